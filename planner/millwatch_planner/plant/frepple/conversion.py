"""Puts the parts of a frePPLe model together as a plant's tables."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from millwatch_planner.common.names import quoted
from millwatch_planner.errors import InputError
from millwatch_planner.plant.frepple.calendars import Calendars
from millwatch_planner.plant.frepple.changeovers import Changeovers
from millwatch_planner.plant.frepple.durations import DAY_S
from millwatch_planner.plant.frepple.model import Model, Row
from millwatch_planner.plant.frepple.needs import Needs
from millwatch_planner.plant.frepple.notes import Names
from millwatch_planner.plant.frepple.orders import Sales
from millwatch_planner.plant.frepple.reading import read_model
from millwatch_planner.plant.frepple.resources import Resources
from millwatch_planner.plant.frepple.routing import Operations, Routing, Stage, Way
from millwatch_planner.plant.frepple.sourcing import Sourcing
from millwatch_planner.plant.frepple.stock import Stock
from millwatch_planner.plant.hours import zone_name
from millwatch_planner.plant.model import Plant
from millwatch_planner.plant.tables.reading import plant_from_files
from millwatch_planner.plant.tables.schema import VERSION
from millwatch_planner.tabular.writing import csv_lines

_PARAMETERS_READ = {
    *("currentdate", "currency", "date_format", "excel_duration_in_days"),
    "plan.deliveryDuration",
}
_KEPT_EMPTY = {
    "machines": ("Machine",),
    "routings": ("Product", "Step", "Machine", "Minutes per order"),
    "orders": ("Order", "Product", "Quantity"),
}
"""The tables and columns that a plant has even if nothing is in them."""


@dataclass(frozen=True)
class Imported:
    """A model in the plant's terms."""

    files: dict[str, bytes]
    """CSV tables, by file name."""
    plant: Plant
    """What they read as."""
    start: datetime
    """The model's current date, from which to plan."""
    notes: list[str]
    """Each rule, column and sheet that is left out or approximated."""


def import_frepple(source: Path, *, timezone: str = "UTC", in_days: bool | None = None) -> Imported:
    """Convert frePPLe's workbook or folder. Its times are on the wall clock of `timezone`.

    `in_days` says whether a duration that is a bare number is days or seconds. By default it is
    what frePPLe would take it for.
    """
    zone = ZoneInfo(zone_name(timezone))
    model = read_model(source, zone, in_days)
    tables = _Conversion(model, zone).tables()
    files = {
        f"{name}.csv": _csv(rows, _KEPT_EMPTY.get(name, ()))
        for name, rows in tables.items()
        if rows or name in _KEPT_EMPTY
    }
    try:
        plant = plant_from_files(files)
    except InputError as error:
        raise InputError(f"{source} gives tables that cannot be planned.\n{error}") from None
    start = model.now.replace(tzinfo=zone)
    return Imported(files, plant, start, [*model.notes.sentences(), *plant.notes])


class _Conversion:
    def __init__(self, model: Model, zone: ZoneInfo) -> None:
        self._model, self._notes, self._zone = model, model.notes, zone
        sheets = "operation", "operationmaterial", "demand", "buffer", "itemsupplier"
        named = (row["item"] for sheet in sheets for row in model[sheet] if "item" in row)
        self._items = Names([*(row["name"] for row in model["item"]), *named], model.notes)
        calendars, needs = Calendars(model), Needs(model)
        operations = Operations(model, needs)
        self._sourcing = Sourcing(operations)
        self._routings = self._sourcing.routings
        self._sales = Sales(operations, self._sourcing, calendars, self._items).open
        self._stock = Stock(model, calendars, self._sales, self._routings)
        self._wanted = [sale.product for sale in self._sales]
        self._wanted += [*self._stock.on_hand, *(each.item for each in self._stock.arrivals)]
        self._sourcing.join_transfer_batches(set(self._wanted))
        lots = self._lots()
        ways = [
            (way, lots[product])
            for product, routing in self._routings.items()
            for stage in routing.stages
            for way in stage.ways
        ]
        self._resources = Resources(model, needs, calendars, ways)
        self._changeovers = Changeovers(model, self._routings, self._items)
        for row in model["operation"]:
            if row["name"] not in operations.used:
                self._notes.add("Operations that no routing takes are left out", row["name"])
        for row in model["parameter"]:
            if row["name"] not in _PARAMETERS_READ:
                self._notes.add_unread("These parameters are not read", row["name"])

    def tables(self) -> dict[str, list[Row]]:
        routings = [row for item, each in self._routings.items() for row in self._steps(item, each)]
        currency = self._model.find("parameter", "currency").get("value", "").strip(", ")
        settings: Row = {
            "Format version": VERSION,
            "Time zone": self._zone.key,
            "Currency": currency,
        }
        materials = list(self._materials())
        suppliers = dict.fromkeys(row.get("Supplier") for row in materials)
        return {
            "settings": [
                {"Setting": key, "Value": value} for key, value in settings.items() if value
            ],
            **self._resources.tables(),
            "downtime": list(self._downtime()),
            "products": [self._product(item, each) for item, each in self._routings.items()],
            "routings": routings,
            "changeovers": list(self._changeovers.rows(self._resources)),
            "recipes": [
                row for item, each in self._routings.items() for row in self._recipe(item, each)
            ],
            "materials": materials,
            "suppliers": [{"Supplier": name, "Address": None} for name in suppliers if name],
            "purchases": [
                {
                    "Material": self._items[each.item],
                    "Quantity": each.quantity,
                    "Arrives": self._time(each.at),
                    "Purchase": each.reference,
                }
                for each in self._stock.arrivals
            ],
            "orders": list(self._orders()),
        }

    def _lots(self) -> Counter[str]:
        """About how many lots of each product the orders call for."""
        lots: Counter[str] = Counter()
        for sale in self._sales:
            todo, seen = [sale.product], {sale.product}
            while todo:
                if routing := self._routings.get(product := todo.pop()):
                    lots[product] += math.ceil(
                        sale.row["quantity"] / (routing.lot("sizemaximum") or sale.row["quantity"])
                    )
                    todo += set(routing.draws()) - seen
                    seen.update(todo)
        return lots

    def _orders(self) -> Iterator[Row]:
        """frePPLe's priority is a rank, and 10 if it is not given."""
        names = Names((sale.row["name"] for sale in self._sales), self._notes)
        ranks = [sale.row.get("priority", 10) for sale in self._sales]
        lowest = min([0, *ranks])
        is_ranked = any("priority" in sale.row for sale in self._sales)
        for sale, rank in zip(self._sales, ranks, strict=True):
            yield {
                "Order": names[sale.row["name"]],
                "Product": self._items[sale.product],
                "Quantity": sale.row["quantity"],
                "Due": self._time(sale.due),
                "Customer": sale.row.get("customer"),
                "Rank": rank - lowest if is_ranked else None,
            }

    def _steps(self, item: str, routing: Routing) -> Iterator[Row]:
        for number, stage in enumerate(routing.stages, 1):
            after = sorted(routing.stages.index(each) + 1 for each in stage.after)
            is_next = after == ([number - 1] if number > 1 else [])
            taken: set[str] = set()
            for way in stage.ways:
                for machine in self._resources.machines(way):
                    if machine in taken:
                        sentence = (
                            "Alternate operations on the machine of a preferred one are left out"
                        )
                        self._notes.add(sentence, way.operation)
                        continue
                    taken.add(machine)
                    yield {
                        "Product": self._items[item],
                        "Step": number,
                        "Operation": stage.ways[0].operation,
                        "Machine": machine,
                        **self._times(way),
                        "After": None if is_next else ", ".join(map(str, after)) or "none",
                        "Transfer batch": stage.transfer_batch,
                        "Worker": self._resources.worker(way.held.get("worker")),
                        "Tool": self._resources.tool(way.held.get("tool")),
                    }

    def _times(self, way: Way) -> Row:
        """A rate is given where minutes would be an endless fraction, as for a second a piece."""
        fixed = way.fixed_s / 60
        if not fixed and not way.per_unit_s:
            self._notes.add(
                "Operations that hold a resource for no time take a minute", way.operation
            )
            fixed = 1
        is_even = round(way.per_unit_s / 60, 6) == way.per_unit_s / 60
        return {
            "Minutes per order": fixed or None,
            "Minutes per unit": way.per_unit_s / 60 or None if is_even else None,
            "Units per hour": None if is_even else 3600 / way.per_unit_s,
        }

    def _recipe(self, item: str, routing: Routing) -> Iterator[Row]:
        for number, stage in enumerate([Stage([], [], routing.kit), *routing.stages]):
            for material, quantity in stage.draws.items():
                yield {
                    "Product": self._items[item],
                    "Material": self._items[material],
                    "Per unit": quantity,
                    "Step": number if number > 1 else None,
                }

    def _goods(self, item: str) -> Row:
        row = self._model.find("item", item)
        stock = self._stock.on_hand.get(item)
        return {"Stock": stock, "Unit": row.get("uom"), "Size": row.get("volume") or None}

    def _product(self, item: str, routing: Routing) -> Row:
        if self._stock.minimum.get(item):
            self._notes.add(
                "Only orders are made, so these are not made up to a minimum stock", item
            )
        return {
            "Product": self._items[item],
            "Family": self._changeovers.families.get(item),
            **self._goods(item),
            "Smallest lot": _unless_one(routing.lot("sizeminimum")),
            "Lot multiple": routing.lot("sizemultiple"),
            "Largest lot": routing.lot("sizemaximum"),
        }

    def _materials(self) -> Iterator[Row]:
        drawn = [item for routing in self._routings.values() for item in routing.draws()]
        needed = {*drawn, *(sale.product for sale in self._sales)}
        safety = [item for item, minimum in self._stock.minimum.items() if minimum]
        items = dict.fromkeys([*drawn, *self._wanted, *safety])
        for item in (each for each in items if each not in self._routings):
            row: Row = {"Material": self._items[item], **self._goods(item)}
            row["Minimum"] = self._stock.minimum.get(item) or None
            if self._sourcing.is_unlimited(item):
                yield row
            elif supply := self._sourcing.supplier(item):
                seconds = supply.get("leadtime", 0) + supply.get("hard_safety_leadtime", 0)
                if self._model.location_calendars(supply["supplier"]):
                    sentence = "Lead times run on the clock, and not on these suppliers' calendars"
                    self._notes.add(sentence, supply["supplier"])
                yield row | {
                    "Supplier": supply["supplier"],
                    "Lead time days": seconds / DAY_S,
                    "Minimum order": _unless_one(supply.get("sizeminimum")),
                    "Order multiple": supply.get("sizemultiple") or None,
                }
            else:
                if item in needed:
                    sentence = (
                        "These are neither made nor bought, so there is always enough of them"
                    )
                    self._notes.add(sentence, item)
                yield row
        for row in self._model["item"]:
            name = row["name"]
            is_group = self._model.having("item", "owner", name)
            is_used = name in items or name in self._routings
            if not (is_group or is_used or self._model.having("operationmaterial", "item", name)):
                self._notes.add("Items that nothing makes, draws or orders are left out", name)

    def _downtime(self) -> Iterator[Row]:
        """A lot under way keeps its machine, where that can only be one."""
        for each in self._stock.arrivals:
            if each.routing and each.at > self._model.now:
                ways = [way for stage in each.routing.stages for way in stage.ways]
                if len(ways) == 1 and (machine := self._resources.only_machine(ways[0])):
                    yield {
                        "Machine": machine,
                        "Start": self._time(self._model.now),
                        "End": self._time(each.at),
                        "Reason": f"Manufacturing order {each.reference}".strip(),
                    }
                else:
                    sentence = "Manufacturing orders under way on one of several machines hold none"
                    self._notes.add(sentence, each.reference, detail=quoted(each.item))

    def _time(self, moment: datetime) -> str:
        """Always with its clock, as a due date alone would mean that day's end."""
        existing = moment.replace(tzinfo=self._zone).astimezone(UTC).astimezone(self._zone)
        return f"{existing:%Y-%m-%d %H:%M:%S}".removesuffix(":00")


def _unless_one(size: float | None) -> float | None:
    return size if size not in (0, 1) else None


def _csv(rows: list[Row], always: tuple[str, ...]) -> bytes:
    """A table without its empty columns, with the byte order mark that Excel needs."""
    titles = dict.fromkeys([*(title for row in rows for title in row), *always])
    used = {title for row in rows for title, cell in row.items() if cell not in (None, "")}
    header = [title for title in titles if title in used or title in always]
    if len(header) == 1:  # with no comma, a semicolon in a name would pass for the separator
        header = list(titles)[:2]
    lines = ([_cell(row.get(title)) for title in header] for row in rows)
    return csv_lines([header, *lines]).encode("utf-8-sig")


def _cell(value: str | float | None) -> str | None:
    return f"{value:.12g}" if isinstance(value, int | float) else value
