"""What a plan's vehicles could still do for a site, which tells the causes of shortages apart."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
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

    def fills(
        self, site: Site, day: int, product: Product, vehicle: Vehicle, *, divided: bool = False
    ) -> bool:
        """Whether what must come on one visit would leave this vehicle no room for the product.

        Its compartments count only if `divided`.
        """
        cargo = [
            (self._products[name], amount)
            for _, visit in self._calls[site.name, day]
            for name, amount in visit.quantities.items()
            if name == product.name or self._problem.split_visits != "by_product"
        ]
        load = sum(each.size * amount for each, amount in cargo)
        weight = sum(each.weight * amount for each, amount in cargo)
        if divided and vehicle.compartments:
            own = sum(
                each.size * amount for each, amount in cargo if each.held_as == product.held_as
            )
            free = 1 - TOLERANCE
            if own >= _space(vehicle, product) * free or load >= vehicle.holds * free:
                return True
        return not _has_room(vehicle, load, weight, product)

    def lacks_compartment(
        self, site: Site, product: Product, able: dict[int, list[Vehicle]]
    ) -> bool:
        """Whether more could come on one of these days, were it not for the compartments."""
        kinds = [vehicle for vehicles in able.values() for vehicle in vehicles]
        if not any(vehicle.compartments for vehicle in kinds):
            return False
        if not any(_space(vehicle, product) for vehicle in kinds):
            return True
        split, others = self._problem.split_visits, []
        for day in able:
            trips = self._carriers(site, day, product)
            if any(
                _has_room(trip.vehicle, trip.load, trip.weight, product)
                and not _has_compartment(trip, site, product)
                for trip in trips
            ):
                return True
            if not trips or (split and split != "by_product"):
                others.append(day)
        if others and not any(self.could_bring_more(site, day, product) for day in others):
            return any(self.could_bring_more(site, day, product, divided=False) for day in others)
        pairs = [(day, vehicle) for day in able for vehicle in able[day]]
        return (
            not others
            and all(self.fills(site, day, product, each, divided=True) for day, each in pairs)
            and not all(self.fills(site, day, product, each) for day, each in pairs)
        )

    def _carriers(self, site: Site, day: int, product: Product) -> list[Trip]:
        """The trips that call there, and on which more of the product might come."""
        calls, ready = self._calls[site.name, day], on_day(product.ready, day)
        if self._problem.split_visits == "by_product":
            calls = [each for each in calls if each[1].quantities.get(product.name)]
        return [trip for trip, _ in calls if trip.departure >= ready]

    def could_bring_more(
        self, site: Site, day: int, product: Product, *, divided: bool = True
    ) -> bool:
        """On a trip that calls there, by an idle vehicle, or by a change to a busy one."""

        def takes(trip: Trip) -> bool:
            return _has_room(trip.vehicle, trip.load, trip.weight, product) and (
                not divided or _has_compartment(trip, site, product)
            )

        ready = on_day(product.ready, day)
        if any(trip.departure >= ready and takes(trip) for trip, _ in self._calls[site.name, day]):
            return True
        able = [v for v in self.able(site, day, product) if not divided or _space(v, product)]
        if any(each.count is None or self._on_road[day][each.name] < each.count for each in able):
            return True
        kinds = {each.name for each in able}
        for shift in self._shifts[day]:
            if self._is_timed and self._trials <= 0:
                break
            if shift.vehicle.name not in kinds:
                continue
            for routes in _with_visit(shift, site, product, takes):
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


def _space(vehicle: Vehicle, product: Product) -> float:
    """The capacity that an empty vehicle's compartments have for a product."""
    if not vehicle.compartments:
        return vehicle.capacity
    return sum(
        each.capacity for each in vehicle.compartments if each.product in (None, product.held_as)
    )


def _has_compartment(trip: Trip, site: Site, product: Product) -> bool:
    """Whether more of a site's product could go into the compartments as they are filled."""
    for each, filling in zip(trip.vehicle.compartments, trip.route.compartments, strict=False):
        if filling is None and each.product in (None, product.held_as):
            return True
        is_own = (
            filling and filling.product == product.held_as and filling.site in (None, site.name)
        )
        if filling and is_own and filling.quantity * product.size < each.capacity * (1 - TOLERANCE):
            return True
    return not trip.vehicle.compartments


def _with_visit(
    shift: Shift, site: Site, product: Product, takes: Callable[[Trip], bool]
) -> Iterator[list[Route]]:
    """A vehicle's routes with one more visit, on a new trip or on one that has room."""
    routes, visit = [trip.route for trip in shift.trips], Visit(site.name, {product.name: 1})
    for place in range(len(routes) + 1 if len(routes) < shift.vehicle.trips else 0):
        yield [*routes[:place], Route(shift.vehicle.name, [visit]), *routes[place:]]
    for number, trip in enumerate(shift.trips):
        visits = trip.route.visits
        if takes(trip):
            for place in range(len(visits) + 1):
                longer = replace(trip.route, visits=[*visits[:place], visit, *visits[place:]])
                yield [*routes[:number], longer, *routes[number + 1 :]]
