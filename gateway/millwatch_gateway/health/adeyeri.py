"""The maintenance models of Adeyeri, Mpofu and Kareem.

Both work on smoothed values. For temperature, `U = (T_now - T_before) / T_critical`, and the
prediction `n` readings ahead is `T_now (1 + U)^(n b)`. For vibration, `Z = abs(V_now - V_before) /
V_critical`, and the prediction is `V_now + k a exp(b t Z^c)`, capped at twice the level. There `t`
counts readings since damage was detected, `a` is the rise per reading up to then, and `b` and `c`
are fitted. The load factors, `k` and temperature's `b`, are the present operating state's normal
over the first state's. With no limit, the level stands in for the critical one.

The paper prints `U` with the other sign, and the exponent as negative and without `Z`. This follows
its text, in which heating and damage grow.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from statistics import StatisticsError, fmean, linear_regression
from typing import NamedTuple


def temperature_factor(before: float, now: float, critical: float) -> float:
    """U: the rise between two readings, as a share of the critical temperature."""
    return (now - before) / critical


def predict_temperature(
    before: float, now: float, critical: float, readings: int = 1, b: float = 1.0
) -> float:
    """The temperature some readings ahead. `b` stands for speed, surroundings and demand."""
    return now * math.pow(max(1 + temperature_factor(before, now, critical), 0), readings * b)


def vibration_factor(before: float, now: float, critical: float) -> float:
    """Z: the change between two readings, as a share of the critical vibration."""
    return abs(now - before) / critical


class VibrationModel(NamedTuple):
    a: float  # rise per reading, from the normal level to the detection of damage
    b: float = 0.0
    c: float = 1.0
    k: float = 1.0  # for load and speed

    def predict(self, now: float, t: float, z: float) -> float:
        """The next reading, `t` readings after damage was detected."""
        return now + self.k * self.a * math.exp(self.b * t * math.pow(z, self.c))


def vibration_steps(
    points: Sequence[tuple[float, float]], critical: float
) -> Iterator[tuple[float, float, float]]:
    """Steps of (t, Z, the rise that followed), each for one reading, from points of (t, level)."""
    for (t_0, level_0), (t_1, level_1), (t_2, level_2) in zip(
        points, points[1:], points[2:], strict=False
    ):
        if t_0 < t_1 < t_2:
            z = vibration_factor(level_0, level_1, critical) / (t_1 - t_0)
            yield t_1, z, (level_2 - level_1) / (t_2 - t_1)


def fit_vibration_model(a: float, steps: Iterable[tuple[float, float, float]]) -> VibrationModel:
    """Fit b and c to steps of (t, Z, the rise that followed).

    Taking logarithms twice makes the model a straight line in log Z. Only rises above `a` have
    both logarithms; with fewer than three of those, the rise is taken to stay at `a`.
    """
    points = [
        (math.log(z), math.log(math.log(rise / a) / t))
        for t, z, rise in steps
        if t > 0 and z > 0 and rise > a * 1.001 > 0
    ]
    if len(points) < 3:
        return VibrationModel(a)
    try:
        slope = linear_regression(*zip(*points, strict=True)).slope
    except StatisticsError:  # Z never changed, so it explains nothing
        slope = 0.0
    c = min(max(slope, 0.0), 1.0)  # outside this, noise in Z would swamp the prediction
    return VibrationModel(a, math.exp(fmean(y - c * x for x, y in points)), c)
