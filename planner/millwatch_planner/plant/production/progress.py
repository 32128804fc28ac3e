"""What has been done by the plan's start: the previous plan, corrected by downtime and reports."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.hours import ceil_minute, overlap
from millwatch_planner.plant.model import Order, Step
from millwatch_planner.plant.plan import (
    MEMORY,
    Completion,
    Maintenance,
    Operation,
    Plan,
    Report,
    StepKey,
)
from millwatch_planner.plant.situation import Situation

ROUNDING = 1e-9


class Progress:
    """`done` is the work before the start, and `pending` where the previous plan had the rest.

    `orders` are the plant's that are not `closed`, and `batches` the previous plan's.
    """

    def __init__(self, availability: Availability, situation: Situation) -> None:
        self._availability, self._start = availability, availability.start
        plant = availability.plant
        self.previous = previous = situation.previous or Plan(start=self._start)
        self.planned = previous.steps()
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
        products = {product.name for product in plant.products}
        self.batches = [each for each in previous.batches if each.product in products]
        self.orders = [each for each in plant.orders if each.name not in self.closed]
        for order in (*self.orders, *self.batches):
            self._follow(order)

    def made(self, key: StepKey, by: datetime | None = None) -> float:
        by = by or self._start
        timed = sum(each.quantity for each in _before(self.done[key], by))
        return timed + sum(each.made for each in self.unplanned[key] if each.at <= by)

    def remaining(self, order: Order, step: Step) -> float:
        left = order.quantity - self.made((order.name, step.number))
        return left if left > ROUNDING * order.quantity else 0.0

    def begun_at(self, order: Order) -> datetime | None:
        return min((start for start, _ in self._spans(order)), default=None)

    def finished_at(self, order: Order) -> datetime | None:
        if any(self.remaining(order, step) for step in self._availability.plant.steps_of(order)):
            return None
        return max((end for _, end in self._spans(order)), default=self._start)

    def _spans(self, order: Order) -> Iterable[tuple[datetime, datetime]]:
        for step in self._availability.plant.steps_of(order):
            yield from ((each.start, each.end) for each in self.done[order.name, step.number])
            yield from ((each.at, each.at) for each in self.unplanned[order.name, step.number])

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

    def _follow(self, order: Order) -> None:
        steps = self._availability.plant.steps_of(order)
        keys = [(order.name, step.number) for step in steps]
        is_cut_off = False  # what was to follow lost work cannot have been done either
        for index, key in enumerate(keys):
            planned = [
                each if each.machine == name else replace(each, machine=name)
                for each in self.planned.get(key, ())
                if each.product == order.product
                for name in [self._availability.resolve(each.machine)]
            ]
            report = self._reports.get(key)
            past = _before(planned, self._start)
            if is_cut_off:
                past = _before(past, report.at) if report else []
            if breakdown := self._first_breakdown(past):
                past, is_cut_off = _before(past, breakdown), True
            self.done[key] = past
            self.pending[key] = [each for each in planned if not past or each.end > past[-1].end]
            if report and self._correct(order, key, report):
                is_cut_off = is_cut_off or bool(self.remaining(order, steps[index]))
            for later in filter(None, map(self._reports.get, keys[index + 1 :])):
                if not report or report.at < later.at:
                    self._imply(order, key, later)

    def _first_breakdown(self, stretches: list[Operation]) -> datetime | None:
        hits = (
            max(span[0], each.start)
            for each in stretches
            for span in self._availability.downtime[each.machine]
            if overlap(span, (each.start, each.end))
        )
        return min(hits, default=None)

    def _correct(self, order: Order, key: StepKey, report: Report) -> bool:
        """Make the work up to a report add up to it. Returns whether that is news."""
        made = min(max(report.made, 0.0), order.quantity)
        if math.isclose(self.made(key, report.at), made, abs_tol=ROUNDING * order.quantity):
            return False
        before, after = _before(self.done[key], report.at), _after(self.done[key], report.at)
        self.unplanned[key] = [each for each in self.unplanned[key] if each.at > report.at]
        if timed := sum(each.quantity for each in before):
            before = [replace(each, quantity=each.quantity * made / timed) for each in before]
        elif made:
            self.unplanned[key].append(replace(report, made=made))
        self.done[key] = [*(before if made else ()), *_up_to(after, order.quantity - made)]
        return True

    def _imply(self, order: Order, key: StepKey, later: Report) -> None:
        """What has passed a later step has passed this one."""
        missing = min(later.made, order.quantity) - self.made(key, later.at)
        if missing > ROUNDING * order.quantity:
            self.unplanned[key].append(replace(later, step=key[1], made=missing))


def closed_orders(availability: Availability, previous: Plan) -> dict[str, Completion]:
    """The orders that have been made and delivered for so long that their work is forgotten."""
    plant = availability.plant
    served = {each.name for each in plant.customers} if plant.has_logistics else set()
    known = {each.order for each in previous.operations}
    known.update(each.order for each in previous.unplanned)
    return {
        each.order: each
        for each in previous.orders
        if max(each.end, each.delivered or each.end) < previous.start - MEMORY
        and (each.delivered or each.customer not in served or each.order not in known)
    }


def _part(stretch: Operation, start: datetime, end: datetime) -> Operation:
    if (start, end) == (stretch.start, stretch.end):
        return stretch
    share = (end - start) / (stretch.end - stretch.start)
    return replace(stretch, start=start, end=end, quantity=stretch.quantity * share)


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
            kept.append(replace(each, end=end, quantity=quantity))
        else:
            kept.append(each)
        quantity -= each.quantity
    return [each for each in kept if each.end > each.start]
