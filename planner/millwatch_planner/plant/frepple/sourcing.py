"""Where each of frePPLe's items comes from: one routing, or one supplier."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator

from millwatch_planner.common.names import quoted
from millwatch_planner.plant.frepple.model import Record
from millwatch_planner.plant.frepple.routing import CHOICES, Operations, Routing, Stage


class Sourcing:
    """`routings` is by item, and holds those that are made."""

    def __init__(self, operations: Operations) -> None:
        self._operations, self._model = operations, operations.model
        self._notes = operations.model.notes
        self.routings: dict[str, Routing] = {}
        for item, makers in self._makers().items():
            self._choose(item, makers)

    def supplier(self, item: str) -> Record | None:
        """The preferred of the item's suppliers. The others are noted."""
        suppliers = self._suppliers(item)
        for other in suppliers[1:]:
            sentence = "Only the preferred supplier is used, and never"
            self._notes.add(sentence, other["supplier"], detail=f"for {quoted(item)}")
        return next(iter(suppliers), None)

    def is_unlimited(self, item: str) -> bool:
        buffers = self._model.having("buffer", "item", item)
        return any(buffer.get("type") == "infinite" for buffer in buffers)

    def join_transfer_batches(self, kept: Collection[str]) -> None:
        """Make a part that is handed on in batches into earlier steps of the product that takes it.

        Steps overlap only within a routing. Items in `kept` stay, for their stock or orders.
        """
        users = Counter(item for routing in self.routings.values() for item in routing.draws())
        for product in list(self.routings):
            while product in self.routings and (
                found := next(_batched_draws(self.routings[product]), None)
            ):
                stage, item = found
                batch, part = stage.draws_in_batches.pop(item), self.routings.get(item)
                is_own = users[item] == 1 and item not in kept and item != product
                if part and part.stages and part.yields_in_batches and is_own:
                    self._join(self.routings[product], stage, item, batch)
                else:
                    sentence = "These are drawn all at once, and not in transfer batches"
                    self._notes.add(sentence, item, detail=f"for {quoted(product)}")

    def _join(self, routing: Routing, stage: Stage, item: str, drawn: float) -> None:
        part, per_unit = self.routings.pop(item), stage.draws.pop(item)
        made = part.yields_in_batches or drawn
        for each in part.stages:
            each.ways = [way._replace(per_unit_s=way.per_unit_s * per_unit) for way in each.ways]
            each.draws = {name: quantity * per_unit for name, quantity in each.draws.items()}
            each.transfer_batch = each.transfer_batch and each.transfer_batch / per_unit
            if not any(each in other.after for other in part.stages):
                each.transfer_batch = math.ceil(drawn / made) * made / per_unit
                stage.after.append(each)
        routing.stages[:0] = part.stages
        self._notes.add(
            "Parts that are handed on in transfer batches became earlier steps of the product that "
            "takes them, in its lots",
            item,
        )

    def _makers(self) -> dict[str, list[Record]]:
        """The operations that make each item, by their own item or else by their flows."""
        tops = [row for row in self._model["operation"] if "owner" not in row]
        yields = {row["name"]: self._yields(row) for row in tops}
        sources = Counter(item for items in yields.values() for item in items)
        makers = defaultdict(list)
        for row in tops:
            items, tree = yields[row["name"]], self._operations.tree(row)
            named = row.get("item") or next(filter(None, (e.get("item") for e in tree[::-1])), None)
            item = named or next(iter(items), None)
            if (
                named
                and named not in items
                and sources[named]
                and len(items) == 1 == sources[items[0]]
            ):
                item = items[0]
                sentence = (
                    "An operation whose item and materials disagree makes what its materials say"
                )
                self._notes.add(sentence, row["name"], detail=quoted(item))
            if item and row.priority:
                makers[item].append(row)
        return makers

    def _yields(self, operation: Record) -> list[str]:
        net = self._operations.flows.net(self._operations.tree(operation))
        return sorted((item for item in net if net[item] > 0), key=lambda item: -net[item])

    def _choose(self, item: str, makers: list[Record]) -> None:
        makers = sorted(self._model.effective(makers, "name"), key=lambda row: row.priority)
        choices = [each for maker in makers for each in self._alternates(maker)]
        if not choices or self.is_unlimited(item):
            return
        if suppliers := self._suppliers(item):
            if suppliers[0].priority < makers[0].priority:
                self._notes.add("These are always bought, as is preferred, and never made", item)
                return
            sentence = "These are always made, and never bought from their supplier instead"
            self._notes.add(sentence, item, detail=quoted(suppliers[0]["supplier"]))
        first, *others = (self._operations.routing(each, item) for each in choices)
        self.routings[item] = first
        for other in others:
            if _merge(first, other):
                self._notes.add(
                    "Alternate operations became a step's choice of machines. The planner chooses "
                    "by time, not by priority, and the lot sizes are the preferred one's",
                    item,
                )
            else:
                self._notes.add(
                    "Alternate operations are kept only if they differ in one step's machine, so "
                    "these are left out",
                    other.operation["name"],
                    detail=f"for {quoted(item)}",
                )

    def _alternates(self, operation: Record) -> list[Record]:
        if operation.get("type") not in CHOICES:
            return [operation]
        if operation["type"] == "split":
            sentence = "The shares of a split operation are left out, so each lot goes one way"
            self._notes.add(sentence, operation["name"])
        steps = self._operations.steps(operation)
        return [each for step in steps for each in self._alternates(step)]

    def _suppliers(self, item: str) -> list[Record]:
        """A supplier of a group of items supplies each of them."""
        groups = self._model.lineage("item", item)
        rows = [row for name in groups for row in self._model.having("itemsupplier", "item", name)]
        for row in (row for row in rows if not row.priority):
            sentence = "Suppliers of priority 0, which frePPLe does not plan with, are left out"
            self._notes.add(sentence, row["supplier"], detail=f"for {quoted(item)}")
        usable = self._model.effective((row for row in rows if row.priority), "item")
        return sorted(usable, key=lambda row: row.priority)


def _batched_draws(routing: Routing) -> Iterator[tuple[Stage, str]]:
    return ((stage, item) for stage in routing.stages for item in stage.draws_in_batches)


def _merge(routing: Routing, other: Routing) -> bool:
    """Add the other's way to the one step in which they differ, if that is all."""
    if _shape(routing) != _shape(other):
        return False
    pairs = zip(routing.stages, other.stages, strict=True)
    differing = [(one, two) for one, two in pairs if one.ways[0][1:] != two.ways[0][1:]]
    if len(differing) != 1:
        return False
    ((stage, alternate),) = differing
    is_only_choice = all(len(each.ways) == 1 for each in routing.stages if each is not stage)
    if not is_only_choice or not all("machine" in way.held for way in stage.ways + alternate.ways):
        return False
    stage.ways += alternate.ways
    return True


def _shape(routing: Routing) -> object:
    stages = routing.stages
    return routing.kit, [(each.draws, list(map(stages.index, each.after))) for each in stages]
