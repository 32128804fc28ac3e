"""The running time that is left until a rising signal meets a limit, as a range.

The rise is taken for a random walk with a drift (a Wiener process), in logarithms for vibration.
After a time `t` it has climbed `pace t`, give or take `roughness √t`. Both come from the rise so
far, so smooth wear gets a narrow range and wear that came in steps a wide one.
"""

import math
from itertools import pairwise
from typing import NamedTuple

from millwatch_gateway.health.packed import Point
from millwatch_gateway.health.quantities import Quantity

# The early end is the cautious one, since maintenance is planned by it and wear speeds up.
SPEED_UP = 3.0  # of the pace so far
SIGMAS = 1.0  # of the walk, at each end
LAST_SHARE = 0.02  # of a life; half of the time from the first alert to failure on real bearings
FEWEST_BLOCKS = 3  # of readings; a short watch says little about the length of a life


class Remaining(NamedTuple):
    """The estimated seconds of running until the limit."""

    earliest: float
    expected: float
    latest: float


def remaining_life(
    quantity: Quantity, rise: list[Point], limit: float, by_trend: float | None, at_most: float
) -> Remaining | None:
    """The range for a `rise` from the last normal point to the present one. None if it is no rise.

    `by_trend` is the time that a fitted curve gives. Without it, the pace so far is expected.
    Vibration's range starts `at_most` so many seconds ahead.
    """
    (began, normal), (now, level) = rise[0], rise[-1]
    if level <= normal or now <= began:
        return None
    seconds = now - began
    pace = quantity.margin(normal, level) / seconds
    steps = (quantity.margin(before, after) for (_, before), (_, after) in pairwise(rise))
    roughness = math.sqrt(sum(step**2 for step in steps) / seconds)
    # At the limit, it waits only for a heavier load or for three readings in a row.
    gap = quantity.margin(level, limit) if level < limit else 0.0
    latest = _time_to_climb(gap, pace, -SIGMAS * roughness)
    by_pace = gap / pace
    if not (expected := by_pace if by_trend is None else by_trend) or not gap:
        return Remaining(0.0, 0.0, latest)
    by_line = seconds * (limit - level) / (level - normal)  # wear is seldom slower than that
    fastest = SPEED_UP * gap / min(by_pace, expected)
    earliest = _time_to_climb(gap, fastest, SIGMAS * roughness)
    if quantity.proportional:
        earliest = min(earliest, at_most)
    return Remaining(earliest, expected, latest * max(by_line, expected) / by_pace)


def abrupt_end(watched: float, blocks: int) -> float:
    """The seconds in which a bearing may fail, even after a long smooth rise.

    Its life is taken to be the running time `watched` since maintenance, which gave `blocks`.
    """
    return watched * max(LAST_SHARE, FEWEST_BLOCKS / max(blocks, FEWEST_BLOCKS))


def _time_to_climb(gap: float, pace: float, luck: float) -> float:
    """The `t` at which `pace t + luck √t` reaches the gap."""
    return ((math.sqrt(luck**2 + 4 * pace * gap) - luck) / (2 * pace)) ** 2
