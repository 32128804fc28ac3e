"""The forecasts on bearings that were run to failure, beside what then happened.

python gateway/benchmarks/health_forecasts.py RIGS MACHINES [--moved] [--plot FILE]

RIGS is the folder of health_bearings.py and MACHINES that of health_machines.py. Each run to
failure is replayed with limits at multiples of its early level, which is the 90th percentile of
its first quarter. The crossing is the third reading in a row at or over the limit, even in a burst
that passes. The forecast that stands at each reading before it is judged. Every crossing has the
same weight, which its forecasts share. Widths and errors are those of forecasts as they were made.
"""

import argparse
import csv
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from statistics import fmean, median, quantiles
from typing import NamedTuple
from unittest import mock

import health_machines
from matplotlib.figure import Figure

from millwatch_gateway.health import remaining_life, trend
from millwatch_gateway.health.monitor import Monitor
from millwatch_gateway.inputs.log_files.reader import read_log
from millwatch_gateway.model.health_settings import HealthSettings
from millwatch_gateway.model.reading import Reading

SIGNAL = "acceleration_g"
LIMITS = (2.0, 3.0, 4.0)  # as multiples of a run's early level
PARAMETERS = (
    (remaining_life, "SPEED_UP"),
    (remaining_life, "SIGMAS"),
    (remaining_life, "LAST_SHARE"),
    (remaining_life, "FEWEST_BLOCKS"),
    (trend, "SIGNIFICANT_T"),
)


class Forecast(NamedTuple):
    """Seconds from a reading: until the real crossing, and as forecast then."""

    real: float
    earliest: float
    expected: float
    latest: float
    is_new: bool  # it was made at this reading


class Crossing(NamedTuple):
    name: str
    forecasts: list[Forecast]
    warned: int  # the readings before it at which a warning or critical alert stood


def runs_to_failure(rigs: Path, machines: Path) -> Iterator[tuple[str, list[Reading]]]:
    def cases(folder: Path) -> Iterator[dict[str, str]]:
        return csv.DictReader((folder / "cases.csv").read_text().splitlines())

    paths = [rigs / f"{case['name']}.csv" for case in cases(rigs) if case["failed"] == "yes"]
    paths += [machines / case["file"] for case in cases(machines) if case["kind"] == "bearing"]
    for path in paths:
        yield path.stem, list(read_log(path))


def crossings_of(name: str, readings: list[Reading], limits: Sequence[float]) -> Iterator[Crossing]:
    values = [reading.acceleration_g or 0.0 for reading in readings]
    early = quantiles(values[: len(values) // 4], n=10)[-1]
    for factor in limits:
        limit = factor * early
        over = (i for i in range(2, len(values)) if min(values[i - 2 : i + 1]) >= limit)
        if (last := next(over, None)) is None:
            continue
        monitor, forecasts, warned = Monitor(HealthSettings(None, limit)), [], 0
        standing: list[float] = []
        for reading in readings[:last]:
            monitor.update(reading)
            if "vibration.damage" not in monitor.conditions:
                continue
            warned += 1
            forecast = monitor.forecast()[SIGNAL]
            texts = (forecast["earliest_at"], forecast["expected_at"], forecast["latest_at"])
            if times := [datetime.fromisoformat(text).timestamp() for text in texts if text]:
                real, earliest, expected, latest = (
                    max(time - reading.time, 0.0) for time in (readings[last].time, *times)
                )
                forecasts.append(Forecast(real, earliest, expected, latest, times != standing))
            standing = times
        yield Crossing(f"{name} x{factor:g}", forecasts, warned)


def _ratio(first: float, second: float) -> float:
    return max(first, second) / min(first, second) if first and second else math.inf


def figures(crossings: list[Crossing]) -> str:
    foreseen = [crossing.forecasts for crossing in crossings if crossing.forecasts]
    if not foreseen:
        return f"0/{len(crossings)} forecast"
    before = [[each.real < each.earliest for each in run] for run in foreseen]
    after = fmean(fmean(each.real > each.latest for each in run) for run in foreseen)
    made = [[each for each in run if each.is_new] for run in foreseen]
    width = median(median((f.latest - f.earliest) / f.real for f in run) for run in made)
    early = median(median(f.earliest / f.real for f in run) for run in made)
    late = median(median(f.latest / f.real for f in run) for run in made)
    error = median(median(_ratio(f.expected, f.real) for f in run) for run in made)
    return (
        f"{len(foreseen)}/{len(crossings)} forecast, "
        f"{sum(not crossing.warned for crossing in crossings)} came with no alert; "
        f"before {fmean(map(fmean, before)):.1%} "
        f"(of first forecasts {fmean(run[0] for run in before):.1%}, "
        f"of last ones {fmean(run[-1] for run in before):.1%}, "
        f"of all readings {sum(map(sum, before)) / sum(map(len, before)):.1%}), after {after:.1%}; "
        f"of the time left: from {early:.2f} to {late:.1f}, width {width:.1f}; "
        f"expected off by {error:.1f}"
    )


def healthy_share(machines: Path, factor: float) -> str:
    """How long a forecast stood on healthy machines, with limits over their 90th percentiles."""
    total = standing = 0.0
    for case in health_machines.load(machines):
        readings = [each for each in case.readings if each.time <= case.healthy_until]
        if case.kind.startswith("added"):  # its healthy part is that of another log
            continue
        limits = {}
        for signal in ("velocity_mm_s", "acceleration_g", "temperature_c"):
            if values := [value for each in readings if (value := getattr(each, signal))]:
                limits[signal.replace("_", "_limit_", 1)] = factor * quantiles(values, n=10)[-1]
        monitor = Monitor(replace(case.settings, **limits))
        for reading, following in pairwise(readings):
            monitor.update(reading)
            total += (seconds := following.time - reading.time)
            if monitor.conditions and any(f["latest_at"] for f in monitor.forecast().values()):
                standing += seconds
    return f"a forecast stood for {standing / total:.1%} of {total / 86400:.0f} healthy days"


def plot(crossings: list[Crossing], path: Path) -> None:
    """Each range against the minutes that were really left, which the diagonal shows."""
    foreseen = [crossing for crossing in crossings if crossing.forecasts]
    rows = math.ceil(len(foreseen) / 6)
    figure = Figure(figsize=(18, 2.4 * rows), layout="constrained")
    for number, crossing in enumerate(foreseen, start=1):
        real, earliest, expected, latest, _ = (
            [seconds / 60 for seconds in column] for column in zip(*crossing.forecasts, strict=True)
        )
        axes = figure.add_subplot(rows, 6, number, title=crossing.name)
        axes.fill_between(real, earliest, latest, alpha=0.3)
        axes.plot(real, expected, ".", real, real, "k", markersize=3)
        axes.set_yscale("symlog", linthresh=1)
        axes.invert_xaxis()
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rigs", type=Path)
    parser.add_argument("machines", type=Path)
    parser.add_argument("--only", nargs="+", help="the names of runs; leaves out healthy logs")
    parser.add_argument("--limits", type=float, nargs="+", default=LIMITS)
    parser.add_argument("--moved", action="store_true", help="move each parameter by 25%%")
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    runs = list(runs_to_failure(options.rigs, options.machines))
    runs = [run for run in runs if not options.only or run[0] in options.only]

    def replayed() -> list[Crossing]:
        return [each for run in runs for each in crossings_of(*run, options.limits)]

    crossings = replayed()
    print(f"{'as shipped':20}{figures(crossings)}", flush=True)
    if options.plot:
        plot(crossings, options.plot)
    for module, name in PARAMETERS if options.moved else ():
        for factor in (0.75, 1.25):
            with mock.patch.object(module, name, getattr(module, name) * factor):
                print(f"{name.lower():14}x{factor:<5}{figures(replayed())}", flush=True)
    if not options.only:
        print(healthy_share(options.machines, min(options.limits)))


if __name__ == "__main__":
    main()
