"""What the jobs of the previous plan have drawn and made by the plan's start."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.model import Order
from millwatch_planner.plant.netting.explosion import Explosion, Wanted
from millwatch_planner.plant.netting.items import Items
from millwatch_planner.plant.netting.jobs import plain_job, recipe_draws, sized
from millwatch_planner.plant.plan import Job, Plan, StepKey
from millwatch_planner.plant.production.progress import Progress
from millwatch_planner.plant.situation import Situation


class History:
    """`jobs` has each order's earlier jobs, with `taken` and `is_done` brought up to date.

    `flows` are all that they have put into the plant's stocks and taken out. `net` is how much of
    that the previous plan had not booked, which also corrects for work that has been undone.
    """

    def __init__(self, availability: Availability, situation: Situation, items: Items) -> None:
        self._plant, self._items = availability.plant, items
        self.previous = situation.previous or Plan(start=availability.start)
        former = [job for job in self.previous.jobs or self._unlisted() if self._is_made(job)]
        former += self._reported(situation, {job.name for job in former})
        self._progress = Progress(availability, situation, former)
        self.closed = self._progress.closed
        self.flows: dict[str, list[tuple[datetime, float]]] = defaultdict(list)
        self.net: dict[str, float] = defaultdict(float)
        self.begun_steps: set[StepKey] = set()
        self.jobs: dict[str, list[Job]] = defaultdict(list)
        self._begun: set[str] = set()
        for job in former:
            self.jobs[job.order].append(self._booked(job))

    def begun(self, order: str) -> list[Job]:
        return [job for job in self.jobs.get(order, ()) if job.name in self._begun]

    def waiting(self, order: str) -> list[Job]:
        return [job for job in self.jobs.get(order, ()) if job.name not in self._begun]

    def finished_at(self, order: str) -> datetime | None:
        """When the last of an order's jobs ended, if it has any and all have."""
        ends = [self._progress.finished_at(job) for job in self.jobs.get(order, ())]
        return max(filter(None, ends)) if ends and all(ends) else None

    def made(self, job: Job, by: datetime | None = None) -> float:
        """The good units that have passed all of a job's steps."""
        if (end := self._progress.finished_at(job)) and end <= (by or end):
            return job.quantity
        numbers = [step.number for step in self._plant.steps_of(job) if step.options]
        shares = (self._progress.made((job.name, n), by) / job.quantity_at(n) for n in numbers)
        return job.quantity * min(min(shares, default=0.0), 1.0)

    def _booked(self, job: Job) -> Job:
        steps = self._plant.steps_of(job)
        starts = {s.number: self._progress.step_begun_at((job.name, s.number)) for s in steps}
        if begun := [(job.name, number) for number, start in starts.items() if start]:
            self._begun.add(job.name)
            self.begun_steps.update(begun)
        elif not (job.is_done or any(draw.taken for draw in job.draws)):
            return job
        draws = []
        for draw in job.draws:
            start = starts.get(draw.step) if draw.step is not None else None
            taken = bool(start) if draw.step in starts else draw.taken
            draws.append(replace(draw, taken=taken))
            if self._items.is_booked(draw.item):
                self.net[draw.item] -= draw.quantity * (taken - draw.taken)
                self.flows[draw.item] += [(start, -draw.quantity)] if start else []
        end = self._progress.finished_at(job)
        self.net[job.product] += job.to_stock * (bool(end) - job.is_done)
        self.flows[job.product] += [(end, job.to_stock)] if end else []
        return replace(job, draws=tuple(draws), is_done=bool(end))

    def _is_made(self, order: Order) -> bool:
        product = self._plant.find_product(order.product)
        return bool(product and product.steps)

    def _reported(self, situation: Situation, known: set[str]) -> list[Job]:
        """The jobs that reports name although no plan has had them, as a first plan would."""
        plant, found = self._plant, dict[str, Job]()
        unknown = {report.order for report in situation.reports if report.made > 0} - known
        wanted = [Wanted(order, order.quantity) for order in plant.orders] if unknown else []
        for stock in ({}, self._items.stated) if wanted else ():
            jobs = Explosion(plant, self._items, wanted, stock).run().jobs
            found |= {job.name: job for job in jobs if job.name in unknown}
        return [
            replace(job, draws=tuple(replace(draw, made_by=()) for draw in job.draws))
            for job in found.values()
        ]

    def _unlisted(self) -> Iterator[Job]:
        """The jobs of a plan of 0.1.0, where each order drew all its materials as it began."""
        previous, batches = self.previous, {batch.name for batch in self.previous.batches}
        products = {each.name: each.product for each in (*self._plant.orders, *previous.batches)}
        times: dict[str, list[datetime]] = defaultdict(list)
        totals: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for each in previous.operations:
            times[each.order] += [each.start, each.end]
            totals[each.order][each.step] += each.quantity
            products[each.order] = each.product
        for report in previous.unplanned:
            times[report.order].append(report.at)
            totals[report.order][report.step] += report.made
        reported = {report.order for report in previous.unplanned}
        for name, moments in times.items():
            product = self._plant.find_product(products.get(name, ""))
            if product is None or not product.steps:
                continue
            order = Order(name=name, product=product.name, quantity=max(totals[name].values()))
            job = sized(plain_job(order), product, round(order.quantity, 6))
            has_begun = min(moments) < previous.start or name in reported
            yield replace(
                job,
                draws=tuple(
                    replace(draw, taken=has_begun)
                    for draw in recipe_draws(job, product)
                    if self._items.is_limited(draw.item)
                ),
                to_stock=job.quantity * (name in batches),
                is_done=max(moments) <= previous.start,
            )
