"""Reads a column as the kind of value that its heading calls for."""

import math
import re
import unicodedata
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any, NamedTuple

from millwatch_planner.common.names import canonical, quoted
from millwatch_planner.plant.tables.heading import Heading
from millwatch_planner.plant.tables.units import split_unit
from millwatch_planner.plant.tables.weekdays import parse_weekdays
from millwatch_planner.tabular.numbers import is_ambiguous, is_blank
from millwatch_planner.tabular.tables import Column, Mistakes
from millwatch_planner.tabular.times import parse_clock
from millwatch_planner.tabular.writing import without_apostrophe

DATE_KINDS = ("day", "moment", "deadline")
NUMBER_KINDS = ("amount", "number", "count", "priority")

_YES = ("yes", "y", "true", "1", "x", "ja", "oui", "si", "sí", "sim", "wahr", "vrai")
_NO = ("no", "n", "false", "0", "nein", "non", "não", "nee", "falsch", "faux")
FLAGS = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
_SERIAL, _SERIAL_ZERO = re.compile(r"[3-6]\d{4}([.,]\d+)?"), date(1899, 12, 30)
_YEARS = range(1970, 2200)
# A spreadsheet's errors in any language, and the hashes of a column that is too narrow.
CELL_ERROR = re.compile(r"#(N/[ABD]|NV|[¡¿]?[^\W\d_a-z][^\sa-z]{1,14}[!?]|#{3,})|Err:\d{3}")
_UNCALCULATED = "#UNCALCULATED!"  # the workbook reader's word for a formula with no result
_PRIORITIES = {
    **dict.fromkeys(["very urgent", "critical", "highest", "emergency"], "20"),
    **dict.fromkeys(["urgent", "rush", "asap", "very high"], "10"),
    **dict.fromkeys(["high", "important"], "3"),
    **dict.fromkeys(["normal", "medium", "standard", "regular"], "1"),
    **dict.fromkeys(["low", "not urgent"], "0.3"),
    **dict.fromkeys(["lowest", "very low"], "0.1"),
}


class DateFormat(NamedTuple):
    """How a plant writes its dates."""

    zone: tzinfo = UTC
    date_order: str | None = None


def read_cells(
    column: Column, heading: Heading, dates: DateFormat, mistakes: Mistakes, factor: float = 1.0
) -> list[Any]:
    """A value for each row. A bad cell is added to the mistakes and is None, as is an empty one.

    Numbers are multiplied by `factor`, unless they state a unit of their own.
    """
    errors = {index: cell for index, cell in enumerate(column) if CELL_ERROR.fullmatch(cell)}
    for index, cell in errors.items():
        message = f"the cell holds the error {cell}. Mend its formula, or empty it."
        if cell == _UNCALCULATED:
            message = "its formula has no result. Open the workbook in a spreadsheet, and save it."
        column.report(index, message, mistakes)
    values = _values(column, heading, dates, mistakes, factor)
    return [None if index in errors else value for index, value in enumerate(values)]


def _values(
    column: Column, heading: Heading, dates: DateFormat, mistakes: Mistakes, factor: float
) -> list[Any]:
    if heading.kind in DATE_KINDS:
        return _dates(column, heading, dates, mistakes)
    if heading.kind in NUMBER_KINDS:
        return _numbers(column, heading, mistakes, factor)
    texts = column.texts(mistakes, required=heading.needs_value)
    if heading.kind == "text":
        for index, text in enumerate(texts):
            if "\ufffd" in text:  # it would pass for another name
                message = f"a character of {quoted(text)} is damaged. Type it again."
                column.report(index, message, mistakes)
                texts[index] = ""
        in_csv = column.table.separator is not None
        return [(without_apostrophe(text) if in_csv else text) or None for text in texts]
    parse, fault = _WORDS[heading.kind]
    values = [parse(unicodedata.normalize("NFKC", text)) for text in texts]
    for index, (text, value) in enumerate(zip(texts, values, strict=True)):
        if value is None and text and (heading.needs_value or not is_blank(text)):
            column.report(index, f"{quoted(text)} {fault}", mistakes)
    return values


def _numbers(
    column: Column, heading: Heading, mistakes: Mistakes, factor: float
) -> list[float | None]:
    bare = respelt(column, lambda cell: split_unit(cell, heading.unit)[0])
    if heading.kind == "priority":
        bare = respelt(bare, lambda cell: _PRIORITIES.get(canonical(cell), cell))
    if heading.most < 1000 * factor or heading.unit == "%":
        bare = respelt(bare, _without_thousands)
    values = bare.numbers(mistakes, required=heading.needs_value)
    for index, (text, value) in enumerate(zip(column, values, strict=True)):
        if value is None:
            continue
        value *= split_unit(text, heading.unit)[1] or factor
        if fault := _out_of_range(value, heading):
            column.report(index, f"{quoted(text)} must be {fault}.", mistakes)
            values[index] = None
        else:  # a spreadsheet's 15 digits, so that every kind of file gives the same number
            values[index] = int(value) if heading.kind == "count" else float(f"{value:.15g}")
    return values


def respelt(column: Column, respell: Callable[[str], str]) -> Column:
    plain = Column(column.table, column.index, column.name)
    for cells in column.batches():
        plain.extend(map(respell, cells))
    return plain


def _without_thousands(cell: str) -> str:
    """A latitude of `48,137` can only have decimals, and a fourth one says so."""
    return f"{cell}0" if is_ambiguous(cell) else cell


def without_serial(cell: str) -> str:
    """A spreadsheet shows a date that has lost its format as a count of days, such as 46085."""
    if not _SERIAL.fullmatch(cell):
        return cell
    days, minutes = divmod(round(float(cell.replace(",", ".")) * 1440), 1440)
    clock = f" {minutes // 60}:{minutes % 60:02}" if minutes else ""
    return f"{_SERIAL_ZERO + timedelta(days=days)}{clock}"


def _out_of_range(value: float, heading: Heading) -> str:
    if heading.kind == "priority" and value <= 0:
        return 'more than 0. If lower numbers go first, name the column "Rank"'
    if heading.kind == "amount" and value <= 0:
        return "more than 0"
    if value < heading.least:
        return f"{heading.least:,.0f} or more"
    if value > heading.most:
        return f"at most {heading.most:,.0f}"
    return "a whole number" if heading.kind == "count" and not value.is_integer() else ""


def _dates(column: Column, heading: Heading, dates: DateFormat, mistakes: Mistakes) -> list[Any]:
    is_day = heading.kind == "day"
    values = respelt(column, without_serial).times(
        mistakes,
        required=heading.needs_value,
        timezone=UTC if is_day else dates.zone,  # where clocks change, a day may lack a midnight
        date_order=dates.date_order,
        end_of_day=heading.kind == "deadline",
        order_advice='The setting "Date order" takes dmy or mdy.',
    )
    for index, (text, value) in enumerate(zip(column, values, strict=True)):
        if value and value.year not in _YEARS:
            column.report(index, f"{quoted(text)} is not from 1970 to 2199.", mistakes)
            values[index] = None
    return [value.date() if is_day and isinstance(value, datetime) else value for value in values]


def _time_of_day(text: str) -> time | None:
    """To the minute, from `6`, `0600`, `6:00 AM` or `24:00`."""
    if text.isdecimal():
        text = f"{text}:00" if len(text) < 3 else f"{text[:-2]}:{text[-2:]}"
    if (seconds := parse_clock(text)) is None:
        return None
    return time(*divmod(math.floor(seconds / 60 + 0.5) % (24 * 60), 60))


_WORDS: dict[str, tuple[Callable[[str], object], str]] = {
    "flag": (lambda text: FLAGS.get(text.casefold()), "is neither yes nor no."),
    "clock": (_time_of_day, "is not a time of day, such as 06:00."),
    "weekdays": (parse_weekdays, 'is not days such as "Mon-Fri, Sun".'),
}
