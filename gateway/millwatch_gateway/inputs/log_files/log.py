"""A sensor's readings in time order, with an account of what was used and skipped."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from itertools import repeat
from typing import Any

import numpy as np

from millwatch_gateway.inputs.log_files.signals import Source
from millwatch_gateway.model.reading import Reading
from millwatch_planner.tabular.numbers import FloatArray

ROWS_NAMED = 5


@dataclass(frozen=True)
class Skipped:
    reason: str
    count: int
    rows: tuple[int, ...]  # the first few, as the file numbers them

    def __str__(self) -> str:
        rows = ", ".join(map(str, self.rows)) + (", ..." if self.count > len(self.rows) else "")
        noun = "row" if self.count == 1 else "rows"
        return f"{self.count:,} {noun} {self.reason} ({noun} {rows})"


@dataclass(frozen=True)
class Log:
    """A logger's file as read. Iterating gives a `Reading` per row."""

    name: str
    times: FloatArray  # Unix seconds, ascending
    signals: dict[str, FloatArray]  # by a reading's field name; NaN where not measured
    details: dict[str, FloatArray]  # likewise: single axes, speed, load and the like
    columns: dict[str, Source]  # "time", each signal, and the context
    skipped: tuple[Skipped, ...]
    notes: tuple[str, ...]  # what was assumed or left out, for the user to check
    elapsed: bool  # the file has no dates, so its times count from 1970-01-01
    zone: tzinfo  # in which to show its times

    def __len__(self) -> int:
        return len(self.times)

    def __iter__(self) -> Iterator[Reading]:
        values = self.signals | self.details
        last = max(map(Reading._fields.index, values))
        for start in range(0, len(self), 4096):
            part = slice(start, start + 4096)
            fields: list[Iterable[Any]] = [self.times[part].tolist()]
            for name in Reading._fields[1 : last + 1]:
                if name in values:
                    fields.append(
                        [None if math.isnan(v) else v for v in values[name][part].tolist()]
                    )
                else:
                    fields.append(repeat(Reading._field_defaults[name]))
            yield from map(Reading, *fields)


def pooled(logs: Sequence[Log]) -> Log:
    """Several sensors' logs as one. It describes their file, and must not be judged."""
    if len(logs) == 1:
        return logs[0]
    times = np.concatenate([log.times for log in logs])
    order = np.argsort(times, kind="stable")
    signals = {
        name: np.concatenate([log.signals.get(name, np.full(len(log), np.nan)) for log in logs])
        for name in dict.fromkeys(name for log in logs for name in log.signals)
    }
    return replace(
        logs[0],
        times=times[order],
        signals={name: values[order] for name, values in signals.items()},
        details={},
        columns={name: source for log in logs for name, source in log.columns.items()},
        skipped=merged(each for log in logs for each in log.skipped),
        notes=tuple(dict.fromkeys(note for log in logs for note in log.notes)),
    )


def merged(skipped: Iterable[Skipped]) -> tuple[Skipped, ...]:
    """One count for each reason."""
    found: dict[str, Skipped] = {}
    for each in skipped:
        before = found.get(each.reason, Skipped(each.reason, 0, ()))
        rows = tuple(sorted(before.rows + each.rows)[:ROWS_NAMED])
        found[each.reason] = Skipped(each.reason, before.count + each.count, rows)
    return tuple(found.values())
