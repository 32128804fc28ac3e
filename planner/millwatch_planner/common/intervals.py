"""Stretches of time as pairs of a start and an end, in whole numbers or in real times."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import datetime
from operator import itemgetter
from typing import TypeVar

Time = TypeVar("Time", int, datetime)

_START, _END = itemgetter(0), itemgetter(1)


def merge(spans: Iterable[tuple[Time, Time]]) -> list[tuple[Time, Time]]:
    """Sort spans, join those that touch or overlap, and drop the empty ones."""
    merged: list[tuple[Time, Time]] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        elif start < end:
            merged.append((start, end))
    return merged


def overlapping(merged: list[tuple[Time, Time]], start: Time, end: Time) -> list[tuple[Time, Time]]:
    """Those of the merged spans that end after `start` and start before `end`."""
    return merged[bisect_right(merged, start, key=_END) : bisect_left(merged, end, key=_START)]


def common(
    spans: Iterable[tuple[Time, Time]], merged: list[tuple[Time, Time]]
) -> list[tuple[Time, Time]]:
    """The parts of each span that lie within the merged ones."""
    return [
        (max(start, opens), min(end, closes))
        for start, end in spans
        for opens, closes in overlapping(merged, start, end)
    ]


def without(
    spans: Iterable[tuple[Time, Time]], gaps: Iterable[tuple[Time, Time]]
) -> list[tuple[Time, Time]]:
    """What is left of each span outside the gaps."""
    merged, left = merge(gaps), []
    for start, end in spans:
        for gap_start, gap_end in overlapping(merged, start, end) if merged else ():
            if start < gap_start:
                left.append((start, gap_start))
            start = gap_end
        if start < end:
            left.append((start, end))
    return left
