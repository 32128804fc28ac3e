"""Collects the materials that the work draws. What is collected on a day can be used from the
midnight after it."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from millwatch_planner.plant.logistics.cargo import Cargo, Consignment
from millwatch_planner.plant.logistics.days import Days
from millwatch_planner.plant.logistics.dispatch import CAUSES, Dispatcher
from millwatch_planner.plant.logistics.stocks import loads_of
from millwatch_planner.plant.logistics.tours import LAST_DAY, Tours
from millwatch_planner.plant.model import Material, Plant
from millwatch_planner.plant.netting.items import Items, exceeds
from millwatch_planner.plant.netting.purchases import Use, shortfalls
from millwatch_planner.plant.netting.supplies import Fetch, Supplies
from millwatch_planner.plant.plan import MaterialWait, Purchase, Receipt, Shortage, Trip
from millwatch_planner.plant.wording import say_amount, say_day

_SHARE = 0.06


class Collected(NamedTuple):
    trips: list[Trip]
    purchases: list[Purchase]
    brought: list[Receipt]
    """All that comes in, by when it can be used."""
    shortages: list[Shortage]


class Pickups:
    """The pick-ups of one situation. `placed` purchases wait at their suppliers."""

    def __init__(
        self,
        plant: Plant,
        items: Items,
        supplies: Supplies,
        placed: Sequence[Purchase],
        days: Days,
        dispatcher: Dispatcher,
    ) -> None:
        self._terms, self._supplies, self._placed = items.terms, supplies, placed
        self._days, self._dispatcher = days, dispatcher
        self.materials = {
            each.name: each
            for each in plant.materials
            if each.name in items.terms and items.terms[each.name].is_collected
        }

    def fetcher(self) -> Fetch:
        """Books the vehicles, first come first served, as if each came back full."""
        days, booked = self._days, defaultdict[int, float](float)
        first_free: dict[str, int] = defaultdict(int)
        own: dict[tuple[str, int], float] = defaultdict(float)

        def fetch(item: str, quantity: float, ready: datetime) -> datetime:
            site, volume = self._terms[item].supplier, quantity * self.materials[item].size
            if not self._tours.obstacle(site, item):
                first, _ = days.first_departure(self._dispatcher.sites[site], "pickups", ready)
                for day in range(max(first, first_free[item]), LAST_DAY):
                    room = self._tours.room(site, day) - booked[day]
                    room = min(room, self._tours.room(site, day, item) - own[item, day])
                    own[item, day] += (taken := min(volume, max(room, 0.0)))
                    booked[day], volume, first_free[item] = booked[day] + taken, volume - taken, day
                    if taken and not exceeds(volume):
                        return days.midnight(day + 1)
            return self._unaided(item)

        return fetch

    def plan(self, uses: Mapping[str, Sequence[Use]], booked: Sequence[Trip]) -> Collected:
        consignments, lots = list[Consignment](), {}
        for name, material in self.materials.items():
            wanted, lots[name] = self._wanted(material, uses.get(name, ()))
            consignments += wanted
        routed = self._dispatcher.serve(consignments, _SHARE, booked)
        loads, brought = defaultdict(list), []
        for trip, _, load in loads_of(routed.trips):
            loads[load.item].append((trip, load.quantity))
            usable = self._days.midnight((trip.day - self._days.first).days + 1)
            brought.append(Receipt(material=load.item, quantity=load.quantity, arrives=usable))
        purchases = [e for name in lots for e in self._purchases(name, lots[name], loads[name])]
        stranded: dict[tuple[str, str], float] = defaultdict(float)
        for each, cause in routed.stranded:
            stranded[each.cargo.item, cause] += each.quantity
        shortages = []
        for (name, cause), quantity in stranded.items():
            purchases.append(sent := self._sent_by_supplier(name, quantity))
            brought.append(Receipt(material=name, quantity=sent.quantity, arrives=sent.arrives))
            shortages.append(self._stranded(sent, quantity, cause))
        return Collected(routed.trips, purchases, brought, shortages)

    def shortages(self, waits: Iterable[tuple[str, MaterialWait]]) -> Iterator[Shortage]:
        """For the waits of orders that are the vehicles' doing, and not the lead time's."""
        days = self._days
        for order, wait in waits:
            terms = self._terms.get(wait.material)
            if not terms or wait.source != "pickup":
                continue
            if self._tours.obstacle(terms.supplier, wait.material):
                continue
            site = self._dispatcher.sites[terms.supplier]
            first, _ = days.first_departure(site, "pickups", self._supplies.soonest[wait.material])
            day = days.of(wait.until) - 1
            cause = "fleet" if day > first else "closed"
            if cause == "fleet" or not terms.lead_time:
                yield Shortage(
                    site="",
                    item=wait.material,
                    day=days.on(day),
                    quantity=wait.quantity,
                    cause=cause,
                    order=order,
                    message=f"Order {order} waits for {say_amount(wait.quantity)} of "
                    f"{wait.material} until the end of {say_day(days.on(day))}: {CAUSES[cause]}.",
                )

    @cached_property
    def _tours(self) -> Tours:
        return self._dispatcher.tours([self._terms[name].supplier for name in self.materials])

    def _wanted(
        self, material: Material, uses: Sequence[Use]
    ) -> tuple[list[Consignment], list[float]]:
        """What to fetch by when, and the new purchases that it takes."""
        name, supplies, terms = material.name, self._supplies, self._terms[material.name]
        ordered = supplies.ordered.get(name, ())
        needs = shortfalls(
            terms._replace(minimum_order=None, multiple=None),
            supplies.stock[name],
            [lot for lot in ordered if not lot.to_fetch],
            uses,
            self._days.midnight(0),
        )
        at_supplier = deque(sorted((lot.ready, lot.quantity) for lot in ordered if lot.to_fetch))
        consignments, bought, at = [], [], supplies.soonest[name]
        for at, quantity in needs:
            left = quantity
            while exceeds(left):
                if not at_supplier:
                    bought.append(terms.purchase_for(left))
                    at_supplier.append((supplies.soonest[name], bought[-1]))
                ready, there = at_supplier.popleft()
                consignments.append(self._consignment(material, min(left, there), ready, at))
                if exceeds(there - left):
                    at_supplier.appendleft((ready, there - left))
                left -= there
        consignments += [self._consignment(material, q, ready, at) for ready, q in at_supplier]
        return consignments, bought

    def _consignment(
        self, material: Material, quantity: float, ready: datetime, needed: datetime
    ) -> Consignment:
        days, site = self._days, self._dispatcher.sites[self._terms[material.name].supplier]
        first, minute = days.first_departure(site, "pickups", ready)
        last = days.last_call(site, "pickups", days.of(needed) - 1) or 0
        cargo, wanted = Cargo(material.name), max(first, last)
        return Consignment(
            site.name,
            cargo,
            quantity,
            material.size,
            first,
            wanted,
            material.holding_cost,
            ready_minute=minute,
        )

    def _purchases(
        self, name: str, bought: Sequence[float], loads: Sequence[tuple[Trip, float]]
    ) -> list[Purchase]:
        """Each is placed in time for its first trip, and has arrived after its last."""
        terms, days = self._terms[name], self._days
        placed = deque(e for e in self._placed if e.material == name and e.collected is not None)
        new, purchases, owed = deque(bought), list[Purchase](), 0.0
        for trip, quantity in loads:
            arrives, order_by = days.midnight(days.of(trip.start) + 1), terms.order_by(trip.start)
            if exceeds(owed):
                purchases[-1] = replace(purchases[-1], arrives=arrives)
            owed -= quantity
            while exceeds(-owed) and placed:
                purchases.append(replace(placed.popleft(), arrives=arrives))
                owed += purchases[-1].quantity - (purchases[-1].collected or 0.0)
            total = 0.0
            while exceeds(-owed - total) and new:
                total += new.popleft()
            if total:
                owed += total
                purchases.append(
                    Purchase(
                        material=name,
                        quantity=round(total, 9),
                        order_by=max(order_by, self._supplies.start),
                        arrives=arrives,
                        supplier=terms.supplier,
                        collected=0.0,
                    )
                )
        return purchases

    def _unaided(self, material: str) -> datetime:
        """When a material counts as there if no vehicle can fetch it. Each plan moves that on."""
        return max(self._days.midnight(self._days.count), self._supplies.soonest[material])

    def _sent_by_supplier(self, name: str, quantity: float) -> Purchase:
        terms, arrives = self._terms[name], self._unaided(name)
        return Purchase(
            material=name,
            quantity=terms.purchase_for(quantity),
            order_by=max(terms.order_by(arrives), self._supplies.start),
            arrives=arrives,
            supplier=terms.supplier,
        )

    def _stranded(self, sent: Purchase, quantity: float, cause: str) -> Shortage:
        day = self._days.on(self._days.of(sent.arrives))
        return Shortage(
            site="",
            item=sent.material,
            day=day,
            quantity=round(quantity, 6),
            cause=cause,
            message=f"{say_amount(quantity)} of {sent.material} cannot be collected from "
            f"{sent.supplier}: {CAUSES[cause]}. Work that needs it is put off to {say_day(day)}, "
            "and can start then only if the supplier delivers.",
        )
