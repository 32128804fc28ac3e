"""What has left for each order's customer, and whether it came from stock or from its jobs.

Stock that is set aside for an order stays in the plant's stock until the order is delivered, by
the tables or by a trip. Until then an order that is due sooner may still take it.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from millwatch_planner.plant.model import Order, Plant
from millwatch_planner.plant.netting.history import History
from millwatch_planner.plant.netting.items import exceeds
from millwatch_planner.plant.plan import Allocation
from millwatch_planner.plant.wording import say_amount

_CANCELLED = ("cancel", "void", "reject")


class Handover:
    """`accounts` has an allocation with no draws yet for each open order.

    `net` is what deliveries have taken from each of the plant's stocks since the previous plan.
    """

    def __init__(
        self, plant: Plant, history: History, start: datetime, shipped: Mapping[str | None, float]
    ) -> None:
        """`shipped` is what the trips that have left carry of each order."""
        self._plant, self._history = plant, history
        self._ends = {each.order: each.end for each in history.previous.orders}
        self.net: dict[str, float] = defaultdict(float)
        self.notes: list[str] = []
        former = {each.order: each for each in history.previous.allocations}
        self.accounts = {
            order.name: self._account(
                order, former.pop(order.name, None), shipped.get(order.name, 0)
            )
            for order in plant.orders
            if order.name not in history.closed
        }
        closed = {each.name: each.status.casefold() for each in plant.closed_orders}
        for gone in former.values():
            product = plant.find_product(gone.product)
            was_there = self._ends.get(gone.order, start) <= start or (product and product.steps)
            if gone.draws and was_there and not closed.get(gone.order, "").startswith(_CANCELLED):
                self._send(gone, gone.quantity)
                self.notes += [_vanished(gone)] * (gone.order not in closed)

    def to_ship(self, order: Order) -> float:
        """What is left of an order, less what trips carry and the tables do not yet show."""
        account = self.accounts[order.name]
        return max(order.quantity - (account.sent - order.delivered + account.delivered_before), 0)

    def to_cover(self, order: Order) -> float:
        """What an order's jobs and the stock must give, with what its jobs have given already."""
        return self.to_ship(order) + self.accounts[order.name].sent_from_jobs

    def _account(self, order: Order, old: Allocation | None, shipped: float) -> Allocation:
        if old is None or old.product != order.product:
            before = 0.0 if order.name in self._ends and old is None else order.delivered
            old = Allocation(
                order=order.name, product=order.product, quantity=0.0, delivered_before=before
            )
        before = min(old.delivered_before, order.delivered)
        sent = max(shipped, order.delivered - before)
        if sent >= old.sent:
            from_stock = min(sent - old.sent, old.quantity)
            self._send(old, from_stock)
        else:  # a trip turns out to have left without it
            from_stock = min(sent - old.sent_from_stock, 0.0)
            self.net[order.product] -= from_stock
        jobs = self._history.begun(order.name) if sent else []
        made = sum(self._history.made(job) for job in jobs if not job.is_part)
        return replace(
            old,
            quantity=0.0,
            draws=(),
            delivered_before=before,
            sent=sent,
            sent_from_stock=old.sent_from_stock + from_stock,
            sent_from_jobs=max(min(old.sent_from_jobs + sent - old.sent - from_stock, made), 0.0),
        )

    def _send(self, allocation: Allocation, quantity: float) -> None:
        for draw in allocation.draws if exceeds(quantity) else ():
            self.net[draw.item] -= draw.quantity * quantity / allocation.quantity


def _vanished(allocation: Allocation) -> str:
    return (
        f"Order {allocation.order} has left the tables, so the {say_amount(allocation.quantity)} "
        f"of {allocation.product} that were set aside for it count as delivered. If they are "
        "still there, count the stock."
    )
