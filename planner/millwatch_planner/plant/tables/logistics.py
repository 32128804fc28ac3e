"""The tables of what is carried: customers, suppliers, managed stock, vehicles and roads.

Building `Logistics` checks them. Its methods hold only once no table has a mistake.
"""

from collections import defaultdict
from collections.abc import Mapping
from datetime import time
from typing import Any

from millwatch_planner.common.names import canonical, quoted
from millwatch_planner.plant.model import Customer, ManagedStock, Plant, Road, Site, Vehicle
from millwatch_planner.plant.tables.findings import listed
from millwatch_planner.plant.tables.holidays import Holidays
from millwatch_planner.plant.tables.schema import PLANT
from millwatch_planner.plant.tables.settings import Settings
from millwatch_planner.plant.tables.sheet import Names, Row, Sheet
from millwatch_planner.plant.tables.vehicles import check_admitted, check_vehicles
from millwatch_planner.route.values import LatLon, Location, Point
from millwatch_planner.tabular.numbers import is_blank

_COORDINATES = ("latitude", "longitude", "x", "y")
_BUYERS = ("materials", "products")
_KINDS = {LatLon: '"Latitude" and "Longitude"', Point: '"X km" and "Y km"'}


class Logistics:
    def __init__(
        self, sheets: Mapping[str, Sheet], settings: Settings, products: Names, items: Names
    ) -> None:
        self._sheets = sheets
        self.customers = sheets["customers"].names("customer")
        suppliers = sheets["suppliers"].names("supplier")
        _require_distinct(sheets["suppliers"], self.customers)
        self._unlisted = self._resolve_suppliers(suppliers)
        _check_managed_stock(sheets["managed stock"], self.customers, products)
        self._location = self._check_locations(settings)
        self._check_vehicles(items)
        _check_departures(settings)
        self._check_roads_and_holidays(self.customers, suppliers)

    def fields(self, holidays: Holidays) -> dict[str, Any]:
        """Its part of a `Plant`."""
        sheets = self._sheets
        stocks = defaultdict(list)
        for row in sheets["managed stock"].rows:
            stocks[row["customer"]].append(ManagedStock(**row.without("customer")))
        customers, suppliers = sheets["customers"].rows, sheets["suppliers"].rows
        for row in (*customers, *suppliers):
            row["closed_days"] = holidays.of("site", row["name"])
        return {
            "location": self._location,
            "closed_days": holidays.of("site", ""),
            "customers": tuple(
                Customer(**row, stocks=tuple(stocks[row["name"]])) for row in customers
            ),
            "suppliers": (*(Site(**row) for row in suppliers), *self._unlisted),
            "vehicles": tuple(Vehicle(**row) for row in sheets["vehicles"].rows),
            "roads": tuple(Road(**row) for row in sheets["roads"].rows),
        }

    def _resolve_suppliers(self, suppliers: Names) -> list[Site]:
        """Without their table, each supplier that is named delivers by itself."""
        own, buyers = self._sheets["suppliers"], (self._sheets[n] for n in _BUYERS)
        unlisted: dict[str, Site] = {}
        for sheet in buyers:
            if not own.rows:
                for name in sheet.values("supplier"):
                    if not is_blank(name) and not self.customers.find(name):
                        unlisted.setdefault(canonical(name), Site(name=name))
                suppliers = own.defines((each.name for each in unlisted.values()), "supplier")
            sheet.resolve("supplier", suppliers)
        return list(unlisted.values())

    def _unlocated(self, table: str) -> list[str]:
        rows = self._sheets[table].rows
        return [row["name"] for row in rows if row.is_valid and row["location"] is None]

    def _note_missing_weights(self) -> None:
        vehicles = self._sheets["vehicles"]
        is_weighed = any(any(self._sheets[name].values("weight")) for name in _BUYERS)
        if vehicles.values("max_weight") and not is_weighed:
            vehicles.note('"Max weight" limits nothing, since no product or material has a weight.')

    def _check_vehicles(self, items: Names) -> None:
        vehicles = self._sheets["vehicles"]
        check_vehicles(vehicles, items)
        check_admitted(self._sheets["customers"], vehicles, "deliveries")
        check_admitted(self._sheets["suppliers"], vehicles, "pickups")
        self._note_missing_weights()
        uses = vehicles.values("use")
        if None in uses or not vehicles.is_whole:
            return
        uses += ["deliveries", "pickups"] * ("both" in uses)
        collecting = self._unlocated("customers")
        if collecting and "deliveries" in uses:
            text = f"no vehicle goes to {listed(collecting)}, for want of a location."
            self._sheets["customers"].note(f"{text} Such a customer collects.")
        away = {*collecting, *self._unlocated("suppliers"), *(s.name for s in self._unlisted)}
        for table, field, use in (
            ("managed stock", "customer", "deliveries"),
            ("materials", "supplier", "pickups"),
        ):
            rows = [row for row in self._sheets[table].rows if field in row]
            first = next((row for row in rows if row[field] not in away), None)
            if first is not None and use not in uses:
                other = ", or take away its location" if use == "pickups" else ""
                first.report(field, f'no vehicle goes there. Add one whose "Use" is {use}{other}.')
        for row in self._sheets["managed stock"].rows:
            if row.get("customer") in away:
                row.report("customer", "no vehicle can go there. Give the customer a location.")

    def _check_locations(self, settings: Settings) -> Location | None:
        """Gives the plant's own. Each site's row gets a `location` in place of its coordinates."""
        is_given = any(map(settings.is_given, _COORDINATES))
        own = _take_location(settings.values)
        if own is None and (is_given or self._sheets["vehicles"].rows):
            field = next((each for each in _COORDINATES if settings.is_given(each)), "latitude")
            either = ", or ".join(_KINDS.values())
            settings.report(field, f"vehicles start at the plant. Give it the settings {either}.")
        first = own
        for row in (*self._sheets["customers"].rows, *self._sheets["suppliers"].rows):
            is_located = any(field in row for field in _COORDINATES)
            row["location"] = location = _take_location(row)
            first = first or location
            field = "x" if isinstance(first, Point) else "latitude"
            is_unlike = location is None or type(location) is not type(first)
            if row.is_valid and is_located and is_unlike:
                wanted = _KINDS[type(first)] if first else ", or ".join(_KINDS.values())
                row.report(field, f"give {wanted}, and the same two for the plant and every site.")
            _check_hours(row)
        return own

    def _check_roads_and_holidays(self, customers: Names, suppliers: Names) -> None:
        if not (customers.is_whole and suppliers.is_whole):
            return
        sites = dict.fromkeys([*customers, *suppliers])
        source = suppliers if list(suppliers) and not list(customers) else customers
        known = Names([PLANT, *sites], source.source, "site")
        roads, holidays = self._sheets["roads"], self._sheets["holidays"]
        for sheet, field in (roads, "origin"), (roads, "destination"), (holidays, "site"):
            sheet.resolve(field, known)
            for row in sheet.rows:
                row[field] = row[field] if row.get(field) in sites else ""
        roads.require_unique("origin", "destination", what="this road")
        away = {*self._unlocated("customers"), *self._unlocated("suppliers")}
        for row in roads.rows:
            for field in (each for each in ("origin", "destination") if row[each] in away):
                row.report(field, "no vehicle can go there. Give the site a location.")
            if row.is_valid and row["origin"] == row["destination"]:
                row.report("destination", "a road must lead to another site.")


def _take_location(values: dict[str, Any]) -> Location | None:
    """None unless there is exactly one whole pair of coordinates."""
    given = {field: values.pop(field) for field in _COORDINATES if field in values}
    if list(given) == ["latitude", "longitude"]:
        return LatLon(*given.values())
    return Point(*given.values()) if list(given) == ["x", "y"] else None


def _check_hours(site: Row) -> None:
    if site.get("closes") == time(0):
        del site["closes"]  # open until midnight, by when every vehicle is back
    if site.get("closes", time.max) < site.get("opens", time.min):
        site.report("closes", "the site closes before it opens. Vehicles call within one day.")
    if site.get("closes_again") == time(0):
        del site["closes_again"]
    if site.get("opens_again", time.max) < site.get("closes", time.max):
        site.report("opens_again", 'the site opens again before it closes. Check "Closes".')
    if "closes_again" in site and site["closes_again"] < site.get("opens_again", time.max):
        site.report("closes_again", 'it needs an earlier time in "Opens again".')


def _check_departures(settings: Settings) -> None:
    first = settings.values.get("departure", Plant.departure)
    if settings.values.get("latest_departure", first) < first:
        settings.report("latest_departure", f"it is before the departure, {first:%H:%M}.")


def _require_distinct(sheet: Sheet, others: Names) -> None:
    for row in sheet.rows:
        if "name" in row and others.find(row["name"]):
            row.report("name", f"{quoted(row['name'])} is also a {others.kind}. Rename one.")


def _check_managed_stock(sheet: Sheet, customers: Names, products: Names) -> None:
    sheet.resolve("customer", customers)
    sheet.resolve("product", products)
    sheet.require_unique("product", "customer", what="this customer's stock of it")
    for row in sheet.rows:
        needed = row.get("minimum", 0) + row.get("daily_use", 0)
        if row.get("maximum", needed) < needed:
            message = f"it must hold the minimum and a day's use, which come to {needed:,.10g}."
            row.report("maximum", message)
