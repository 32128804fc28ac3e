"""Reads a logger's file into a log for each of its sensors."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import tzinfo
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from millwatch_gateway.inputs.decoding.units import named_unit
from millwatch_gateway.inputs.log_files import columns, labels
from millwatch_gateway.inputs.log_files.formats.channels import ChannelTable
from millwatch_gateway.inputs.log_files.formats.opening import open_table
from millwatch_gateway.inputs.log_files.labels import Rows
from millwatch_gateway.inputs.log_files.log import ROWS_NAMED, Log, Skipped, merged, pooled
from millwatch_gateway.inputs.log_files.long_tables import Part, as_long_table
from millwatch_gateway.inputs.log_files.signals import (
    SIGNALS,
    Choice,
    Mask,
    Signals,
    read_signals,
    source_of,
)
from millwatch_gateway.inputs.log_files.timeline import Timeline, read_timeline, time_columns
from millwatch_gateway.model.reading import CONTEXT
from millwatch_planner.common.names import quoted
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.numbers import FloatArray
from millwatch_planner.tabular.tables import Column, Table

_NO_VALUE = "without a value"
_Units = Mapping[str, str | None]


class LogFile(NamedTuple):
    whole: Log  # the one sensor's log, or all sensors' rows with all that was noted and skipped
    sensors: dict[str, Log]  # by name; empty unless there are several


def read_log(path: Path | str, **options: Any) -> Log:
    """The log of a file's one sensor, or of the `sensor` named. See `read_logs` for the options."""
    file = read_logs(path, **options)
    if file.sensors:
        labels.picked(file.whole.name, list(file.sensors), None)
    return file.whole


def read_logs(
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
    sensor: str | None = None,
    timezone: str | tzinfo | None = None,
    date_order: str | None = None,
    time_unit: str | None = None,
    vibration_unit: str | None = None,
    temperature_unit: str | None = None,
    acceleration_unit: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    default_timezone: str | None = None,
) -> LogFile:
    """Read a file. A column is a name or a position from 1; `x+y+z` combines axes.

    Columns and units that are not given are found from the header. `default_timezone` takes
    the place of UTC where neither `timezone` nor the file names a zone.
    """
    units = dict(zip(SIGNALS, (vibration_unit, acceleration_unit, temperature_unit), strict=True))
    for quantity, unit in (*units.items(), ("time", time_unit)):
        if unit:  # a misspelt one is refused even if this file has no use for it
            named_unit(unit, quantity)
    choices = {"velocity": vibration, "acceleration": acceleration, "temperature": temperature}
    choices |= {"speed": speed, "current": current, "power": power, "load": load}
    choices |= {"ambient": ambient}
    table, notes = open_table(path, choices.values(), sheet, encoding)
    if not len(table):
        raise InputError(f"{table.name} has no rows of readings.")
    spilled = columns.spilled_rows(table)
    clock = _clock(table, time)
    timeline = read_timeline(
        clock,
        timezone=timezone,
        date_order=date_order,
        unit=time_unit,
        default_timezone=default_timezone,
    )
    no_such_hour = np.zeros(len(table), dtype=bool)
    no_such_hour[list(timeline.skipped_by_clocks)] = True
    faults = {
        "with more cells than the header": spilled,
        "at a time that the clocks skipped": no_such_hour,
        "without a readable time": np.isnan(timeline.seconds),
    }
    reader = _Reader(table, clock, timeline, faults)
    reader.notes += filter(None, (timeline.note, *notes))
    return reader.read(choices, units, sensor)


def _clock(table: Table, choice: Choice) -> list[Column]:
    clock = time_columns(table, choice)
    if not clock and isinstance(table, ChannelTable):
        clock = table.add_times()
    if not clock:
        raise InputError(
            f"{table.name}: no column holds the time. {table.describe_columns()} "
            "Choose one with --time."
        )
    return clock


class _Reader:
    """Parts a table with known times into its sensors' logs."""

    def __init__(
        self, table: Table, clock: list[Column], timeline: Timeline, faults: dict[str, Mask]
    ) -> None:
        self._table, self._clock, self._timeline = table, clock, timeline
        self._usable = np.ones(len(table), dtype=bool)
        self._skipped = _sift(table, self._usable, faults)
        self.notes: list[str] = []

    def read(self, choices: Mapping[str, Choice], units: _Units, sensor: str | None) -> LogFile:
        if long := as_long_table(self._table, self._clock, choices, self._timeline.seconds):
            parts, empty, notes = long.split(choices, self._clock, self._usable)
            self._skipped += _sift(self._table, self._usable, {_NO_VALUE: empty})
            self.notes += notes
            readers = {name: partial(self._long, part, units) for name, part in parts.items()}
        else:
            readers = self._wide(choices, units)
        if not readers:
            raise self._nothing_usable(self._skipped)
        if len(readers) == 1:
            labels.check_only_sensor(self._table, sensor)
        elif sensor is not None:
            name = labels.picked(self._table.name, list(readers), sensor)
            others = columns.listed([quoted(other) for other in readers if other != name])
            self.notes.append(f"Other sensors were not read: {others}.")
            readers = {name: readers[name]}
        logs = self._each(readers)
        whole = pooled(list(logs.values()))
        skipped = merged((*self._skipped, *whole.skipped))
        whole = replace(whole, skipped=skipped, notes=(*whole.notes, *self.notes))
        return LogFile(whole, logs if len(logs) > 1 else {})

    def _each(self, readers: Mapping[str, Callable[[], Log]]) -> dict[str, Log]:
        """A sensor that gives nothing to judge is named, and does not stop the others."""
        logs, errors = {}, {}
        for name, read in readers.items():
            try:
                logs[name] = read()
            except InputError as error:
                errors[name] = error
        if not logs:
            raise next(iter(errors.values()))
        self.notes += [f"The sensor {quoted(name)} was not read. {e}" for name, e in errors.items()]
        return logs

    def _wide(self, choices: Mapping[str, Choice], units: _Units) -> dict[str, partial[Log]]:
        table, seconds = self._table, self._timeline.seconds
        found = read_signals(table, choices, units, self._clock, ~np.isnan(seconds))
        columns.check_one_unit(found.used)
        used = self._clock + found.used
        sensors = labels.rows_by_sensor(table, [c for c in table.columns if c not in used], seconds)
        self.notes += columns.unread_notes(table, used)
        every = sensors or {"": np.arange(len(table))}
        return {
            name: partial(self._log, table, seconds, found, rows[self._usable[rows]])
            for name, rows in every.items()
        }

    def _long(self, part: Part, units: _Units) -> Log:
        table, timed = part.table, np.ones(len(part.table), dtype=bool)
        found = read_signals(table, part.choices, units, [], timed)
        found.notes += columns.unread_notes(table, found.used)
        for name in found.details.keys() & CONTEXT:
            found.details[name] = _held(found.details[name])
        has_value = np.any([~np.isnan(values) for values in found.judged.values()], axis=0)
        return self._log(table, part.seconds, found, np.flatnonzero(has_value))

    def _log(self, table: Table, seconds: FloatArray, found: Signals, rows: Rows) -> Log:
        keep = np.zeros(len(table), dtype=bool)
        keep[rows] = True
        judged = list(found.judged.values())
        faults = {
            _NO_VALUE: np.all([np.isnan(values) for values in judged], axis=0),
            "repeating another": _repeats(seconds, judged, rows),
        }
        skipped = _sift(table, keep, faults)
        if not keep.any():
            raise self._nothing_usable([*self._skipped, *skipped], found)
        order = np.flatnonzero(keep)[np.argsort(seconds[keep], kind="stable")]
        signals, details = (
            {name: own for name, values in each.items() if not np.isnan(own := values[order]).all()}
            for each in (found.judged, found.details)
        )
        sources = {name: s for name, s in found.sources.items() if name in signals | details}
        times = seconds[order]
        return Log(
            table.name,
            times,
            signals,
            details,
            {"time": source_of(self._clock, self._timeline.unit), **sources},
            tuple(skipped),
            (*found.notes, *_shared_time_notes(times)),
            self._timeline.elapsed,
            self._timeline.zone,
        )

    def _nothing_usable(self, skipped: list[Skipped], found: Signals | None = None) -> InputError:
        sources = {"time": source_of(self._clock, self._timeline.unit)}
        sources |= found.sources if found else {}
        used = ", ".join(f"{name} from {source}" for name, source in sources.items())
        return InputError(
            f"{self._table.name} has no usable row: {'; '.join(map(str, skipped))}. It was read "
            f"with {used}; the first time is {quoted(self._clock[0].cell(0))}."
        )


def _shared_time_notes(times: FloatArray) -> list[str]:
    """Many rows at one time may be of a coarse clock, or of sensors that nothing tells apart."""
    if (shared := int((np.diff(times) == 0).sum())) < len(times) / 4:
        return []
    return [
        f"Rows with the time of another and other values: {shared:,}. All were read as one "
        'sensor\'s. If they are of several, name each in a column "sensor".'
    ]


def _held(values: FloatArray) -> FloatArray:
    """Each value until the next. A long table has a row for a condition only when it changes."""
    last = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
    return values[last]


def _repeats(times: FloatArray, signals: list[FloatArray], rows: Rows) -> Mask:
    """Rows equal to an earlier one in time and every value, as overlapping exports give."""
    repeats = np.zeros(len(times), dtype=bool)
    if np.all(np.diff(times[rows]) > 0):
        return repeats
    keys = [np.nan_to_num(values[rows], nan=np.inf) for values in (*signals, times)]
    order = np.lexsort(keys)
    repeats[rows[order[1:]]] = np.all([key[order[1:]] == key[order[:-1]] for key in keys], axis=0)
    return repeats


def _sift(table: Table, keep: Mask, faults: dict[str, Mask]) -> list[Skipped]:
    """Take the rows with a fault out of `keep`, and count each under its first."""
    skipped = []
    for reason, faulty in faults.items():
        if len(rows := np.flatnonzero(keep & faulty)):
            first = tuple(table.row_numbers[row] for row in rows[:ROWS_NAMED])
            skipped.append(Skipped(reason, len(rows), first))
        keep &= ~faulty
    return skipped
