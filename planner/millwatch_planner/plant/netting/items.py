"""The plant's products and materials by how they are come by, and the terms of what is bought."""

import math
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from graphlib import TopologicalSorter
from typing import NamedTuple
from zoneinfo import ZoneInfo

from millwatch_planner.plant.hours import ceil_minute, floor_minute
from millwatch_planner.plant.model import Material, Plant, Product

DIGITS = 9
"""Kept before rounding up, so that three times 0.1 is not more than 0.3."""

_NOISE = 1e-7
_CLOCK_CHANGE = timedelta(hours=1)


def exceeds(amount: float, limit: float = 0.0) -> bool:
    """Whether an amount is larger by more than the rounding of sums explains."""
    return amount > limit + _NOISE * max(abs(limit), 1)


def rounded_up(quantity: float, least: float | None, multiple: float | None) -> float:
    """A quantity raised to the least that is allowed, and then to a whole multiple."""
    quantity = max(quantity, least or 0.0)
    return (
        multiple * max(math.ceil(round(quantity / multiple, DIGITS)), 1) if multiple else quantity
    )


class Terms(NamedTuple):
    """How an item is bought. Lead times are counted on the plant's wall clock."""

    supplier: str
    lead_time: timedelta
    minimum_order: float | None
    multiple: float | None
    minimum_stock: float
    is_collected: bool
    zone: ZoneInfo

    def purchase_for(self, needed: float) -> float:
        return rounded_up(round(needed, DIGITS), self.minimum_order, self.multiple)

    def ready_at(self, placed: datetime) -> datetime:
        """When a purchase arrives, or can be collected."""
        if not self.lead_time:
            return placed
        return ceil_minute((placed.astimezone(self.zone) + self.lead_time).astimezone(UTC))

    def order_by(self, needed: datetime) -> datetime:
        """The last time at which to place a purchase."""
        if not self.lead_time:
            return needed
        placed = floor_minute((needed.astimezone(self.zone) - self.lead_time).astimezone(UTC))
        return placed if self.ready_at(placed) <= needed else placed - _CLOCK_CHANGE


class Items:
    """Every item is made, a kit, bought on `terms`, or else one of which there is always enough.

    The stock of a `managed` product is kept for its customers, and serves no order. A `traded`
    one is managed but has no routing, so the plan does not replenish it.
    """

    def __init__(self, plant: Plant, counted: Iterable[str] = ()) -> None:
        """`counted` are products that may be in stock although the tables give none."""
        kept = {stock.product for customer in plant.customers for stock in customer.stocks}
        self.managed = {each.name for each in plant.products if each.name in kept and each.steps}
        self.traded = kept - self.managed
        has_lorries = plant.has_vehicles("pickups")
        self._collected = {each.name for each in plant.suppliers if each.location and has_lorries}
        bought: list[Material | Product] = [*plant.materials]
        bought += [each for each in plant.products if each.is_bought and each.name not in kept]
        self.terms = {
            each.name: self._terms(each, plant.zone)
            for each in bought
            if each.supplier or each.lead_time_days is not None
        }
        self.levels = _levels(plant)
        """The depth of each made product and kit in the deepest bill that has it, from the top."""
        self.stated = self._stated(plant, counted)
        """The level that the tables give, for each stock at the plant that a plan follows."""

    def is_limited(self, item: str) -> bool:
        """Whether there can be too little of it."""
        return item in self.terms or item in self.levels

    def is_booked(self, item: str) -> bool:
        """Whether what is drawn of it comes out of the plant's stock."""
        return item in self.stated and item not in self.managed

    def _terms(self, item: Material | Product, zone: ZoneInfo) -> Terms:
        return Terms(
            item.supplier or "",
            timedelta(days=item.lead_time_days or 0),
            item.minimum_order,
            item.order_multiple,
            item.minimum if isinstance(item, Material) else 0.0,
            isinstance(item, Material) and item.supplier in self._collected,
            zone,
        )

    def _stated(self, plant: Plant, counted: Iterable[str]) -> dict[str, float]:
        stored = {use.material for each in plant.products for use in each.materials}
        stored |= {each.material for each in plant.purchases} | self.managed | set(counted)
        products = {
            each.name: each.stock
            for each in plant.products
            if each.name in self.terms
            or (
                each.name in self.levels
                and each.name not in self.traded
                and (each.name in stored or each.stock or each.smallest_lot or each.lot_multiple)
            )
        }
        return products | {m.name: m.stock for m in plant.materials if m.name in self.terms}


def _levels(plant: Plant) -> dict[str, int]:
    users: dict[str, set[str]] = {p.name: set() for p in plant.products if not p.is_bought}
    for product in plant.products:
        for use in product.materials:
            if use.material in users:
                users[use.material].add(product.name)
    levels: dict[str, int] = {}
    for name in TopologicalSorter(users).static_order():
        levels[name] = max((levels[user] + 1 for user in users[name]), default=0)
    return dict(sorted(levels.items(), key=lambda item: (item[1], item[0])))
