"""The search as the solver sees it."""

import math

import numpy as np

from millwatch_planner.route.annealer import Annealer, Priced
from millwatch_planner.route.arrays import Layout
from millwatch_planner.route.encoding import decode, encode
from millwatch_planner.route.island import RouteIsland
from millwatch_planner.route.kernels.network import NONE
from millwatch_planner.route.kernels.state import Genes, blank_genes
from millwatch_planner.route.problem import Problem, Site, Stock
from millwatch_planner.route.solution import Plan
from millwatch_planner.route.vehicle import Vehicle
from millwatch_planner.search.control import Stop
from millwatch_planner.search.rng import streams


class Method:
    """Takes any problem that has an open day, a stock and a vehicle.

    Its costs and forbidden shortages differ from the checker's by constants. `idle`, the plan
    with no routes but the frozen ones, gives them.
    """

    def __init__(self, problem: Problem) -> None:
        room = 1
        while not self._lay_out(problem, room):
            room *= 2

    def _lay_out(self, problem: Problem, room: int) -> bool:
        """Make the plans to start from, and say whether the layout has routes enough for them."""
        self.layout = Layout(problem, room)
        self.net = self.layout.net
        self.annealer = Annealer(self.net, streams(0, 0)[1])
        self.idle = self.annealer.priced(blank_genes(self.net))
        self.first = self._completed(self.idle.genes)
        self.previous = None
        if problem.previous and any(problem.previous.days[problem.frozen_days :]):
            genes = encode(self.layout, problem.previous)
            self.previous = self._completed(self.annealer.on_time(genes))
        starts = filter(None, (self.first, self.previous))
        return not any(self.layout.is_cramped(start.genes.route) for start in starts)

    @classmethod
    def compile(cls) -> None:
        sites = [Site("site", [Stock(demand=1)])]
        method = cls(Problem(sites, [Vehicle("van", 1)], distances=[[0, 1], [1, 0]]))
        method.annealer.anneal(1, 1.0, 1.0, np.arange(1))
        method.finish(method.first)

    @property
    def lower_bound(self) -> float:
        """Only enough to see that doing nothing is best when nothing is needed."""
        can_gain = (self.net.stocks["holding"] < 0).any() or (self.net.needs["shortage"] < 0).any()
        return -math.inf if can_gain or (self.net.graces["cost"] < 0).any() else 0.0

    def island(self, stop: Stop, seed: int, number: int) -> RouteIsland:
        return RouteIsland(self.net, self.first, self.previous, stop, seed, number)

    def finish(self, found: Priced) -> tuple[Plan, Priced]:
        genes = found.genes
        priced = self.annealer.priced(genes)
        best = min(self.annealer.with_best_quantities(genes), priced, key=lambda each: each.score)
        best = self.annealer.topped_up(self.annealer.with_best_payloads(best).genes)
        return decode(self.layout, best.genes, self.annealer.owners()), best

    def _completed(self, genes: Genes) -> Priced:
        """Plan anew, the farthest first, each site that these routes leave short."""
        annealer, sites = self.annealer, self.net.sites[:-1]
        given = annealer.with_best_quantities(genes)
        unserved = (genes.route == NONE).all(axis=(1, 2))
        short = np.flatnonzero(unserved | (annealer.state.accounts["unmet"] > 0))
        annealer.replan(
            short[np.argsort(-sites["trip"][short], kind="stable")], self.net.forbidding
        )
        completed = annealer.with_best_quantities(annealer.on_time(annealer.genes()))
        return min(given, completed, key=lambda each: each.score)
