"""A signal's history in bounded memory, and the curve that a steady rise follows.

A rise is steady if its slope is four standard errors, and a line fits it better than a step.
"""

from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from statistics import median

from millwatch_gateway.health.fits import SHAPES, Fit, fit
from millwatch_gateway.health.packed import Point, Points, pack, unpack_points

_KEPT = 48  # points in each tier
_MERGED = 4  # points of one tier that make a point of the next
_TIERS = 8
_FEWEST = 6  # points that can show a trend
_HELD_BACK = 2  # the least number of recent points on which the shapes compete
SIGNIFICANT_T = 4.0  # a slope counts from this many standard errors
_HINT_T = SIGNIFICANT_T / 2  # enough to say that a rise which is already established goes on


@dataclass(slots=True)
class History:
    """A signal's past in tiers of points, each coarser than the last, so that one fits any span.

    A point is a running time in seconds, and a level.
    """

    tiers: list[Points] = field(default_factory=list)
    count: int = 0

    def add(self, point: Point) -> None:
        self.count += 1
        count = self.count
        for depth in range(_TIERS):
            if depth == len(self.tiers):
                self.tiers.append(pack())
            tier = self.tiers[depth]
            tier.extend(point)
            if len(tier) > 2 * _KEPT:
                del tier[:2]
            if count % _MERGED:
                return
            count //= _MERGED
            ages, levels = tier[-2 * _MERGED :: 2], tier[1 - 2 * _MERGED :: 2]
            point = (sum(ages) / _MERGED, sum(levels) / _MERGED)

    def since(self, age: float, fewest: int = 0) -> list[Point]:
        """The finest points that reach back to `age`, and earlier ones to make up `fewest`."""
        for numbers in self.tiers:
            if numbers[0] <= age or len(numbers) < 2 * _KEPT or numbers is self.tiers[-1]:
                tier = unpack_points(numbers)
                count = max(sum(at >= age for at, _ in tier), fewest)
                return tier[max(len(tier) - count, 0) :]
        return []


def time_by_trend(points: list[Point], now: float, limit: float) -> float | None:
    """Seconds to the limit, by the curve that predicted the latest points best. None if unsteady.

    Each shape is tried on all the points and on their later half, since wear changes its pace.
    """
    if len(points) < _FEWEST:
        return None
    points = _without_bursts(points)
    windows = [points, points[-max(len(points) // 2, _FEWEST) :]]
    if not any(_rises_steadily(window) for window in windows) or not _slope(windows[1], _HINT_T):
        return None
    held = max(len(points) // 8, _HELD_BACK)
    candidates = []
    for window in windows:
        times, levels = [age - now for age, _ in window], [level for _, level in window]
        for shape in SHAPES:
            trial, curve = fit(shape, times[:-held], levels[:-held]), fit(shape, times, levels)
            if trial is None or curve is None or (seconds := curve.reaches(limit)) is None:
                continue
            # A parabola that bends over predicts recovery, which damage does not do.
            if curve.c >= 0:
                miss = sum(abs(trial.at(age - now) - level) for age, level in window[-held:])
                candidates.append((miss, seconds))
    return min(candidates)[1] if candidates else None


def _without_bursts(points: list[Point]) -> list[Point]:
    """Cut down any point far above both its neighbours, and leave ordinary noise as it is."""
    levels = [level for _, level in points]
    usual_step = median(abs(after - before) for before, after in pairwise(levels))
    for index in range(1, len(levels) - 1):
        neighbour = max(levels[index - 1], levels[index + 1])
        if levels[index] > neighbour + SIGNIFICANT_T * usual_step:
            levels[index] = neighbour
    return [(age, level) for (age, _), level in zip(points, levels, strict=True)]


def _slope(points: list[Point], least_t: float) -> Fit | None:
    """The straight line through the points, if it rises by more than `least_t` standard errors."""
    line = fit("linear", [age - points[-1][0] for age, _ in points], [level for _, level in points])
    if line is None or line.b <= 0:
        return None
    return line if line.r_squared * (len(points) - 2) > least_t**2 * (1 - line.r_squared) else None


def _rises_steadily(points: list[Point]) -> bool:
    """Noise gives no significant slope, and a change of load fits a step better than a line."""
    if (line := _slope(points, SIGNIFICANT_T)) is None:
        return False
    levels, count = [level for _, level in points], len(points)
    mean = sum(levels) / count
    deviations = [level - mean for level in levels]
    explained_by_step = max(
        total**2 * count / (before * (count - before))
        for before, total in enumerate(accumulate(deviations[:-1]), start=1)
    )
    return line.r_squared * sum(deviation**2 for deviation in deviations) > explained_by_step
