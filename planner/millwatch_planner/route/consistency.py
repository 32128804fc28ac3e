"""Checks that the parts of a problem fit together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence, Sized
from typing import TYPE_CHECKING

from millwatch_planner.common import limits
from millwatch_planner.common.validation import require_distinct, unknown
from millwatch_planner.errors import InputError
from millwatch_planner.route.values import LARGEST, Daily, Matrix, require_number

if TYPE_CHECKING:
    from millwatch_planner.route.problem import Depot, Destination, Problem, Site
    from millwatch_planner.route.solution import Route


def checked_matrix(
    matrix: Matrix, name: str, places: Sequence[Depot | Site | Destination]
) -> Matrix:
    """The matrix as tuples."""
    if any(not isinstance(row, Sized) or len(row) != len(places) for row in (matrix, *matrix)):
        raise InputError(
            f"The {name} need {len(places)} rows of {len(places)} numbers: the depot first, then"
            " each site, then the destination if there is one."
        )
    for origin, row in zip(places, matrix, strict=True):
        for target, value in zip(places, row, strict=True):
            if type(value) not in (int, float) or not 0 <= value <= LARGEST:
                require_number(value, f'In the {name}, "{origin.name}" to "{target.name}"')
    return tuple(tuple(map(float, row)) for row in matrix)


def require_consistent(problem: Problem) -> None:
    _require_within_limits(problem)
    if problem.holding not in ("closing", "mean"):
        raise InputError(f'holding must be "closing" or "mean", not {problem.holding!r}.')
    if isinstance(problem.split_visits, str) and problem.split_visits != "by_product":
        raise InputError(
            f'split_visits must be true, false or "by_product", not {problem.split_visits!r}.'
        )
    if problem.destination and not problem.collect:
        raise InputError("A destination is for pick-ups: set collect, or leave it out.")
    require_distinct((each.name for each in problem.sites), "sites")
    require_distinct((each.name for each in problem.vehicles), "vehicles")
    require_distinct((each.name for each in problem.products), "products")
    _require_stocks(problem)
    _require_vehicles(problem)
    _require_locations(problem)
    _require_frozen_routes(problem)


def strangers(problem: Problem, days: Sequence[Sequence[Route]]) -> Iterator[str]:
    """A sentence for each vehicle, site or stock of these routes that the problem lacks, and for
    each trip that does not follow the one before it."""
    vehicles = {vehicle.name for vehicle in problem.vehicles}
    stocked = {site.name: {stock.product for stock in site.stocks} for site in problem.sites}
    for day, routes in enumerate(days):
        for number, route in enumerate(routes, 1):
            subject = f"Route {number} of day {day}"
            if route.vehicle not in vehicles:
                yield f"{subject} uses vehicle {unknown(route.vehicle, vehicles)}"
            before = routes[number - 2] if number > 1 else None
            if route.trip > 1 and not (
                before and (before.vehicle, before.trip + 1) == (route.vehicle, route.trip)
            ):
                yield (
                    f"{subject} is trip {route.trip} of its vehicle, so the route before it must"
                    f' be trip {route.trip - 1} of "{route.vehicle}".'
                )
            for visit in route.visits:
                if visit.site not in stocked:
                    yield f"{subject} calls at {unknown(visit.site, stocked)}"
                    continue
                for product in sorted(visit.quantities.keys() - stocked[visit.site]):
                    yield f'{subject} carries "{product}", which "{visit.site}" does not stock.'


def _require_within_limits(problem: Problem) -> None:
    limits.check_size(len(problem.sites), limits.MAX_SITES, "sites")
    for what, count in (
        ("stocks", sum(len(site.stocks) for site in problem.sites)),
        ("products", len(problem.products)),
        ("kinds of vehicle", len(problem.vehicles)),
    ):
        limits.check_size(count * problem.days, limits.MAX_STOCK_DAYS, f"{what} times days")


def _require_each_day(amount: Daily | None, days: int, what: str) -> None:
    if isinstance(amount, Sequence) and len(amount) != days:
        raise InputError(f"{what} lists {len(amount)} days, but the problem has {days}.")


def _require_stocks(problem: Problem) -> None:
    products = {product.name for product in problem.products}
    for product in problem.products:
        _require_each_day(product.ready, problem.days, f'The ready time of "{product.name}"')
        if product.supply:
            what = f'The production of "{product.name}"'
            _require_each_day(product.supply.production, problem.days, what)
    for site in problem.sites:
        for name, count in Counter(stock.product for stock in site.stocks).items():
            if count > 1:
                raise InputError(f'Site "{site.name}" has two stocks of "{name}".')
        for stock in site.stocks:
            if stock.product not in products:
                raise InputError(f'Site "{site.name}" stocks {unknown(stock.product, products)}')
            what = f'The demand of "{stock.product}" at site "{site.name}"'
            _require_each_day(stock.demand, problem.days, what)


def _require_vehicles(problem: Problem) -> None:
    products = {product.held_as: product.size for product in problem.products}
    for product in problem.products:
        if product.size != products[product.held_as]:
            raise InputError(f'The products of grade "{product.held_as}" must have one size.')
    for vehicle in problem.vehicles:
        of = f'of vehicle "{vehicle.name}"'
        _require_each_day(vehicle.free_from, problem.days, f"free_from {of}")
        _require_each_day(vehicle.free_until, problem.days, f"free_until {of}")
        for each in vehicle.compartments:
            if each.product is not None and each.product not in products:
                raise InputError(f"A compartment {of} is for {unknown(each.product, products)}")
    vehicles = {vehicle.name for vehicle in problem.vehicles}
    for site in problem.sites:
        for name in site.vehicles or ():
            if name not in vehicles:
                raise InputError(f'Site "{site.name}" admits vehicle {unknown(name, vehicles)}')


def _require_locations(problem: Problem) -> None:
    if problem.distances is not None:
        return
    for place in problem.places:
        if place.location is None:
            raise InputError(f'"{place.name}" has no location. Give it one, or give distances.')
        if type(place.location) is not type(problem.depot.location):
            raise InputError(
                f'"{place.name}" and the depot are located in different ways. Use x and y'
                " everywhere, or latitude and longitude everywhere."
            )


def _require_frozen_routes(problem: Problem) -> None:
    if not problem.frozen_days:
        return
    if problem.previous is None or len(problem.previous.days) < problem.frozen_days:
        raise InputError(
            f"To freeze {problem.frozen_days} days, give a previous plan that has as many."
        )
    if stranger := next(strangers(problem, problem.previous.days[: problem.frozen_days]), None):
        raise InputError(f"A frozen route does not fit the problem. {stranger}")
