"""Lays a problem's open days out as the arrays that the kernels read."""

import math
from collections.abc import Sequence

import numpy as np

from millwatch_planner.common.limits import MAX_SEARCH_CELLS, check_size
from millwatch_planner.route.fillings import bay_table, grade_numbers
from millwatch_planner.route.inventory import Inventory, frozen_routes
from millwatch_planner.route.kernels.network import GRACE, NEED, NONE, SITE, STOCK, Network
from millwatch_planner.route.problem import Problem
from millwatch_planner.route.travel import as_round_trips, distance_matrix, duration_matrix
from millwatch_planner.route.values import LARGEST
from millwatch_planner.route.working_days import (
    NEVER,
    blank_fleet,
    needs_shifts,
    ready_times,
    site_windows,
)
from millwatch_planner.search.kernels import FloatArray, IntArray, Records

MOST_CALLS = 200  # at one site on one day

_NEIGHBOURS = 64
_CRAMPED = 0.9  # of the routes of a day and a kind
_STOPS = 2_000_000  # that a plan has room for at first; each route has room for every site
_SPARE_CALLS = 2  # split visits beyond those that the size of a delivery forces


class Layout:
    """A problem as a `Network`, whose day 0 is the first day that is not frozen.

    It needs such a day, a stock and a vehicle. Its stock `s` is `inventory.stocks[rows[s]]`, and
    one unit of that takes `size[s]` of a vehicle.

    A large fleet is cut to save memory, and `room` multiplies the routes that it is cut to.
    """

    def __init__(self, problem: Problem, room: int = 1) -> None:
        self.problem, self.start = problem, problem.frozen_days
        self.days = problem.days - self.start
        self.inventory = Inventory(problem, frozen_routes(problem))
        self.vehicles = [vehicle for vehicle in problem.vehicles if vehicle.count != 0]
        check_size(
            len(self.vehicles) * len(problem.sites), MAX_SEARCH_CELLS, "vehicles times sites"
        )
        self._product_size = np.array([product.size for product in problem.products], float)
        stocks = self._stocks()
        needs = self._needs(stocks)
        supply = self._scarce_supply(stocks, needs)
        stocks["group"] = np.unique(stocks[["supply", "density"]], return_inverse=True)[1]
        distances = distance_matrix(problem)
        distance = as_round_trips(problem, distances)
        unloading = problem.destination.service_time if problem.destination else 0.0
        # A site may take in all that it has room for if holding there is cheaper.
        left = needs["before"][:, -1:] - needs["before"][:, :-1]
        useful = np.where(stocks["holding"][:, None] < 0, self._had[self._product], left)
        useful = np.minimum(useful, needs["ceiling"][:, :-1]).max(axis=1)
        useful = np.bincount(stocks["site"], useful).astype(float)
        fleet, windows = blank_fleet(problem, self.vehicles), site_windows(problem)
        ready = ready_times(problem)[self._product]
        ready = ready if ready.any() else ready[:0]
        sites = self._sites(stocks, needs, distance, windows)
        sites["calls"][: len(useful)] = self._calls(stocks, useful)
        timed = bool(np.isfinite(sites["latest"]).any() or (fleet["deadline"] < NEVER).any())
        in_shifts = needs_shifts(problem, fleet, windows, ready)
        by_product = problem.split_visits == "by_product"
        apart = by_product or bool(fleet["bays"].any())
        mixed_loads = apart or stocks["density"].any()
        self._count_routes(fleet, sites, useful.sum(), timed or in_shifts or mixed_loads, room)
        capacity = max(vehicle.holds for vehicle in self.vehicles)
        fine = self._fine(stocks, needs, sites)
        is_symmetric = np.array_equal(distance, distance.T)
        self.net = Network(
            distance=distance,
            inbound=distance if is_symmetric else np.ascontiguousarray(distance.T),
            duration=as_round_trips(problem, duration_matrix(problem, distances), unloading),
            neighbours=_nearest(distance[:-1, :-1]),
            is_open=np.array([self._open_days(site.closed) for site in problem.sites]),
            sites=sites,
            stocks=stocks,
            needs=needs,
            supply=supply,
            fleet=fleet,
            admits=np.array(
                [[site.admits(each) for each in self.vehicles] for site in problem.sites]
            ),
            windows=windows,
            ready=ready,
            bays=bay_table(problem, self.vehicles),
            graces=self._graces(needs),
            reload=float(problem.depot.reload_time),
            days=self.days,
            depot=len(problem.sites),
            timed=timed and not in_shifts,
            in_shifts=in_shifts,
            mixed_loads=bool(mixed_loads),
            by_product=by_product,
            apart=apart,
            tiny=1e-11 * float(min(capacity, useful.sum()) or 1.0),
            fine=fine,
            forbidding=2 * fine / float(self.size.min()),
            haulage=float(sites["trip"][:-1].mean() or 1.0) / min(capacity, useful.sum() or 1.0),
            holding=float(np.abs(stocks["holding"]).mean()),
        )
        _require_room(self.net)

    def is_cramped(self, routes: IntArray) -> bool:
        """Whether a plan with these routes uses nearly all of a fleet that was cut."""
        fleet = self.net.fleet
        routes = np.unique(routes[routes != NONE])
        kinds = np.searchsorted(fleet["last"].ravel(), routes, "right")
        first, trips = fleet["first"].ravel()[kinds], fleet["trips"].ravel()[kinds]
        vehicles = np.unique(routes - (routes - first) % trips, return_index=True)[1]
        used = np.bincount(kinds[vehicles], trips[vehicles], fleet.size).reshape(fleet.shape)
        return bool((self._is_cut & (used > _CRAMPED * (fleet["last"] - fleet["first"]))).any())

    def _open_days(self, closed: Sequence[int]) -> list[bool]:
        return [day not in closed for day in range(self.start, self.problem.days)]

    def _stocks(self) -> Records:
        problem = self.problem
        numbers = {site.name: number for number, site in enumerate(problem.sites)}
        stocks = np.zeros(len(self.inventory.stocks), STOCK)
        size = self._product_size[self.inventory.product]
        grades = grade_numbers(problem)
        is_weighed = any(vehicle.max_weight for vehicle in self.vehicles)
        for row, (site, stock) in enumerate(self.inventory.stocks):
            product = problem.products[self.inventory.product[row]]
            at_depot = product.supply.holding_cost if product.supply else 0.0
            # On the mean stock, each unit that is sold is held for half a day more.
            unsold = stock.holding_cost / 2 if problem.holding == "mean" else 0.0
            stocks[row] = (
                numbers[site.name],
                NONE,
                (stock.holding_cost - at_depot) / size[row],
                at_depot / size[row],
                ((stock.shortage_cost or 0.0) - unsold) / size[row],
                (stock.shortage_cost is None) / size[row],
                is_weighed * product.weight / size[row],
                0,
                grades[product.held_as],
            )
        self.rows = np.lexsort((-stocks["shortage"], -stocks["unmet"], stocks["site"]))
        self.size, self._product = size[self.rows], self.inventory.product[self.rows]
        return stocks[self.rows]

    def _needs(self, stocks: Records) -> Records:
        """What is short if nothing more is sent, and the room above what is left of the opening."""
        inventory, size = self.inventory, self.size[:, None]
        level = inventory.level[self.rows, self.start : -1]
        ceiling = np.maximum(inventory.maximum[self.rows, None] - level, 0) * size
        amount = np.minimum(inventory.missing[self.rows, self.start :] * size, ceiling)
        needs = np.zeros((len(stocks), self.days + 1), NEED)
        needs["amount"][:, :-1], needs["ceiling"][:, :-1] = amount, ceiling
        needs["before"][:, 1:] = amount.cumsum(axis=1)
        days_left = np.arange(self.days, -1, -1)
        at_depot = np.outer(stocks["depot_holding"], days_left)
        needs["shortage"] = stocks["shortage"][:, None] + at_depot
        return needs

    def _graces(self, needs: Records) -> Records:
        """What of each need is tolerated. Demand that the site could never hold uses that first."""
        inventory, size = self.inventory, self.size[:, None]
        if not inventory.tolerated.any():
            return np.zeros((0, 0), GRACE)
        graces, amount = np.zeros(needs.shape, GRACE), needs["amount"][:, :-1]
        firm = (inventory.missing - inventory.tolerated)[self.rows, self.start :] * size
        graces["amount"][:, :-1] = np.clip(amount - firm, 0, amount)
        prices = np.array([inventory.stocks[row][1].shortage_cost or 0.0 for row in self.rows])
        graces["cost"] = needs["shortage"] - prices[:, None] / size
        last_need = np.maximum.accumulate(np.where(amount > 0, range(self.days), 0), axis=1)
        graces["lean"][:, :-1] = np.take_along_axis(graces["amount"], last_need, axis=1)
        return graces

    def _scarce_supply(self, stocks: Records, needs: Records) -> FloatArray:
        """Number the products of which the sites could take more than the depot has."""
        self._had = self.inventory.depot[:, self.start + 1 :] * self._product_size[:, None]
        most = needs["before"][:, :-1] + needs["ceiling"][:, :-1]
        wanted = np.zeros_like(self._had)
        np.add.at(wanted, self._product, most)
        is_scarce = (wanted > self._had).any(axis=1)
        stocks["supply"] = np.where(is_scarce, is_scarce.cumsum() - 1, NONE)[self._product]
        return np.ascontiguousarray(self._had[is_scarce])

    def _sites(
        self, stocks: Records, needs: Records, distance: FloatArray, windows: Records
    ) -> Records:
        problem, count = self.problem, len(self.problem.sites)
        sites = np.zeros(count + 1, SITE)
        sites["first"] = np.searchsorted(stocks["site"], range(count + 1))
        sites["last"] = np.searchsorted(stocks["site"], range(count + 1), "right")
        sites["service"][:-1] = [site.service_time for site in problem.sites]
        sites["earliest"], sites["latest"] = (
            windows["earliest"][:, 0],
            windows["latest"].max(axis=1),
        )
        sites["earliest"][-1] = problem.depot.departure
        sites["bulk"] = np.bincount(stocks["site"], needs["before"][:, -1], count + 1)
        there_and_back = distance[-1] + distance[:, -1]
        trips = [
            each.fixed_cost + each.trip_cost + each.distance_cost * there_and_back
            for each in self.vehicles
        ]
        sites["trip"] = np.max(trips, axis=0)
        sites["calls"] = 1
        return sites

    def _calls(self, stocks: Records, useful: FloatArray) -> FloatArray | int:
        """The most visits to each site on one day."""
        if not self.problem.split_visits:
            return 1
        densest = np.full(len(useful), 1 / LARGEST)
        np.maximum.at(densest, stocks["site"], stocks["density"])
        weight = min(each.max_weight or math.inf for each in self.vehicles)
        parts = [each.capacity for each in self.vehicles]
        parts += [part.capacity for each in self.vehicles for part in each.compartments]
        holds = np.minimum(min(parts), weight / densest)
        routes = sum((each.count or math.inf) * each.trips for each in self.vehicles)
        calls, products = (
            np.ceil(useful / holds) + _SPARE_CALLS,
            np.bincount(stocks["site"]).clip(1),
        )
        if self.problem.split_visits == "by_product":
            calls = products
        elif any(each.compartments for each in self.vehicles):
            calls += products - 1
        return np.asarray(np.minimum(calls, min(routes, MOST_CALLS)))

    def _count_routes(
        self, fleet: Records, sites: Records, useful: float, has_rules: bool, room: int
    ) -> None:
        """For all vehicles that could be of use. Without rules, two half empty could be one."""
        counts = np.zeros(fleet.shape, int)
        depot = self.problem.depot
        loads = sites["bulk"].sum() / self.days / max(each.holds for each in self.vehicles)
        affordable = _STOPS // (int(fleet["trips"].sum()) * len(sites))
        enough = room * max(affordable, math.ceil(2 * loads), 1)
        for kind, vehicle in enumerate(self.vehicles):
            most = min(vehicle.count or math.inf, sites["calls"][:-1].sum())
            if not has_rules and self.problem.distances is None and not self.problem.destination:
                most = min(most, 2 * math.ceil(useful / vehicle.capacity) + 1)
            counts[:, kind] = np.where(self._open_days([*depot.closed, *vehicle.days_off]), most, 0)
        self._is_cut, counts = counts > enough, counts.clip(max=min(enough, counts.max()))
        fleet["last"] = (counts * fleet["trips"]).cumsum().reshape(counts.shape)
        fleet["first"] = fleet["last"] - counts * fleet["trips"]

    def _fine(self, stocks: Records, needs: Records, sites: Records) -> float:
        """Enough that the smallest need is worth a trip of its own, and any other sale."""
        amounts = needs["amount"] / self.size[:, None]
        smallest = max(amounts[amounts > 0].min(initial=1.0), 1e-3 * min(1.0, amounts.max()), 1e-6)
        dearest = (np.abs(stocks["holding"]) * self.days + np.abs(needs["shortage"][:, 0])).max()
        return 100 * float((sites["trip"].max() or 1.0) / smallest + dearest * self.size.max())


def _require_room(net: Network) -> None:
    """The sizes of the search's largest arrays, which a small file can make huge."""
    sites = net.sites
    most_stocks = (sites["last"] - sites["first"]).max()
    for cells, what in (
        (net.fleet["last"].max() * net.depot, "possible routes times sites"),
        (len(net.stocks) * net.days * sites["calls"].max(), "stocks times days times split visits"),
        (3 * net.days**2 * most_stocks, "choices of days for the stocks of one site"),
    ):
        check_size(int(cells), MAX_SEARCH_CELLS, what)


def _nearest(distance: FloatArray) -> IntArray:
    both_ways = distance + distance.T
    np.fill_diagonal(both_ways, -1.0)
    return np.ascontiguousarray(np.argsort(both_ways, kind="stable")[:, :_NEIGHBOURS], np.int64)
