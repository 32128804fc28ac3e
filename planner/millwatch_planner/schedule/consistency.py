"""Checks that the parts of a problem fit together. Each error names the job or the machine."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from itertools import pairwise
from typing import TYPE_CHECKING

from millwatch_planner.common import limits
from millwatch_planner.common.validation import require_distinct, unknown
from millwatch_planner.errors import InputError
from millwatch_planner.schedule.holds import Hold, listed, overloads
from millwatch_planner.schedule.precedence import StepKey, predecessors
from millwatch_planner.schedule.values import (
    between_pauses,
    require_time,
    step_label,
    time_worked_by,
)

if TYPE_CHECKING:
    from millwatch_planner.schedule.problem import Problem, Step


def require_consistent(problem: Problem) -> None:
    _is_within_limits(problem)
    if not any(astuple(problem.objective)):
        raise InputError(
            "The objective gives no weight to anything, so every schedule would do. Give one, "
            'such as "makespan": 1, or leave the objective out.'
        )
    _names_are_unique(problem)
    _steps_name_known_machines(problem)
    _waits_need_nothing(problem)
    _steps_name_known_workers_and_tools(problem)
    _links_name_known_steps(problem)
    _running_steps_can_all_be_first(problem)
    _maintenance_names_known_parts(problem)
    _pins_keep_clear_of_each_other(problem)
    _pins_share_workers_and_tools(problem)
    _pins_follow_their_predecessors(problem)
    _previous_times_are_in_range(problem)
    if problem.permutation:
        _is_a_flow_shop(problem)


def _steps(problem: Problem) -> Iterator[tuple[StepKey, Step]]:
    return (((job.name, n), step) for job in problem.jobs for n, step in enumerate(job.steps))


def _subject(key: StepKey) -> str:
    return f'Job "{key[0]}" step {key[1]}'


def _is_within_limits(problem: Problem) -> None:
    steps = [step for job in problem.jobs for step in job.steps]
    choices = sum(len(choice.workers) or 1 for step in steps for choice in step.choices)
    choices += len(problem.maintenance) * len(problem.technicians)
    limits.check_size(len(problem.machines), limits.MAX_MACHINES, "machines")
    holders = len(problem.workers) + sum(tool.count for tool in problem.tools)
    limits.check_size(holders, limits.MAX_MACHINES, "workers and tools")
    limits.check_size(sum(len(step.after or ()) for step in steps), limits.MAX_CHOICES, "links")
    limits.check_size(len(steps) + len(problem.maintenance), limits.MAX_STEPS, "steps")
    limits.check_size(choices, limits.MAX_CHOICES, "choices of a machine, worker or technician")
    families: dict[str, set[str | None]] = {
        each.name: set() for each in problem.machines if each.setups or each.default_setup
    }
    for step in steps if families else ():
        for choice in step.choices:
            families.get(choice.machine, set()).add(step.family)
    pairs = sum(len(each) ** 2 for each in families.values())
    limits.check_size(pairs, limits.MAX_CHANGEOVERS, "possible changeovers")


def _names_are_unique(problem: Problem) -> None:
    for kind, parts in (
        ("machines", problem.machines),
        ("jobs", problem.jobs),
        ("maintenance jobs", problem.maintenance),
        ("technicians", problem.technicians),
        ("workers", problem.workers),
        ("tools", problem.tools),
    ):
        require_distinct((part.name for part in parts), kind)


def _steps_name_known_machines(problem: Problem) -> None:
    machines = {machine.name for machine in problem.machines}
    for job in problem.jobs:
        for number, step in enumerate(job.steps):
            label = f'Job "{job.name}" step {number}'
            names = [choice.machine for choice in step.choices]
            if step.wait is not None:
                continue
            if not names:
                raise InputError(f"{label} has no machine to run on.")
            has_repeats = len(set(names)) < len(names)
            for name in names:
                if name not in machines:
                    raise InputError(f"{label} needs machine {unknown(name, machines)}")
                if has_repeats and names.count(name) > 1:
                    raise InputError(f'{label} lists machine "{name}" twice.')
            if step.pin and step.pin.machine not in names:
                raise InputError(
                    f'{label} is pinned to machine "{step.pin.machine}", not one of its choices.'
                )


def _waits_need_nothing(problem: Problem) -> None:
    for key, step in _steps(problem):
        pin = step.pin
        if step.wait is not None and (step.choices or step.family or step.running):
            raise InputError(
                f"{_subject(key)} is a wait, so it has no choices or family and is not running."
                " For a wait after work, add a step. For one under way, give it a pin."
            )
        if step.wait is not None and pin and (pin.machine or pin.worker or pin.pauses):
            raise InputError(
                f'{_subject(key)} is a wait, so its pin has the machine "" and no worker or pauses.'
            )


def _steps_name_known_workers_and_tools(problem: Problem) -> None:
    workers, tools = {each.name for each in problem.workers}, {each.name for each in problem.tools}
    crews: set[Sequence[str]] = set()  # many choices share one, which needs checking only once
    for key, step in _steps(problem):
        for choice in step.choices:
            for name in () if choice.workers in crews else choice.workers:
                if name not in workers:
                    raise InputError(f"{_subject(key)} needs worker {unknown(name, workers)}")
                if choice.workers.count(name) > 1:
                    raise InputError(f'{_subject(key)} lists worker "{name}" twice.')
            crews.add(choice.workers)
            if choice.tool is not None and choice.tool not in tools:
                raise InputError(f"{_subject(key)} needs tool {unknown(choice.tool, tools)}")
        pin = step.pin
        if pin and pin.worker is not None and pin.worker not in step.choice_on(pin.machine).workers:
            raise InputError(
                f'{_subject(key)} is pinned to worker "{pin.worker}", not one of its workers.'
            )


def _links_name_known_steps(problem: Problem) -> None:
    jobs = {job.name: job.steps for job in problem.jobs}
    for key, step in _steps(problem):
        for link in step.after or ():
            name = link.job or key[0]
            if name not in jobs:
                raise InputError(f"{_subject(key)} follows job {unknown(name, jobs)}")
            if not 0 <= link.step < len(jobs[name]):
                raise InputError(
                    f"{_subject(key)} follows {step_label(name, link.step)}, but that job's steps"
                    f" are 0 to {len(jobs[name]) - 1}."
                )
            if link.overlaps and not (step.choices and jobs[name][link.step].choices):
                raise InputError(
                    f"{_subject(key)} overlaps {step_label(name, link.step)}, which a wait cannot."
                )


def _running_steps_can_all_be_first(problem: Problem) -> None:
    room = {f'Tool "{tool.name}"': tool.count for tool in problem.tools}
    held: dict[str, list[Hold]] = defaultdict(list)
    for key, step in _steps(problem):
        if not step.running:
            continue
        choice, hold = step.choices[0], Hold(0, 1, step_label(*key))
        if step.pin or len(step.choices) > 1 or len(choice.workers) > 1:
            raise InputError(
                f"{_subject(key)} is running, so it has one choice, at most one worker and no pin."
            )
        held[f'Machine "{choice.machine}"'].append(hold)
        if choice.workers and (choice.attended or choice.preparation):
            held[f'Worker "{choice.workers[0]}"'].append(hold)
        if choice.tool:
            held[f'Tool "{choice.tool}"'].append(hold)
    for holder, holds in held.items():
        for group in overloads(holds, room.get(holder, 1)):
            raise InputError(f"{holder} has {listed(group)} running.")


def _maintenance_names_known_parts(problem: Problem) -> None:
    machines = {machine.name for machine in problem.machines}
    technicians = {technician.name for technician in problem.technicians}
    for work in problem.maintenance:
        label, pin = f'Maintenance "{work.name}"', work.pin
        if work.machine not in machines:
            raise InputError(f"{label} is for machine {unknown(work.machine, machines)}")
        if pin and pin.machine != work.machine:
            raise InputError(f'{label} is for "{work.machine}" but pinned to "{pin.machine}".')
        if pin and pin.technician is not None and pin.technician not in technicians:
            raise InputError(f"{label} is pinned to {unknown(pin.technician, technicians)}")


def _pins_keep_clear_of_each_other(problem: Problem) -> None:
    """Maintenance that interrupts may lie in a step's pause."""
    held: dict[str, list[Hold]] = defaultdict(list)
    interruptions: dict[str, list[Hold]] = defaultdict(list)
    for work in problem.maintenance:
        if pin := work.pin:
            hold = Hold(pin.start, pin.end, f'maintenance "{work.name}"')
            interruptions[pin.machine].append(hold)
            if not work.interrupts:
                held[f'Machine "{pin.machine}"'].append(hold)
            if pin.technician is not None:
                held[f'Technician "{pin.technician}"'] += [
                    Hold(span.start, span.end, hold.label)
                    for span in between_pauses(pin.start, pin.end, pin.pauses)
                ]
    for key, step in _steps(problem):
        if (pin := step.pin) and step.choices:
            held[f'Machine "{pin.machine}"'].append(Hold(pin.start, pin.end, step_label(*key)))
            if pin.machine in interruptions:
                interruptions[pin.machine] += [
                    Hold(span.start, span.end, step_label(*key))
                    for span in between_pauses(pin.start, pin.end, pin.pauses)
                ]
    for holder, holds in held.items():
        for (_, end, first), (start, _, second) in pairwise(sorted(holds)):
            if start < end:
                raise InputError(f"{holder} has both {first} and {second} pinned at {start}.")
    for machine, holds in interruptions.items():
        _require_room(f'Machine "{machine}"', holds, 1)


def _pins_share_workers_and_tools(problem: Problem) -> None:
    workers: dict[str, list[Hold]] = defaultdict(list)
    tools: dict[str | None, list[Hold]] = defaultdict(list)
    for key, step in _steps(problem):
        if (pin := step.pin) and step.choices:
            choice, hold = step.choice_on(pin.machine), Hold(pin.start, pin.end, step_label(*key))
            tools[choice.tool].append(hold)
            if pin.worker is not None:
                stretches = between_pauses(pin.start, pin.end, pin.pauses)
                end = pin.end if choice.attended else time_worked_by(stretches, choice.preparation)
                workers[pin.worker].append(hold._replace(end=end))
    for name, holds in workers.items():
        _require_room(f'Worker "{name}"', holds, 1)
    for tool in problem.tools:
        _require_room(f'Tool "{tool.name}"', tools[tool.name], tool.count)


def _require_room(holder: str, holds: list[Hold], count: int) -> None:
    for group in overloads(holds, count):
        raise InputError(f"{holder} has {listed(group)} pinned at {group[-1].start}.")


def _pins_follow_their_predecessors(problem: Problem) -> None:
    """Putting the steps in order also finds any circle."""
    steps = dict(_steps(problem))
    if not any(job.after for job in problem.jobs) and not any(
        step.pin or step.after for step in steps.values()
    ):
        return
    pinned_until: dict[tuple[str | None, int], int] = {}
    for key, links in predecessors(problem).items():
        earlier = ((link.job, link.step) for link in links if not link.overlaps)
        ends = [pinned_until[other] for other in earlier if other in pinned_until]
        if pin := steps[key].pin:
            if ends and pin.start < max(ends):
                raise InputError(
                    f"{_subject(key)} is pinned at {pin.start}, but work that it waits for is"
                    f" pinned until {max(ends)}."
                )
            ends = [pin.end]
        if ends:
            pinned_until[key] = max(ends)


def _previous_times_are_in_range(problem: Problem) -> None:
    if previous := problem.previous:
        spans = [(step_label(o.job, o.step), o.start, o.end) for o in previous.operations]
        spans += [(f'maintenance "{s.name}"', s.start, s.end) for s in previous.maintenance]
        spans += [(step_label(w.job, w.step), w.start, w.end) for w in previous.waits]
        for label, start, end in spans:
            require_time(start, f"The previous start of {label}")
            require_time(end, f"The previous end of {label}")


def _is_a_flow_shop(problem: Problem) -> None:
    routes = [[c.machine for step in job.steps for c in step.choices] for job in problem.jobs]
    for job, route in zip(problem.jobs, routes, strict=True):
        if route != routes[0] or not len(set(route)) == len(route) == len(job.steps):
            raise InputError(
                f'Job "{job.name}" does not fit a permutation flow shop, in which every job visits'
                " the same machines once, in the same order, with no choice."
            )
        if any(step.pin or step.running for step in job.steps):
            kind = "pinned" if any(step.pin for step in job.steps) else "running"
            raise InputError(f'Job "{job.name}" has a {kind} step; a permutation allows none.')
