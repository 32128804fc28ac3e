"""A plant as the rows of its tables, each with its values by field."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from itertools import groupby
from typing import Any

from millwatch_planner.common.names import canonical
from millwatch_planner.plant.model import (
    Machine,
    Material,
    Option,
    Plant,
    Product,
    Site,
    Vehicle,
    Worker,
)
from millwatch_planner.plant.tables.compartments import format_compartments
from millwatch_planner.plant.tables.open_rows import exact_sum
from millwatch_planner.plant.tables.orders import order_number
from millwatch_planner.plant.tables.resources import numbered
from millwatch_planner.plant.tables.routings import OF_AN_OPTION
from millwatch_planner.plant.tables.schema import PLANT
from millwatch_planner.route.values import Location

Record = Mapping[str, Any]


def plant_records(plant: Plant) -> dict[str, Iterable[Record]]:
    """The rows of every table but `settings` and `columns`."""
    staff: tuple[Machine | Worker, ...] = (*plant.machines, *plant.workers)
    calendars = {_calendar(each): each.shifts for each in staff}
    calendars[plant.technician_calendar] = plant.technician_shifts
    places = _Places(plant)
    return {
        "machines": places.records(),
        "shifts": (
            {"calendar": name, **vars(shift)}
            for name, shifts in calendars.items()
            for shift in shifts
        ),
        "workers": (
            {"name": each.name, "skills": ", ".join(each.skills), "calendar": _calendar(each)}
            for each in plant.workers
        ),
        "tools": map(vars, plant.tools),
        "downtime": ({"place": each.machine, **vars(each)} for each in plant.downtime),
        "products": map(_item, plant.products),
        "routings": _routings(plant, places),
        "changeovers": _changeovers(plant, places),
        "materials": map(_item, plant.materials),
        "recipes": (
            {"product": product.name, **vars(use)}
            for product in plant.products
            for use in product.materials
        ),
        "purchases": map(vars, plant.purchases),
        "orders": _orders(plant),
        "past orders": map(vars, plant.past_orders),
        **_logistics(plant, places),
    }


def coordinates(location: Location | None) -> dict[str, float]:
    return vars(location) if location else {}


class _Places:
    """The names that stand for several machines: groups, and rows with a count."""

    def __init__(self, plant: Plant) -> None:
        self._machines = plant.machines
        self._rank = {each.name: rank for rank, each in enumerate(plant.machines)}
        self._groups, like = defaultdict(list), defaultdict(list)
        for each in plant.machines:
            self._groups[each.group].append(each.name)
            like[each.one_of].append(each)
        self._counted = {
            name: [each.name for each in machines]
            for name, machines in like.items()
            if name and _are_numbered(name, machines)
        }

    def records(self) -> Iterator[Record]:
        for each in self._machines:
            mates = self._counted.get(each.one_of or "", [each.name])
            if each.name == mates[0]:
                name = each.one_of if len(mates) > 1 else each.name
                own = {"name": name, "calendar": _calendar(each), "count": len(mates)}
                yield vars(each) | own

    def grouped(self, by_machine: Mapping[str, Any]) -> dict[str, Any]:
        """One name stands in for its machines where they all have the same value."""
        places = {}
        for rank in sorted(self._rank[name] for name in by_machine):
            machine = self._machines[rank]
            value = by_machine[machine.name]
            wider = (
                (machine.group, self._groups[machine.group]),
                (machine.one_of, self._counted.get(machine.one_of or "", [])),
            )
            alike = (
                name
                for name, mates in wider
                if name and len(mates) > 1 and all(by_machine.get(m) == value for m in mates)
            )
            places[next(alike, machine.name)] = value
        return places


def _are_numbered(name: str, machines: list[Machine]) -> bool:
    """Whether one row with a count gives these machines."""
    rows = {replace(each, name="", changeovers=(), closed_days=()) for each in machines}
    return len(rows) == 1 and [each.name for each in machines] == numbered(name, len(machines))


def _calendar(owner: Machine | Worker) -> str:
    return (owner.calendar or owner.name) if owner.shifts else ""


def _routings(plant: Plant, places: _Places) -> Iterator[Record]:
    for product in plant.products:
        for step in product.steps:
            after = None if step.after is None else ", ".join(map(str, step.after)) or "none"
            shared = vars(step) | {"after": after, "scrap_percent": step.scrap_percent or None}
            options = places.grouped({each.machine: _option(each) for each in step.options})
            for place, option in ({"": _option(step.wait)} if step.wait else options).items():
                yield {"product": product.name, "place": place, **shared, **option}


def _option(option: Option) -> Record:
    values = {field: getattr(option, field) or None for field in OF_AN_OPTION}
    if option.units_per_hour and option.minutes_per_unit:  # a row holds one or the other
        minutes = option.minutes_per_unit + 60 / option.units_per_hour
        values |= {"units_per_hour": None, "minutes_per_unit": minutes}
    return values | {"worker_for": option.worker and option.worker_for}


def _changeovers(plant: Plant, places: _Places) -> Iterator[Record]:
    minutes: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for machine in plant.machines:
        for rule in machine.changeovers:
            pair = (
                rule.from_product or rule.from_family or "",
                rule.to_product or rule.to_family or "",
            )
            minutes[pair][machine.name] = rule.minutes
    for (before, after), by_machine in sorted(minutes.items()):
        products = {"from_product": before, "to_product": after}
        for place, time_lost in places.grouped(by_machine).items():
            yield {"place": place, **products, "minutes": time_lost}


def _orders(plant: Plant) -> Iterator[Record]:
    """Lines go under their order's number where that reads back as the same names."""
    orders = (*plant.orders, *plant.closed_orders)
    lines = Counter(order_number(each) for each in orders if order_number(each) != each.name)
    names = {each.name for each in orders}
    for at, order in enumerate(orders):
        number, is_open = order_number(order), at < len(plant.orders)
        yield vars(order) | {
            "name": number if lines[number] > 1 and number not in names else order.name,
            "quantity": exact_sum(order.quantity, order.delivered * is_open),
            "delivered": order.delivered or None,
        }


def _logistics(plant: Plant, places: _Places) -> dict[str, Iterable[Record]]:
    sites = (*plant.customers, *plant.suppliers)
    is_taken = any(canonical(site.name) == canonical(PLANT) for site in sites)
    home = "" if is_taken else PLANT
    closed = [("site", home, plant.closed_days), *(("site", s.name, s.closed_days) for s in sites)]
    stands = places.grouped({each.name: each.closed_days for each in plant.machines})
    closed += [("place", name, days) for name, days in stands.items()]
    closed += [("worker", each.name, each.closed_days) for each in plant.workers]
    holidays = [{kind: name, **run} for kind, name, days in closed for run in _ranges(days)]
    return {
        "customers": (map(_site, plant.customers)),
        "managed stock": (
            {"customer": customer.name, **vars(stock), "tolerance": stock.tolerance or None}
            for customer in plant.customers
            for stock in customer.stocks
        ),
        "suppliers": (map(_site, plant.suppliers)),
        "vehicles": map(_vehicle, plant.vehicles),
        "roads": (
            vars(each) | {"origin": each.origin or home, "destination": each.destination or home}
            for each in plant.roads
        ),
        "holidays": sorted(holidays, key=lambda record: record["day"]),
    }


def _item(item: Product | Material) -> Record:
    return vars(item) | {"weight": item.weight or None}


def _site(site: Site) -> Record:
    return vars(site) | coordinates(site.location) | {"vehicles": "; ".join(site.vehicles)}


def _vehicle(vehicle: Vehicle) -> Record:
    unused = () if vehicle.break_minutes else ("break_minutes", "break_from", "break_until")
    return vars(vehicle) | {
        **dict.fromkeys(unused),
        "compartments": format_compartments(vehicle.compartments),
        "metered": vehicle.metered if vehicle.compartments else None,
    }


def _ranges(days: Iterable[date]) -> Iterator[Record]:
    for _, run in groupby(enumerate(sorted(days)), key=lambda pair: pair[1].toordinal() - pair[0]):
        first, *rest = (day for _, day in run)
        yield {"day": first, "until": rest[-1] if rest else None}
