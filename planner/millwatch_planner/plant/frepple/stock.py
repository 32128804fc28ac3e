"""frePPLe's buffers and its orders under way, as stock and open purchases."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from millwatch_planner.common.names import quoted
from millwatch_planner.plant.frepple.calendars import Calendars
from millwatch_planner.plant.frepple.model import Model, Record
from millwatch_planner.plant.frepple.orders import Sale
from millwatch_planner.plant.frepple.routing import Routing

_SHEETS = {"purchaseorder": "po", "manufacturingorder": "mo", "distributionorder": "do"}
_KINDS = {"po": "purchase", "mo": "manufacturing", "do": "distribution", "dlvr": "delivery"}


class Arrival(NamedTuple):
    """Goods on their way. With a routing, they are being made."""

    item: str
    quantity: float
    at: datetime
    reference: str
    routing: Routing | None = None


class Stock:
    """The plant has one store, which holds what all locations have."""

    def __init__(
        self, model: Model, calendars: Calendars, sales: list[Sale], routings: dict[str, Routing]
    ) -> None:
        self._model, self._notes = model, model.notes
        self._made = {each.operation["name"]: (item, each) for item, each in routings.items()}
        self.on_hand: dict[str, float] = defaultdict(float)
        self.minimum: dict[str, float] = defaultdict(float)
        self._count_buffers(calendars, {sale.row.get("batch") for sale in sales})
        self.arrivals = list(self._arrivals())

    def _count_buffers(self, calendars: Calendars, batches: set[str | None]) -> None:
        places = defaultdict(list)
        for row in self._model["buffer"]:
            item, quantity = row["item"], row.get("onhand", 0.0)
            if quantity < 0:
                self._notes.add("Stock below zero counts as none", item, detail=row.where)
            elif quantity and "batch" in row and row["batch"] not in batches:
                sentence = "Stock of a batch that no open order has is left out"
                self._notes.add(sentence, item, detail=quoted(row["batch"]))
            elif quantity:
                self.on_hand[item] += quantity
                places[item].append(row.get("location", ""))
                if "batch" in row:
                    self._notes.add("Stock of a batch serves any order", item)
            if "minimum_calendar" in row:
                self.minimum[item] += calendars.value(row["minimum_calendar"], self._model.now)
                self._notes.add("The minimum stock at the current date holds for good", item)
            else:
                self.minimum[item] += row.get("minimum", 0.0)
        if len({place for each in places.values() for place in each}) > 1:
            self._notes.add(
                "All locations are one plant, with the sum of their stock at hand at once",
                *(place for each in places.values() for place in each),
            )

    def _arrivals(self) -> Iterator[Arrival]:
        plans = [(row["type"], row) for row in self._model["operationplan"]]
        plans += [(kind, row) for sheet, kind in _SHEETS.items() for row in self._model[sheet]]
        skipped: Counter[tuple[str, str]] = Counter()
        for kind, row in plans:
            status = row.get("status", "proposed")
            if status in ("proposed", "closed"):
                skipped[_KINDS.get(kind, kind), status] += 1
            elif arrival := self._arrival(kind, row):
                if arrival.quantity > 0:
                    yield arrival
            else:
                name = _KINDS.get(kind, kind).capitalize()
                fate = (
                    "are planned afresh, if a sales order needs them"
                    if kind == "mo"
                    else "are left out"
                )
                self._notes.add(
                    f"{name} orders that are {status} {fate}", row.get("reference", row.where)
                )
        for (kind, status), count in skipped.items():
            sentence = "Orders that frePPLe has only proposed, or has closed, are left out"
            self._notes.add(sentence, f"{kind} orders", detail=f"{count:,} {status}")

    def _arrival(self, kind: str, row: Record) -> Arrival | None:
        """What has started has drawn its goods already, and only has to arrive."""
        now, reference = self._model.now, row.get("reference", "")
        is_done = row["status"] == "completed"
        end = now if is_done else row.get("enddate")
        has_started = is_done or (
            row["status"] == "confirmed" and row.get("startdate", end or now) < now
        )
        if kind == "po" and ("item" not in row or end is None):
            raise row.mistake("an open purchase order needs an item and an end date. Fill them in.")
        if end and "item" in row and (kind == "po" or (kind == "do" and has_started)):
            return Arrival(row["item"], row["quantity"], end, reference)
        if end and kind == "mo" and has_started and row.get("operation") in self._made:
            item, routing = self._made[row["operation"]]
            left = row["quantity"] - (0 if is_done else row.get("quantity_completed", 0))
            sentence = (
                "Manufacturing orders under way became open purchases, which hold no worker or tool"
            )
            self._notes.add(sentence, reference or row.where)
            return Arrival(item, left * routing.units, end, reference, routing)
        return None
