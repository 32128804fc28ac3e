"""The signals that are judged, and how far each must move to mean something."""

import math
from typing import NamedTuple


class Quantity(NamedTuple):
    """A signal's unit and margins. Vibration changes by factors and temperature by degrees.

    So a margin is the logarithm of a factor if `proportional`, and a difference otherwise.
    """

    noun: str
    unit: str
    proportional: bool
    first_margin: float  # over a normal that is new, or while warming up
    final_margin: float  # over a normal that has been watched for weeks
    spreads: float  # the machine's own range ends this many of its spreads over its normal
    slack: float  # a change too small to matter
    jump: float  # a rise this large within a few readings is a failure under way
    rest: float  # the most that it is thought to read on a machine that is off

    def above(self, level: float, margin: float) -> float:
        return level * math.exp(margin) if self.proportional else level + margin

    def margin(self, low: float, high: float) -> float:
        return math.log(high / low) if self.proportional else high - low

    def show(self, value: float) -> str:
        return f"{value:.3g}" if self.proportional and value < 100 else f"{round(value, 1):g}"


_VIBRATION = Quantity(
    "Vibration",
    "mm/s",
    proportional=True,
    first_margin=math.log(1.68),
    final_margin=math.log(1.25),
    spreads=5.0,
    slack=0.1,
    jump=math.log(2),
    rest=0.8,
)

QUANTITIES = {
    "velocity_mm_s": _VIBRATION,
    "acceleration_g": _VIBRATION._replace(noun="Acceleration", unit="g", rest=0.03),
    "temperature_c": Quantity(
        "Temperature",
        "C",
        proportional=False,
        first_margin=20.0,
        final_margin=15.0,
        spreads=2.0,
        slack=3.0,
        jump=20.0,
        rest=40.0,
    ),
}
