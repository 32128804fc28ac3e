"""The drivers' list: every stop in the order of driving, with a row for each product."""

from collections.abc import Iterator
from dataclasses import astuple, fields

from millwatch_planner.route.problem import Problem
from millwatch_planner.route.replay import Replay, Trip
from millwatch_planner.route.solution import Plan, Route
from millwatch_planner.tabular.writing import Row

_HEADER = ("day", "route", "vehicle", "stop", "site", "product", "quantity", "arrival", "departure")
_DAY = ("vehicle_number", "trip", "trip_departure", "break_start", "break_end", "trip_return")


def times_matter(problem: Problem) -> bool:
    """Whether a driver must be told when to leave or rest, or which trip of the day a route is."""
    return (
        problem.depot.latest_departure is not None
        or any(each.ready for each in problem.products)
        or any(each.trips > 1 or each.break_ or each.free_from for each in problem.vehicles)
    )


def stop_rows(problem: Problem, plan: Plan) -> Iterator[Row]:
    """The header comes first. Where every site has a location of one kind, it is listed too.

    So are the compartments to draw from, if any vehicle has some.
    """
    kinds = {type(site.location) for site in problem.sites}
    located = problem.sites[0].location if len(kinds) == 1 else None
    is_timed = times_matter(problem)
    last = ["compartments"] * any(vehicle.compartments for vehicle in problem.vehicles)
    yield [
        *_HEADER,
        *_DAY * is_timed,
        *(field.name for field in (fields(located) if located else ())),
        *last,
    ]
    for trip in Replay(problem, plan).trips:
        for number, (site, visit, arrival, departure, _) in enumerate(trip.calls, 1):
            where = astuple(site.location) if located and site.location else ()
            for product, quantity in visit.quantities.items() or [("", 0)]:
                yield [
                    *(trip.day, trip.number, trip.vehicle.name, number, site.name, product),
                    *(_tidy(quantity, 6), _tidy(arrival, 3), _tidy(departure, 3)),
                    *(_working_day(trip) if is_timed else ()),
                    *where,
                    *(
                        compartments_of(trip.route, site.name, problem.grades.get(product))
                        for _ in last
                    ),
                ]


def _working_day(trip: Trip) -> Row:
    rest = [_tidy(trip.rest.start, 3), _tidy(trip.rest.end, 3)] if trip.rest else ["", ""]
    return [trip.unit, trip.route.trip, _tidy(trip.departure, 3), *rest, _tidy(trip.back, 3)]


def compartments_of(route: Route, site: str, grade: str | None) -> str:
    """The numbers, from 1, of those that hold a stop's product, each with what is loaded in it."""
    return ", ".join(
        f"{number} ({_tidy(each.quantity, 6)})"
        for number, each in enumerate(route.compartments, 1)
        if each and each.product == grade and each.site in (None, site)
    )


def _tidy(value: float, decimals: int) -> float:
    rounded = round(float(value), decimals)
    return int(rounded) if rounded.is_integer() else rounded
