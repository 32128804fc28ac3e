"""Tries a change on a copy of the situation, in a process that the live plan does not share."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

from millwatch_gateway.common import limits
from millwatch_gateway.common.errors import ConflictError, OperationError
from millwatch_gateway.planning.queue import PlanQueue
from millwatch_gateway.planning.situation import read_situation
from millwatch_gateway.planning.tables import Tables, selling
from millwatch_gateway.planning.worker import warm_up
from millwatch_gateway.planning.worker.backend import SolverBackend
from millwatch_gateway.planning.worker.client import Worker
from millwatch_planner.errors import InputError, NoSolutionError
from millwatch_planner.plant import (
    Difference,
    Downtime,
    Order,
    Pin,
    Plan,
    Plant,
    Quote,
    Situation,
    compare_plans,
    quote_order,
    try_pin,
    what_if_changed,
    what_if_down,
)
from millwatch_planner.schedule import Stop

WAIT_SECONDS = 30.0
IDLE_SECONDS = 600.0
"""The process ends after so long without a question, and gives its memory back."""

Answer = TypeVar("Answer")


class Trial(NamedTuple):
    """The result of a what-if: the plan in force, and what would become of it."""

    before: Plan
    after: Plan
    difference: Difference


class Conflict(NamedTuple):
    """A what-if that cannot be done: the plan in force, and the reason."""

    before: Plan
    explanation: str


class WhatIfs:
    """Answers what-if questions one at a time, and stores nothing. Thread-safe."""

    def __init__(self, queue: PlanQueue, tables: Tables, backend: SolverBackend) -> None:
        self._queue, self._tables, self._backend = queue, tables, backend
        self._worker = Worker()
        self._lock = threading.Lock()
        self._slots = threading.Semaphore(limits.WHAT_IFS)  # each holds a thread of the API
        self._idle: threading.Timer | None = None

    def pinned(self, pin: Pin) -> Trial | Conflict:
        """The move alone, with no search: every machine keeps its order of work."""
        plant, situation, before = self._present()
        try:
            after = self._ask(plant, partial(try_pin, plant, situation, pin), 0)
        except (InputError, NoSolutionError) as error:
            return Conflict(before, str(error))
        return Trial(before, after, compare_plans(before, after, timezone=plant.timezone))

    def outage(self, downtime: Downtime, seconds: float) -> Trial:
        plant, situation, before = self._present()
        stop = Stop(seconds=seconds)
        call = partial(self._backend.run, what_if_down, plant, situation, downtime, stop)
        answer = self._ask(plant, call, seconds)
        return Trial(before, answer.plan, answer.difference)

    def changed(self, change: Callable[[Plant], Plant], seconds: float) -> Trial:
        """With other tables, such as with overtime or one more machine."""
        plant, situation, before = self._present()
        stop = Stop(seconds=seconds)
        call = partial(self._backend.run, what_if_changed, plant, situation, change(plant), stop)
        answer = self._ask(plant, call, seconds)
        return Trial(before, answer.plan, answer.difference)

    def quote(self, order: Order, seconds: float) -> Quote:
        plant, situation, _ = self._present()
        known = {(each.name, each.product) for each in plant.past_orders}
        seen = (o for o in self._tables.past_orders() if (o.name, o.product) not in known)
        plant = replace(plant, past_orders=(*plant.past_orders, *seen))
        order, stop = self._tables.checked(order), Stop(seconds=seconds)
        plant = selling(plant, (order,))
        call = partial(self._backend.run, quote_order, plant, situation, order, stop)
        return self._ask(replace(plant, orders=(order,)), call, seconds)

    def close(self) -> None:
        self._worker.close()
        with self._lock:
            if self._idle:
                self._idle.cancel()
            self._worker.release()

    def _present(self) -> tuple[Plant, Situation, Plan]:
        queue = self._queue
        with queue.lock, queue.store.read() as connection:
            plant = self._tables.require_plant()
            if (plan := queue.plan) is None:
                raise ConflictError("No plan is in force yet. Ask again when one is.")
            return plant, read_situation(connection, plan, queue.clock()), plan

    def _ask(self, plant: Plant, call: Callable[[], Answer], seconds: float) -> Answer:
        if not self._slots.acquire(blocking=False):
            raise OperationError(f"{limits.WHAT_IFS} what-ifs are waiting already. Try again.")
        try:
            return self._ask_exclusively(plant, call, seconds)
        finally:
            self._slots.release()

    def _ask_exclusively(self, plant: Plant, call: Callable[[], Answer], seconds: float) -> Answer:
        if not self._lock.acquire(timeout=WAIT_SECONDS):
            raise OperationError("Another what-if is being worked out. Try again.")
        try:
            warm_up.make_ready(self._worker, plant)
            return self._worker.search(call, seconds)
        finally:
            if self._idle:
                self._idle.cancel()
            self._idle = threading.Timer(IDLE_SECONDS, self._release_worker)
            self._idle.daemon = True
            self._idle.start()
            self._lock.release()

    def _release_worker(self) -> None:
        with self._lock:
            self._worker.release()
