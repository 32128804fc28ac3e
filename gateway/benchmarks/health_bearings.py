"""The health models on bearings that were run to failure.

python gateway/benchmarks/health_bearings.py FOLDER

FOLDER holds cases.csv, with the columns `name` and `failed` (yes or no), and NAME.csv for each
run, with `time`, `acceleration_g` and optionally `temperature_c`.
"""

import argparse
import csv
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from statistics import median
from typing import NamedTuple

from health_parameters import each_moved

from millwatch_gateway.health.monitor import Monitor
from millwatch_gateway.model.condition import Condition
from millwatch_gateway.model.reading import Reading

SIGNAL = "acceleration_g"
HEALTHY_SHARE = 0.4  # an alert this early in a run is false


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    runs = list(load(parser.parse_args().folder))
    for name in each_moved():
        print(f"{name:32}{detection(runs)}", flush=True)


if __name__ == "__main__":
    main()
