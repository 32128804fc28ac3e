"""Plans of plants with every rule, held to the checker and to stock books kept here."""

import random
from collections import defaultdict
from datetime import timedelta

import pytest

from millwatch_planner.plant import Downtime, Report, Situation, Stop, check_plan, make_plan
from tests.planner.plant.plants import MONDAY, at, need
from tests.planner.plant.random_plants import random_plant

TOLERANCE = 1e-4


def later_situation(rng, first):
    """Some time into the plan, a machine is down, another needs care, and a step is behind."""
    now = at(rng.randint(9, 60))
    machines = sorted({each.machine for each in first.operations}) or ["Saw"]
    start = now - timedelta(hours=rng.choice([0, 0, 3]))
    end = now + timedelta(hours=rng.randint(1, 20))
    under_way = [each for each in first.steps().values() if each[0].start < now < each[-1].end]
    reports = [
        Report(order=each.order, step=each.step, made=each.quantity // 3, at=now)
        for each, *_ in under_way[:1]
    ]
    return Situation(
        start=now,
        downtime=(Downtime(machine=rng.choice(machines), start=start, end=end),),
        needs=(need(rng.choice(machines), 80, urgent=rng.random() < 0.5),),
        reports=tuple(reports),
        previous=first,
    )


def work_of(plan):
    """The start, the end and the quantity of each step of each job."""
    entries = defaultdict(list)
    for each in (*plan.operations, *plan.waits):
        entries[each.order, each.step].append((each.start, each.end, each.quantity))
    for each in plan.unplanned:
        entries[each.order, each.step].append((each.at, each.at, each.made))
    steps = defaultdict(dict)
    for (job, step), found in entries.items():
        starts, ends, quantities = zip(*found, strict=True)
        steps[job][step] = min(starts), max(ends), sum(quantities)
    return steps


def movements(plant, plan, purchases):
    """Each item's receipts and issues, from the tables and the plan's times alone."""
    moves = defaultdict(list)

    def issue(item, moment, quantity):
        product = plant.find_product(item)
        if product and product.is_kit:
            for use in product.materials:
                issue(use.material, moment, quantity * use.per_unit)
        else:
            moves[item].append((moment, -quantity))

    work = work_of(plan)
    for job in plan.jobs:
        product, steps = plant.product_of(job), work[job.name]
        for use in product.materials:
            start, _, quantity = steps[use.step or product.steps[0].number]
            issue(use.material, start, use.per_unit * quantity)
        last = product.steps[-1]
        assert steps[last.number][2] * (1 - last.scrap_percent / 100) > job.quantity - TOLERANCE
        moves[job.product].append((max(end for _, end, _ in steps.values()), job.quantity))
    for order in plant.orders:
        issue(order.product, plan.completion(order.name).end, order.quantity)
    for each in (*plant.purchases, *(each for each in purchases if each.collected is None)):
        moves[each.material].append((each.arrives, each.quantity))
    for trip in plan.pickups:
        for load in (load for stop in trip.stops for load in stop.loads):
            moves[load.item].append((trip.end, load.quantity))
    return moves


def overdrawn(plant, plan, purchases):
    """What is used before it is there, at any minute: a part not yet made, or a stock below 0."""
    stocks = {each.name: each.stock for each in plant.products}
    stocks |= {m.name: m.stock for m in plant.materials if m.supplier or m.lead_time_days}
    for item, moves in movements(plant, plan, purchases).items():
        level = stocks.get(item, float("inf"))
        for moment, change in sorted(moves, key=lambda move: (move[0], -move[1])):
            if (level := level + change) < -TOLERANCE:
                yield f"{item} falls to {level:g} at {moment}"
                break


def faults(plant, situation, plan):
    earlier = situation.previous.purchases if situation.previous else ()
    purchases = [each for each in earlier if each.order_by < plan.start]
    purchases += [each for each in plan.purchases if each.order_by >= plan.start]
    unexplained = [e.order for e in plan.orders if bool(e.late_minutes) != bool(e.why_late)]
    return [*check_plan(plant, situation, plan), *overdrawn(plant, plan, purchases), *unexplained]


@pytest.mark.parametrize("seed", [*range(9), 41, 94])
def test_any_mixture_of_rules_is_planned_and_replanned_with_all_goods_there_in_time(seed):
    plant, stop = random_plant(seed), Stop(iterations=1)
    situation = Situation(start=MONDAY)
    first = make_plan(plant, situation, stop, seed=seed, workers=1)
    assert faults(plant, situation, first) == []
    situation = later_situation(random.Random(seed), first)
    second = make_plan(plant, situation, stop, seed=seed, workers=1)
    assert faults(plant, situation, second) == []
