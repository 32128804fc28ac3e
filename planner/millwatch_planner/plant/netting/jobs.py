"""Jobs: their names, their sizes, and what they draw."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from millwatch_planner.common.limits import MAX_STEPS, check_size
from millwatch_planner.plant.model import Order, Plant, Product
from millwatch_planner.plant.netting.items import DIGITS, rounded_up
from millwatch_planner.plant.plan import Draw, Job, Plan


def plain_job(order: Order) -> Job:
    """The whole of an order as one job, with no scrap and no draws."""
    return Job(
        name=order.name,
        order=order.name,
        product=order.product,
        quantity=order.quantity,
        due=order.due,
        release=order.release,
        customer=order.customer,
        priority=order.priority,
    )


def jobs_of(plant: Plant, plan: Plan) -> tuple[Job, ...]:
    """A plan's jobs. In a plan of 0.1.0, each order and each batch is one."""
    if plan.jobs or plan.allocations:
        return plan.jobs
    return tuple(plain_job(each) for each in (*plant.orders, *plan.batches) if plant.steps_of(each))


def lot_names(order: str, part: str | None = None) -> Iterator[str]:
    """The names for an order's lots, or for those of one of its parts.

    They depend on nothing but the order, so reports and pins hold when other orders come and go.
    """
    first = order if part is None else f"{order}: {part}"
    yield first
    yield from (f"{first} lot {number}" for number in count(2))


def lot_sizes(product: Product, needed: float) -> list[float]:
    """Full lots, and then the rest as the smallest lot and the multiple raise it."""
    largest, multiple = product.largest_lot or math.inf, product.lot_multiple
    if multiple and multiple <= largest < math.inf:
        largest = multiple * math.floor(round(largest / multiple, DIGITS))
    full = max(math.ceil(round(needed / largest, DIGITS)) - 1, 0)
    check_size(full, MAX_STEPS, f"lots of {product.name}")
    sizes = [largest] * full
    rest = round(needed - full * largest, DIGITS) if full else needed
    return [*sizes, min(rounded_up(rest, product.smallest_lot, multiple), largest)]


def sized(job: Job, product: Product, quantity: float) -> Job:
    """A job for so many good units, with what must then enter each step."""
    raised = {step: q for step, q in product.entering(quantity).items() if q != quantity}
    return replace(job, quantity=quantity, quantities=raised)


def recipe_draws(job: Job, product: Product) -> list[Draw]:
    """What each step of a job takes, for all the units that enter it."""
    amounts: dict[tuple[int, str], float] = defaultdict(float)
    for use in product.materials:
        step = product.steps[0].number if use.step is None else use.step
        amounts[step, use.material] += use.per_unit * job.quantity_at(step)
    return [Draw(item=item, quantity=q, step=step) for (step, item), q in amounts.items() if q]
