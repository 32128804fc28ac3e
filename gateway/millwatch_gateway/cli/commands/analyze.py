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
from millwatch_gateway.inputs.log_files.log import Log
from millwatch_gateway.inputs.log_files.reader import LogFile, read_logs
from millwatch_gateway.model.health_settings import MACHINE_CLASSES, HealthSettings
from millwatch_planner.common.names import quoted
from millwatch_planner.errors import InputError

_BANDS_PLOTTED = 1000


def _column(what: str) -> Any:
    return typer.Option(metavar="COLUMN", help=f"The {what} column: a name, or a position from 1.")


def _unit(what: str, examples: str) -> Any:
    return typer.Option(metavar="UNIT", help=f"Of {what}, in place of the header's: {examples}.")


def run(
    file: Annotated[Path, typer.Argument(metavar="LOG", help="A table, or an instrument's file.")],
    time: Annotated[str | None, _column("time")] = None,
    vibration: Annotated[str | None, _column("vibration")] = None,
    acceleration: Annotated[str | None, _column("acceleration")] = None,
    temperature: Annotated[str | None, _column("temperature")] = None,
    speed: Annotated[str | None, _column("shaft speed")] = None,
    current: Annotated[str | None, _column("motor current")] = None,
    power: Annotated[str | None, _column("power")] = None,
    load: Annotated[str | None, _column("load")] = None,
    ambient: Annotated[str | None, _column("room temperature")] = None,
    sensor: Annotated[str | None, typer.Option(help="Only this one of the file's sensors.")] = None,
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
    sheet: Annotated[str | None, typer.Option(help="A workbook's sheet, or a TDMS group.")] = None,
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
    logs = read_logs(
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
        sensor=sensor,
        timezone=timezone,
        date_order=date_order,
        time_unit=time_unit,
        vibration_unit=vibration_unit,
        acceleration_unit=acceleration_unit,
        temperature_unit=temperature_unit,
        sheet=sheet,
        encoding=encoding,
    )
    whole = logs.whole
    if logs.sensors and plot is not None:
        raise InputError(
            f"A plot shows one sensor, and {whole.name} holds {len(logs.sensors):,}. Choose one "
            f"with --sensor, such as {quoted(next(iter(logs.sensors)))}."
        )
    notes, documents = list(whole.notes), {}
    for name, log in (logs.sensors or {"": whole}).items():
        described, pairs = _statistics(log)
        judged = _judge(log, settings)
        cautions = _cautions(judged, described)
        notes += [f"Sensor {quoted(name)}: {caution}" if name else caution for caution in cautions]
        if as_json:
            document = health_report.document(log, described, pairs, judged)
            documents[name] = document | {"notes": [*log.notes, *cautions]}
        else:
            if name:
                results.print(f"\nSensor {quoted(name)}", soft_wrap=True)
            health_report.print_statistics(log, described, pairs)
            health_report.print_judgement(log, judged)
    if as_json and logs.sensors:
        summary = health_report.document_of_sensors(whole, *_statistics(whole), documents)
        print_json(summary | {"notes": notes})
    elif as_json:
        print_json(documents[""])
    elif not whole.elapsed:
        results.print(f"Times are in {whole.zone}.")
    for line in [*_account(logs), *notes]:
        messages.print(line, soft_wrap=True)
    if plot is not None:
        _draw(plot, whole, whole.signals, judged)


def _statistics(log: Log) -> tuple[dict[str, Description], dict[tuple[str, str], float]]:
    origin = 0.0 if log.elapsed else float(log.times[0])
    described = {
        name: description
        for name, values in log.signals.items()
        if (description := describe(log.times, values, origin))
    }
    return described, correlations({"time": log.times, **log.signals})


def _judge(log: Log, settings: HealthSettings) -> Replay:
    readings = (
        track(log, "Judging", total=len(log), console=messages, transient=True)
        if messages.is_terminal
        else log
    )
    return replay(readings, settings, band_every=max(len(log) // _BANDS_PLOTTED, 1))


def _account(logs: LogFile) -> list[str]:
    """Which columns were read, once for all sensors that have the same, and which rows were not."""
    used = (
        ", ".join(f"{health_report.noun(n).lower()} from {c}" for n, c in log.columns.items())
        for log in logs.sensors.values() or [logs.whole]
    )
    skipped = (f"Skipped {each}." for each in logs.whole.skipped)
    return [*(f"Read {each}." for each in dict.fromkeys(used)), *skipped]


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
