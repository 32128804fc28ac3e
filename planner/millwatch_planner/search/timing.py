"""What counts against a limit of seconds: starting and checking do, and compiling does not."""

import time
from collections.abc import Callable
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


def time_left(
    stop: Stop, started: float, reserve: float = 0.0, least: float = LEAST_SECONDS
) -> Stop:
    """What remains of a limit that has run since `started`, less `reserve` seconds to finish in."""
    if stop.seconds is None:
        return stop
    left = stop.seconds - (time.monotonic() - started) - reserve
    return replace(stop, seconds=max(left, min(stop.seconds, least)))
