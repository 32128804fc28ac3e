"""frePPLe's sales orders as orders that are due when they must leave the plant."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime

from millwatch_planner.common.names import quoted
from millwatch_planner.plant.frepple.calendars import Calendars
from millwatch_planner.plant.frepple.model import Record
from millwatch_planner.plant.frepple.notes import Names
from millwatch_planner.plant.frepple.routing import Operations, Routing
from millwatch_planner.plant.frepple.sourcing import Sourcing
from millwatch_planner.tabular.numbers import parse_number


@dataclass
class Sale:
    """An open order. Its product is its item, or the delivery operation that stands for it."""

    row: Record
    product: str
    due: datetime


class Sales:
    """Building it adds the routings of delivery operations to `sourcing`."""

    def __init__(
        self, operations: Operations, sourcing: Sourcing, calendars: Calendars, items: Names
    ) -> None:
        self._operations, self._sourcing, self._calendars = operations, sourcing, calendars
        self._model, self._notes, self._items = operations.model, operations.model.notes, items
        self._deliveries: dict[tuple[str, str], tuple[str, Routing | None]] = {}
        rows = self._open_rows()
        self._ways_to_deliver = Counter(
            item for item, _ in {(row["item"], self._delivery(row)) for row in rows}
        )
        for row in self._model["itemdistribution"]:
            self._notes.add(
                "Item distributions only bring due dates forward. Goods move between locations "
                "in no time and in any quantity",
                row["origin"],
                detail=f"to {quoted(row['location'])}" if "location" in row else "",
            )
        self.open = [self._sale(row) for row in rows]

    def _open_rows(self) -> list[Record]:
        rows, skipped = [], Counter[str]()
        for row in self._model["demand"]:
            if (status := row.get("status", "open")) not in ("open", "quote"):
                skipped[status] += 1
            elif not row["quantity"]:
                self._notes.add("Sales orders for a quantity of 0 are left out", row["name"])
            else:
                rows.append(row)
        for status, count in skipped.items():
            sentence = "Sales orders that frePPLe does not plan are left out, by status"
            self._notes.add(sentence, status, detail=f"{count:,}")
        if not rows:
            self._notes.add("The model has no open sales order, so there is nothing to plan")
        return rows

    def _delivery(self, row: Record) -> str:
        return str(
            row.get("operation") or self._model.find("item", row["item"]).get("operation", "")
        )

    def _sale(self, row: Record) -> Sale:
        sale = Sale(row, row["item"], row["due"])
        location = row.get("location")
        if name := self._delivery(row):
            if (key := (name, row["item"])) not in self._deliveries:
                self._deliveries[key] = self._deliver(
                    self._model.find("operation", name), row["item"]
                )
            sale.product, shipping = self._deliveries[key]
            if shipping and shipping.stages:
                way = shipping.stages[0].ways[0]
                seconds = way.fixed_s + way.per_unit_s * row["quantity"]
                self._bring_forward(sale, seconds, way.calendars, "the delivery operation")
        elif hours := parse_number(
            self._model.find("parameter", "plan.deliveryDuration").get("value", "")
        ):
            calendars = self._model.location_calendars(location)
            self._bring_forward(sale, hours * 3600, calendars, "plan.deliveryDuration")
        passed = {location}
        while location and (transfer := self._transfer(sale.product, location)):
            calendars = self._model.location_calendars(location)
            self._bring_forward(sale, transfer.get("leadtime", 0), calendars, "item distribution")
            location = None if transfer["origin"] in passed else transfer["origin"]
            passed.add(location)
        return sale

    def _deliver(self, operation: Record, item: str) -> tuple[str, Routing | None]:
        """The product to order, with the routing if all that it does is to ship that product."""
        made = self._sourcing.routings
        if item in made and made[item].operation is operation:
            return item, None
        routing = self._operations.routing(operation, None)
        draws = routing.stages[0].draws if len(routing.stages) == 1 else routing.kit
        if draws == {item: 1} and not any(way.held for e in routing.stages for way in e.ways):
            return item, routing
        has_other_use = item in made or self._model.having("operationmaterial", "item", item)
        if has_other_use or self._ways_to_deliver[item] > 1 or self._is_stocked(item):
            sentence = "Orders whose delivery operation does work are for a product of its name"
            self._notes.add(sentence, operation["name"], detail=f"in place of {quoted(item)}")
            item = self._items.new(operation["name"])
        made[item] = routing
        return item, None

    def _is_stocked(self, item: str) -> bool:
        return any(row.get("onhand") for row in self._model.having("buffer", "item", item))

    def _transfer(self, item: str, location: str) -> Record | None:
        """The preferred way to bring an item to a location that neither makes nor buys it."""
        if routing := self._sourcing.routings.get(item):
            source: Record | None = routing.operation
        else:
            source = self._sourcing.supplier(item)
        if source and source.get("location", location) == location:
            return None
        places = self._model.lineage("location", location)
        rows = [
            row
            for name in self._model.lineage("item", item)
            for row in self._model.having("itemdistribution", "item", name)
            if row.priority
            and row.get("location", location) in places
            and row["origin"] != location
        ]
        return min(self._model.effective(rows, "item"), key=lambda row: row.priority, default=None)

    def _bring_forward(
        self, sale: Sale, seconds: float, calendars: frozenset[str], cause: str
    ) -> None:
        if seconds:
            sale.due = self._calendars.before(sale.due, seconds, calendars)
            sentence = (
                f"Shipping is not planned, so these orders are due earlier by the time of {cause}"
            )
            self._notes.add(sentence, sale.row["name"])
