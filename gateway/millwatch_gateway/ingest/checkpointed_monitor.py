"""A sensor's health monitor, made to survive a kill and to wait for a signal that lags.

Storing the whole monitor with each reading would cost more than all the rest of ingest. It is
stored now and then, each reading is marked if the monitor saw it, and a restart replays those.
The checkpoint stays some way behind, so that a signal that is posted apart can be slotted in.
"""

import logging
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pydantic_core import from_json, to_json
from sqlalchemy import Connection

from millwatch_gateway.health.monitor import Monitor
from millwatch_gateway.ingest.clock_rollback import AHEAD_S, SLACK_S, RollbackDetector
from millwatch_gateway.model.health_settings import HealthSettings
from millwatch_gateway.model.product_timeline import ProductTimeline
from millwatch_gateway.model.reading import JUDGED, Reading
from millwatch_gateway.store import readings, sensors

log = logging.getLogger(__name__)

READINGS_PER_CHECKPOINT = 100
READINGS_BEHIND = 30
# A checkpoint waits this long for a signal that lags, or for readings dated ahead to prove wrong.
MOST_READINGS_BEHIND = 5000
MOST_STRAYS = 2  # too few to have raised an alert


class _Draft(NamedTuple):
    """The live monitor as it was. It becomes the checkpoint if no late reading overtakes it."""

    checkpoint: sensors.Checkpoint
    readings: int  # how many of the unsaved ones it has seen


class CheckpointedMonitor:
    """A health monitor with its stored checkpoint, from which it can judge readings again."""

    def __init__(
        self, connection: Connection, sensor: int, name: str, settings: HealthSettings
    ) -> None:
        self._number, self._name, self._settings = sensor, name, settings
        self._rollbacks = RollbackDetector(sensor)
        self._newest: dict[str, float] = {}  # by signal, the time of its latest value
        stagger = 1 + sensor % 64  # sensors that started together do not save together
        self._between_saves = READINGS_PER_CHECKPOINT + stagger
        self.load(connection)
        if self._unsaved <= 2 * READINGS_PER_CHECKPOINT:  # a start would find many due at once
            self._next_save = self._unsaved + READINGS_BEHIND + stagger

    def load(self, connection: Connection) -> None:
        """Restore the last checkpoint, and replay the readings judged since."""
        self.monitor, self._saved_until = self._restore(connection)
        since = readings.judged_after(connection, self._number, self._saved_until)
        self._replay(self.monitor, since)
        self._judged_until = since[-1].time if since else self._saved_until
        self._unsaved = len(since)
        self._draft: _Draft | None = None
        self._next_save = self._between_saves
        for reading in since:
            self._note_signals(reading)

    def is_in_order(self, reading: Reading) -> bool:
        return reading.time > self._judged_until

    def update(self, reading: Reading) -> None:
        self.monitor.update(reading)
        self._note_signals(reading)
        self._judged_until = reading.time
        self._unsaved += 1

    def follow_product(
        self, connection: Connection, timeline: ProductTimeline | None, time: float
    ) -> None:
        """Call before a reading. Plans change, so a change of product takes a checkpoint."""
        product = timeline.at(time, self.monitor.product) if timeline else None
        if self.monitor.set_product(product):
            self.save(connection)

    def configure(self, settings: HealthSettings, time: float) -> None:
        self._settings = settings
        self.monitor.configure(settings, time)

    def restart(self, time: float) -> None:
        """Forget all that was learned, and judge the readings from `time` on."""
        self.monitor = Monitor(self._settings)
        self.monitor.record_maintenance(time)

    def admit_late(self, reading: Reading) -> bool:
        """Whether a late reading is to be judged after all, at the next `load`.

        It must be the latest of its own signals, as from a second probe that lags. Any other would
        rewrite what the models have concluded, and could raise an alert a second time.
        """
        if not self._is_newest(reading):
            return False
        self._note_signals(reading)  # even if it is too old, so that checkpoints wait for the next
        return self.can_rejudge(reading)

    def can_rejudge(self, reading: Reading) -> bool:
        return reading.time > self._saved_until

    def follow_clock(self, connection: Connection, arrived: Sequence[Reading], now: float) -> bool:
        """Go back to these readings, in order of time, if their clock has been set back."""
        frontier, maintained_at = self._judged_until, self.monitor.maintained_at or 0.0
        if maintained_at > min(now + SLACK_S, arrived[0].time + AHEAD_S):
            frontier = max(frontier, maintained_at)  # the monitor ignores what is before that
        if arrived[0].time > frontier:
            return False
        late = [each.time for each in arrived if each.time <= frontier and not self._lags(each)]
        time = self._rollbacks.find(connection, late, frontier, now) if late else None
        if time is not None:
            self._rollbacks.tell(self._name, frontier - time)
            self._go_back(connection, time)
        return time is not None

    def _lags(self, reading: Reading) -> bool:
        """Whether it is of a signal that lags, and can be slotted in."""
        is_maintained_since = reading.time < (self.monitor.maintained_at or 0.0)
        return self._is_newest(reading) and self.can_rejudge(reading) and not is_maintained_since

    def _is_newest(self, reading: Reading) -> bool:
        signals = [name for name in JUDGED if getattr(reading, name) is not None]
        return bool(signals) and all(reading.time > self._newest.get(s, 0.0) for s in signals)

    def _go_back(self, connection: Connection, time: float) -> None:
        """A stray or two are forgotten. More are what the machine did, under another date."""
        number, before = self._number, time - 0.001
        self._newest = {}
        if (
            max(self._saved_until, self.monitor.maintained_at or 0.0) < time
            and len(readings.judged_after(connection, number, before)) <= MOST_STRAYS
        ):
            readings.unjudge_after(connection, number, before)
            self.load(connection)
        else:
            self._judged_until = self.monitor.set_back(time)
            readings.unjudge_after(connection, number, self._judged_until)
            self.save(connection)

    def save_if_due(self, connection: Connection, now: float) -> None:
        """Move the checkpoint on, past the readings that can no longer be overtaken."""
        if self._unsaved < self._next_save:
            if self._draft is None and self._unsaved >= self._next_save - READINGS_BEHIND:
                self._draft = _Draft(self._live(), self._unsaved)
                self._next_save = self._unsaved + READINGS_BEHIND
            return
        if self._unsaved > MOST_READINGS_BEHIND:  # a signal that far behind is taken to be gone
            self._newest = {name: t for name, t in self._newest.items() if t > self._saved_until}
        safe_until = min([now + AHEAD_S, *self._newest.values()])
        draft, self._draft = self._draft, None
        if (
            draft is not None
            and draft.checkpoint.judged_until <= safe_until
            and (left := self._unsaved - draft.readings) <= READINGS_PER_CHECKPOINT
        ):
            self._store(connection, draft.checkpoint, left)
        elif safe_until > self._saved_until or self._unsaved > MOST_READINGS_BEHIND:
            self._save_by_replay(connection, safe_until)
        self._next_save = self._unsaved + self._between_saves

    def save(self, connection: Connection) -> None:
        """Store the monitor as it is, after a change that no replay would repeat."""
        self._store(connection, self._live(), 0)
        self._next_save = self._between_saves

    def _save_by_replay(self, connection: Connection, safe_until: float) -> None:
        since = readings.judged_after(connection, self._number, self._saved_until)
        count = sum(each.time <= safe_until for each in since[:-READINGS_BEHIND])
        if passed := since[: max(count, len(since) - MOST_READINGS_BEHIND)]:
            monitor, _ = self._restore(connection)
            self._replay(monitor, passed)
            until = passed[-1].time
            left = sum(each.time > until for each in since)
            self._store(connection, _checkpoint(until, monitor), left)

    def _live(self) -> sensors.Checkpoint:
        return _checkpoint(self._judged_until, self.monitor)

    def _store(self, connection: Connection, checkpoint: sensors.Checkpoint, left: int) -> None:
        sensors.save_checkpoint(connection, self._number, checkpoint)
        self._saved_until, self._unsaved, self._draft = checkpoint.judged_until, left, None

    def _restore(self, connection: Connection) -> tuple[Monitor, float]:
        checkpoint = sensors.get_checkpoint(connection, self._number)
        if checkpoint is None:
            return Monitor(self._settings), 0.0
        try:
            snapshot = from_json(checkpoint.monitor)
            monitor = Monitor(self._settings) if snapshot is None else Monitor.restore(snapshot)
            return monitor, checkpoint.judged_until
        except ValueError as error:
            log.error("%s must learn its normal again: %s", self._name, error)
            return Monitor(self._settings), checkpoint.judged_until

    def _replay(self, monitor: Monitor, judged: Iterable[Reading]) -> None:
        for reading in judged:
            try:
                monitor.update(reading)
            except Exception:  # a new release may stumble on what an older one took
                log.exception("%s: %s could not be judged again.", self._name, reading)

    def _note_signals(self, reading: Reading) -> None:
        for name in JUDGED:
            if getattr(reading, name) is not None and reading.time > self._newest.get(name, 0.0):
                self._newest[name] = reading.time


def _checkpoint(judged_until: float, monitor: Monitor) -> sensors.Checkpoint:
    return sensors.Checkpoint(judged_until, to_json(monitor.snapshot()).decode())
