"""When each policy asks for maintenance. The same planner places what they ask for."""

import random
from datetime import UTC, datetime, timedelta

from millwatch_gateway.health.monitor import Monitor
from millwatch_gateway.model.health_settings import HealthSettings
from millwatch_gateway.model.reading import Reading
from millwatch_planner.plant import MaintenanceNeed

from .wear import LIMIT_MM_S, STOPPED_MM_S, Wear

NOTICE = timedelta(hours=48)
LOADS = (0.7, 1.4)
FALSE_ALERTS_A_MONTH = 0.1  # for each machine; health_machines.py finds no more on real ones
MONTH = timedelta(days=30.44)


class RunToFailure:
    """One machine's policy. This one never asks."""

    def __init__(self, machine: str, seed: int) -> None:
        self.machine = machine
        self.need: MaintenanceNeed | None = None
        self.false_need: MaintenanceNeed | None = None  # a stop that will find nothing to mend
        self.warnings = 0

    def observe(self, now: datetime, wear: Wear, product: str | None) -> None:
        """`product` is what the machine is making, if it runs."""

    def renewed(self, now: datetime) -> None:
        self.need = self.false_need = None


class FixedInterval(RunToFailure):
    """By an hour meter, which a repair resets too. The planner has two days to fit the job in."""

    def __init__(self, machine: str, seed: int, hours: float) -> None:
        super().__init__(machine, seed)
        self._hours = hours

    def observe(self, now: datetime, wear: Wear, product: str | None) -> None:
        if self.need is None and wear.age >= self._hours:
            self.need = MaintenanceNeed(machine=self.machine, deadline=now + NOTICE)


class Monitored(RunToFailure):
    """The gateway's health models, which see the readings and the product, and false alerts."""

    def __init__(self, machine: str, seed: int) -> None:
        super().__init__(machine, seed)
        self._chance = random.Random(f"{seed} {machine} false alerts")
        self._false_at: datetime | None = None
        self._monitor = Monitor(HealthSettings(velocity_limit_mm_s=LIMIT_MM_S))
        self._loads: dict[str, float] = {}

    def observe(self, now: datetime, wear: Wear, product: str | None) -> None:
        self._raise_false_alert(now)
        velocity = STOPPED_MM_S
        if product:
            self._monitor.set_product(product)
            velocity = wear.velocity_mm_s(self._load(product))
        events = self._monitor.update(Reading(now.timestamp(), velocity))
        self.warnings += sum(
            each.action == "raise" and each.condition.severity == "warning" for each in events
        )
        if not events or (self.need and self.need.urgent):  # a stop holds until the work is done
            return
        needs = [
            MaintenanceNeed(
                machine=self.machine,
                deadline=datetime.fromtimestamp(each.deadline, UTC),
                urgent=each.act_now,
                since=now if each.act_now else None,
            )
            for each in self._monitor.conditions.values()
            if each.deadline is not None
        ]
        self.need = min(needs, key=lambda each: (not each.urgent, each.deadline), default=None)

    def renewed(self, now: datetime) -> None:
        super().renewed(now)
        self._monitor.record_maintenance(now.timestamp())

    def _raise_false_alert(self, now: datetime) -> None:
        if self._false_at is not None:
            if now < self._false_at:
                return
            self.false_need = MaintenanceNeed(machine=self.machine, deadline=now + NOTICE)
        self._false_at = now + MONTH * self._chance.expovariate(FALSE_ALERTS_A_MONTH)

    def _load(self, product: str) -> float:
        if product not in self._loads:
            self._loads[product] = random.Random(f"{self.machine} {product}").uniform(*LOADS)
        return self._loads[product]
