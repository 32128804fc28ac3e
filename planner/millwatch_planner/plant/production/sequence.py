"""An order of work to time without a search: an earlier one, adapted to releases and pins."""

import math
from collections.abc import Container

from millwatch_planner import schedule
from millwatch_planner.plant.production.placed import Limits, TaskSequence
from millwatch_planner.plant.production.task import Task
from millwatch_planner.plant.production.work import Turn, Work

ANYWHERE = Turn(0, "")

_RUNNING, _RUSHED, _PLANNED, _NEW = range(4)
_LONG_AGO = -(2**40)


def in_turn(
    work: Work, sequence: TaskSequence, limits: Limits, rushed: Container[Task]
) -> list[schedule.Operation]:
    """The tasks, but for waits, as operations whose starts are their places in line.

    Running tasks come first, then the `rushed` ones on any machine, and those that `sequence`
    lacks come last, by rank and due date. What must wait for a release or a pin gives up its
    place, so as not to block a machine.
    """
    places: dict[Task, tuple[int, int]] = {}
    turns: dict[Task, Turn] = {}
    urgency = _by_urgency(work)

    def passed_on(earlier: Task, later: Task) -> tuple[int, int]:
        if (pin := limits.pins.get(earlier)) is None:
            return places[earlier]
        return max(places[earlier], (_PLANNED, pin.start if earlier in later.overlaps else pin.end))

    for task in work.tasks:
        turn = sequence.get(task)
        ready = (_PLANNED, limits.release(work, task) or _LONG_AGO)
        place = max([ready, *(passed_on(each, task) for each in task.follows)])
        if pin := limits.pins.get(task):
            turn = Turn(pin.start, pin.machine, pin.worker)
        elif task in work.running:
            # The one that ends first goes last, and so gets the copy of a tool that pins have.
            turn = work.running[task]
            place = (_RUNNING, -work.running_on(turn.machine)[-1][1])
        elif task in rushed:
            turn, place = None, (_RUSHED, 0)
        elif turn:
            place = max(place, (_PLANNED, turn.start))
        elif not task.is_wait:
            place = max(place, (_NEW, urgency[task.job.order]))
        places[task], turns[task] = place, turn or ANYWHERE

    def key(task: Task) -> tuple[tuple[int, int], bool]:
        """A worker who only changes over is free again for a task that starts at the same time."""
        way = task.ways.get(turns[task].machine)
        return places[task], bool(way and way.attended)

    line = sorted((task for task in places if not task.is_wait), key=key)
    return [
        schedule.Operation(task.job.order, task.index, machine, place, place, worker=worker or None)
        for place, task in enumerate(line)
        for _, machine, worker in [turns[task]]
    ]


def _by_urgency(work: Work) -> dict[str, int]:
    def key(name: str) -> tuple[float, float]:
        due = work.orders[name][0].job.due
        return work.ranks[name], work.availability.minute(due) if due else math.inf

    return {name: place for place, name in enumerate(sorted(work.orders, key=key))}
