"""Every stock's level at the plan's start, and its course from there."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.logistics.days import Days
from millwatch_planner.plant.model import Order
from millwatch_planner.plant.netting.jobs import plain_job
from millwatch_planner.plant.plan import MEMORY, Load, StockCurve, Trip
from millwatch_planner.plant.production.progress import Progress
from millwatch_planner.plant.situation import Count

StockKey = tuple[str, str]
"""A site, which is empty for the plant, and an item."""

Flows = dict[StockKey, list[tuple[datetime, float]]]

TOLERANCE = 1e-6


class Stocks:
    """`opening` has a curve with no levels yet for each stock that the plan follows.

    `deliveries` and `pickups` are the trips that have left.
    """

    def __init__(
        self, availability: Availability, progress: Progress, days: Days, counts: Sequence[Count]
    ) -> None:
        self._plant, self._start = availability.plant, availability.start
        self._progress, self._days, self._previous = progress, days, progress.previous
        self._orders = {order.name: order for order in progress.orders}
        self.deliveries = [self._as_loaded(trip) for trip in self._left(self._previous.deliveries)]
        self.pickups = self._left(self._previous.pickups)
        self.opening = {(curve.site, curve.item): curve for curve in self._stated()}
        if self.opening:
            self._carry_over()
            self._take_counts(counts)

    def draws(self, order: Order) -> dict[str, float]:
        """How much an order takes of each material that is collected."""
        amounts: dict[str, float] = defaultdict(float)
        for use in self._plant.product_of(order).materials:
            if use.per_unit and ("", use.material) in self.opening:
                amounts[use.material] += use.per_unit * order.quantity
        return amounts

    def on_the_road(self, material: str) -> float:
        """What today's pick-ups bring. It is part of the opening level, but not yet usable."""
        today = (trip for trip in self.pickups if trip.day == self._days.first)
        return sum(load.quantity for _, _, load in loads_of(today) if load.item == material)

    def curves(self, changes: Mapping[StockKey, Sequence[float]]) -> list[StockCurve]:
        """The stocks' courses, given what each day adds to them. None falls below nothing."""
        curves = []
        for key, curve in self.opening.items():
            levels = [curve.opening]
            for change in changes.get(key, [0.0] * self._days.count):
                levels.append(round(max(levels[-1] + change, 0.0), 6))
            curves.append(replace(curve, levels=tuple(levels[1:])))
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
            last = (order.name, self._plant.steps_of(order)[-1].number)
            made = self._progress.made(last, trip.start)
            return made >= min(load.quantity, order.quantity) * (1 - TOLERANCE)

        stops = (replace(stop, loads=tuple(filter(was_made, stop.loads))) for stop in trip.stops)
        return replace(trip, stops=tuple(stops))

    def _stated(self) -> Iterator[StockCurve]:
        plant = self._plant
        if not plant.has_logistics:
            return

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

        managed = {stock.product for customer in plant.customers for stock in customer.stocks}
        for product in plant.products:
            if product.name in managed:
                yield curve("", product.name, product.stock, 0.0, None)
        for material in plant.materials:
            if material.supplier:
                yield curve("", material.name, material.stock, material.minimum, None)
        for customer in plant.customers:
            for each in customer.stocks:
                yield curve(customer.name, each.product, each.stock, each.minimum, each.maximum)

    def _carry_over(self) -> None:
        """Go on from the previous plan's levels, unless the tables now state another."""
        since = self._previous.start
        flows = self._trip_flows(since)
        for key, amount in self._production_since_previous().items():
            flows[key].append((since, amount))
        for old in self._previous.stocks:
            if new := self.opening.get(key := (old.site, old.item)):
                level = self._replay(key, old.opening, since, flows[key])
                opening = level if old.stated == new.stated else new.stated
                self.opening[key] = replace(new, opening=opening, counted_at=old.counted_at)

    def _take_counts(self, counts: Sequence[Count]) -> None:
        known = sorted((each for each in counts if each.at <= self._start), key=lambda c: c.at)
        for key, count in {(each.site, each.item): each for each in known}.items():
            curve = self.opening.get(key)
            if curve is None or (curve.counted_at and curve.counted_at >= count.at):
                continue
            flows = [*self._trip_flows()[key], *self._production_flows()[key]]
            since = [flow for flow in flows if flow[0] >= count.at]
            level = self._replay(key, count.quantity, count.at, since)
            self.opening[key] = replace(curve, opening=level, counted_at=count.at)

    def _replay(
        self, key: StockKey, level: float, since: datetime, flows: list[tuple[datetime, float]]
    ) -> float:
        site, item = key
        if not site:
            return round(max(level + sum(amount for _, amount in flows), 0.0), 6)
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

    def _production_flows(self) -> Flows:
        flows: Flows = defaultdict(list)
        for order in (*self._progress.orders, *self._progress.batches):
            if begun := self._progress.begun_at(order):
                steps = self._plant.steps_of(order)
                made = (self._progress.made((order.name, step.number)) for step in steps)
                drawn = replace(order, quantity=max(order.quantity, *made))
                for material, amount in self.draws(drawn).items():
                    flows["", material].append((begun, -amount))
        for batch in self._progress.batches:
            if finished := self._progress.finished_at(plain_job(batch)):
                flows["", batch.product].append((finished, batch.quantity))
        return flows

    def _production_since_previous(self) -> dict[StockKey, float]:
        """All that is now known to be drawn and made, less what the previous plan had booked.

        Taking the difference also corrects for work that has since been undone or reported.
        """
        progress, since = self._progress, self._previous.start
        net: dict[StockKey, float] = defaultdict(float)
        for key, flows in self._production_flows().items():
            net[key] += sum(amount for _, amount in flows)
        current = {order.name: order for order in (*progress.orders, *progress.batches)}
        batches = {batch.name for batch in progress.batches}
        for order, has_begun, start, end in self._formerly(current):
            # An order that has left the tables may still have started since.
            sign = has_begun if order.name in current else -(not has_begun and start < self._start)
            for material, amount in self.draws(order).items():
                net["", material] += sign * amount
            if order.name in batches and end <= since:
                net["", order.product] -= order.quantity
        return net

    def _formerly(
        self, current: Mapping[str, Order]
    ) -> Iterator[tuple[Order, int, datetime, datetime]]:
        """Each order as the previous plan had it: whether it had begun, its start and its end."""
        previous = self._previous
        times: dict[str, list[datetime]] = defaultdict(list)
        totals: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        products = {name: order.product for name, order in current.items()}
        for each in previous.operations:
            times[each.order] += [each.start, each.end]
            totals[each.order][each.step] += each.quantity
            products[each.order] = each.product
        for report in previous.unplanned:
            times[report.order].append(report.at)
            totals[report.order][report.step] += report.made
        reported = {report.order for report in previous.unplanned}
        known = {product.name for product in self._plant.products}
        for name, moments in times.items():
            if products.get(name) in known:
                order = Order(
                    name=name, product=products[name], quantity=max(totals[name].values())
                )
                has_begun = min(moments) < previous.start or name in reported
                yield order, int(has_begun), min(moments), max(moments)


def loads_of(trips: Iterable[Trip]) -> Iterator[tuple[Trip, str, Load]]:
    """Each load, with its trip and its site."""
    return ((trip, stop.site, load) for trip in trips for stop in trip.stops for load in stop.loads)
