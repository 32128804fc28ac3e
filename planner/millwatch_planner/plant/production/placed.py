"""The scheduler's times in the plant's terms, and the limits that they were found under."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from millwatch_planner import schedule
from millwatch_planner.plant.plan import StepKey
from millwatch_planner.plant.production.task import Task
from millwatch_planner.plant.production.timetable import Window
from millwatch_planner.plant.production.work import Turn, Work

TaskSequence = Mapping[Task, Turn]
"""A turn for each task. Only the order of the starts matters."""

Slots = dict[str, schedule.Service]
"""The coming maintenance of each machine that needs any."""


class Placed(NamedTuple):
    """Where, when and by whom a task is done, and the changeover before it."""

    machine: str
    stretches: list[Window]
    changeover: int = 0
    worker: str = ""
    changing: Sequence[Window] = ()
    """The stretches of the changeover, as late as they can be."""

    @property
    def start(self) -> int:
        return self.stretches[0][0]

    @property
    def end(self) -> int:
        return self.stretches[-1][1]

    def first_minutes(self, minutes: int) -> list[Window]:
        """The stretches in which so much of the work is done."""
        stretches = []
        for start, end in self.stretches:
            if minutes > 0:
                stretches.append((start, min(end, start + minutes)))
            minutes -= end - start
        return stretches


@dataclass(frozen=True)
class Limits:
    """What a timing must respect besides the shop's hours."""

    pins: Mapping[Task, Placed]
    holds: Mapping[StepKey, int] = field(default_factory=dict)
    """When each step's material is there."""
    spares_running_work: bool = True
    """Whether maintenance that can wait for the end of a running task does."""
    reserved_workers: frozenset[tuple[str, Window]] = frozenset()
    """The times that are kept free for the changeovers before pins; likewise for machines."""
    reserved_machines: frozenset[tuple[str, Window]] = frozenset()

    def release(self, work: Work, task: Task) -> int:
        """When a task may start. A pin on any step lets an order start as early as it needs."""
        if work.is_under_way(task):
            return 0
        order = task.job.order
        not_before = 0 if order in self._pinned_orders else work.not_before.get(order, 0)
        return max(work.ready[task.job.name], self.holds.get(task.key, 0), not_before)

    @cached_property
    def _pinned_orders(self) -> set[str]:
        return {task.job.order for task in self.pins}


@dataclass(frozen=True)
class Timing:
    """A time for every task and every need of maintenance."""

    tasks: Mapping[Task, Placed]
    slots: Slots
    limits: Limits

    @property
    def sequence(self) -> TaskSequence:
        return {task: Turn(p.start, p.machine, p.worker) for task, p in self.tasks.items()}

    @cached_property
    def last_minute(self) -> int:
        ends = [each.end for each in self.tasks.values()]
        return max(ends + [slot.end for slot in self.slots.values()], default=0)

    def step_starts(self) -> dict[StepKey, int]:
        return {task.key: placed.start for task, placed in self.tasks.items()}

    def job_starts(self) -> dict[str, int]:
        by_start = sorted(self.tasks.items(), key=lambda item: item[1].start, reverse=True)
        return {task.job.name: placed.start for task, placed in by_start}

    def job_ends(self) -> dict[str, int]:
        return {task.job.name: end for end, task in self._by_end}

    def order_ends(self) -> dict[str, int]:
        """When the last job of each order or batch ends."""
        return {task.job.order: end for end, task in self._by_end}

    @cached_property
    def _by_end(self) -> list[tuple[int, Task]]:
        return sorted(((p.end, task) for task, p in self.tasks.items()), key=lambda each: each[0])
