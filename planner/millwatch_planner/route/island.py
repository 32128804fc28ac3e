"""Divides a budget between founders, their offspring and the best plan, annealing one at a time."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from millwatch_planner.route.annealer import Annealer, Priced, without
from millwatch_planner.route.genetic_operators import Population
from millwatch_planner.route.kernels.network import NONE, Network
from millwatch_planner.search.control import Stop
from millwatch_planner.search.islands import Scored
from millwatch_planner.search.kernels import IntArray
from millwatch_planner.search.rng import streams
from millwatch_planner.search.stopwatch import share_spent

_EFFORT = 7_000_000  # of one iteration
_ITERATION_SECONDS = 0.01
_ITERATIONS_PER_VISIT = 0.08  # that a child needs to settle
_CHILDREN = 40  # a budget that holds more gives each of them longer, too
_THINNING = 2000  # visits to try doing without, times the visits of a plan
_WEIGHING = 0.25  # the share of polishes that may solve a linear program, which takes long

# Shares of the budget.
_FOUNDING = 0.35
_ISOLATION = 0.5  # migrants stay out until then, which keeps the islands different
_FINAL = 0.15

# Temperatures, in travel costs per visit.
_HOT, _WARM, _MILD, _COLD = 1.0, 0.4, 0.25, 0.025


@dataclass
class Child:
    """It is annealed for `length` iterations, or until the budget ends."""

    focus: IntArray
    hot: float
    born: float  # the share of the budget used by then
    length: float = math.inf
    age: int = 0
    best: Priced | None = None

    def progress(self, spent: float) -> float:
        return min(1.0, max(self.age / self.length, (spent - self.born) / (1 - self.born)))


class RouteIsland:
    def __init__(
        self,
        net: Network,
        first: Priced,
        previous: Priced | None,
        stop: Stop,
        seed: int,
        number: int,
    ) -> None:
        self.net = net
        self.random, rng = streams(seed, number)
        self.annealer = Annealer(net, rng)
        start = min(previous or first, first, key=lambda each: each.score)
        self.best = Scored(start.score, start)
        self.migrant = start
        self.annealer.start_from(start.genes)
        routes = self.annealer.state.routes[self.annealer.state.routes["size"] > 0]
        travel = (routes["fixed"] + routes["rate"] * routes["length"]).sum()
        self.visits = max(int(routes["size"].sum()), net.depot)
        self.visit_cost = float(travel / self.visits or net.sites["trip"].max() or 1.0)
        self.population = Population(net, self.random, self.visit_cost)
        if previous:
            self.population.admit(previous)
        self.iterations = 0
        self.step = max(share_spent(stop, _ITERATION_SECONDS, 1), 1e-9)  # one iteration's share
        self.child: Child | None = None
        if (needed := self._length() * self.step) > 2 / 3 * _FOUNDING:  # too little for two
            hot = (_MILD if start is previous else _HOT) / max(1.0, needed)
            self.child = Child(np.arange(net.depot), max(hot, _COLD), 0.0)

    def welcome(self, migrant: Scored[Priced]) -> None:
        self.migrant = migrant.plan

    def advance(self, spent: float) -> None:
        if self.iterations and spent:
            self.step = spent / self.iterations
        self.iterations += 1
        child = self.child = self.child or self._next_child(spent)
        start = child.progress(spent)
        child.age += 1
        end = child.progress(spent + self.step)
        # The smaller the plan, the more often it can afford its exact quantities.
        parts, period = max(1, min(48 // self.visits, 8)), math.ceil(self.visits / 60)
        cooling = (_COLD / child.hot) ** np.linspace(start, end, parts + 1)
        for hot, cold in pairwise((self.visit_cost * child.hot * cooling).tolist()):
            self._note(child, self.annealer.anneal(_EFFORT // parts, hot, cold, child.focus))
            if end == 1 or child.age % period == 0:
                self._polish(child)
        if end == 1 and child.best:
            self._note(child, self.annealer.with_best_quantities(child.best.genes))
            self._note(child, self._thinned(child.best, _THINNING))
            self._note(child, self.annealer.with_best_payloads(child.best))
            self.population.admit(child.best)
            self.child = None

    def _note(self, child: Child, found: Priced | None) -> None:
        if found and (child.best is None or found.score < child.best.score):
            child.best = found
            if found.score < self.best.score:
                self.best = Scored(found.score, found)

    def _polish(self, child: Child) -> None:
        """Give the plan in hand its best quantities, unless its overload is the better bargain."""
        genes, value = self.annealer.genes(), self.annealer.value()
        polished = self.annealer.with_best_quantities(genes)
        is_better = self.annealer.value() <= value
        polished = self._thinned(polished, _THINNING // 50)
        if self.net.mixed_loads and self.random.random() < _WEIGHING:
            polished = self.annealer.with_best_payloads(polished)
        self._note(child, polished)
        self.annealer.start_from(polished.genes if is_better else genes)

    def _thinned(self, plan: Priced, effort: int) -> Priced:
        """If someone must go short anyway, a visit can be saved by giving its goods to others.

        No move sees that, since it changes the quantities of several sites at once.
        """
        if not plan.score.fault:
            return plan
        visits = self.random.permutation(np.argwhere(plan.genes.route != NONE))
        for visit in visits[: effort // self.visits].tolist():
            fewer = self.annealer.on_time(without(plan.genes, tuple(visit)))
            plan = min(plan, self.annealer.with_best_quantities(fewer), key=lambda each: each.score)
        return plan

    def _length(self) -> float:
        """The iterations for a child that is annealed all over."""
        needed = _ITERATIONS_PER_VISIT * self.visits
        return needed * math.sqrt(max(1.0, 1 / (self.step * needed * _CHILDREN)))

    def _next_child(self, spent: float) -> Child:
        annealer, population, length = self.annealer, self.population, self._length()
        annealer.begin(reset_price=self.random.random() < 0.2)
        if spent > 1 - min(_FINAL, 8 * length * self.step):
            annealer.start_from(
                min(self.best.plan, self.migrant, key=lambda each: each.score).genes
            )
            return Child(np.arange(self.net.depot), _MILD, spent)
        if spent > _ISOLATION:
            population.admit(self.migrant)
        if spent < _FOUNDING or len(population.members) < 2:
            offspring, hot = population.founder(), _HOT
        else:
            offspring, hot = population.breed(), _WARM
        annealer.start_from(offspring.genes)
        annealer.replan(offspring.missing, float(annealer.course["price"]), offspring.bias)
        annealer.start_from(annealer.on_time(annealer.genes()))
        length *= len(offspring.focus) / self.net.depot
        return Child(offspring.focus, hot, spent, max(2, round(length)))
