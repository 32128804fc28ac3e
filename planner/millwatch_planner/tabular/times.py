"""A column of dates and times, read as a whole to settle the order of day and month."""

import math
import re
from array import array
from collections.abc import Iterable
from datetime import UTC, datetime, tzinfo
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from millwatch_planner.common.names import quoted
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.dates import (
    DATE_ORDERS,
    check_date_order,
    possible_days,
    usual_orders,
)
from millwatch_planner.tabular.numbers import FloatArray
from millwatch_planner.tabular.zones import DAY_S, offset_at, offset_s, to_unix

_HEAD = re.compile(r"(.*?)(?<!\d)(\d{1,2})")
_TAIL = re.compile(
    r":([0-5]?\d)(?::([0-5]?\d|60)(?:[.,:](\d+))?)?\s*(?:([ap])\.?\s?m\.?|uhr|hrs|h)?\s*(.*)", re.I
)
_MERIDIEM = r"\s*[ap]\.?\s?m\b\.?"
# Rarer spellings, and how to write each as date, then clock, then zone.
_RESPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), usual)
    for pattern, usual in (
        (r"^(\d{8}|\d{4}-\d\d-\d\d)[T _-]?(\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4"),
        (r"^(\d{8}|\d{4}-\d\d-\d\d)[T _-]?(\d\d)(\d\d)(?![\d:])", r"\1 \2:\3"),
        (r"^(\d{4}):(\d\d):(\d\d) ", r"\1-\2-\3 "),
        (r"^(\S{6,}[ T_]\d\d?)[.-](\d\d)[.-](\d\d)\b", r"\1:\2:\3"),
        (r"^((?:\S{6,} )?\d\d?)[.h](\d\d)$", r"\1:\2"),
        (r"^(\d\d?)h$", r"\1:00"),
        (rf"(?<![\d:.])(\d\d?)({_MERIDIEM})", r"\1:00\2"),
        (r"^(.+) (\d\d?:[\d:.]+(?: [a-z]{2,4})?) (\d{4})$", r"\1 \3 \2"),
        (rf"^(\d\d?:[\d:.]+(?:{_MERIDIEM})?),? +(.{{6,}})$", r"\2 \1"),
    )
]


class Times(NamedTuple):
    unix: FloatArray  # NaN where a cell is not a time
    skipped_by_clocks: list[int]  # cells in the hour that daylight saving leaves out


class AmbiguousDatesError(InputError):
    """Nothing in the column says whether the day or the month comes first."""

    def __init__(self, message: str, index: int = 0) -> None:
        super().__init__(message)
        self.index = index


# The date's text, seconds after midnight, and the zone's offset or NaN. A million named tuples
# would take a second to build.
_Parts = tuple[str, float | None, float]


def parse_clock(text: str) -> float | None:
    """Seconds after midnight, from `14:30`, `2:30 PM`, `2pm`, `14.30` or `24:00`."""
    parts = _split(text.strip())
    return parts[1] if parts and not parts[0] else None


def parse_duration(text: str) -> float | None:
    """Seconds, from `h:mm`, `h:mm:ss` or `2 days 03:00:00`. Hours may pass 24."""
    pattern = r"(?:(\d{1,5}) ?d(?:ays?)?,? ?)?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?"
    if not (match := re.fullmatch(pattern, text.strip())):
        return None
    days, hours, minutes, seconds = (float(n.replace(",", ".")) for n in match.groups("0"))
    return days * DAY_S + hours * 3600 + minutes * 60 + seconds


def is_date(text: str) -> bool:
    """Whether the text is a date in some order, with or without a time."""
    parts = _split(text)
    return parts is not None and bool(possible_days(parts[0]))


def settle_date_order(cells: Iterable[str]) -> str | None:
    """The order that these cells prove, if they do. It lets one table's dates settle another's."""
    dates = {parts[0] for cell in cells if (parts := _split(cell))}
    meanings = {text: possible_days(text) for text in dates}
    orders = _likeliest(_fitting_orders(list(meanings.values())), _doubtful(meanings))
    return orders[0] if len(orders) == 1 else None


def parse_times(
    cells: Iterable[str],
    zone: tzinfo = UTC,
    *,
    date_order: str | None = None,
    sequence: bool = False,
    default_clock_s: float = 0,
) -> Times:
    """Read cells that hold a date and perhaps a time. `zone` is for those that name none.

    A `sequence` is a log: its rows follow each other in time, which can settle the date order
    and the hour that repeats in autumn.
    """
    date_order = check_date_order(date_order)
    dates: dict[str, int] = {"": 0}
    date_ids, clocks, offsets = array("i"), array("d"), array("f")
    has_clock = bytearray()
    for cell in cells:
        date, clock, offset = _split(cell) or ("", None, math.nan)
        has_clock.append(clock is not None)
        date_ids.append(dates.setdefault(date, len(dates)))
        clocks.append(default_clock_s if clock is None else clock)
        offsets.append(offset)
    meanings = {text: possible_days(text) for text in dates}

    def local_times(order: str) -> FloatArray:
        days = np.array([days.get(order, np.nan) for days in meanings.values()], dtype=np.float64)
        return np.asarray(days[np.asarray(date_ids)] * DAY_S + np.asarray(clocks))

    orders = [date_order] if date_order else _fitting_orders(list(meanings.values()))
    if sequence and _doubtful(meanings, orders):
        orders = _continuous({order: local_times(order) for order in orders})
    orders = _likeliest(orders, _doubtful(meanings, orders))
    if text := _doubtful(meanings, orders):
        raise AmbiguousDatesError(_ask(text, meanings[text], orders), date_ids.index(dates[text]))

    local = local_times(orders[0])
    unix = local - np.asarray(offsets)
    zoneless = np.flatnonzero(np.isnan(unix) & ~np.isnan(local))
    unix[zoneless] = to_unix(local[zoneless], zone, sequence=sequence)
    for row in zoneless[np.isnan(unix[zoneless])]:
        if not has_clock[row]:  # a day whose midnight the clocks skip starts when they jump
            unix[row] = local[row] - offset_at(local[row], zone, 0)
    return Times(unix, zoneless[np.isnan(unix[zoneless])].tolist())


def _fitting_orders(meanings: list[dict[str, int]]) -> list[str]:
    fits = {order: sum(order in days for days in meanings) for order in DATE_ORDERS}
    # A slip such as 31/02/25 must not turn the whole column into years first.
    fits["ymd"] = min(fits["ymd"], max(fits["dmy"], fits["mdy"]))
    return [order for order in DATE_ORDERS if fits[order] == max(fits.values())]


def _doubtful(meanings: dict[str, dict[str, int]], orders: Iterable[str] = DATE_ORDERS) -> str:
    """The first date on which the orders disagree, if any."""
    return next((t for t, days in meanings.items() if len({days.get(o) for o in orders}) > 1), "")


def _likeliest(orders: list[str], example: str) -> list[str]:
    return [order for order in orders if order in usual_orders(example)] or orders


def _continuous(local_times: dict[str, FloatArray]) -> list[str]:
    """Read in a wrong order, a log that runs through midnight jumps by a month or a year."""
    steps = {order: np.abs(np.diff(t[~np.isnan(t)])) for order, t in local_times.items()}
    shortest = min(steps.values(), key=np.sum)
    if not shortest.any() or np.median(shortest[shortest > 0]) >= DAY_S:
        return list(steps)  # one row a day and one a month are equally likely
    return [order for order in steps if steps[order].sum() <= shortest.sum() + 20 * DAY_S]


def _ask(text: str, days: dict[str, int], orders: list[str]) -> str:
    choices = " or ".join(
        f"{datetime.fromtimestamp(days[order] * DAY_S, UTC):%d %B %Y} ({order})".lstrip("0")
        for order in orders
        if order in days
    )
    return (
        f"{quoted(text)} can be {choices}, and the other dates do not settle the order of day "
        "and month. Give the date order, or write dates as year-month-day."
    )


def _split(cell: str) -> _Parts | None:
    if len(cell) > 80:
        return None
    if ":" in cell and (parts := _split_usual(cell)):
        return parts
    for pattern, usual in _RESPELLINGS:
        cell = pattern.sub(usual, cell)
    return _split_usual(cell) if ":" in cell else (cell, None, math.nan)


def _split_usual(cell: str) -> _Parts | None:
    """Cut at the clock's first colon: both halves repeat all through a log, so both are cached."""
    colon = cell.index(":")
    head, tail = _date_and_hour(cell[:colon]), _rest_of_clock(cell[colon:])
    if head is None or tail is None:
        return None
    date, hour = head
    seconds, meridiem, offset = tail
    if meridiem == "p" and hour < 12:
        hour += 12
    elif meridiem == "a" and hour == 12:
        hour = 0
    clock = hour * 3600 + seconds
    return (date, clock, offset) if clock <= DAY_S else None


@lru_cache(maxsize=256)
def _date_and_hour(text: str) -> tuple[str, int] | None:
    match = _HEAD.fullmatch(text)
    return (match[1].rstrip(" T,_-"), int(match[2])) if match else None


@lru_cache(maxsize=8192)
def _rest_of_clock(text: str) -> tuple[float, str, float] | None:
    if not (match := _TAIL.fullmatch(text)):
        return None
    minutes, seconds, fraction, meridiem, zone = match.groups("")
    offset = offset_s(zone) if zone else math.nan
    if offset is None:
        return None
    return int(minutes) * 60 + float(f"{seconds or 0}.{fraction}"), meridiem.lower(), offset
