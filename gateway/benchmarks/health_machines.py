"""False alerts and caught events in the logs of working machines.

python gateway/benchmarks/health_machines.py FOLDER [--moved] [--later]

FOLDER holds the logs, and cases.csv with the columns `file`, `healthy_until`, `event_start`,
`event_end`, `kind`, `options` and `fair`. A warning or critical alert up to `healthy_until` is
false. An event is caught by a later one that stands during it.
"""

import argparse
import csv
import math
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from statistics import median
from typing import NamedTuple

from health_parameters import each_moved

from millwatch_gateway.health.monitor import Monitor
from millwatch_gateway.inputs.log_files.reader import read_log
from millwatch_gateway.model.health_settings import HealthSettings
from millwatch_gateway.model.reading import Reading

MONTH = 30.44 * 86400


class Case(NamedTuple):
    readings: list[Reading]
    settings: HealthSettings
    healthy_until: float
    event: tuple[float, float] | None
    kind: str


class Episode(NamedTuple):
    """An unbroken stretch of warnings or critical alerts about the machine."""

    raised: float
    cleared: float
    critical: float


def load(folder: Path) -> Iterator[Case]:
    for row in csv.DictReader((folder / "cases.csv").read_text().splitlines()):
        until, start, end = (
            datetime.fromisoformat(row[name]).timestamp() if row[name] else 0.0
            for name in ("healthy_until", "event_start", "event_end")
        )
        machine_class = row["options"].partition("--machine-class ")[2] or None
        yield Case(
            list(read_log(folder / row["file"])),
            HealthSettings(machine_class=machine_class),
            until,
            (start, end) if start and row["fair"] == "yes" else None,
            row["kind"],
        )


def fitted_later(cases: list[Case]) -> Iterator[Case]:
    """The long healthy logs as if their sensors had been fitted one, two, three... months later."""
    for case in cases:
        start = case.readings[0].time + MONTH
        while case.event is None and start < case.healthy_until - 2 * MONTH:
            yield case._replace(readings=[each for each in case.readings if each.time >= start])
            start += MONTH


def episodes(case: Case) -> Iterator[Episode]:
    monitor, raised, critical = Monitor(case.settings), math.inf, math.inf
    for reading in case.readings:
        if monitor.update(reading):
            standing = {c.severity for c in monitor.conditions.values() if c.kind != "sensor"}
            if "critical" in standing:
                critical = min(critical, reading.time)
            if standing - {"info"}:
                raised = min(raised, reading.time)
            elif raised < math.inf:
                yield Episode(raised, reading.time, critical)
                raised = critical = math.inf
    if raised < math.inf:
        yield Episode(raised, case.readings[-1].time, critical)


def figures(cases: list[Case]) -> str:
    tally, leads = Counter[str](), []
    months = standing = 0.0
    for case in cases:
        found, until, start = list(episodes(case)), case.healthy_until, case.readings[0].time
        false = [each for each in found if each.raised <= until]
        if not case.kind.startswith("added"):  # its healthy part is that of another log
            tally["critical"] += sum(each.critical <= until for each in false)
            if until - start >= 30 * 86400:
                tally["false"] += len(false)
                months += (until - start) / MONTH
                standing += sum(min(each.cleared, until) - each.raised for each in false) / MONTH
            else:
                tally.update(short=1, short_false=bool(false))
        if case.event:
            begins, ends = case.event
            since = [e.raised for e in found if until < e.raised <= ends and e.cleared >= begins]
            tally.update(events=1, caught=bool(since))
            if since and case.kind == "bearing":
                leads.append((ends - since[0]) / (ends - start))
    return (
        f"caught {tally['caught']}/{tally['events']}, lead {median(leads or [0]):.0%}, "
        f"false on {tally['short_false']}/{tally['short']} short runs, "
        f"{tally['false'] / (months or 1):.3f} false a month over {months:.0f}, "
        f"standing {standing / (months or 1):.1%}, {tally['critical']} critical"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--moved", action="store_true", help="move each parameter by 25%%")
    parser.add_argument("--later", action="store_true", help=fitted_later.__doc__)
    options = parser.parse_args()
    cases = list(load(options.folder))
    for name in each_moved() if options.moved else ["as shipped"]:
        print(f"{name:32}{figures(cases)}", flush=True)
    if options.later:
        print(f"{'fitted later':32}{figures(list(fitted_later(cases)))}")


if __name__ == "__main__":
    main()
