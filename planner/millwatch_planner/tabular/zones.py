"""Time zones as headers and settings name them, and local times across a change of the clocks."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from millwatch_planner.common.names import did_you_mean, quoted
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.numbers import FloatArray

DAY_S = 86_400
# CST, IST and BST each name several zones, so they are left out.
_ABBREVIATIONS_H = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2,
    "EET": 2, "EEST": 3, "WAT": 1, "SAST": 2, "EAT": 3, "MSK": 3, "SGT": 8, "HKT": 8, "JST": 9,
    "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "BRT": -3, "EST": -5, "EDT": -4,
    "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
}  # fmt: skip
_SEASONAL = {
    "EST/EDT": "America/New_York",
    "CST/CDT": "America/Chicago",
    "MST/MDT": "America/Denver",
    "PST/PDT": "America/Los_Angeles",
    "GMT/BST": "Europe/London",
    "CET/CEST": "Europe/Berlin",
}
_UNSIGNED = re.compile(r"(?:UTC|GMT)[ _]?(?!00)\d", re.IGNORECASE)
_OFFSET = r"([-+\u2212]) ?(\d{1,2})(?::?([0-5]\d))?"


def offset_s(text: str) -> int | None:
    """Seconds east of Greenwich, from `Z`, `+02:00`, `GMT-7` or `CEST`."""
    text = text.strip(" ()").upper()
    if text in _ABBREVIATIONS_H:
        return _ABBREVIATIONS_H[text] * 3600
    match = re.fullmatch(rf"(?:UTC|GMT)? ?{_OFFSET}(?: \(?[A-Z ]+)?", text)
    if not match or int(match[2]) > 14:
        return None
    return (1 if match[1] == "+" else -1) * (int(match[2]) * 3600 + int(match[3] or 0) * 60)


def parse_zone(zone: str | tzinfo | None) -> tzinfo:
    """A zone from a name such as `Europe/Berlin` or an offset such as `+01:00`. None is UTC."""
    if not isinstance(zone, str):
        return zone or UTC
    if zone.upper() not in ("CET", "EET", "WET") and (offset := offset_s(zone)) is not None:
        return timezone(timedelta(seconds=offset))
    try:
        return ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        names = {name.lower(): name for name in available_timezones()}
    if name := names.get(zone.strip().lower().replace(" ", "_")):
        return ZoneInfo(name)
    raise InputError(
        f"{quoted(zone)} is not a time zone. Give a name such as Europe/Berlin, or an offset "
        f"such as +01:00.{did_you_mean(zone, names.values())}"
    )


def zone_named_in(header: str) -> tzinfo | None:
    """The zone in a header such as `Date Time, GMT-07:00` or `time (Europe/Berlin)`."""
    names = [zone for pair, zone in _SEASONAL.items() if pair in header]
    names += re.findall(r"[A-Za-z]{4,}(?:/[A-Za-z_-]+)+", header)
    offsets = re.finditer(rf"(?:UTC|GMT|\() ?{_OFFSET}", header, re.IGNORECASE)
    names += [match[0] for match in offsets]
    names += [
        word
        for word in re.findall(r"[A-Za-z]{3,}", _UNSIGNED.sub("", header))
        if word in _ABBREVIATIONS_H or word.upper() in ("UTC", "GMT")
    ]
    for name in names:
        if "/" in name and name.lower().startswith("date"):
            continue
        try:
            return parse_zone(name)
        except InputError:
            continue
    return None


def has_unsigned_offset(header: str) -> bool:
    """`gmt_04_00` is what is left of `GMT-04:00` or `GMT+04:00` once a program tidies the name."""
    return _UNSIGNED.search(header) is not None


def to_unix(local: FloatArray, zone: tzinfo, *, sequence: bool) -> FloatArray:
    """Unix times of wall-clock seconds since 1970; NaN for a time that the clocks skipped.

    A time that occurs twice is the first, unless a `sequence` has already been through it.
    """
    if (fixed := zone.utcoffset(None)) is not None:
        return local - fixed.total_seconds()
    if sequence and len(local) and local[0] > local[-1]:
        return _to_unix(local[::-1], zone, sequence)[::-1]
    return _to_unix(local, zone, sequence)


def _to_unix(local: FloatArray, zone: tzinfo, sequence: bool) -> FloatArray:
    days, day_of_row = np.unique(local // DAY_S, return_inverse=True)
    opening = np.array([offset_at(day * DAY_S, zone, 0) for day in days])
    closing = np.array([offset_at((day + 1) * DAY_S, zone, 1) for day in days])
    unix: FloatArray = local - opening[day_of_row]
    previous, repeating = -np.inf, False
    for row in np.flatnonzero((opening != closing)[day_of_row]):
        first, second = (offset_at(local[row], zone, fold) for fold in (0, 1))
        if first > second:
            step = float(local[row] - previous)
            # An hourly log repeats one time exactly; a denser one steps back.
            hourly = step == 0 and bool(row < 2 or local[row] - local[row - 2] >= first - second)
            repeating = sequence and step < DAY_S and (repeating or step < 0 or hourly)
            previous = local[row]
        else:
            repeating = False
        unix[row] = np.nan if first < second else local[row] - (second if repeating else first)
    return unix


def offset_at(local: float, zone: tzinfo, fold: int) -> float:
    wall = datetime(1970, 1, 1, tzinfo=zone) + timedelta(seconds=local)
    return (wall.replace(fold=fold).utcoffset() or timedelta()).total_seconds()
