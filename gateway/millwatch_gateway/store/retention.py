"""Retention: downsamples and deletes old data, and measures the disk.

A reading is deleted only when the gateway has also run for that many days since, so a clock that
jumps ahead deletes nothing early. The file does not shrink, but its space is reused. A value
posted into a deleted stretch of time counts as a repeat. On a shared database, the shortest
setting applies.
"""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial

from sqlalchemy import Connection, select

from millwatch_gateway.common.background import Background
from millwatch_gateway.common.clock import Clock, format_time
from millwatch_gateway.store import (
    Store,
    disk_space,
    downsampling,
    pruning,
    schema,
    staging,
    uptime,
)
from millwatch_gateway.store.failures import outage

log = logging.getLogger(__name__)

LOOK_SECONDS = 2.0
ROUND_SECONDS = 300.0
STEP_ROWS = 500
REST_PER_STEP = 3  # so that pruning holds the database for a quarter of the time at most


class Retention(Background):
    """The thread that applies retention, inside a `with` block. Each gateway may have one."""

    def __init__(self, store: Store, clock: Clock, keep_days: int) -> None:
        self.keep_days = keep_days
        self.room: disk_space.Room | None = None
        self._store, self._clock = store, clock
        self._uptime: uptime.Uptime | None = None
        self._counted_at = time.monotonic()
        self._next_look = self._next_round = 0.0  # by the monotonic clock
        super().__init__("retention")

    @property
    def warning(self) -> str | None:
        """Why the disk will soon be full."""
        room = self.room
        return room.warning if room else None

    def horizon(self) -> float:
        """Readings from before this time are due to be downsampled."""
        with self._store.read() as connection:
            return uptime.horizon(connection, self.keep_days, self._clock())

    def warn_of_age(self, oldest: float) -> str | None:
        """A word for whoever posts readings that are past their time already."""
        if oldest >= self._clock() - self.keep_days * 86_400:
            return None
        return (
            f"Readings from as early as {format_time(oldest)} are older than keep_readings_days "
            f"({self.keep_days}). They may be reduced to hourly values at any time. To keep them "
            "whole, raise that setting first."
        )

    def prune(self) -> int:
        """Delete all that is due, and give the number of readings among it."""
        now, horizon = self._clock(), self.horizon()
        with self._store.read() as connection:
            numbers = list(connection.scalars(select(schema.sensors.c.number))) if horizon else []
            due = [each for each in numbers if downsampling.has_expired(connection, each, horizon)]
            long = [table for table in pruning.KEPT if pruning.surplus(connection, table, now, 1)]
        for table in long:
            self.in_steps(partial(pruning.remove_surplus, table=table, now=now, most=STEP_ROWS))
        count = sum(
            self.in_steps(
                partial(downsampling.downsample, sensor=each, horizon=horizon, most=STEP_ROWS)
            )
            for each in due
        )
        if count:
            log.debug("%d readings from before %s are folded.", count, format_time(horizon))
        return count

    def in_steps(self, step: Callable[[Connection], int]) -> int:
        """Repeat a deletion until it comes short of `STEP_ROWS`, letting readings in between."""
        total = 0
        while not self._stopping.is_set():
            count, took_s = self._store.free(partial(_timed, step))
            total += count
            self._stopping.wait(REST_PER_STEP * took_s)
            self._check_disk()
            if count < STEP_ROWS:
                break
        return total

    def _run(self) -> None:
        told = None
        while not self._stopping.is_set():
            next_round = self._next_round
            try:
                self._check_disk()
                if time.monotonic() >= next_round:
                    next_round = time.monotonic() + ROUND_SECONDS
                    self._count_uptime()
                    self.prune()
                    self._flush_staging()
                    told = None
            except Exception as error:
                if (cause := outage(error) or repr(error)) != told:
                    log.error("Old readings cannot be deleted for now: %s.", cause)
                told = cause
            self._next_round = next_round
            self._stopping.wait(LOOK_SECONDS)

    def _flush_staging(self) -> None:
        """A lane that never grows long must not keep its readings from expiring."""
        with self._store.read() as connection:
            lanes = staging.used_lanes(connection)
        for lane in lanes:
            began = time.monotonic()
            with self._store.write() as connection:
                staging.flush(connection, lane)
            if self._stopping.wait(REST_PER_STEP * (time.monotonic() - began)):
                return

    def _count_uptime(self) -> None:
        now = time.monotonic()
        self._uptime = self._store.free(
            partial(
                uptime.advance, seen=self._uptime, run_s=now - self._counted_at, now=self._clock()
            )
        )
        self._counted_at = now

    def _check_disk(self) -> None:
        """Also between the steps of a deletion, which may go on for hours."""
        if threading.current_thread() is not self._thread or time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + LOOK_SECONDS / 2
        self._store.tend_files()
        self.room = disk_space.measure(self._store)
        if self._uptime and time.monotonic() - self._counted_at > 2 * ROUND_SECONDS:
            self._count_uptime()


def _timed(step: Callable[[Connection], int], connection: Connection) -> tuple[int, float]:
    began = time.monotonic()
    return step(connection), time.monotonic() - began
