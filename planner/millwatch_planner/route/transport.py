"""What a plan's vehicles could still do for a site, which tells the causes of shortages apart."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from millwatch_planner.route.problem import Problem, Product, Site
from millwatch_planner.route.replay import Driver, Shift, Trip
from millwatch_planner.route.solution import Plan, Route, Visit
from millwatch_planner.route.timetable import Limits
from millwatch_planner.route.values import TOLERANCE, on_day
from millwatch_planner.route.vehicle import Vehicle

_TRIALS = 20_000  # stops to time in trying other working days, which bounds the time that it takes


class Transport:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._driver = problem, Driver(problem)
        self._products = {product.name: product for product in problem.products}
        self._shifts = [list(self._driver.shifts(*each)) for each in enumerate(plan.days)]
        self._on_road = [Counter(each.vehicle.name for each in day) for day in self._shifts]
        self._calls: dict[tuple[str, int], list[tuple[Trip, Visit]]] = defaultdict(list)
        for trip in (trip for day in self._shifts for shift in day for trip in shift.trips):
            for call in trip.calls:
                self._calls[call.site.name, trip.day].append((trip, call.visit))
        self._limits = [
            {each.name: Limits.of(problem.depot, each, day) for each in problem.vehicles}
            for day in range(problem.days)
        ]
        self._reached: dict[tuple[str, str, Limits, float], bool] = {}
        self._trials = _TRIALS
        self._is_timed = any(site.hours[-1][1] < float("inf") for site in problem.sites) or any(
            each.max_duration is not None or each.free_until is not None or each.break_
            for each in problem.vehicles
        )

    def working(self, site: Site, day: int) -> list[Vehicle]:
        """The kinds that may call on a day."""
        if day in site.closed or day in self._problem.depot.closed:
            return []
        return [
            each
            for each in self._problem.vehicles
            if each.count != 0 and day not in each.days_off and site.admits(each)
        ]

    def able(self, site: Site, day: int, product: Product | None) -> list[Vehicle]:
        """Of those, the ones that can get there and back in time, with this product if given."""
        return [each for each in self.working(site, day) if self._reaches(each, site, day, product)]

    def brings(self, site: Site, day: int, product: Product) -> bool:
        """Whether a trip of the plan calls there, and leaves when the product is ready."""
        ready = on_day(product.ready, day)
        return any(trip.departure >= ready for trip, _ in self._calls[site.name, day])

    def fills(self, site: Site, day: int, product: Product, vehicle: Vehicle) -> bool:
        """Whether what the site gets on a day would leave this vehicle no room for the product."""
        cargo = [
            (self._products[name], amount)
            for _, visit in self._calls[site.name, day]
            for name, amount in visit.quantities.items()
        ]
        load = sum(each.size * amount for each, amount in cargo)
        weight = sum(each.weight * amount for each, amount in cargo)
        return not _has_room(vehicle, load, weight, product)

    def could_bring_more(self, site: Site, day: int, product: Product) -> bool:
        """On a trip that calls there, by an idle vehicle, or by one more visit of a busy one."""
        ready = on_day(product.ready, day)
        for trip, _ in self._calls[site.name, day]:
            if trip.departure >= ready and _has_room(trip.vehicle, trip.load, trip.weight, product):
                return True
        able = self.able(site, day, product)
        if any(each.count is None or self._on_road[day][each.name] < each.count for each in able):
            return True
        kinds = {each.name for each in able}
        for shift in self._shifts[day]:
            if self._is_timed and self._trials <= 0:
                break
            for routes in _with_visit(shift, site, product) if shift.vehicle.name in kinds else ():
                self._trials -= sum(len(route.visits) for route in routes)
                if not self._is_timed or not self._driver.timetable(day, routes).overrun:
                    return True
        return False

    def _reaches(self, vehicle: Vehicle, site: Site, day: int, product: Product | None) -> bool:
        ready = on_day(product.ready, day) if product else 0.0
        key = vehicle.name, site.name, self._limits[day][vehicle.name], ready
        if key not in self._reached:
            route = Route(vehicle.name, [Visit(site.name, {product.name: 1} if product else {})])
            self._reached[key] = not self._driver.timetable(day, [route]).overrun
        return self._reached[key]


def _has_room(vehicle: Vehicle, load: float, weight: float, product: Product) -> bool:
    most = vehicle.max_weight if product.weight else None
    return load < vehicle.capacity * (1 - TOLERANCE) and (
        not most or weight < most * (1 - TOLERANCE)
    )


def _with_visit(shift: Shift, site: Site, product: Product) -> Iterator[list[Route]]:
    """A vehicle's routes with one more visit, on a new trip or on one that has room."""
    routes, visit = [trip.route for trip in shift.trips], Visit(site.name, {product.name: 1})
    for place in range(len(routes) + 1 if len(routes) < shift.vehicle.trips else 0):
        yield [*routes[:place], Route(shift.vehicle.name, [visit]), *routes[place:]]
    for number, trip in enumerate(shift.trips):
        visits = trip.route.visits
        if _has_room(trip.vehicle, trip.load, trip.weight, product):
            for place in range(len(visits) + 1):
                longer = replace(trip.route, visits=[*visits[:place], visit, *visits[place:]])
                yield [*routes[:number], longer, *routes[number + 1 :]]
