"""A plant's wall clock, and its shifts as spans of real time across changes of daylight saving."""

from collections.abc import Container, Iterable, Sequence
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from millwatch_planner.common.intervals import merge
from millwatch_planner.common.names import canonical, did_you_mean, quoted
from millwatch_planner.errors import InputError
from millwatch_planner.plant.model import Shift

Span = tuple[datetime, datetime]

MINUTE = timedelta(minutes=1)
_DAY = timedelta(days=1)


def zone_name(text: str) -> str:
    """The zone as its database spells it."""
    if (name := _zones().get(canonical(text))) is None:
        hint = did_you_mean(text, _zones().values())
        raise InputError(f"{quoted(text)} is not a time zone such as Europe/Berlin.{hint}")
    return name


@cache
def _zones() -> dict[str, str]:
    return {canonical(name): name for name in available_timezones()}


def floor_minute(moment: datetime) -> datetime:
    return moment.astimezone(UTC).replace(second=0, microsecond=0)


def ceil_minute(moment: datetime) -> datetime:
    floor = floor_minute(moment)
    return floor if floor == moment.astimezone(UTC) else floor + MINUTE


def open_spans(
    shifts: Sequence[Shift], zone: ZoneInfo, within: Span, holidays: Container[date] = ()
) -> list[Span]:
    """The times, in UTC, that these shifts cover. With no shifts, that is all the time."""
    first, last = within
    if not shifts:
        return merge([within])
    spans = []
    day = first.astimezone(zone).date() - _DAY
    while day <= last.astimezone(zone).date():
        for shift in shifts:
            if shift.starts_on(day) and (shift.on_holidays or day not in holidays):
                end_day = day if shift.end > shift.start else day + _DAY
                start = datetime.combine(day, shift.start, zone).astimezone(UTC)
                end = datetime.combine(end_day, shift.end, zone).astimezone(UTC)
                spans.append((max(start, first), min(end, last)))
        day += _DAY
    return merge(spans)


def whole_days(days: Iterable[date], zone: ZoneInfo) -> list[Span]:
    """Each day from midnight to midnight, in UTC."""

    def midnight(day: date) -> datetime:
        return datetime.combine(day, time(), zone).astimezone(UTC)

    return merge((midnight(day), midnight(day + _DAY)) for day in days)


def overlap(one: Span, other: Span) -> bool:
    return one[0] < other[1] and other[0] < one[1]


def minutes_in(spans: Iterable[Span]) -> float:
    return sum((end - start) / MINUTE for start, end in spans)
