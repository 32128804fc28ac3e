"""Places, amounts that differ by day, and the checks on single values."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TypeAlias

from millwatch_planner.errors import InputError

Daily: TypeAlias = float | Sequence[float]
"""One amount for every day, or a list with an amount for each day."""

Matrix: TypeAlias = Sequence[Sequence[float]]

LARGEST = 1e12
TOLERANCE = 1e-6
"""A limit counts as kept if it is passed by no more than this times the larger of itself and 1."""


def on_day(amount: Daily, day: int) -> float:
    return amount[day] if isinstance(amount, Sequence) else amount


def require_number(value: object, what: str, lowest: float = 0, highest: float = LARGEST) -> None:
    if isinstance(value, bool) or not isinstance(value, float | int | Real):
        raise InputError(f"{what} must be a number, not {value!r}.")
    if not lowest <= value <= highest:  # type: ignore[operator]
        raise InputError(f"{what} must be from {lowest:,.0f} to {highest:,.0f}, not {value}.")


def require_positive(value: float, what: str) -> None:
    require_number(value, what)
    if value == 0:
        raise InputError(f"{what} must be more than 0.")
    if value < 1 / LARGEST:
        raise InputError(f"{what} must be at least {1 / LARGEST:g}, not {value}.")


def require_count(value: object, what: str, lowest: int = 0, highest: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, int | Integral):
        raise InputError(f"{what} must be a whole number, not {value!r}.")
    require_number(value, what, lowest, min(highest, LARGEST))


def require_span(earliest: float, latest: float | None, of: str) -> None:
    require_number(earliest, f"The earliest time {of}")
    if latest is not None:
        require_number(latest, f"The latest time {of}")
        if latest < earliest:
            raise InputError(f"The latest time {of} is {latest}, before its earliest {earliest}.")


def checked_daily(amount: Daily, what: str) -> Daily:
    """The amount, as a tuple if it is a list or an array."""
    if isinstance(amount, str) or not isinstance(amount, Iterable):
        require_number(amount, what)
        return amount
    for day, each in enumerate(amounts := tuple(amount)):
        require_number(each, f"{what} on day {day}")
    return amounts


def checked_days(days: Iterable[int], what: str) -> tuple[int, ...]:
    for day in (listed := tuple(days)):
        require_count(day, what)
    return listed


@dataclass(frozen=True)
class Point:
    """A place on a plane. The distance between two is the straight line."""

    x: float
    y: float

    def __post_init__(self) -> None:
        require_number(self.x, "A point's x", -LARGEST)
        require_number(self.y, "A point's y", -LARGEST)


@dataclass(frozen=True)
class LatLon:
    """A place in degrees. The distance between two is in km, on a sphere of radius 6371.0088."""

    latitude: float
    longitude: float

    def __post_init__(self) -> None:
        require_number(self.latitude, "A latitude", -90, 90)
        require_number(self.longitude, "A longitude", -180, 180)


Location: TypeAlias = Point | LatLon
