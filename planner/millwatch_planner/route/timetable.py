"""The times of one vehicle's working day, which follow from the order of its trips and visits.

Of the timetables that keep every rule, it is the one that ends first, and of those the one that
starts last. If there is none, it is one that breaks them little, for the checker to name.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from millwatch_planner.route.problem import Depot
from millwatch_planner.route.values import TOLERANCE, on_day
from millwatch_planner.route.vehicle import Break, Vehicle

_LENIENCE = TOLERANCE / 10  # more than the search allows itself, and less than the checker
_REMEMBERED = 2048  # working days with a break, which are slow to time; a plan is replayed often


class Leg(NamedTuple):
    """A drive or a reloading, which a break may interrupt, and then a service, which it may not."""

    time: float
    hours: Sequence[tuple[float, float]] = ((0.0, math.inf),)  # in which the service may start
    service: float = 0.0


class Rest(NamedTuple):
    leg: int
    start: float
    end: float


class Timetable(NamedTuple):
    start: float
    end: float
    times: list[tuple[float, float]]  # for each leg, the arrival and the start of its service
    rest: Rest | None
    overrun: float  # by how much it passes limits, in all
    waited: float
    leeway: float  # how much later it could start and still be served in the same windows


class Limits(NamedTuple):
    """Of one working day."""

    first_start: float
    last_start: float
    longest: float
    last_return: float

    @classmethod
    def of(cls, depot: Depot, vehicle: Vehicle, day: int) -> "Limits":
        first = max(depot.departure, on_day(vehicle.free_from, day))
        return cls(
            first,
            max(first, depot.latest_departure or 0.0),
            math.inf if vehicle.max_duration is None else vehicle.max_duration,
            math.inf if vehicle.free_until is None else on_day(vehicle.free_until, day),
        )


def best_timetable(legs: Sequence[Leg], limits: Limits, break_: Break | None) -> Timetable:
    if break_ is None:
        return _fitted(legs, limits, None)
    return _best_with_break(
        tuple(leg._replace(hours=tuple(leg.hours)) for leg in legs), limits, break_
    )


@lru_cache(maxsize=_REMEMBERED)
def _best_with_break(legs: Sequence[Leg], limits: Limits, break_: Break) -> Timetable:
    def rank(table: Timetable) -> tuple[float, ...]:
        rest = table.rest
        is_on_road = rest is not None and rest.start < table.times[rest.leg][0]
        return table.overrun, round(table.end, 9), -round(table.start, 9), bool(rest), is_on_road

    return min(_candidates(legs, limits, break_), key=rank)


def _candidates(legs: Sequence[Leg], limits: Limits, break_: Break) -> Iterator[Timetable]:
    """With a break on each leg in turn, and for the days that end or start without needing one."""
    early = _fitted(legs, limits._replace(last_return=min(limits.last_return, break_.latest)), None)
    if not _over(early.end, break_.latest):
        yield early
    if break_.latest <= limits.last_start:
        start = max(limits.first_start, break_.latest)
        yield _fitted(legs, limits._replace(first_start=start), None)
    for leg, (_, served) in enumerate(_driven(legs, limits, None, limits.first_start).times):
        yield _fitted(legs, limits, (leg, break_))
        if _over(served + legs[leg].service, break_.latest):  # all later legs start too late
            return


def _fitted(legs: Sequence[Leg], limits: Limits, rest: tuple[int, Break] | None) -> Timetable:
    """Start later until the day is short enough, which helps only as far as it saves waiting."""
    first = table = _driven(legs, limits, rest, limits.first_start)
    while table.overrun:
        start = table.end - limits.longest
        if start <= table.start or _over(start, min(limits.last_start, table.start + table.waited)):
            return first
        table = _driven(legs, limits, rest, start)
    delay = min(table.waited, table.leeway, limits.last_start - table.start)
    return _driven(legs, limits, rest, table.start + delay) if delay > 0 else table


def _driven(
    legs: Sequence[Leg], limits: Limits, rest: tuple[int, Break] | None, start: float
) -> Timetable:
    clock, times, taken = start, [], None
    overrun, waited, leeway = 0.0, 0.0, math.inf
    for number, (time, hours, service) in enumerate(legs):
        arrival = free = clock + time
        if rest and rest[0] == number:
            break_ = rest[1]
            overrun += _over(clock, break_.latest)
            leeway = min(leeway, waited + break_.latest - clock)
            waited += max(0.0, break_.earliest - arrival)
            begins = max(break_.earliest, arrival if arrival <= break_.latest else clock)
            taken = Rest(number, begins, begins + break_.time)
            free = max(arrival, break_.earliest) + break_.time
            arrival = free if begins < arrival else arrival
        opens, closes = hours[0] if len(hours) == 1 else _next_window(hours, free)
        served = max(free, opens)
        overrun += _over(served, closes)
        waited += served - free
        leeway = min(leeway, waited + closes - served)
        times.append((arrival, served))
        clock = served + service
    overrun += _over(clock, limits.last_return) + _over(clock - start, limits.longest)
    return Timetable(start, clock, times, taken, overrun, waited, leeway)


def _next_window(hours: Sequence[tuple[float, float]], time: float) -> tuple[float, float]:
    """The first that has not closed, or else the last to close."""
    still_open = (window for window in hours if not _over(time, window[1]))
    return next(still_open, None) or max(hours, key=lambda window: window[1])


def _over(time: float, limit: float) -> float:
    return time - limit if time > limit and time - limit > _LENIENCE * max(limit, 1) else 0.0
