"""Timings that keep the pins, or the reason why one cannot be kept."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from millwatch_planner.common.intervals import without
from millwatch_planner.plant.plan import Pin
from millwatch_planner.plant.production.fixing import Fixed, PinConflictError
from millwatch_planner.plant.production.maintenance import Crew
from millwatch_planner.plant.production.objective import PlantObjective
from millwatch_planner.plant.production.placed import Limits, Placed, Slots, TaskSequence, Timing
from millwatch_planner.plant.production.shop import Shop
from millwatch_planner.plant.production.task import Task
from millwatch_planner.plant.production.timetable import Timetable, shared_minutes
from millwatch_planner.plant.production.work import Work
from millwatch_planner.schedule.precedence import batch_time

__all__ = ["PinConflictError", "Pins"]

_MOST_RESERVATIONS = 5  # rounds of them; each may change what comes before a pin


class Pins:
    """One set of pins. Building it, and its methods, raise PinConflictError."""

    def __init__(self, work: Work, crew: Crew, shop: Shop, pins: Sequence[Pin]) -> None:
        self._work, self._crew, self._shop = work, crew, shop
        self._pins = Fixed(work, crew.stops, pins)
        self.fixed = self._pins.placed

    def retime(
        self, objective: PlantObjective, sequence: TaskSequence, slots: Slots, limits: Limits
    ) -> Timing:
        """Time an order of work. A deadline for maintenance comes before running or pinned work."""
        timing = self._hurried(objective, sequence, slots, limits)
        overdue = sum(self._crew.overdue(timing.slots).values())
        if overdue and limits.spares_running_work and self._work.running:
            limits = replace(limits, spares_running_work=False)
            bolder = self._hurried(objective, sequence, slots, limits)
            if (less := sum(self._crew.overdue(bolder.slots).values())) < overdue:
                timing, overdue = bolder, less
        if overdue and self.fixed:
            free = self._shop.retime(objective, sequence, slots, replace(limits, pins={}))
            if sum(self._crew.overdue(free.slots).values()) < overdue:
                self._pins.require_clear_of(free.slots, since_the_start=False)
        return timing

    def settled(self, objective: PlantObjective, found: Timing) -> Timing:
        """What a search found, with a worker for the changeover before each pin that needs one."""
        timing = self._with_changeovers(found)
        if self._reserving(timing) == timing.limits and not any(self._breaches(timing)):
            return timing
        return self.retime(objective, timing.sequence, timing.slots, timing.limits)

    def _hurried(
        self, objective: PlantObjective, sequence: TaskSequence, slots: Slots, limits: Limits
    ) -> Timing:
        """If a pin is broken, the tasks ahead of it get one chance to go first."""
        rushed, rounds = frozenset[Task](), 0
        while True:
            timing = self._shop.retime(objective, sequence, slots, limits, rushed)
            timing = self._with_changeovers(timing)
            if rounds < _MOST_RESERVATIONS and (reserving := self._reserving(timing)) != limits:
                limits, rounds = reserving, rounds + 1
                continue
            task, why = next(self._breaches(timing), (None, ""))
            if task is None:
                return timing
            if (ahead := task.ancestors()) <= rushed:
                raise self._pins.refusal(task, why)
            rushed |= ahead

    def _with_changeovers(self, timing: Timing) -> Timing:
        """The scheduler gives the changeover before a pin the machine's hours, and no worker's."""
        moved = {}
        for task in self.fixed:
            if (placed := timing.tasks[task]).changeover:
                hours = self._timetable(timing, placed.machine, placed.worker)
                changing = hours.last_before(placed.start, placed.changeover)
                moved[task] = placed._replace(changing=changing)
        return replace(timing, tasks={**timing.tasks, **moved}) if moved else timing

    def _reserving(self, timing: Timing) -> Limits:
        """The limits that keep machine and worker free for the changeovers before the pins."""
        limits = timing.limits
        workers, machines = set(limits.reserved_workers), set(limits.reserved_machines)
        for placed in (timing.tasks[task] for task in self.fixed):
            if placed.worker and placed.changing:
                workers.update((placed.worker, window) for window in placed.changing)
                hours = self._timetable(timing, placed.machine)
                alone = hours.last_before(placed.start, placed.changeover)
                if placed.changing[0][0] < alone[0][0]:
                    machines.add((placed.machine, (placed.changing[0][0], alone[0][0])))
        return replace(
            limits, reserved_workers=frozenset(workers), reserved_machines=frozenset(machines)
        )

    def _timetable(self, timing: Timing, machine: str, worker: str = "") -> Timetable:
        timetable = self._work.calendars.timetable(machine, worker)
        if slot := timing.slots.get(machine):
            return timetable.without((0 if machine in self._crew.stops else slot.start, slot.end))
        return timetable

    def _breaches(self, timing: Timing) -> Iterator[tuple[Task, str]]:
        """The pins that a timing breaks, and how."""
        if not self.fixed:
            return
        work, last = self._work, dict[str, Task]()
        by_turn = sorted(timing.tasks, key=lambda t: (t not in work.running, timing.tasks[t].start))
        duties = defaultdict[str, list[Task]](list)
        for task in by_turn:
            duties[timing.tasks[task].worker].append(task)
        for task in by_turn:
            placed = timing.tasks[task]
            before, last[placed.machine] = last.get(placed.machine), task
            if task not in self.fixed:
                continue
            yield from ((task, why) for why in self._too_soon(timing, task))
            hours = self._timetable(timing, placed.machine, placed.worker)
            free = hours.after(timing.tasks[before].end if before else 0, placed.changeover)
            if free > placed.start:
                yield task, self._pins.busy(before, bool(placed.changeover), free)
            for other in duties[placed.worker] if placed.worker and placed.changing else ():
                if other is not task and _needs_worker_during(other, timing.tasks[other], placed):
                    yield task, f"{placed.worker} is busy with {other}, and cannot change over"

    def _too_soon(self, timing: Timing, task: Task) -> Iterator[str]:
        placed, say = timing.tasks[task], self._pins.say
        if (ready := timing.limits.release(self._work, task)) > placed.start:
            yield f"its material is not in before {say(ready)}"
        for earlier in task.follows:
            ahead = timing.tasks[earlier]
            if (overlap := task.overlaps.get(earlier)) is None:
                if ahead.end > placed.start:
                    yield self._pins.not_ready(task, earlier, ahead.end)
                continue
            way, own = earlier.ways[ahead.machine], task.ways[placed.machine]
            first = way.setup + batch_time(overlap.first, way.minutes - way.setup)
            passed = max((end for _, end in ahead.first_minutes(first)), default=ahead.start)
            left = shared_minutes((ahead.end, max(ahead.end, placed.end)), placed.stretches)
            if passed > placed.start:
                yield f"the first batch of the step before it is not done before {say(passed)}"
            elif placed.end < ahead.end or left < batch_time(overlap.last, own.minutes - own.setup):
                yield f"it would end too soon for the last batch, which comes on {say(ahead.end)}"


def _needs_worker_during(task: Task, placed: Placed, pinned: Placed) -> bool:
    duty = [*placed.changing, *placed.first_minutes(task.ways[placed.machine].attended)]
    return without(duty, pinned.changing) != duty
