"""A plan's work beside the jobs and the routings that it is for, as the rules read it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from millwatch_planner.plant.model import Option, Plant, Step
from millwatch_planner.plant.netting.jobs import jobs_of
from millwatch_planner.plant.plan import Changeover, Operation, Plan, Report, StepKey

Faults = Iterator[str]

TOLERANCE = 1e-6


class Listing:
    """A wait is listed as work on the machine `""`."""

    def __init__(self, plant: Plant, plan: Plan) -> None:
        self.plant, self.plan, self.now = plant, plan, plan.start
        self.jobs = {job.name: job for job in jobs_of(plant, plan)}
        self.steps = {
            (job.name, step.number): step
            for job in self.jobs.values()
            for step in plant.steps_of(job)
        }
        self.stretches = plan.steps(with_waits=True)
        self.ahead = {
            key: ahead
            for key, stretches in self.stretches.items()
            if (ahead := [each for each in stretches if each.end > plan.start])
        }
        """The stretches that are not over, of each step that has any."""
        self.reports: dict[StepKey, list[Report]] = defaultdict(list)
        for report in plan.unplanned:
            self.reports[report.order, report.step].append(report)

    def option(self, work: Operation | Changeover) -> Option:
        """The routing's row for work that `unknown_work` has accepted and that is not over."""
        option = _option(self.steps[work.order, work.step], work.machine)
        assert option is not None
        return option

    def has_begun(self, key: StepKey) -> bool:
        return key in self.reports or any(s.start < self.now for s in self.stretches.get(key, ()))

    def unknown_work(self) -> Faults:
        """What keeps the other rules from being applied."""
        work: list[Operation | Changeover] = [s for each in self.stretches.values() for s in each]
        work += self.plan.changeovers
        for each in work:
            step = self.steps.get((each.order, each.step))
            product = each.to_product if isinstance(each, Changeover) else each.product
            is_history = isinstance(each, Changeover) and each.end <= self.now
            if not is_history and (step is None or self.jobs[each.order].product != product):
                yield f"{label(each)} is not among the orders."
            elif each.end <= each.start:
                yield f"{label(each)} does not end after it starts."
            elif step and each.end > self.now and not _option(step, each.machine):
                yield f"{label(each)} cannot run on {each.machine or 'no machine'}."


def label(work: Operation | Changeover) -> str:
    kind = "The changeover for step" if isinstance(work, Changeover) else "Step"
    return f"{kind} {work.step} of order {work.order} at {when(work.start)}"


def when(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M %Z}"


def _option(step: Step, machine: str) -> Option | None:
    return step.option_on(machine) if machine else step.wait
