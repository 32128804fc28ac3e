"""Plans a plant: searches for an order of work, and feeds the deliveries' needs back into it."""

import time
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import TypeVar

from millwatch_planner import route, schedule
from millwatch_planner.errors import NoSolutionError
from millwatch_planner.plant.budget import Budget
from millwatch_planner.plant.checks import check_plan
from millwatch_planner.plant.drafts import Draft, Drafter, Production
from millwatch_planner.plant.lateness.causes import explained
from millwatch_planner.plant.latest import noting_missed_latest
from millwatch_planner.plant.logistics.batches import stockout_cost_per_hour
from millwatch_planner.plant.model import Plant
from millwatch_planner.plant.plan import DroppedPin, Pin, Plan
from millwatch_planner.plant.production.objective import PlantObjective
from millwatch_planner.plant.production.pins import PinConflictError
from millwatch_planner.plant.situation import Situation
from millwatch_planner.search.cluster.session import Cluster, joined
from millwatch_planner.search.control import ProgressCallback, Stop
from millwatch_planner.search.stopwatch import time_left

Found = TypeVar("Found")

_SEARCH_SHARE = 0.35
_MOST_ROUNDS = 3
_RAISE = 5.0


def make_plan(
    plant: Plant,
    situation: Situation,
    stop: Stop,
    *,
    seed: int = 0,
    workers: int | None = None,
    cluster: str | Cluster | None = None,
    on_progress: ProgressCallback | None = None,
) -> Plan:
    """Plan maintenance, production and trips from the next whole minute of the situation's start.

    Done, running and pinned work stays, as do trips that have left. Maintenance whose deadline
    cannot be kept comes as early as it can. `stop.seconds` is for the whole, and
    `stop.iterations` for each of its searches. Raises NoSolutionError if an order cannot be made.
    `workers` and `cluster` are those of `schedule.solve`.
    """
    started = time.monotonic()
    with joined(cluster) as cluster:
        budget = Budget(time_left(stop, started), seed, workers, on_progress, cluster)
        drafter = Drafter(plant, situation, budget)
        plan, dropped = keeping_pins(
            situation, lambda pins: _best_draft(drafter, drafter.as_before(pins), budget).plan
        )
    plan = checked(plant, situation, replace(plan, dropped_pins=dropped))
    budget.finish(plan.costs.total)
    return noting_missed_latest(plant, plan)


def precompile(plant: Plant) -> None:
    """Compile the searches that this plant needs, or load them from the cache."""
    schedule.precompile()
    if plant.has_logistics:
        route.precompile()


def keeping_pins(
    situation: Situation, attempt: Callable[[list[Pin]], Found]
) -> tuple[Found, tuple[DroppedPin, ...]]:
    """Try with the last pin on each step, and again without each one that cannot be kept."""
    pins = list({(pin.order, pin.step): pin for pin in situation.pins}.values())
    dropped: list[DroppedPin] = []
    while True:
        try:
            return attempt(pins), tuple(dropped)
        except PinConflictError as conflict:
            pins.remove(conflict.pin)
            dropped.append(DroppedPin(pin=conflict.pin, reason=conflict.reason))


def checked(plant: Plant, situation: Situation, plan: Plan) -> Plan:
    """The plan as it leaves the planner: checked, and with the cause of each late order."""
    if faults := check_plan(plant, situation, plan):
        raise RuntimeError(f"The planner made a plan that breaks a rule: {' '.join(faults[:3])}")
    return explained(plant, situation, plan)


def _best_draft(drafter: Drafter, kept: Production, budget: Budget) -> Draft:
    work, objective = drafter.work, drafter.objective
    found = _search(drafter, objective, kept, _SEARCH_SHARE if work.plant.has_logistics else 1)
    # The search prices lateness by the minute and knows no routes, so only whole plans can tell
    # whether leaving the previous order pays.
    compares = bool(work.former) and (work.plant.has_logistics or budget.has_time_to_polish)
    best = drafter.draft(kept if compares else found)
    if compares and found is not kept:
        best = _better(best, drafter, found)
    for _ in range(_MOST_ROUNDS):
        if budget.is_over or (raised := _repriced(drafter, objective, best)) is None:
            break
        objective, last = raised, best
        found = _search(drafter, objective, best.production, _SEARCH_SHARE)
        if found is not best.production and (best := _better(best, drafter, found)) is last:
            break
    return best


def _search(
    drafter: Drafter, objective: PlantObjective, start: Production, share: float
) -> Production:
    """A better order of work, or else `start` itself."""
    if not start.timing.tasks:
        return start
    try:
        found = drafter.search(objective, start, share)
    except (NoSolutionError, PinConflictError):  # it found no way around the pins; `start` has one
        return start
    return min(start, found, key=lambda each: drafter.cost_of(objective, each))


def _better(best: Draft, drafter: Drafter, production: Production) -> Draft:
    try:
        return min(best, drafter.draft(production), key=lambda each: each.rank)
    except PinConflictError:
        return best


def _repriced(drafter: Drafter, objective: PlantObjective, draft: Draft) -> PlantObjective | None:
    """Raise the price of the late work that a customer feels, or None if there is none."""
    work, timing = drafter.work, draft.production.timing
    ends = timing.order_ends()
    lateness = {name: ends[name] - due for name, due in objective.dues.items()}
    dues, prices = dict(objective.dues), dict(objective.prices)
    batches = sorted(
        (b for b in drafter.goods.batches if b.name in ends), key=lambda b: ends[b.name]
    )
    for cargo, shortage in reversed(draft.delivered.routed.shortages):
        if shortage.cause != "supply" or cargo.order:
            continue
        # The first batch to miss that day's departure is the one that the customer waits for.
        leaves = work.availability.minute(drafter.goods.days.departure(shortage.day))
        missed = (b.name for b in batches if b.product == cargo.item and ends[b.name] > leaves)
        if name := next(missed, None):
            dues[name] = leaves
            stockout = stockout_cost_per_hour(work.plant, cargo.item)
            prices[name] = max(_RAISE * objective.prices[name], stockout)
    has_moved = False
    for each in draft.plan.orders:
        if each.delivered and each.late_minutes > lateness.get(each.order, 0) > 0:
            # To miss a departure by a minute is to be late by a day.
            felt = each.late_minutes / lateness[each.order]
            prices[each.order] = drafter.objective.prices[each.order] * min(felt, _RAISE**2)
        elif each.late_minutes and lateness.get(each.order, 1) <= 0:
            earlier = _earlier_departure(drafter, draft, dues[each.order], each.end)
            has_moved |= earlier < dues[each.order]
            dues[each.order] = earlier
    is_same = prices == objective.prices and not has_moved
    return None if is_same else replace(objective, dues=dues, prices=prices)


def _earlier_departure(drafter: Drafter, draft: Draft, due: int, made: datetime) -> int:
    """For an order that was made for a late trip and found none: the last one that it missed.

    Both that and `due`, which stays if it missed none, are minutes from the plan's start.
    """
    days = drafter.goods.days
    day = days.of(drafter.work.availability.time(due))
    starts = [trip.start for trip in draft.plan.deliveries if trip.day == days.on(day)]
    missed = (at for at in (days.departure(day), *starts) if draft.plan.start < at < made)
    return max(map(drafter.work.availability.minute, missed), default=due)
