"""Shares one limit between the several searches that make a plan."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from millwatch_planner import route, schedule
from millwatch_planner.search.cluster.session import Cluster
from millwatch_planner.search.control import Progress, ProgressCallback, Stop
from millwatch_planner.search.stopwatch import Stopwatch

Result = TypeVar("Result", schedule.Result, route.Result)

_KEPT_FOR_CHECKS = 0.05
_FINISHING = 1.0  # finishing a plan takes about so many times as long as laying it out


class Budget:
    """Each search gets a share of the seconds that are left, and all of the iterations.

    One for which the seconds did not suffice still gets the iterations that it is `owed`. Each
    takes a hundredth of a second, and without them a busy computer would hand out plans with
    twice the late orders.
    """

    def __init__(
        self,
        stop: Stop,
        seed: int,
        workers: int | None,
        on_progress: ProgressCallback | None,
        cluster: Cluster | None = None,
    ) -> None:
        self._stop, self._seed, self._workers = stop, seed, workers
        self._on_progress, self._cluster = on_progress, cluster
        self._started = time.monotonic()
        self._compiling_since: float | None = None
        self._spent = self._finishing = 0.0
        self._is_interrupted = False

    @property
    def is_over(self) -> bool:
        return self._is_told_to_stop() or self._seconds_left() == 0

    @property
    def has_time_to_polish(self) -> bool:
        """Whether a step that a plan can do without is worth its time."""
        return not self._is_told_to_stop() and (self._seconds_left() != 0 or self._is_quick)

    def keep_for_finishing(self) -> None:
        """Keep back time to write a plan out and check it, judged by that taken to lay it out."""
        self._finishing = _FINISHING * (time.monotonic() - self._started)

    @property
    def _is_quick(self) -> bool:
        return self._finishing <= (self._stop.seconds or 0) * _KEPT_FOR_CHECKS

    def compile(self, kernels: Callable[[], None]) -> None:
        """Load kernels. If they must be compiled first, report that and do not count the time."""

        def report(progress: Progress) -> None:
            self._compiling_since = time.monotonic()
            self._tell(progress)

        Stopwatch().compile(kernels, report)
        self._discount_compiling()

    def run(
        self, solve: Callable[..., Result], problem: object, share: float, owed: int = 1
    ) -> Result:
        left = self._seconds_left()
        stop = replace(self._stop, seconds=None if left is None else left * share)
        first, span = self._spent, (1 - self._spent) * share

        def report(progress: Progress) -> None:
            self._discount_compiling()
            if progress.stage == "compiling":
                self._compiling_since = time.monotonic()
            self._tell(Progress(stage=progress.stage, spent=first + span * progress.spent))

        search = partial(solve, problem, seed=self._seed, on_progress=report)
        result = None
        if not self.is_over:
            result = search(stop, workers=self._workers, cluster=self._cluster)
        if result is None or (result.stopped_by == "seconds" and not result.iterations):
            is_owed = bool(self._stop.seconds) and self._stop.iterations != 0
            result = search(
                Stop(iterations=owed * (is_owed and not self._is_told_to_stop())), workers=1
            )
        self._discount_compiling()
        self._spent = first + span
        self._is_interrupted = self._is_interrupted or result.stopped_by == "interrupted"
        return result

    def finish(self, cost: float) -> None:
        self._tell(Progress(stage="searching", spent=1.0, cost=cost))

    def _is_told_to_stop(self) -> bool:
        return self._is_interrupted or bool(self._stop.when and self._stop.when())

    def _tell(self, progress: Progress) -> None:
        if self._on_progress:
            self._on_progress(progress)

    def _discount_compiling(self) -> None:
        if self._compiling_since is not None:
            self._started += time.monotonic() - self._compiling_since
            self._compiling_since = None

    def _seconds_left(self) -> float | None:
        if self._stop.seconds is None:
            return None
        used = time.monotonic() - self._started
        kept = max(self._stop.seconds * _KEPT_FOR_CHECKS, self._finishing)
        return max(self._stop.seconds - kept - used, 0.0)
