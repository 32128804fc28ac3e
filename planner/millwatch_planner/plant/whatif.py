"""Questions about a plan that leave it alone: a pin, an outage, a new order, another plant."""

import time
from dataclasses import dataclass, replace

from millwatch_planner.common.names import did_you_mean
from millwatch_planner.errors import InputError
from millwatch_planner.plant.budget import Budget
from millwatch_planner.plant.consistency import require_consistent
from millwatch_planner.plant.difference import Difference, compare_plans
from millwatch_planner.plant.drafts import Drafter, Production
from millwatch_planner.plant.model import Order, Plant
from millwatch_planner.plant.plan import DroppedPin, Pin, Plan
from millwatch_planner.plant.planning import checked, keeping_pins, make_plan
from millwatch_planner.plant.production.pins import PinConflictError
from millwatch_planner.plant.situation import Downtime, Situation
from millwatch_planner.search.cluster.session import Cluster, joined
from millwatch_planner.search.control import Progress, ProgressCallback, Stop
from millwatch_planner.search.stopwatch import time_left

_ROUTE_REPAIR = Stop(iterations=2)


@dataclass(frozen=True, kw_only=True)
class WhatIf:
    """The plan that would follow, and how it differs from the one without the change."""

    plan: Plan
    difference: Difference


def try_pin(plant: Plant, situation: Situation, pin: Pin) -> Plan:
    """The previous plan with one step moved, and all times, trips and costs worked out again.

    No other step changes machine or order, unless one ahead of the pin must hurry. Raises
    InputError, with a sentence that says why, if the move is impossible.
    """
    drafter, production, dropped = _pinned(plant, situation, pin)
    try:
        plan = replace(drafter.draft(production).plan, dropped_pins=dropped)
    except PinConflictError as conflict:
        raise InputError(conflict.reason) from None
    return checked(plant, replace(situation, pins=(*situation.pins, pin)), plan)


def pin_conflict(plant: Plant, situation: Situation, pin: Pin) -> str | None:
    """Why a move is impossible, or None. It is quicker than `try_pin`, as it plans no trips."""
    try:
        _pinned(plant, situation, pin)
    except InputError as error:
        return str(error)
    return None


def what_if_down(
    plant: Plant,
    situation: Situation,
    downtime: Downtime,
    stop: Stop,
    *,
    seed: int = 0,
    workers: int | None = None,
    cluster: str | Cluster | None = None,
    on_progress: ProgressCallback | None = None,
) -> WhatIf:
    """Plan with a machine out for a time, and compare that with the plan without the outage."""
    if plant.find_machine(downtime.machine) is None:
        advice = did_you_mean(downtime.machine, [each.name for each in plant.machines])
        raise InputError(f'The plant has no machine "{downtime.machine}".{advice}')
    changed = replace(situation, downtime=(*situation.downtime, downtime))
    require_consistent(plant, changed)
    if downtime.end <= downtime.start:
        raise InputError("The downtime must end after it starts.")
    return _compare((plant, situation), (plant, changed), stop, seed, workers, cluster, on_progress)


def what_if_ordered(
    plant: Plant,
    situation: Situation,
    order: Order,
    stop: Stop,
    *,
    seed: int = 0,
    workers: int | None = None,
    cluster: str | Cluster | None = None,
    on_progress: ProgressCallback | None = None,
) -> WhatIf:
    """Plan with one more order, and compare. Its date is `plan.completion(order.name)`.

    With no due date, it gives way to every order that has one.
    """
    products = [each.name for each in plant.products]
    if order.product not in products:
        advice = did_you_mean(order.product, products)
        raise InputError(f'The plant has no product "{order.product}".{advice}')
    if any(each.name == order.name for each in plant.orders):
        raise InputError(f'There is an order "{order.name}" already. Choose another name.')
    if not 0 < order.quantity < float("inf"):
        raise InputError(f"The quantity must be more than 0, not {order.quantity:g}.")
    larger = replace(plant, orders=(*plant.orders, order))
    return what_if_changed(
        plant,
        situation,
        larger,
        stop,
        seed=seed,
        workers=workers,
        cluster=cluster,
        on_progress=on_progress,
    )


def what_if_changed(
    plant: Plant,
    situation: Situation,
    changed: Plant,
    stop: Stop,
    *,
    seed: int = 0,
    workers: int | None = None,
    cluster: str | Cluster | None = None,
    on_progress: ProgressCallback | None = None,
) -> WhatIf:
    """Plan a changed copy of the plant, and compare that with the plan of the plant as it is.

    The copy may come from `with_overtime`, `with_extra_machine` or `with_extra_worker`, from
    edited tables, or from `dataclasses.replace`. What the change itself would cost is not counted.
    """
    require_consistent(changed, situation)
    return _compare(
        (plant, situation), (changed, situation), stop, seed, workers, cluster, on_progress
    )


def _compare(
    as_it_is: tuple[Plant, Situation],
    changed: tuple[Plant, Situation],
    stop: Stop,
    seed: int,
    workers: int | None,
    cluster: str | Cluster | None,
    on_progress: ProgressCallback | None,
) -> WhatIf:
    """Plan both from the same start, so that the passing of time is not taken for an effect."""
    started = time.monotonic()

    def plan(plant: Plant, situation: Situation, done: float) -> Plan:
        def report(progress: Progress) -> None:
            if on_progress:
                on_progress(replace(progress, spent=done + progress.spent / 2))

        return make_plan(
            plant, situation, half, seed=seed, workers=workers, cluster=cluster, on_progress=report
        )

    with joined(cluster) as cluster:
        stop = time_left(stop, started)
        half = replace(stop, seconds=stop.seconds and stop.seconds / 2)
        before, (plant, situation) = plan(*as_it_is, 0.0), changed
        after = plan(plant, replace(situation, previous=before), 0.5)
    return WhatIf(plan=after, difference=compare_plans(before, after, timezone=plant.timezone))


def _pinned(
    plant: Plant, situation: Situation, pin: Pin
) -> tuple[Drafter, Production, tuple[DroppedPin, ...]]:
    drafter = Drafter(
        plant, replace(situation, pins=(*situation.pins, pin)), Budget(_ROUTE_REPAIR, 0, 1, None)
    )
    work, key = drafter.work, (pin.order, pin.step)
    if all(task.key != key for task in work.jobs.get(pin.order, ())):
        is_done = work.progress.made(key) or pin.order in work.progress.closed
        state = "is done" if is_done else "is not in the plan"
        raise InputError(f"Step {pin.step} of order {pin.order} {state}.")
    if pin.start < work.availability.start and work.progress.made(key):
        raise InputError(f"Step {pin.step} of order {pin.order} has begun.")
    others = tuple(each for each in situation.pins if (each.order, each.step) != key)

    def standing(pins: list[Pin]) -> list[Pin]:
        drafter.as_before(pins)
        return pins

    pins, dropped = keeping_pins(replace(situation, pins=others), standing)
    try:
        return drafter, drafter.as_before([*pins, pin]), dropped
    except PinConflictError as conflict:
        lead = "" if conflict.pin == pin else "That move would break another pin. "
        raise InputError(lead + conflict.reason) from None
