"""Pins as fixed stretches of work with a worker, and what they contradict by themselves."""

from collections.abc import Iterator, Sequence

from millwatch_planner.errors import NoSolutionError
from millwatch_planner.plant.hours import ceil_minute
from millwatch_planner.plant.plan import Pin
from millwatch_planner.plant.production.placed import Placed, Slots
from millwatch_planner.plant.production.task import Task
from millwatch_planner.plant.production.timetable import shared_minutes
from millwatch_planner.plant.production.work import Work
from millwatch_planner.plant.wording import say_time


class PinConflictError(Exception):
    def __init__(self, pin: Pin, reason: str) -> None:
        super().__init__(reason)
        self.pin, self.reason = pin, reason


class Fixed:
    """Where the pins put their tasks. Building it raises PinConflictError.

    The last pin on a step counts. One whose step began as it said has done its job. Of two that
    clash, the one that starts later is refused.
    """

    def __init__(self, work: Work, stops: Slots, pins: Sequence[Pin]) -> None:
        self._work = work
        self._pins: dict[Task, Pin] = {}
        self.placed: dict[Task, Placed] = {}
        tasks = {task.key: task for task in work.tasks} if pins else {}
        for key, pin in {(pin.order, pin.step): pin for pin in pins}.items():
            task, has_begun = tasks.get(key), work.progress.made(key) > 0
            if has_begun and pin.start < work.availability.start:
                continue
            if task in work.running or (has_begun and not task):
                raise self._refusal(pin, "it has begun" if task else "it is done")
            if task:
                self._pins[task] = pin
        self._taken = {
            task: Placed(turn.machine, work.running_on(turn.machine), worker=turn.worker)
            for task, turn in (work.running.items() if self._pins else ())
        }
        for task in sorted(self._pins, key=lambda task: self._pins[task].start):
            self.placed[task] = self._taken[task] = self._fix(task)
        self.require_clear_of(stops, since_the_start=True)
        self._require_order()

    def require_clear_of(self, slots: Slots, since_the_start: bool) -> None:
        for task, placed in self.placed.items():
            if (slot := slots.get(placed.machine)) and shared_minutes(
                (0 if since_the_start else slot.start, slot.end), placed.stretches
            ):
                why = f"{placed.machine} is out for maintenance until {self.say(slot.end)}"
                raise self.refusal(task, why)

    def refusal(self, task: Task, why: str) -> PinConflictError:
        return self._refusal(self._pins[task], why)

    def not_ready(self, task: Task, earlier: Task, ready: int) -> str:
        what = "the step before it" if earlier.job is task.job else f"its {earlier.job.product}"
        return f"{what} cannot end before {self.say(ready)}"

    def busy(self, task: Task | None, changes_over: bool, free: int) -> str:
        causes = [str(task)] * bool(task) + ["the changeover"] * changes_over
        return f"it is busy with {' and '.join(causes)} until {self.say(free)}"

    def say(self, minute: int) -> str:
        return say_time(self._work.availability.time(minute), self._work.plant.zone)

    def _fix(self, task: Task) -> Placed:
        work, at, pin = self._work, self._work.availability, self._pins[task]
        if task.step.wait:
            raise self.refusal(task, "it needs no machine")
        found = work.plant.find_machine(pin.machine)
        if found is None or found.name not in task.ways:
            raise self.refusal(task, f"only {' or '.join(task.ways)} can do it")
        machine, start = found.name, ceil_minute(pin.start)
        if start < at.start and at.open_spans(machine, start, at.start):
            raise self.refusal(task, "that time has passed")
        timetable, minute = work.calendars.timetable(machine), max(at.minute(start), 0)
        if any(first <= minute < last for first, last in timetable.blocked):
            raise self.refusal(task, f"{machine} is out of service then")
        try:
            placed = self._staffed(task, machine, timetable.fit(minute, 1)[0][0])
        except NoSolutionError:
            raise self.refusal(task, "the shifts from then on do not hold it") from None
        if len(placed.stretches) > 1 and not task.step.may_pause:
            stops = self.say(placed.stretches[0][1])
            raise self.refusal(task, f"it may not pause, and {machine} stops on {stops}")
        if placed.start < (release := work.ready[task.job.name]):
            raise self.refusal(task, f"the order is not released until {self.say(release)}")
        return placed

    def _staffed(self, task: Task, machine: str, start: int) -> Placed:
        """With the worker that the task had, if they are there and free, or else the first such."""
        way, former = task.ways[machine], self._work.former.get(task)
        reasons, found = [], []
        for worker in sorted(way.workers, key=lambda w: not former or w != former.worker) or [""]:
            stretches = self._work.calendars.stretches(machine, worker, way, start)
            placed = Placed(machine, stretches, worker=worker)
            if placed.start > start:
                reasons.append(f"{worker} is not at work then")
            elif other := next(self._rivals_for_worker(task, placed), None):
                reasons.append(f"{worker} is busy with {other}")
            else:
                found.append(placed)
        if not found:
            raise self.refusal(task, " and ".join(reasons))
        return min(found, key=lambda each: len(each.stretches) > 1 and not task.step.may_pause)

    def _rivals_for_worker(self, task: Task, placed: Placed) -> Iterator[Task]:
        own = placed.first_minutes(task.ways[placed.machine].attended)
        for other, there in self._taken.items() if own else ():
            theirs = there.first_minutes(other.ways[there.machine].attended)
            if theirs and there.worker == placed.worker:
                since = 0 if other in self._work.running else there.start
                if since < own[-1][1] and placed.start < theirs[-1][1]:
                    yield other

    def _require_order(self) -> None:
        """What the pins contradict by themselves, or with the running tasks."""
        work = self._work
        counts = {each.name: each.count for each in work.plant.tools}
        ahead = {task: self._taken[task] for task in work.running if task in self._taken}
        for task, placed in sorted(self.placed.items(), key=lambda item: item[1].start):
            for each in task.ancestors(overlapping=False) & self.placed.keys():
                if (ready := self.placed[each].end) > placed.start:
                    raise self.refusal(task, self.not_ready(task, each, ready))
            ahead = {other: there for other, there in ahead.items() if there.end > placed.start}
            for other, there in ahead.items():
                if there.machine == placed.machine:
                    raise self.refusal(task, self.busy(other, False, there.end))
            if tool := task.ways[placed.machine].tool:
                ends = [p.end for other, p in ahead.items() if other.ways[p.machine].tool == tool]
                if len(ends) >= counts[tool]:
                    raise self.refusal(task, f"{tool} is in use until {self.say(min(ends))}")
            ahead[task] = placed

    def _refusal(self, pin: Pin, why: str) -> PinConflictError:
        when = say_time(pin.start, self._work.plant.zone)
        return PinConflictError(
            pin,
            f"Step {pin.step} of order {pin.order} cannot start on {pin.machine} on {when}: {why}.",
        )
