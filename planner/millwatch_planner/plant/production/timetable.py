"""Working time in whole minutes from the plan's start, listed as far ahead as it is asked for."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence

from millwatch_planner import schedule
from millwatch_planner.common.intervals import overlapping, without
from millwatch_planner.errors import NoSolutionError
from millwatch_planner.schedule.values import LATEST

Window = tuple[int, int]

WEEK = 7 * 24 * 60
FARTHEST = 512 * WEEK


class Timetable:
    """The windows that `hours` lists up to a given minute, less those that are `blocked`."""

    def __init__(
        self, name: str, hours: Callable[[int], list[Window]], blocked: Sequence[Window] = ()
    ) -> None:
        self._name, self._hours, self.blocked = name, hours, sorted(blocked)
        self._list(4 * WEEK)

    def without(self, window: Window) -> "Timetable":
        return Timetable(self._name, self._hours, [*self.blocked, window])

    def fit(self, start: int, length: int) -> list[Window]:
        """The earliest stretches from `start` on that hold so much work."""
        while True:
            windows, stretches, left = self._windows, [], length
            for index in range(bisect_right(self._ends, start), len(windows)):
                opens, closes = windows[index]
                opens = max(opens, start)
                if closes - opens >= left:
                    stretches.append((opens, opens + left))
                    return stretches
                stretches.append((opens, closes))
                left -= closes - opens
            self._look_further()

    def after(self, start: int, length: int) -> int:
        """When so much work is over."""
        return self.fit(start, length)[-1][1] if length else start

    def last_before(self, end: int, length: int) -> list[Window]:
        """The latest stretches up to `end` that hold so much work, or all that there are."""
        stretches = []
        for opens, closes in reversed(self.between(0, end)):
            if length > 0:
                stretches.append((max(opens, closes - length), closes))
            length -= closes - opens
        return stretches[::-1]

    def between(self, start: int, end: int) -> list[Window]:
        while self._horizon < min(end, FARTHEST):
            self._look_further()
        windows = overlapping(self._windows, start, end) if start < end else []
        return [(max(a, start), min(b, end)) for a, b in windows]

    def _look_further(self) -> None:
        if self._horizon >= FARTHEST:
            raise does_not_fit(self._name)
        self._list(2 * self._horizon)

    def _list(self, horizon: int) -> None:
        self._horizon = horizon
        self._windows = without(self._hours(horizon), self.blocked)
        self._ends = [end for _, end in self._windows]


def does_not_fit(name: str) -> NoSolutionError:
    return NoSolutionError(
        f"The work for {name} does not fit in the next {FARTHEST // WEEK} weeks. "
        "Check its shifts, downtime and rates, and the orders' quantities and releases."
    )


def as_windows(windows: Iterable[Window]) -> list[schedule.Window]:
    return [schedule.Window(start, end) for start, end in windows]


def open_ended(hours: Iterable[Window], horizon: int) -> list[schedule.Window]:
    """Shifts for the scheduler: these hours, and all the time from the horizon on."""
    return as_windows([*hours, (horizon, LATEST)])


def shared_minutes(window: Window, others: Sequence[Window]) -> int:
    start, end = window
    return sum(min(b, end) - max(a, start) for a, b in others if a < end and b > start)
