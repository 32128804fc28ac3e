"""The goods side of one situation: what to make and to buy, and the stocks and trips that follow
from a timing of the work."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.budget import Budget
from millwatch_planner.plant.hours import ceil_minute
from millwatch_planner.plant.logistics.batches import plan_batches
from millwatch_planner.plant.logistics.days import Days
from millwatch_planner.plant.logistics.deliveries import Delivered, Deliveries
from millwatch_planner.plant.logistics.dispatch import Dispatcher
from millwatch_planner.plant.logistics.pickups import Collected, Pickups
from millwatch_planner.plant.logistics.stocks import Stocks, loads_of
from millwatch_planner.plant.model import Order
from millwatch_planner.plant.netting.explosion import Claim, Explosion, User, Wanted
from millwatch_planner.plant.netting.history import History
from millwatch_planner.plant.netting.items import Items
from millwatch_planner.plant.netting.purchases import Use, pegged, shortfalls
from millwatch_planner.plant.netting.supplies import Lot, Supplies, Waits, longest
from millwatch_planner.plant.plan import Allocation, Purchase, Receipt, StockCurve, Trip
from millwatch_planner.plant.situation import Situation
from millwatch_planner.plant.wording import say_amount

Times = Mapping[User, datetime]
"""When each step starts, and each order is ready."""


class Goods:
    """`jobs` are all that is to be made for the open `orders` and for the `batches`."""

    def __init__(self, at: Availability, situation: Situation, budget: Budget) -> None:
        plant = at.plant
        self._plant, self._start = plant, at.start
        self._items = items = Items(plant, _counted(situation))
        self._history = history = History(at, situation, items)
        previous, self.closed = history.previous, history.closed
        self.days = days = Days(at, previous)
        self.stocks = stocks = Stocks(at, items, history, days, situation.counts)
        self.orders = [each for each in plant.orders if each.name not in self.closed]
        self.batches = plan_batches(plant, items, history, stocks, days)
        self.prices = {each.name: plant.late_cost_per_hour * each.priority for each in self.orders}
        """What an hour's lateness of each order costs."""

        cover, begun, waiting = stocks.handover.to_cover, history.begun, history.waiting
        wanted = [
            Wanted(each, cover(each), False, begun(each.name), waiting(each.name))
            for each in self.orders
        ]
        wanted += [
            Wanted(each, each.quantity, True, begun(each.name), waiting(each.name))
            for each in self.batches
        ]
        self._needs = Explosion(
            plant, items, wanted, stocks.at_plant(), stocks.on_order.coming, history.begun_steps
        ).run()
        self.jobs = self._needs.jobs
        self.allocations = list(self._allocations())
        self._former_ends = {each.order: each.end for each in previous.orders}

        self._supplies = self._bought()
        suppliers = Dispatcher(plant, days, "pickups", previous.pickups, budget)
        customers = Dispatcher(plant, days, "deliveries", previous.deliveries, budget)
        placed = stocks.on_order.placed
        self.pickups = Pickups(plant, items, self._supplies, placed, days, suppliers)
        self.deliveries = Deliveries(plant, self.orders, self.prices, days, stocks, customers)

    def expected_waits(self, turns: Times, first: Container[str]) -> Waits:
        """How long work must wait for what is bought, before any trip is planned.

        The orders that go `first` are served first, then draws by their `turns`, and then those
        with none by their orders' due dates.
        """
        claims = self._in_turn(self._needs.claims, turns, first)
        floors = {
            claim.user: floor
            for claim in claims
            if claim.order.name not in first and (floor := self._not_before(claim.order))
        }
        waits = self._supplies.expected_waits(claims, floors, self.pickups.fetcher)
        return longest([*self._needs.waits, *waits.values()])

    def former_turns(self, starts: Times) -> Times:
        """The times of the draws in the previous plan, given those of its steps."""
        return {**starts, **{(name, None): end for name, end in self._former_ends.items()}}

    def times(self, starts: Times, job_ends: Mapping[str, datetime], waits: Waits) -> Times:
        """The steps' starts, and with them when each order has all its goods."""
        moments = defaultdict(list)
        for job in self.jobs:
            if not job.is_part:
                moments[job.order].append(job_ends[job.name])
        for each in self.allocations:
            moments[each.order] += [job_ends[name] for d in each.draws for name in d.made_by]
        from_stock = {a.order for a in self.allocations if a.quantity or a.sent_from_stock}
        times = dict(starts)
        for order in self.orders:
            found = moments[order.name]
            if order.name in from_stock or not found:
                found += self._in_stock_at(order, waits)
            times[order.name, None] = max(found)
        return times

    def collect(self, times: Times, booked: Sequence[Trip]) -> tuple[Collected, Waits]:
        """The pick-ups for draws at these times, and the waits for what they bring."""
        claims = [each for each in self._needs.claims if each.item in self.pickups.materials]
        collected = self.pickups.plan(self._uses(claims, times), booked)
        return collected, self._supplies.waits(self._in_turn(claims, times, ()), collected.brought)

    def deliver(
        self, times: Times, job_ends: Mapping[str, datetime], booked: Sequence[Trip]
    ) -> Delivered:
        ends = {order.name: times[order.name, None] for order in self.orders}
        return self.deliveries.plan(ends, self._stocked(job_ends), booked)

    def purchases(self, times: Times, collected: Collected) -> list[Purchase]:
        """All that is bought, as late as the work allows."""
        supplies, uses = self._supplies, self._uses(self._needs.claims, times)
        by_item, rows = defaultdict(list), defaultdict(list)
        placed = (each for each in self.stocks.on_order.placed if each.collected is None)
        for each in (*placed, *collected.purchases):
            by_item[each.material].append(each)
        for row in self.stocks.on_order.coming:
            rows[row.material].append(row)
        purchases = []
        for item, terms in self._items.terms.items():
            ordered, soonest = supplies.ordered.get(item, ()), supplies.soonest[item]
            new = [
                Purchase(
                    material=item,
                    quantity=quantity,
                    order_by=max(terms.order_by(at), self._start),
                    arrives=at,
                    supplier=terms.supplier,
                )
                for at, quantity in shortfalls(
                    terms, supplies.stock[item], ordered, uses[item], soonest
                )
                if not terms.is_collected
            ]
            stock = self.stocks.opening["", item].opening
            purchases += pegged([*by_item[item], *new], stock, rows[item], uses[item])
        return sorted(purchases, key=lambda each: (each.order_by, each.material))

    def curves(
        self,
        times: Times,
        job_ends: Mapping[str, datetime],
        purchases: Sequence[Purchase],
        collected: Collected,
        delivered: Delivered,
    ) -> list[StockCurve]:
        flows = [(each.material, each.arrives, each.quantity) for each in self._stocked(job_ends)]
        flows += [(e.material, e.arrives, e.quantity) for e in purchases if e.collected is None]
        flows += [(load.item, t.start, load.quantity) for t, _, load in loads_of(collected.trips)]
        owners = [
            *((j.name, j.draws) for j in self.jobs),
            *((a.order, a.draws) for a in self.allocations),
        ]
        flows += [
            (draw.item, times.get((name, draw.step), self._start), -draw.quantity)
            for name, draws in owners
            for draw in draws
            if not draw.taken and self._items.is_booked(draw.item)
        ]
        changes = delivered.changes
        for item, at, quantity in flows:
            changes["", item][max(self.days.of(at), 0)] += quantity
        return self.stocks.curves(changes)

    def notes(self) -> Iterator[str]:
        """What the plan takes for granted."""
        yield from self.stocks.on_order.notes()
        yield from self.stocks.handover.notes
        yield from self._stocks_that_may_count_twice()
        unlimited = {row.material for row in self._plant.purchases} - self._items.stated.keys()
        for name in sorted(unlimited - self._items.traded):
            yield (
                f"{name} has neither a supplier nor a lead time, so there is always enough, and no "
                "work waits for its purchases. Give it a lead time to change that."
            )
        for name in sorted(self._items.traded if self._plant.has_logistics else ()):
            yield (
                f"{name} has managed stocks but no routing. The plan delivers to them as if there "
                "were always enough, and buys nothing for them."
            )
        for customer in self._plant.customers:
            if customer.stocks and not customer.location:
                yield f"{customer.name} has no location, so its managed stocks are not planned."

    def _stocks_that_may_count_twice(self) -> Iterator[str]:
        """An ERP's quantity on hand includes what is made for an order and not yet delivered."""
        former = {each.item: each.stated for each in self._history.previous.stocks if not each.site}
        made: dict[str, float] = defaultdict(float)
        for order in self.orders:
            jobs = (job for job in self._history.begun(order.name) if not job.is_part)
            own = sum(job.quantity - job.to_stock for job in jobs if job.is_done)
            sent = self.stocks.handover.accounts[order.name].sent_from_jobs
            made[order.product] += max(own - sent, 0.0)
        for item, quantity in made.items():
            level = self._items.stated.get(item, 0.0)
            if quantity and level > former.get(item, 0.0) and self._items.is_booked(item):
                yield (
                    f"The tables' stock of {item} has risen to {say_amount(level)}, and all of it "
                    f"is taken as free. If it includes the {say_amount(quantity)} that are made "
                    "for open orders, take those off it."
                )

    def _allocations(self) -> Iterator[Allocation]:
        for name, account in self.stocks.handover.accounts.items():
            quantity, draws = self._needs.from_stock[name], self._needs.draws.get((name, None), ())
            if quantity or account.sent or account.delivered_before:
                yield replace(account, quantity=quantity, draws=tuple(draws))

    def _bought(self) -> Supplies:
        stock, ordered = self.stocks.at_plant(), self.stocks.on_order.lots()
        for item, terms in self._items.terms.items():
            if terms.is_collected and (on_road := min(self.stocks.on_the_road(item), stock[item])):
                stock[item] -= on_road
                ordered.setdefault(item, []).append(Lot(on_road, self.days.midnight(1), "pickup"))
        return Supplies(self._items, self._start, stock, ordered)

    def _stocked(self, job_ends: Mapping[str, datetime]) -> list[Receipt]:
        """What jobs and open purchases are still to put into stock."""
        made = [
            Receipt(material=job.product, quantity=job.to_stock, arrives=job_ends[job.name])
            for job in self.jobs
            if job.to_stock and not job.is_done
        ]
        return [*made, *self.stocks.on_order.coming]

    def _in_stock_at(self, order: Order, waits: Waits) -> list[datetime]:
        """Goods that were there for an order have been ready since, however often it is planned."""
        since = min(self._former_ends.get(order.name, self._start), self._start)
        wait, release = waits.get((order.name, None)), order.release
        if wait and order.due and self._plant.most_days_early is not None:
            release = self._not_before(order)
        return [
            since,
            *([wait.until] if wait else ()),
            *([ceil_minute(release)] if release else ()),
        ]

    def _not_before(self, order: Order) -> datetime | None:
        days = self._plant.most_days_early
        early = order.due - timedelta(days=days) if order.due and days is not None else None
        return max(filter(None, (early, order.release)), default=None)

    def _in_turn(self, claims: Sequence[Claim], turns: Times, first: Container[str]) -> list[Claim]:
        def key(claim: Claim) -> tuple[bool, bool, datetime]:
            turn = turns.get(claim.user)
            return claim.order.name not in first, turn is None, turn or self._start

        return sorted(claims, key=key)

    def _uses(self, claims: Sequence[Claim], times: Times) -> dict[str, list[Use]]:
        uses = defaultdict(list)
        for each in claims:
            at = max(times.get(each.user, self._start), self._start)
            uses[each.item].append(Use(at, each.quantity, each.order.name))
        return uses


def _counted(situation: Situation) -> list[str]:
    curves = situation.previous.stocks if situation.previous else ()
    held = [each.item for each in curves if not each.site and (each.opening or each.counted_at)]
    return [*held, *(each.item for each in situation.counts if not each.site)]
