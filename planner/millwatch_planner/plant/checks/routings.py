"""The rules for each job's steps: how much they make, how long they take, and their order."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from functools import cache
from itertools import pairwise

from millwatch_planner.plant.checks.listing import TOLERANCE, Faults, Listing, label
from millwatch_planner.plant.hours import MINUTE
from millwatch_planner.plant.model import Step
from millwatch_planner.plant.plan import MEMORY, Job, Operation
from millwatch_planner.plant.situation import Situation

_ROUNDING = MINUTE  # a setup is rounded up to whole minutes, at the cost of the pieces' time


def routing_faults(work: Listing, situation: Situation) -> Faults:
    plan, products = work.plan, {each.name: each for each in work.plant.products}
    predecessors = cache(lambda name: products[name].predecessors())
    ends = {each.order: each.end for each in plan.orders}
    known = {name for name, _ in (*work.stretches, *work.reports)}
    for job in work.jobs.values():
        if job.name not in known and ends.get(job.order, plan.start) < plan.start - MEMORY:
            continue
        for step in products[job.product].steps:
            yield from _makes_the_step(work, job, step)
            for number in predecessors(job.product)[step.number]:
                yield from _follows(work, job, work.steps[job.name, number], step)
    yield from _starts_no_sooner_than_wanted(work, situation)


def _makes_the_step(work: Listing, job: Job, step: Step) -> Faults:
    key, quantity = (job.name, step.number), job.quantity_at(step.number)
    stretches, ahead = work.stretches.get(key, []), work.ahead.get(key, [])
    made = sum(each.made for each in work.reports.get(key, ()))
    made += sum(each.quantity for each in stretches)
    if made < quantity * (1 - TOLERANCE):
        yield f"Step {step.number} of order {job.name} makes {made:g} of {quantity:g}."
    for each in ahead:
        needed = work.plant.minutes(work.option(each), quantity) * each.quantity / quantity
        if (each.end - each.start) / MINUTE < needed * (1 - TOLERANCE):
            yield f"{label(each)} is shorter than the {needed:.0f} minutes that it takes."
        if job.release and work.now <= each.start < job.release and each is stretches[0]:
            yield f"{label(each)} starts before the order's release."
    for before, each in pairwise(ahead):
        if each.start < before.end:
            yield f"{label(each)} starts before the work ahead of it ends."
    may_pause = step.may_pause and not (step.wait and not step.wait.worker)
    if not may_pause and len(stretches) > 1 and stretches[0].start >= work.now:
        yield f"{label(stretches[0])} pauses, which it may not."


def _follows(work: Listing, job: Job, earlier: Step, later: Step) -> Faults:
    first, second = (work.ahead.get((job.name, step.number)) for step in (earlier, later))
    if not first or not second or second[0].start >= first[-1].end:
        return
    if not earlier.transfer_batch:
        yield f"{label(second[0])} starts before the work ahead of it ends."
    elif not _has_first_batch(work, job, earlier, max(second[0].start, work.now)):
        yield f"{label(second[0])} starts before its first transfer batch is done."
    elif not _has_time_for_last_batch(work, job, earlier, later):
        yield f"{label(second[0])} ends too soon for its last transfer batch."


def _has_first_batch(work: Listing, job: Job, step: Step, at: datetime) -> bool:
    key, quantity = (job.name, step.number), job.quantity_at(step.number)
    option, batch = work.option(work.ahead[key][0]), min(step.transfer_batch or 0, quantity)
    if not work.has_begun(key):
        worked = _minutes_from(work.now, work.ahead[key]) - _minutes_from(at, work.ahead[key])
        return worked >= work.plant.minutes(option, batch) * (1 - TOLERANCE)
    # The quantities of stretches are shares of the time, and the setup may be over.
    running = option.minutes(quantity) - option.minutes(0)
    share = (option.minutes(batch) - option.minutes(0)) / running if running else 0.0
    made, at = sum(each.made for each in work.reports.get(key, ())), at + _ROUNDING
    for each in work.stretches[key]:
        made += each.quantity * min(max((at - each.start) / (each.end - each.start), 0), 1)
    return made >= share * quantity * (1 - TOLERANCE)


def _has_time_for_last_batch(work: Listing, job: Job, earlier: Step, later: Step) -> bool:
    comes, second = work.ahead[job.name, earlier.number][-1].end, work.ahead[job.name, later.number]
    made, batch = job.quantity_at(earlier.number), earlier.transfer_batch or 1
    rest = made % batch
    last = rest if TOLERANCE < rest / batch < 1 - TOLERANCE else min(batch, made)
    option, pieces = work.option(second[-1]), last * job.quantity_at(later.number) / made
    needed = work.plant.minutes(option, pieces) - work.plant.minutes(option, 0)
    if work.has_begun((job.name, later.number)):  # and may have little left to do
        needed = 0
    return second[-1].end >= comes and _minutes_from(comes, second) >= needed - _ROUNDING / MINUTE


def _minutes_from(moment: datetime, stretches: Iterable[Operation]) -> float:
    return sum((s.end - max(s.start, moment)) / MINUTE for s in stretches if s.end > moment)


def _starts_no_sooner_than_wanted(work: Listing, situation: Situation) -> Faults:
    """An order that has begun, or has a pin, is free of the rule."""
    if (days := work.plant.most_days_early) is None:
        return
    names = {key[0] for key in work.steps if work.has_begun(key)}
    names.update(pin.order for pin in situation.pins)
    free = {work.jobs[name].order for name in names if name in work.jobs}
    for (name, _), (first, *_) in work.ahead.items():
        job = work.jobs[name]
        early = (job.due - first.start) / timedelta(days=1) if job.due else 0
        if early > days + TOLERANCE and job.order not in free:
            yield f"{label(first)} starts more than {days:g} days before it is due."
