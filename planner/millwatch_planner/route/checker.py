"""Judges a plan from the problem's own words, in plain Python and apart from the search."""

import math
from collections import Counter
from collections.abc import Iterator

from millwatch_planner.errors import InputError
from millwatch_planner.route.compartment_rules import (
    compartments_hold_the_load,
    products_come_whole,
)
from millwatch_planner.route.consistency import strangers
from millwatch_planner.route.problem import Problem
from millwatch_planner.route.replay import Replay, Shift, Trip
from millwatch_planner.route.solution import Measures, Plan
from millwatch_planner.route.timetable import Limits
from millwatch_planner.route.values import TOLERANCE, on_day


def check(problem: Problem, plan: Plan) -> list[str]:
    """Give a sentence for each rule that the plan breaks. A shortage breaks none: see `measure`."""
    if mismatches := list(_mismatches(problem, plan)):
        return mismatches
    return _faults(problem, plan, Replay(problem, plan))


def measure(problem: Problem, plan: Plan) -> Measures:
    """Work out what the plan costs, whether or not it keeps the rules."""
    if mismatch := next(_mismatches(problem, plan), None):
        raise InputError(mismatch)
    return _measures(problem, Replay(problem, plan))


def audit(problem: Problem, plan: Plan) -> tuple[list[str], Measures | None]:
    """`check` and `measure` from one replay. A plan of another problem has no measures."""
    if mismatches := list(_mismatches(problem, plan)):
        return mismatches, None
    replay = Replay(problem, plan)
    return _faults(problem, plan, replay), _measures(problem, replay)


def _faults(problem: Problem, plan: Plan, replay: Replay) -> list[str]:
    shifts = [shift for shift in replay.shifts if shift.day >= problem.frozen_days]
    trips = [trip for shift in shifts for trip in shift.trips]
    return [
        *_frozen_routes_stay(problem, plan),
        *_fleet_suffices(shifts),
        *_doors_are_open(problem, trips),
        *_visits_are_single(problem, trips),
        *products_come_whole(problem, trips),
        *_loads_fit(trips),
        *compartments_hold_the_load(problem, trips),
        *_windows_are_kept(trips),
        *_working_days_fit(problem, shifts),
        *_breaks_are_taken(shifts),
        *_stocks_fit(problem, replay),
        *_supply_suffices(problem, replay),
    ]


def _measures(problem: Problem, replay: Replay) -> Measures:
    trips, stocks = replay.trips, [(stock, days) for _, stock, days in replay.stocks]
    mean = problem.holding == "mean"
    costs = {
        "travel_cost": math.fsum(trip.distance * trip.vehicle.distance_cost for trip in trips),
        "fixed_cost": math.fsum(
            each.vehicle.fixed_cost + each.vehicle.trip_cost * len(each.trips)
            for each in replay.shifts
        ),
        "holding_cost": math.fsum(
            stock.holding_cost * ((day.filled + day.closing) / 2 if mean else day.closing)
            for stock, days in stocks
            for day in days
        ),
        "depot_holding_cost": math.fsum(
            supply.holding_cost * day.closing for _, supply, days in replay.supplies for day in days
        ),
        "space_cost": math.fsum(
            stock.space_cost * (stock.maximum or 0) * problem.days for stock, _ in stocks
        ),
        "shortage_cost": math.fsum(
            (stock.shortage_cost or 0) * day.short for stock, days in stocks for day in days
        ),
    }
    margins = math.fsum(
        stock.shortage_cost * on_day(stock.demand, day)
        for stock, _ in stocks
        if stock.shortage_cost
        for day in range(problem.days)
    )
    total = math.fsum(costs.values())
    return Measures(
        **costs,
        distance=math.fsum(trip.distance for trip in trips),
        total=total,
        unmet=math.fsum(
            day.short for stock, days in stocks if stock.shortage_cost is None for day in days
        ),
        profit=margins - total,
    )


def _passes(value: float, limit: float | None) -> bool:
    return limit is not None and value > limit + TOLERANCE * max(limit, 1)


def _named(trip: Trip) -> str:
    return f"Route {trip.number} of day {trip.day}"


def _mismatches(problem: Problem, plan: Plan) -> Iterator[str]:
    """What keeps a plan from being read as one for this problem at all."""
    if len(plan.days) != problem.days:
        yield f"The plan has {len(plan.days)} days, but the problem has {problem.days}."
    yield from strangers(problem, plan.days)


def _frozen_routes_stay(problem: Problem, plan: Plan) -> Iterator[str]:
    for day in range(problem.frozen_days):
        if problem.previous and plan.days[day] != problem.previous.days[day]:
            yield f"Day {day} is frozen, but its routes differ from the previous plan's."


def _fleet_suffices(shifts: list[Shift]) -> Iterator[str]:
    for shift in shifts:
        if (trips := len(shift.trips)) > (most := shift.vehicle.trips):
            yield f"{_named(shift.trips[-1])} is trip {trips} of a vehicle that may make {most}."
    for (day, vehicle), used in Counter((each.day, each.vehicle) for each in shifts).items():
        if day in vehicle.days_off:
            yield f'Vehicle "{vehicle.name}" drives on day {day}, which it has off.'
        if vehicle.count is not None and used > vehicle.count:
            yield f'Day {day} needs {used} of vehicle "{vehicle.name}", and has {vehicle.count}.'


def _doors_are_open(problem: Problem, trips: list[Trip]) -> Iterator[str]:
    for trip in trips:
        if trip.day in problem.depot.closed:
            yield f"{_named(trip)} runs while the depot is closed."
        for call in trip.calls:
            if trip.day in call.site.closed:
                yield f'{_named(trip)} calls at "{call.site.name}", which is closed.'
            if not call.site.admits(trip.vehicle):
                yield (
                    f'{_named(trip)} calls at "{call.site.name}", which does not admit vehicle'
                    f' "{trip.vehicle.name}".'
                )


def _visits_are_single(problem: Problem, trips: list[Trip]) -> Iterator[str]:
    routes: Counter[tuple[int, str]] = Counter()
    for trip in trips:
        for site, calls in Counter(call.site.name for call in trip.calls).items():
            routes[trip.day, site] += 1
            if calls > 1:
                yield f'{_named(trip)} calls at "{site}" {calls} times.'
    for (day, site), count in routes.items():
        if count > 1 and not problem.split_visits:
            yield f'{count} routes call at "{site}" on day {day}, but visits may not be split.'


def _loads_fit(trips: list[Trip]) -> Iterator[str]:
    for trip in trips:
        if _passes(trip.load, limit := trip.vehicle.capacity):
            yield f"{_named(trip)} carries {trip.load:.10g}, over its capacity of {limit:.10g}."
        if _passes(trip.weight, most := trip.vehicle.max_weight):
            yield f"{_named(trip)} weighs {trip.weight:.10g}, over its limit of {most:.10g}."


def _windows_are_kept(trips: list[Trip]) -> Iterator[str]:
    for trip in trips:
        for call in trip.calls:
            hours = call.site.hours
            if not any(
                opens <= call.served and not _passes(call.served, closes) for opens, closes in hours
            ):
                yield (
                    f'{_named(trip)} reaches "{call.site.name}" at {call.served:.10g}, after its'
                    f" latest time of {max(closes for _, closes in hours):.10g}."
                )


def _working_days_fit(problem: Problem, shifts: list[Shift]) -> Iterator[str]:
    for shift in shifts:
        limits, named = Limits.of(problem.depot, shift.vehicle, shift.day), _named(shift.trips[-1])
        if _passes(taken := shift.end - shift.start, limits.longest):
            named += ", with the trips before it," * (len(shift.trips) > 1)
            yield f"{named} takes {taken:.10g}, over its limit of {limits.longest:.10g}."
        if _passes(shift.end, limits.last_return):
            yield (
                f"{_named(shift.trips[-1])} is back at {shift.end:.10g}, but its vehicle is free"
                f" only until {limits.last_return:.10g}."
            )


def _breaks_are_taken(shifts: list[Shift]) -> Iterator[str]:
    for shift in shifts:
        break_ = shift.vehicle.break_
        if break_ and shift.start < break_.latest and _passes(shift.end, break_.latest):
            rests = [trip.rest for trip in shift.trips if trip.rest]
            if not rests or _passes(rests[0].start, break_.latest):
                yield (
                    f"{_named(shift.trips[0])} leaves its driver no time for a break that starts"
                    f" from {break_.earliest:.10g} to {break_.latest:.10g}."
                )


def _stocks_fit(problem: Problem, replay: Replay) -> Iterator[str]:
    for site, stock, days in replay.stocks:
        for day in range(problem.frozen_days, problem.days):
            if days[day].added and _passes(days[day].filled, stock.maximum):
                yield (
                    f'Day {day} fills "{stock.product}" at "{site.name}" to'
                    f" {days[day].filled:.10g}, over its maximum of {stock.maximum:.10g}."
                )


def _supply_suffices(problem: Problem, replay: Replay) -> Iterator[str]:
    for product, _, days in replay.supplies:
        for day in range(problem.frozen_days, problem.days):
            if _passes(days[day].carried, days[day].available):
                yield (
                    f'Day {day} carries {days[day].carried:.10g} of "{product.name}", but the'
                    f" depot has {days[day].available:.10g}."
                )
