"""Days of the week as people write them. Monday is 0."""

import re
from collections.abc import Iterable
from itertools import groupby

_NAMES = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_WORDS = {"daily": "mon-sun", "all": "mon-sun", "weekdays": "mon-fri", "weekends": "sat-sun"}


def parse_weekdays(text: str) -> tuple[int, ...] | None:
    days: set[int] = set()
    plain = re.sub(r"every\s*day", "daily", " ".join(text.casefold().replace(".", " ").split()))
    dashed = re.sub(r"\s*(?:[-\u2013\u2014]|\bto\b)\s*", "-", plain)
    for part in re.findall(r"[^\s,;/+&]+", dashed.replace(" and ", " ")):
        ends = [_weekday(word) for word in _WORDS.get(part, part).split("-")]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            return None
        days.update((first + offset) % 7 for offset in range((last - first) % 7 + 1))
    return tuple(sorted(days)) or None


def format_weekdays(days: Iterable[int]) -> str:
    """Such as `Mon-Fri, Sun`."""
    parts = []
    for _, run in groupby(enumerate(sorted(days)), key=lambda pair: pair[1] - pair[0]):
        names = [_NAMES[day][:3].title() for _, day in run]
        parts.append(f"{names[0]}-{names[-1]}" if len(names) > 2 else ", ".join(names))
    return ", ".join(parts)


def _weekday(word: str) -> int | None:
    found = [number for number, name in enumerate(_NAMES) if f"{name}s".startswith(word)]
    return found[0] if len(found) == 1 else None
