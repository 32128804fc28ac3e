"""Lets a step go on with the pieces that it has got, while the step before it is paused."""

from bisect import bisect_left
from collections.abc import Iterator

from millwatch_planner.errors import NoSolutionError
from millwatch_planner.plant.production.task import Task
from millwatch_planner.plant.production.timetable import shared_minutes
from millwatch_planner.plant.production.work import Work
from millwatch_planner.schedule.precedence import batch_time


def releases_for_links(work: Work) -> dict[Task, dict[Task, int]]:
    """For some tasks, a release that can stand in for the link to a task that they overlap.

    The scheduler starts no step before the one that it overlaps, which would leave it idle until
    that one resumes. But the end of a running task that nothing can hold up is known, and so is
    the start that leaves the last transfer batch to be made after it.
    """
    releases: dict[Task, dict[Task, int]] = {}
    for task in (task for task in work.tasks if task.overlaps):
        if found := dict(_releases(work, task, releases)):
            releases[task] = found
    return releases


def _releases(
    work: Work, task: Task, known: dict[Task, dict[Task, int]]
) -> Iterator[tuple[Task, int]]:
    for earlier, overlap in task.overlaps.items():
        turn = work.running.get(earlier)
        if overlap.first or turn is None or turn.machine in work.availability.needs:
            continue
        if len(known.get(earlier, ())) < len(earlier.follows):
            continue
        stretches = work.running_on(turn.machine)
        resumes, ends = stretches[0][0], stretches[-1][1]
        release = _first_start(work, task, overlap.last, ends)
        if task not in work.running:
            if release < resumes:
                yield earlier, release
        elif release <= work.running_on(work.running[task].machine)[0][0]:
            yield earlier, 0


def _first_start(work: Work, task: Task, last_batch: float, comes: int) -> int:
    """The earliest start, wherever the task may run, that leaves its last batch until it comes."""
    turn = work.running.get(task)
    places = [(name, each) for name, way in task.ways.items() for each in way.workers or [""]]

    def is_late_enough(start: int) -> bool:
        for machine, worker in [turn[1:]] if turn else places:
            way = task.ways[machine]
            try:
                stretches = work.calendars.stretches(machine, worker, way, start)
            except NoSolutionError:  # their shifts run out
                continue
            end, needed = stretches[-1][1], batch_time(last_batch, way.minutes - way.setup)
            if end < comes or shared_minutes((comes, end), stretches) < needed:
                return False
        return True

    return bisect_left(range(comes), True, key=is_late_enough)
