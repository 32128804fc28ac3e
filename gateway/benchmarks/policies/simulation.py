"""Runs the example plant under one policy: the floor follows the plan, and machines wear."""

import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import cache

from millwatch_gateway.planning.needs import NeedTracker
from millwatch_planner.plant import (
    Downtime,
    Order,
    Plan,
    Plant,
    Situation,
    example_plant,
    make_plan,
)
from millwatch_planner.plant.model import Machine
from millwatch_planner.plant.plan import Completion, Operation
from millwatch_planner.schedule import Stop

from .policy import RunToFailure
from .wear import Wear

START = datetime(2026, 1, 5, 6, tzinfo=UTC)
TICK = timedelta(minutes=15)
ORDER_CYCLE = timedelta(hours=132)
QUANTITY_FACTORS = (0.8, 1.2)
REPAIR_FACTOR = 2.0  # a repair's hours over those of planned maintenance
LOOK_FACTOR = 0.1  # the price of a look at a running machine over that of maintenance

_HOUR = timedelta(hours=1)

Policy = Callable[[str, int], RunToFailure]


@dataclass
class Outcome:
    """What happened in one run. The `_cost` fields are at the price of planned maintenance."""

    orders: int = 0
    late_orders: int = 0
    lateness_cost: float = 0.0
    gradual_failures: int = 0
    sudden_failures: int = 0
    planned_stops: int = 0
    urgent_stops: int = 0
    needless_stops: int = 0
    looks: int = 0
    unplanned_hours: float = 0.0
    planned_hours: float = 0.0
    maintenance_cost: float = 0.0
    repair_cost: float = 0.0
    plans: int = 0


@dataclass
class _Station:
    machine: Machine
    wear: Wear
    policy: RunToFailure
    work: deque[Operation] = field(default_factory=deque)

    def worked(self, since: datetime, now: datetime) -> tuple[float, str | None]:
        """The hours for which it ran in a tick, and what it is making at the tick's end."""
        hours = 0.0
        while self.work and (first := self.work[0]).start < now:
            hours += (min(first.end, now) - max(first.start, since)) / _HOUR
            if first.end > now:
                return hours, first.product
            self.work.popleft()
        return hours, None


@cache
def production_plant() -> Plant:
    """The example's machines and order book, without its stocks and vehicles."""
    plant = example_plant(START)
    products = tuple(replace(each, materials=(), stock=0.0) for each in plant.products)
    return replace(
        plant, products=products, materials=(), customers=(), suppliers=(), vehicles=(), roads=()
    )


class Simulation:
    def __init__(self, policy: Policy, seed: int, iterations: int) -> None:
        self._plant, self._seed, self._stop = production_plant(), seed, Stop(iterations=iterations)
        self._stations = {
            each.name: _Station(each, Wear(seed, each.name), policy(each.name, seed))
            for each in self._plant.machines
        }
        self._demand = random.Random(f"{seed} orders")
        self._orders: dict[str, Order] = {}
        self._completions: dict[str, Completion] = {}
        self._downtime: list[Downtime] = []
        self._needs_tracker = NeedTracker()
        self._plan = Plan(start=START)
        self._outcome = Outcome()

    def run(self, days: float) -> Outcome:
        """Orders that are open at the end count as the last plan has them."""
        now, next_orders = START, START
        while now < START + timedelta(days=days):
            self._finish_maintenance(now)
            broken = [self._advance(station, now) for station in self._stations.values()]
            if ordered := now >= next_orders:
                self._take_orders(now)
                next_orders += ORDER_CYCLE
            needs = {
                number: need
                for number, station in enumerate(self._stations.values())
                if (need := station.policy.need or station.policy.false_need)
            }
            news = self._needs_tracker.news(needs, self._plan, now.timestamp())
            if ordered or news or any(broken):
                self._replan(Situation(start=now, needs=tuple(needs.values())))
            now += TICK
        return self._totals()

    def _advance(self, station: _Station, now: datetime) -> bool:
        """Whether it broke down in the tick that ends now."""
        hours, product = station.worked(now - TICK, now)
        if not (failure := station.wear.run(hours)):
            station.policy.observe(now, station.wear, product)
            return False
        machine, outcome = station.machine, self._outcome
        out = station.wear.wait_hours() + REPAIR_FACTOR * machine.maintenance_hours
        back = now + timedelta(minutes=round(60 * out))
        self._downtime.append(Downtime(machine=machine.name, start=now, end=back))
        outcome.gradual_failures += failure == "gradual"
        outcome.sudden_failures += failure == "sudden"
        outcome.unplanned_hours += out
        outcome.repair_cost += machine.maintenance_cost
        self._renew(station, back)
        return True

    def _finish_maintenance(self, now: datetime) -> None:
        """A stop that an alert forces at once is unplanned downtime, though nothing broke."""
        for slot in self._plan.maintenance:
            if not now - TICK < slot.end <= now:
                continue
            station, outcome = self._stations[slot.machine], self._outcome
            need = station.policy.need
            if need and need.since:
                outcome.urgent_stops += 1
                outcome.unplanned_hours += (slot.end - need.since) / _HOUR
            else:
                outcome.planned_stops += 1
                outcome.planned_hours += (slot.end - slot.start) / _HOUR
            outcome.maintenance_cost += station.machine.maintenance_cost
            if need is None and station.policy.false_need:
                outcome.needless_stops += 1
                station.policy.false_need = None
                self._needs_tracker.forget(slot.machine)
            else:
                self._renew(station, now)

    def _renew(self, station: _Station, back: datetime) -> None:
        station.wear.renew()
        station.policy.renewed(back)
        self._needs_tracker.forget(station.machine.name)

    def _take_orders(self, now: datetime) -> None:
        """The example's order book again, with other quantities and the same time to make them."""
        for order in self._plant.orders:
            name = f"{order.name}/{len(self._orders)}"
            quantity = round(order.quantity * self._demand.uniform(*QUANTITY_FACTORS), -2)
            due = order.due and order.due + (now - START)
            self._orders[name] = replace(order, name=name, quantity=quantity, due=due)

    def _replan(self, situation: Situation) -> None:
        """Orders leave the tables a day after they are made."""
        recently = situation.start - timedelta(days=1)
        made = {name for name, each in self._completions.items() if each.end < recently}
        orders = tuple(order for name, order in self._orders.items() if name not in made)
        downtime = tuple(each for each in self._downtime if each.end > recently)
        self._plan = plan = make_plan(
            replace(self._plant, orders=orders),
            replace(situation, downtime=downtime, previous=self._plan),
            self._stop,
            seed=self._seed,
            workers=1,
        )
        self._completions |= {each.order: each for each in plan.orders}
        self._outcome.plans += 1
        ahead = sorted((o for o in plan.operations if o.end > plan.start), key=lambda o: o.start)
        for name, station in self._stations.items():
            station.work = deque(each for each in ahead if each.machine == name)

    def _totals(self) -> Outcome:
        late = [each for each in self._completions.values() if each.lateness]
        hours = sum(self._orders[each.order].priority * each.lateness / _HOUR for each in late)
        stations = self._stations.values()
        looks = sum(each.policy.warnings * each.machine.maintenance_cost for each in stations)
        return replace(
            self._outcome,
            looks=sum(each.policy.warnings for each in stations),
            maintenance_cost=self._outcome.maintenance_cost + LOOK_FACTOR * looks,
            orders=len(self._orders),
            late_orders=len(late),
            lateness_cost=hours * self._plant.late_cost_per_hour,
        )
