"""The health models on bearings that were run to failure.

python gateway/benchmarks/health_bearings.py FOLDER

FOLDER holds cases.csv, with the columns `name` and `failed` (yes or no), and NAME.csv for each
run, with `time`, `acceleration_g` and optionally `temperature_c`.
"""

import argparse
import csv
import math
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from statistics import median
from typing import NamedTuple

from health_parameters import each_moved

from millwatch_gateway.health.fits import fit
from millwatch_gateway.health.monitor import Monitor
from millwatch_gateway.model.condition import Condition
from millwatch_gateway.model.health_settings import HealthSettings
from millwatch_gateway.model.reading import Reading

SIGNAL = "acceleration_g"
HEALTHY_SHARE = 0.4  # an alert this early in a run is false
LIMITS = (2, 3, 4)  # as multiples of a run's early level
LINE_READINGS = 30


class Run(NamedTuple):
    failed: bool
    readings: list[Reading]


def load(folder: Path) -> Iterator[Run]:
    for case in csv.DictReader((folder / "cases.csv").read_text().splitlines()):
        readings = [
            Reading(
                datetime.fromisoformat(row["time"]).timestamp(),
                acceleration_g=float(row[SIGNAL]),
                temperature_c=float(row["temperature_c"]) if row.get("temperature_c") else None,
            )
            for row in csv.DictReader((folder / f"{case['name']}.csv").read_text().splitlines())
        ]
        yield Run(case["failed"] == "yes", readings)


def warns(condition: Condition) -> bool:
    return condition.kind != "sensor" and condition.severity != "info"


def detection(runs: list[Run]) -> str:
    leads, noisy, alerts = [], 0, 0
    for failed, readings in runs:
        monitor, start, end = Monitor(), readings[0].time, readings[-1].time
        raised: list[float] = []
        since = standing_since = None
        for reading in readings:
            for action, _, condition, time in monitor.update(reading):
                raised += [time] * (action == "raise" and warns(condition))
            standing = any(map(warns, monitor.conditions.values()))
            since = (since or reading.time) if standing else None
            if reading.time <= end - 60:
                standing_since = since
        if failed and standing_since:
            leads.append((end - standing_since) / (end - start))
        noisy += any(time < start + HEALTHY_SHARE * (end - start) for time in raised)
        alerts += len(raised)
    return (
        f"caught {len(leads)}/{sum(run.failed for run in runs)}, false on {noisy}/{len(runs)}, "
        f"median lead {median(leads or [0]):.1%}, {alerts / len(runs):.1f} alerts a run"
    )


def forecasts(runs: list[Run]) -> None:
    """Compare at every reading with a forecast, up to the third in a row over the limit."""
    inside: list[bool] = []
    crossings = foreseen = sooner = 0
    errors: dict[str, list[float]] = {"millwatch": [], "straight line": [], "paper": []}
    for _, readings in runs:
        times = [reading.time for reading in readings]
        values = [reading.acceleration_g or 0.0 for reading in readings]
        for limit in (factor * median(values[:100]) for factor in LIMITS):
            over = (i for i in range(2, len(values)) if min(values[i - 2 : i + 1]) >= limit)
            if (last := next(over, None)) is None:
                continue
            monitor, real, before = Monitor(HealthSettings(None, limit)), times[last], len(inside)
            for index, reading in enumerate(readings[:last]):
                monitor.update(reading)
                forecast = monitor.forecast()[SIGNAL] if monitor.conditions else None
                if forecast is None or forecast["expected_at"] is None:
                    continue
                earliest, expected, latest = (
                    datetime.fromisoformat(text or "").timestamp()
                    for text in (
                        forecast["earliest_at"],
                        forecast["expected_at"],
                        forecast["latest_at"],
                    )
                )
                inside.append(earliest <= real <= latest)
                sooner += real < earliest
                now, recent = reading.time, slice(index + 1 - LINE_READINGS, index + 1)
                line = fit("linear", [time - now for time in times[recent]], values[recent])
                level = monitor.levels()[SIGNAL]
                rise = (forecast["next"] - level) / (now - times[index - 1])
                for name, left in (
                    ("millwatch", expected - now),
                    ("straight line", line.reaches(limit) if line else None),
                    ("paper", (limit - level) / rise if rise > 0 else None),
                ):
                    ratio = left / (real - now) if left else math.inf
                    errors[name].append(max(ratio, 1 / ratio))
            crossings += 1
            foreseen += len(inside) > before
    print(f"{foreseen} of {crossings} crossings had a forecast")
    print(f"{sum(inside)} of {len(inside)} forecasts held the crossing; {sooner} were too late")
    for name, each in errors.items():
        print(f"{name}: the time left is off by a median factor of {median(each or [0]):.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    runs = list(load(parser.parse_args().folder))
    for name in each_moved():
        print(f"{name:32}{detection(runs)}", flush=True)
    forecasts(runs)


if __name__ == "__main__":
    main()
