"""The one-day search as the solver sees it."""

import math
from typing import NamedTuple

import numpy as np

from millwatch_planner.route.oneday.annealer import FORBIDDING_PRICE, Annealer, typical_leg
from millwatch_planner.route.oneday.arrays import Layout
from millwatch_planner.route.oneday.island import DayIsland
from millwatch_planner.route.oneday.orders import plain_orders
from millwatch_planner.route.problem import Problem, Site, Stock
from millwatch_planner.route.solution import Plan
from millwatch_planner.route.vehicle import Vehicle
from millwatch_planner.search.control import Stop
from millwatch_planner.search.islands import Score, Scored
from millwatch_planner.search.kernels import IntArray
from millwatch_planner.search.rng import streams

# A first plan that leaves sites out is annealed until it serves all, for about a millisecond a
# site and half a second at most.
_REPAIRS, _REPAIR_EFFORT, _MOST_REPAIRED = 50, 20_000, 500


class Claim(NamedTuple):
    """What the search takes a plan to leave unmet and to cost."""

    unmet: float
    cost: float

    @property
    def score(self) -> Score:
        return Score(round(self.unmet * 1e6), self.cost)


class DayMethod:
    """Takes the problems that `plain_orders` accepts. It has islands only if `start` is a plan.

    Its costs leave out the stocks. `idle` is the plan with no new routes in the same terms.
    """

    lower_bound = 0.0

    def __init__(self, problem: Problem) -> None:
        day = plain_orders(problem)
        assert day is not None
        self.layout = Layout(problem, day)
        units = math.fsum(sum(order.quantities.values()) for order in day.orders)
        self.idle = Claim(units, -day.holding_cost)
        self.start = self._completed(self.layout.encode(Plan([])))
        self.is_warm = False
        if problem.previous and len(calls := self.layout.encode(problem.previous)):
            previous = self._completed(calls)
            if previous and (self.start is None or previous.score <= self.start.score):
                self.start, self.is_warm = previous, True

    @classmethod
    def compile(cls) -> None:
        sites = [Site("site", [Stock(demand=1)])]
        cls(Problem(sites, [Vehicle("van", 1)], distances=[[0, 1], [1, 0]]))

    def island(self, stop: Stop, seed: int, number: int) -> DayIsland:
        assert self.start is not None
        return DayIsland(self.layout.net, self.start, self.is_warm, stop, seed, number)

    def finish(self, calls: IntArray) -> tuple[Plan, Claim]:
        found = self._completed(calls)
        assert found is not None
        return self.layout.decode(calls), Claim(0.0, found.score.cost)

    def _completed(self, calls: IntArray) -> Scored[IntArray] | None:
        """These routes with all sites on them and no overload, if a short search can do that."""
        net = self.layout.net
        annealer = Annealer(net, streams(0, 0)[1])
        annealer.start_from(calls)
        annealer.set_price(FORBIDDING_PRICE)
        found = annealer.anneal(0, 0.0, 0.0)
        effort = _REPAIR_EFFORT * min(net.depot, _MOST_REPAIRED)
        for heat in typical_leg(net) * np.geomspace(3, 0.1, _REPAIRS):
            found = found or annealer.anneal(effort, heat, heat)
        return found
