"""The shaft's true speed, and the lines that are exact multiples of it.

The speed is read off the shaft's own line where that shows. A comb fitted to all lines would be
pulled aside by a bearing, whose rates often lie within 2% of three and five times the speed.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from millwatch_gateway.health.waveform.spectra import CLEAR_LINE, Floats, Spectrum

SPEED_ERROR = 0.04  # an induction motor's speed moves about this much with its load
FEWEST_TURNS = 8  # in fewer, the lines of a spectrum run together
EXACT = 0.003  # of a multiple's frequency; the nearest rates of common bearings are 1% off
MAINS_HZ = (50.0, 60.0)
ORDERS = np.arange(1.0, 11)
_WANDER = 0.03  # a speed that wanders spreads a line this far to each side
_CENTRING = 0.3  # of a spectrum's step: how well a line's centre is known
_SOUGHT_HZ = (8.0, 65.0)  # 480 to 3900 rpm
_STRONG = 0.3  # of the strongest line in that range


class Speed(NamedTuple):
    hertz: float
    source: Literal["given", "measured", "estimated"]  # "measured" is near a speed that was given

    @property
    def is_seen(self) -> bool:
        return self.source != "given"


def find_speed(
    velocity: Spectrum, envelopes: Sequence[Spectrum], rpm: float | None
) -> Speed | None:
    """None if no speed is given and no line is plainly the shaft's.

    A well balanced shaft may show only in an envelope, as impacts that swell once a turn.
    """
    if rpm is None:
        return estimate_speed(velocity)
    if hertz := _own_line(velocity, rpm / 60):
        return Speed(hertz, "measured")
    for spectrum in (velocity, *envelopes):
        if hertz := _best_comb(spectrum, rpm / 60):
            return Speed(hertz, "measured")
    return Speed(rpm / 60, "given")


def estimate_speed(velocity: Spectrum) -> Speed | None:
    """The lowest strong line, if it has two exact multiples, or holds half the lines' power."""
    reach = 2.5 * velocity.step_hz
    lines = {
        velocity.centre(hertz): velocity.rms(hertz - reach, hertz + reach)
        for hertz in velocity.peaks()
        if hertz >= _SOUGHT_HZ[0]
    }
    sought = {
        hertz: rms
        for hertz, rms in lines.items()
        if hertz <= _SOUGHT_HZ[1] and all(abs(hertz / mains - 1) > EXACT / 2 for mains in MAINS_HZ)
    }
    least = _STRONG * max(sought.values(), default=0.0)
    lowest_hz = min((hertz for hertz, rms in sought.items() if rms >= least), default=0.0)
    if lowest_hz < FEWEST_TURNS * velocity.step_hz:
        return None
    speed_hz = _refined(velocity, lowest_hz)
    levels = multiples(velocity, speed_hz, ORDERS)
    holds_half = 2 * (levels**2).sum() >= sum(rms**2 for rms in lines.values())
    is_plain = holds_half or np.count_nonzero(levels[1:5]) >= 2
    return Speed(speed_hz, "estimated") if is_plain else None


def multiples(velocity: Spectrum, speed_hz: float, orders: Floats) -> Floats:
    """The RMS at multiples of the speed. Zero where there is no line, or one that is only near."""
    lines = (_exact_line(velocity, speed_hz, order) for order in orders)
    return np.array([line.rms if line else 0.0 for line in lines])


def levels_around(velocity: Spectrum, speed_hz: float, orders: Floats) -> Floats:
    """The RMS of all that lies around multiples of the speed, be it a line or noise."""
    spans = (_around(velocity, speed_hz, order) for order in orders)
    return np.sqrt([velocity.power[near].sum() for near in spans])


class _Line(NamedTuple):
    hertz: float
    rms: float
    prominence: float


def _around(spectrum: Spectrum, speed_hz: float, order: float) -> slice:
    reach = min(max(2.5 * spectrum.step_hz, _WANDER * order * speed_hz), speed_hz / 4)
    return slice(*np.searchsorted(spectrum.hertz, order * speed_hz + np.array([-reach, reach])))


def _line(spectrum: Spectrum, speed_hz: float, order: float) -> _Line | None:
    near = _around(spectrum, speed_hz, order)
    if (prominence := spectrum.prominence[near].max(initial=0)) < CLEAR_LINE:
        return None
    power = spectrum.power[near]
    middle = float(np.average(spectrum.hertz[near], weights=power))
    return _Line(spectrum.centre(middle), float(np.sqrt(power.sum())), float(prominence))


def _exact_line(spectrum: Spectrum, speed_hz: float, order: float) -> _Line | None:
    line, hertz = _line(spectrum, speed_hz, order), order * speed_hz
    is_exact = line and abs(line.hertz - hertz) <= _CENTRING * spectrum.step_hz + EXACT * hertz
    return line if is_exact else None


def _own_line(velocity: Spectrum, near_hz: float) -> float | None:
    """The speed by the strongest line nearby, if there is one."""
    if near_hz < FEWEST_TURNS * velocity.step_hz:
        return None
    peaks = velocity.peaks()
    peaks = peaks[np.abs(peaks - near_hz) <= SPEED_ERROR * near_hz + velocity.step_hz / 2]
    if not len(peaks):
        return None
    highest = peaks[np.interp(peaks, velocity.hertz, velocity.power).argmax()]
    return _refined(velocity, velocity.centre(highest))


def _refined(velocity: Spectrum, hertz: float) -> float:
    """The exact multiples of a line place it better than it does alone."""
    first = _line(velocity, hertz, 1)
    hertz = first.hertz if first else hertz
    lines = {order: line for order in range(1, 6) if (line := _exact_line(velocity, hertz, order))}
    if not lines:
        return hertz
    speeds = [line.hertz / order for order, line in lines.items()]
    weights = [(order * line.prominence) ** 2 for order, line in lines.items()]
    return float(np.average(speeds, weights=weights))


def _best_comb(spectrum: Spectrum, near_hz: float) -> float | None:
    """The speed nearby whose first multiples stand out most, if its first or second does."""
    if near_hz < FEWEST_TURNS * spectrum.step_hz:
        return None
    speeds = near_hz * (1 + np.linspace(-SPEED_ERROR, SPEED_ERROR, 321))
    heights = spectrum.prominence_at(np.outer(speeds, np.arange(1, 6)))
    best = int(np.log1p(heights).sum(axis=1).argmax())
    if heights[best, :2].max() < CLEAR_LINE or best in (0, len(speeds) - 1):
        return None
    # A line's centre of power places it between the spectrum's own steps.
    orders = np.flatnonzero(heights[best] >= CLEAR_LINE) + 1
    centres = [spectrum.centre(order * speeds[best]) / order for order in orders]
    return float(np.average(centres, weights=(orders * heights[best, orders - 1]) ** 2))
