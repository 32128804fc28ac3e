"""Draws an analysed burst: its samples, its velocity spectrum and its envelope spectrum."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from millwatch_gateway.health.plot import thinned
from millwatch_gateway.health.waveform.analysis import BurstAnalysis
from millwatch_gateway.health.waveform.spectra import VELOCITY_BAND_HZ, Floats, Spectrum

_INK, _HEALTHY, _SHAFT, _OUTER, _INNER = "#1f4e79", "#5fb88a", "#7b7b7b", "#e69f00", "#c0392b"


def plot_analysis(samples_g: Floats, result: BurstAnalysis, title: str) -> Figure:
    figure = Figure(figsize=(11, 10), layout="constrained")
    diagnosis = " ".join(finding.summary for finding in result.findings) or "No fault can be named."
    figure.suptitle(f"{title}\n{diagnosis}", parse_math=False)
    wave, velocity, acceleration, envelope = figure.subplots(4)
    speed_hz = result.speed.hertz if result.speed else None
    then = result.reference.measures if result.reference else None
    _draw_samples(wave, samples_g, result)

    top_hz = min(VELOCITY_BAND_HZ[1], 12 * speed_hz if speed_hz else np.inf)
    low_hz = min(VELOCITY_BAND_HZ[0], (speed_hz or np.inf) / 2)
    _draw_spectrum(
        velocity,
        result.measures.velocity,
        (low_hz, top_hz),
        "Velocity RMS (mm/s)",
        then and then.velocity,
    )
    if speed_hz:
        _mark(velocity, speed_hz, f"shaft, {60 * speed_hz:.0f} rpm", _SHAFT)

    _draw_spectrum(
        acceleration,
        result.measures.acceleration,
        (0, np.inf),
        "Acceleration RMS (g)",
        then and then.acceleration,
    )
    if result.envelope is None:
        envelope.remove()
    else:
        acceleration.axvspan(*result.envelope.band_hz, color="#cfe8d5", label="envelope's band")
        span_hz = (0, result.envelope_shown_hz)
        _draw_spectrum(envelope, result.envelope.spectrum, span_hz, "Envelope (depth)")
        if speed_hz and result.races.bpfo:
            _mark(envelope, speed_hz * result.races.bpfo, "outer race", _OUTER)
        if speed_hz and result.races.bpfi:
            _mark(envelope, speed_hz * result.races.bpfi, "inner race", _INNER)
    for axes in figure.axes:
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def _draw_samples(axes: Axes, samples_g: Floats, result: BurstAnalysis) -> None:
    """The liveliest axis, without gravity."""
    values = samples_g[:, samples_g.std(axis=0).argmax()]
    seconds = np.arange(len(values)) / result.measures.rate_hz
    axes.plot(*thinned(seconds, values - values.mean()), color=_INK, linewidth=0.5)
    if len(analysed := seconds[result.stretch]) < len(seconds):
        axes.axvspan(analysed[0], analysed[-1], color="#cfe8d5", label="examined")
    axes.set(xlabel="Seconds", ylabel="Acceleration (g)", xlim=(0, seconds[-1]))


def _draw_spectrum(
    axes: Axes,
    spectrum: Spectrum,
    span_hz: tuple[float, float],
    label: str,
    healthy: Spectrum | None = None,
) -> None:
    top_hz = min(span_hz[1], spectrum.hertz[-1])
    for each, colour, name in ((spectrum, _INK, None), (healthy, _HEALTHY, "reference")):
        if each is not None:
            shown = (each.hertz >= span_hz[0]) & (each.hertz <= top_hz)
            points = thinned(each.hertz[shown], each.amplitude[shown])
            axes.plot(*points, color=colour, linewidth=0.8, label=name)
    axes.set(xlabel="Hz", ylabel=label, xlim=(0, top_hz), ylim=(0, None))


def _mark(axes: Axes, hertz: float, label: str, colour: str) -> None:
    """A rate and its first multiples."""
    for multiple in range(1, 5):
        name = label if multiple == 1 else None
        axes.axvline(multiple * hertz, color=colour, linestyle=":", zorder=1, label=name)
