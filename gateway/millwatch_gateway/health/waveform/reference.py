"""Compares a burst with a reference: one taken at the same spot while the machine was healthy.

A damaged bearing raises the ringing over a broad range of frequencies, whatever its size and speed.
So the range above the shaft's lines is cut into bands, and the rise is what a quarter of them
reach. A new tone, such as an inverter's whine, lifts only one or two.

A machine that runs faster than it did is allowed more: ringing by the square of the speed, and
velocity at the shaft's lines by its cube, as from an unchanged imbalance on a stiff mount. One that
runs slower is allowed as much as before, since it may be nearer a resonance.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from millwatch_gateway.health.findings import Finding
from millwatch_gateway.health.waveform.spectra import Floats, Spectrum
from millwatch_gateway.health.waveform.speed import SPEED_ERROR, levels_around

GROWN = 2.0  # times the reference, or 6 dB; a change of load alone gave 1.7 on a test rig
FARTHEST_SPEED = 2.0  # times faster or slower
_BANDS = 16
_RISEN_SHARE = 0.25
_PASSBAND = 0.45  # of the sample rate, above which a recorder's filter takes its toll
_FEWEST_LINES = 8  # in a band, so that noise alone does not double its level


class Measures(NamedTuple):
    """What two bursts are compared by."""

    rate_hz: float
    axes: int
    acceleration: Spectrum  # in g
    velocity: Spectrum  # in mm/s
    speed_hz: float | None  # if the burst shows it
    flaw: str | None  # what makes the signal unfit, as the rest of a sentence


def why_incomparable(now: Measures, then: Measures) -> str | None:
    """Why `then` cannot serve as the reference of `now`, as the rest of a sentence."""
    if then.flaw:
        return f"its signal {then.flaw}"
    if now.axes != then.axes:
        return f"the number of its axes is {then.axes}, not {now.axes}. Choose the same columns."
    if now.speed_hz and then.speed_hz:
        slower, faster = sorted((now.speed_hz, then.speed_hz))
        if faster > FARTHEST_SPEED * slower:
            return f"it was taken at {60 * then.speed_hz:.0f} rpm, too far from the present speed."
    return None


class Comparison:
    """A burst beside its reference. `impacts_then` is what the reference's envelope showed."""

    def __init__(
        self, now: Measures, then: Measures, impacts_then: Finding | None, lowest_hz: float
    ) -> None:
        self._then, self._impacts_then = then, impacts_then
        self.notes: list[str] = []
        self._speed_ratio = now.speed_hz / then.speed_hz if now.speed_hz and then.speed_hz else 1.0
        if not (now.speed_hz and then.speed_hz):
            self.notes.append("The reference is taken to be of the same speed and load.")
        elif abs(self._speed_ratio - 1) > SPEED_ERROR:
            self.notes.append(
                f"The reference was taken at {60 * then.speed_hz:.0f} rpm, "
                "so only a large change can be told from the effect of speed."
            )
        self._faster = max(self._speed_ratio, 1.0)
        self._band_hz = (lowest_hz, _PASSBAND * min(now.rate_hz, then.rate_hz))
        self.rise = self._rise(now.acceleration, then.acceleration)
        if self.rise is None:
            self.notes.append("The two recordings share too few lines to compare their ringing.")

    def velocity_before(self, speed_hz: float, orders: Floats) -> float:
        """The velocity RMS that the healthy machine would now have at multiples of its speed."""
        levels = levels_around(self._then.velocity, self._then.speed_hz or speed_hz, orders)
        return float(np.linalg.norm(levels)) * self._faster**3

    def had(self, impacts: Finding) -> bool:
        """Whether the reference has these impacts too, at least half as deep."""
        then = self._impacts_then
        return (
            then is not None
            and impacts.size < GROWN * then.size
            and abs(impacts.frequency_hz / (then.frequency_hz * self._speed_ratio) - 1)
            < SPEED_ERROR
        )

    def bearing_finding(self, impacts: Finding | None) -> Finding | None:
        """What the envelope's impacts and the rise of the ringing say together."""
        if self.rise is None or self.rise < GROWN:
            is_old = impacts is not None and self.had(impacts)
            return replace(impacts, size=0.0) if impacts and is_old else impacts
        size, (low, high) = self.rise / GROWN, self._band_hz
        evidence = (
            f"Over a quarter of {low:.0f}-{high:.0f} Hz, the ringing is {self.rise:.1f} times "
            "the reference's or more."
        )
        if impacts is None or impacts.size < 1:
            others = "Poor lubrication, misalignment, rubbing or cavitation can do that too."
            return Finding("bearing", 0.0, f"{evidence} {others}", size)
        evidence = f"{impacts.evidence} {evidence}"
        return replace(impacts, evidence=evidence, size=max(impacts.size, size))

    def _rise(self, now: Spectrum, then: Spectrum) -> float | None:
        low, high = self._band_hz
        if high - low < _BANDS * _FEWEST_LINES * max(now.step_hz, then.step_hz):
            return None
        bands = list(pairwise(np.linspace(low, high, _BANDS + 1)))
        levels, before = (np.array([each.rms(*band) for band in bands]) for each in (now, then))
        # A computed signal has no noise, and its rounding errors are no ringing.
        least = 1e-4 * max(now.rms(0, np.inf), then.rms(0, np.inf))
        rises = np.sort(levels / np.maximum(before, least))
        return float(rises[-round(_RISEN_SHARE * _BANDS)]) / self._faster**2
