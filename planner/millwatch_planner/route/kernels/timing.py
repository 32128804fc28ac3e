"""The times of one vehicle's day, given as a row of steps.

The row is the day's start; for each trip the depot and then its sites; and the last return. Each
step has two times, for a driver who has had no break and for one who is done with it. Waiting is
allowed, so of two ways to a step in the same case the earlier is never worse.
"""

import math

from millwatch_planner.route.kernels.network import SLACK
from millwatch_planner.search.kernels import Record, Records, called, inlined

_HOME_BEFORE_BREAK, _WITH_BREAK, _OUT_AFTER_BREAK = 0, 1, 2


@inlined
def arrivals(vehicle: Record, leaves: float, rested: float, travel: float) -> tuple[float, float]:
    """The two times after a leg, on which or at whose end the break may be taken."""
    rested += travel
    if leaves <= vehicle.break_latest * SLACK:
        rested = min(rested, max(leaves + travel, vehicle.break_earliest) + vehicle.break_time)
    return leaves + travel, rested


@inlined
def first_service(windows: Records, place: int, arrives: float) -> float:
    for index in range(windows.shape[1]):
        if arrives <= windows[place, index].latest * SLACK:
            return float(max(arrives, windows[place, index].earliest))
    return math.inf


@inlined
def _last_arrival(windows: Records, step: Record, leaves: float) -> float:
    start, last = leaves - step.service, -math.inf
    for index in range(windows.shape[1]):
        if max(windows[step.place, index].earliest, step.release) <= start:
            last = max(last, min(start, windows[step.place, index].latest * SLACK))
    return last


@called
def _drive(windows: Records, vehicle: Record, steps: Records, leaves: float, rested: float) -> None:
    for step in steps:
        leaves, rested = arrivals(vehicle, leaves, rested, step.travel)
        leaves = first_service(windows, step.place, max(leaves, step.release)) + step.service
        rested = first_service(windows, step.place, max(rested, step.release)) + step.service
        step.leaves, step.leaves_rested = leaves, rested


@inlined
def _first_start(windows: Records, vehicle: Record, steps: Records, work: float) -> float:
    """The earliest start that makes the day short enough, or infinity.

    A day that is too long must start later by its excess at least. That much is waiting, so the
    later start either ends no later or misses a window, which can happen only a few times.
    """
    best, last = math.inf, steps[len(steps) - 1]
    for case in range(3 if vehicle.break_time else 1):
        if work + vehicle.break_time * (case == _WITH_BREAK) > vehicle.longest * SLACK:
            continue
        start, deadline = vehicle.first_start, vehicle.deadline
        if case == _HOME_BEFORE_BREAK:
            deadline = min(deadline, vehicle.break_latest)
        elif case == _OUT_AFTER_BREAK:
            start = max(start, vehicle.break_latest)
        while start < best and start <= vehicle.last_start * SLACK:
            _drive(windows, vehicle, steps, start, math.inf)
            end = last.leaves_rested if case == _WITH_BREAK else last.leaves
            if end > deadline * SLACK:
                break
            if end <= (start + vehicle.longest) * SLACK * SLACK:
                best = start
            start = max(start, end - vehicle.longest)
    return best


@called
def set_departures(windows: Records, vehicle: Record, steps: Records, work: float) -> bool:
    """Give each step its earliest times. Returns whether the day can keep every rule."""
    start, is_short = vehicle.first_start, True
    if vehicle.longest < math.inf:
        start = _first_start(windows, vehicle, steps, work)
        is_short = start < math.inf
        start = start if is_short else vehicle.first_start
    exempt = max(start, vehicle.break_latest)
    _drive(windows, vehicle, steps, start, exempt if exempt <= vehicle.last_start else math.inf)
    last, deadline = steps[len(steps) - 1], vehicle.deadline * SLACK
    is_early = last.leaves <= min(deadline, vehicle.break_latest * SLACK)
    return bool(is_short and (is_early or last.leaves_rested <= deadline))


@called
def set_dues(windows: Records, vehicle: Record, steps: Records) -> None:
    """Give each step its latest times. With a free start, the first pass finds the latest start,
    which sets a closer deadline for the second."""
    deadline, break_latest = vehicle.deadline * SLACK, vehicle.break_latest * SLACK
    for _ in range(2 if vehicle.longest < math.inf else 1):
        due, rested = min(deadline, break_latest), deadline
        for index in range(len(steps) - 1, 0, -1):
            step = steps[index]
            step.due = _last_arrival(windows, step, due)
            step.due_rested = _last_arrival(windows, step, rested)
            due, rested = step.due - step.travel, step.due_rested - step.travel
            if vehicle.break_earliest + vehicle.break_time <= step.due_rested:
                due = max(due, min(break_latest, rested - vehicle.break_time))
        start = max(vehicle.first_start, min(vehicle.last_start, max(due, rested)))
        deadline = min(deadline, (start + vehicle.longest) * SLACK)
