"""A logger's file as readings in time order, with an account of what was used and skipped."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import tzinfo
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from millwatch_gateway.inputs.decoding.units import named_unit
from millwatch_gateway.inputs.log_files import columns
from millwatch_gateway.inputs.log_files.signals import (
    SIGNALS,
    Choice,
    Mask,
    Source,
    read_signals,
    source_of,
)
from millwatch_gateway.inputs.log_files.timeline import read_timeline, time_columns
from millwatch_gateway.model.reading import Reading
from millwatch_planner.common.names import quoted
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.numbers import FloatArray
from millwatch_planner.tabular.tables import Table, read_table


@dataclass(frozen=True)
class Skipped:
    reason: str
    count: int
    rows: tuple[int, ...]  # the first few, as the file numbers them

    def __str__(self) -> str:
        rows = ", ".join(map(str, self.rows)) + (", ..." if self.count > len(self.rows) else "")
        noun = "row" if self.count == 1 else "rows"
        return f"{self.count:,} {noun} {self.reason} ({noun} {rows})"


@dataclass(frozen=True)
class Log:
    """A logger's file as read. Iterating gives a `Reading` per row."""

    name: str
    times: FloatArray  # Unix seconds, ascending
    signals: dict[str, FloatArray]  # by a reading's field name; NaN where not measured
    details: dict[str, FloatArray]  # likewise: single axes, speed, load and the like
    columns: dict[str, Source]  # "time", each signal, and the context
    skipped: tuple[Skipped, ...]
    notes: tuple[str, ...]  # what was assumed or left out, for the user to check
    elapsed: bool  # the file has no dates, so its times count from 1970-01-01
    zone: tzinfo  # in which to show its times

    def __len__(self) -> int:
        return len(self.times)

    def __iter__(self) -> Iterator[Reading]:
        values = self.signals | self.details
        last = max(map(Reading._fields.index, values))
        for start in range(0, len(self), 4096):
            part = slice(start, start + 4096)
            fields: list[Iterable[Any]] = [self.times[part].tolist()]
            for name in Reading._fields[1 : last + 1]:
                if name in values:
                    fields.append(
                        [None if math.isnan(v) else v for v in values[name][part].tolist()]
                    )
                else:
                    fields.append(repeat(Reading._field_defaults[name]))
            yield from map(Reading, *fields)


def read_log(
    path: Path | str,
    *,
    time: Choice = None,
    vibration: Choice = None,
    temperature: Choice = None,
    acceleration: Choice = None,
    speed: Choice = None,
    current: Choice = None,
    power: Choice = None,
    load: Choice = None,
    ambient: Choice = None,
    timezone: str | tzinfo | None = None,
    date_order: str | None = None,
    time_unit: str | None = None,
    vibration_unit: str | None = None,
    temperature_unit: str | None = None,
    acceleration_unit: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    default_timezone: str | None = None,
) -> Log:
    """Read a log. A column is a name or a position from 1; `x+y+z` combines axes.

    Columns and units that are not given are found from the header. `default_timezone` takes
    the place of UTC where neither `timezone` nor the file names a zone.
    """
    units = dict(zip(SIGNALS, (vibration_unit, acceleration_unit, temperature_unit), strict=True))
    for quantity, unit in (*units.items(), ("time", time_unit)):
        if unit:  # a misspelt one is refused even if this file has no use for it
            named_unit(unit, quantity)
    table = read_table(path, sheet=sheet, encoding=encoding)
    if not len(table):
        raise InputError(f"{table.name} has no rows of readings.")
    spilled = columns.spilled_rows(table)
    clock = time_columns(table, time)
    if not clock:
        raise InputError(
            f"{table.name}: no column holds the time. {table.describe_columns()} "
            "Choose one with --time."
        )
    timeline = read_timeline(
        clock,
        timezone=timezone,
        date_order=date_order,
        unit=time_unit,
        default_timezone=default_timezone,
    )
    choices = {"velocity": vibration, "acceleration": acceleration, "temperature": temperature}
    choices |= {"speed": speed, "current": current, "power": power, "load": load}
    timed = ~np.isnan(timeline.seconds)
    found = read_signals(table, choices | {"ambient": ambient}, units, clock, timed)
    if not found.judged:
        raise InputError(
            f"{table.name}: no column of numbers is named as vibration or temperature. "
            f"{table.describe_columns()} Choose them with --vibration or --temperature."
        )
    columns.check_one_source(table, found.used)
    notes = [timeline.note] if timeline.note else []
    notes += found.notes + columns.unread_notes(table, clock + found.used)
    signals, sources = found.judged, {"time": source_of(clock, timeline.unit), **found.sources}

    no_such_hour = np.zeros(len(table), dtype=bool)
    no_such_hour[list(timeline.skipped_by_clocks)] = True
    keep, skipped = _sift(
        table,
        {
            "with more cells than the header": spilled,
            "at a time that the clocks skipped": no_such_hour,
            "without a readable time": ~timed,
            "without a value": np.all([np.isnan(values) for values in signals.values()], axis=0),
            "repeating another": _repeats(timeline.seconds, list(signals.values())),
        },
    )
    if not len(keep):
        used = ", ".join(f"{name} from {source}" for name, source in sources.items())
        raise InputError(
            f"{table.name} has no usable row: {'; '.join(map(str, skipped))}. It was read with "
            f"{used}; the first time is {quoted(clock[0].cell(0))}."
        )
    order = keep[np.argsort(timeline.seconds[keep], kind="stable")]
    return Log(
        table.name,
        timeline.seconds[order],
        {name: values[order] for name, values in signals.items()},
        {name: values[order] for name, values in found.details.items()},
        sources,
        skipped,
        (*notes, *(f"The footer {quoted(line)} was left out." for line in table.footer[:5])),
        timeline.elapsed,
        timeline.zone,
    )


def _repeats(times: FloatArray, signals: list[FloatArray]) -> Mask:
    """Rows equal to an earlier one in time and every value, as overlapping exports give."""
    repeats = np.zeros(len(times), dtype=bool)
    if np.all(np.diff(times[~np.isnan(times)]) > 0):
        return repeats
    keys = [np.nan_to_num(values, nan=np.inf) for values in (*signals, times)]
    order = np.lexsort(keys)
    repeats[order[1:]] = np.all([key[order[1:]] == key[order[:-1]] for key in keys], axis=0)
    return repeats


def _sift(table: Table, faults: dict[str, Mask]) -> tuple[NDArray[np.intp], tuple[Skipped, ...]]:
    """The rows with no fault, and the others counted under their first."""
    keep = np.ones(len(table), dtype=bool)
    skipped = []
    for reason, faulty in faults.items():
        if len(rows := np.flatnonzero(keep & faulty)):
            first = tuple(table.row_numbers[row] for row in rows[:5])
            skipped.append(Skipped(reason, len(rows), first))
        keep &= ~faulty
    return np.flatnonzero(keep), tuple(skipped)
