"""Spans of whole minutes, with running totals for quick sums."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import accumulate

from millwatch_planner.common.intervals import merge

Window = tuple[int, int]

FOREVER = 2**40


class Timeline:
    """A set of minutes, such as a machine's shifts. Each sum takes one bisection."""

    def __init__(self, windows: Iterable[Window]) -> None:
        self.windows = merge(windows)
        self._starts = [start for start, _ in self.windows]
        self._before = [0, *accumulate(end - start for start, end in self.windows)]

    def between(self, start: int, end: int) -> int:
        """How many of its minutes lie between two times."""
        return max(self._count_to(end) - self._count_to(start), 0)

    def after(self, start: int, length: int) -> int:
        """When so many of its minutes have passed since `start`. It must hold enough."""
        if length <= 0:
            return start
        count = self._count_to(start) + length
        index = bisect_left(self._before, count) - 1
        return self._starts[index] + count - self._before[index]

    def before(self, end: int, length: int) -> int:
        """The latest time from which so many of its minutes pass until `end`."""
        count = max(self._count_to(end) - length, 0)
        index = bisect_right(self._before, count) - 1
        return self._starts[index] + count - self._before[index]

    def first_fit(self, start: int, length: int) -> int:
        """The earliest start, from `start` on, of so many unbroken minutes."""
        for index in range(max(bisect_right(self._starts, start) - 1, 0), len(self.windows)):
            opens, closes = self.windows[index]
            if closes - max(opens, start) >= length:
                return max(opens, start)
        return FOREVER

    def _count_to(self, time: int) -> int:
        index = bisect_right(self._starts, time) - 1
        if index < 0:
            return 0
        start, end = self.windows[index]
        return self._before[index] + min(time, end) - start
