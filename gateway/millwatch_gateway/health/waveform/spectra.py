"""Power and velocity spectra of a burst, and the prominence of their lines."""

import math
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float64]

GRAVITY_MM_S2 = 9806.65
VELOCITY_BAND_HZ = (10.0, 1000.0)
SEGMENT_SECONDS = 4.0  # finer lines would only show the speed wandering
CLEAR_LINE = 5.0  # times the floor; noise alone passes that in one line of 30 million
_HANN_LINES = 1.5  # the window spreads a tone's power over this many lines
_FLOOR_LINES, _FLOOR_HZ = 64, 32.0  # the least width of what counts as around a line


class Spectrum:
    """A power spectrum: mean squares in evenly spaced lines from 0 Hz, so that sums give RMS."""

    def __init__(self, power: Floats, step_hz: float) -> None:
        self.power, self.step_hz = power, step_hz

    @cached_property
    def hertz(self) -> Floats:
        return np.arange(len(self.power), dtype=np.float64) * self.step_hz

    @property
    def amplitude(self) -> Floats:
        """The RMS of a tone that would give each line."""
        return np.sqrt(self.power * _HANN_LINES)

    @cached_property
    def prominence(self) -> Floats:
        """Each line's amplitude over the floor around it."""
        floor = running_median(self.power, max(_FLOOR_LINES, round(_FLOOR_HZ / self.step_hz)))
        # A computed signal has no noise, and its rounding errors are not lines.
        return np.sqrt(self.power / np.maximum(floor, 1e-8 * self.power.max() or 1.0))

    def prominence_at(self, hertz: Floats) -> Floats:
        """Zero past the last line."""
        found: Floats = np.interp(hertz, self.hertz, self.prominence, right=0.0)
        return found

    def peaks(self, least: float = CLEAR_LINE) -> Floats:
        """The frequencies of the prominent lines that are the highest for three steps around."""
        around = sliding_window_view(np.pad(self.power, 3), 7).max(axis=1)
        found: Floats = self.hertz[(self.power == around) & (self.prominence >= least)]
        return found

    def centre(self, hertz: float) -> float:
        """The mean frequency of the power within a line's width of `hertz`."""
        near = np.abs(self.hertz - hertz) <= 2.5 * self.step_hz
        return float(np.average(self.hertz[near], weights=self.power[near]))

    def rms(self, low_hz: float, high_hz: float) -> float:
        return math.sqrt(self.power[(self.hertz >= low_hz) & (self.hertz <= high_hz)].sum())


def power_spectrum(samples: Floats, rate_hz: float, seconds: float = SEGMENT_SECONDS) -> Spectrum:
    """Welch's method with a Hann window. The axes, one to a column, add up as squares."""
    length = min(len(samples), max(round(seconds * rate_hz), 64))
    count = math.ceil(2 * (len(samples) - length) / length) + 1
    window = np.hanning(length + 1)[:-1, None]
    power = np.zeros(length // 2 + 1)
    for start in np.linspace(0, len(samples) - length, count).astype(int):
        segment = samples[start : start + length]
        lines = np.fft.rfft((segment - segment.mean(axis=0)) * window, axis=0)
        power += (np.abs(lines) ** 2).sum(axis=1)
    return Spectrum(power * 2 / (count * length * (window**2).sum()), rate_hz / length)


def velocity_spectrum(acceleration: Spectrum) -> Spectrum:
    """From g to mm/s. Under 2 Hz integration gives only drift, so those lines are left empty."""
    hertz = acceleration.hertz
    gain = np.where(hertz >= 2, GRAVITY_MM_S2 / (math.tau * np.maximum(hertz, 2)), 0)
    velocity = Spectrum(acceleration.power * gain**2, acceleration.step_hz)
    # Integrated noise rises so steeply towards 0 Hz that it would stand out of its own median.
    velocity.prominence = np.where(gain > 0, acceleration.prominence, 0)
    return velocity


def running_median(values: Floats, width: int) -> Floats:
    """Taken four times in each width and joined by lines, which is ample for a noise floor."""
    width = min(width, len(values))
    stride = max(width // 4, 1)
    medians = np.median(sliding_window_view(values, width)[::stride], axis=1)
    middles = np.arange(len(medians)) * stride + (width - 1) / 2
    joined: Floats = np.interp(np.arange(len(values)), middles, medians)
    return joined
