"""What is left of one step of a job, and the ways in which it can be done."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from millwatch_planner.plant.model import Step
from millwatch_planner.plant.plan import Job, StepKey

CLOCK = ""
"""The place of a wait that holds nothing, of which any number run at once."""


class Way(NamedTuple):
    """What is left to do of a step in one place, in minutes."""

    minutes: int
    setup: int = 0
    """The first part of `minutes`, which makes no pieces."""
    workers: tuple[str, ...] = ()
    """Those who can do it, if it needs anyone."""
    stays: bool = True
    """Whether the worker stays after the setup."""
    tool: str | None = None
    unmade: float = 1.0
    """The share of the pieces that is still to make."""

    @property
    def attended(self) -> int:
        """For how long the worker is held, from the start on."""
        return 0 if not self.workers else self.minutes if self.stays else self.setup


class Overlap(NamedTuple):
    """The shares, of what is left of two steps, that their first and last transfer batch take."""

    first: float
    last: float


@dataclass(frozen=True, eq=False, repr=False)
class Task:
    """What is left of one step of a job. It is at place `index` among the tasks of its order.

    It starts after those it `follows`, or sooner if it has an overlap with them. The keys of `ways`
    are machines. A step on no machine has `CLOCK` or, if it holds a worker or a tool, benches:
    machines that only the scheduler knows.
    """

    job: Job
    step: Step
    index: int
    quantity: float
    ways: Mapping[str, Way]
    follows: tuple["Task", ...]
    overlaps: Mapping["Task", Overlap]

    @property
    def key(self) -> StepKey:
        return self.job.name, self.step.number

    @property
    def is_wait(self) -> bool:
        """Whether it needs nothing but time."""
        return CLOCK in self.ways

    def ancestors(self, *, overlapping: bool = True) -> set["Task"]:
        """All the tasks that it follows, directly or not; or only those that it cannot overlap."""
        found: set[Task] = set()
        ahead = {self}
        while ahead:
            ahead = {
                each
                for task in ahead
                for each in task.follows
                if each not in found and (overlapping or each not in task.overlaps)
            }
            found |= ahead
        return found

    def __str__(self) -> str:
        return say_step(self.job, self.step)


def say_step(job: Job, step: Step) -> str:
    return f"step {step.number} of order {job.name}"


def bench(owner: object) -> str:
    """A name that no machine has."""
    return f"\0{owner}"
