"""One of frePPLe's operations, with its steps and all that blocks it, as a routing."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from millwatch_planner.common.names import quoted
from millwatch_planner.plant.frepple.flows import Flows
from millwatch_planner.plant.frepple.model import Model, Record
from millwatch_planner.plant.frepple.needs import Need, Needs, Role

CHOICES = ("alternate", "split")
"""The types of operation whose suboperations stand in for each other."""


class Way(NamedTuple):
    """One way to do a step. With nothing held and no calendars, it is a wait on the clock."""

    operation: str
    fixed_s: float
    per_unit_s: float
    held: dict[Role, Need]
    calendars: frozenset[str] = frozenset()


@dataclass(eq=False)
class Stage:
    """A step of a routing. Its quantities are for one unit of the product."""

    ways: list[Way]
    after: list["Stage"]
    draws: dict[str, float] = field(default_factory=dict)
    draws_in_batches: dict[str, float] = field(default_factory=dict)
    transfer_batch: float | None = None


@dataclass
class Routing:
    """Its stages each come after those that they follow. With none, it is a kit."""

    operation: Record
    stages: list[Stage]
    kit: dict[str, float]
    units: float
    """Of the product, for one unit of the operation."""
    yields_in_batches: float | None = None

    def draws(self) -> Iterator[str]:
        yield from self.kit
        yield from (item for stage in self.stages for item in stage.draws)

    def lot(self, size: str) -> float | None:
        """One of the operation's sizes, in units of the product."""
        return self.operation.get(size, 0) * self.units or None


class Operations:
    """The model's operations, from which it builds routings."""

    def __init__(self, model: Model, needs: Needs) -> None:
        self.model, self.needs, self.flows = model, needs, Flows(model)
        self.used: set[str] = set()
        for row in model["suboperation"]:  # the older way to name an owner
            step = model.find("operation", row["suboperation"])
            step.update({key: row[key] for key in row.keys() - {"operation", "suboperation"}})
            if step.setdefault("owner", row["operation"]) != row["operation"]:
                raise row.mistake(f"{quoted(step['name'])} has two owners. Give each its own copy.")
        for row in model["operation"]:
            model.lineage("operation", row["name"])

    def steps(self, operation: Record) -> list[Record]:
        """Its suboperations: a routing's in order, and alternates with the preferred first."""
        rows = self.model.having("operation", "owner", operation["name"])
        if operation.get("type") not in CHOICES:
            return sorted(rows, key=lambda row: row.priority)
        usable = self.model.effective((row for row in rows if row.priority), "name")
        return sorted(usable, key=lambda row: row.priority, reverse=operation["type"] == "split")

    def tree(self, operation: Record) -> list[Record]:
        """It and its suboperations at any depth; of alternates, the preferred."""
        steps = self.steps(operation)[: 1 if operation.get("type") in CHOICES else None]
        return [operation, *(each for step in steps for each in self.tree(step))]

    def owners(self, operation: Record) -> list[Record]:
        names = self.model.lineage("operation", operation["name"])[1:]
        return [self.model.find("operation", name) for name in names]

    def routing(self, operation: Record, product: str | None) -> Routing:
        """How an operation makes `product`, or with none, how it serves an order."""
        return _Builder(self, operation, product).routing


class _Builder:
    def __init__(self, operations: Operations, top: Record, product: str | None) -> None:
        self._operations, self._model, self._flows = operations, operations.model, operations.flows
        self._notes, self._product = operations.model.notes, product
        self._top = top
        self._stages: list[Stage] = []
        self._ends: dict[str, list[Stage] | None] = {}
        self._starts_after: dict[str, list[Stage]] = {}
        owners = operations.owners(top)
        own = [*operations.tree(top), *owners]
        self._net = self._flows.net(own)
        self._own = {each["name"] for each in own}
        units = max(self._net.get(product or "", 0.0), 0.0) or 1.0
        self._batch: float | None = None
        ends = self._add(top, [], 1 / units)
        for owner in owners:
            ends = self._finish(owner, self._stages[0], ends, 1 / units)
        kit = self._drop_empty_stages()
        self.routing = Routing(top, self._stages, kit, units, self._batch)

    def _add(self, operation: Record, after: list[Stage], share: float) -> list[Stage]:
        """Add an operation, of which a unit of the product takes `share`, and give its ends."""
        name = operation["name"]
        if name in self._ends:
            if (ends := self._ends[name]) is None:
                raise operation.mistake(f"{quoted(name)} waits for itself. Remove a dependency.")
            return ends
        self._ends[name] = None
        after = [*after, *self._starts_after.get(name, [])]
        for row in self._model.having("operationdependency", "operation", name):
            blocker = self._model.find("operation", row["blockedby"])
            ends = self._add(blocker, [], share * row.get("quantity", 1))
            after += self._wait(f"After {blocker['name']}", row.get("hard_safety_leadtime"), ends)
        first = len(self._stages)
        ends = self._add_work(operation, list(dict.fromkeys(after)), share)
        if len(self._stages) == first:
            ends = self._append(Way(name, 0, 0, {}), ends)
        self._ends[name] = ends = self._finish(operation, self._stages[first], ends, share)
        return ends

    def _add_work(self, operation: Record, after: list[Stage], share: float) -> list[Stage]:
        steps = self._operations.steps(operation)
        if not steps:
            return self._append(self._way(operation, share), after)
        if operation.get("type") in CHOICES:
            return self._add_choice(steps, after, share)
        names = {step["name"] for step in steps}
        blocks = (self._model.having("operationdependency", "operation", name) for name in names)
        if any(row["blockedby"] in names for rows in blocks for row in rows):
            self._starts_after |= dict.fromkeys(names, after)
            ends = [end for step in steps for end in self._add(step, [], share)]
            return [end for end in ends if not any(end in other.after for other in ends)]
        for step in steps:
            after = self._add(step, after, share)
        return after

    def _add_choice(self, steps: list[Record], after: list[Stage], share: float) -> list[Stage]:
        """Alternates within a routing share a step if they differ in their machine alone."""
        first, *others = steps
        count = len(self._stages)
        ends = self._add(first, after, share)
        stage, *more = self._stages[count:] or [Stage([Way("", 0, 0, {})], [])]
        for other in others:
            way = self._way(other, share)
            is_alike = self._flows.net([other]) == self._flows.net([first]) and not more
            is_plain = not self._operations.steps(other) and "machine" in way.held
            if is_alike and is_plain and "machine" in stage.ways[0].held:
                stage.ways.append(way)
                self._operations.used.add(other["name"])
        return ends

    def _way(self, operation: Record, share: float) -> Way:
        chain = [operation, *self._operations.owners(operation)]
        needs = self._operations.needs
        per_unit_s = operation.get("duration_per", 0.0)
        if per_unit_s and operation.get("type", "fixedtime") != "timeper":
            sentence = (
                "A duration per unit is left out, as frePPLe does, unless the type is time_per"
            )
            self._notes.add(sentence, operation["name"])
            per_unit_s = 0.0
        return Way(
            operation["name"],
            operation.get("duration", 0.0),
            per_unit_s * share,
            needs.of(chain),
            frozenset().union(*map(needs.calendars, chain)),
        )

    def _finish(
        self, operation: Record, first: Stage, ends: list[Stage], share: float
    ) -> list[Stage]:
        """Book an operation's flows on its first stage, and add the waits that follow it."""
        name, cooling_s = operation["name"], 0.0
        self._operations.used.add(name)
        if operation is not self._top:
            self._note_rules_of_a_step(operation)
        for flow in self._flows.of(operation):
            item, quantity, offset_s = flow["item"], flow["quantity"], flow.get("offset", 0)
            is_batched = flow.get("type") == "transferbatch" and flow.get("transferbatch")
            if quantity > 0 and item == self._product:
                cooling_s, offset_s = max(offset_s, 0), min(offset_s, 0)
                self._batch = flow["transferbatch"] if is_batched else None
            elif quantity > 0 and self._net.get(item, name not in self._own) > 0:
                self._notes.add("By-products are left out", item, detail=f"of {quoted(name)}")
            elif quantity < 0 and self._is_drawn(name, item):
                first.draws[item] = first.draws.get(item, 0.0) - quantity * share
                if is_batched:
                    first.draws_in_batches[item] = flow["transferbatch"]
            if offset_s or flow.get("type") == ("start" if quantity > 0 else "end"):
                sentence = "Goods are drawn when a step starts and are there when it ends, even"
                self._notes.add(sentence, item, detail=f"in {quoted(name)}")
        if operation.get("posttime"):
            sentence = "A post-operation time becomes a wait, which is kept even for a late order"
            self._notes.add(sentence, name)
        return self._wait(f"After {name}", cooling_s + operation.get("posttime", 0), ends)

    def _note_rules_of_a_step(self, step: Record) -> None:
        for size in "sizeminimum", "sizemultiple", "sizemaximum":
            idle = (
                (0, self._top.get(size)) if size == "sizemaximum" else (0, 1, self._top.get(size))
            )
            if step.get(size, 0) not in idle:
                sentence = (
                    "A product has one set of lot sizes, so those of these steps are left out"
                )
                self._notes.add(sentence, step["name"])
        owner = self._model.find("operation", step.get("owner"))
        if owner.get("type") == "routing" and step.keys() & {"effective_start", "effective_end"}:
            self._notes.add("The effective dates of a routing's steps are left out", step["name"])

    def _is_drawn(self, operation: str, item: str) -> bool:
        """Not if an earlier step of the routing makes it."""
        return operation not in self._own or self._net.get(item, 0) < 0

    def _wait(self, name: str, seconds: float | None, after: list[Stage]) -> list[Stage]:
        return self._append(Way(name, seconds, 0, {}), after) if seconds else after

    def _append(self, way: Way, after: list[Stage]) -> list[Stage]:
        self._stages.append(Stage([way], list(after)))
        return self._stages[-1:]

    def _drop_empty_stages(self) -> dict[str, float]:
        """A stage with no time and no resource hands on its draws. Give those that none takes."""
        kit: dict[str, float] = {}
        for stage in list(self._stages):
            way = stage.ways[0]
            if way.fixed_s or way.per_unit_s or way.held:
                continue
            self._stages.remove(stage)
            followers = [each for each in self._stages if stage in each.after]
            for each in followers:
                each.after = [e for e in dict.fromkeys(each.after + stage.after) if e is not stage]
            heirs = followers or self._stages[-1:]
            draws = heirs[0].draws if heirs else kit
            for item, quantity in stage.draws.items():
                draws[item] = draws.get(item, 0.0) + quantity
        return kit
