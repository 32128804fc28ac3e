"""The fixed levels that a signal should stay under: its limit, and the start of ISO zone C."""

import math
from dataclasses import dataclass, field

from millwatch_gateway.health.latch import Latch
from millwatch_gateway.health.quantities import Quantity
from millwatch_gateway.model.reading import Reading


@dataclass(slots=True)
class Boundary:
    """A fixed level that the signal should stay under."""

    level: float
    clear_level: float
    latch: Latch = field(default_factory=Latch)
    crossed_at: float = 0.0
    value: float = 0.0  # the reading that raised it
    over_since: float | None = None  # the first of the readings that raised it
    by_axis: bool = False  # it is ISO's, which judges the worst axis


def moved(
    kept: Boundary | None, level: float, quantity: Quantity, last: float, *, by_axis: bool
) -> Boundary:
    """An alert keeps standing under a new level only while the signal is still that high."""
    boundary = Boundary(level, quantity.above(level, -quantity.slack))
    if kept and kept.level == level:
        boundary = kept
    elif kept and kept.latch.on and last >= boundary.clear_level:
        boundary.latch, boundary.crossed_at, boundary.value = kept.latch, kept.crossed_at, last
    boundary.by_axis = by_axis
    return boundary


def worst_axis_share(reading: Reading, velocity: float) -> float:
    """The highest axis's share of the velocity. What known axes leave over counts as one more."""
    axes = (reading.velocity_x_mm_s, reading.velocity_y_mm_s, reading.velocity_z_mm_s)
    known = [each for each in axes if each is not None and 0 <= each <= 1e6]
    if not known or not velocity:
        return 1.0
    if len(known) < len(axes):
        known.append(math.sqrt(max(velocity**2 - math.hypot(*known) ** 2, 0.0)))
    return min(max(known) / velocity, 1.0) or 1.0
