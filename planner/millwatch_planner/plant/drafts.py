"""Builds whole plans around the scheduler's times: material, pick-ups, deliveries and costs."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, replace
from datetime import datetime
from functools import partial
from typing import NamedTuple

from millwatch_planner import schedule
from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.budget import Budget
from millwatch_planner.plant.goods import Goods, Times
from millwatch_planner.plant.hours import ceil_minute
from millwatch_planner.plant.logistics.batches import stockout_cost_per_hour
from millwatch_planner.plant.logistics.deliveries import Delivered
from millwatch_planner.plant.logistics.pickups import Collected
from millwatch_planner.plant.logistics.roster import numbered
from millwatch_planner.plant.model import Plant
from millwatch_planner.plant.netting.supplies import Waits, longest
from millwatch_planner.plant.plan import Costs, Pin, Plan, Shortage, StepKey, StockCurve, Trip
from millwatch_planner.plant.production.maintenance import Crew
from millwatch_planner.plant.production.objective import MOVE, PlantObjective
from millwatch_planner.plant.production.operations import list_work
from millwatch_planner.plant.production.pins import PinConflictError, Pins
from millwatch_planner.plant.production.placed import Limits, Timing
from millwatch_planner.plant.production.progress import Progress
from millwatch_planner.plant.production.shop import Shop
from millwatch_planner.plant.production.work import Work
from millwatch_planner.plant.situation import Situation

# A late batch first eats into its lead and the customers' minimums, so it starts at this share of
# the price of a stock-out. Shortages in the deliveries then raise it.
_BATCH_CAUTION = 0.05
_LEAST_ITERATIONS = 50  # of the scheduler: half a second, in which a small plant settles
_MOST_OWED_STEPS = 200_000  # steps times iterations: in a large plant, each takes far longer


class Production(NamedTuple):
    """Timed work and maintenance, before any trip is planned."""

    timing: Timing
    pins: Pins
    waits: Waits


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
        self.goods = goods = Goods(at, situation, budget)
        self._progress = Progress(at, situation, goods.jobs)
        self.work = work = Work(at, self._progress, goods.jobs)
        if work.tasks or at.needs:
            budget.compile(schedule.precompile)
        self._crew = Crew(work)
        self._shop = Shop(work, self._crew)
        self.objective = self._first_objective()

    def as_before(self, pins: Sequence[Pin]) -> Production:
        """The previous plan's order of work, with new work at the end.

        Scarce material goes to work as it did then, unless it pays to share it out by due date.
        """
        work, crew, goods = self.work, self._crew, self.goods
        fixed = Pins(work, crew, self._shop, pins)
        pinned = {task.job.order for task in fixed.fixed}

        def timed(waits: Waits) -> Production:
            limits = Limits(fixed.fixed, self._holds(waits))
            timing = fixed.retime(self.objective, work.former, crew.former, limits)
            return Production(timing, fixed, waits)

        by_due = goods.expected_waits({}, pinned)
        starts: Times = {
            key: found[0].start for key, found in self._progress.pending.items() if found
        }
        former = goods.expected_waits(goods.former_turns(starts), pinned) if starts else by_due
        kept = timed(former)
        self._budget.keep_for_finishing()
        if self._holds(former) == self._holds(by_due) or not self._budget.has_time_to_polish:
            return kept
        try:
            return min(kept, timed(by_due), key=partial(self._shared_cost, self.objective))
        except PinConflictError:
            return kept

    def search(self, objective: PlantObjective, start: Production, share: float) -> Production:
        """The best that the scheduler finds in that share of the time. Raises NoSolutionError."""
        owed = min(_LEAST_ITERATIONS, _MOST_OWED_STEPS // max(len(self.work.tasks), 1) + 1)
        solve = partial(self._budget.run, schedule.solve, share=share, owed=owed)
        timing = start.pins.settled(objective, self._shop.search(objective, start.timing, solve))
        found = start._replace(timing=timing)
        if not found.waits or not self._budget.has_time_to_polish:
            return found
        # Material goes to work as it now starts, which may let some start sooner.
        pinned = {task.job.order for task in start.pins.fixed}
        waits = self.goods.expected_waits(self._times(found), pinned)
        if (holds := self._holds(waits)) == timing.limits.holds:
            return found
        limits = replace(timing.limits, holds=holds)
        timing = start.pins.retime(objective, timing.sequence, timing.slots, limits)
        shared = Production(timing, start.pins, waits)
        return min(found, shared, key=partial(self._shared_cost, objective))

    def cost_of(self, objective: PlantObjective, production: Production) -> tuple[int, float]:
        """The minutes by which maintenance is overdue, and then the cost."""
        timing, crew = production.timing, self._crew
        cost = objective.cost(timing) + objective.stability_penalty(timing)
        return sum(crew.overdue(timing.slots).values()), cost + self._slots_cost(timing)

    def draft(self, production: Production) -> Draft:
        """A vehicle with both uses delivers first. If the pick-ups that are left to it then hold
        up work, it may be better that they choose first."""
        if not self.goods.pickups.materials or all(v.use != "both" for v in self._plant.vehicles):
            return self._draft(production, *self._supplied(production, ()))
        times = self._times(production)
        delivered = self.goods.deliver(times, self._ends(production.timing), ())
        supplied, collected = self._supplied(production, delivered.routed.trips)
        if supplied.timing is production.timing and self._times(supplied) == times:
            return self._draft(production, supplied, collected, delivered)
        ways = (supplied, collected), self._supplied(production, ())
        return min((self._draft(production, *each) for each in ways), key=lambda each: each.rank)

    def _draft(
        self,
        production: Production,
        supplied: Production,
        collected: Collected,
        delivered: Delivered | None = None,
    ) -> Draft:
        plant, goods, stocks = self._plant, self.goods, self.goods.stocks
        timing, times, ends = supplied.timing, self._times(supplied), self._ends(supplied.timing)
        delivered = delivered or goods.deliver(times, ends, collected.trips)
        routed = delivered.routed
        purchases = goods.purchases(times, collected)
        curves = goods.curves(times, ends, purchases, collected, delivered)
        completions = goods.closed | {each.order: each for each in delivered.orders}
        shortages = [*delivered.shortages, *collected.shortages]
        shortages += self._waits_that_hurt(supplied, delivered)
        slots = [*self._progress.maintenance, *self._crew.maintenance(timing.slots)]
        costs = self._costs(timing, delivered, collected.trips, curves)
        trips = [*goods.days.left, *routed.trips, *collected.trips]
        plan = Plan(
            start=self._at.start,
            **list_work(self.work, goods.jobs, timing)._asdict(),
            notes=(*self._plant.notes, *goods.notes()),
            maintenance=tuple(sorted(slots, key=lambda each: (each.start, each.machine))),
            orders=tuple(completions[order.name] for order in self._plant.orders),
            batches=tuple(goods.batches),
            jobs=tuple(goods.jobs),
            allocations=tuple(goods.allocations),
            purchases=tuple(purchases),
            receipts=tuple(stocks.on_order.receipts),
            material_waits=tuple(supplied.waits.values()),
            deliveries=(*stocks.deliveries, *numbered(plant, routed.trips, trips)),
            pickups=(*stocks.pickups, *numbered(plant, collected.trips, trips)),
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
        goods, dues, prices = self.goods, {}, {}
        for order in (
            each for each in (*goods.orders, *goods.batches) if each.name in self.work.orders
        ):
            if order.name in goods.prices:
                prices[order.name] = goods.prices[order.name]
            else:
                prices[order.name] = _BATCH_CAUTION * stockout_cost_per_hour(
                    self._plant, order.product
                )
            if due := goods.deliveries.due_at_plant(order):
                dues[order.name] = self._at.minute(due)
        return PlantObjective(self.work, dues, prices)

    def _holds(self, waits: Waits) -> dict[StepKey, int]:
        return {
            (each.order, each.step): self._at.minute(ceil_minute(each.until))
            for each in waits.values()
            if each.step is not None
        }

    def _ends(self, timing: Timing) -> dict[str, datetime]:
        ends = {name: self._at.time(end) for name, end in timing.job_ends().items()}
        finished = (job for job in self.goods.jobs if job.name not in ends)
        return ends | {j.name: self._progress.finished_at(j) or self._at.start for j in finished}

    def _times(self, production: Production) -> Times:
        timing, time = production.timing, self._at.time
        starts: Times = {key: time(start) for key, start in timing.step_starts().items()}
        return self.goods.times(starts, self._ends(timing), production.waits)

    def _shared_cost(self, objective: PlantObjective, production: Production) -> tuple[int, float]:
        """As `cost_of`, with the lateness of the orders that wait for bought goods."""
        overdue, cost = self.cost_of(objective, production)
        for order in self.goods.orders:
            if order.due and (wait := production.waits.get((order.name, None))):
                late_hours = max((wait.until - order.due).total_seconds(), 0) / 3600
                cost += self.goods.prices[order.name] * late_hours
        return overdue, cost

    def _slots_cost(self, timing: Timing) -> float:
        """The life that maintenance throws away, and the prices of its pauses and its moves."""
        crew = self._crew
        weight = self.objective.weights(crew.dearest_minute, prices_moves=True)
        slots = [timing.slots[name] for name in crew.waiting]
        paused = sum(pause.end - pause.start for slot in slots for pause in slot.pauses)
        moved = sum(timing.slots[name].start != old.start for name, old in crew.former.items())
        price = weight.paused_maintenance * paused + MOVE * self.objective.hour * moved
        return crew.lost_life(timing.slots) + price

    def _supplied(
        self, production: Production, booked: Sequence[Trip]
    ) -> tuple[Production, Collected]:
        """Plan the pick-ups, and delay what they turn out not to supply in time."""
        if not self.goods.pickups.materials:
            return production, Collected([], [], [], [])
        timing, pins, times = production.timing, production.pins, self._times(production)
        collected, waits = self.goods.collect(times, booked)
        start = self._at.start
        delayed = [wait for user, wait in waits.items() if wait.until > times.get(user, start)]
        if delayed:
            holds = self._holds(longest([*production.waits.values(), *waits.values()]))
            limits = replace(timing.limits, holds=holds)
            timing = pins.retime(self.objective, timing.sequence, timing.slots, limits)
            delayed += [wait for wait in waits.values() if wait.step is None]
        return Production(timing, pins, longest([*production.waits.values(), *delayed])), collected

    def _waits_that_hurt(self, production: Production, delivered: Delivered) -> list[Shortage]:
        """The longest wait for a pick-up of each order or batch that is late."""
        goods, ends = self.goods, production.timing.order_ends()
        hurt = {each.order for each in delivered.orders if each.late_minutes}
        hurt.update(
            each.name
            for each in goods.batches
            if each.due and each.name in ends and self._at.time(ends[each.name]) > each.due
        )
        orders = {job.name: job.order for job in goods.jobs}
        by_length = sorted(production.waits.values(), key=lambda each: each.until)
        waits = {orders.get(each.order, each.order): each for each in by_length}
        return list(goods.pickups.shortages((n, wait) for n, wait in waits.items() if n in hurt))

    def _costs(
        self,
        timing: Timing,
        delivered: Delivered,
        pickups: Sequence[Trip],
        curves: Sequence[StockCurve],
    ) -> Costs:
        plant, start = self._plant, self._at.start
        lateness = sum(
            self.goods.prices[each.order] * each.late_minutes / 60
            for each in delivered.orders
            if (each.delivered or each.end) > start or each.order in self.work.orders
        )
        holding, horizon = _holding_costs(plant), plant.horizon_days
        costs = Costs(
            lateness=lateness,
            changeovers=self.objective.changeovers(timing),
            maintenance=sum(self._at.machines[name].maintenance_cost for name in timing.slots),
            lost_life=self._crew.lost_life(timing.slots),
            transport=sum(trip.cost for trip in (*delivered.routed.trips, *pickups)),
            holding=sum(
                holding[each.site, each.item] * sum(each.levels[:horizon]) for each in curves
            ),
            shortages=delivered.shortage_cost,
        )
        return replace(costs, total=sum(astuple(costs)))


def _holding_costs(plant: Plant) -> Mapping[tuple[str, str], float]:
    return (
        {("", each.name): each.holding_cost for each in plant.products}
        | {("", each.name): each.holding_cost for each in plant.materials}
        | {(c.name, each.product): each.holding_cost for c in plant.customers for each in c.stocks}
    )
