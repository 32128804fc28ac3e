"""The drivers' list: every stop in the order of driving, with a row for each product."""

from collections.abc import Iterator
from dataclasses import astuple, fields

from millwatch_planner.route.problem import Problem
from millwatch_planner.route.replay import Replay
from millwatch_planner.route.solution import Plan
from millwatch_planner.tabular.writing import Row

_HEADER = ("day", "route", "vehicle", "stop", "site", "product", "quantity", "arrival", "departure")


def stop_rows(problem: Problem, plan: Plan) -> Iterator[Row]:
    """The header comes first. Where every site has a location of one kind, it is listed too."""
    kinds = {type(site.location) for site in problem.sites}
    located = problem.sites[0].location if len(kinds) == 1 else None
    yield [*_HEADER, *(field.name for field in (fields(located) if located else ()))]
    for trip in Replay(problem, plan).trips:
        for number, (site, visit, arrival, departure, _) in enumerate(trip.calls, 1):
            where = astuple(site.location) if located and site.location else ()
            for product, quantity in visit.quantities.items() or [("", 0)]:
                yield [
                    *(trip.day, trip.number, trip.vehicle.name, number, site.name, product),
                    *(_tidy(quantity, 6), _tidy(arrival, 3), _tidy(departure, 3), *where),
                ]


def _tidy(value: float, decimals: int) -> float:
    rounded = round(float(value), decimals)
    return int(rounded) if rounded.is_integer() else rounded
