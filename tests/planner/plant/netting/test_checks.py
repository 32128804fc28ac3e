from dataclasses import replace

import pytest

from millwatch_planner.plant import Situation, check_plan
from tests.planner.plant.netting.joinery import joinery, order, step, use
from tests.planner.plant.netting.test_purchases import buying, fetching
from tests.planner.plant.plants import MONDAY, at, plan


def faults(shop, made):
    return " ".join(check_plan(shop, Situation(start=MONDAY), made))


def each_of(part, **changed):
    return lambda made: replace(
        made, **{part: tuple(replace(e, **changed) for e in getattr(made, part))}
    )


def table_first(made):
    legs, table = made.operations
    return replace(made, operations=(legs, replace(table, start=at(3), end=at(5))))


def unlinked(made):
    jobs = (replace(j, draws=tuple(replace(d, made_by=()) for d in j.draws)) for j in made.jobs)
    return replace(made, jobs=tuple(jobs))


@pytest.mark.parametrize(
    ("shop", "spoil", "fault"),
    [
        (joinery(), table_first, "before that is made"),
        (joinery(), lambda made: table_first(unlinked(made)), "before its Leg is there"),
        (joinery(), each_of("jobs", draws=()), "draws less Leg than its recipe"),
        (joinery(), each_of("jobs", to_stock=0), "before its Leg is there"),
        (joinery(), each_of("jobs", to_stock=99), "more into stock than it makes"),
        (joinery(), each_of("orders", end=at(4)), "The end given"),
        (joinery(), each_of("stocks", opening=40), "more than the tables give"),
        (joinery(), each_of("stocks", levels=(-1,)), "falls below nothing"),
        (joinery(table={"stock": 10}), each_of("allocations", draws=()), "draws less Table"),
        (joinery(table={"stock": 10}), each_of("allocations", quantity=4), "gets 4 of 10"),
        (buying(lead_time_days=30), lambda made: replace(made, purchases=()), "before its Bar"),
        (buying(), each_of("purchases", quantity=39), "before its Bar is there"),
        (buying(), each_of("purchases", arrives=at(241)), "before its Bar is there"),
        (buying(), each_of("purchases", order_by=at(1)), "sooner than its lead time"),
        (buying(), each_of("purchases", order_by=at(-1)), "placed before the plan's start"),
        (buying(), each_of("purchases", material="Leg"), "does not buy"),
        (fetching(), each_of("purchases", collected=None), "without a vehicle"),
        (fetching(), each_of("purchases", quantity=30), "before its supplier has it ready"),
        (fetching(lead_time_days=30), lambda made: replace(made, pickups=()), "before its Bar"),
    ],
)
def test_a_spoilt_plan_is_found(shop, spoil, fault):
    assert fault in faults(shop, spoil(plan(shop, iterations=0)))


@pytest.mark.parametrize(
    ("planned", "shop", "fault"),
    [
        (joinery(), joinery(order(quantity=11)), "gets 10 of 11"),
        (joinery(), joinery(table={"materials": (use("Leg", 5),)}), "draws less Leg"),
        (joinery(), joinery(leg={"largest_lot": 39}), "larger than the largest lot"),
        (joinery(), joinery(leg={"smallest_lot": 41}), "smaller than the smallest lot"),
        (joinery(), joinery(leg={"lot_multiple": 25}), "not a multiple of 25"),
        (
            joinery(),
            joinery(leg={"steps": (step(1, "Saw", 10, scrap_percent=5),)}),
            "38 good units",
        ),
        (buying(), buying(order_multiple=25), "not a multiple of 25"),
        (buying(), buying(minimum_order=41), "under the minimum order"),
        (buying(), buying(lead_time_days=11), "sooner than its lead time"),
    ],
)
def test_a_plan_is_held_to_the_tables(planned, shop, fault):
    assert fault in faults(shop, plan(planned, iterations=0))
