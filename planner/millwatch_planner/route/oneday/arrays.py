"""Lays a day's orders out as the arrays that the kernels read, and converts plans to and fro."""

import math
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from millwatch_planner.route.inventory import frozen_routes
from millwatch_planner.route.oneday.kernels.network import KIND, SITE, SLACK, Network
from millwatch_planner.route.oneday.orders import Orders
from millwatch_planner.route.problem import Problem
from millwatch_planner.route.solution import Plan, Route, Visit
from millwatch_planner.route.travel import as_round_trips, distance_matrix, duration_matrix
from millwatch_planner.search.kernels import FloatArray, IntArray, Records

_NEIGHBOURS = 100
_OVERFULL = 1.5  # a route has room for the stops of so many loads
_FINE = 1000  # dearest trips


class Layout:
    """A problem as a `Network`, whose site `s` is that of `orders[s]`.

    Near sites get near numbers, so that a move reads few lines of the processor's cache.
    """

    def __init__(self, problem: Problem, day: Orders) -> None:
        self.problem, self.vehicles = problem, day.vehicles
        distances = distance_matrix(problem)
        distance = as_round_trips(problem, distances)
        tour = _nearest_first(distance, [order.number for order in day.orders])
        self.orders = [day.orders[index] for index in tour]
        places = [*(order.number for order in self.orders), len(problem.sites)]
        duration = distance = distance[np.ix_(places, places)]
        duration_to = distance_to = _transposed(distance)
        kinds, sites = self._kinds_and_sites(distance)
        is_limited = bool(np.isfinite(kinds["longest"]).any())
        timed = is_limited or bool(np.isfinite(sites["latest"][:-1]).any())
        if timed and (problem.durations is not None or problem.speed != 1 or problem.destination):
            unloading = problem.destination.service_time if problem.destination else 0.0
            duration = as_round_trips(problem, duration_matrix(problem, distances), unloading)
            duration = duration[np.ix_(places, places)]
            duration_to = _transposed(duration)
        sites["unfit"] = sites["barred"] | _too_slow(sites, kinds, duration) @ kinds["bit"]
        capacity = min(kinds["capacity"].max(), sites["load"].sum())
        dearest = kinds["fixed"].max() + kinds["rate"].max() * 2 * distance.max()
        fitting = np.sort(sites["load"][:-1]).cumsum() <= _OVERFULL * capacity
        self.net = Network(
            distance=distance,
            distance_to=distance_to,
            duration=duration,
            duration_to=duration_to,
            neighbours=_nearest(distance[:-1, :-1]),
            sites=sites,
            kinds=kinds,
            depot=len(self.orders),
            most_stops=int(fitting.sum()) + 1,
            timed=timed,
            flexible=is_limited and bool(sites["latest"][-1] > sites["earliest"][-1]),
            fine=_FINE * float(dearest or 1.0),
            haulage=float((sites["alone"].mean() or dearest or 1.0) / capacity),
        )

    def decode(self, calls: IntArray) -> Plan:
        routes = []
        for (_, kind), rows in groupby(calls.tolist(), lambda row: row[1:]):
            orders = [self.orders[row[0]] for row in rows]
            visits = [Visit(order.site.name, order.quantities) for order in orders]
            routes.append(Route(self.vehicles[kind].name, visits))
        return Plan([*frozen_routes(self.problem), routes])

    def encode(self, plan: Plan) -> IntArray:
        """The calls of the open day, less what is unknown, needless or repeated."""
        waiting = {order.site.name: number for number, order in enumerate(self.orders)}
        kinds = {vehicle.name: kind for kind, vehicle in enumerate(self.vehicles)}
        calls = [
            (waiting.pop(visit.site), number, kinds[route.vehicle])
            for routes in plan.days[self.problem.frozen_days : self.problem.days]
            for number, route in enumerate(routes)
            for visit in route.visits
            if route.vehicle in kinds and visit.site in waiting
        ]
        return np.array(calls, np.int64).reshape(-1, 3)

    def _kinds_and_sites(self, distance: FloatArray) -> tuple[Records, Records]:
        orders, depot = self.orders, self.problem.depot
        weight = sum(order.weight for order in orders)
        scale = sum(order.load for order in orders) / weight if weight else 1.0
        kinds = np.zeros(len(self.vehicles), KIND)
        for kind, vehicle in enumerate(self.vehicles):
            kinds[kind] = (
                vehicle.capacity,
                scale * (vehicle.max_weight or math.inf),
                vehicle.fixed_cost + vehicle.trip_cost,
                vehicle.distance_cost,
                math.inf if vehicle.max_duration is None else vehicle.max_duration,
                min(vehicle.count or math.inf, len(orders)),
                1 << kind,
            )
        sites = np.zeros(len(orders) + 1, SITE)
        for row, (_, site, _, load, weight) in enumerate(orders):
            barred = sum(1 << k for k, each in enumerate(self.vehicles) if not site.admits(each))
            sites[row] = (load, scale * weight, *site.hours[0], site.service_time, 0, 0, barred, 0)
        sites["earliest"][-1] = depot.departure
        sites["latest"][-1] = depot.latest_departure or depot.departure
        sites["trip"] = distance[-1] + distance[:, -1]
        sites["alone"] = (kinds["fixed"] + np.outer(sites["trip"], kinds["rate"])).min(axis=1)
        return kinds, sites


def _too_slow(sites: Records, kinds: Records, duration: FloatArray) -> NDArray[np.bool_]:
    """[site, kind]: whether a route to that site alone is late or too long."""
    depot, there = sites[-1], duration[-1]
    is_late = depot["earliest"] + there > sites["latest"] * SLACK
    leaves = np.minimum(depot["latest"], sites["latest"] - there)
    away = np.maximum(there, sites["earliest"] - leaves) + sites["service"] + duration[:, -1]
    return np.asarray(is_late[:, None] | (away[:, None] > kinds["longest"] * SLACK))


def _nearest_first(distance: FloatArray, sites: list[int]) -> list[int]:
    """Indices into `sites`, in the order of a tour that always goes on to the nearest."""
    numbers, tour, visited = np.array(sites), [0], np.zeros(len(sites))
    while len(tour) < len(sites):
        visited[tour[-1]] = math.inf
        tour.append(int((distance[sites[tour[-1]], numbers] + visited).argmin()))
    return tour


def _transposed(matrix: FloatArray) -> FloatArray:
    return matrix if np.array_equal(matrix, matrix.T) else np.ascontiguousarray(matrix.T)


def _nearest(distance: FloatArray) -> Records:
    both_ways = distance + distance.T
    np.fill_diagonal(both_ways, -1.0)
    count = min(_NEIGHBOURS, len(distance))
    near = np.sort(np.argpartition(both_ways, count - 1)[:, :count])
    ranks = np.argsort(np.take_along_axis(both_ways, near, 1), kind="stable")
    return np.ascontiguousarray(np.take_along_axis(near, ranks, 1), np.uint32)
