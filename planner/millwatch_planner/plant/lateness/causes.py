"""Gives each late order of a plan its cause, in time that grows with the size of the plan alone."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.hours import ceil_minute
from millwatch_planner.plant.lateness.advice import Advice
from millwatch_planner.plant.lateness.alone import Alone, EmptyShop
from millwatch_planner.plant.lateness.chain import Chain, Loss
from millwatch_planner.plant.lateness.network import Network, Node
from millwatch_planner.plant.lateness.shelf import Shelf
from millwatch_planner.plant.lateness.shipping import Shipping
from millwatch_planner.plant.lateness.usage import Usage
from millwatch_planner.plant.model import Order, Plant
from millwatch_planner.plant.netting.items import exceeds
from millwatch_planner.plant.plan import Completion, Job, MaterialWait, Plan, WhyLate
from millwatch_planner.plant.situation import Situation

_DAY = 24 * 60


def explained(plant: Plant, situation: Situation, plan: Plan) -> Plan:
    """The plan with `why_late` on each late order.

    Delays count from the first plan that held the order, so that yesterday's breakdown is still
    the cause today. An order that is over keeps the cause that it had.
    """
    previous = situation.previous or Plan(start=plan.start)
    before = {each.order: each for each in previous.orders}
    orders = {}
    for each in plan.orders:
        old = before.get(each.order)
        since = min(old.planned_since or previous.start, plan.start) if old else plan.start
        why = old.why_late if old and _is_history(old, each, previous.start) else None
        orders[each.order] = replace(each, planned_since=since, why_late=why)
    plan = replace(plan, material_waits=_with_past_waits(previous, plan))
    if late := [each for each in orders.values() if each.late_minutes and not each.why_late]:
        causes = Causes(Availability(plant, situation), plan, late)
        orders |= {each.order: replace(each, why_late=causes.why_late(each)) for each in late}
    return replace(plan, orders=tuple(orders.values()))


class Causes:
    """All that the late orders of one plan share."""

    def __init__(self, availability: Availability, plan: Plan, late: Sequence[Completion]) -> None:
        self._at, plant, minute = availability, availability.plant, availability.minute
        self._orders = {each.name: each for each in plant.orders}
        first = min(minute(each.planned_since or plan.start) for each in late)
        ends = [*(each.end for each in plan.operations), *(each.end for each in plan.orders)]
        self._usage = Usage(availability, plan, (first, max(minute(max(ends)), 0) + _DAY))
        self._network = Network(availability, plan)
        self._shop = EmptyShop(plant, self._usage)
        self._shelf = Shelf(plant, plan)
        self._shipping = Shipping(availability, first)
        self._advice = Advice(availability)
        self._stranded = {each.order: each for each in plan.shortages if each.order and each.site}

    def why_late(self, done: Completion) -> WhyLate:
        order, shipping = self._orders[done.order], self._shipping
        if shortage := self._stranded.get(order.name):
            return self._advice.stranded(shortage, done.late_minutes)
        due = done.due or done.end
        start = self._earliest(order, done.planned_since or self._at.start, due)
        jobs = self._network.jobs(order.name)
        nodes = self._network.nodes(jobs, start)
        alone = stocked = self._alone(order, due, nodes, start)
        part = None
        if shipping.lateness(order, due, alone.end):
            fewer = self._shelf.jobs_alone(order)
            if part := _first_spared(jobs, fewer):
                stocked = self._alone(order, due, self._network.nodes(fewer, start), start)
        if late := shipping.lateness(order, due, stocked.end):
            if start >= self._at.minute(due):
                return self._advice.overdue(start - self._at.minute(due))
            if stocked.end <= self._at.minute(due):
                return self._advice.out_of_reach(order, stocked, late)
            return self._advice.too_short(stocked, late, self._shop.scarce_tool(stocked, start))

        end = self._at.minute(done.end)
        arrival = self._at.minute(due) + round(done.late_minutes)
        waited = arrival - shipping.arrival(order, end)
        if not shipping.lateness(order, due, end):
            return self._advice.largest([Loss("transport", order.customer, max(waited, 1))])
        bought = self._network.materials.get((order.name, None))
        losses = Chain(self._at, self._usage, nodes, start).losses(alone, bought)
        last = max(nodes, key=lambda each: each.run.end, default=None)
        hours = self._usage.hours(last.run.machine if last else "")
        if waited >= _DAY:
            losses.append(
                Loss("transport", order.customer, hours.between(arrival - waited, arrival))
            )
        if part:
            losses.append(Loss("part", part, hours.between(stocked.end, alone.end)))
        if not losses:  # its own steps are in each other's way
            machine = next((each.run.machine for each in reversed(nodes) if each.run.machine), "")
            losses.append(Loss("machine", machine, end - alone.end))
        return self._advice.largest(losses)

    def _earliest(self, order: Order, since: datetime, due: datetime) -> int:
        days = self._at.plant.most_days_early
        held = since if days is None else due - timedelta(days=days)
        return self._at.minute(ceil_minute(max(since, held, order.release or since)))

    def _alone(self, order: Order, due: datetime, nodes: Sequence[Node], start: int) -> Alone:
        """The first timing that is on time, or else the best."""
        tried = []
        for alone in self._shop.timings(nodes, start):
            if not self._shipping.lateness(order, due, alone.end):
                return alone
            tried.append(alone)
        return min(tried, key=lambda each: each.end)


def _first_spared(jobs: Sequence[Job], fewer: Sequence[Job]) -> str | None:
    """The product highest in the bill of materials of which `fewer` make less, if any."""
    more: dict[str, float] = defaultdict(float)
    for job in reversed(jobs):
        more[job.product] += job.quantity
    for job in fewer:
        more[job.product] -= job.quantity
    return next((product for product, quantity in more.items() if exceeds(quantity)), None)


def _is_history(old: Completion, new: Completion, then: datetime) -> bool:
    """Whether the order was over when the previous plan was made, and has not changed since."""
    is_same = (old.end, old.late_minutes) == (new.end, new.late_minutes)
    return is_same and (old.delivered or old.end) < then


def _with_past_waits(previous: Plan, plan: Plan) -> tuple[MaterialWait, ...]:
    """The plan's waits for material, and those that are over, of the work that it still lists."""
    names = {job.name for job in plan.jobs} | {each.order for each in plan.allocations}
    listed = {(each.order, each.step, each.material) for each in plan.material_waits}
    past = (
        each
        for each in previous.material_waits
        if each.until <= plan.start
        and each.order in names
        and (each.order, each.step, each.material) not in listed
    )
    return (*past, *plan.material_waits)
