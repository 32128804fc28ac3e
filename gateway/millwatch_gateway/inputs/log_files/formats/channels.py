"""An instrument's channels as tables, so that they are chosen and named like a CSV's columns."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from millwatch_planner.common import limits
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.numbers import FloatArray
from millwatch_planner.tabular.tables import Column, Table

_BATCH = 500


class Channel(NamedTuple):
    name: str
    values: NDArray[Any]  # numbers, or times in UTC
    unit: str = ""
    rate_hz: float | None = None
    start: np.datetime64 | None = None  # in UTC
    group: str = ""


class Contents(NamedTuple):
    """What an instrument's file holds."""

    channels: list[Channel]
    unread: list[str]  # the names of what is no series of real numbers in time
    notes: tuple[str, ...] = ()


@dataclass(eq=False)
class ArrayColumn(Column):
    """A column that is held as an array, and becomes text only as far as it is looked at."""

    values: NDArray[Any] = field(default_factory=lambda: np.empty(0), repr=False)

    def batches(self) -> Iterator[list[str]]:
        for start in range(0, len(self.values), _BATCH):
            part = self.values[start : start + _BATCH]
            yield np.where(np.isnan(part), "", part.astype(str)).tolist()

    def measurements(self, unit: str = "") -> FloatArray:
        if self.values.dtype.kind == "M":
            return np.full(len(self.values), np.nan)
        return np.where(np.isfinite(self.values), self.values, np.nan).astype(np.float64)


@dataclass(eq=False)
class ChannelTable(Table):
    """The channels of one group that have the same length and rate."""

    group: str = ""
    rate_hz: float | None = None
    start: np.datetime64 | None = None

    def add(self, name: str, values: NDArray[Any]) -> Column:
        name += " (UTC)" if values.dtype.kind == "M" else ""
        self.columns.append(ArrayColumn(self, len(self.columns), name, values=values))
        return self.columns[-1]

    def add_times(self) -> list[Column]:
        """Add the time of each row, if the file gives the rate."""
        if self.rate_hz is None:
            return []
        seconds = np.arange(len(self)) / self.rate_hz
        if self.start is None:
            return [self.add("Time (s)", seconds)]
        since_1970 = (self.start - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        return [self.add("Time (s)", seconds + since_1970)]


def tables_of(channels: list[Channel], name: str) -> list[ChannelTable]:
    limits.check_limit(name, len(channels), limits.MAX_COLUMNS, "channels")
    tables: dict[tuple[str, int, float | None], ChannelTable] = {}
    for channel in channels:
        count = len(channel.values)
        limits.check_limit(name, count, limits.MAX_ROWS, "samples in a channel")
        if (key := (channel.group, count, channel.rate_hz)) not in tables:
            tables[key] = ChannelTable(
                name,
                None,
                row_numbers=array("i", range(1, count + 1)),
                group=channel.group,
                rate_hz=channel.rate_hz,
                start=channel.start,
            )
        unit = f" ({channel.unit})" if channel.unit else ""
        tables[key].add(f"{channel.name}{unit}"[:1000], channel.values)
    return list(tables.values())


def rate_of(step_s: object) -> float | None:
    """The rate for a file's time between samples, if that is a number above 0."""
    return 1 / float(step_s) if isinstance(step_s, int | float) and 0 < step_s < np.inf else None


def extra_library(module: str, name: str) -> ModuleType:
    """A library of the `instruments` extra, which the file of this name needs."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"To read {name}, install the extra for instruments' files: "
            "pip install 'millwatch[instruments]'"
        ) from None
