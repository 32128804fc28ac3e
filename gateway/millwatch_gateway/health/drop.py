"""Vibration far under any level at which a machine is known to run, though it still runs."""

from dataclasses import dataclass

from millwatch_gateway.health.baseline import Baseline
from millwatch_gateway.health.quantities import Quantity


def drop_margin(quantity: Quantity, normal: Baseline) -> float:
    """The margin, below zero, from the normal to where a drop begins: at most half the normal."""
    return min(-quantity.jump, normal.lowest - quantity.jump / 2)


@dataclass(slots=True)
class Drop:
    level: float  # without load
    offset: float  # of the load
    blocks: int = 1  # in a row so low; once it stands, in a row back up
    stands: bool = False
    quiet: bool = False  # it is old news
    since_age: float = 0.0
