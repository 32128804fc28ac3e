"""Simulated annealing of one day's routes: the Python side of the kernels."""

import math

import numpy as np

from millwatch_planner.route.oneday.kernels.annealing import anneal, load
from millwatch_planner.route.oneday.kernels.network import Network
from millwatch_planner.route.oneday.kernels.state import blank_state
from millwatch_planner.search.islands import Score, Scored
from millwatch_planner.search.kernels import IntArray
from millwatch_planner.search.rng import Rng

FIRST_PRICE = 3.0  # of a unit of overload, in typical costs of carrying one
FORBIDDING_PRICE = 1e6


class Annealer:
    """Holds one plan and the arrays in which the kernels improve it."""

    def __init__(self, net: Network, rng: Rng) -> None:
        self.net, self.rng = net, rng
        self.state = blank_state(net)
        self.walk = self.state.walk[0]
        self._best = np.zeros((net.depot, 3), np.int64)
        self.set_price(FIRST_PRICE)

    def set_price(self, price: float) -> None:
        self.walk["price"] = price * self.net.haulage

    def start_from(self, calls: IntArray, focus: IntArray | None = None) -> None:
        """Forget the best plan so far. Moves will be made around `focus`, or else all sites."""
        load(self.net, self.state, calls)
        seeds = np.arange(self.net.depot) if focus is None else focus
        self.state.seeds[: len(seeds)], self.walk["focus"] = seeds, len(seeds)
        self.walk["best"] = math.inf

    def anneal(self, effort: int, hot: float, cold: float) -> Scored[IntArray] | None:
        """Find places for the sites that have none, and make moves.

        Returns any plan that keeps every rule, serves all, and is the best since the start.
        """
        before = self.walk["best"]
        anneal(self.net, self.state, self._best, self.rng, effort, hot, cold)
        cost = float(self.walk["best"])
        return Scored(Score(0, cost), self._best.copy()) if cost < before else None


def typical_leg(net: Network) -> float:
    """The cost of driving from a site to a near one, which is the scale of temperatures."""
    near = np.take_along_axis(net.distance[:-1], net.neighbours[:, 1:9].astype(int), 1)
    length = near.mean() if near.any() else net.sites["trip"].mean()
    return float(length * net.kinds["rate"].mean() or net.sites["alone"].mean() / net.depot or 1.0)
