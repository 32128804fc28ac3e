"""The work that is left, and the state of each machine, in minutes from the plan's start."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

from millwatch_planner.common.intervals import common, without
from millwatch_planner.errors import NoSolutionError
from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.hours import ceil_minute, minutes_in
from millwatch_planner.plant.plan import Job, Operation
from millwatch_planner.plant.production.calendars import Calendars
from millwatch_planner.plant.production.progress import Progress
from millwatch_planner.plant.production.routings import Routings
from millwatch_planner.plant.production.task import Task, bench
from millwatch_planner.plant.production.timetable import Window


class Turn(NamedTuple):
    """When a task starts, where, and with whom if it has a worker."""

    start: int
    machine: str
    worker: str = ""


class Work:
    """The tasks of each unfinished job, and of each order or batch that has such a job.

    A part must come before the job that draws it. A `running` task goes on where it is, with the
    worker that it has.
    """

    def __init__(self, availability: Availability, progress: Progress, jobs: Sequence[Job]) -> None:
        self.availability, self.progress, self.plant = availability, progress, availability.plant
        self.calendars = Calendars(availability, progress.maintenance)
        routings = Routings(self.plant, progress, self.calendars)
        self.jobs = {job.name: tasks for job in jobs if (tasks := routings.tasks(job))}
        self.tasks = [task for tasks in self.jobs.values() for task in tasks]
        """Each after those that it follows."""
        self.orders: dict[str, list[Task]] = {}
        self.products: dict[str, set[str]] = {}
        """What each machine or bench that has any work may have to make."""
        for task in self.tasks:
            self.orders.setdefault(task.job.order, []).append(task)
            for name in () if task.is_wait else task.ways:
                self.products.setdefault(name, set()).add(task.job.product)
        self.ready = {name: self._ready(tasks[0].job) for name, tasks in self.jobs.items()}
        self.not_before = dict(self._just_in_time(jobs))
        """The earliest start of each order that the plant does not want to start too early."""
        ranks = {each.name: each.rank for each in self.plant.orders if each.rank is not None}
        self.ranks = {name: ranks.get(name, math.inf) for name in self.orders}
        limited = (each for each in self.plant.orders if each.name in self.orders)
        self.latest = {
            each.name: availability.minute(each.latest) for each in limited if each.latest
        }

        done = (each for stretches in progress.done.values() for each in stretches if each.machine)
        self.last = {each.machine: each for each in sorted(done, key=lambda each: each.end)}
        self.former = dict(self._former())
        """Where the previous plan had each task that is not a wait."""
        by_start = sorted(self.former.items(), key=lambda item: item[1], reverse=True)
        upcoming = {turn.machine: task for task, turn in by_start}
        self.running: dict[Task, Turn] = {}
        self._find_running({task for task in upcoming.values() if progress.done[task.key]})
        self._running_on = {turn.machine: task for task, turn in self.running.items()}
        self.changing_over = {
            name: (task.job.product, left)
            for name, task in upcoming.items()
            if (left := self._changeover_left(task, name)) is not None
        }
        """The product for which a machine is being set up, and the minutes still to go."""

    def changeover(self, machine: str, before: str, after: str) -> int:
        found = self.availability.machines[machine]
        return math.ceil(self.plant.changeover_minutes(found, before, after))

    def first_changeover(self, machine: str, product: str) -> int:
        """The changeover before a machine's first task."""
        last = self.last.get(machine)
        needed = self.changeover(machine, last.product, product) if last else 0
        if machine not in self.changing_over:
            return needed
        target, left = self.changing_over[machine]
        return left if product == target else max(needed, self.changeover(machine, target, product))

    def running_on(self, machine: str) -> list[Window]:
        """The stretches that a machine's running task, if any, takes if nothing interrupts it."""
        if (task := self._running_on.get(machine)) is None:
            return []
        return self.calendars.stretches(machine, self.running[task].worker, task.ways[machine], 0)

    def is_under_way(self, task: Task) -> bool:
        """Whether it goes on at once, whatever its release and its material."""
        return task in self.running or (task.is_wait and bool(self.progress.done[task.key]))

    def _ready(self, job: Job) -> int:
        return max(self.availability.minute(ceil_minute(job.release)), 0) if job.release else 0

    def _just_in_time(self, jobs: Sequence[Job]) -> Iterator[tuple[str, int]]:
        if (days := self.plant.most_days_early) is None:
            return
        at, begun = self.availability, {job.order for job in jobs if self.progress.begun_at(job)}
        for name, (task, *_) in self.orders.items():
            if (due := task.job.due) and name not in begun:
                early = (due - at.start) / timedelta(minutes=1) - days * 24 * 60
                yield name, math.ceil(max(early, 0))

    def _former(self) -> Iterator[tuple[Task, Turn]]:
        progress = self.progress
        setters = {(each.order, each.step): each.worker for each in progress.previous.changeovers}
        for task in (task for task in self.tasks if not task.is_wait):
            if stretches := progress.pending[task.key] or progress.done[task.key][-1:]:
                worker = stretches[0].worker or setters.get(task.key) or ""
                start = self.availability.minute(stretches[0].start)
                yield task, Turn(start, _place(task, stretches[-1]), worker)

    def _find_running(self, begun: set[Task]) -> None:
        """Of two that today's tables give one worker or tool, only the first goes on."""
        free = Counter({each.name: each.count for each in self.plant.tools})
        busy: set[str] = set()
        for task in (task for task in self.tasks if task in begun):
            last = self.progress.done[task.key][-1]
            machine = _place(task, last)
            if (way := task.ways.get(machine)) is None or (way.tool and not free[way.tool]):
                continue
            worker = (last.worker or "") if way.attended else ""
            if way.attended and (worker not in way.workers or worker in busy):
                continue
            if self._is_at_work(task, machine, worker) and self._can_go_on(task, machine, worker):
                self.running[task] = Turn(0, machine, worker)
                busy.add(worker)
                free[way.tool or ""] -= 1

    def _is_at_work(self, task: Task, machine: str, worker: str) -> bool:
        """Whether the machine is in the middle of this task, perhaps paused."""
        last = self.progress.done[task.key][-1]
        return (
            self.last.get(machine, last) is last
            and all(
                each in self.running and each in task.overlaps and not task.overlaps[each].first
                for each in task.follows
            )
            and not self._idle_minutes(last, worker)
        )

    def _can_go_on(self, task: Task, machine: str, worker: str) -> bool:
        """Not if the machine is out, or the worker is away at the time that it was to go on."""
        need, timetable = self.availability.needs.get(machine), self.calendars.timetable(machine)
        if (need and need.urgent) or any(start == 0 for start, _ in timetable.blocked):
            return False
        resumes = max(self.former[task].start, 0)
        if worker and not self.calendars.timetable("", worker).between(resumes, resumes + 1):
            return False
        try:
            return bool(self.calendars.stretches(machine, worker, task.ways[machine], 0))
        except NoSolutionError:  # their shifts run out
            return False

    def _changeover_left(self, task: Task, machine: str) -> int | None:
        """Starting a changeover again would push back all that follows it at every replan."""
        last = self.last.get(machine)
        if last is None or not (needed := self.changeover(machine, last.product, task.job.product)):
            return None
        start, _, worker = self.former[task]
        worker = worker if worker in self.availability.workers else ""
        ahead = self.calendars.timetable(machine, worker).between(0, max(start, 0))
        left = sum(b - a for a, b in ahead)
        left = max(left, math.ceil(needed - self._idle_minutes(last, worker)))
        return left if left < needed else None

    def _idle_minutes(self, last: Operation, worker: str) -> float:
        at = self.availability
        spans = [(last.end, at.start)]
        if last.machine:
            spans = at.working_spans(last.machine, last.end, at.start)
        if worker:
            spans = common(spans, at.hours_of(at.workers[worker], last.end, at.start))
        slots = [(s.start, s.end) for s in self.progress.maintenance if s.machine == last.machine]
        return minutes_in(without(spans, slots))


def _place(task: Task, stretch: Operation) -> str:
    """The machine or the bench of a stretch that an earlier plan gave a task."""
    if stretch.machine:
        return stretch.machine
    return bench(task.key) if bench(task.key) in task.ways else bench(stretch.worker)
