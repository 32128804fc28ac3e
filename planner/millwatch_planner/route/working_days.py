"""Lays a problem's times out as the arrays that the kernels read."""

import math
from collections.abc import Sequence

import numpy as np

from millwatch_planner.common.limits import MAX_SEARCH_CELLS, check_size
from millwatch_planner.route.kernels.network import FLEET, WINDOW
from millwatch_planner.route.problem import Problem
from millwatch_planner.route.values import on_day
from millwatch_planner.route.vehicle import Vehicle
from millwatch_planner.search.kernels import FloatArray, Records

NEVER = 1e18  # a deadline that is later than any time, and yet earlier than an impossible one


def site_windows(problem: Problem) -> Records:
    hours = [*(site.hours for site in problem.sites), [(0.0, math.inf)]]
    most = max(map(len, hours))
    check_size(most * len(hours), MAX_SEARCH_CELLS, "sites times the most windows of one")
    return np.array([each + each[-1:] * (most - len(each)) for each in hours], WINDOW)


def ready_times(problem: Problem) -> FloatArray:
    """[product, open day]. A time that holds no trip back is 0."""
    days = range(problem.frozen_days, problem.days)
    ready = np.array(
        [[on_day(each.ready, day) for day in days] for each in problem.products], float
    )
    return np.where(ready > problem.depot.departure, ready, 0.0)


def blank_fleet(problem: Problem, vehicles: Sequence[Vehicle]) -> Records:
    """[open day, kind]: its limits and costs, but as yet no routes."""
    depot, days = problem.depot, range(problem.frozen_days, problem.days)
    fleet = np.zeros((len(days), len(vehicles)), FLEET)
    for vehicle, kind in zip(vehicles, fleet.T, strict=True):
        kind["capacity"], kind["max_weight"] = vehicle.holds, vehicle.max_weight or math.inf
        kind["bays"], kind["metered"] = len(vehicle.compartments), vehicle.metered
        kind["trips"], kind["rate"] = vehicle.trips, vehicle.distance_cost
        kind["fixed"] = vehicle.trip_cost + vehicle.fixed_cost * (vehicle.trips == 1)
        kind["wage"] = vehicle.fixed_cost * (vehicle.trips > 1)
        first = np.maximum([on_day(vehicle.free_from, day) for day in days], depot.departure)
        last = np.maximum(first, depot.latest_departure or 0.0)
        longest = math.inf if vehicle.max_duration is None else vehicle.max_duration
        until = NEVER if vehicle.free_until is None else vehicle.free_until
        kind["first_start"], kind["last_start"] = first, last
        kind["longest"] = np.where(last > first, longest, math.inf)
        kind["deadline"] = np.minimum(last + longest, [on_day(until, day) for day in days])
        kind["break_earliest"] = kind["break_latest"] = math.inf
        if break_ := vehicle.break_:
            kind["break_earliest"], kind["break_latest"] = break_.earliest, break_.latest
            kind["break_time"] = break_.time
    return fleet


def needs_shifts(problem: Problem, fleet: Records, windows: Records, ready: FloatArray) -> bool:
    """Whether any rule goes beyond one trip that leaves at the depot's time, and single windows."""
    return bool(
        (fleet["trips"] > 1).any()
        or fleet["break_time"].any()
        or np.isfinite(fleet["longest"]).any()
        or (fleet["first_start"] > problem.depot.departure).any()
        or windows.shape[1] > 1
        or len(ready)
    )
