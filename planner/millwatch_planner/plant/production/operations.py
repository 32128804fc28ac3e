"""Joins the work that is done and the work that is timed into a plan's lists."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from millwatch_planner.plant.hours import overlap
from millwatch_planner.plant.plan import Changeover, Job, Operation, Report, Wait
from millwatch_planner.plant.production.placed import Placed, Timing
from millwatch_planner.plant.production.progress import ROUNDING
from millwatch_planner.plant.production.task import Task
from millwatch_planner.plant.production.work import Work


class Listed(NamedTuple):
    """The lists of a `Plan` that have these names."""

    operations: tuple[Operation, ...]
    waits: tuple[Wait, ...]
    changeovers: tuple[Changeover, ...]
    unplanned: tuple[Report, ...]


def list_work(work: Work, jobs: Iterable[Job], timing: Timing) -> Listed:
    tasks, progress = {task.key: task for task in work.tasks}, work.progress
    listed: list[Operation] = []
    unplanned: list[Report] = []
    for job in jobs:
        for step in work.plant.steps_of(job):
            key = (job.name, step.number)
            stretches = list(progress.done[key])
            if task := tasks.get(key):
                stretches += _stretches(work, task, timing.tasks[task], task in timing.limits.pins)
            stretches, former = _joined(stretches), progress.planned.get(key, [])
            listed += former if _are_same(stretches, former) else stretches
            unplanned += progress.unplanned[key]
    listed.sort(key=lambda each: (each.start, each.machine))
    return Listed(
        tuple(each for each in listed if each.machine),
        tuple(Wait.of(each) for each in listed if not each.machine),
        _changeovers(work, timing),
        tuple(unplanned),
    )


def _stretches(work: Work, task: Task, placed: Placed, pinned: bool) -> Iterator[Operation]:
    way, time = task.ways[placed.machine], work.availability.time
    attended = way.attended if placed.worker else 0
    for start, end in placed.stretches:
        yield Operation(
            order=task.job.name,
            step=task.step.number,
            machine="" if task.step.wait else placed.machine,
            start=time(start),
            end=time(end),
            product=task.job.product,
            quantity=task.quantity * (end - start) / way.minutes,
            pinned=pinned,
            worker=placed.worker if attended > 0 else None,
            worker_until=time(start + attended) if 0 < attended < end - start else None,
            tool=way.tool,
        )
        attended -= end - start


def _joined(stretches: list[Operation]) -> list[Operation]:
    """Work that goes on across the plan's start at the same pace is one stretch."""
    joined = stretches[:1]
    for each in stretches[1:]:
        last = joined[-1]
        if (
            (last.machine, last.tool, last.end) == (each.machine, each.tool, each.start)
            and (each.worker is None or (each.worker, None) == (last.worker, last.worker_until))
            and math.isclose(_pace(last), _pace(each), rel_tol=ROUNDING)
        ):
            leaves = last.worker_until or (last.end if last.worker else None)
            joined[-1] = replace(
                last,
                end=each.end,
                quantity=last.quantity + each.quantity,
                worker_until=each.worker_until if each.worker else leaves,
            )
        else:
            joined.append(each)
    return joined


def _pace(stretch: Operation) -> float:
    return stretch.quantity / (stretch.end - stretch.start).total_seconds()


def _are_same(new: list[Operation], old: list[Operation]) -> bool:
    """But for rounding, which would otherwise make an unchanged plan look changed."""
    return len(new) == len(old) and all(
        vars(a) | {"quantity": b.quantity} == vars(b)
        and math.isclose(a.quantity, b.quantity, rel_tol=ROUNDING / 100)
        for a, b in zip(new, old, strict=True)
    )


def _changeovers(work: Work, timing: Timing) -> tuple[Changeover, ...]:
    queues: dict[str, list[Changeover]] = defaultdict(list)
    for each in _past_changeovers(work):
        queues[each.machine].append(each)
    products = {name: last.product for name, last in work.last.items()}
    time = work.availability.time
    for task, placed in sorted(timing.tasks.items(), key=lambda item: item[1].start):
        for start, end in placed.changing:
            queue = queues[placed.machine]
            new = Changeover(
                order=task.job.name,
                step=task.step.number,
                machine=placed.machine,
                start=time(start),
                end=time(end),
                from_product=products[placed.machine],
                to_product=task.job.product,
                worker=placed.worker or None,
            )
            if queue and replace(new, start=queue[-1].start, end=new.start) == queue[-1]:
                new = replace(new, start=queue.pop().start)
            queue.append(new)
        products[placed.machine] = task.job.product
    listed = (each for queue in queues.values() for each in queue)
    return tuple(sorted(listed, key=lambda each: (each.start, each.machine)))


def _past_changeovers(work: Work) -> Iterator[Changeover]:
    """Those of the previous plan that led to work that was done, or is about to be."""
    at, progress = work.availability, work.progress
    for each in (each for each in progress.previous.changeovers if each.start < at.start):
        machine, span = each.machine, (each.start, min(each.end, at.start))
        done = progress.done.get((each.order, each.step), ())
        is_used = any(s.machine == machine and s.start >= each.end for s in done)
        is_ready = machine in work.changing_over and each.start >= work.last[machine].end
        is_lost = any(overlap(span, down) for down in at.downtime.get(machine, ()))
        if (is_used or (is_ready and each.order in work.jobs)) and not is_lost:
            yield each if each.end <= at.start else replace(each, end=at.start)
