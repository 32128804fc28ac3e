"""Turns what is left of each job's routing into tasks: their times, needs and predecessors."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from millwatch_planner.errors import NoSolutionError
from millwatch_planner.plant.hours import MINUTE
from millwatch_planner.plant.model import Option, Plant, Step
from millwatch_planner.plant.plan import Job, StepKey
from millwatch_planner.plant.production.calendars import Calendars
from millwatch_planner.plant.production.progress import ROUNDING, Progress
from millwatch_planner.plant.production.task import CLOCK, Overlap, Task, Way, bench, say_step
from millwatch_planner.plant.steps import batch_shares, options_of


class Routings:
    """Gives the tasks of one job after another. A part must come before the job that draws it."""

    def __init__(self, plant: Plant, progress: Progress, calendars: Calendars) -> None:
        self._plant, self._progress, self._calendars = plant, progress, calendars
        self._people = cache(lambda need: tuple(each.name for each in plant.workers_for(need)))
        self._whole = cache(self._whole_way)
        self._on_shift = cache(self._with_shift_of)
        self._counts: Counter[str] = Counter()
        self._last_tasks: dict[str, Sequence[Task]] = {}

    def tasks(self, job: Job) -> list[Task]:
        """A job's tasks, each after those that it follows."""
        routing, tasks = self._progress.routing(job.product), []
        # What must be over for each step to count as over. A finished step hands on its own.
        pending: dict[int, Sequence[Task]] = {}
        for step in routing.steps:
            earlier = routing.predecessors[step.number]
            ahead = [each for number in earlier for each in pending[number]]
            for name in job.parts_for(step.number):
                ahead += self._last_tasks.get(name, ())
            pending[step.number] = follows = tuple(dict.fromkeys(ahead))
            if quantity := self._progress.remaining(job, step):
                ways = dict(self._ways(job, step, quantity))
                overlaps = {
                    each: self._overlap(each, step, ways)
                    for each in follows
                    if each.step.transfer_batch and each.job is job and each.step.number in earlier
                    if not (each.is_wait or CLOCK in ways)
                }
                overlaps = {each: shares for each, shares in overlaps.items() if shares.first < 1}
                index = self._counts[job.order]
                self._counts[job.order] += 1
                tasks.append(Task(job, step, index, quantity, ways, follows, overlaps))
                pending[step.number] = tasks[-1:]
        self._last_tasks[job.name] = [each for last in routing.last for each in pending[last]]
        return tasks

    def _overlap(self, earlier: Task, step: Step, ways: Mapping[str, Way]) -> Overlap:
        first, last = batch_shares(earlier.job, earlier.step, step)
        first = 1 - (1 - first) / self._unmade(earlier.key, earlier.ways)
        last /= self._unmade((earlier.job.name, step.number), ways)
        return Overlap(first if first > ROUNDING else 0.0, min(last, 1.0))

    def _unmade(self, key: StepKey, ways: Mapping[str, Way]) -> float:
        """The share of a step's pieces that is left, by the machine that made the others."""
        done = self._progress.done[key]
        way = ways.get(done[-1].machine) if done else None
        return way.unmade if way else max(each.unmade for each in ways.values())

    def _ways(self, job: Job, step: Step, quantity: float) -> Iterator[tuple[str, Way]]:
        total, possible = job.quantity_at(step.number), {}
        for option in options_of(step):
            way = self._whole(option, total)
            if quantity < total:
                way = self._rest(job, step, option, way, quantity)
            if fitting := self._fitting(option.machine, way, step.may_pause):
                possible[option.machine] = fitting
        if not possible:
            raise NoSolutionError(self._why_impossible(job, step))
        if (manual := possible.get(CLOCK)) is None or not (manual.workers or manual.tool):
            yield from possible.items()
        elif manual.workers and manual.stays:
            yield from ((bench(name), manual._replace(workers=(name,))) for name in manual.workers)
        else:
            yield bench((job.name, step.number)), manual

    def _whole_way(self, option: Option, quantity: float) -> Way:
        minutes = max(_whole_minutes(self._plant.minutes(option, quantity)), 1)
        return Way(
            minutes,
            min(_whole_minutes(self._plant.minutes(option, 0)), minutes),
            self._people(option.worker) if option.worker else (),
            option.worker_for == "all",
            option.tool,
        )

    def _rest(self, job: Job, step: Step, option: Option, whole: Way, quantity: float) -> Way:
        """What is left of a step that has begun. Its setup passes first."""
        key, total = (job.name, step.number), job.quantity_at(step.number)
        minutes = max(_whole_minutes(self._plant.minutes(option, total) * quantity / total), 1)
        if self._progress.is_set_up(key):
            setup, unmade = 0, quantity / total
        else:
            setup = max(whole.setup - (whole.minutes - minutes), 0)
            unmade = (minutes - setup) / max(whole.minutes - whole.setup, 1)
        if option.minutes_per_load and option.machine:
            # A load that is under way goes on, and any other takes all its time.
            loads = self._plant.minutes(option, quantity) - self._plant.minutes(option, 0)
            loading = setup + _whole_minutes(loads)
            ahead = self._progress.as_planned(key, quantity)
            if ahead and ahead[0].machine == option.machine:
                loading = min(loading, sum((each.end - each.start) // MINUTE for each in ahead))
            minutes = max(minutes, loading)
        return whole._replace(minutes=minutes, setup=setup, unmade=unmade or 1.0)

    def _fitting(self, machine: str, way: Way, may_pause: bool) -> Way | None:
        """The way without the workers whose shifts do not allow it, or None if nobody's do."""
        if not self._on_shift(1 if may_pause else way.minutes, machine, ("",)):
            return None
        workers = self._on_shift(1 if may_pause else max(way.attended, 1), machine, way.workers)
        if workers == way.workers:
            return way
        return way._replace(workers=workers) if workers else None

    def _with_shift_of(self, length: int, machine: str, people: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(each for each in people if self._calendars.has_shift_of(length, machine, each))

    def _why_impossible(self, job: Job, step: Step) -> str:
        options, what = options_of(step), say_step(job, step).replace("step", "Step", 1)
        ways = [self._whole(each, job.quantity_at(step.number)) for each in options]
        pairs = zip(options, ways, strict=True)
        needs = " or ".join(dict.fromkeys(each.worker for each in options if each.worker))
        if any(self._fitting(option.machine, way, may_pause=True) for option, way in pairs):
            whose = f"that its machines share with {needs}" if needs else "of its machines"
            return (
                f"{what} takes {min(way.minutes for way in ways) / 60:.1f} hours and may not "
                f"pause, but no shift {whose} is that long. Let it pause, or split the order."
            )
        machines = " or ".join(each.machine for each in options)
        who = " together with ".join(filter(None, [machines, needs]))
        return (
            f"{what} needs {who}, but the shifts give no time for that from the plan's start on. "
            "Check the shifts, their dates and the holidays."
        )


def _whole_minutes(minutes: float) -> int:
    return math.ceil(minutes * (1 - ROUNDING / 10))
