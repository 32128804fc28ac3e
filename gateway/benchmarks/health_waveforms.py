"""Naming faults in labelled recordings, with more or less known about the machine.

python gateway/benchmarks/health_waveforms.py FOLDER... [--vary [NAME...]]

A FOLDER's cases.csv has a row for each recording, with `rate` and `rpm`, and one of:

- `name` (of NAME.csv, in g, from a 6205 bearing) and `fault`: outer_race, inner_race or none;
- `file`, `unit`, `truth` (a fault, or healthy), `options` (--bpfo X --bpfi Y), `reference`
  (a healthy file, if there is one) and `fair` (no, if an ADXL345 cannot show the fault).

Only the first finding counts, since an alert shows no other. `bearing` and a race count as each
other. --vary moves each parameter by 25%, and prints the results that this changes.
"""

import argparse
import csv
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from millwatch_gateway.health.findings import RACES
from millwatch_gateway.health.waveform import analysis, bearing, reference, shaft, speed
from millwatch_gateway.health.waveform.analysis import BurstAnalysis, analyse_burst
from millwatch_gateway.health.waveform.spectra import Floats
from millwatch_gateway.inputs.log_files.recording import read_recording
from millwatch_gateway.model.bearings import Races, find_bearing
from millwatch_gateway.model.health_settings import HealthSettings

BURST_SECONDS = 4096 / 3200
MODULES = (analysis, bearing, reference, shaft, speed)
PARAMETERS = (
    *("DEEP", "HARD_KURTOSIS", "SLIP", "FIRST_LINE", "LEAST_SCORE", "RIVAL_SCORE", "UNNAMED_SCORE"),
    *("LEAD", "_NOISE", "_ON_LINE", "_SPEED_DOUBT", "GROWN", "_RISEN_SHARE", "ROUGH_MM_S"),
    *("DOMINANT", "NOTABLE", "SECOND_LINE", "SIGNIFICANT", "EXACT", "SPEED_ERROR", "CLEAR_LINE"),
    *("UNNAMED_DEEP", "_KNOCK_LINE"),
)


class Case(NamedTuple):
    samples_g: Floats
    rate_hz: float
    rpm: float
    races: Races
    truth: str
    reference: str  # the name of another case, if any
    is_fair: bool


class Trial(NamedTuple):
    label: str
    speed_factor: float | None = 1.0  # None gives neither the speed nor the bearing
    with_reference: bool = False
    seconds: float = 60.0


TRIALS = (
    Trial("speed and bearing given"),
    Trial("with a reference", with_reference=True),
    Trial("nothing given", None),
    Trial("only a reference", None, with_reference=True),
    Trial("speed given 3% low", 0.97),
    Trial("speed given 3% high", 1.03),
    Trial("as short as a board's burst", seconds=BURST_SECONDS),
)


def read_cases(folder: Path) -> Iterator[tuple[str, Case]]:
    for row in csv.DictReader((folder / "cases.csv").read_text().splitlines()):
        if "name" in row:
            name, races = f"{row['name']}.csv", find_bearing("6205").races
            truth = row["fault"].replace("none", "healthy")
        else:
            name, truth = row["file"], row["truth"]
            races = Races(*map(float, row["options"].split()[1::2]))
        samples_g = read_recording(folder / name, unit=row.get("unit")).samples_g
        rate_hz, rpm, is_fair = float(row["rate"]), float(row["rpm"]), row.get("fair") != "no"
        yield name, Case(samples_g, rate_hz, rpm, races, truth, row.get("reference", ""), is_fair)


def score(cases: dict[str, Case], trial: Trial) -> str:
    def analyse(case: Case, healthy: BurstAnalysis | None = None) -> BurstAnalysis:
        settings = HealthSettings()
        if trial.speed_factor is not None:
            rpm = case.rpm * trial.speed_factor
            settings = HealthSettings(rpm=rpm, bpfo=case.races.bpfo, bpfi=case.races.bpfi)
        part = case.samples_g[: round(case.rate_hz * trial.seconds)]
        return analyse_burst(part, case.rate_hz, settings, healthy)

    fair = [case for case in cases.values() if case.is_fair]
    wanted = {case.reference for case in fair if trial.with_reference}
    references = {name: analyse(cases[name]) for name in wanted if name}
    named = misnamed = 0
    for case in fair:
        if findings := analyse(case, references.get(case.reference)).findings:
            pair = {findings[0].fault, case.truth}
            is_right = len(pair) == 1 or pair in ({"bearing", race} for race in RACES)
            named, misnamed = named + is_right, misnamed + (not is_right)
    faulty = sum(case.truth != "healthy" for case in fair)
    return f"{trial.label}: named {named} of {faulty}; misnamed {misnamed} of {len(fair)}"


def vary(cases: dict[str, Case], trials: list[Trial], names: list[str]) -> None:
    usual = [score(cases, trial) for trial in trials]
    for name in names:
        for factor in (0.75, 1.25):
            with ExitStack() as stack:
                for module in (each for each in MODULES if hasattr(each, name)):
                    stack.enter_context(patch.object(module, name, getattr(module, name) * factor))
                changed = [line for trial in trials if (line := score(cases, trial)) not in usual]
            print(f"  {name} x {factor}: {' / '.join(changed) or 'the same'}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--vary", nargs="*", choices=PARAMETERS, metavar="NAME")
    arguments = parser.parse_args()
    for folder in arguments.folders:
        print(folder.name)
        cases = dict(read_cases(folder))
        has_references = any(case.reference for case in cases.values())
        if arguments.vary is not None:
            vary(cases, list(TRIALS[: 1 + has_references]), arguments.vary or list(PARAMETERS))
            continue
        for trial in TRIALS:
            if has_references or not trial.with_reference:
                print(f"  {score(cases, trial)}", flush=True)


if __name__ == "__main__":
    main()
