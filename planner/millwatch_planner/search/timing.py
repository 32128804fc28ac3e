"""What counts against a limit of seconds: starting and checking do, and compiling does not."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from millwatch_planner.search.control import Progress, ProgressCallback, Stop

LEAST_SECONDS = 0.2
"""For the search itself, however long starting up took."""


def compile_aloud(
    compile_kernels: Callable[[], None], on_progress: ProgressCallback | None
) -> float:
    """Tells the caller if it must compile. Returns the seconds spent on that, or else 0."""
    from millwatch_planner.search.kernels import noticing_compilation

    def announce() -> None:
        if on_progress:
            on_progress(Progress(stage="compiling"))

    started = time.monotonic()
    with noticing_compilation(announce) as compiled:
        compile_kernels()
    return time.monotonic() - started if compiled.is_set() else 0.0


def time_left(stop: Stop, started: float, least: float = LEAST_SECONDS) -> Stop:
    """What remains of a limit that has run since `started`."""
    if stop.seconds is None:
        return stop
    left = stop.seconds - (time.monotonic() - started)
    return replace(stop, seconds=max(left, min(stop.seconds, least)))


def share_spent(stop: Stop, seconds: float, iterations: int) -> float:
    """The share of the budget that is used, from 0 to 1."""
    limits = ((seconds, stop.seconds), (iterations, stop.iterations))
    return max(used / limit if used < limit else 1.0 for used, limit in limits if limit is not None)


class Stopwatch:
    """Runs from when a solve begins."""

    def __init__(self) -> None:
        self._started, self._reserve = time.monotonic(), 0.0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def discount(self, compiling_seconds: float) -> None:
        self._started += compiling_seconds

    @contextmanager
    def reserving(self, times: float) -> Iterator[None]:
        """Keep back from the search so many `times` as long as this block takes, to finish in."""
        began = time.monotonic()
        yield
        self._reserve = times * (time.monotonic() - began)

    def left(self, stop: Stop, least: float = LEAST_SECONDS) -> Stop:
        return time_left(stop, self._started - self._reserve, least)
