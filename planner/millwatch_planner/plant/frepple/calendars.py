"""frePPLe's calendars, whose buckets override each other, as shifts and closed days."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple

from millwatch_planner.common.intervals import merge
from millwatch_planner.plant.frepple.layout import WEEKDAYS
from millwatch_planner.plant.frepple.model import END_OF_TIME, Model, Record
from millwatch_planner.plant.model import Shift

ABOVE_ZERO = 1e-9

_DAY, _DAY_MIN = timedelta(days=1), 1440
_EVER = datetime.combine(date.min, time())
_LAST_DAY = date(2199, 1, 1)  # the tables take no later year
_LONGEST_CLOSURE = timedelta(days=62)  # a longer one ends the shifts instead
_LONGEST_SEARCH_DAYS = 3660

_Spans = tuple[tuple[int, int], ...]
"""The minutes of one day at which work is possible."""


class Condition(NamedTuple):
    """A calendar that must have at least this value."""

    calendar: str
    least: float = ABOVE_ZERO


class Hours(NamedTuple):
    """Working hours from the current date on. With no shifts, those are all hours."""

    shifts: tuple[Shift, ...] = ()
    closures: tuple[tuple[date, date], ...] = ()  # each with its first and last day
    is_never: bool = False

    @property
    def has_whole_days(self) -> bool:
        return all(shift.start == shift.end for shift in self.shifts)


class _Bucket(NamedTuple):
    """A value from `first` until `end`, on some weekdays, between two minutes of the day."""

    value: float
    first: datetime
    end: datetime
    weekdays: tuple[bool, ...]
    opens: int
    closes: int

    def applies(self, moment: datetime) -> bool:
        """One that closes before it opens runs into the next day."""
        minute, weekday = _minute(moment), moment.weekday()
        if self.closes < self.opens:
            is_within = not self.closes <= minute < self.opens
            weekday -= minute < self.closes
        else:
            is_within = self.opens <= minute < self.closes
        return is_within and self.first <= moment < self.end and self.weekdays[weekday]


@dataclass
class _Pattern:
    """A week that repeats from `first` until the day before `end`."""

    first: date
    end: date
    days: dict[int, _Spans]
    closures: list[tuple[date, date]] = field(default_factory=list)


class Calendars:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._ranked: dict[str, list[_Bucket]] = {}
        self._hours: dict[frozenset[Condition], Hours] = {}

    def value(self, calendar: str, moment: datetime) -> float:
        """That of the bucket with the lowest priority and then the latest start, or the default."""
        return self._value(calendar, self._buckets(calendar), moment)

    def peak(self, calendar: str) -> float:
        """Its highest value from the current date on."""
        values = {each.value for each in self._buckets(calendar)}
        values.add(self._model.find("calendar", calendar).get("defaultvalue", 0.0))
        for value in sorted(values, reverse=True):
            if not self.hours([Condition(calendar, value)]).is_never:
                return value
        return 0.0

    def hours(self, conditions: Iterable[Condition]) -> Hours:
        """When all the conditions hold."""
        key = frozenset(conditions)
        if key not in self._hours:
            self._hours[key] = _as_hours(self._patterns(key), self._model.now.date())
        return self._hours[key]

    def before(self, moment: datetime, seconds: float, calendars: Iterable[str]) -> datetime:
        """When something must start that takes so much working time and ends at `moment`."""
        conditions, left = frozenset(map(Condition, calendars)), timedelta(seconds=seconds)
        for back in range(_LONGEST_SEARCH_DAYS if conditions and seconds else 0):
            midnight = datetime.combine(moment.date() - back * _DAY, time())
            for first, last in reversed(self._spans(conditions, midnight.date())):
                start = midnight + timedelta(minutes=first)
                end = min(midnight + timedelta(minutes=last), moment)
                if end - start >= left:
                    return end - left
                left -= max(end - start, timedelta())
        return moment - timedelta(seconds=seconds)

    def _buckets(self, calendar: str) -> list[_Bucket]:
        if calendar not in self._ranked:
            rows = self._model.having("calendarbucket", "calendar", calendar)
            rows = sorted(rows, key=lambda row: row.get("startdate", _EVER), reverse=True)
            rows.sort(key=lambda row: row.get("priority", 0))
            self._ranked[calendar] = list(map(_bucket, rows))
        return self._ranked[calendar]

    def _value(self, calendar: str, buckets: list[_Bucket], moment: datetime) -> float:
        default = self._model.find("calendar", calendar).get("defaultvalue", 0.0)
        return float(next((each.value for each in buckets if each.applies(moment)), default))

    def _spans(self, conditions: frozenset[Condition], day: date) -> _Spans:
        midnight = datetime.combine(day, time())
        night = midnight + _DAY
        buckets = {
            name: [
                each for each in self._buckets(name) if each.first < night and midnight < each.end
            ]
            for name, _ in conditions
        }
        edges = {0, _DAY_MIN}
        for bucket in (each for found in buckets.values() for each in found):
            edges.update((bucket.opens, bucket.closes))
            edges.update(_minute(e) for e in (bucket.first, bucket.end) if e.date() == day)
        spans = [
            (start, end)
            for start, end in pairwise(sorted(edges))
            if all(
                self._value(name, buckets[name], midnight + timedelta(minutes=start)) >= least
                for name, least in conditions
            )
        ]
        return tuple(merge(spans))

    def _patterns(self, conditions: frozenset[Condition]) -> list[_Pattern]:
        """The days between two dates on which buckets start or end all repeat one week."""
        today = self._model.now.date()
        edges = {today, _LAST_DAY}
        for bucket in (each for name, _ in conditions for each in self._buckets(name)):
            for moment in bucket.first, bucket.end:
                if today <= moment.date() < _LAST_DAY:
                    edges.update((moment.date(), moment.date() + _DAY * bool(_minute(moment))))
        patterns = [_Pattern(today, today, {})]
        for first, end in pairwise(sorted(edges)):
            week = (first + _DAY * count for count in range(min((end - first).days, 7)))
            days = {day.weekday(): self._spans(conditions, day) for day in week}
            last = patterns[-1]
            if not any(days.values()) and end - first <= _LONGEST_CLOSURE:
                last.closures.append((first, end - _DAY))
            elif all(last.days.get(weekday, spans) == spans for weekday, spans in days.items()):
                last.days |= days
            else:
                patterns.append(_Pattern(first, end, days))
            patterns[-1].end = end
        return patterns


def _bucket(row: Record) -> _Bucket:
    """Its times are to the nearest minute, since an end is often written as 23:59:59."""
    start, end = row.get("startdate", _EVER), row.get("enddate", END_OF_TIME)
    if end == END_OF_TIME or end.date() >= _LAST_DAY:
        end = datetime.combine(_LAST_DAY, time())
    half = timedelta(seconds=30)
    return _Bucket(
        row.get("value", 0.0),
        (start + half).replace(second=0),
        (end + half).replace(second=0),
        tuple(row.get(day, True) for day in WEEKDAYS),
        round(row.get("starttime", 0) / 60),
        round(row.get("endtime", 0) / 60) or _DAY_MIN,
    )


def _minute(moment: datetime) -> int:
    return moment.hour * 60 + moment.minute


def _as_hours(patterns: list[_Pattern], today: date) -> Hours:
    """Hours that never come are a shift that has ended, because no shift at all means always."""
    shifts = tuple(shift for pattern in patterns for shift in _shifts(pattern, today))
    closures = tuple(
        (first, last)
        for pattern in patterns
        for first, last in pattern.closures
        if any(
            pattern.days.get((first + count * _DAY).weekday())
            for count in range((last - first).days + 1)
        )
    )
    always = Shift(weekdays=tuple(range(7)), start=time(), end=time())
    if not shifts:
        return Hours((replace(always, valid_until=today - _DAY),), is_never=True)
    return Hours() if shifts == (always,) and not closures else Hours(shifts, closures)


def _shifts(pattern: _Pattern, today: date) -> Iterator[Shift]:
    weekdays = defaultdict(list)
    for weekday, spans in sorted(pattern.days.items()):
        for span in spans:
            weekdays[span].append(weekday)
    for (start, end), days in sorted(weekdays.items()):
        yield Shift(
            weekdays=tuple(days),
            start=time(*divmod(start, 60)),
            end=time(*divmod(end % _DAY_MIN, 60)),
            valid_from=None if pattern.first == today else pattern.first,
            valid_until=None if pattern.end == _LAST_DAY else pattern.end - _DAY,
        )
