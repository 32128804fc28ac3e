"""Divides a budget between founders, which are annealed from scratch, and their offspring."""

import math
from dataclasses import dataclass

from millwatch_planner.route.oneday.annealer import FIRST_PRICE, Annealer, typical_leg
from millwatch_planner.route.oneday.crossover import legs_apart, transplant
from millwatch_planner.route.oneday.kernels.network import Network
from millwatch_planner.search.control import Stop
from millwatch_planner.search.islands import Scored
from millwatch_planner.search.kernels import IntArray
from millwatch_planner.search.population import Population
from millwatch_planner.search.rng import streams
from millwatch_planner.search.stopwatch import share_spent

_EFFORT = 8_000_000  # of one iteration
_ITERATION_SECONDS = 0.01
_FOUNDER, _OFFSPRING = 0.15, 0.015  # iterations that each needs to settle, for each of its sites
_MOST_FOUNDERS = 12
_FOUNDING, _FOUNDING_ALONE = 0.5, 0.85  # shares of the budget, for several founders and for one
_SPACING = 0.3
_HOT, _WARM, _COLD = 2.0, 0.4, 0.05  # temperatures, in typical legs


@dataclass
class Child:
    """A plan that is annealed for `length` iterations, or until the budget's share `until`."""

    hot: float
    born: float  # the share of the budget used by then
    until: float
    length: float = math.inf
    age: int = 0
    best: Scored[IntArray] | None = None

    def progress(self, spent: float) -> float:
        return min(1.0, max(self.age / self.length, (spent - self.born) / (self.until - self.born)))


class DayIsland:
    """Breeds ever more from its best plan. If `is_warm`, one founder stays close to `start`."""

    def __init__(
        self,
        net: Network,
        start: Scored[IntArray],
        is_warm: bool,
        stop: Stop,
        seed: int,
        number: int,
    ) -> None:
        self.net, self.leg = net, typical_leg(net)
        self.random, rng = streams(seed, number)
        self.annealer = Annealer(net, rng)
        self.best = self.start = self.migrant = start
        self.record = start.score  # of the population
        self.is_isolated = True  # migrants stay out until founding ends, so that islands differ
        self.iterations = 0
        self.step = max(share_spent(stop, _ITERATION_SECONDS, 1), 1e-9)  # one iteration's share
        affordable = _FOUNDING / self.step / max(1.0, _FOUNDER * net.depot)
        self.founders = max(1, min(int(affordable), _MOST_FOUNDERS))
        self.founding = _FOUNDING if self.founders > 1 else _FOUNDING_ALONE
        self.population = Population(self.founders + 1, legs_apart, _SPACING)
        self.is_warm = is_warm
        self.child: Child | None = None

    def welcome(self, migrant: Scored[IntArray]) -> None:
        self.migrant = migrant

    def advance(self, spent: float) -> None:
        if self.iterations and spent:
            self.step = spent / self.iterations
        self.iterations += 1
        child = self.child = self.child or self._next_child(spent)
        start = child.progress(spent)
        child.age += 1
        end = child.progress(spent + self.step * (1 + 1e-9))
        hot, cold = (self.leg * child.hot * (_COLD / child.hot) ** each for each in (start, end))
        child.best = self.annealer.anneal(_EFFORT, hot, cold) or child.best
        if child.best and child.best.score < self.best.score:
            self.best = child.best
        if end == 1:
            if child.best:
                self._admit(child.best, spent)
            self.child = None

    def _admit(self, plan: Scored[IntArray], spent: float) -> None:
        self.population.admit(plan, spent)
        self.record = min(self.record, plan.score)

    def _next_child(self, spent: float) -> Child:
        if self.founders and spent < self.founding:
            until = spent + (self.founding - spent) / self.founders
            self.founders -= 1
            self.annealer.start_from(self.start.plan)
            self.annealer.set_price(FIRST_PRICE)
            hot, self.is_warm = _WARM if self.is_warm else _HOT, False
            return Child(hot, spent, until)
        if self.migrant.score < self.record or self.is_isolated:
            self._admit(self.migrant, spent)
            self.is_isolated = False
        mother, father = self.population.parents(self.random)
        if self.random.random() < (spent - self.founding) / (1 - self.founding):
            mother = min(self.population.members, key=lambda each: each.score).plan
        calls, region = transplant(self.net, mother, father, self.random)
        self.annealer.start_from(calls, region)
        return Child(_WARM, spent, 1.0, math.ceil(_OFFSPRING * len(region)))
