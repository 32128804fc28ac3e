"""Collects the materials that each day's starts draw, and holds orders until theirs are in.

What is collected on a day can be used from the midnight after it. An order that starts after the
horizon is left to a later plan.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from millwatch_planner import route
from millwatch_planner.plant.logistics.days import Days
from millwatch_planner.plant.logistics.dispatch import CAUSES, Cargo, Demand, Dispatcher, Routed
from millwatch_planner.plant.logistics.stocks import TOLERANCE, StockKey, Stocks, loads_of
from millwatch_planner.plant.plan import Shortage, Trip
from millwatch_planner.plant.production.work import Work
from millwatch_planner.plant.wording import say_amount, say_day

_SHARE = 0.06


class Wait(NamedTuple):
    """An order cannot start before `day`, for want of so much of a material."""

    day: int
    material: str
    quantity: float
    cause: str


class Pickups:
    """`starts` always give the minute at which each order is to start."""

    def __init__(self, work: Work, days: Days, stocks: Stocks, dispatcher: Dispatcher) -> None:
        self._at, self._days, self._stocks = work.availability, days, stocks
        self._dispatcher = dispatcher
        self._materials = {
            m.name: m for m in work.plant.materials if ("", m.name) in stocks.opening
        }
        self._draws = {
            name: draws
            for name, tasks in work.jobs.items()
            if (draws := stocks.draws(tasks[0].job)) and not work.progress.begun_at(tasks[0].job)
        }

    def holds(self, waits: Mapping[str, Wait]) -> dict[str, int]:
        midnight = self._days.midnight
        return {name: self._at.minute(midnight(wait.day)) for name, wait in waits.items()}

    def expected_waits(self, starts: Mapping[str, int]) -> dict[str, Wait]:
        """The least that orders must wait, in this order, if every vehicle came back full."""
        days, supplies = self._days, self._supplies([])
        fleets = (days.fleet("pickups", day) for day in range(days.count))
        room = list(accumulate(sum(v.capacity * v.count for v in fleet) for fleet in fleets))
        calls = {
            name: [day for day in range(days.count) if days.can_call(site, "pickups", day)]
            for name, site in self._dispatcher.sites.items()
        }
        drawn: dict[str, float] = defaultdict(float)
        volume, waits = 0.0, {}
        for name in sorted(self._draws, key=starts.__getitem__):
            found = []
            for item, amount in self._draws[name].items():
                material, supply = self._materials[item], supplies[item]
                drawn[item] += amount
                if _exceeds(drawn[item], supply[-1]):
                    lacking = min(drawn[item] - supply[-1], amount)
                    volume += lacking * material.size
                    possible = calls.get(material.supplier or "", [])
                    day = next(
                        (d for d in possible if not _exceeds(volume, room[d])), days.count - 1
                    )
                    cause = "fleet" if possible and day > possible[0] else "closed"
                    found.append(Wait(day + 1, item, lacking, cause))
                elif _exceeds(drawn[item], supply[0]):
                    found.append(Wait(1, item, min(drawn[item] - supply[0], amount), "closed"))
            if found:
                waits[name] = max(found)
        return waits

    def plan(self, starts: Mapping[str, int]) -> Routed:
        demands, products, drawn = [], [], self._drawn(starts)
        for name, material in self._materials.items():
            site = self._dispatcher.sites.get(material.supplier or "")
            first = self._days.next_call(site, "pickups", 0) if site else None
            if site is None or first is None or first >= self._days.count:
                continue
            # A day's trips bring the next day's draws; the first one also restores the minimum.
            left = self._stocks.opening["", name].opening - sum(drawn[name][: first + 1])
            daily = [*[0.0] * first, *drawn[name][first + 1 :], 0.0]
            daily[first] += max(material.minimum - left, 0.0)
            stock = route.Stock(
                Cargo(name).name,
                demand=daily,
                opening=max(left - material.minimum, 0.0),
                holding_cost=material.holding_cost,
            )
            demands.append(Demand(site.name, Cargo(name), stock, waits=True))
            products.append(route.Product(stock.product, size=material.size))
        return self._dispatcher.serve(demands, products, _SHARE)

    def waits(self, starts: Mapping[str, int], routed: Routed) -> dict[str, Wait]:
        """Share out what the trips bring. Any timing that keeps these waits has its material."""
        supplies, beyond = self._supplies(routed.trips), self._days.count
        causes = {cargo.item: each.cause for cargo, each in routed.shortages}
        drawn: dict[str, float] = defaultdict(float)
        waits = {}
        for name in sorted(self._draws, key=starts.__getitem__):
            found = []
            for item, amount in self._draws[name].items():
                total, supply = drawn[item] + amount, supplies[item]
                day = next((d for d in range(beyond) if not _exceeds(total, supply[d])), beyond)
                if day:
                    lacking = min(total - supply[day - 1], amount)
                    found.append(Wait(day, item, lacking, causes.get(item, "fleet")))
            if found:
                waits[name] = max(found)
            if not found or waits[name].day < beyond:
                for item, amount in self._draws[name].items():
                    drawn[item] += amount
        return waits

    def changes(
        self, starts: Mapping[str, int], trips: Sequence[Trip]
    ) -> dict[StockKey, list[float]]:
        """What each day adds to each material's stock."""
        changes = {("", item): [-q for q in daily] for item, daily in self._drawn(starts).items()}
        for trip, _, load in loads_of(trips):
            changes["", load.item][(trip.day - self._days.first).days] += load.quantity
        return changes

    def shortages(self, waits: Mapping[str, Wait]) -> Iterator[Shortage]:
        for name, wait in waits.items():
            day = self._days.on(wait.day - 1)
            until = "beyond" if wait.day == self._days.count else "until the end of"
            yield Shortage(
                site="",
                item=wait.material,
                day=day,
                quantity=round(wait.quantity, 6),
                cause=wait.cause,
                order=name,
                message=f"Order {name} waits for {say_amount(wait.quantity)} of {wait.material} "
                f"{until} {say_day(day)}: {CAUSES[wait.cause]}.",
            )

    def _drawn(self, starts: Mapping[str, int]) -> dict[str, list[float]]:
        drawn = {name: [0.0] * self._days.count for name in self._materials}
        for name, draws in self._draws.items():
            if (day := self._days.of(self._at.time(starts[name]))) < self._days.count:
                for item, amount in draws.items():
                    drawn[item][day] += amount
        return drawn

    def _supplies(self, trips: Sequence[Trip]) -> dict[str, list[float]]:
        """How much of each material has come in by the start of each day."""
        daily = {name: [0.0] * (self._days.count + 1) for name in self._materials}
        for name, amounts in daily.items():
            opening = self._stocks.opening["", name].opening
            amounts[1] = min(self._stocks.on_the_road(name), opening)
            amounts[0] = opening - amounts[1]
        for trip, _, load in loads_of(trips):
            daily[load.item][(trip.day - self._days.first).days + 1] += load.quantity
        return {name: list(accumulate(amounts)) for name, amounts in daily.items()}


def _exceeds(amount: float, limit: float) -> bool:
    return amount > limit + TOLERANCE * max(limit, 1)
