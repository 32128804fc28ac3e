"""Durations as frePPLe writes and reads them. A bare number is left to the caller."""

import re

DAY_S = 86_400

_NUMBER = r"\d{1,9}(?:[.,]\d+)?"
_CLOCK = rf"(?P<hours>\d{{1,6}}):(?P<minutes>[0-5]?\d):(?P<seconds>{_NUMBER})"
_NOTATIONS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<days>{_NUMBER}) ?d(?:ays?)?",
        rf"(?:(?P<days>\d{{1,6}})(?: ?d(?:ays?)?,? ?| ))?{_CLOCK}",
        # A spreadsheet shows a length of some days as a time in January 1900.
        rf"1900-01-(?P<days>\d\d)(?: {_CLOCK})?",
        rf"P(?=.*\d)(?:(?P<days>{_NUMBER})D)?"
        rf"(?:T(?:(?P<hours>{_NUMBER})H)?(?:(?P<minutes>{_NUMBER})M)?(?:(?P<seconds>{_NUMBER})S)?)?",
    )
]
_SECONDS = {"days": DAY_S, "hours": 3600, "minutes": 60, "seconds": 1}


def parse_duration(text: str) -> float | None:
    """Seconds, from `30 d`, `168:00:00`, `2 04:00:00`, `2 days, 4:00:00` or `P2DT4H`.

    `10:00` is none of them: frePPLe reads it as ten minutes, and a spreadsheet as ten hours.
    """
    length = " ".join(text.removeprefix("-").split())
    for notation in _NOTATIONS:
        if match := notation.fullmatch(length):
            parts = match.groupdict("0").items()
            seconds = sum(float(part.replace(",", ".")) * _SECONDS[unit] for unit, part in parts)
            return -seconds if text.startswith("-") else seconds
    return None
