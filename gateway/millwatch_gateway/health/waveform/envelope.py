"""Envelope spectra: how often the ringing in a band of frequencies swells and fades."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from millwatch_gateway.health.waveform.spectra import (
    Floats,
    Spectrum,
    power_spectrum,
    running_median,
)

_SPLITS = (1, 2, 3, 4, 6, 8)
_HIGHEST_HZ = 20_000.0
_FEWEST_LINES = 128
_FLOOR_LINES = 256
_LOUDEST = 3.0  # times the floor
_FADED = 0.05  # of the samples, at each end
_PIECES = 5


class Envelope(NamedTuple):
    band_hz: tuple[float, float]
    spectrum: Spectrum  # of the squared envelope over its mean, so a depth of modulation
    kurtosis: float  # of the band: 0 for noise, and more for impacts


def envelopes(samples: Floats, rate_hz: float, lowest_hz: float, width_hz: float) -> list[Envelope]:
    """One for each band of a bank that covers all above `lowest_hz`, none under `width_hz` wide.

    Each band is taken as it is, and with its floor made level and its loud lines cut down. That
    keeps their phases, in which impacts line up, while a tone or a resonance no longer hides them.
    """
    lines = np.fft.rfft((samples - samples.mean(axis=0)) * _fade(len(samples)), axis=0)
    step_hz = rate_hz / len(samples)
    size = np.linalg.norm(lines, axis=1, keepdims=True)
    floor = np.sqrt(running_median(size[:, 0] ** 2, _FLOOR_LINES))[:, None]
    whitened = lines / np.maximum(np.maximum(floor, size / _LOUDEST), 1e-4 * size.max() or 1.0)
    found = []
    for low, high in _bands(lowest_hz, min(rate_hz / 2, _HIGHEST_HZ), width_hz):
        first, last = round(low / step_hz), round(high / step_hz)
        if last - first < _FEWEST_LINES:
            continue
        for source in (lines, whitened):
            count = 2 * (last - first)  # squaring doubles the band
            squared = (np.abs(np.fft.ifft(source[first:last], count, axis=0)) ** 2).sum(axis=1)
            middle = squared[round(_FADED * count) : -round(_FADED * count)]
            if (mean := middle.mean()) > 0:
                spectrum = power_spectrum(squared[:, None] / mean, count * step_hz, 1 / step_hz)
                found.append(Envelope((low, high), spectrum, float((middle / mean).var()) - 1))
    return found


def impulsiveness(samples: Floats, rate_hz: float, lowest_hz: float) -> float:
    """The kurtosis above `lowest_hz` on the axis that is liveliest there: 3 for noise.

    It is the median of several pieces, so that a knock or two on the housing do not count.
    """
    lines = np.fft.rfft(samples * _fade(len(samples)), axis=0)
    lines[: round(lowest_hz * len(samples) / rate_hz)] = 0
    squares = np.fft.irfft(lines[:, np.linalg.norm(lines, axis=0).argmax()]) ** 2
    edge = round(_FADED * len(squares))
    pieces = np.array_split(squares[edge:-edge], _PIECES)
    return float(np.median([((each / (each.mean() or 1.0)) ** 2).mean() for each in pieces]))


def _fade(count: int) -> Floats:
    """Faded ends keep a loud tone from leaking into every line."""
    from_end = np.minimum(np.arange(count), np.arange(count)[::-1])[:, None] / count
    fade: Floats = np.sin(np.pi / 2 * np.minimum(from_end / _FADED, 1)) ** 2
    return fade


def _bands(low: float, high: float, narrowest: float) -> Iterator[tuple[float, float]]:
    """The whole range, then ever narrower bands that overlap by half."""
    for split in _SPLITS:
        width = (high - low) / split
        if split == 1 or width >= narrowest:
            for index in range(2 * split - 1):
                yield low + index * width / 2, low + (index / 2 + 1) * width
