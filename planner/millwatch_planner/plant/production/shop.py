"""The work that is left as a problem for the scheduler, which alone gives it times."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import TypeVar

from millwatch_planner import schedule
from millwatch_planner.plant.production.maintenance import Crew
from millwatch_planner.plant.production.objective import PlantObjective
from millwatch_planner.plant.production.overlaps import releases_for_links
from millwatch_planner.plant.production.placed import Limits, Placed, Slots, TaskSequence, Timing
from millwatch_planner.plant.production.resources import (
    machine_for,
    require_few_changeovers,
    worker_for,
)
from millwatch_planner.plant.production.sequence import in_turn
from millwatch_planner.plant.production.task import CLOCK, Task, Way
from millwatch_planner.plant.production.timetable import (
    FARTHEST,
    WEEK,
    Window,
    as_windows,
    does_not_fit,
)
from millwatch_planner.plant.production.work import Work
from millwatch_planner.schedule.solver import retime
from millwatch_planner.schedule.view import View

Resource = TypeVar("Resource", schedule.Machine, schedule.Worker)

_RANK, _LATEST = "\0rank", "\0latest"  # each ends the name of a job that no order has

_CLOCK_PER_WORK = 24  # one shift a day is a quarter of the clock, and an unsearched plan has gaps


class Shop:
    """Shifts repeat for ever, but a problem lists them up to a horizon and is always open after.

    Times that reach past the horizon are never used: it is moved, and they are found again. Each
    of the scheduler's jobs is an order with all its lots and parts, so its lateness prices them.
    """

    def __init__(self, work: Work, crew: Crew) -> None:
        self._work, self._crew = work, crew
        require_few_changeovers(work)
        names = list(dict.fromkeys([*work.products, *crew.waiting]))
        self._choices = cache(_choice)
        self._steps = {task: self._step(task) for task in work.tasks}
        self._unlinked = releases_for_links(work)
        self._machines = cache(lambda end: [machine_for(work, n, crew.stops, end) for n in names])
        self._workers = cache(lambda end: [worker_for(work, w, end) for w in work.plant.workers])
        # More copies of a tool than there are machines hold nothing up.
        self._tools = [
            schedule.Tool(t.name, min(t.count, len(names) or 1)) for t in work.plant.tools
        ]
        self._horizon = _first_horizon(work, len(names))

    def retime(
        self,
        objective: PlantObjective,
        sequence: TaskSequence,
        slots: Slots,
        limits: Limits,
        rushed: frozenset[Task] = frozenset(),
    ) -> Timing:
        """Time an order of work without a search. The pins stay, but may be broken."""
        if not (self._work.tasks or self._crew.waiting):
            return Timing({}, self._crew.stops, limits)
        operations = in_turn(self._work, sequence, limits, rushed)
        services = [slots[name] for name in self._crew.waiting if name in slots]
        weights = objective.weights(self._crew.dearest_minute, prices_moves=True)
        while True:
            previous = schedule.Schedule(operations, services)
            problem = self._problem(objective, weights, limits, previous, {})
            timing = self._timing(problem, retime(problem), limits)
            if timing.last_minute <= self._horizon:
                return timing
            freed = list(self._freed(operations, timing))
            if freed == operations:
                self._look_beyond(timing)
            operations = freed

    def search(
        self,
        objective: PlantObjective,
        start: Timing,
        solve: Callable[[schedule.Problem], schedule.Result],
    ) -> Timing:
        """Search from `start`. Moves are priced from it too, so that a mere delay is not one."""
        work, crew = self._work, self._crew
        is_replan = bool(work.former or crew.former)
        previous = schedule.Schedule(
            [
                _operation(task, placed)
                for task, placed in start.tasks.items()
                if task in work.former or not (is_replan or task.is_wait)
            ],
            [start.slots[name] for name in (crew.former if is_replan else crew.waiting)],
            [
                schedule.Wait(task.job.order, task.index, placed.start, placed.end)
                for task, placed in start.tasks.items()
                if task.is_wait
            ],
        )
        self._look_beyond(start)
        weights = objective.weights(crew.dearest_minute, prices_moves=is_replan)
        problem = self._problem(objective, weights, start.limits, previous, start.slots)
        found = self._timing(problem, solve(problem).schedule, start.limits)
        return found if found.last_minute <= self._horizon else start

    def _freed(
        self, operations: list[schedule.Operation], timing: Timing
    ) -> Iterator[schedule.Operation]:
        """The same turns, but anywhere for the work of those whose shifts have run out."""
        work, horizon = self._work, self._horizon
        for each in operations:
            placed = timing.tasks[work.orders[each.job][each.step]]
            is_stranded = placed.end > horizon and not work.calendars.timetable(
                placed.machine, placed.worker
            ).between(horizon, horizon + 8 * WEEK)
            yield replace(each, machine="", worker=None) if is_stranded else each

    def _look_beyond(self, timing: Timing) -> None:
        if timing.last_minute > FARTHEST:
            ends = [
                (placed.end, f"order {task.job.name}" if task.step.wait else placed.machine)
                for task, placed in timing.tasks.items()
            ]
            ends += [(slot.end, slot.machine) for slot in timing.slots.values()]
            raise does_not_fit(min(each for each in ends if each[0] > FARTHEST)[1])
        self._horizon = min(max(self._horizon, 2 * timing.last_minute + 2 * WEEK), FARTHEST)

    def _problem(
        self,
        objective: PlantObjective,
        weights: schedule.Objective,
        limits: Limits,
        previous: schedule.Schedule,
        slots: Slots,
    ) -> schedule.Problem:
        jobs = [
            self._job(name, each, objective, limits) for name, each in self._work.orders.items()
        ]
        jobs += [_second_due(name, _RANK, 0, price) for name, price in objective.hurry.items()]
        jobs += [
            _second_due(name, _LATEST, latest, objective.price_past_latest(name))
            for name, latest in self._work.latest.items()
        ]
        return schedule.Problem(
            [_reserved(each, limits.reserved_machines) for each in self._machines(self._horizon)],
            jobs,
            maintenance=list(self._crew.jobs(limits, slots)),
            technicians=self._crew.technicians(self._horizon),
            objective=weights,
            previous=previous,
            workers=[_reserved(w, limits.reserved_workers) for w in self._workers(self._horizon)],
            tools=self._tools,
        )

    def _timing(
        self, problem: schedule.Problem, solved: schedule.Schedule, limits: Limits
    ) -> Timing:
        view, orders, tasks = View(problem, solved), self._work.orders, {}
        minutes = {id(each.operation): each.time for each in view.changeovers}
        for each in solved.operations:
            changing: Sequence[Window] = ()
            if changeover := minutes[id(each)]:
                hours = view.common_hours(each)
                since = max(hours.latest_start(each.start, changeover), 0)
                changing = hours.between(since, each.start)
            edges = [each.start, *(t for p in each.pauses for t in (p.start, p.end)), each.end]
            stretches = list(zip(edges[::2], edges[1::2], strict=True))
            placed = Placed(each.machine, stretches, changeover, each.worker or "", changing)
            tasks[orders[each.job][each.step]] = placed
        for wait in (wait for wait in solved.waits if wait.job in orders):
            tasks[orders[wait.job][wait.step]] = Placed(CLOCK, [(wait.start, wait.end)])
        return Timing(tasks, self._crew.stops | {s.name: s for s in solved.maintenance}, limits)

    def _job(
        self, name: str, tasks: Sequence[Task], objective: PlantObjective, limits: Limits
    ) -> schedule.Job:
        # A reserved time could hold up the running task whose end such a release counts on.
        unlinked = {} if limits.reserved_workers else self._unlinked
        releases = [
            max([limits.release(self._work, task), *unlinked.get(task, {}).values()])
            for task in tasks
        ]
        first, steps = min(releases), []
        for task, release in zip(tasks, releases, strict=True):
            step = self._step(task, unlinked[task]) if task in unlinked else self._steps[task]
            if task in limits.pins:
                step = replace(step, pin=_pin(limits.pins[task]))
            steps.append(replace(step, release=release) if release > first else step)
        due = objective.dues.get(name)
        return schedule.Job(name, steps, release=first, due=due, weight=objective.weight(name))

    def _step(self, task: Task, unlinked: Container[Task] = ()) -> schedule.Step:
        in_line = self._work.orders[task.job.order][max(task.index - 1, 0) : task.index]
        links = None
        if task.overlaps or list(task.follows) != in_line:
            links = [
                schedule.Link(each.index, each.job.order, first_batch=first, last_batch=last)
                for each in task.follows
                if each not in unlinked
                for first, last in [task.overlaps.get(each, (1.0, 1.0))]
            ]
        if task.is_wait:
            return schedule.Step(wait=min(task.ways[CLOCK].minutes, FARTHEST + 1), after=links)
        ways = task.ways
        if running := self._work.running.get(task):
            workers = (running.worker,) if running.worker else ()
            ways = {running.machine: ways[running.machine]._replace(workers=workers)}
        return schedule.Step(
            [self._choices(machine, way) for machine, way in ways.items()],
            family=task.job.product,
            pausable=task.step.may_pause or bool(running),
            after=links,
            running=bool(running),
        )


def _second_due(order: str, suffix: str, due: int, price: float) -> schedule.Job:
    """A job of no length after an order, which prices the order's end against another time."""
    steps = [schedule.Step(wait=0)]
    return schedule.Job(order + suffix, steps, after=[order], due=due, weight=price)


def _first_horizon(work: Work, machines: int) -> int:
    """A guess at how far the work reaches. One that is too short costs a second timing."""
    minutes = sum(min(way.minutes for way in task.ways.values()) for task in work.tasks)
    former = max((turn.start for turn in work.former.values()), default=0)
    reach = max(_CLOCK_PER_WORK * minutes // max(machines, 1), 2 * former)
    return min(max(reach, 4 * WEEK), FARTHEST)


def _choice(machine: str, way: Way) -> schedule.Choice:
    return schedule.Choice(
        machine,
        min(way.minutes, FARTHEST + 1),
        preparation=min(way.setup, FARTHEST + 1),
        workers=way.workers,
        attended=way.stays,
        tool=way.tool,
    )


def _reserved(resource: Resource, times: Iterable[tuple[str, Window]]) -> Resource:
    """The same, with those of these times that are its own as downtime."""
    downtime: list[schedule.Window] = as_windows(_windows_of(resource.name, times))
    return replace(resource, downtime=[*resource.downtime, *downtime]) if downtime else resource


def _windows_of(owner: str, times: Iterable[tuple[str, Window]]) -> list[Window]:
    return sorted(window for name, window in times if name == owner)


def _operation(task: Task, placed: Placed) -> schedule.Operation:
    where = task.job.order, task.index, placed.machine, placed.start, placed.end
    return schedule.Operation(*where, pauses=_pauses(placed), worker=placed.worker or None)


def _pin(placed: Placed) -> schedule.Pin:
    where = placed.machine, placed.start, placed.end
    return schedule.Pin(*where, pauses=_pauses(placed), worker=placed.worker or None)


def _pauses(placed: Placed) -> list[schedule.Window]:
    return as_windows((one[1], other[0]) for one, other in pairwise(placed.stretches))
