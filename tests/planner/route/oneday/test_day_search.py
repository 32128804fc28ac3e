import math
import random
from dataclasses import replace

import pytest

from millwatch_planner.route import Plan, Product, Route, Supply, Vehicle, Visit
from millwatch_planner.route.oneday.method import DayMethod
from millwatch_planner.route.oneday.orders import plain_orders
from tests.planner.route.oneday.days import RULES, least_cost, one_day
from tests.planner.route.problems import around_depot, calls, quickly, site

MIXTURES = [(rule,) for rule in RULES] + [random.Random(n).sample(RULES, 3) for n in range(8)]


@pytest.mark.parametrize(("seed", "rules"), list(enumerate(MIXTURES)))
def test_tiny_days_reach_the_optimum(seed, rules):
    problem = one_day(5, seed, rules)
    assert DayMethod(problem).start
    assert quickly(problem, 3).cost == pytest.approx(least_cost(problem))


@pytest.mark.parametrize("rules", [(), ("mixed", "weight"), RULES])
def test_founders_and_offspring_keep_every_rule(rules):
    problem = one_day(40, 1, rules)
    assert DayMethod(problem).start
    result = quickly(problem, 30)
    assert result.is_feasible
    assert result.cost < quickly(problem, 0).cost


def test_one_long_route_round_a_circle_is_found():
    angles = random.Random(0).sample([2 * math.pi * n / 60 for n in range(1, 60)], 59)
    sites = [site(str(a), 1 - math.cos(a), math.sin(a), demand=1) for a in angles]
    assert quickly(around_depot(sites)).cost == pytest.approx(120 * math.sin(math.pi / 60))


def test_a_fleet_with_no_room_to_spare_is_packed():
    rng = random.Random(0)
    cuts = [sorted(rng.sample(range(1, 100), 3)) for _ in range(8)]
    loads = [load for a, b, c in cuts for load in (a, b - a, c - b, 100 - c)]
    sites = [
        site(str(n), rng.uniform(-9, 9), rng.uniform(-9, 9), demand=load)
        for n, load in enumerate(loads)
    ]
    assert DayMethod(around_depot(sites, [Vehicle("van", 100, count=8)])).start


def test_a_day_that_cannot_be_served_in_full_gets_a_partial_plan_with_its_cause():
    """The vans hold enough between them, but each has room for only one whole order."""
    problem = around_depot([site(n, demand=60) for n in "abc"], [Vehicle("van", 100, count=2)])
    assert plain_orders(problem)
    result = quickly(problem)
    assert [(each.cause, each.quantity) for each in result.shortages] == [("fleet", 20)]


def test_stocks_and_frozen_days_set_the_loads_and_count_in_the_cost():
    """Day 0 leaves 5 above the minimum, so day 1 needs 5. The depot ends with 85 and then 80."""
    problem = around_depot(
        [site(demand=10, opening=2, minimum=2, holding_cost=1), site("full", maximum=0)],
        days=2,
        frozen_days=1,
        previous=Plan([[Route("van", [Visit("shop", {"goods": 15})])]]),
        products=[Product(supply=Supply(opening=100, holding_cost=0.1))],
        holding="mean",
    )
    assert plain_orders(problem)
    result = quickly(problem)
    assert calls(result) == [(0, "shop", 15), (1, "shop", 5)]
    assert result.cost == pytest.approx(40 + (17 + 7) / 2 + (12 + 2) / 2 + 8.5 + 8)


def test_an_outdated_plan_is_mended_and_still_helps():
    problem = one_day(60, 2, ("windows", "mixed"))
    old = quickly(problem, 10).plan
    van, bike, _ = problem.vehicles
    sites = [
        replace(problem.sites[1], earliest=0, latest=45),
        *problem.sites[2:],
        replace(problem.sites[0], name="new"),
    ]
    changed = replace(problem, sites=sites, vehicles=[van, replace(bike, count=1)])
    mended = quickly(replace(changed, previous=old), 0)
    assert mended.is_feasible
    assert mended.cost < quickly(changed, 0).cost


def test_the_same_seed_and_iterations_give_the_same_plan():
    problem = one_day(60, 3, ("windows",))
    first, again, other = (quickly(problem, 10, seed, workers=2).plan for seed in (1, 1, 2))
    assert first == again != other
