"""Properties of the example plant's plans under any run of events."""

import random
from dataclasses import replace
from functools import cache

import pytest

from millwatch_planner.plant import (
    Count,
    MaintenanceDone,
    Pin,
    Report,
    compare_plans,
    example_plant,
)
from tests.planner.plant.plants import MONDAY, at, down, need, plan

EXAMPLE = example_plant(MONDAY, timezone="Europe/Berlin")


@cache
def first_plan():
    return plan(EXAMPLE, iterations=10)


def happen(rng, plant, made, now, facts):
    """The plant and the facts after one random event."""
    machine, ahead = rng.choice(plant.machines).name, now + rng.randint(-6, 30)
    step, stock = rng.choice(made.operations), rng.choice(made.stocks)
    which = {"order": step.order, "step": step.step}
    kind, fact = rng.choice(
        [
            ("downtime", down(machine, ahead, ahead + rng.choice([2, 30]))),
            ("needs", need(machine, ahead)),
            ("needs", need(machine, now, urgent=True, since=at(now))),
            ("maintained", MaintenanceDone(machine=machine, at=at(now))),
            (
                "reports",
                Report(**which, made=step.quantity * rng.choice([0, 0.4, 9]), at=at(now - 1)),
            ),
            ("pins", Pin(**which, machine=step.machine, start=at(ahead))),
            (
                "counts",
                Count(site=stock.site, item=stock.item, quantity=stock.opening / 4, at=at(now)),
            ),
            ("orders", rng.choice([0, 0.5, 1.5])),
        ]
    )
    if kind == "orders":
        first, *others = plant.orders
        changed = [replace(first, quantity=first.quantity * fact)] if fact else []
        return replace(plant, orders=(*others, *changed)), facts
    facts = facts | {kind: (*facts.get(kind, ()), fact)}
    return plant, facts | {"needs": ()} if kind == "maintained" else facts


@pytest.mark.parametrize("seed", range(8))
def test_any_run_of_events_gives_checked_plans_in_which_each_fact_counts_once(seed):
    """`make_plan` raises if a plan does not pass the checker."""
    rng, plant, made, now, facts = random.Random(seed), EXAMPLE, first_plan(), 0, {}
    for _ in range(6):
        now += rng.choice([0, 1, 200, 700, 1500]) / 60
        plant, facts = happen(rng, plant, made, now, facts)
        made = plan(plant, at(now), iterations=0, previous=made, **facts)
        again = plan(plant, at(now), iterations=0, previous=made, **facts)
        assert past(again) == past(made)
        assert [each.opening for each in again.stocks] == pytest.approx(
            [each.opening for each in made.stocks], abs=1e-3
        )


def past(made):
    return [
        (o.order, o.step, o.start, round(o.quantity, 3))
        for o in made.operations
        if o.end <= made.start
    ]


@pytest.mark.parametrize("hour", [0, 10, 30])
def test_with_no_news_no_step_moves(hour):
    again = plan(EXAMPLE, at(hour), iterations=0, previous=first_plan())
    assert compare_plans(first_plan(), again).moved == ()


def test_a_search_from_a_plan_that_still_holds_is_never_worse():
    made = plan(EXAMPLE, iterations=0)
    again = plan(EXAMPLE, previous=made)
    assert again.costs.lateness <= made.costs.lateness
    assert again.costs.total <= made.costs.total
