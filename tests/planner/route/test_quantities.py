"""The minimum-cost flow, against a linear program over the same routes."""

import random

import numpy as np
import pytest
from scipy.optimize import linprog

from millwatch_planner.route import Plan, Product, Route, Supply, Vehicle, Visit, check, measure
from millwatch_planner.route.encoding import decode, encode
from millwatch_planner.route.method import Method
from tests.planner.route.problems import around_depot, site

DAYS, SITES, CAPACITY = 5, 12, 37.5


def random_case(seed):
    rng = random.Random(seed)
    sites = [
        site(
            str(number),
            demand=[round(rng.uniform(0, 9), seed % 2) for _ in range(DAYS)],
            opening=rng.randint(0, 9),
            maximum=rng.randint(9, 30),
            holding_cost=rng.choice([0, 0.1, 0.4, 1]),
            shortage_cost=rng.randint(1, 9),
        )
        for number in range(SITES)
    ]
    production = [rng.choice([0, 40, 90]) if seed % 3 else 500 for _ in range(DAYS)]
    products = [Product(supply=Supply(production=production, holding_cost=0.3))]
    vans = [Vehicle("van", CAPACITY, distance_cost=0)]
    routes = [
        [Route("van", [Visit(each.name, {}) for each in rng.sample(sites, 5)]) for _ in range(2)]
        for _ in range(DAYS)
    ]
    return around_depot(sites, vans, days=DAYS, products=products, split_visits=True), Plan(routes)


def least_cost(problem, plan):
    """The variables are each visit's quantity, then each site's shortage on each day."""
    visits = [
        (day, number, int(visit.site))
        for day, routes in enumerate(plan.days)
        for number, route in enumerate(routes)
        for visit in route.visits
    ]
    days, numbers, sites = np.array(visits + [(-1, -1, -1)] * (SITES * DAYS)).T
    short = np.eye(len(days))[len(visits) :].reshape(SITES, DAYS, -1)
    cost, constant, limits = np.zeros(len(days)), 0.0, []
    supply = problem.products[0].supply
    for day in range(DAYS):
        sent, had = (days >= 0) & (days <= day), sum(supply.production[: day + 1])
        limits += [(sent, had), *(((days == day) & (numbers == n), CAPACITY) for n in range(2))]
        cost, constant = cost - supply.holding_cost * sent, constant + supply.holding_cost * had
        for number, (stock,) in enumerate(each.stocks for each in problem.sites):
            added = (sent & (sites == number)) + short[number, : day + 1].sum(axis=0)
            left = stock.opening - sum(stock.demand[: day + 1])
            limits += [(-added, left), (added, stock.maximum - stock.demand[day] - left)]
            cost += stock.holding_cost * added + stock.shortage_cost * short[number, day]
            constant += stock.holding_cost * left
    rows, bounds = zip(*limits, strict=True)
    return linprog(cost, np.array(rows, float), bounds).fun + constant


@pytest.mark.parametrize("seed", range(12))
def test_quantities_are_the_best_for_given_routes(seed):
    problem, routes = random_case(seed)
    method = Method(problem)
    best = method.annealer.with_best_quantities(encode(method.layout, routes))
    plan = decode(method.layout, best.genes, method.annealer.owners())
    assert check(problem, plan) == []
    assert measure(problem, plan).total == pytest.approx(least_cost(problem, routes))
