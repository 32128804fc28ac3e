"""Decides when a plan is due, and sees each through, one at a time on a thread of its own."""

import logging
import math
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from sqlalchemy import Connection
from sqlalchemy.exc import OperationalError

from millwatch_gateway.common.clock import Clock
from millwatch_gateway.common.errors import OperationError
from millwatch_gateway.common.retry import backoff_s
from millwatch_gateway.planning.floor import FloorReports
from millwatch_gateway.planning.imports import Imports
from millwatch_gateway.planning.needs import NeedTracker, unknown_machines
from millwatch_gateway.planning.queue import LostLeadershipError, PlanQueue
from millwatch_gateway.planning.searcher import PreemptedError, Searcher
from millwatch_gateway.planning.situation import read_needs, read_situation
from millwatch_gateway.planning.tables import Tables
from millwatch_gateway.planning.what_ifs import WhatIfs
from millwatch_gateway.planning.worker.backend import SolverBackend
from millwatch_gateway.planning.worker.client import WorkerLostError
from millwatch_gateway.planning.wrong_clock import ClockJumpDetector
from millwatch_gateway.store import Store, plans
from millwatch_gateway.store.failures import outage
from millwatch_gateway.store.plans import StoredPlan
from millwatch_planner.errors import InputError, NoSolutionError
from millwatch_planner.plant import Plant, Situation, compare_plans
from millwatch_planner.schedule import Progress

log = logging.getLogger(__name__)

# All in real seconds, however fast the gateway's clock runs.
LOOK_SECONDS = 0.2
GATHER_SECONDS = 0.5
"""The pause in requests that ends a burst."""
LONGEST_GATHER_SECONDS = 4.0
RETRY_SECONDS = 30.0
FIRST_RERUN_SECONDS, LONGEST_RERUN_SECONDS = 1.0, 3600.0
"""The pause after a lost search doubles, in case the plan itself is what kills the process."""
OUTAGE_SECONDS = 5.0


class Planning:
    """Makes plans when they are due. `seconds` is the search time of a plan that names none.

    Any thread may call it and its parts. Only `what_ifs` waits for a search.
    """

    def __init__(
        self,
        store: Store,
        clock: Clock,
        *,
        seconds: float = 5.0,
        workers: int | None = None,
        cluster: str | None = None,
        needs_approval: bool = False,
        leads: Callable[[Connection], bool] = lambda _: True,
    ) -> None:
        self._store, self._clock, backend = store, clock, SolverBackend(workers, cluster)
        self._need_tracker, self._clock_jumps = NeedTracker(), ClockJumpDetector()
        self.queue = PlanQueue(store, clock, seconds, needs_approval, leads)
        self.tables = Tables(self.queue)
        self.imports = Imports(self.queue, self.tables)
        self.floor = FloorReports(self.queue, self.tables, self._need_tracker)
        self.what_ifs = WhatIfs(self.queue, self.tables, backend)
        self._searcher = Searcher(self.queue, self.tables, backend)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="planning", daemon=True)
        self._look_at = math.inf  # when the mere passing of time may call for a plan
        self._retry: tuple[float, str] | None = None
        self._losses = 0  # of the planner's process, since the last plan
        self._is_behind = True  # until `_resume`
        self._is_pressed = False  # a machine waits for the next plan
        self._is_leading = not store.is_shared

    @property
    def plant(self) -> Plant:
        """An empty plant until one is set."""
        return self.tables.plant

    def start(self) -> None:
        """Plans that a stop or a crash left unfinished are made now, under their own ids."""
        with suppress(OperationalError):  # a gateway starts on a full disk too
            self._resume()
        self._thread.start()

    def _resume(self) -> None:
        """Store what a crash, or a database that took no writes, kept from being stored."""
        with self.queue.writing() as connection:
            self._need_tracker.reset()
            self._is_leading = self.queue.leads(connection)
            if self._is_leading:
                plans.requeue_running(connection)
                for last in plans.newest(connection, 1):
                    if last.status == "failed":  # its next try may have been lost with the gateway
                        self.queue.enqueue(connection, _second_try(last))
        self._is_behind = False

    def stop(self) -> None:
        self._stopping.set()
        self._searcher.worker.close()
        self.what_ifs.close()
        if self._thread.is_alive():
            self._thread.join()
        self._searcher.compiler.close()

    def follow(self) -> None:
        """Call often where gateways share the database. It plans only while this one leads."""
        self.queue.follow()
        with self._store.read() as connection:
            leads = self.queue.leads(connection)
        if leads and not self._is_leading:
            self._is_behind = True
            self.queue.wake.set()
        self._is_leading = leads

    def needs_changed(self) -> None:
        self._searcher.needs_changed.set()
        self.queue.wake.set()

    def get(self, plan_id: int) -> StoredPlan | None:
        with self._store.read() as connection:
            return plans.get(connection, plan_id)

    def latest(self) -> StoredPlan | None:
        """The newest plan that is done. With approval, `queue.in_force` may be an older one."""
        with self._store.read() as connection:
            return plans.latest(connection)

    def progress_of(self, plan: StoredPlan) -> Progress | None:
        progress = self._searcher.progress
        if plan.status == "running":
            return progress or Progress(stage="searching")
        is_held_up = plan.status == "queued" and progress and progress.stage == "compiling"
        return progress if is_held_up else None

    def _run(self) -> None:
        told = None
        while not self._stopping.wait(LOOK_SECONDS):
            if not self._is_leading:
                continue
            try:
                if self._is_behind:
                    self._resume()
                if self._retry and time.monotonic() >= self._retry[0]:
                    self.queue.request(self._retry[1])
                    self._retry = None
                self._follow_clock()
                if self.queue.wake.is_set() or self._clock() >= self._look_at:
                    self._catch_up()
                    told = None
            except LostLeadershipError:
                log.info("Another gateway makes the plans now.")
                self._is_leading = False
            except OperationalError as error:
                if (cause := outage(error)) != told:
                    log.warning("Planning waits for the database: %s.", cause)
                told = cause
                self._is_behind = True
                self._stopping.wait(OUTAGE_SECONDS)
            except Exception:
                log.exception("Planning failed. It will try again in %.0f s.", RETRY_SECONDS)
                self._stopping.wait(RETRY_SECONDS)
                self.queue.wake.set()
            finally:
                self._searcher.clear_progress()
        self._searcher.worker.release()

    def _follow_clock(self) -> None:
        if self._clock_jumps.has_jumped(now := self._clock()):
            with self.queue.writing() as connection:
                if self._clock_jumps.is_outdated(connection, self.queue.in_force, now):
                    self.queue.enqueue(connection, "The clock was set.")

    def _catch_up(self) -> None:
        self._notice()
        lost = None
        if not self._losses:
            try:
                self._searcher.warm_up(self._stopping)  # requests go on gathering while it compiles
            except OperationError as error:
                lost = error
        self._gather()
        with self.queue.lock:
            self._follow_clock()
            self._notice()
            if (request := self.queue.next_request()) is None or self._stopping.is_set():
                return
            stored, plant = self.tables.stored, self.plant
            if not (lost or self._losses or self._searcher.is_ready(plant)):
                self.queue.wake.set()  # another plant has come since the warm-up
                return
            with self._store.read() as connection:
                now = self._clock()
                before = self._clock_jumps.to_build_on(connection, self.queue.in_force, now)
                situation = read_situation(connection, before.plan if before else None, now)
            if self._is_pressed:
                request = replace(request, seconds=min(request.seconds, self.queue.seconds))
                self._is_pressed = False
            request = self.queue.claim(request, stored.id if stored else None)
        self._retry = None
        try:
            if lost:
                raise lost
            self._make(request, plant, situation)
        except PreemptedError:
            self._is_pressed = True
            self.queue.requeue(request)
        except (LostLeadershipError, OperationalError):
            raise
        except Exception as error:
            self._record_failure(request, error)

    def _gather(self) -> None:
        give_up = time.monotonic() + LONGEST_GATHER_SECONDS
        while (left := min(self.queue.asked_at + GATHER_SECONDS, give_up) - time.monotonic()) > 0:
            if self._stopping.wait(left):
                return
            self._notice()

    def _notice(self) -> None:
        """Ask for a plan if the machines' needs, or the time, are news to the last one."""
        with self.queue.lock:
            self.queue.wake.clear()
            self.queue.renew_if_stale()
            with self._store.read() as connection:
                needs = read_needs(connection)
            waiting, now = self.queue.waiting, self._clock()
            plan = waiting.plan if waiting else self.queue.plan
            if reasons := self._need_tracker.news(needs, plan, now):
                self._is_pressed = True
                for warning in unknown_machines(needs.values(), self.plant):
                    log.warning("%s", warning)
                    reasons.append(warning)
                for reason in reasons:
                    self.queue.request(reason)
            times = [slot.end.timestamp() for slot in (plan.maintenance if plan else ())]
            times = [each for each in times if each > now]
            times += [waiting.approve_by] if waiting and waiting.approve_by else []
            self._look_at = min(times, default=math.inf)

    def _make(self, request: StoredPlan, plant: Plant, situation: Situation) -> None:
        plan = self._searcher.make(plant, situation, request.seconds)

        before = situation.previous
        difference = compare_plans(before, plan, timezone=plant.timezone) if before else None
        self.queue.complete(request, plan, difference)
        self._losses = 0
        fate = "waits for approval" if self.queue.needs_approval else "is in force"
        log.info("Plan %d %s. %s", request.id, fate, request.reason)

    def _record_failure(self, request: StoredPlan, error: Exception) -> None:
        if self._stopping.is_set():
            return  # the next start makes it
        expected = isinstance(error, OperationError | InputError | NoSolutionError)
        log.error("Plan %d failed. %s", request.id, error, exc_info=None if expected else error)
        self.queue.record_failure(request, str(error))
        if isinstance(error, WorkerLostError):
            self._losses += 1
            pause = backoff_s(self._losses, FIRST_RERUN_SECONDS, LONGEST_RERUN_SECONDS)
            self._retry = (time.monotonic() + pause, _second_try(request))


def _second_try(failed: StoredPlan) -> str:
    reason = re.sub(r"^Plan \d+ was cut short\. ", "", failed.reason)
    return f"Plan {failed.id} was cut short. {reason}"
