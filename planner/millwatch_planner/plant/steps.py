"""What a routing says about its steps: their order, and how far they may overlap."""

import math
from graphlib import TopologicalSorter

from millwatch_planner.plant.model import Option, Product, Step
from millwatch_planner.plant.plan import Job

_DIGITS = 9  # kept before rounding up to whole batches


class Routing:
    """A product's `steps`, each after its `predecessors`. No step follows one of the `last`."""

    def __init__(self, product: Product) -> None:
        self.predecessors = before = product.predecessors()
        by_number = {step.number: step for step in product.steps}
        numbers = list(by_number)
        if any(each > number for number, earlier in before.items() for each in earlier):
            numbers = list(TopologicalSorter(before).static_order())
        self.steps = [by_number[number] for number in numbers]
        followed = {each for earlier in before.values() for each in earlier}
        self.last = [number for number in numbers if number not in followed]
        self.by_number = by_number


def options_of(step: Step) -> tuple[Option, ...]:
    """The ways to do a step. That of a wait has the machine `""`."""
    return (step.wait,) if step.wait else step.options


def batch_shares(job: Job, earlier: Step, later: Step) -> tuple[float, float]:
    """The share of a step's running time that its first transfer batch takes, and that of the
    next step's which the last batch takes.

    An oven hands on whole loads, and starts with a full one.
    """
    made, used = job.quantity_at(earlier.number), job.quantity_at(later.number)
    batch = min(earlier.transfer_batch or made, made)
    load = max(each.units_per_load or 0.0 for each in options_of(later)) * made / used
    first = min(batch * max(math.ceil(round(load / batch, _DIGITS)), 1), made)
    last = made - batch * (math.ceil(round(made / batch, _DIGITS)) - 1)
    return _share(earlier, first, made), _share(later, last * used / made, used)


def _share(step: Step, pieces: float, total: float) -> float:
    """On the machine where it is greatest. With no time for each piece, they all come at once."""
    return max(
        (each.minutes(pieces) - each.minutes(0)) / running
        if (running := each.minutes(total) - each.minutes(0))
        else 1.0
        for each in options_of(step)
    )
