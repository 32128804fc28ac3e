"""Which product a machine is making at each time."""

from bisect import bisect_right
from collections.abc import Iterable
from typing import NamedTuple

HOLD_S = 86_400.0  # work overruns and pauses, so a product stays this long if no other follows


class Run(NamedTuple):
    """A stretch of work on one product, in Unix seconds."""

    start: float
    end: float
    product: str


class ProductTimeline:
    """One machine's runs. There is at least one."""

    def __init__(self, runs: Iterable[Run]) -> None:
        self._runs = sorted(runs)
        self._starts = [run.start for run in self._runs]

    def at(self, time: float, last: str | None) -> str | None:
        """`last` is the product until now, which a new plan may no longer list."""
        if not (place := bisect_right(self._starts, time)):
            return last if self._starts[0] - time <= HOLD_S else None
        run = self._runs[place - 1]
        return run.product if time <= run.end + HOLD_S else None
