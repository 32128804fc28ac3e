"""Delivers what is finished: orders by their due days, and goods for managed stocks."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from millwatch_planner import route
from millwatch_planner.plant.hours import MINUTE
from millwatch_planner.plant.logistics.cargo import Cargo, Consignment, Demand
from millwatch_planner.plant.logistics.days import Days
from millwatch_planner.plant.logistics.dispatch import (
    CAUSES,
    Dispatcher,
    Routed,
    last_arrivals,
)
from millwatch_planner.plant.logistics.stocks import (
    TOLERANCE,
    Changes,
    Stocks,
    loads_of,
    no_changes,
)
from millwatch_planner.plant.logistics.tours import Tours
from millwatch_planner.plant.model import Customer, ManagedStock, Order, Plant, Product
from millwatch_planner.plant.plan import Completion, Receipt, Shortage, Trip
from millwatch_planner.plant.wording import say_amount, say_day

_SHARE = 0.3


class Delivered(NamedTuple):
    routed: Routed
    orders: list[Completion]
    changes: Changes
    shortages: list[Shortage]
    shortage_cost: float


class Deliveries:
    """`prices` are those of an hour's lateness of each of the `orders`."""

    def __init__(
        self,
        plant: Plant,
        orders: Sequence[Order],
        prices: Mapping[str, float],
        days: Days,
        stocks: Stocks,
        dispatcher: Dispatcher,
    ) -> None:
        self._plant, self._orders, self._days = plant, orders, days
        self._prices, self._stocks, self._dispatcher = prices, stocks, dispatcher
        self._sizes = {product.name: product.size for product in plant.products}
        self._sites = dispatcher.sites if plant.has_vehicles("deliveries") else {}
        self._managed = [
            (customer, stock)
            for customer in plant.customers
            for stock in customer.stocks
            if (customer.name, stock.product) in stocks.opening
        ]

    def due_at_plant(self, order: Order) -> datetime | None:
        """An order that is delivered must be made by the last departure that is in time."""
        if order.due is None or (site := self._sites.get(order.customer)) is None:
            return order.due
        day = self._days.last_call(site, "deliveries", self._days.of_due(order.due))
        return order.due if day is None else self._days.last_departure(site, "deliveries", day)

    def plan(
        self, ends: Mapping[str, datetime], incoming: Sequence[Receipt], booked: Sequence[Trip]
    ) -> Delivered:
        """`ends` are those of all orders, and `incoming` is what goes into the plant's stocks."""
        days, changes = self._days, no_changes()
        demands = [self._stock_demand(customer, stock) for customer, stock in self._managed]
        managed = {stock.product for _, stock in self._managed}
        products = [
            self._stock_supply(product, incoming, demands)
            for product in self._plant.products
            if product.name in managed
        ]
        wanted = list(filter(None, (self._consignment(e, ends[e.name]) for e in self._orders)))
        routed = self._dispatcher.serve(wanted, _SHARE, booked, demands, products)

        for trip, site, load in loads_of(routed.trips):
            if load.order is None:
                changes[site, load.item][(trip.day - days.first).days] += load.quantity
                changes["", load.item][(trip.day - days.first).days] -= load.quantity
        shortages, cost = list(self._undelivered(routed)), 0.0
        for customer, stock in self._managed:
            daily = changes[customer.name, stock.product]
            for day, use in enumerate(self._use(customer, stock)):
                daily[day] -= use
            lost = list(self._stockouts(customer, stock, daily, routed))
            shortages += lost
            cost += (stock.shortage_cost or 0) * sum(each.quantity for each in lost)
        return Delivered(routed, self._completions(ends, routed), changes, shortages, cost)

    @cached_property
    def _tours(self) -> Tours:
        return self._dispatcher.tours([customer.name for customer, _ in self._managed])

    def _use(self, customer: Customer, stock: ManagedStock) -> list[float]:
        days = self._days
        return [stock.daily_use * customer.is_open(days.on(day)) for day in range(days.count)]

    def _stock_supply(
        self, product: Product, incoming: Sequence[Receipt], demands: Sequence[Demand]
    ) -> route.Product:
        """What comes in after a day's first departure goes that day only if it is needed then,
        since every trip with the product has to wait for it."""
        days, cargo = self._days, Cargo(product.name)
        goods = route.Product(cargo.name, size=product.size)
        if not (curve := self._stocks.opening.get(("", product.name))):
            return goods
        own = [each for each in demands if each.cargo == cargo]
        sites = [self._dispatcher.sites[each.site] for each in own]
        needs = [sum(lacks) for lacks in zip(*(_lacking(each.stock) for each in own), strict=True)]
        made, ready, supply = [0.0] * days.count, [0] * days.count, curve.opening
        receipts = (each for each in incoming if each.material == product.name)
        for each in sorted(receipts, key=lambda each: each.arrives):
            day = max(days.of(each.arrives), days.first_open)
            if day < days.count and each.arrives > days.departure(day):
                served = (site for site in sites if days.can_call(site, "deliveries", day))
                lasts = [days.last_departure(site, "deliveries", day) for site in served]
                if lasts and each.arrives <= min(lasts) and needs[day] > supply + TOLERANCE:
                    ready[day] = days.minute(day, each.arrives)
                else:
                    day += 1
            if day < days.count:
                made[day] += each.quantity
            supply += each.quantity
        cost = product.holding_cost
        stock = route.Supply(opening=curve.opening, production=made, holding_cost=cost)
        return replace(goods, supply=stock, ready=ready if any(ready) else 0.0)

    def _stock_demand(self, customer: Customer, stock: ManagedStock) -> Demand:
        opening = self._stocks.opening[customer.name, stock.product].opening
        use, cargo = self._use(customer, stock), Cargo(stock.product)
        # The router writes off a dip below the minimum. One that no vehicle can prevent is real,
        # so the first call is asked to make it up.
        first = self._days.next_call(customer, "deliveries", 0)
        if first and first < len(use):
            opening = max(opening - sum(use[:first]), 0.0)
            use[:first] = [0.0] * first
        if first is not None and first < len(use) and opening < stock.minimum:
            use[first] += stock.minimum - opening
            room = None if stock.maximum is None else stock.maximum - stock.minimum
            use[first] = use[first] if room is None else min(use[first], room)
            opening = stock.minimum
        wanted = route.Stock(
            cargo.name,
            demand=use,
            opening=opening,
            minimum=stock.minimum,
            maximum=stock.maximum,
            holding_cost=stock.holding_cost,
            shortage_cost=stock.shortage_cost,
            tolerance=stock.tolerance,
        )
        return Demand(customer.name, cargo, wanted, waits=False)

    def _consignment(self, order: Order, end: datetime) -> Consignment | None:
        """An order may go on any day from when it is made, and should by its due day."""
        days, site = self._days, self._sites.get(order.customer)
        left = self._stocks.handover.to_ship(order)
        if site is None or left <= TOLERANCE * order.quantity:
            return None
        ready, minute = days.first_departure(site, "deliveries", end)
        last = days.last_call(site, "deliveries", days.of_due(order.due)) if order.due else None
        return Consignment(
            site.name,
            Cargo(order.product, order.name),
            left,
            self._sizes[order.product],
            ready,
            max(ready, last or 0),
            due=order.due,
            price=self._prices[order.name],
            ready_minute=minute,
        )

    def _completions(self, ends: Mapping[str, datetime], routed: Routed) -> list[Completion]:
        days, completions = self._days, []
        arrivals = last_arrivals([*self._stocks.deliveries, *routed.trips])
        stranded = {each.cargo.order for each, _ in routed.stranded}
        for order in self._orders:
            end, late = ends[order.name], 0.0
            is_whole = order.name in arrivals and order.name not in stranded
            delivered = arrivals[order.name][1] if is_whole else None
            if order.due and (site := self._sites.get(order.customer)):
                # With no trip, it goes no sooner than the first departure after the horizon.
                first, _ = days.first_departure(site, "deliveries", end)
                arrival = delivered or days.departure(max(first, days.count))
                late = days.late_minutes(arrival, order.due)
            elif order.due:
                late = max((end - order.due) / MINUTE, 0.0)
            completions.append(
                Completion(
                    order=order.name,
                    customer=order.customer,
                    due=order.due,
                    end=end,
                    delivered=delivered,
                    late_minutes=late,
                )
            )
        return completions

    def _undelivered(self, routed: Routed) -> Iterator[Shortage]:
        for each, cause in routed.stranded:
            yield Shortage(
                site=each.site,
                item=each.cargo.item,
                day=self._days.on(each.wanted),
                quantity=each.quantity,
                cause=cause,
                order=each.cargo.order,
                message=f"{say_amount(each.quantity)} of order {each.cargo.order} cannot be "
                f"delivered to {each.site}: {CAUSES[cause]}.",
            )

    def _stockouts(
        self, customer: Customer, stock: ManagedStock, changes: Mapping[int, float], routed: Routed
    ) -> Iterator[Shortage]:
        level = self._stocks.opening[customer.name, stock.product].opening
        for day in range(self._days.count):
            level += changes[day]
            short = -level - stock.tolerance * stock.daily_use
            if short > 10 * TOLERANCE * max(stock.daily_use, 1):
                causes: Counter[str] = Counter(
                    each.cause
                    for cargo, each in routed.shortages
                    if (each.site, cargo) == (customer.name, Cargo(stock.product))
                    and each.day <= day
                )
                cause = max(causes, key=causes.__getitem__, default="closed")
                obstacle = self._tours.obstacle(customer.name, stock.product)
                if obstacle in ("access", "no compartment"):
                    cause = obstacle
                yield Shortage(
                    site=customer.name,
                    item=stock.product,
                    day=self._days.on(day),
                    quantity=round(short, 6),
                    cause=cause,
                    message=f"{customer.name} is {say_amount(short)} short of {stock.product} on "
                    f"{say_day(self._days.on(day))}: {CAUSES[cause]}.",
                )
            level = max(level, 0.0)


def _lacking(stock: route.Stock) -> list[float]:
    """How much a stock must have got by each day to keep its minimum."""
    assert isinstance(stock.demand, Sequence)
    return [max(used + stock.minimum - stock.opening, 0.0) for used in accumulate(stock.demand)]
