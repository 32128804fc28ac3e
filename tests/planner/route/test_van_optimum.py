"""Tiny problems with each rule of a van's day, and mixtures, against their exact optimum."""

from dataclasses import replace

import pytest

from millwatch_planner.route import check
from tests.planner.route.lifting import lifted
from tests.planner.route.oracle import Optimum
from tests.planner.route.problems import quickly
from tests.planner.route.vans import RULES, van_problem

CASES = [(kind, seed, days) for kind in RULES for seed, days in enumerate((1, 1, 2))]
CASES += [("mixture", seed, 1) for seed in range(12)]
CASES += [("mixture", seed, 2) for seed in range(3)]
# A move sends all of a site's products to last until the same day.
UNEVEN = pytest.mark.xfail(reason="the optimum brings one product of a site early, and not another")
CASES += [pytest.param(*case, marks=UNEVEN) for case in (("ready", 5, 2), ("weight", 1, 2))]


@pytest.mark.parametrize(("kind", "seed", "days"), CASES)
def test_search_reaches_the_optimum_and_each_cause_is_true(kind, seed, days):
    problem = van_problem(kind, seed, days)
    best, result = Optimum(problem), quickly(problem, 4, seed)
    assert check(problem, best.plan) == []
    assert (result.measures.unmet, result.cost) == pytest.approx((best.unmet, best.cost), abs=1e-3)

    for cause, name in {(each.cause, each.site) for each in result.shortages}:
        # The room that a site would take from the others is not a part of its own causes.
        asked, unmet = problem, best.unmet
        if cause != "fleet":
            asked = replace(problem, sites=[each for each in problem.sites if each.name == name])
            unmet = Optimum(asked).unmet
        assert Optimum(lifted(asked, cause)).unmet < unmet - 1e-3
