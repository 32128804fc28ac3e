"""The plan queue: requests are enqueued, claimed, completed and approved."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace

from sqlalchemy import Connection

from millwatch_gateway.common.clock import Clock
from millwatch_gateway.common.current_user import current_user
from millwatch_gateway.common.errors import ConflictError
from millwatch_gateway.planning.approval import approve_by
from millwatch_gateway.planning.shared_lock import SharedLock
from millwatch_gateway.planning.wrong_clock import is_from_the_future
from millwatch_gateway.store import Store, floor, plans, plants
from millwatch_gateway.store.plans import StoredPlan
from millwatch_planner.plant import Difference, Plan

KEPT_PLANS = 100
LONGEST_REASON = 2000


class LostLeadershipError(Exception):
    """Another gateway has taken the lead, and with it the plan that this one was making."""


class PlanQueue:
    """Requests for plans, from queued to approved. Thread-safe; `lock` holds their inputs still."""

    def __init__(
        self,
        store: Store,
        clock: Clock,
        seconds: float,
        needs_approval: bool,
        leads: Callable[[Connection], bool],
    ) -> None:
        self.store, self.clock, self.needs_approval = store, clock, needs_approval
        self.lock: AbstractContextManager[object] = (
            SharedLock(store, self._refresh) if store.is_shared else threading.RLock()
        )
        self.leads = leads  # only the leader makes plans
        self.wake = threading.Event()
        self.asked_at = 0.0  # of the last request, by the monotonic clock
        self.seconds = seconds
        with store.read() as connection:
            self._marks = plans.marks(connection)
            self.stored_plant = plants.current(connection)
            self.in_force = plans.in_force(connection)
            self.waiting = plans.waiting(connection)

    @property
    def plan(self) -> Plan | None:
        """The plan in force."""
        stored = self.in_force
        return stored.plan if stored else None

    def current(self) -> StoredPlan | None:
        """The plan in force, for a caller who may just have seen it stored."""
        if self.store.is_shared:
            self.follow()
            return self.in_force
        with self.lock:
            return self.in_force

    def follow(self) -> None:
        """Take in what other gateways have changed. It waits for them only if there is news."""
        with self.store.read() as connection:
            is_behind = plans.marks(connection) != self._marks
        if is_behind:
            with self.lock:
                pass

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """A transaction in which a change and its `enqueue` are stored together, or neither."""
        with self.lock, self.store.write() as connection:
            yield connection
        self.wake.set()

    def use_plant(self, stored: plants.StoredPlant) -> None:
        """Plan for this version of the tables, once it is committed."""
        self.stored_plant = stored

    def request(self, reason: str, seconds: float | None = None) -> int:
        """Ask for a plan, and give its id. Requests share a plan until its search begins."""
        with self.writing() as connection:
            return self.enqueue(connection, reason, seconds)

    def enqueue(self, connection: Connection, reason: str, seconds: float | None = None) -> int:
        self.asked_at = time.monotonic()
        seconds = self.seconds if seconds is None else seconds
        if not (queued := plans.queued(connection)):
            return plans.add(connection, reason, seconds, self.clock(), current_user.get())
        last = queued[-1]
        reasons = _joined(last.reason, reason)
        plans.change(
            connection,
            last.id,
            reason=reasons,
            seconds=max(last.seconds, seconds),
            requested_by=last.requested_by or current_user.get(),
        )
        return last.id

    def next_request(self) -> StoredPlan | None:
        """Give the request to plan next, between plans. One that was cut short comes first."""
        with self.store.read() as connection:
            was_cut_short = plans.marks(connection).running is not None
        if was_cut_short:
            with self._leading() as connection:
                plans.requeue_running(connection)
        with self.store.read() as connection:
            return next(iter(plans.queued(connection)), None)

    def claim(self, request: StoredPlan, plant_id: int | None) -> StoredPlan:
        """Mark a request as running. It takes over the reasons of a plan that awaits approval."""
        with self._leading() as connection:
            if self.waiting:
                plans.change(connection, self.waiting.id, approval="stale")
                request = replace(request, reason=_joined(self.waiting.reason, request.reason))
            plans.change(
                connection,
                request.id,
                status="running",
                plant=plant_id,
                reason=request.reason,
                seconds=request.seconds,
            )
        self.waiting = None
        return request

    def requeue(self, request: StoredPlan) -> None:
        with self._leading(request) as connection:
            plans.change(connection, request.id, status="queued")

    def complete(self, request: StoredPlan, plan: Plan, difference: Difference | None) -> None:
        with self.lock:
            now = self.clock()
            with self._leading(request) as connection:
                plans.finish(connection, request.id, plan, difference, now)
                if self.needs_approval:
                    deadline = approve_by(self.plan, plan, now)
                    plans.change(connection, request.id, approval="waiting", approve_by=deadline)
                else:
                    self._tidy(connection, plan)
                _prune(connection)
                stored = plans.get(connection, request.id)
            if self.needs_approval:
                self.waiting = stored
            else:
                self.in_force = stored

    def record_failure(self, request: StoredPlan, error: str) -> None:
        with self._leading(request) as connection:
            now = self.clock()
            plans.change(connection, request.id, status="failed", error=error, finished_at=now)
            _prune(connection)

    def decide(self, plan_id: int, *, approved: bool) -> StoredPlan | None:
        """Approve or reject a plan, or give None if there is none. A repeat changes nothing."""
        decision: plans.Approval = "approved" if approved else "rejected"
        with self.lock:
            self.renew_if_stale()
            with self.writing() as connection:
                stored = plans.get(connection, plan_id)
                if stored is None or stored.approval == decision:
                    return stored
                if stored.approval != "waiting":
                    raise ConflictError(f"Plan {plan_id} {_why_not_waiting(stored)}.")
                plans.change(connection, plan_id, approval=decision, decided_by=current_user.get())
                if approved and stored.plan:
                    self._tidy(connection, stored.plan)
            decided, self.waiting = (
                replace(stored, approval=decision, decided_by=current_user.get()),
                None,
            )
            if approved:
                self.in_force = decided
            return decided

    def renew_if_stale(self) -> None:
        """Replace a waiting plan that the floor has left behind, or that a wrong clock dated."""
        with self.lock:
            stale = self.waiting
            now = self.clock()
            if stale and (now > (stale.approve_by or now) or is_from_the_future(stale, now)):
                with self.writing() as connection:
                    plans.change(connection, stale.id, approval="stale")
                    self.enqueue(connection, stale.reason, stale.seconds)
                self.waiting = None

    @contextmanager
    def _leading(self, making: StoredPlan | None = None) -> Iterator[Connection]:
        """`writing`, unless the lead has passed to another, or did so while it was `making`."""
        with self.writing() as connection:
            is_gone = making is not None and plans.marks(connection).running != making.id
            if is_gone or not self.leads(connection):
                raise LostLeadershipError
            yield connection

    def _refresh(self, connection: Connection) -> None:
        if (marks := plans.marks(connection)) == self._marks:
            return
        if marks.plant != (self.stored_plant.id if self.stored_plant else None):
            self.stored_plant = plants.current(connection)
        if marks.in_force != (self.in_force.id if self.in_force else None):
            self.in_force = plans.in_force(connection)
        if marks.waiting != (self.waiting.id if self.waiting else None):
            self.waiting = plans.waiting(connection)
        if marks.queued and marks.queued != self._marks.queued:
            self.asked_at = time.monotonic()
        self._marks = marks
        self.wake.set()

    def _tidy(self, connection: Connection, plan: Plan) -> None:
        """Drop the pins and reports for which a plan that takes effect has no more use."""
        steps = plan.steps()
        for pin in floor.pins(connection):
            stretches = steps.get((pin.order, pin.step))
            is_done = stretches and stretches[-1].end <= plan.start
            if is_done or any(pin == each.pin for each in plan.dropped_pins):
                floor.remove_pin(connection, pin.order, pin.step)
        old, new = ({job.name for job in (*p.batches, *p.jobs)} for p in (self.plan or plan, plan))
        ordered = self.stored_plant.plant.orders if self.stored_plant else ()
        floor.forget_orders(connection, old - new - {each.name for each in ordered})


def _joined(reasons: str, reason: str) -> str:
    if reasons in reason:
        return reason
    return reasons if reason in reasons or len(reasons) > LONGEST_REASON else f"{reasons} {reason}"


def _prune(connection: Connection) -> None:
    plans.prune(connection, KEPT_PLANS)
    plants.prune(connection)


def _why_not_waiting(stored: StoredPlan) -> str:
    if stored.approval == "stale":
        return "is out of date, and a newer plan takes its place"
    if stored.approval:
        return f"was {stored.approval} already"
    if stored.status == "done":
        return "took effect without approval"
    return "failed" if stored.status == "failed" else "is not finished yet"
