"""Delivers what is finished: orders by their due days, and goods for managed stocks."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from millwatch_planner import route
from millwatch_planner.plant.hours import MINUTE
from millwatch_planner.plant.logistics.cargo import Cargo, Consignment
from millwatch_planner.plant.logistics.days import Days
from millwatch_planner.plant.logistics.dispatch import (
    CAUSES,
    Demand,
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
from millwatch_planner.plant.model import Customer, ManagedStock, Order, Plant
from millwatch_planner.plant.plan import Completion, Receipt, Shortage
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
        has_vehicles = any(each.use == "deliveries" for each in plant.vehicles)
        self._sites = dispatcher.sites if has_vehicles else {}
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
        return order.due if day is None else self._days.departure(day)

    def plan(self, ends: Mapping[str, datetime], incoming: Iterable[Receipt]) -> Delivered:
        """`ends` are those of all orders, and `incoming` is what goes into the plant's stocks."""
        days, changes = self._days, no_changes()
        made: dict[str, list[float]] = defaultdict(lambda: [0.0] * days.count)
        for each in incoming:
            if (day := days.first_departure(each.arrives)) < days.count:
                made[each.material][day] += each.quantity
        demands = [self._stock_demand(customer, stock) for customer, stock in self._managed]
        managed = {stock.product for _, stock in self._managed}
        products = [
            route.Product(
                Cargo(product.name).name,
                size=product.size,
                supply=route.Supply(
                    opening=curve.opening,
                    production=made[product.name],
                    holding_cost=product.holding_cost,
                )
                if (curve := self._stocks.opening.get(("", product.name)))
                else None,
            )
            for product in self._plant.products
            if product.name in managed
        ]
        wanted = (self._consignment(order, ends[order.name]) for order in self._orders)
        routed = self._dispatcher.serve(list(filter(None, wanted)), _SHARE, demands, products)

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

    def _use(self, customer: Customer, stock: ManagedStock) -> list[float]:
        days = self._days
        return [stock.daily_use * customer.is_open(days.on(day)) for day in range(days.count)]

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
        )
        return Demand(customer.name, cargo, wanted, waits=False)

    def _consignment(self, order: Order, end: datetime) -> Consignment | None:
        """An order may go on any day from when it is made, and should by its due day."""
        days, site = self._days, self._sites.get(order.customer)
        left = self._stocks.handover.to_ship(order)
        if site is None or left <= TOLERANCE * order.quantity:
            return None
        ready = days.next_call(site, "deliveries", first := days.first_departure(end)) or first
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
        )

    def _completions(self, ends: Mapping[str, datetime], routed: Routed) -> list[Completion]:
        days, completions = self._days, []
        arrivals = last_arrivals([*self._stocks.deliveries, *routed.trips])
        stranded = {each.cargo.order for each, _ in routed.stranded}
        for order in self._orders:
            end, late = ends[order.name], 0.0
            is_whole = order.name in arrivals and order.name not in stranded
            delivered = arrivals[order.name][1] if is_whole else None
            if order.due and order.customer in self._sites:
                # With no trip, it goes no sooner than the first departure after the horizon.
                arrival = delivered or days.departure(max(days.first_departure(end), days.count))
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
            if -level > 10 * TOLERANCE * max(stock.daily_use, 1):
                causes: Counter[str] = Counter(
                    each.cause
                    for cargo, each in routed.shortages
                    if (each.site, cargo) == (customer.name, Cargo(stock.product))
                    and each.day <= day
                )
                cause = max(causes, key=causes.__getitem__, default="closed")
                yield Shortage(
                    site=customer.name,
                    item=stock.product,
                    day=self._days.on(day),
                    quantity=round(-level, 6),
                    cause=cause,
                    message=f"{customer.name} is {say_amount(-level)} short of {stock.product} on "
                    f"{say_day(self._days.on(day))}: {CAUSES[cause]}.",
                )
            level = max(level, 0.0)
