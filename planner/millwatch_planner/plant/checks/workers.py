"""The rules for workers and tools."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from itertools import pairwise

from millwatch_planner.common.intervals import common
from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.checks.listing import TOLERANCE, Faults, Listing, label, when
from millwatch_planner.plant.hours import Span, minutes_in
from millwatch_planner.plant.plan import Changeover, Operation

Duty = tuple[Span, Operation | Changeover]


def worker_faults(availability: Availability, work: Listing) -> Faults:
    yield from _steps_have_their_worker(work)
    yield from _workers_are_able_and_free(availability, work)
    yield from _tools_suffice(work)


def _steps_have_their_worker(work: Listing) -> Faults:
    """Of a step that has begun, the setup may be over."""
    for key, ahead in work.ahead.items():
        if not (option := work.option(ahead[0])).worker:
            continue
        needed = minutes_in((each.start, each.end) for each in ahead)
        if option.worker_for == "setup":
            needed = 0 if work.has_begun(key) else work.plant.minutes(option, 0)
        for each in ahead:
            length = minutes_in([(each.start, each.end)])
            there = minutes_in([(each.start, each.worker_until or each.end)]) if each.worker else 0
            if there < min(needed, length) * (1 - TOLERANCE):
                yield f"{label(each)} lacks its worker, {option.worker}."
            needed -= length


def _duties(work: Listing) -> Iterator[Duty]:
    for each in (each for ahead in work.ahead.values() for each in ahead):
        yield (max(each.start, work.now), each.worker_until or each.end), each
    for changeover in work.plan.changeovers:
        yield (max(changeover.start, work.now), changeover.end), changeover


def _workers_are_able_and_free(availability: Availability, work: Listing) -> Faults:
    able = cache(lambda need: {each.name for each in work.plant.workers_for(need)})
    rotas: dict[str, list[Duty]] = defaultdict(list)
    for span, each in _duties(work):
        if each.worker is None or span[1] <= span[0]:
            continue
        if (need := work.option(each).worker) and each.worker in able(need):
            rotas[each.worker].append((span, each))
        else:
            yield f"{label(each)} is given to {each.worker}, who is not one of its workers."
    for name, rota in rotas.items():
        rota.sort(key=lambda duty: duty[0])
        last = max(end for (_, end), _ in rota)
        hours = availability.hours_of(availability.workers[name], work.now, last)
        for span, each in rota:
            if common([span], hours) != [span]:
                yield f"{label(each)} is outside the hours of {name}."
        for (before, _), (after, _) in pairwise(rota):
            if after[0] < before[1]:
                yield f"{name} has two things to do at {when(after[0])}."


def _tools_suffice(work: Listing) -> Faults:
    """A step holds its tool through its pauses."""
    holds: dict[str, list[Span]] = defaultdict(list)
    for ahead in work.ahead.values():
        if tool := work.option(ahead[0]).tool:
            holds[tool].append((max(ahead[0].start, work.now), ahead[-1].end))
            yield from (f"{label(s)} lacks its tool, {tool}." for s in ahead if s.tool != tool)
    counts = {each.name: each.count for each in work.plant.tools}
    for tool, spans in holds.items():
        ends: list[datetime] = []
        for start, end in sorted(spans):
            while ends and ends[0] <= start:
                heapq.heappop(ends)
            heapq.heappush(ends, end)
            if len(ends) > counts.get(tool, 0):
                yield f"{len(ends)} of {tool} are needed at {when(start)}."
