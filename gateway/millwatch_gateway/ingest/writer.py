"""The one thread that changes machines, readings and alerts.

Whatever arrives during one commit goes into the next, so batches grow with the load and a quiet
gateway adds no delay. A busy one lets readings gather for a moment, as every commit wears the disk.
Nothing is acknowledged, answered or announced before its commit.
"""

import logging
import queue
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeVar

from sqlalchemy import Connection

from millwatch_gateway.common.clock import Clock
from millwatch_gateway.common.errors import OperationError
from millwatch_gateway.ingest.batch import Batch
from millwatch_gateway.ingest.change_feed import ChangeFeed, Commit, call_safely
from millwatch_gateway.ingest.deadlines import check_deadlines
from millwatch_gateway.ingest.registry import Registry
from millwatch_gateway.store import Store
from millwatch_gateway.store.disk_space import is_full, takes_writes
from millwatch_gateway.store.failures import outage
from millwatch_gateway.store.sqlite_file import is_damage
from millwatch_planner.errors import InputError

log = logging.getLogger(__name__)

Result = TypeVar("Result")

QUEUE_JOBS = 20_000
BATCH_JOBS = 2000
DEADLINE_CHECK_S = 1.0
GATHER_S_PER_SENSOR = 0.002
LONGEST_GATHER_S = 0.25
READING_PAUSE_S = 0.02
BACKLOG_JOBS = 500  # from which the links read without a pause
HURRIED_JOBS = 100
LONGEST_RIGHT_OF_WAY_S = 0.2
STALL_SECONDS = 20


def gathering_s(sensors: int) -> float:
    """The least time from the start of a batch for so many sensors to the start of the next."""
    return min(LONGEST_GATHER_S, GATHER_S_PER_SENSOR * (sensors - 1))


class Job(NamedTuple):
    """A change for the writer to make, and what to do once it is committed or has failed."""

    apply: Callable[[Batch], Any]  # runs again if another job spoils the transaction
    committed: Callable[[Any], object] = lambda _: None  # takes what `apply` returned
    failed: Callable[[Exception], object] = lambda _: None  # OperationError: the database's fault
    precondition: Callable[[Batch], bool] | None = None  # if false, none of the three is called


class Replication(Protocol):
    """Transactions on a database that other gateways write to as well."""

    def write(self) -> AbstractContextManager[Connection]: ...
    def record(self, batch: Batch) -> None: ...


class Writer:
    """Runs queued jobs in batches, each batch in one transaction, on a thread of its own."""

    def __init__(
        self,
        store: Store,
        registry: Registry,
        clock: Clock,
        changes: ChangeFeed,
        replicator: Replication | None = None,
    ) -> None:
        self.counts: Counter[str] = Counter()
        self.fault: str | None = None  # why the database takes no writes, while it does not
        self.moved_at = time.monotonic()  # at least each second, unless the thread hangs
        self._store = store
        self._registry = registry
        self._clock = clock
        self._changes = changes
        self._replicator = replicator
        self._queue: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._entrance = threading.Lock()  # no job may slip in behind the order to stop
        self._is_stopping = False
        self._is_damaged = False  # which does not heal, however many other writes succeed
        self._gather_until = 0.0
        self._is_due = threading.Event()  # a batch is full, or someone waits for it
        self._leaves_room = threading.Event()  # clear while it works out a large batch
        self._leaves_room.set()
        self._thread = threading.Thread(target=self._run, name="writer", daemon=True)

    @property
    def trouble(self) -> str | None:
        """Why readings are not being stored, or None if they are."""
        if not self._thread.is_alive():
            return "The writer is not running."
        if not self.fault and time.monotonic() - self.moved_at > STALL_SECONDS:
            return f"The database has finished no write for over {STALL_SECONDS} s."
        return self.fault

    def backlog(self) -> int:
        return self._queue.qsize()

    def start(self) -> None:
        if is_full(self._store):  # or it would look healthy until the first reading
            self._refuse([], "The database takes no writes: the disk is full.")
        self.moved_at = time.monotonic()
        self._thread.start()

    def stop(self) -> None:
        """Finish the jobs that were accepted."""
        with self._entrance:
            self._is_stopping = True
            self._queue.put(None)
        self._is_due.set()
        if self._thread.is_alive():
            self._thread.join()

    def offer(self, job: Job) -> bool:
        """Queue a job without waiting. False if there is no room."""
        with self._entrance:
            if self._is_stopping or self._queue.qsize() >= QUEUE_JOBS:
                return False
            self._queue.put(job)
            if self._queue.qsize() == BATCH_JOBS:
                self._is_due.set()
            return True

    def apply_back_pressure(self) -> None:
        """For a link to call before it reads. It waits while a large batch is worked out.

        Two threads in Python only slow each other. This way the next frames are checked during the
        commit, when the writer has no use for the interpreter. While readings gather, it also lets
        frames collect in the socket: waking for each costs more than checking it.
        """
        if self._queue.qsize() < BACKLOG_JOBS:
            time.sleep(max(0.0, min(READING_PAUSE_S, self._gather_until - time.monotonic())))
        self._leaves_room.wait(LONGEST_RIGHT_OF_WAY_S)

    def call(self, apply: Callable[[Batch], Result]) -> Result:
        """Run a job behind those already queued, and wait for its commit."""
        if threading.current_thread() is self._thread:
            raise RuntimeError("A listener cannot wait for the writer, on whose thread it runs.")
        outcome = self.submit(apply)
        self._is_due.set()
        return outcome.result()

    def submit(self, apply: Callable[[Batch], Result]) -> Future[Result]:
        """Queue a job without waiting. Its future is done after the commit, or has failed."""
        outcome: Future[Result] = Future()
        outcome.set_running_or_notify_cancel()  # a caller that gives up does not stop the job
        job = Job(apply, outcome.set_result, outcome.set_exception)
        if not (self._thread.is_alive() and self.offer(job)):
            job.failed(OperationError("The gateway is too busy, or is stopping. Try again."))
        return outcome

    def flush(self) -> None:
        """Wait until every job queued so far is dealt with, and deadlines are checked."""
        self.call(partial(check_deadlines, self._registry))

    def _run(self) -> None:
        next_check = time.monotonic() + DEADLINE_CHECK_S
        while True:
            self.moved_at = time.monotonic()
            taken = self._take(max(0.0, next_check - time.monotonic()))
            jobs = [job for job in taken if job is not None]
            if time.monotonic() >= next_check:
                if self.fault and not self._is_damaged and takes_writes(self._store):
                    self._recover()
                jobs.append(Job(partial(check_deadlines, self._registry)))
                next_check = time.monotonic() + DEADLINE_CHECK_S
            if jobs:
                self._process(jobs)
            if None in taken:
                return

    def _take(self, wait_s: float) -> list[Job | None]:
        if self._queue.qsize() < BATCH_JOBS:
            self._is_due.wait(max(0.0, self._gather_until - time.monotonic()))
        self._is_due.clear()
        try:
            taken = [self._queue.get(timeout=wait_s)]
        except queue.Empty:
            return []
        taken += [self._queue.get() for _ in range(min(self._queue.qsize(), BATCH_JOBS - 1))]
        return taken

    def _process(self, jobs: Sequence[Job]) -> None:
        began = time.monotonic()
        try:
            batch, results = self._commit(jobs)
        except Exception as error:
            # A damaged page is in the way of only the jobs that need it.
            if (cause := outage(error)) and (len(jobs) == 1 or not is_damage(error)):
                self._refuse(jobs, f"The database takes no writes: {cause}.")
                self._is_damaged |= is_damage(error)
            elif len(jobs) == 1:
                if not isinstance(error, InputError):
                    log.exception("A change could not be stored.")
                call_safely(jobs[0].failed, error)
            else:  # halve until the job at fault is alone
                self._process(jobs[: len(jobs) // 2])
                self._process(jobs[len(jobs) // 2 :])
        else:
            if batch.counts["stored"]:  # other batches may have had nothing to write
                self._recover()
            self.counts.update(batch.counts)
            self._gather_until = began + gathering_s(batch.readings.sensor_count)
            commit = Commit(batch.changed_boards.values(), batch.events, batch.to_analyse)
            self._changes.publish(commit)
            for job, result in results:
                call_safely(job.committed, result)

    def _recover(self) -> None:
        if self.fault and not self._is_damaged:
            log.warning("The database takes writes again.")
            self.fault = None

    def _refuse(self, jobs: Sequence[Job], fault: str) -> None:
        if self.fault is None:
            log.error("%s Boards keep their readings until it does.", fault)
        if not self._is_damaged:
            self.fault = fault
        for job in jobs:
            call_safely(job.failed, OperationError(fault))

    def _commit(self, jobs: Sequence[Job]) -> tuple[Batch, list[tuple[Job, Any]]]:
        batch = None
        try:
            with (self._replicator or self._store).write() as connection:
                batch = Batch(connection, self._registry, self._clock())
                if len(jobs) >= HURRIED_JOBS:
                    self._leaves_room.clear()
                due = (job for job in jobs if job.precondition is None or job.precondition(batch))
                results = [(job, job.apply(batch)) for job in due]
                batch.finish()
                self._leaves_room.set()
                if self._replicator:
                    self._replicator.record(batch)
        except Exception:
            self._leaves_room.set()
            if batch is not None:
                batch.forget()
            raise
        batch.publish()
        return batch, results
