"""Every stock's level at the plan's start, and its course from there."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.hours import MINUTE
from millwatch_planner.plant.logistics.days import Days
from millwatch_planner.plant.netting.handover import Handover
from millwatch_planner.plant.netting.history import History
from millwatch_planner.plant.netting.items import DIGITS, Items
from millwatch_planner.plant.netting.purchases import OnOrder
from millwatch_planner.plant.plan import MEMORY, Load, StockCurve, Trip
from millwatch_planner.plant.situation import Count

StockKey = tuple[str, str]
"""A site, which is empty for the plant, and an item."""

Flows = dict[StockKey, list[tuple[datetime, float]]]

Changes = dict[StockKey, dict[int, float]]
"""What each day adds to each stock."""

TOLERANCE = 1e-6
_ROUNDING_LOSS = 0.01  # the most by which the rounding of loads may overdraw a stock


class Stocks:
    """`opening` has a curve with no levels yet for each stock that the plan follows.

    `deliveries` and `pickups` are the trips that have left.
    """

    def __init__(
        self,
        availability: Availability,
        items: Items,
        history: History,
        days: Days,
        counts: Sequence[Count],
    ) -> None:
        self._plant, self._start = plant, start = availability.plant, availability.start
        self._items, self._history, self._days = items, history, days
        self._previous = previous = history.previous
        self._orders = {each.name: each for each in plant.orders if each.name not in history.closed}
        self._allocations = {each.order: each for each in previous.allocations}
        self.deliveries = [self._as_loaded(trip) for trip in self._left(previous.deliveries)]
        self.pickups = self._left(previous.pickups)
        shipped: dict[str | None, float] = defaultdict(float)
        for _, _, load in loads_of(self.deliveries):
            shipped[load.order] += load.quantity
        self.handover = Handover(plant, history, start, shipped)
        fetched: dict[str, float] = defaultdict(float)
        for _, _, load in loads_of(trip for trip in self.pickups if trip.start >= previous.start):
            fetched[load.item] += load.quantity
        self.on_order = OnOrder(plant, items, start, previous, fetched)
        self.opening = {(curve.site, curve.item): curve for curve in self._stated()}
        self._carry_over()
        self._take_counts(counts)

    def at_plant(self) -> dict[str, float]:
        return {item: curve.opening for (site, item), curve in self.opening.items() if not site}

    def on_the_road(self, material: str) -> float:
        """What today's pick-ups bring. It is part of the opening level, but not yet usable."""
        today = (trip for trip in self.pickups if trip.day == self._days.first)
        return sum(load.quantity for _, _, load in loads_of(today) if load.item == material)

    def curves(self, changes: Mapping[StockKey, Mapping[int, float]]) -> list[StockCurve]:
        """The stocks' courses over the horizon, and on for as long as they change.

        What a customer goes without is lost, so its stock stops at nothing.
        """
        curves = []
        for (site, item), curve in self.opening.items():
            daily, level, levels = changes.get((site, item), {}), curve.opening, []
            for day in range(max(self._days.count, max(daily, default=0) + 1)):
                level += daily.get(day, 0.0)
                level = max(level, 0.0) if site or level > -_ROUNDING_LOSS else level
                levels.append(round(level, 6))
            curves.append(replace(curve, levels=tuple(levels)))
        return curves

    def _left(self, trips: Sequence[Trip]) -> list[Trip]:
        return [
            trip
            for trip in trips
            if trip.start < self._start
            and (
                trip.end > self._previous.start - MEMORY
                or any(load.order in self._orders for _, _, load in loads_of([trip]))
            )
        ]

    def _as_loaded(self, trip: Trip) -> Trip:
        """A trip without the orders that, as is now known, were not made when it left."""

        def was_made(load: Load) -> bool:
            if (order := self._orders.get(load.order or "")) is None:
                return True
            made = 0.0
            if old := self._allocations.get(order.name):
                makers = {name for draw in old.draws for name in draw.made_by}
                jobs = (job for job in self._history.jobs[order.name] if job.name in makers)
                is_whole = all(self._history.made(j, trip.start) >= j.quantity for j in jobs)
                made = old.sent_from_stock + old.quantity * is_whole
            own = (job for job in self._history.jobs[order.name] if not job.is_part)
            made += sum(self._history.made(job, trip.start) for job in own)
            return made >= min(load.quantity, order.quantity) * (1 - TOLERANCE)

        stops = (replace(stop, loads=tuple(filter(was_made, stop.loads))) for stop in trip.stops)
        return replace(trip, stops=tuple(stops))

    def _stated(self) -> Iterator[StockCurve]:
        plant = self._plant

        def curve(site: str, item: str, level: float, low: float, high: float | None) -> StockCurve:
            return StockCurve(
                site=site,
                item=item,
                first_day=self._days.first,
                opening=level,
                stated=level,
                levels=(),
                minimum=low,
                maximum=high,
            )

        for item, level in self._items.stated.items():
            terms = self._items.terms.get(item)
            yield curve("", item, level, terms.minimum_stock if terms else 0.0, None)
        for customer in (each for each in plant.customers if each.location and plant.has_logistics):
            for each in customer.stocks:
                yield curve(customer.name, each.product, each.stock, each.minimum, each.maximum)

    def _carry_over(self) -> None:
        """Go on from the previous plan's levels, unless the tables now state another."""
        since = self._previous.start
        flows = self._trip_flows(since)
        arrived = ((each.material, each.quantity) for each in self.on_order.arrived)
        nets = (self._history.net, self.handover.net, self.on_order.corrections)
        for item, amount in (*arrived, *(pair for net in nets for pair in net.items())):
            flows["", item].append((since, amount))
        for old in self._previous.stocks:
            if new := self.opening.get(key := (old.site, old.item)):
                level = self._replay(key, old.opening, since, flows[key])
                opening = level if old.stated == new.stated else new.stated
                self.opening[key] = replace(new, opening=opening, counted_at=old.counted_at)
        for each in self.on_order.overdue:
            curve = self.opening["", each.material]
            self.opening["", each.material] = replace(curve, opening=curve.opening + each.quantity)

    def _take_counts(self, counts: Sequence[Count]) -> None:
        known = sorted((each for each in counts if each.at <= self._start), key=lambda c: c.at)
        for key, count in {(each.site, each.item): each for each in known}.items():
            curve = self.opening.get(key)
            if curve is None or (curve.counted_at and curve.counted_at >= count.at):
                continue
            flows = [*self._trip_flows()[key], *([] if count.site else self._own_flows(count.item))]
            since = [flow for flow in flows if flow[0] >= count.at]
            level = self._replay(key, count.quantity, count.at, since)
            self.opening[key] = replace(curve, opening=level, counted_at=count.at)

    def _replay(
        self, key: StockKey, level: float, since: datetime, flows: list[tuple[datetime, float]]
    ) -> float:
        site, item = key
        if not site:
            return round(max(level + sum(amount for _, amount in flows), 0.0), DIGITS)
        customer = next(each for each in self._plant.customers if each.name == site)
        use = next(each.daily_use for each in customer.stocks if each.product == item)
        uses = [
            (self._days.midnight(day + 1), -use)
            for day in range(self._days.of(since), 0)
            if customer.is_open(self._days.on(day))
        ]
        for _, amount in sorted([*flows, *uses]):
            level = max(level + amount, 0.0)
        return round(level, 6)

    def _trip_flows(self, since: datetime | None = None) -> Flows:
        """What the trips that have left, all or since a time, do to stocks and when."""
        flows: Flows = defaultdict(list)
        for trip in self.deliveries:
            for stop in trip.stops if trip.start >= (since or trip.start) else ():
                for load in (each for each in stop.loads if each.order is None):
                    flows["", load.item].append((trip.start, -load.quantity))
                    flows[stop.site, load.item].append((stop.arrival, load.quantity))
        for trip, _, load in loads_of(self.pickups):
            if trip.start >= (since or trip.start):
                flows["", load.item].append((trip.end, load.quantity))
        return flows

    def _own_flows(self, item: str) -> list[tuple[datetime, float]]:
        """What work, purchases and deliveries of orders have done to a stock at the plant."""
        rows = (each for each in self.on_order.receipts if each.arrives <= self._previous.start)
        arrived = (each for each in (*rows, *self.on_order.arrived) if each.material == item)
        return [
            *self._history.flows[item],
            *((each.arrives, each.quantity) for each in arrived),
            (self._previous.start - MINUTE, self.handover.net[item]),
        ]


def loads_of(trips: Iterable[Trip]) -> Iterator[tuple[Trip, str, Load]]:
    """Each load, with its trip and its site."""
    return ((trip, stop.site, load) for trip in trips for stop in trip.stops for load in stop.loads)


def no_changes() -> Changes:
    return defaultdict(lambda: defaultdict(float))
