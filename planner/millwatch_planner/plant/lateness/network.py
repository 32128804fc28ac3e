"""An order's steps as the plan has them, and which follows which, through its lots and parts."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache
from graphlib import TopologicalSorter
from typing import NamedTuple

from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.lateness.timeline import Timeline, Window
from millwatch_planner.plant.model import Option, Step
from millwatch_planner.plant.netting.jobs import jobs_of
from millwatch_planner.plant.plan import Job, MaterialWait, Plan, StepKey
from millwatch_planner.plant.steps import batch_shares, options_of

_ROUNDING = 1e-9


class Run(NamedTuple):
    """A step's times on a machine, or on none. `making` is its working time less the setup."""

    machine: str
    start: int
    end: int
    making: int = 0


@dataclass(eq=False)
class Node:
    """One step of one job. `quantity` leaves out what was reported with no time in any plan."""

    job: Job
    step: Step
    quantity: float
    run: Run
    stretches: list[Window]
    worker: str | None = None
    pinned: bool = False
    material: MaterialWait | None = None
    """The material that comes last, if it waits for any."""
    follows: list["Node"] = field(default_factory=list)

    @property
    def options(self) -> tuple[Option, ...]:
        return options_of(self.step)

    @property
    def option(self) -> Option:
        """The one that the plan takes, or the first if the routing has lost that machine."""
        return self.step.option_on(self.run.machine) or self.options[0]


class Network:
    """The nodes of each order, built when they are asked for."""

    def __init__(self, availability: Availability, plan: Plan) -> None:
        self._at, self._plant = availability, availability.plant
        self._jobs = jobs_of(self._plant, plan)
        self._places = {job.name: place for place, job in enumerate(self._jobs)}
        self._own: dict[str, list[str]] = defaultdict(list)
        for job in self._jobs:
            self._own[job.order].append(job.name)
        for each in plan.allocations:
            self._own[each.order] += (name for draw in each.draws for name in draw.made_by)
        self._operations = plan.steps(with_waits=True)
        self._setters = {(each.order, each.step): each.worker for each in plan.changeovers}
        self._reported: dict[StepKey, float] = defaultdict(float)
        self._reported_at: dict[StepKey, int] = {}
        for report in sorted(plan.unplanned, key=lambda each: each.at):
            self._reported[report.order, report.step] += report.made
            self._reported_at[report.order, report.step] = availability.minute(report.at)
        by_arrival = sorted(plan.material_waits, key=lambda each: each.until)
        self.materials = {(each.order, each.step): each for each in by_arrival}
        self._routing = cache(self._sorted_routing)

    def jobs(self, order: str) -> list[Job]:
        """An order's jobs, and those of other orders whose surplus it takes. Parts come first."""
        found: set[int] = set()
        waiting = list(self._own[order])
        while waiting:
            place = self._places.get(waiting.pop())
            if place is not None and place not in found:
                found.add(place)
                waiting += (name for draw in self._jobs[place].draws for name in draw.made_by)
        return [self._jobs[place] for place in sorted(found)]

    def nodes(self, jobs: Iterable[Job], start: int) -> list[Node]:
        """Each after those that it follows. A step with no time at all is put at `start`."""
        by_job: dict[str, dict[int, Node]] = {}
        for job in jobs:
            nodes = by_job[job.name] = {}
            for step, earlier in self._routing(job.product):
                node = nodes[step.number] = self._node(job, step, start)
                node.follows += [nodes[number] for number in earlier]
                for part in job.parts_for(step.number):
                    node.follows += by_job.get(part, {}).values()
        return [node for nodes in by_job.values() for node in nodes.values()]

    def _sorted_routing(self, name: str) -> list[tuple[Step, tuple[int, ...]]]:
        if (product := self._plant.find_product(name)) is None:
            return []
        steps, earlier = {step.number: step for step in product.steps}, product.predecessors()
        return [(steps[n], earlier[n]) for n in TopologicalSorter(earlier).static_order()]

    def _node(self, job: Job, step: Step, start: int) -> Node:
        key, minute = (job.name, step.number), self._at.minute
        quantity = max(job.quantity_at(step.number) - self._reported.get(key, 0.0), 0.0)
        operations = self._operations.get(key, [])
        stretches = [(minute(each.start), minute(each.end)) for each in operations]
        if not stretches:
            done = self._reported_at.get(key, start)
            return Node(job, step, quantity, Run("", done, done), [])
        machine = operations[-1].machine
        option = step.option_on(machine) or step.wait
        setup = whole_minutes(self._plant.minutes(option, 0)) if option else 0
        making = max(sum(end - begin for begin, end in stretches) - setup, 0)
        return Node(
            job,
            step,
            quantity,
            Run(machine, stretches[0][0], stretches[-1][1], making),
            stretches,
            worker=next(
                (each.worker for each in operations if each.worker), self._setters.get(key)
            ),
            pinned=any(each.pinned for each in operations),
            material=self.materials.get(key),
        )


def whole_minutes(minutes: float) -> int:
    return math.ceil(minutes - _ROUNDING)


def overlaps(earlier: Node, later: Node) -> bool:
    """Whether pieces go from one step to the other in transfer batches."""
    if not earlier.step.transfer_batch or earlier.job is not later.job:
        return False
    waits = (each.step.wait for each in (earlier, later))
    return all(wait is None or wait.worker or wait.tool for wait in waits)


def overlapped_start(
    earlier: Node, run: Run, node: Node, later: Run, hours_of: Callable[[str], Timeline]
) -> int:
    """The earliest start of a step that gets its pieces from `earlier` in transfer batches.

    The first batch must be there, and the last must come in time for the step to keep its pace.
    Of its run, `later`, only the length counts.
    """
    first, last = batch_shares(earlier.job, earlier.step, node.step)
    if first >= 1:
        return run.end
    hours, rest = hours_of(later.machine), run.making - whole_minutes(run.making * first)
    first_comes = hours_of(run.machine).before(run.end, rest)
    end = hours.after(run.end, whole_minutes(later.making * last))
    return max(first_comes, hours.before(end, hours.between(later.start, later.end)))
