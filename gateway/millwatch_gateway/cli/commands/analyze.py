"""`millwatch analyze`: runs the gateway's health models on a logger's file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.progress import track

from millwatch_gateway.cli import health_report
from millwatch_gateway.cli.output import JsonFlag, messages, print_json, results
from millwatch_gateway.cli.saving import check_outputs, save_figure
from millwatch_gateway.health.analysis import (
    Description,
    Floats,
    Replay,
    correlations,
    describe,
    replay,
)
from millwatch_gateway.health.quantities import QUANTITIES
from millwatch_gateway.inputs.log_files.log import Log, read_log
from millwatch_gateway.model.health_settings import MACHINE_CLASSES, HealthSettings

_BANDS_PLOTTED = 1000


def _column(what: str) -> Any:
    return typer.Option(metavar="COLUMN", help=f"The {what} column: a name, or a position from 1.")


def _unit(what: str, examples: str) -> Any:
    return typer.Option(metavar="UNIT", help=f"Of {what}, in place of the header's: {examples}.")


def run(
    file: Annotated[Path, typer.Argument(metavar="LOG", help="A CSV, TSV or xlsx file.")],
    time: Annotated[str | None, _column("time")] = None,
    vibration: Annotated[str | None, _column("vibration")] = None,
    acceleration: Annotated[str | None, _column("acceleration")] = None,
    temperature: Annotated[str | None, _column("temperature")] = None,
    speed: Annotated[str | None, _column("shaft speed")] = None,
    current: Annotated[str | None, _column("motor current")] = None,
    power: Annotated[str | None, _column("power")] = None,
    load: Annotated[str | None, _column("load")] = None,
    ambient: Annotated[str | None, _column("room temperature")] = None,
    vibration_limit: Annotated[float | None, typer.Option(help="Velocity RMS in mm/s.")] = None,
    acceleration_limit: Annotated[float | None, typer.Option(help="RMS in g.")] = None,
    temperature_limit: Annotated[float | None, typer.Option(help="In degrees Celsius.")] = None,
    machine_class: Annotated[
        str | None, typer.Option(help=f"For ISO zones: {', '.join(MACHINE_CLASSES)}.")
    ] = None,
    stopped_below: Annotated[
        float | None, typer.Option(help="The velocity in mm/s under which the machine is off.")
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(help="For times without a zone, and for the report, such as Africa/Lagos."),
    ] = None,
    date_order: Annotated[
        str | None, typer.Option(help="dmy, mdy or ymd, if the dates leave it open.")
    ] = None,
    time_unit: Annotated[str | None, _unit("elapsed time", "s, min or h")] = None,
    vibration_unit: Annotated[str | None, _unit("vibration", "mm/s or in/s")] = None,
    acceleration_unit: Annotated[str | None, _unit("acceleration", "g or m/s2")] = None,
    temperature_unit: Annotated[str | None, _unit("temperature", "C or F")] = None,
    encoding: Annotated[str | None, typer.Option(help="Of a text file, such as cp1252.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the result as PNG, SVG or PDF.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Judge a machine's health from a logger's file, as the gateway would."""
    settings = HealthSettings(
        vibration_limit, acceleration_limit, temperature_limit, machine_class, stopped_below
    )
    check_outputs(None, plot, [file])
    log = read_log(
        file,
        time=time,
        vibration=vibration,
        acceleration=acceleration,
        temperature=temperature,
        speed=speed,
        current=current,
        power=power,
        load=load,
        ambient=ambient,
        timezone=timezone,
        date_order=date_order,
        time_unit=time_unit,
        vibration_unit=vibration_unit,
        acceleration_unit=acceleration_unit,
        temperature_unit=temperature_unit,
        sheet=sheet,
        encoding=encoding,
    )
    times = log.times
    origin = 0.0 if log.elapsed else float(times[0])
    described = {
        name: description
        for name, values in log.signals.items()
        if (description := describe(times, values, origin))
    }
    signals = {name: log.signals[name] for name in described}
    readings = (
        track(log, "Judging", total=len(log), console=messages, transient=True)
        if messages.is_terminal
        else log
    )
    judged = replay(readings, settings, band_every=max(len(log) // _BANDS_PLOTTED, 1))
    pairs = correlations({"time": times, **signals})
    notes = [*log.notes, *_cautions(judged, described)]
    if as_json:
        print_json(health_report.document(log, described, pairs, judged) | {"notes": notes})
    else:
        health_report.print_statistics(log, described, pairs)
        health_report.print_judgement(log, judged)
        if not log.elapsed:
            results.print(f"Times are in {log.zone}.")
    used = ", ".join(
        f"{health_report.noun(name).lower()} from {each}" for name, each in log.columns.items()
    )
    for line in [f"Read {used}.", *(f"Skipped {each}." for each in log.skipped), *notes]:
        messages.print(line, soft_wrap=True)
    if plot is not None:
        _draw(plot, log, signals, judged)


def _cautions(judged: Replay, described: Mapping[str, Description]) -> list[str]:
    """Say where a quiet result only means that something could not be judged."""
    monitor = judged.monitor
    cautions = [
        f"The {quantity.noun.lower()} limit was not used: the log has no {quantity.unit} column."
        for name, quantity in QUANTITIES.items()
        if name not in described and monitor.settings.limit(name) is not None
    ]
    if not monitor.normals():
        cautions.append(
            "The log has too few readings of a running machine to learn its normal. "
            "If the machine runs very smoothly, give --stopped-below."
        )
    return cautions


def _draw(path: Path, log: Log, signals: Mapping[str, Floats], judged: Replay) -> None:
    from millwatch_gateway.health.plot import plot_replay  # matplotlib is slow to import

    zone = None if log.elapsed else log.zone
    save_figure(plot_replay(log.times, signals, judged, Path(log.name).name, zone), path)
