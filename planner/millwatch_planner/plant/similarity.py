"""A new order's lead time from the most similar past orders, after Mourtzis et al."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, timedelta

from millwatch_planner.common.names import canonical
from millwatch_planner.plant.model import Order, PastOrder, Plant, Step

LEAST_SIMILARITY = 0.6
WEIGHTS = {"product": 0.25, "machines": 0.15, "quantity": 0.3, "work": 0.2, "priority": 0.1}

_MOST_SHOWN = 3


@dataclass(frozen=True, kw_only=True)
class SimilarOrder:
    """A past order, the time that it took, and the time that it suggests for the new one."""

    order: str
    product: str
    quantity: float
    customer: str
    similarity: float
    """From 0.6 to 1, which is an order equal in every attribute."""
    lead_time_hours: float
    estimate_hours: float
    """The lead time multiplied by the similarity, and so never the longer of the two."""


def similar_orders(plant: Plant, order: Order) -> tuple[SimilarOrder, ...]:
    """Up to three of the plant's past orders. The most similar comes first, then the newest."""
    routings = {canonical(each.name): each.steps for each in plant.products}
    weights = list(WEIGHTS.values())
    equal = similarity([math.sqrt(weight) for weight in weights])
    found = []
    for past in sorted(plant.past_orders, key=lambda each: each.finished, reverse=True):
        close = _compare(past, order, routings)
        terms = [math.sqrt(weight * close[name]) for name, weight in WEIGHTS.items()]
        if (share := similarity(terms) / equal) >= LEAST_SIMILARITY:
            took = past.finished.astimezone(UTC) - past.started.astimezone(UTC)
            hours = took / timedelta(hours=1)
            found.append(
                SimilarOrder(
                    order=past.name,
                    product=past.product,
                    quantity=past.quantity,
                    customer=past.customer,
                    similarity=share,
                    lead_time_hours=hours,
                    estimate_hours=hours * share,
                )
            )
    return tuple(sorted(found, key=lambda each: -each.similarity)[:_MOST_SHOWN])


def similarity(terms: Sequence[float]) -> float:
    """Each term is the root of one attribute's weight times its closeness."""
    return sum(terms) ** 2 / len(terms)


def closeness(past: float, new: float) -> float:
    """1 for equal numbers, and 0 for a past one that is zero or at least double the new."""
    return max(0.0, 1 - abs(1 - past / new)) if new else float(past == 0)


def _compare(
    past: PastOrder, new: Order, routings: dict[str, tuple[Step, ...]]
) -> dict[str, float]:
    """A product that is no longer made has no routing, and shares neither machines nor work."""
    before, now = (routings.get(canonical(each.product), ()) for each in (past, new))
    used, needed = _machines(before), _machines(now)
    return {
        "product": float(canonical(past.product) == canonical(new.product)),
        "machines": len(used & needed) / max(len(used | needed), 1),
        "quantity": closeness(past.quantity, new.quantity),
        "work": closeness(_minutes(before, past.quantity), _minutes(now, new.quantity)),
        "priority": closeness(past.priority, new.priority),
    }


def _machines(steps: tuple[Step, ...]) -> set[str]:
    return {option.machine for step in steps for option in step.options}


def _minutes(steps: tuple[Step, ...], quantity: float) -> float:
    """The machines' work on the product itself, without its waits and parts."""
    return sum(
        min((option.minutes(quantity) for option in step.options), default=0.0) for step in steps
    )
