"""A plan's jobs and their times, as the checks of its goods read them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from millwatch_planner.plant.model import Plant
from millwatch_planner.plant.netting.jobs import jobs_of
from millwatch_planner.plant.plan import Draw, Job, Plan, StepKey

Faults = Iterator[str]

_TOLERANCE = 1e-5


def passes(amount: float, limit: float) -> bool:
    return amount > limit + _TOLERANCE * max(limit, 1)


class Ledger:
    """`starts` are those of the steps, and `ends` those of the jobs.

    A plan of 0.1.0 is not `is_netted`: it has no jobs, draws or purchases of its own.
    """

    def __init__(self, plant: Plant, plan: Plan) -> None:
        self.plant, self.plan = plant, plan
        self.is_netted = bool(plan.jobs or plan.allocations)
        self.opening = {curve.item: curve.opening for curve in plan.stocks if not curve.site}
        self.managed = {each.product for customer in plant.customers for each in customer.stocks}
        self.starts: dict[StepKey, datetime] = {}
        self.ends: dict[str, datetime] = {}
        self._reported = {(each.order, each.step) for each in plan.unplanned}
        spans = [(each.order, each.step, each.start, each.end) for each in plan.operations]
        spans += [(each.order, each.step, each.start, each.end) for each in plan.waits]
        spans += [(each.order, each.step, each.at, each.at) for each in plan.unplanned]
        for name, step, start, end in spans:
            self.starts[name, step] = min(start, self.starts.get((name, step), start))
            self.ends[name] = max(end, self.ends.get(name, end))
        self.jobs = list(plan.jobs if self.is_netted else map(self._listed, jobs_of(plant, plan)))
        self.lots: dict[str, list[Job]] = defaultdict(list)
        """The jobs of each order or batch that make its own product."""
        for job in self.jobs:
            if not job.is_part:
                self.lots[job.order].append(job)
        self.ready = {each.order: each.end for each in plan.orders}

    def has_begun(self, job: str, step: int | None) -> bool:
        if step is None:
            return False
        start = self.starts.get((job, step), self.plan.start)
        return start < self.plan.start or (job, step) in self._reported

    def draws(self) -> Iterator[tuple[str, Draw, datetime]]:
        """Each draw that is still to come: whose it is, and when."""
        now = self.plan.start
        for job in self.jobs:
            for draw in job.draws:
                if draw.step is not None and not self.has_begun(job.name, draw.step):
                    yield job.name, draw, self.starts.get((job.name, draw.step), now)
        for each in self.plan.allocations:
            for draw in each.draws:
                yield each.order, draw, max(self.ready.get(each.order, now), now)

    def _listed(self, job: Job) -> Job:
        product = self.plant.product_of(job)
        is_batch = any(each.name == job.name for each in self.plan.batches)
        draws = tuple(
            Draw(item=use.material, quantity=use.per_unit * job.quantity, step=first)
            for use in product.materials
            for first in [product.steps[0].number]
            if use.material in self.opening and (job.name, first) in self.starts
        )
        is_done = self.ends.get(job.name, self.plan.start) <= self.plan.start
        return replace(job, draws=draws, to_stock=job.quantity * is_batch, is_done=is_done)
