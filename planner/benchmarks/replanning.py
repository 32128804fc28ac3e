"""How fast a large plant is planned again after an alert, and how little an outage changes.

python planner/benchmarks/replanning.py speed
python planner/benchmarks/replanning.py stability
"""

import argparse
import random
import statistics
import time
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from datetime import time as clock

from millwatch_planner import plant as mw
from millwatch_planner.plant import model
from millwatch_planner.plant.budget import Budget
from millwatch_planner.plant.drafts import Drafter
from millwatch_planner.plant.plan import StepKey
from millwatch_planner.route import Point
from millwatch_planner.schedule import Stop

MONDAY = datetime(2026, 3, 2, tzinfo=UTC)
HOUR = timedelta(hours=1)


def large_plant(seed: int) -> mw.Plant:
    """30 machines in 5 groups, 300 orders over 14 days, and 100 customers, half with a stock."""
    rng = random.Random(seed)
    shifts = (model.Shift(weekdays=(0, 1, 2, 3, 4, 5), start=clock(6), end=clock(22)),)
    groups = [[f"Machine {group}{number}" for number in range(1, 7)] for group in "ABCDE"]

    def place() -> Point:
        return Point(rng.uniform(-50, 50), rng.uniform(-50, 50))

    def step(number: int, group: list[str]) -> model.Step:
        options = (
            model.Option(machine=name, units_per_hour=rng.randint(400, 700))
            for name in rng.sample(group, 3)
        )
        return model.Step(number=number, options=tuple(options))

    products = [
        model.Product(
            name=f"Product {number}",
            steps=tuple(step(at, group) for at, group in enumerate(rng.sample(groups, 4), 1)),
            materials=(model.MaterialUse(material=f"Material {number % 8}", per_unit=0.1),),
            stock=3000,
            batch=3000,
            holding_cost=0.001,
        )
        for number in range(20)
    ]

    def stock() -> model.ManagedStock:
        use = rng.randint(50, 200)
        return model.ManagedStock(
            product=rng.choice(products[:10]).name,
            daily_use=use,
            stock=use * rng.randint(4, 8),
            minimum=use,
            maximum=10 * use,
            shortage_cost=1.0,
        )

    customers = [
        model.Customer(
            name=f"Customer {number}",
            location=place(),
            closed_weekdays=(6,),
            service_minutes=15,
            stocks=(stock(),) if number % 2 else (),
        )
        for number in range(100)
    ]
    return mw.Plant(
        machines=tuple(
            model.Machine(name=name, shifts=shifts, changeovers=(model.Changeover(minutes=20),))
            for group in groups
            for name in group
        ),
        products=tuple(products),
        orders=tuple(
            mw.Order(
                name=f"Order {number}",
                product=rng.choice(products).name,
                quantity=100 * rng.randint(5, 20),
                due=MONDAY + timedelta(days=rng.randint(3, 13)),
                customer=rng.choice(customers).name,
            )
            for number in range(300)
        ),
        technicians=2,
        technician_shifts=shifts,
        materials=tuple(
            model.Material(
                name=f"Material {number}",
                supplier=f"Supplier {number % 5}",
                stock=1500,
                minimum=200,
                holding_cost=0.01,
            )
            for number in range(8)
        ),
        customers=tuple(customers),
        suppliers=tuple(model.Site(name=f"Supplier {n}", location=place()) for n in range(5)),
        vehicles=(
            model.Vehicle(name="Van", capacity=12000, count=6, max_hours=9, cost_per_trip=40),
            model.Vehicle(name="Lorry", capacity=6000, count=2, use="pickups", cost_per_trip=60),
        ),
        location=Point(0, 0),
    )


def speed(seconds: float, runs: int) -> None:
    """Times all that follows an alert: loading the plan, planning, checking, comparing, storing."""
    for seed in range(runs):
        plant = large_plant(seed)
        mw.precompile(plant)
        first = mw.make_plan(plant, mw.Situation(start=MONDAY), Stop(seconds=seconds), seed=seed)
        stored, now = mw.to_document(first), MONDAY + 34 * HOUR
        needs = (
            mw.MaintenanceNeed(machine="Machine A1", deadline=now, urgent=True, hours=8),
            mw.MaintenanceNeed(machine="Machine C2", deadline=now + 48 * HOUR),
        )
        started = time.perf_counter()
        previous = mw.from_document(mw.Plan, stored)
        situation = mw.Situation(start=now, needs=needs, previous=previous)
        plan = mw.make_plan(plant, situation, Stop(seconds=seconds), seed=seed)
        mw.to_document(mw.compare_plans(previous, plan))
        mw.to_document(plan)
        print(
            f"Plant {seed}: {time.perf_counter() - started:.1f} s for {len(plan.steps())} steps "
            f"and {len(plan.deliveries) + len(plan.pickups)} trips; "
            f"{sum(each.late_minutes > 0 for each in plan.orders)} late orders, "
            f"{len(plan.shortages)} shortages, cost {plan.costs.total:,.0f} "
            f"(before the alert {first.costs.total:,.0f})"
        )


def stability(iterations: int, runs: int) -> None:
    """Stops a machine for two hours at a random moment of its work, in the first three days."""
    plant, stop, shares = mw.example_plant(MONDAY, timezone="UTC"), Stop(iterations=iterations), []
    first = mw.make_plan(plant, mw.Situation(start=MONDAY), stop, workers=1)
    early = [each for each in first.operations if each.end < MONDAY + 72 * HOUR]
    for seed in range(runs):
        rng = random.Random(seed)
        hit = rng.choice(early)
        now = (hit.start + rng.random() * (hit.end - hit.start)).replace(second=0, microsecond=0)
        outage = mw.Downtime(machine=hit.machine, start=now, end=now + 2 * HOUR)
        situation = mw.Situation(start=now, downtime=(outage,), previous=first)
        plan = mw.make_plan(plant, situation, stop, seed=seed, workers=1)
        shares.append(_share_kept(first, plan, _delayed(plant, situation)))
        print(f"{hit.machine} at {now:%a %H:%M}: {shares[-1]:.0%}", flush=True)
    print(
        f"Of the steps that an outage does not delay, {statistics.mean(shares):.1%} keep their "
        f"machine and order on average, and {min(shares):.1%} at worst, in {runs} outages."
    )


def _delayed(plant: mw.Plant, situation: mw.Situation) -> set[StepKey]:
    """The steps that end later if nothing is rearranged."""
    before = situation.previous.steps() if situation.previous else {}
    drafter = Drafter(plant, situation, Budget(Stop(iterations=0), 0, 1, None))
    shifted = drafter.draft(drafter.as_before([])).plan.steps()
    return {k for k, old in before.items() if k in shifted and shifted[k][-1].end > old[-1].end}


def _share_kept(before: mw.Plan, after: mw.Plan, delayed: set[StepKey]) -> float:
    """A step counts if it stays on its machine, behind the same one of the undelayed steps."""
    ahead = {key for key, old in before.steps().items() if old[0].start >= after.start} - delayed

    def places(plan: mw.Plan) -> dict[StepKey, tuple[str, StepKey | None]]:
        last: dict[str, StepKey | None] = defaultdict(lambda: None)
        found = {}
        for key, (stretch, *_) in plan.steps().items():  # in order of their starts
            if key in ahead:
                found[key], last[stretch.machine] = (stretch.machine, last[stretch.machine]), key
        return found

    old, new = places(before), places(after)
    return sum(old[key] == new.get(key) for key in ahead) / len(ahead)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["speed", "stability"])
    parser.add_argument("--runs", type=int, help="3 plants or 20 outages by default")
    parser.add_argument("--seconds", type=float, default=10, help="for each large plan")
    parser.add_argument("--iterations", type=int, default=30, help="for each example plan")
    arguments = parser.parse_args()
    if arguments.measure == "speed":
        speed(arguments.seconds, arguments.runs or 3)
    else:
        stability(arguments.iterations, arguments.runs or 20)
