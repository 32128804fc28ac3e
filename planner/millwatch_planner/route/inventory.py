"""Every stock of a problem, day by day, under a given plan."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from millwatch_planner.route.problem import Problem, Supply
from millwatch_planner.route.solution import Route
from millwatch_planner.route.values import TOLERANCE, Daily


def _by_day(amounts: Sequence[Daily], days: int) -> NDArray[np.float64]:
    table = np.zeros((len(amounts), days))
    for row, amount in zip(table, amounts, strict=True):
        row[:] = amount
    return table


def frozen_routes(problem: Problem) -> tuple[Sequence[Route], ...]:
    return tuple(problem.previous.days[: problem.frozen_days]) if problem.previous else ()


class Inventory:
    """Stock levels under a plan, with a row for each stock or product and a column for each day.

    `level` and `depot` are the stocks of each morning, with one more column for the end. Of what is
    `missing` on a day, all beyond what is `tolerated` is `short`.
    """

    def __init__(self, problem: Problem, days: Sequence[Sequence[Route]]) -> None:
        self.stocks = [(site, stock) for site in problem.sites for stock in site.stocks]
        self.row = {
            (site.name, stock.product): row for row, (site, stock) in enumerate(self.stocks)
        }
        numbers = {product.name: number for number, product in enumerate(problem.products)}
        self.product = np.array([numbers[stock.product] for _, stock in self.stocks], int)
        self.demand = _by_day([stock.demand for _, stock in self.stocks], problem.days)
        tolerances = np.array([stock.tolerance for _, stock in self.stocks], float)
        self.tolerated = self.demand * tolerances[:, None]
        self.minimum = np.array([stock.minimum for _, stock in self.stocks], float)
        self.maximum = np.array(
            [np.inf if stock.maximum is None else stock.maximum for _, stock in self.stocks], float
        )
        self.delivered = np.zeros_like(self.demand)
        for day, routes in enumerate(days):
            for visit in (visit for route in routes for visit in route.visits):
                for product, quantity in visit.quantities.items():
                    self.delivered[self.row[visit.site, product], day] += quantity
        self._run_sites(problem.days)
        self._run_depot(problem)

    def _run_sites(self, days: int) -> None:
        self.level = np.zeros((len(self.stocks), days + 1))
        self.level[:, 0] = [stock.opening for _, stock in self.stocks]
        self.missing = np.zeros_like(self.demand)
        for day in range(days):
            left = self.level[:, day] + self.delivered[:, day] - self.demand[:, day]
            self.level[:, day + 1] = np.maximum(left, self.minimum)
            self.missing[:, day] = self.level[:, day + 1] - left
        self.short = self.missing - self.tolerated
        for amounts in (self.missing, self.short):
            amounts[amounts < TOLERANCE * np.maximum(self.demand, 1)] = 0

    def _run_depot(self, problem: Problem) -> None:
        supplies = [product.supply or Supply() for product in problem.products]
        self.production = _by_day([supply.production for supply in supplies], problem.days)
        change = self.production.copy()
        np.subtract.at(change, self.product, self.delivered)
        self.depot = np.zeros((len(supplies), problem.days + 1))
        self.depot[:, 0] = [
            product.supply.opening if product.supply else np.inf for product in problem.products
        ]
        for day in range(problem.days):
            self.depot[:, day + 1] = np.maximum(self.depot[:, day] + change[:, day], 0)
