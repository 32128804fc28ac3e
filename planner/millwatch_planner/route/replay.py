"""Plays a plan through in plain Python: where each vehicle is when, and how the stocks move.

The checker, the reports and the plots all read from here. The search shares none of it.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from millwatch_planner.route.problem import Problem, Product, Site, Stock, Supply
from millwatch_planner.route.solution import Plan, Route, Visit
from millwatch_planner.route.timetable import Leg, Limits, Rest, Timetable, best_timetable
from millwatch_planner.route.values import TOLERANCE, LatLon, Point, on_day
from millwatch_planner.route.vehicle import Vehicle

_EARTH_RADIUS_KM = 6371.0088


class Call(NamedTuple):
    site: Site
    visit: Visit
    arrival: float
    departure: float
    served: float  # when the service starts, after any wait or break


class Trip(NamedTuple):
    day: int
    number: int  # within its day, from 1
    vehicle: Vehicle
    calls: list[Call]
    load: float
    distance: float
    duration: float
    route: Route
    unit: int  # which of the day's vehicles of its kind drives it, from 1
    weight: float
    departure: float
    back: float
    rest: Rest | None  # the driver's break, if it falls on this trip or just before it


class Shift(NamedTuple):
    """One vehicle's working day. It starts before its first trip if it must wait for goods."""

    day: int
    vehicle: Vehicle
    trips: list[Trip]
    start: float
    end: float


class _Road(NamedTuple):
    length: float
    time: float


class StockDay(NamedTuple):
    added: float
    filled: float  # after the day's visits, before its demand
    short: float
    closing: float


class SupplyDay(NamedTuple):
    available: float
    carried: float
    closing: float


class Replay:
    """The plan must have the problem's days and use only its names."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        driver = Driver(problem)
        self.shifts = [
            shift for day, routes in enumerate(plan.days) for shift in driver.shifts(day, routes)
        ]
        self.trips = [trip for shift in self.shifts for trip in shift.trips]
        added: dict[tuple[str, str], list[float]] = defaultdict(lambda: [0] * problem.days)
        carried: dict[str, list[float]] = defaultdict(lambda: [0] * problem.days)
        for trip in self.trips:
            for call in trip.calls:
                for product, quantity in call.visit.quantities.items():
                    added[call.site.name, product][trip.day] += quantity
                    carried[product][trip.day] += quantity
        self.stocks = [
            (site, stock, _stock_days(stock, added[site.name, stock.product]))
            for site in problem.sites
            for stock in site.stocks
        ]
        self.supplies = [
            (product, product.supply, _supply_days(product.supply, carried[product.name]))
            for product in problem.products
            if product.supply
        ]


class Driver:
    """Drives routes over a problem's roads."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._places = problem, problem.places
        self._rows = {site.name: row for row, site in enumerate(problem.sites, 1)}
        self._vehicles = {vehicle.name: vehicle for vehicle in problem.vehicles}
        self._products = {product.name: product for product in problem.products}

    def shifts(self, day: int, routes: Sequence[Route]) -> Iterator[Shift]:
        """The working days of the vehicles that drive these routes."""
        used: Counter[str] = Counter()
        starts = [index for index, route in enumerate(routes) if route.trip == 1]
        for first, last in pairwise([*starts, len(routes)]):
            used[routes[first].vehicle] += 1
            yield self._shift(day, first + 1, used[routes[first].vehicle], routes[first:last])

    def timetable(self, day: int, routes: Sequence[Route]) -> Timetable:
        """For one vehicle's routes. Each has a leg to leave, one for each visit, and one home."""
        return self._timetable(day, routes, [self._roads(route) for route in routes])

    def _timetable(self, day: int, routes: Sequence[Route], roads: list[list[_Road]]) -> Timetable:
        problem, vehicle = self._problem, self._vehicles[routes[0].vehicle]
        legs: list[Leg] = []
        for route, ways in zip(routes, roads, strict=True):
            ready = max((on_day(each.ready, day) for each, _ in self._cargo(route)), default=0.0)
            legs.append(Leg(problem.depot.reload_time if legs else 0.0, [(ready, math.inf)]))
            for visit, way in zip(route.visits, ways, strict=False):
                site = self._site(visit)
                legs.append(Leg(way.time, site.hours, site.service_time))
            legs.append(Leg(ways[-1].time))
        return best_timetable(legs, Limits.of(problem.depot, vehicle, day), vehicle.break_)

    def _shift(self, day: int, number: int, unit: int, routes: Sequence[Route]) -> Shift:
        vehicle, roads = self._vehicles[routes[0].vehicle], [self._roads(each) for each in routes]
        table, trips, first = self._timetable(day, routes, roads), list[Trip](), 0
        for route, ways in zip(routes, roads, strict=True):
            home, calls = first + len(ways), []
            for visit, (arrival, served) in zip(
                route.visits, table.times[first + 1 : home], strict=True
            ):
                site = self._site(visit)
                calls.append(Call(site, visit, arrival, served + site.service_time, served))
            rest = table.rest if table.rest and first <= table.rest.leg <= home else None
            departure, back = table.times[first][1], table.times[home][0]
            if trips and not (rest and rest.leg == first + 1):  # wait at the depot, not at a door
                departure += calls[0].served - calls[0].arrival
                calls[0] = calls[0]._replace(arrival=calls[0].served)
            cargo = list(self._cargo(route))
            trips.append(
                Trip(
                    day=day,
                    number=number + len(trips),
                    vehicle=vehicle,
                    calls=calls,
                    load=sum(product.size * quantity for product, quantity in cargo),
                    distance=sum(way.length for way in ways),
                    duration=back - departure,
                    route=route,
                    unit=unit,
                    weight=sum(product.weight * quantity for product, quantity in cargo),
                    departure=departure,
                    back=back,
                    rest=rest,
                )
            )
            first = home + 1
        return Shift(day, vehicle, trips, table.start, table.end)

    def _site(self, visit: Visit) -> Site:
        return self._problem.sites[self._rows[visit.site] - 1]

    def _cargo(self, route: Route) -> Iterator[tuple[Product, float]]:
        for visit in route.visits:
            for name, quantity in visit.quantities.items():
                if quantity:
                    yield self._products[name], quantity

    def _roads(self, route: Route) -> list[_Road]:
        """To each visit, and then home by way of any destination."""
        rows = [0, *(self._rows[visit.site] for visit in route.visits)]
        roads = [self._road(*pair) for pair in pairwise(rows)]
        if destination := self._problem.destination:
            last = len(self._places) - 1
            there, back = self._road(rows[-1], last), self._road(last, 0)
            time = there.time + destination.service_time + back.time
            return [*roads, _Road(there.length + back.length, time)]
        return [*roads, self._road(rows[-1], 0)]

    def _road(self, origin: int, target: int) -> _Road:
        problem = self._problem
        if problem.distances is not None:
            length = problem.distances[origin][target]
        else:
            length = _apart(self._places[origin].location, self._places[target].location)
            length = math.floor(length + 0.5) if problem.round_distances else length
        if problem.durations is not None:
            return _Road(length, problem.durations[origin][target])
        return _Road(length, length / problem.speed)


def _apart(a: Point | LatLon | None, b: Point | LatLon | None) -> float:
    if isinstance(a, Point) and isinstance(b, Point):
        return math.hypot(a.x - b.x, a.y - b.y)
    assert isinstance(a, LatLon)
    assert isinstance(b, LatLon)
    north_a, north_b = math.radians(a.latitude), math.radians(b.latitude)
    across = math.sin(math.radians(b.longitude - a.longitude) / 2) ** 2
    along = math.sin((north_b - north_a) / 2) ** 2
    haversine = along + math.cos(north_a) * math.cos(north_b) * across
    return 2 * _EARTH_RADIUS_KM * math.asin(math.sqrt(min(haversine, 1)))


def _stock_days(stock: Stock, additions: list[float]) -> list[StockDay]:
    days, closing = [], stock.opening
    for day, added in enumerate(additions):
        demand, filled = on_day(stock.demand, day), closing + added
        closing = max(filled - demand, stock.minimum)
        short = max(0.0, closing - (filled - demand) - stock.tolerance * demand)
        days.append(StockDay(added, filled, short * (short > TOLERANCE * max(1, demand)), closing))
    return days


def _supply_days(supply: Supply, loads: list[float]) -> list[SupplyDay]:
    days, closing = [], supply.opening
    for day, carried in enumerate(loads):
        available = closing + on_day(supply.production, day)
        closing = max(available - carried, 0)
        days.append(SupplyDay(available, carried, closing))
    return days
