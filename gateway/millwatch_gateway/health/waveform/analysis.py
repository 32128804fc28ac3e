"""Analyses a burst of acceleration into features, spectra and likely faults.

Gravity is removed, and axes combine as the root of the sum of squares. Velocity RMS is summed over
10 to 1000 Hz from a Welch spectrum. Kurtosis is that of the most impulsive axis. If the machine
starts or stops during a recording, only the longest steady part is analysed.
"""

import math
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from millwatch_gateway.health.findings import RACES, Finding
from millwatch_gateway.health.waveform.bearing import find_impacts
from millwatch_gateway.health.waveform.envelope import Envelope, envelopes, impulsiveness
from millwatch_gateway.health.waveform.reference import Comparison, Measures, why_incomparable
from millwatch_gateway.health.waveform.shaft import ROUGH_MM_S, shaft_finding
from millwatch_gateway.health.waveform.spectra import (
    SEGMENT_SECONDS,
    VELOCITY_BAND_HZ,
    Floats,
    Spectrum,
    power_spectrum,
    velocity_spectrum,
)
from millwatch_gateway.health.waveform.speed import FEWEST_TURNS, Speed, estimate_speed, find_speed
from millwatch_gateway.health.waveform.stretch import is_clipped, steady_stretch
from millwatch_gateway.model.bearings import Races, find_bearing
from millwatch_gateway.model.health_settings import HealthSettings
from millwatch_planner.errors import InputError

FEWEST_SAMPLES = 256
RATES_HZ = (50.0, 1e6)
_VISIBLE_LINE = 3.5  # times the floor
_USUAL_RPM = 1500.0
_ENVELOPE_TURNS = 60
_ENVELOPE_SHOWN_HZ = 500.0
_WORDING = ("severity", "summary", "advice")


@dataclass(frozen=True, slots=True)
class Features:
    """A burst's overall values, without gravity. Axes combine as the root of the sum of squares."""

    velocity_rms_mm_s: float  # in 10-1000 Hz
    acceleration_rms_g: float
    peak_g: float
    crest_factor: float
    kurtosis: float  # of the most impulsive axis; 3 for noise


@dataclass(frozen=True, slots=True)
class BurstAnalysis:
    """What a burst shows: its features, the shaft's speed, its spectra and the likely faults."""

    stretch: slice  # the samples that were examined
    features: Features
    zone: str | None  # ISO's for the worst axis, if the machine's class is known
    measures: Measures
    speed: Speed | None
    races: Races
    envelope: Envelope | None
    impacts: Finding | None  # what the envelope shows, even if it is too faint or old to be named
    findings: tuple[Finding, ...]  # the largest first
    notes: tuple[str, ...]  # what could not be judged or was not named, and why
    reference: "BurstAnalysis | None"

    @property
    def seen_rpm(self) -> float | None:
        """The shaft's speed if the burst shows it, be it near the speed given or not."""
        return self.measures.speed_hz and 60 * self.measures.speed_hz

    def document(self, lines: int = 2048) -> dict[str, Any]:
        """Plain JSON values, with at most `lines` points in each spectrum."""
        envelope = None
        if self.envelope is not None:
            depth = _thinned(self.envelope.spectrum, "depth", lines, self.envelope_shown_hz)
            envelope = {"band_hz": [round(edge) for edge in self.envelope.band_hz], **depth}
        return {
            **self._overview(lines),
            "start_s": self.stretch.start / self.measures.rate_hz,
            "end_s": self.stretch.stop / self.measures.rate_hz,
            "rpm": self.speed and round(60 * self.speed.hertz, 1),
            "rpm_source": self.speed and self.speed.source,
            **self.races._asdict(),
            "findings": [
                asdict(each) | {name: getattr(each, name) for name in _WORDING}
                for each in self.findings
            ],
            "envelope": envelope,
            "reference": self.reference and self.reference._overview(lines),
            "notes": list(self.notes),
        }

    def _overview(self, lines: int) -> dict[str, Any]:
        return {
            **asdict(self.features),
            "sample_rate_hz": self.measures.rate_hz,
            "rpm": self.seen_rpm and round(self.seen_rpm, 1),
            "spectrum": _thinned(self.measures.acceleration, "acceleration_g", lines)
            | _thinned(self.measures.velocity, "velocity_mm_s", lines),
        }

    def strongest_lines(self, count: int) -> list[tuple[float, float]]:
        """The frequency and velocity RMS of the highest lines in the velocity's band."""
        velocity = self.measures.velocity
        reach = 2.5 * velocity.step_hz
        peaks = [hertz for hertz in velocity.peaks(_VISIBLE_LINE) if hertz >= VELOCITY_BAND_HZ[0]]
        lines = [(velocity.centre(at), velocity.rms(at - reach, at + reach)) for at in peaks]
        return sorted(lines, key=lambda line: -line[1])[:count]

    @property
    def envelope_shown_hz(self) -> float:
        """Far enough to show the multiples of a finding's rate."""
        return max([_ENVELOPE_SHOWN_HZ, *(4.5 * each.frequency_hz for each in self.findings)])


def analyse_burst(
    samples_g: ArrayLike,
    rate_hz: float,
    settings: HealthSettings | None = None,
    reference: BurstAnalysis | None = None,
) -> BurstAnalysis:
    """Analyse a burst that has a row per sample and a column per axis. Gravity may be in it.

    Of the settings it uses the speed, the bearing, and the class or limit that says what is rough.
    With a `reference`, taken at the same spot while the machine was healthy, only what has grown
    since is a fault.
    """
    settings = settings or HealthSettings()
    samples = _checked(samples_g, rate_hz)
    notes = []
    stretch = steady_stretch(samples, rate_hz)
    if stretch.stop - stretch.start < len(samples):
        notes.append(
            "The level changes during the recording, so only its steady part, from "
            f"{stretch.start / rate_hz:.1f} to {stretch.stop / rate_hz:.1f} s, was examined."
        )
    flaw = _flaw(samples[stretch])
    samples = samples[stretch] - samples[stretch].mean(axis=0)
    acceleration = power_spectrum(samples, rate_hz)
    velocity = velocity_spectrum(acceleration)
    lowest_hz = min(10 * (settings.rpm or _USUAL_RPM) / 60, rate_hz / 8)
    bank = _envelope_bank(samples, rate_hz, lowest_hz, settings)
    speed = find_speed(velocity, [each.spectrum for each in bank[:2]], settings.rpm)
    seen = speed if speed is None or speed.is_seen else estimate_speed(velocity)
    measures = Measures(
        rate_hz, samples.shape[1], acceleration, velocity, seen and seen.hertz, flaw
    )
    envelope = max(bank, key=lambda each: each.kurtosis, default=None)
    impacts, findings = None, []
    if flaw:
        notes.append(f"The signal {flaw}")
    else:
        comparison = None
        if reference and (why := why_incomparable(measures, reference.measures)):
            notes.append(f"The reference was not used: {why}")
        elif reference:
            comparison = Comparison(measures, reference.measures, reference.impacts, lowest_hz)
        if reason := _why_no_rates(len(samples) / rate_hz, speed, is_compared=bool(comparison)):
            notes.append(reason)
        elif speed is not None:
            given_hz = settings.rpm / 60 if settings.rpm else speed.hertz
            kurtosis = impulsiveness(samples, rate_hz, lowest_hz)
            if found := find_impacts(bank, speed, given_hz, settings.races, kurtosis):
                impacts, envelope = found
            before = partial(comparison.velocity_before, speed.hertz) if comparison else None
            if shaft := shaft_finding(velocity, speed.hertz, _rough_mm_s(settings), before):
                findings.append(shaft)
            notes += _cautions(rate_hz, speed, seen, settings)
        if bearing := comparison.bearing_finding(impacts) if comparison else impacts:
            findings.append(bearing)
        notes += [_not_named(each, comparison) for each in findings if each.size < 1]
        notes += comparison.notes if comparison else ()
    return BurstAnalysis(
        stretch=stretch,
        features=_features(samples, velocity),
        zone=settings.zones.zone(_worst_axis_mm_s(samples, rate_hz)) if settings.zones else None,
        measures=measures,
        speed=speed,
        races=settings.races,
        envelope=envelope,
        impacts=impacts,
        findings=tuple(sorted((f for f in findings if f.size >= 1), key=lambda f: -f.size)),
        notes=tuple(notes),
        reference=reference,
    )


def _checked(samples_g: ArrayLike, rate_hz: float) -> Floats:
    samples = np.asarray(samples_g, float)
    if not RATES_HZ[0] <= rate_hz <= RATES_HZ[1]:
        raise InputError(
            f"The sample rate is {rate_hz:g} Hz. Give the samples per second, "
            f"from {RATES_HZ[0]:.0f} to {RATES_HZ[1]:,.0f}."
        )
    if len(samples) < FEWEST_SAMPLES:
        raise InputError(f"A spectrum needs {FEWEST_SAMPLES} samples or more, not {len(samples)}.")
    if not np.isfinite(samples).all():
        raise InputError("Some samples are not numbers.")
    return samples.reshape(len(samples), -1)


def _features(samples: Floats, velocity: Spectrum) -> Features:
    squares = samples**2
    variances = squares.mean(axis=0)
    rms, peak = math.sqrt(variances.sum()), math.sqrt(squares.sum(axis=1).max())
    moving = variances > 1e-20
    kurtosis = ((squares[:, moving] / variances[moving]) ** 2).mean(axis=0).max(initial=0)
    crest = peak / rms if moving.any() else 0.0
    return Features(velocity.rms(*VELOCITY_BAND_HZ), rms, peak, crest, float(kurtosis))


def _worst_axis_mm_s(samples: Floats, rate_hz: float) -> float:
    spectra = (velocity_spectrum(power_spectrum(axis[:, None], rate_hz)) for axis in samples.T)
    return max(each.rms(*VELOCITY_BAND_HZ) for each in spectra)


def _envelope_bank(
    samples: Floats, rate_hz: float, lowest_hz: float, settings: HealthSettings
) -> list[Envelope]:
    """Bands above the shaft's own lines, and wide enough to hold a few of the impacts' lines."""
    speed_hz = (settings.rpm or _USUAL_RPM) / 60
    count = min(len(samples), round(rate_hz * max(SEGMENT_SECONDS, _ENVELOPE_TURNS / speed_hz)))
    middle = samples[(len(samples) - count) // 2 :][:count]
    return envelopes(middle, rate_hz, lowest_hz, 2 * speed_hz * (settings.races.fastest or 5))


def _flaw(samples: Floats) -> str | None:
    """What makes a signal unfit for diagnosis, if anything does."""
    if not np.ptp(samples, axis=0).any():
        return "never changes, which no working sensor gives. Check the sensor."
    if is_clipped(samples):
        return (
            "is cut off at the sensor's range, which adds false lines and lowers the levels, "
            "so no fault can be told from it. Use a wider range."
        )
    return None


def _why_no_rates(seconds: float, speed: Speed | None, *, is_compared: bool) -> str | None:
    """Why no line can be related to the shaft's speed, if so."""
    if speed is None:
        sought = "only bearing damage was" if is_compared else "no fault was"
        return f"No line is plainly the shaft's, so {sought} looked for. Give the speed in rpm."
    if (turns := speed.hertz * seconds) < FEWEST_TURNS:
        return (
            f"The recording covers {turns:.1f} turns of the shaft, and telling a fault by its "
            f"rate takes {FEWEST_TURNS}. Record for longer."
        )
    return None


def _not_named(suspect: Finding, comparison: Comparison | None) -> str:
    """A note on the pattern of a fault that is too small, or too old, to be named."""
    if suspect.fault in (*RACES, "bearing") and not (comparison and comparison.had(suspect)):
        return f"Impacts at {suspect.frequency_hz:.1f} Hz are too faint to be called damage."
    return f"{suspect.name} is not named, as it is too like the reference. {suspect.evidence}"


def _cautions(
    rate_hz: float, speed: Speed, seen: Speed | None, settings: HealthSettings
) -> list[str]:
    cautions = []
    if speed.source == "estimated":
        cautions.append(
            f"The shaft's speed, {60 * speed.hertz:.0f} rpm, was found in the spectrum. "
            "Give the rpm to be sure."
        )
    elif not speed.is_seen:
        instead = f", though one does at {60 * seen.hertz:.0f} rpm. Check the speed" if seen else ""
        cautions.append(f"No shaft shows near the {60 * speed.hertz:.0f} rpm given{instead}.")
    if (fastest := settings.races.fastest) is None:
        cautions.append("Give the bearing to find weaker damage and name its race.")
    elif rate_hz < 8 * fastest * speed.hertz:
        cautions.append("The sample rate is too low to rule out damage to this bearing.")
    if settings.bearing:
        cautions.append(find_bearing(settings.bearing).describe())
    return cautions


def _rough_mm_s(settings: HealthSettings) -> float:
    rough = settings.zones.b_c if settings.zones else ROUGH_MM_S
    return min(rough, settings.velocity_limit_mm_s or rough)


def _thinned(
    spectrum: Spectrum, name: str, lines: int, top_hz: float = math.inf
) -> dict[str, object]:
    """Keeps the highest of each few lines, so that no peak is lost. Point i is at i * step_hz."""
    amplitude = spectrum.amplitude[spectrum.hertz <= top_hz]
    group = math.ceil(len(amplitude) / lines)
    starts = np.maximum(np.arange(0, len(amplitude), group) - group // 2, 0)
    peaks = np.maximum.reduceat(amplitude, starts)
    return {"step_hz": spectrum.step_hz * group, name: [float(f"{peak:.3g}") for peak in peaks]}
