"""The checker's rules for goods that are kept apart. They share nothing with the search."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from millwatch_planner.route.problem import Problem
from millwatch_planner.route.replay import Trip
from millwatch_planner.route.solution import Filling
from millwatch_planner.route.values import TOLERANCE
from millwatch_planner.route.vehicle import Compartment


def products_come_whole(problem: Problem, trips: list[Trip]) -> Iterator[str]:
    if problem.split_visits != "by_product":
        return
    routes = Counter(
        (trip.day, call.site.name, product)
        for trip in trips
        for call in trip.calls
        for product, quantity in call.visit.quantities.items()
        if quantity
    )
    for (day, site, product), count in routes.items():
        if count > 1:
            yield (
                f'{count} routes carry "{product}" for "{site}" on day {day}, but a product may'
                " not be split."
            )


def compartments_hold_the_load(problem: Problem, trips: list[Trip]) -> Iterator[str]:
    sizes = {product.held_as: product.size for product in problem.products}
    for trip in trips:
        route = f"Route {trip.number} of day {trip.day}"
        compartments, fillings = trip.vehicle.compartments, trip.route.compartments
        if len(fillings) != len(compartments):
            yield f"{route} lists {len(fillings)} compartments, and has {len(compartments)}."
        elif compartments:
            for number, (each, filling) in enumerate(zip(compartments, fillings, strict=True), 1):
                for fault in _faults(each, filling, sizes, trip.vehicle.metered) if filling else ():
                    yield f"{route}: compartment {number} {fault}."
            yield from (f"{route} {fault}." for fault in _differences(trip, problem.grades))


def _faults(
    compartment: Compartment, filling: Filling, sizes: Mapping[str, float], metered: bool
) -> Iterator[str]:
    if compartment.product not in (None, filling.product):
        yield f'holds "{filling.product}", but is for "{compartment.product}"'
    size, most = filling.quantity * sizes.get(filling.product, 0), compartment.capacity
    if size > most + TOLERANCE * max(most, 1):
        yield f"holds {size:.10g}, over its capacity of {most:.10g}"
    if not metered and filling.site is None:
        yield "has no meter, so it must name its site"


def _differences(trip: Trip, grades: Mapping[str, str]) -> Iterator[str]:
    """Between what is in the compartments and what the stops get."""
    loaded: dict[tuple[str, str | None], float] = defaultdict(float)
    dropped, metered = loaded.copy(), trip.vehicle.metered
    for filling in filter(None, trip.route.compartments):
        loaded[filling.product, None if metered else filling.site] += filling.quantity
    for visit in trip.route.visits:
        for product, quantity in visit.quantities.items():
            dropped[grades[product], None if metered else visit.site] += quantity
    for key in [*{**dropped, **loaded}]:
        if not math.isclose(loaded[key], dropped[key], rel_tol=TOLERANCE, abs_tol=TOLERANCE):
            what = f'"{key[0]}"' + (f' for "{key[1]}"' if key[1] else "")
            yield (
                f"has {loaded[key]:.10g} of {what} in its compartments, but its stops need"
                f" {dropped[key]:.10g}"
            )
