"""The time of each row of a log, from dates, clocks, epoch or elapsed time."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, tzinfo
from itertools import accumulate, islice, takewhile
from typing import NamedTuple

import numpy as np

from millwatch_gateway.inputs.decoding.units import named_unit, unit_in
from millwatch_gateway.inputs.log_files.columns import (
    chosen_columns,
    has_numbers,
    label,
    unit_suffix,
)
from millwatch_gateway.inputs.log_files.formats.channels import ArrayColumn
from millwatch_planner.common.names import quoted, without_brackets, words
from millwatch_planner.errors import InputError
from millwatch_planner.tabular import times
from millwatch_planner.tabular.dates import DATE_ORDERS
from millwatch_planner.tabular.numbers import FloatArray
from millwatch_planner.tabular.tables import Column, Table
from millwatch_planner.tabular.zones import (
    DAY_S,
    has_unsigned_offset,
    parse_zone,
    to_unix,
    zone_named_in,
)

_TIME_NAME = re.compile(
    r"\b(time\w*|date\w*|epoch|unix\w*|elapsed|uptime|runtime|\w*zeit\w*|datum|temps|tiempo|tempo"
    r"|hora|heure|fecha|tijd|millis|micros|x value)\b"
    r"|^(t|ts)( \w+)?$|^(second|minute|hour|day)s?$|^(ms|s|secs?)$"
)
_ZONE_LINE = re.compile(r"time ?zone|zeitzone|times (are )?in ", re.IGNORECASE)
_MIDNIGHT = re.compile(r"[ T]00?:00(:00)?$")
_EPOCH_S = (6e8, 7e9)  # 1989 to 2191
_EPOCH_SCALES = (1, 1e-3, 1e-6, 1e-9)
_SPREADSHEET_DAYS = (32_874, 73_051)  # 1990 to 2100
_SPREADSHEET_1970 = 25_569


class Timeline(NamedTuple):
    seconds: FloatArray  # NaN for a row without a time
    unit: str  # how the times were written
    elapsed: bool = False  # counted from the start, which then stands at 1970-01-01
    skipped_by_clocks: tuple[int, ...] = ()
    note: str = ""
    zone: tzinfo = UTC  # in which to show them


def time_columns(table: Table, choice: str | int | None = None) -> list[Column]:
    """The column or columns that together give the time; none if nothing looks like one."""
    chosen = [] if choice is None else chosen_columns(table, choice)
    if len(chosen) > 1:
        return chosen
    if not chosen and (parts := _calendar_parts(table)):
        return parts
    dates = [column for column in table.columns if _is_dates(column)]
    clocks = [column for column in table.columns if _mostly(column, _is_clock)]
    numeric = [column for column in table.columns if is_named_time(column) and has_numbers(column)]
    # InfluxDB puts the start and the stop of its query before each row's own time.
    dates.sort(key=lambda column: column.name in ("_start", "_stop"))
    candidates = chosen or dates or clocks or numeric or _unnamed_times(table)
    if not candidates:
        return []
    first = candidates[0]
    days = [column for column in dates if not any(map(_has_clock, islice(column, 200)))]
    # Beside a date and under "Time", 14.30.00 and 143000 are clocks too.
    clocks += [c for c in table.columns if is_named_time(c) and _mostly(c, _is_bare_clock)]
    if first in clocks and days and first is not days[0]:
        return _with_meridiem([days[0], first])
    beside = [
        clock
        for clock in clocks
        if clock is not first and (is_named_time(clock) or abs(clock.index - first.index) == 1)
    ]
    if first in days and beside:
        later = [clock for clock in beside if clock.index > first.index]
        return _with_meridiem([first, (later or beside)[0]])
    if first in days and not chosen:
        return [next((column for column in dates if column not in days), first)]
    return [first] if first in numeric else _with_meridiem([first])


def _unnamed_times(table: Table) -> list[Column]:
    """One of the first two columns, if it has no header to go by and rises as a clock does."""
    for column in table.columns[: min(2, len(table.columns) - 1)]:
        if (column.name and not isinstance(column, ArrayColumn)) or not has_numbers(column):
            continue
        values = column.measurements()
        values = values[np.abs(values) < 1e20]
        steps = np.diff(values)
        if not (steps > 0).any() or np.mean(steps < 0) > 0.01:
            continue
        step = np.median(steps[steps > 0])
        is_epoch = any(_EPOCH_S[0] < values[0] * scale < _EPOCH_S[1] for scale in _EPOCH_SCALES)
        is_even = len(steps) > 1 and np.mean(np.abs(steps[steps > 0] / step - 1) < 0.3) > 0.6
        if is_epoch or (is_even and step != 1):  # steps of 1 may only count the rows
            return [column]
    return []


def is_named_time(column: Column) -> bool:
    return _TIME_NAME.search(" ".join(words(without_brackets(column.name)))) is not None


def read_timeline(
    columns: list[Column],
    *,
    timezone: str | tzinfo | None = None,
    date_order: str | None = None,
    unit: str | None = None,
    default_timezone: str | None = None,
) -> Timeline:
    first = columns[0]
    if timezone is None and has_unsigned_offset(first.name):
        raise InputError(
            f"{first.table.name}: the zone in {quoted(first.name)} has no + or - sign. "
            "Give it with --timezone."
        )
    named = (zone_named_in(column.name) for column in columns)
    titled = (zone_named_in(line) for line in first.table.title if _ZONE_LINE.search(line))
    shown = parse_zone(timezone) if timezone else None
    default = parse_zone(default_timezone) if default_timezone else UTC
    zone = next(filter(None, named), None) or shown or next(filter(None, titled), default)
    timeline = _timeline(columns, zone, date_order, unit)
    return timeline._replace(zone=shown or zone)


def _timeline(
    columns: list[Column], zone: tzinfo, date_order: str | None, unit_name: str | None
) -> Timeline:
    first = columns[0]
    if _mostly(first, _is_clock) and not any(map(_is_dates, columns)):
        return _clock_timeline(columns)
    if len(columns) == 1 and not _is_dates(first) and has_numbers(first):
        return _numeric_timeline(first, zone, unit_name)
    cells: Iterable[str] = first
    if columns == _calendar_parts(first.table):
        spelling = "{}-{}-{}" + ["", " {}:00", " {}:{}", " {}:{}:{}"][len(columns) - 3]
        cells = (spelling.format(*row) for row in zip(*columns, strict=True))
    elif len(columns) > 1:
        rows = zip(_days(first), *columns[1:], strict=True)
        cells = (" ".join(row) if all(row) else "" for row in rows)
    try:
        unix, skipped = times.parse_times(
            cells, zone, date_order=date_order or _order_named_in(first.name), sequence=True
        )
    except times.AmbiguousDatesError as doubt:
        row = first.table.row_numbers[doubt.index]
        raise InputError(
            f"{first.table.name}, row {row}: {doubt} The option is --date-order."
        ) from None
    return Timeline(unix, f"dates, in {zone} unless they name a zone", False, tuple(skipped))


def _calendar_parts(table: Table) -> list[Column]:
    """Columns of year, month and day, then of as much of the clock as there is."""
    names = (["year"], ["month"], ["day"], ["hour"], ["minute", "min"], ["second", "sec"])
    parts = [part for part in takewhile(bool, (table.find(*n) for n in names)) if part]
    return parts if len(parts) > 3 or (len(parts) == 3 and not table.find("time")) else []


def _with_meridiem(columns: list[Column]) -> list[Column]:
    """AM and PM may stand in a column of their own."""
    following = columns[-1].table.columns[columns[-1].index + 1 :][:1]
    return columns + [c for c in following if _mostly(c, lambda t: t.upper() in ("AM", "PM"))]


def _days(column: Column) -> Iterable[str]:
    """A sheet kept by hand often has the date only in each day's first row."""
    days = (_MIDNIGHT.sub("", day) if ":" in day else day for day in column)
    if sum(map(bool, column)) > len(column.table) / 2:
        return days
    return accumulate(days, lambda above, day: day or above)


def _numeric_timeline(column: Column, zone: tzinfo, unit_name: str | None) -> Timeline:
    suffix = unit_suffix(column)
    values = _within(column.measurements(suffix), -1e20, 1e20)
    known = values[~np.isnan(values)]
    typical = float(np.median(known)) if len(known) else 0.0
    stated = unit_in(suffix, "time") or unit_in(column.name, "time")
    unit = named_unit(unit_name, "time") if unit_name else stated
    for scale in [unit.scale] if unit else _EPOCH_SCALES:
        if _EPOCH_S[0] < typical * scale < _EPOCH_S[1]:
            return Timeline(_within(values * scale, *_EPOCH_S), "Unix time")
    days = _within(values, *_SPREADSHEET_DAYS)
    if unit is None and len(known) and np.mean(~np.isnan(days)) > 0.9 and np.any(known % 1):
        local = np.round((days - _SPREADSHEET_1970) * DAY_S)
        rows = ~np.isnan(local)
        local[rows] = to_unix(local[rows], zone, sequence=True)
        return Timeline(local, f"spreadsheet dates in {zone}")
    if unit is None:
        note = (
            f"{quoted(label(column))} names no unit, so it was read as seconds. If it is not, "
            'give --time-unit, or put the unit in the header, as in "Time (min)".'
        )
        return Timeline(_within(values, -1e9, 1e9), "s", elapsed=True, note=note)
    seconds = _within(values, -1e9 / unit.scale, 1e9 / unit.scale) * unit.scale
    return Timeline(seconds, unit.name, elapsed=True)


def _clock_timeline(columns: list[Column]) -> Timeline:
    """Times of day with no date, or time since the start as hours, minutes and seconds."""
    cells = map(" ".join, zip(*columns, strict=True))
    seconds = np.fromiter((np.nan if (s := _clock_s(c)) is None else s for c in cells), float)
    if re.search(r"(?<![h:])mm:ss|min:s", columns[0].name.lower().replace("hh:mm", "")):
        seconds /= 60
    rows = ~np.isnan(seconds)
    if np.all(seconds[rows] <= DAY_S):
        seconds[rows] = np.unwrap(seconds[rows], period=DAY_S)  # midnight starts another day
    return Timeline(seconds, "h:mm:ss", elapsed=True)


def _within(values: FloatArray, low: float, high: float) -> FloatArray:
    return np.where((values >= low) & (values <= high), values, np.nan)


def _order_named_in(header: str) -> str | None:
    """The order in a header such as `Date (dd/mm/yyyy)`."""
    match = re.search(r"\b([dmy])\1*[-/.]([dmy])\2*[-/.]([dmy])", header.lower())
    order = "".join(match.groups()) if match else None
    return order if order in DATE_ORDERS else None


def _mostly(column: Column, test: Callable[[str], bool]) -> bool:
    cells = list(islice(filter(None, islice(column, 2000)), 25))
    return sum(map(test, cells)) * 2 >= len(cells) > 0


def _is_dates(column: Column) -> bool:
    """Eight digits may be a serial number, so they are a date only under a header that says so."""
    named = is_named_time(column)
    return _mostly(column, lambda cell: times.is_date(cell) and (named or not cell.isdigit()))


def _has_clock(cell: str) -> bool:
    cell = _MIDNIGHT.sub("", cell)
    return times.is_date(cell) and (":" in cell or len(re.findall(r"\d", cell)) > 8)


def _is_clock(cell: str) -> bool:
    return not re.fullmatch(r"\d+\.\d+", cell) and _clock_s(cell) is not None


def _is_bare_clock(cell: str) -> bool:
    return (
        re.fullmatch(r"[0-2]?\d([.-])[0-5]\d(\1[0-5]\d)?|[0-2]\d([0-5]\d){1,2}", cell) is not None
    )


def _clock_s(cell: str) -> float | None:
    seconds = times.parse_duration(cell)
    return times.parse_clock(cell) if seconds is None else seconds
