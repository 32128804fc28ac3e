"""`millwatch waveform`: finds the features, spectra and likely faults of raw acceleration."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from millwatch_gateway.cli.output import JsonFlag, messages, print_json, print_table, results
from millwatch_gateway.cli.saving import check_outputs, save_figure
from millwatch_gateway.health.waveform.analysis import BurstAnalysis, analyse_burst
from millwatch_gateway.inputs.log_files.recording import Recording, read_recording
from millwatch_gateway.model.health_settings import MACHINE_CLASSES, HealthSettings
from millwatch_planner.errors import InputError

_RATES_AGREE = 0.02
_LINES_SHOWN = 5
_SOURCES = {"given": "as given", "measured": "measured", "estimated": "found in the spectrum"}


def run(
    file: Annotated[
        Path, typer.Argument(help="A table with a sample a row, or an instrument's file.")
    ],
    rate: Annotated[
        float | None,
        typer.Option(metavar="HZ", help="Samples per second, unless the file gives them."),
    ] = None,
    rpm: Annotated[float | None, typer.Option(help="The shaft's speed, to within 4%.")] = None,
    bearing: Annotated[
        str | None,
        typer.Option(
            help="Its number (6205-2RS), its size in mm (25x52x15), "
            "or balls/ball diameter/pitch diameter (9/7.94/39.04)."
        ),
    ] = None,
    bpfo: Annotated[
        float | None, typer.Option(help="The outer race's rate, as a multiple of the shaft's.")
    ] = None,
    bpfi: Annotated[float | None, typer.Option(help="The same for the inner race.")] = None,
    reference: Annotated[
        Path | None,
        typer.Option(
            metavar="HEALTHY",
            help="A recording from the same spot while all was well, read with the same options.",
        ),
    ] = None,
    reference_rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="Its sample rate, if that differs.")
    ] = None,
    machine_class: Annotated[
        str | None, typer.Option(help=f"For ISO zones: {', '.join(MACHINE_CLASSES)}.")
    ] = None,
    columns: Annotated[
        str | None, typer.Option(help="A name or a position from 1, or several as x+y+z.")
    ] = None,
    unit: Annotated[
        str | None, typer.Option(help="In place of the header's: g, m/s2, counts or V.")
    ] = None,
    counts_per_g: Annotated[
        float | None, typer.Option(help="Of raw counts; 256 if not given.")
    ] = None,
    sensitivity: Annotated[
        float | None, typer.Option(help="Of a recording in volts, in mV for each g.")
    ] = None,
    time_unit: Annotated[str | None, typer.Option(help="Of the time column: s, ms or us.")] = None,
    sensor: Annotated[str | None, typer.Option(help="Which of the file's sensors.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Of a text file, such as cp1252.")] = None,
    sheet: Annotated[str | None, typer.Option(help="A workbook's sheet, or a TDMS group.")] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the spectra as PNG, SVG or PDF.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Find imbalance, misalignment, looseness and bearing damage in raw acceleration."""
    settings = HealthSettings(
        machine_class=machine_class, rpm=rpm, bpfo=bpfo, bpfi=bpfi, bearing=bearing
    )
    if reference is None and reference_rate is not None:
        raise InputError("--reference-rate needs --reference.")
    check_outputs(None, plot, [file, *filter(None, [reference])])
    read_file = partial(
        read_recording,
        columns=columns,
        unit=unit,
        counts_per_g=counts_per_g,
        sensitivity=sensitivity,
        time_unit=time_unit,
        sensor=sensor,
        sheet=sheet,
        encoding=encoding,
    )
    recording = read_file(file)
    rate_hz, doubts = _rate(recording, rate)
    notes, healthy = [*recording.notes, *doubts], None
    if reference is not None:
        earlier = read_file(reference)
        # A time column of its own says more of the reference than the other file's rate does.
        earlier_hz, doubts = _rate(
            earlier, reference_rate or (None if earlier.rate_hz else rate_hz)
        )
        healthy = _analyse(earlier, earlier_hz, settings)
        read = f"Read {len(earlier):,} samples at {earlier_hz:.6g} Hz, in {earlier.unit}."
        notes += [f"Reference: {note}" for note in (read, *earlier.notes, *doubts)]
    result = _analyse(recording, rate_hz, settings, healthy)
    notes += result.notes
    if as_json:
        print_json(result.document() | {"columns": list(recording.axes), "notes": notes})
    else:
        _print(result)
    read = f"Read {len(recording):,} samples of {', '.join(recording.axes)}, in {recording.unit}."
    for line in [read, *notes]:
        messages.print(line, soft_wrap=True)
    if plot is not None:
        from millwatch_gateway.health.waveform.plot import plot_analysis  # a slow import

        save_figure(plot_analysis(recording.samples_g, result, file.name), plot)


def _analyse(
    recording: Recording,
    rate_hz: float,
    settings: HealthSettings,
    healthy: BurstAnalysis | None = None,
) -> BurstAnalysis:
    try:
        return analyse_burst(recording.samples_g, rate_hz, settings, healthy)
    except InputError as error:
        raise InputError(f"{recording.name}: {error}") from error


def _rate(recording: Recording, given: float | None) -> tuple[float, list[str]]:
    timed = recording.rate_hz
    if given is None:
        if timed is None:
            raise InputError(
                f"{recording.name} has no time column that gives its sample rate. Give --rate, "
                "or --time-unit for times with no unit."
            )
        return timed, [f"The file gives a rate of {timed:.6g} Hz."]
    if timed is not None and abs(given / timed - 1) > _RATES_AGREE:
        return given, [f"--rate {given:g} was used, but the file gives {timed:.6g} Hz."]
    return given, []


def _print(result: BurstAnalysis) -> None:
    speed, healthy = result.speed, result.reference
    columns = [_values(each) for each in (result, healthy) if each]
    print_table(
        ["Feature", "Value", *(["Reference"] if healthy else [])],
        [[name, *(column[name] for column in columns)] for name in columns[0]],
    )
    print_table(
        ["Strongest lines", "Velocity", "Times shaft speed"],
        [
            [f"{hertz:.1f} Hz", f"{rms:.2f} mm/s", f"{hertz / speed.hertz:.2f}" if speed else ""]
            for hertz, rms in result.strongest_lines(_LINES_SHOWN)
        ],
    )
    for finding in result.findings:
        verdict = f"{finding.summary} It is {finding.severity}. {finding.advice}"
        results.print(f"{verdict}\n  {finding.evidence}", soft_wrap=True)
    if not result.findings:
        results.print("No fault can be named from this recording.")


def _values(result: BurstAnalysis) -> dict[str, str]:
    features, speed = result.features, result.speed
    zone = f", ISO zone {result.zone}" if result.zone else ""
    rpm = f"{60 * speed.hertz:.0f} rpm, {_SOURCES[speed.source]}" if speed else "unknown"
    return {
        "Velocity RMS": f"{features.velocity_rms_mm_s:.2f} mm/s{zone}",
        "Acceleration RMS": f"{features.acceleration_rms_g:.3f} g",
        "Peak": f"{features.peak_g:.3f} g",
        "Crest factor": f"{features.crest_factor:.1f}",
        "Kurtosis": f"{features.kurtosis:.1f}",
        "Shaft speed": rpm,
    }
