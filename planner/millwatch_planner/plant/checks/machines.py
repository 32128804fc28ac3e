"""The rules for machines, changeovers, maintenance, pins and the past."""

from collections import defaultdict
from datetime import datetime
from functools import cache
from itertools import pairwise

from millwatch_planner.common.intervals import common, merge, overlapping, without
from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.checks.listing import Faults, Listing, label, when
from millwatch_planner.plant.hours import MINUTE, Span, ceil_minute, minutes_in, overlap
from millwatch_planner.plant.model import Plant
from millwatch_planner.plant.plan import MEMORY, Changeover, Maintenance, Operation, Plan
from millwatch_planner.plant.situation import Situation


def machine_faults(availability: Availability, situation: Situation, work: Listing) -> Faults:
    plan = work.plan
    yield from _does_one_thing_at_a_time(plan)
    yield from _works_in_working_hours(availability, plan)
    yield from _changes_over(availability, work)
    yield from _meets_every_need(availability, plan)
    yield from _has_enough_technicians(availability.plant, plan)
    yield from _keeps_the_pins(availability, situation, work)
    yield from _keeps_the_past(availability, situation, work)


def _does_one_thing_at_a_time(plan: Plan) -> Faults:
    held: dict[str, list[Span]] = defaultdict(list)
    entries: list[Operation | Changeover | Maintenance] = [*plan.operations, *plan.maintenance]
    for entry in (*entries, *plan.changeovers):
        held[entry.machine].append((entry.start, entry.end))
    for machine, queue in held.items():
        for (_, over), (start, end) in pairwise(sorted(queue)):
            if start < over and min(over, end) > plan.start:
                yield f"{machine} has two things to do at {when(start)}."


def _works_in_working_hours(availability: Availability, plan: Plan) -> Faults:
    entries: list[Operation | Changeover] = [*plan.operations, *plan.changeovers]
    last = max((each.end for each in entries), default=plan.start)
    hours = cache(lambda machine: availability.open_spans(machine, plan.start, last))
    downtime = cache(lambda machine: merge(availability.downtime[machine]))
    for each in entries:
        if overlapping(downtime(each.machine), each.start, each.end):
            yield f"{label(each)} runs while {each.machine} is down."
        span = (max(each.start, plan.start), each.end)
        if each.end > plan.start and common([span], hours(each.machine)) != [span]:
            yield f"{label(each)} runs outside the shifts of {each.machine}."


def _changes_over(availability: Availability, work: Listing) -> Faults:
    """Each changeover has room. One that needs a worker is also listed, with that worker."""
    plan = work.plan
    staffed: dict[tuple[str, int, str], list[Span]] = defaultdict(list)
    for each in (each for each in plan.changeovers if each.worker):
        staffed[each.order, each.step, each.machine].append((each.start, each.end))
    queues: dict[str, list[Operation]] = defaultdict(list)
    for operation in sorted(plan.operations, key=lambda each: each.start):
        queues[operation.machine].append(operation)
    for name, queue in queues.items():
        machine = availability.machines.get(name)
        if not (machine and machine.changeovers):
            continue
        slots = [(s.start, s.end) for s in plan.maintenance if s.machine == name]
        hours = without(availability.working_spans(name, queue[0].end, queue[-1].start), slots)
        for before, after in pairwise(queue):
            needed = work.plant.changeover_minutes(machine, before.product, after.product)
            if after.start < plan.start or not needed:
                continue
            gap = common([(before.end, after.start)], hours) if before.end < after.start else []
            done = [(start, min(end, plan.start)) for start, end in gap if start < plan.start]
            done += common(staffed[after.order, after.step, name], gap)
            if minutes_in(gap) < needed:
                yield f"{label(after)} leaves no {needed:g} minutes for the changeover before it."
            elif work.option(after).worker and minutes_in(merge(done)) < needed:
                yield f"{label(after)} has no worker for the changeover before it."


def _meets_every_need(availability: Availability, plan: Plan) -> Faults:
    pending = {slot.machine: slot for slot in plan.maintenance if slot.end > plan.start}
    shifts = availability.plant.technician_shifts
    for machine, need in availability.needs.items():
        slot = pending.get(machine)
        if slot is None:
            yield f"{machine} needs maintenance and gets none."
        elif slot.start >= plan.start and (
            MINUTE * minutes_in(availability.shift_spans(shifts, slot.start, slot.end))
            < availability.length_of(need)
        ):
            yield f"The maintenance of {machine} is too short, within the technicians' hours."
        elif need.urgent and any(
            each.machine == machine and each.end > plan.start and each.start < slot.end
            for each in plan.operations
        ):
            yield f"{machine} must stop at once, but works before its maintenance."


def _has_enough_technicians(plant: Plant, plan: Plan) -> Faults:
    for slot in plan.maintenance:
        at_once = sum(other.start <= slot.start < other.end for other in plan.maintenance)
        if slot.start >= plan.start and at_once > (plant.technicians or at_once):
            yield f"{at_once} technicians are needed at {when(slot.start)}."


def _keeps_the_pins(availability: Availability, situation: Situation, work: Listing) -> Faults:
    plan, dropped = work.plan, {each.pin for each in work.plan.dropped_pins}
    for key, pin in {(pin.order, pin.step): pin for pin in situation.pins}.items():
        ahead = work.ahead.get(key)
        if pin in dropped or pin.start < plan.start or not ahead:
            continue
        machine, start = availability.resolve(pin.machine), ceil_minute(pin.start)
        if (
            ahead[0].machine != machine
            or max(ahead[0].start, plan.start) < start
            or availability.working_minutes(machine, start, ahead[0].start)
        ):
            yield f"{label(ahead[0])} is not where it is pinned."


def _keeps_the_past(availability: Availability, situation: Situation, work: Listing) -> Faults:
    """Nothing new is put in the past, and only downtime, a report or age takes work out of it."""
    previous, plan = situation.previous, work.plan
    before, after = _past(availability, previous, plan.start), _past(availability, plan, plan.start)
    old_orders = {each.order for each in plan.orders if each.end < plan.start - MEMORY}
    disturbed = {report.order for report in situation.reports}
    disturbed |= {
        order
        for (order, _, _, machine), spans in before.items()
        if any(overlap(span, down) for span in spans for down in availability.downtime[machine])
    }
    parts = {job.name: {n for d in job.draws for n in d.made_by} for job in work.jobs.values()}
    for name in reversed(parts):  # a report on a step says that its parts were finished
        disturbed |= parts[name] if name in disturbed else set()
    for name, job in work.jobs.items():
        if job.order in old_orders or not disturbed.isdisjoint(parts[name]):
            disturbed.add(name)
    for key in sorted({*before, *after}):
        old, new = before.get(key, []), after.get(key, [])
        order, product, step, machine = key
        is_wanted = (order, step) in work.steps and work.jobs[order].product == product
        if old != new and without(new, old):
            yield f"Step {step} of order {order} is put on {machine} before the plan's start."
        elif old != new and is_wanted and order not in disturbed:
            yield f"Work done on step {step} of order {order} is missing."


def _past(
    availability: Availability, plan: Plan | None, now: datetime
) -> dict[tuple[str, str, int, str], list[Span]]:
    spans = defaultdict(list)
    for each in plan.operations if plan else ():
        if each.start >= now:
            continue
        key = (each.order, each.product, each.step, availability.resolve(each.machine))
        spans[key].append((each.start, min(each.end, now)))
    return {key: merge(found) for key, found in spans.items()}
