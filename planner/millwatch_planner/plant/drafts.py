"""Builds whole plans around the scheduler's times: material, pick-ups, deliveries and costs."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, replace
from functools import partial
from typing import NamedTuple

from millwatch_planner import schedule
from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.budget import Budget
from millwatch_planner.plant.logistics.batches import plan_batches, stockout_cost_per_hour
from millwatch_planner.plant.logistics.days import Days
from millwatch_planner.plant.logistics.deliveries import Delivered, Deliveries
from millwatch_planner.plant.logistics.dispatch import Dispatcher
from millwatch_planner.plant.logistics.pickups import Pickups, Wait
from millwatch_planner.plant.logistics.stocks import Stocks
from millwatch_planner.plant.model import Plant
from millwatch_planner.plant.netting.jobs import plain_job
from millwatch_planner.plant.plan import Costs, Pin, Plan, StepKey, StockCurve, Trip
from millwatch_planner.plant.production.maintenance import Crew
from millwatch_planner.plant.production.objective import MOVE, PlantObjective
from millwatch_planner.plant.production.operations import list_work
from millwatch_planner.plant.production.pins import Pins
from millwatch_planner.plant.production.placed import Limits, Slots, TaskSequence, Timing
from millwatch_planner.plant.production.progress import Progress, closed_orders
from millwatch_planner.plant.production.shop import Shop
from millwatch_planner.plant.production.work import Work
from millwatch_planner.plant.situation import Situation

# A late batch first eats into its lead and the customers' minimums, so it starts at this share of
# the price of a stock-out. Shortages in the deliveries then raise it.
_BATCH_CAUTION = 0.05
_MOST_ALLOCATIONS = 3
_LEAST_ITERATIONS = 50  # of the scheduler: half a second, in which a small plant settles


class Production(NamedTuple):
    """Timed work and maintenance, before any trip is planned."""

    timing: Timing
    pins: Pins
    waits: dict[str, Wait]


class Draft(NamedTuple):
    """A whole plan. The one with the lower `rank` is better."""

    plan: Plan
    production: Production
    delivered: Delivered
    rank: tuple[int, float, float]


class Drafter:
    """All that drafts for one situation share. Its methods raise PinConflictError."""

    def __init__(self, plant: Plant, situation: Situation, budget: Budget) -> None:
        self._plant, self._budget = plant, budget
        self._at = at = Availability(plant, situation)
        previous = situation.previous or Plan(start=at.start)
        closed = closed_orders(at, previous)
        known = [each for each in plant.orders if each.name not in closed]
        known += [each for each in previous.batches if plant.find_product(each.product)]
        self._progress = progress = Progress(at, situation, list(map(plain_job, known)))
        self.days = days = Days(at, progress.previous)
        self._stocks = stocks = Stocks(at, progress, days, situation.counts)
        self.batches = plan_batches(plant, progress, stocks, days)
        self._jobs = [plain_job(each) for each in (*progress.orders, *self.batches)]
        self.work = work = Work(at, progress, self._jobs)
        if work.tasks or at.needs:
            budget.compile(schedule.precompile)
        self._crew = Crew(work)
        self._shop = Shop(work, self._crew)
        customers = Dispatcher(plant, days, "deliveries", progress.previous.deliveries, budget)
        suppliers = Dispatcher(plant, days, "pickups", progress.previous.pickups, budget)
        self._deliveries = Deliveries(plant, progress.orders, days, stocks, customers)
        self._pickups = Pickups(work, days, stocks, suppliers)
        self.objective = self._first_objective()

    def as_before(self, pins: Sequence[Pin]) -> Production:
        """The previous plan's order of work, with new work at the end."""
        work, crew, objective = self.work, self._crew, self.objective
        fixed = Pins(work, crew, self._shop, pins)
        timing = fixed.retime(objective, work.former, crew.former, Limits(fixed.fixed))
        firsts = (tasks[0] for tasks in work.jobs.values())
        starts = {task.job.name: work.former[task][0] for task in firsts if task in work.former}
        return self._with_material(
            objective, timing, fixed, work.former, crew.former, timing.job_starts() | starts
        )

    def search(self, objective: PlantObjective, start: Production, share: float) -> Production:
        """The best that the scheduler finds in that share of the time. Raises NoSolutionError."""
        solve = partial(self._budget.run, schedule.solve, share=share, owed=_LEAST_ITERATIONS)
        timing = start.pins.settled(objective, self._shop.search(objective, start.timing, solve))
        return self._with_material(
            objective, timing, start.pins, timing.sequence, timing.slots, timing.job_starts()
        )

    def cost_of(self, objective: PlantObjective, production: Production) -> tuple[int, float]:
        """The minutes by which maintenance is overdue, and then the cost."""
        timing, crew = production.timing, self._crew
        cost = objective.cost(timing) + objective.stability_penalty(timing)
        return sum(crew.overdue(timing.slots).values()), cost + self._slots_cost(timing)

    def draft(self, production: Production) -> Draft:
        progress, at = self._progress, self._at
        timing, waits, pickups = self._supplied(production)
        orders = self._jobs
        ends = {name: at.time(end) for name, end in timing.job_ends().items()}
        ends |= {o.name: progress.finished_at(o) or at.start for o in orders if o.name not in ends}
        to_make = [batch for batch in self.batches if batch.name in self.work.jobs]
        delivered = self._deliveries.plan(ends, to_make)
        routed = delivered.routed
        changes = delivered.changes | self._pickups.changes(timing.job_starts(), pickups)
        curves = self._stocks.curves(changes)

        completions = progress.closed | {each.order: each for each in delivered.orders}
        hurt = {each.order for each in delivered.orders if each.late_minutes}
        hurt.update(b.name for b in to_make if b.due and ends[b.name] > b.due)
        waits = {name: wait for name, wait in waits.items() if name in hurt}
        shortages = [*delivered.shortages, *self._pickups.shortages(waits)]
        slots = [*progress.maintenance, *self._crew.maintenance(timing.slots)]
        costs = self._costs(timing, delivered, pickups, curves)
        plan = Plan(
            start=at.start,
            **list_work(self.work, orders, timing)._asdict(),
            notes=self._plant.notes,
            maintenance=tuple(sorted(slots, key=lambda each: (each.start, each.machine))),
            orders=tuple(completions[order.name] for order in self._plant.orders),
            batches=tuple(self.batches),
            deliveries=(*self._stocks.deliveries, *routed.trips),
            pickups=(*self._stocks.pickups, *pickups),
            stocks=tuple(curves),
            shortages=tuple(sorted(shortages, key=lambda each: (each.day, each.site, each.item))),
            costs=costs,
        )
        # The router's figures stand in for stock-outs, since they count dips below a minimum too.
        cost = costs.total - costs.shortages + routed.shortage_cost
        cost += self._slots_cost(timing) - costs.lost_life
        cost += self.objective.flow_cost(timing) + self.objective.stability_penalty(timing)
        overdue = sum(self._crew.overdue(timing.slots).values())
        return Draft(plan, production, delivered, (overdue, round(routed.unmet, 3), cost))

    def _first_objective(self) -> PlantObjective:
        plant, batches = self._plant, {batch.name for batch in self.batches}
        dues, prices = {}, {}
        for name, (task, *_) in self.work.jobs.items():
            if name in batches:
                prices[name] = _BATCH_CAUTION * stockout_cost_per_hour(plant, task.job.product)
            else:
                prices[name] = plant.late_cost_per_hour * task.job.priority
            if due := self._deliveries.due_at_plant(task.job):
                dues[name] = self._at.minute(due)
        return PlantObjective(self.work, dues, prices)

    def _with_material(
        self,
        objective: PlantObjective,
        timing: Timing,
        pins: Pins,
        sequence: TaskSequence,
        slots: Slots,
        starts: Mapping[str, int],
    ) -> Production:
        """Material goes to jobs as they start, and a wait for it changes when they do."""
        for _ in range(_MOST_ALLOCATIONS):
            waits = self._pickups.expected_waits({**starts, **{t.job.name: -1 for t in pins.fixed}})
            if (holds := self._first_steps(self._pickups.holds(waits))) == timing.limits.holds:
                break
            timing = pins.retime(objective, sequence, slots, replace(timing.limits, holds=holds))
            starts = timing.job_starts()
        return Production(timing, pins, waits)

    def _first_steps(self, holds: Mapping[str, int]) -> dict[StepKey, int]:
        return {self.work.jobs[name][0].key: minute for name, minute in holds.items()}

    def _slots_cost(self, timing: Timing) -> float:
        """The life that maintenance throws away, and the prices of its pauses and its moves."""
        crew = self._crew
        weight = self.objective.weights(crew.dearest_minute, prices_moves=True)
        slots = [timing.slots[name] for name in crew.waiting]
        paused = sum(pause.end - pause.start for slot in slots for pause in slot.pauses)
        moved = sum(timing.slots[name].start != old.start for name, old in crew.former.items())
        price = weight.paused_maintenance * paused + MOVE * self.objective.hour * moved
        return crew.lost_life(timing.slots) + price

    def _supplied(self, production: Production) -> tuple[Timing, dict[str, Wait], list[Trip]]:
        """Plan the pick-ups, and delay what they turn out not to supply in time."""
        timing, starts = production.timing, production.timing.job_starts()
        routed = self._pickups.plan(starts)
        waits = self._pickups.waits(starts, routed)
        holds = self._pickups.holds(waits)
        delayed = {name: wait for name, wait in waits.items() if holds[name] > starts[name]}
        if delayed:
            limits = replace(timing.limits, holds=self._first_steps(holds))
            timing = production.pins.retime(self.objective, timing.sequence, timing.slots, limits)
        return timing, production.waits | delayed, routed.trips

    def _costs(
        self,
        timing: Timing,
        delivered: Delivered,
        pickups: Sequence[Trip],
        curves: Sequence[StockCurve],
    ) -> Costs:
        plant, start = self._plant, self._at.start
        late_minutes = sum(
            order.priority * each.late_minutes
            for order, each in zip(self._progress.orders, delivered.orders, strict=True)
            if (each.delivered or each.end) > start or order.name in self.work.jobs
        )
        holding = _holding_costs(plant)
        costs = Costs(
            lateness=plant.late_cost_per_hour * late_minutes / 60,
            changeovers=self.objective.changeovers(timing),
            maintenance=sum(self._at.machines[name].maintenance_cost for name in timing.slots),
            lost_life=self._crew.lost_life(timing.slots),
            transport=sum(trip.cost for trip in (*delivered.routed.trips, *pickups)),
            holding=sum(holding[each.site, each.item] * sum(each.levels) for each in curves),
            shortages=delivered.shortage_cost,
        )
        return replace(costs, total=sum(astuple(costs)))


def _holding_costs(plant: Plant) -> Mapping[tuple[str, str], float]:
    return (
        {("", each.name): each.holding_cost for each in plant.products}
        | {("", each.name): each.holding_cost for each in plant.materials}
        | {(c.name, each.product): each.holding_cost for c in plant.customers for each in c.stocks}
    )
