"""The date for a new order: from the schedule, and from the most similar past orders."""

from dataclasses import dataclass
from datetime import UTC, timedelta

from pydantic import AwareDatetime

from millwatch_planner.plant.model import Order, Plant
from millwatch_planner.plant.plan import WhyLate
from millwatch_planner.plant.similarity import SimilarOrder, similar_orders
from millwatch_planner.plant.situation import Situation
from millwatch_planner.plant.whatif import what_if_ordered
from millwatch_planner.search.cluster.session import Cluster
from millwatch_planner.search.control import ProgressCallback, Stop

_HOUR = timedelta(hours=1)


@dataclass(frozen=True, kw_only=True)
class Delay:
    """Another order that the new one makes late, or later still."""

    order: str
    customer: str
    due: AwareDatetime | None
    late_hours: float


@dataclass(frozen=True, kw_only=True)
class Quote:
    """The dates that can be promised for a new order, and the orders that it would delay."""

    order: Order
    start: AwareDatetime
    """From when the lead times count: the plan's start, or the order's release if that is later."""
    scheduled_at: AwareDatetime
    """When the plan that holds the order has it made."""
    delivered_at: AwareDatetime | None
    late_hours: float
    estimated_at: AwareDatetime | None
    """When it is made by the estimate of the first of `similar`. This knows nothing of the load."""
    similar: tuple[SimilarOrder, ...]
    delayed: tuple[Delay, ...]
    why_late: WhyLate | None = None


def quote_order(
    plant: Plant,
    situation: Situation,
    order: Order,
    stop: Stop,
    *,
    seed: int = 0,
    workers: int | None = None,
    cluster: str | Cluster | None = None,
    on_progress: ProgressCallback | None = None,
) -> Quote:
    """Plan a copy of the plant with one more order, and look up the past orders like it."""
    tried = what_if_ordered(
        plant,
        situation,
        order,
        stop,
        seed=seed,
        workers=workers,
        cluster=cluster,
        on_progress=on_progress,
    )
    plan, difference = tried.plan, tried.difference
    done = plan.completion(order.name)
    start = max(plan.start, order.release or plan.start).astimezone(UTC)
    similar = similar_orders(plant, order)
    estimate = timedelta(minutes=round(60 * similar[0].estimate_hours)) if similar else None
    return Quote(
        order=order,
        start=start,
        scheduled_at=done.end,
        delivered_at=done.delivered,
        late_hours=round(done.lateness / _HOUR, 2),
        estimated_at=None if estimate is None else start + estimate,
        similar=similar,
        why_late=done.why_late,
        delayed=tuple(
            Delay(
                order=each.order,
                customer=each.customer,
                due=each.due,
                late_hours=round(each.lateness / _HOUR, 2),
            )
            for each in (*difference.newly_late, *difference.later)
            if each.order != order.name
        ),
    )
