"""A plan as short tables for a terminal. Times are on the plant's clock."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta

from millwatch_gateway.cli.output import print_table, results
from millwatch_planner.common.names import printable
from millwatch_planner.plant import Plan, Plant
from millwatch_planner.plant.exports.drivers import itinerary, loading, vehicle_name
from millwatch_planner.plant.plan import Changeover, Operation, Trip
from millwatch_planner.plant.wording import say_amount

_MOST_ROWS = 40
_NAMED = 3
_HOUR = timedelta(hours=1)


def print_plan(plant: Plant, plan: Plan) -> None:
    title = f"{plant.name}: the plan" if plant.name else "The plan"
    say(f"{title} from {plan.start.astimezone(plant.zone):%Y-%m-%d %H:%M} ({plant.timezone})", "")
    _print_machines(plant, plan)
    _print_workers(plant, plan)
    _print_waits(plant, plan)
    _print_orders(plant, plan)
    _print_jobs(plant, plan)
    _print_purchases(plant, plan)
    show(
        ["Maintenance", "Start", "End", "Deadline"],
        [
            [each.machine, *(local(t, plant) for t in (each.start, each.end, each.deadline))]
            for each in plan.maintenance
        ],
    )
    _print_trips("Deliveries", plan.deliveries, plant)
    _print_trips("Pick-ups", plan.pickups, plant)
    show(["Shortages"], [[each.message] for each in plan.shortages])
    show(["Notes"], [[each] for each in plan.notes], most=len(plan.notes))
    late = sum(bool(each.lateness) for each in plan.orders)
    parts = ", ".join(
        f"{name.replace('_', ' ')} {cost:,.0f}"
        for name, cost in vars(plan.costs).items()
        if name != "total" and round(cost)
    )
    cost = f"Cost {plan.costs.total:,.0f}: {parts}." if parts else ""
    say(f"Late orders: {late} of {len(plan.orders)}. {cost}".strip())


def say(*lines: str) -> None:
    for line in lines:
        results.print(printable(line))


def show(header: list[str], rows: list[list[str]], most: int = _MOST_ROWS) -> None:
    """A long table is cut short, and a column with nothing in it is left out."""
    kept = [i for i in range(len(header)) if any(row[i] for row in rows[:most])]
    shown = [[printable(row[i]) for i in kept] for row in rows[:most]]
    print_table([header[i] for i in kept], shown)
    if len(rows) > most:
        say(f"... and {len(rows) - most:,} more, which --xlsx and --json give.", "")


def local(moment: datetime | None, plant: Plant) -> str:
    return f"{moment.astimezone(plant.zone):%a %d %b %H:%M}" if moment else ""


def _print_machines(plant: Plant, plan: Plan) -> None:
    work, changeovers = defaultdict(list), defaultdict(list)
    for operation in plan.operations:
        work[operation.machine].append(operation)
    for changeover in plan.changeovers:
        changeovers[changeover.machine].append(changeover)
    rows = []
    for name in (each.name for each in plant.machines):
        changing = _hours(changeovers[name]) if changeovers[name] else ""
        ends = local(max((each.end for each in work[name]), default=None), plant)
        rows.append([name, _steps(work[name]), _hours(work[name]), changing, ends])
    show(["Machine", "Steps", "Hours", "Changeover hours", "Ends"], rows)


def _print_workers(plant: Plant, plan: Plan) -> None:
    duties: dict[str | None, list[Operation | Changeover]] = defaultdict(list)
    for each in (*plan.operations, *(wait.as_operation() for wait in plan.waits)):
        duties[each.worker].append(replace(each, end=each.worker_until or each.end))
    for changeover in plan.changeovers:
        duties[changeover.worker].append(changeover)
    rows = []
    for name in (each.name for each in plant.workers):
        ends = local(max((each.end for each in duties[name]), default=None), plant)
        rows.append([name, _steps(duties[name]), _hours(duties[name]), ends])
    show(["Worker", "Steps", "Hours", "Ends"], rows)
    tools = defaultdict(list)
    for each in (*plan.operations, *(wait.as_operation() for wait in plan.waits)):
        tools[each.tool].append(each)
    rows = [[each.name, _steps(tools[each.name]), _hours(tools[each.name])] for each in plant.tools]
    show(["Tool", "Steps", "Hours"], rows)


def _print_waits(plant: Plant, plan: Plan) -> None:
    names = {(p.name, step.number): step.operation for p in plant.products for step in p.steps}
    waits = defaultdict(list)
    for each in plan.waits:
        name = names.get((each.product, each.step)) or f"{each.product}, step {each.step}"
        waits[name].append(each.as_operation())
    rows = [[name, _steps(own), _hours(own)] for name, own in waits.items()]
    show(["On no machine", "Steps", "Hours"], rows)


def _steps(work: Iterable[Operation | Changeover]) -> str:
    return str(len({(each.order, each.step) for each in work}))


def _hours(work: Iterable[Operation | Changeover]) -> str:
    return f"{sum((each.end - each.start) / _HOUR for each in work):.1f}"


def _print_orders(plant: Plant, plan: Plan) -> None:
    """The late ones come first, so that a table that is cut short still has them."""
    rows = []
    for each in sorted(plan.orders, key=lambda each: (-each.lateness, each.end)):
        due = local(each.due, plant)
        if each.due and due.endswith("00:00"):
            due = local(each.due - _HOUR, plant)[:-6]
        late = f"{each.lateness / _HOUR:.1f} h" if each.lateness else ""
        made, delivered = local(each.end, plant), local(each.delivered, plant)[:-6]
        rows.append([each.order, each.customer, due, made, delivered, late])
    show(["Order", "Customer", "Due", "Made", "Delivered", "Late"], rows)
    worst = sorted(plan.orders, key=lambda each: -each.lateness)
    show(["Order", "Why it is late"], [[o.order, o.why_late.message] for o in worst if o.why_late])


def _print_jobs(plant: Plant, plan: Plan) -> None:
    """The parts and the further lots."""
    ends: dict[str, datetime] = {}
    for (name, _), stretches in plan.steps(with_waits=True).items():
        ends[name] = max(stretches[-1].end, ends.get(name, plan.start))
    rows = [
        [job.product, say_amount(job.quantity), job.order, local(ends[job.name], plant)]
        for job in plan.jobs
        if job.name != job.order and job.name in ends
    ]
    show(["Parts and further lots", "Quantity", "For", "Made"], rows)


def _print_purchases(plant: Plant, plan: Plan) -> None:
    rows = [
        [
            each.material,
            say_amount(each.quantity),
            each.supplier,
            local(each.order_by, plant),
            local(each.arrives, plant),
            ", ".join(each.orders) if len(each.orders) <= _NAMED else f"{len(each.orders)} orders",
        ]
        for each in sorted(plan.purchases, key=lambda each: (each.order_by, each.material))
    ]
    show(["Buy", "Quantity", "From", "Order by", "Arrives", "For"], rows)


def _print_trips(title: str, trips: Iterable[Trip], plant: Plant) -> None:
    rows = [
        [
            local(trip.start, plant),
            vehicle_name(plant, trip),
            f"{trip.km:.0f}",
            say_amount(trip.weight) if trip.weight else "",
            ", ".join(itinerary(plant, trip)),
            "; ".join(loading(trip)),
        ]
        for trip in trips
    ]
    show([title, "Vehicle", "Km", "Kg", "Stops", "Compartments"], rows)
