"""Bearing damage: impacts that repeat at a rate which is no multiple of the shaft's speed.

The spectrum above the shaft's lines is split into overlapping bands of six widths. Each is taken as
it is, and again with its floor levelled and its loud lines cut down, so that a gear's whine cannot
hide the ringing. In the spectrum of each band's squared envelope, a rate scores the sum, over its
first four multiples, of the logarithm of the line's height over twice the floor. Lines in step with
the shaft or the mains do not count.

The score says only that the impacts are there, and sound bearings give faint ones too. How bad they
are is told by their depth: how far the band's power swings at their rate.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from millwatch_gateway.health.findings import RACES, Fault, Finding
from millwatch_gateway.health.waveform.envelope import Envelope
from millwatch_gateway.health.waveform.spectra import Floats, Spectrum
from millwatch_gateway.health.waveform.speed import MAINS_HZ, SPEED_ERROR, Speed
from millwatch_gateway.model.bearings import Races

SLIP = 0.02  # rolling elements slip, so impacts come up to this much off their computed rate
HARMONICS = 4
FIRST_LINE = 4.0  # times the floor
LEAST_SCORE = 2.0  # at the very rate computed; a line further off needs up to RIVAL_SCORE
RIVAL_SCORE = 3.0  # above what noise gives at any rate
UNNAMED_SCORE = 5.0  # many more rates are tried when the bearing is not known
LEAD = 1.3  # times the other race's score
DEEP = 0.35  # the depth from which a race is damaged; a sound one on a test rig reached 0.3
UNNAMED_DEEP = 0.5  # at any other rate, of which there are many more
HARD_KURTOSIS = 5.0  # sound machines have 3 to 4
ANY_PART_ORDERS = (1.5, 12.0)
_KNOCK_LINE = 3.0  # times the floor, which irregular knocks raise themselves
_SLOWEST_ORDER = 0.3  # a cage turns at about 0.4 times the shaft's speed
_ON_LINE = 0.6  # steps from a line, beyond which a rate is on its skirt
_SKIRT = 1.1  # with a line this much higher one step away, a rate is only on that line's skirt
_SPEED_DOUBT = 0.015  # a speed measured from a weak line can be this far off
_NOISE = 2.0  # times the floor: a line up to this adds nothing to a score


class Impacts(NamedTuple):
    score: float  # the sum over the harmonics of the logarithm of their height over the noise
    hertz: float
    heights: Floats  # of the harmonics, over the floor
    envelope: Envelope


def find_impacts(
    bank: Sequence[Envelope], speed: Speed, given_hz: float, races: Races, kurtosis: float
) -> tuple[Finding, Envelope] | None:
    """The one damaged part that explains the envelopes best, and the envelope that shows it.

    Its size is under 1 if the impacts are too faint to be called damage. `kurtosis` is that of
    all the ringing.
    """
    low, high = (order * speed.hertz for order in ANY_PART_ORDERS)
    other = strongest_impacts(bank, low, high, speed, apart=_SPEED_DOUBT)
    found = []
    if race := _race(bank, speed, given_hz, races, other):
        found.append(_finding(*race, speed.hertz))
    # Only a shaft line that was seen can show that the impacts are not in step with it.
    if speed.is_seen and other and other.score >= UNNAMED_SCORE:
        found.append(_finding(other, "bearing", speed.hertz))
    if speed.is_seen and bank and (knocks := _knocks(bank[0], speed.hertz, kurtosis)):
        found.append((knocks, bank[0]))
    return next((each for each in found if each[0].size >= 1), next(iter(found), None))


def _race(
    bank: Sequence[Envelope], speed: Speed, given_hz: float, races: Races, other: Impacts | None
) -> tuple[Impacts, Fault] | None:
    """The race whose impacts stand out, if they also beat the other race's and all `other` ones."""
    slack = SLIP if speed.is_seen else SPEED_ERROR
    found: list[tuple[Impacts, Fault, float]] = []
    for fault, order in zip(RACES, races, strict=True):
        if order is not None:
            low, high = sorted((order * speed.hertz, order * given_hz))
            if impacts := strongest_impacts(bank, low * (1 - slack), high * (1 + slack), speed):
                found.append((impacts, fault, order))
    if not found:
        return None
    (best, fault, order), *rest = sorted(found, key=lambda race: -race[0].score)
    rivals = [LEAD * impacts.score for impacts, _, _ in rest]
    # A damaged ball or cage gives many lines, and one may fall on a race's rate.
    if other and other.score >= RIVAL_SCORE and not _is_multiple(other.hertz, best.hertz):
        rivals.append(other.score)
    off = min(abs(best.hertz / order / each - 1) for each in (speed.hertz, given_hz))
    least = float(np.interp(off, (0, SLIP / 2), (LEAST_SCORE, RIVAL_SCORE)))
    return (best, fault) if best.score >= max([least, *rivals]) else None


def _knocks(whole: Envelope, speed_hz: float, kurtosis: float) -> Finding | None:
    """Hard knocks with a deep line out of step with the shaft, though it has no multiples.

    A damaged ball strikes only while its flaw faces a race, and a badly damaged bearing slips.
    """
    if kurtosis < HARD_KURTOSIS:
        return None
    spectrum = whole.spectrum
    rates = np.array([spectrum.centre(hertz) for hertz in spectrum.peaks(_KNOCK_LINE)])
    apart = _distance(rates, speed_hz / 2) >= _ON_LINE * spectrum.step_hz + _SPEED_DOUBT * rates
    rates = rates[apart & (rates >= _SLOWEST_ORDER * speed_hz)]
    if not len(rates):
        return None
    hertz = max(rates.tolist(), key=partial(_depth, spectrum))
    evidence = (
        f"The ringing comes in hard knocks: its kurtosis is {kurtosis:.1f}, against 3 for noise. "
        f"They swell at {hertz:.1f} Hz, or {hertz / speed_hz:.2f} times a turn, "
        "which is not in step with the shaft."
    )
    return Finding("bearing", hertz, evidence, _depth(spectrum, hertz) / UNNAMED_DEEP)


def _depth(spectrum: Spectrum, hertz: float) -> float:
    """The RMS of an envelope's line, as a share of the band's mean power."""
    return spectrum.rms(hertz - 1.5 * spectrum.step_hz, hertz + 1.5 * spectrum.step_hz)


def _is_multiple(hertz: float, base_hz: float) -> bool:
    ratio = hertz / base_hz
    return abs(ratio - round(ratio)) < 0.01 * ratio


def strongest_impacts(
    bank: Sequence[Envelope], low_hz: float, high_hz: float, speed: Speed, apart: float = 0.0
) -> Impacts | None:
    """The rate in a range, and the band, whose harmonics stand out most.

    It must be `apart` from every multiple of the shaft's speed, as a share of itself.
    """
    best = None
    for envelope in bank:
        spectrum = envelope.spectrum
        top_hz = min(high_hz, spectrum.hertz[-1])
        rates = np.arange(min(low_hz, top_hz), top_hz, spectrum.step_hz / (2 * HARMONICS))
        lines = np.outer(rates, np.arange(1, HARMONICS + 1))
        heights = spectrum.prominence_at(lines)
        # What repeats with every turn of the shaft, or every other, says nothing of the bearing.
        blur_hz = _ON_LINE * spectrum.step_hz + 0.002 * lines
        heights[_distance(lines, speed.hertz) < blur_hz] = 0
        if speed.is_seen:
            heights[_distance(rates, speed.hertz / 2) < blur_hz[:, 0]] = 0
        for mains_hz in MAINS_HZ:  # a motor's whine swells at twice this rate
            heights[_distance(rates, 2 * mains_hz) < blur_hz[:, 0]] = 0
        beside = spectrum.prominence_at(rates[:, None] + spectrum.step_hz * np.array([-1, 1]))
        heights[beside.max(axis=1) > _SKIRT * heights[:, 0]] = 0
        heights[_distance(rates, speed.hertz) < apart * rates] = 0
        heights[lines > 0.75 * (envelope.band_hz[1] - envelope.band_hz[0])] = 0
        scores = np.log(np.maximum(heights / _NOISE, 1)).sum(axis=1) * (heights[:, 0] >= FIRST_LINE)
        if len(scores) and scores.max() > (best.score if best else 0):
            index = int(scores.argmax())
            best = Impacts(float(scores[index]), float(rates[index]), heights[index], envelope)
    return best


def _distance(hertz: Floats, comb_hz: float) -> Floats:
    """To the nearest multiple of `comb_hz`."""
    return np.abs(hertz - np.round(hertz / comb_hz) * comb_hz)


def _finding(impacts: Impacts, fault: Fault, speed_hz: float) -> tuple[Finding, Envelope]:
    low, high = impacts.envelope.band_hz
    depth = _depth(impacts.envelope.spectrum, impacts.hertz)
    multiples = int((impacts.heights[1:] >= FIRST_LINE).sum())
    meaning = {
        "outer_race": "the outer race's rate",
        "inner_race": "the inner race's rate",
    }.get(fault, "which is not in step with the shaft")
    evidence = (
        f"Ringing in {low:.0f}-{high:.0f} Hz repeats at {impacts.hertz:.1f} Hz: "
        f"{impacts.hertz / speed_hz:.2f} times a turn, {meaning}. "
        f"That line is {depth:.2f} deep and {impacts.heights[0]:.0f} times the envelope's floor, "
        f"and {multiples} of its next {HARMONICS - 1} multiples stand out too."
    )
    size = depth / (DEEP if fault in RACES else UNNAMED_DEEP)
    return Finding(fault, impacts.hertz, evidence, size), impacts.envelope
