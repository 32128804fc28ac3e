"""What has been done by the plan's start: the previous plan, corrected by downtime and reports."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cache

from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.hours import MINUTE, ceil_minute, overlap
from millwatch_planner.plant.model import Order, Step
from millwatch_planner.plant.plan import (
    MEMORY,
    Completion,
    Job,
    Maintenance,
    Operation,
    Plan,
    Report,
    StepKey,
    Wait,
)
from millwatch_planner.plant.situation import Situation
from millwatch_planner.plant.steps import Routing

ROUNDING = 1e-9

Share = tuple[datetime, float]
"""A time, and the share of a step that was done by then."""


class Progress:
    """`done` is the work before the start, and `pending` where the previous plan had the rest.

    It follows `jobs`, in which a part comes before the job that draws it. A wait counts as work on
    the machine `""`.
    """

    def __init__(
        self, availability: Availability, situation: Situation, jobs: Sequence[Job]
    ) -> None:
        self._availability, self._start = availability, availability.start
        products = {product.name: product for product in availability.plant.products}
        self.routing = cache(lambda name: Routing(products[name]))
        self.previous = previous = situation.previous or Plan(start=self._start)
        self.planned = previous.steps(with_waits=True)
        self.closed = closed_orders(availability, previous)
        self.maintenance = self._begun_maintenance(situation)

        self._reports: dict[StepKey, Report] = {}
        for report in sorted(situation.reports, key=lambda each: each.at):
            at = min(ceil_minute(report.at), self._start)
            self._reports[report.order, report.step] = replace(report, at=at)
        self.unplanned: dict[StepKey, list[Report]] = defaultdict(list)
        for report in previous.unplanned:
            self.unplanned[report.order, report.step].append(report)

        self.done: dict[StepKey, list[Operation]] = defaultdict(list)
        self.pending: dict[StepKey, list[Operation]] = defaultdict(list)
        self._set_back: set[str] = set()  # the jobs that have lost work
        if self.planned or self._reports:
            implied = self._implied_shares(jobs)
            for job in jobs:
                self._follow(job, implied)

    def made(self, key: StepKey, by: datetime | None = None) -> float:
        stretches = self.done[key] if by is None else _before(self.done[key], by)
        untimed = (each.made for each in self.unplanned[key] if each.at <= (by or self._start))
        return sum(each.quantity for each in stretches) + sum(untimed)

    def remaining(self, job: Job, step: Step) -> float:
        quantity = job.quantity_at(step.number)
        left = quantity - self.made((job.name, step.number))
        return left if left > ROUNDING * quantity else 0.0

    def is_set_up(self, key: StepKey) -> bool:
        """Whether pieces of a step have been reported, or a worker who sets it up has left."""
        report, done = self._reports.get(key), self.done[key]
        has_left = any(each.worker for each in done) and (
            done[-1].worker is None or done[-1].worker_until is not None
        )
        return bool((report and report.made > 0) or self.unplanned[key] or has_left)

    def as_planned(self, key: StepKey, quantity: float) -> list[Operation]:
        """The stretches that the previous plan had ahead, if they make just this quantity."""
        ahead = _after(self.planned.get(key, []), self._start)
        return ahead if math.isclose(sum(each.quantity for each in ahead), quantity) else []

    def step_begun_at(self, key: StepKey) -> datetime | None:
        return min((start for start, _ in self._spans(key)), default=None)

    def begun_at(self, job: Order) -> datetime | None:
        starts = (self.step_begun_at((job.name, step.number)) for step in self._steps(job))
        return min(filter(None, starts), default=None)

    def finished_at(self, job: Job) -> datetime | None:
        return self._all_over_at(job, self._steps(job))

    def _steps(self, job: Order) -> Sequence[Step]:
        return self._availability.plant.steps_of(job)

    def _all_over_at(self, job: Job, steps: Sequence[Step]) -> datetime | None:
        if any(self.remaining(job, step) for step in steps):
            return None
        spans = (span for step in steps for span in self._spans((job.name, step.number)))
        return max((end for _, end in spans), default=self._start)

    def _spans(self, key: StepKey) -> Iterable[tuple[datetime, datetime]]:
        yield from ((each.start, each.end) for each in self.done[key])
        yield from ((each.at, each.at) for each in self.unplanned[key])

    def _begun_maintenance(self, situation: Situation) -> list[Maintenance]:
        resolve, begun = self._availability.resolve, []
        for slot in self.previous.maintenance:
            machine = resolve(slot.machine)
            back = [
                min(ceil_minute(each.at), self._start)
                for each in situation.maintained
                if each.at > slot.start and resolve(each.machine) == machine
            ]
            if slot.start < self._start and slot.end > self._start - MEMORY:
                begun.append(replace(slot, machine=machine, end=min([slot.end, *back])))
        return begun

    def _implied_shares(self, jobs: Sequence[Job]) -> dict[StepKey, set[Share]]:
        """What has passed a step has passed those before it, and all its parts were finished."""
        implied: dict[StepKey, set[Share]] = defaultdict(set)
        finished: dict[str, set[Share]] = defaultdict(set)
        reported = {order for order, _ in self._reports}
        for job in (job for job in reversed(jobs) if job.name in reported or job.name in finished):
            routing = self.routing(job.product)
            for number in (step.number for step in reversed(routing.steps)):
                implied[job.name, number] |= finished[job.name]
                shares = set(implied[job.name, number])
                if (report := self._reports.get((job.name, number))) and report.made > 0:
                    shares.add((report.at, min(report.made / job.quantity_at(number), 1.0)))
                for earlier in routing.predecessors[number]:
                    implied[job.name, earlier] |= shares
                for part in job.parts_for(number):
                    finished[part].update((at, 1.0) for at, _ in shares)
        return implied

    def _follow(self, job: Job, implied: Mapping[StepKey, set[Share]]) -> None:
        routing = self.routing(job.product)
        set_back: set[int] = set()  # what was to follow lost work cannot have been done either
        for step in routing.steps:
            key = (job.name, step.number)
            planned = [
                each if each.machine == name else replace(each, machine=name)
                for each in self.planned.get(key, ())
                if each.product == job.product
                for name in [each.machine and self._availability.resolve(each.machine)]
            ]
            report, past = self._reports.get(key), _before(planned, self._start)
            earlier = [routing.by_number[each] for each in routing.predecessors[step.number]]
            supplied = [self._passed_on(job, each) for each in earlier if each.number in set_back]
            supplied += [0.0 for part in job.parts_for(step.number) if part in self._set_back]
            if supplied:
                set_back.add(step.number)
                kept = _up_to(past, min(supplied) * job.quantity_at(step.number))
                past = max(kept, _before(past, report.at) if report else [], key=_quantity)
            if breakdown := self._first_breakdown(past):
                past = _before(past, breakdown)
                set_back.add(step.number)
            self.done[key] = past
            self.pending[key] = [each for each in planned if not past or each.end > past[-1].end]
            if report and self._correct(job, key, report) and self.remaining(job, step):
                set_back.add(step.number)
            if step.wait and not report:
                self._start_waiting(job, step, earlier, step.number in set_back)
            for at, share in sorted(implied.get(key, ())):
                if not report or report.at < at:
                    self._imply(job, key, at, share)
        if set_back:
            self._set_back.add(job.name)

    def _passed_on(self, job: Job, step: Step) -> float:
        """The share of a step that was set back which has reached the next in transfer batches."""
        if not step.transfer_batch:
            return 0.0
        batches = math.floor(self.made((job.name, step.number)) / step.transfer_batch + ROUNDING)
        return batches * step.transfer_batch / job.quantity_at(step.number)

    def _start_waiting(self, job: Job, step: Step, earlier: list[Step], is_lost: bool) -> None:
        """A wait that needs nothing began when the steps before it ended, even if early."""
        key, wait = (job.name, step.number), step.wait
        draws = any(each.step == step.number for each in job.draws)
        if not (wait and earlier) or wait.worker or wait.tool or draws or self.unplanned[key]:
            return
        if (begun := self._all_over_at(job, earlier)) is None or begun >= self._start:
            return
        planned = (s.end for each in earlier for s in self.planned.get((job.name, each.number), ()))
        if is_lost or key not in self.planned or begun < max(planned, default=begun):
            quantity = job.quantity_at(step.number)
            whole = Wait(
                order=job.name,
                step=step.number,
                start=begun,
                end=begun + MINUTE * max(math.ceil(wait.minutes(quantity)), 1),
                product=job.product,
                quantity=quantity,
            )
            self.done[key] = _before([whole.as_operation()], self._start)

    def _first_breakdown(self, stretches: list[Operation]) -> datetime | None:
        hits = (
            max(span[0], each.start)
            for each in stretches
            for span in self._availability.downtime.get(each.machine, ())
            if overlap(span, (each.start, each.end))
        )
        return min(hits, default=None)

    def _correct(self, job: Job, key: StepKey, report: Report) -> bool:
        """Make the work up to a report add up to it. Returns whether that is news."""
        quantity = job.quantity_at(key[1])
        made = min(max(report.made, 0.0), quantity)
        if math.isclose(self.made(key, report.at), made, abs_tol=ROUNDING * quantity):
            return False
        before, after = _before(self.done[key], report.at), _after(self.done[key], report.at)
        self.unplanned[key] = [each for each in self.unplanned[key] if each.at > report.at]
        if timed := sum(each.quantity for each in before):
            before = [replace(each, quantity=each.quantity * made / timed) for each in before]
        elif made:
            self.unplanned[key].append(replace(report, made=made))
        self.done[key] = [*(before if made else ()), *_up_to(after, quantity - made)]
        return True

    def _imply(self, job: Job, key: StepKey, at: datetime, share: float) -> None:
        """Add what a step lacks of a share that it must have made by then."""
        quantity = job.quantity_at(key[1])
        if (missing := share * quantity - self.made(key, at)) > ROUNDING * quantity:
            self.unplanned[key].append(Report(order=job.name, step=key[1], made=missing, at=at))
            later = _up_to(_after(self.done[key], at), (1 - share) * quantity)
            self.done[key] = [*_before(self.done[key], at), *later]


def closed_orders(availability: Availability, previous: Plan) -> dict[str, Completion]:
    """The orders that have been made and delivered for so long that their work is forgotten.

    One for which stock is set aside stays open, or another order would get that stock too.
    """
    plant = availability.plant
    served = (
        {each.name for each in plant.customers if each.location} if plant.has_logistics else set()
    )
    holding = {each.order for each in previous.allocations if each.draws}
    known = {each.order for each in previous.operations}
    known.update(each.order for each in previous.waits)
    known.update(each.order for each in previous.unplanned)
    return {
        each.order: each
        for each in previous.orders
        if max(each.end, each.delivered or each.end) < previous.start - MEMORY
        and each.order not in holding
        and (each.delivered or each.customer not in served or each.order not in known)
    }


def _part(stretch: Operation, start: datetime, end: datetime) -> Operation:
    if (start, end) == (stretch.start, stretch.end):
        return stretch
    share = (end - start) / (stretch.end - stretch.start)
    leaves = stretch.worker_until or end
    return replace(
        stretch,
        start=start,
        end=end,
        quantity=stretch.quantity * share,
        worker=stretch.worker if leaves > start else None,
        worker_until=leaves if start < leaves < end else None,
    )


def _quantity(stretches: list[Operation]) -> float:
    return sum(each.quantity for each in stretches)


def _before(stretches: list[Operation], moment: datetime) -> list[Operation]:
    return [_part(s, s.start, min(s.end, moment)) for s in stretches if s.start < moment]


def _after(stretches: list[Operation], moment: datetime) -> list[Operation]:
    return [_part(s, max(s.start, moment), s.end) for s in stretches if s.end > moment]


def _up_to(stretches: list[Operation], quantity: float) -> list[Operation]:
    """The first stretches, until they have made so much."""
    kept = []
    for each in stretches:
        if quantity <= 0:
            break
        if each.quantity > quantity:
            end = ceil_minute(each.start + (each.end - each.start) * (quantity / each.quantity))
            kept.append(replace(_part(each, each.start, end), quantity=quantity))
        else:
            kept.append(each)
        quantity -= each.quantity
    return [each for each in kept if each.end > each.start]
