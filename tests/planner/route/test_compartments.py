"""Compartments, tolerances and splitting by product: the loading, the checker and the search."""

import random
from dataclasses import replace
from itertools import product as every

import numba
import numpy as np
import pytest

from millwatch_planner.errors import InputError
from millwatch_planner.route import (
    Compartment,
    Filling,
    Plan,
    Problem,
    Product,
    Route,
    Site,
    Stock,
    Stop,
    Supply,
    Vehicle,
    Visit,
    check,
    measure,
    solve,
)
from millwatch_planner.route.kernels.compartments import CHOICE, PARCEL, assign
from millwatch_planner.route.kernels.network import BAY, NONE
from millwatch_planner.route.stops import stop_rows
from millwatch_planner.route.stored import plan_from_document, result_document
from tests.planner.route.lifting import lifted
from tests.planner.route.problems import quickly
from tests.planner.route.tankers import RULES, TankerOptimum, tanker_problem


def tanker(*capacities, capacity=10, products=None, **more):
    products = products or [None] * len(capacities)
    parts = [Compartment(c, product=p) for c, p in zip(capacities, products, strict=True)]
    return Vehicle("tanker", capacity, compartments=parts, **more)


def stations(vehicle, *demands, tolerance=0, holding_cost=0, **more):
    """Sites A, B and so on, 5 from the depot and 1 from each other. A unit of gas has size 2."""
    terms = {"tolerance": tolerance, "holding_cost": holding_cost}
    sites = [
        Site(name, [Stock(product, demand=amount, **terms) for product, amount in each.items()])
        for name, each in zip("ABC", demands, strict=False)
    ]
    places = range(len(sites) + 1)
    distances = [[(a != b) * (1 if a and b else 5) for b in places] for a in places]
    products = [Product("oil"), Product("petrol"), Product("gas", size=2)]
    return Problem(sites, [vehicle], products=products, distances=distances, **more)


def delivered(result):
    return [dict(v.quantities) for day in result.plan.days for route in day for v in route.visits]


def left_over(bays, parcels, owners, firm):
    left = parcels["amount"].copy()
    for (capacity, product, _), owner in zip(bays.tolist(), owners, strict=True):
        if owner != NONE and product in (NONE, parcels[owner]["product"]):
            left[owner] = max(0, left[owner] - capacity)
    return left[:firm].sum(), left[firm:].sum()


@numba.njit
def misfit(bays, parcels, choices, firm):
    """Python cannot call what only kernels call."""
    return assign(bays, parcels, choices, firm, 1e-9)


def test_assignment_is_the_best_of_all():
    rng = random.Random(1)
    for _ in range(150):
        listed = [(rng.randint(2, 6), rng.choice([NONE, NONE, NONE, 0, 1]), 0) for _ in range(4)]
        bays = np.array(sorted(listed, key=lambda bay: (-bay[1], -bay[0])), BAY)
        amounts = sorted((rng.randint(1, 8) for _ in range(rng.randint(1, 3))), reverse=True)
        firm, amounts = len(amounts), amounts + [30] * rng.randint(0, 1)
        parcels = np.array([(0, rng.randint(0, 2), amount, 0) for amount in amounts], PARCEL)
        ways = every(range(len(parcels)), repeat=len(bays))
        best = min(left_over(bays, parcels, owners, firm) for owners in ways)
        choices = np.zeros(len(bays), CHOICE)
        assert misfit(bays, parcels, choices, firm) == best[0]
        assert left_over(bays, parcels, choices["best"], firm) == best


def test_plan_says_what_is_in_which_compartment_and_reads_back():
    problem = stations(tanker(6, 4), {"oil": 7})
    result = quickly(problem)
    document = result_document(problem, result)
    assert document["days"][0]["routes"][0]["compartments"] == [
        {"product": "oil", "quantity": 6},
        {"product": "oil", "quantity": 1},
    ]
    assert (result.cost, plan_from_document(document, "plan")) == (10, result.plan)


def test_drivers_list_names_each_stops_compartments():
    problem = stations(tanker(2, 5, 3, metered=False), {"oil": 5}, {"oil": 3, "gas": 1})
    header, *rows = stop_rows(problem, quickly(problem).plan)
    rows = [dict(zip(header, row, strict=True)) for row in rows]
    found = {(row["site"], row["product"]): row["compartments"] for row in rows}
    assert found == {("A", "oil"): "2 (5)", ("B", "oil"): "3 (3)", ("B", "gas"): "1 (1)"}


@pytest.mark.parametrize(("metered", "cost"), [(True, 11), (False, 20)])
def test_compartment_without_a_meter_serves_one_stop(metered, cost):
    assert quickly(stations(tanker(10, metered=metered), {"oil": 2}, {"oil": 2})).cost == cost


def test_each_trip_is_loaded_anew():
    result = quickly(stations(tanker(10, count=1, trips=2), {"oil": 2}, {"gas": 5}))
    (routes,) = result.plan.days
    assert {route.compartments for route in routes} == {(Filling("oil", 2),), (Filling("gas", 5),)}
    assert [route.trip for route in routes] == [1, 2]


@pytest.mark.parametrize(("capacity", "brought"), [(20, 10), (9.5, 9.5), (9, 9)])
def test_tolerated_share_is_brought_if_there_is_room(capacity, brought):
    result = quickly(stations(tanker(capacity, capacity=30), {"oil": 10}, tolerance=0.1))
    assert (delivered(result), result.shortages) == ([{"oil": brought}], ())


def test_tolerance_holds_for_the_day_on_which_a_stock_runs_out():
    """One visit must cover all of the first day, and 80% of the second."""
    problem = stations(tanker(9), {"oil": 5}, tolerance=0.2, holding_cost=0.5, days=2)
    result = quickly(problem)
    assert (delivered(result), result.cost, result.is_feasible) == ([{"oil": 9}], 12, True)
    assert measure(problem, Plan([[Route("tanker", [Visit("A", {"oil": 8})])], []])).unmet == 1


OIL, GAS = Filling("oil", 6), Filling("gas", 2)


@pytest.mark.parametrize(
    ("changes", "fillings", "fault"),
    [
        ({}, [OIL, GAS], None),
        ({}, [], "lists 0 compartments, and has 2"),
        ({}, [GAS, OIL], "compartment 2 holds 6, over its capacity of 4"),
        ({}, [OIL, None], 'has 0 of "gas" in its compartments, but its stops need 2'),
        ({}, [OIL, Filling("gas", 2.5)], "compartment 2 holds 5, over its capacity of 4"),
        ({"products": [None, "oil"]}, [OIL, GAS], 'compartment 2 holds "gas", but is for "oil"'),
        ({"metered": False}, [OIL, GAS], "compartment 1 has no meter, so it must name its site"),
        (
            {"metered": False},
            [replace(each, site="A") for each in (OIL, GAS)],
            '0 of "oil" for "B"',
        ),
    ],
)
def test_checker_verifies_the_compartments(changes, fillings, fault):
    problem = stations(tanker(6, 4, **changes), {"oil": 3, "gas": 2}, {"oil": 3})
    visits = [Visit("A", {"oil": 3, "gas": 2}), Visit("B", {"oil": 3})]
    faults = check(problem, Plan([[Route("tanker", visits, compartments=fillings)]]))
    assert any(fault in each for each in faults) if fault else faults == []


def test_checker_lets_a_visit_be_split_only_between_products():
    problem = stations(Vehicle("van", 9), {"oil": 4, "gas": 2}, split_visits="by_product")

    def faults(*loads):
        return check(problem, Plan([[Route("van", [Visit("A", load)]) for load in loads]]))

    assert faults({"oil": 4}, {"oil": 0, "gas": 2}) == []
    assert faults({"oil": 3}, {"oil": 1, "gas": 2}) == [
        '2 routes carry "oil" for "A" on day 0, but a product may not be split.'
    ]


def test_too_many_compartments_are_refused():
    with pytest.raises(InputError, match=r"number of compartments .* from 0 to 16, not 17"):
        tanker(*[1] * 17)


@pytest.mark.parametrize(
    ("problem", "cause", "quantity"),
    [
        (stations(tanker(9, products=["oil"]), {"petrol": 3}), "compartments", 3),
        (stations(tanker(6, 4, capacity=20), {"oil": 7, "petrol": 7}), "compartments", 4),
        (stations(tanker(9, count=1, metered=False), {"oil": 3}, {"oil": 2}), "compartments", 2),
        (stations(tanker(5, 5, count=1), {"oil": 10}, {"oil": 2}), "fleet", 2),
        (stations(tanker(5, 5), {"oil": 20}, tolerance=0.1), "truckload", 8),
        (stations(tanker(5, 5), {"oil": 12, "gas": 1}, split_visits="by_product"), "truckload", 2),
    ],
)
def test_shortage_blames_compartments_only_where_they_are_the_cause(problem, cause, quantity):
    shortages = quickly(problem).shortages
    assert {each.cause for each in shortages} == {cause}
    assert sum(each.quantity for each in shortages) == pytest.approx(quantity)


CASES = [(kind, seed, 1, "plain") for kind in RULES for seed in range(2)]
CASES += [(kind, 0, 2, "plain") for kind in RULES]
CASES += [("mixture", 0, 1, van) for van in ("access", "trips", "weight", "ready", "mixture")]
CASES += [("free", 0, 1, "split"), ("tolerance", 1, 2, "plain")]
DEARER = {
    ("tolerance", 0, 2, "plain"): "7.1% dearer: the best plan brings 0.2 of a stock a day early"
}


@pytest.mark.parametrize(("kind", "seed", "days", "van"), CASES)
def test_search_reaches_the_optimum_and_gives_true_causes(kind, seed, days, van):
    problem = tanker_problem(kind, seed, days, van)
    best, result = TankerOptimum(problem), solve(problem, Stop(iterations=10), seed=seed, workers=1)
    assert check(problem, result.plan) == []
    if (kind, seed, days, van) in DEARER and best.cost + 1e-3 < result.cost < 1.08 * best.cost:
        pytest.xfail(DEARER[kind, seed, days, van])
    assert (result.measures.unmet, result.cost) == pytest.approx((best.unmet, best.cost), abs=1e-3)
    for cause in {each.cause for each in result.shortages}:
        assert quickly(lifted(problem, cause)).measures.unmet < best.unmet - 1e-6


def test_products_of_one_grade_share_a_compartment():
    products = [Product(name, grade="oil") for name in ("first", "second")]
    sites = [Site("A", [Stock("first", demand=4), Stock("second", demand=5)])]
    vehicles = [tanker(10, products=["oil"], count=1)]
    problem = Problem(sites, vehicles, products=products, distances=[[0, 5], [5, 0]])
    result = quickly(problem)
    assert result.is_feasible
    assert result.plan.days[0][0].compartments == (Filling("oil", 9),)
    with pytest.raises(InputError, match='grade "oil" must have one size'):
        replace(problem, products=[products[0], replace(products[1], size=2)])


def test_scarce_products_of_one_grade_do_not_overfill_their_compartment():
    products = [Product(name, grade="oil", supply=Supply(opening=5)) for name in ("one", "two")]
    sites = [Site("A", [Stock("one", demand=6), Stock("two", demand=6)])]
    vehicles = [tanker(7, 3, products=["oil", "gas"], count=1)]
    problem = Problem(
        sites, vehicles, products=[*products, Product("gas")], distances=[[0, 5], [5, 0]]
    )
    assert quickly(problem).measures.unmet == pytest.approx(12 - 7)
