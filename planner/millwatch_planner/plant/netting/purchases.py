"""What to buy and by when, and what has become of the purchases of the previous plan."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from millwatch_planner.plant.model import Plant
from millwatch_planner.plant.netting.items import Items, Terms, exceeds
from millwatch_planner.plant.netting.supplies import Lot
from millwatch_planner.plant.plan import Plan, Purchase, Receipt
from millwatch_planner.plant.wording import say_amount, say_count, say_time

_NAMED = 3


class Use(NamedTuple):
    """A draw of a bought item at its planned time."""

    at: datetime
    quantity: float
    order: str


class OnOrder:
    """The purchases that are on their way at the plan's start.

    `receipts` are the tables' rows. `placed` are the purchases that the previous plan wanted placed
    by now: like its work, they count as done. A row that is new in the tables takes the place of
    as much of those. `arrived` is what has come in since the previous plan.
    """

    def __init__(
        self,
        plant: Plant,
        items: Items,
        start: datetime,
        previous: Plan,
        fetched: Mapping[str, float],
    ) -> None:
        """`fetched` is what the pick-ups that have left since the previous plan carry."""
        self._plant, self._items, self._start = plant, items, start
        self.receipts = [
            Receipt(
                material=row.material, quantity=row.quantity, arrives=row.arrives, name=row.name
            )
            for row in plant.purchases
            if row.material in items.stated
        ]
        self.coming = [each for each in self.receipts if each.arrives > start]
        known, listed = Counter(previous.receipts), Counter(self.receipts)
        new = list((listed - known).elements())
        self.overdue = [each for each in new if each.arrives <= start]
        """New rows whose day has passed. They are in no stock yet, and count as there."""
        self.arrived = [
            each for each in (listed & known).elements() if previous.start < each.arrives <= start
        ]
        self.corrections: dict[str, float] = defaultdict(float)
        """What the previous plan took for arrived, and the tables now expect at another time."""
        confirmed = self._confirmed(new, (known - listed).elements(), previous.start)
        self.placed = list(self._placed(previous.purchases, confirmed, defaultdict(float, fetched)))

    def lots(self) -> dict[str, list[Lot]]:
        lots = defaultdict(list)
        for row in self.coming:
            lots[row.material].append(Lot(row.quantity, row.arrives, "open purchase"))
        for each in self.placed:
            if each.collected is None:
                lots[each.material].append(Lot(each.quantity, each.arrives, "purchase"))
            else:
                ready = max(self._items.terms[each.material].ready_at(each.order_by), self._start)
                lots[each.material].append(
                    Lot(each.quantity - each.collected, ready, "pickup", True)
                )
        return lots

    def notes(self) -> Iterator[str]:
        zone = self._plant.zone
        if placed := [each for each in self.placed if not each.collected]:
            named = "; ".join(
                f"{say_amount(each.quantity)} of {each.material} by {say_time(each.order_by, zone)}"
                for each in placed[:_NAMED]
            )
            yield (
                f"The plan counts on {say_count(len(placed), 'purchase', 'purchases')} that an "
                f"earlier plan asked for: {named}{'; and more' * (len(placed) > _NAMED)}. If one "
                "comes at another time, enter it in the purchases table."
            )
        for each in self.overdue:
            yield (
                f"{say_amount(each.quantity)} of {each.material} were to arrive on "
                f"{say_time(each.arrives, zone)}, and count as there on top of its stock. If that "
                "is wrong, correct the row in the purchases table or remove it."
            )

    def _confirmed(
        self, new: Iterable[Receipt], gone: Iterable[Receipt], since: datetime
    ) -> dict[str, float]:
        """How much the new rows add to each material, where they are not old rows changed."""
        added: dict[tuple[str, str], float] = defaultdict(float)
        for each in new:
            added[each.material, each.name] += each.quantity
        for each in gone:
            moved = min(each.quantity, added[each.material, each.name])
            added[each.material, each.name] -= moved
            if each.arrives <= since:
                self.corrections[each.material] -= moved
            elif each.arrives <= self._start:  # it came, and its row was removed
                self.arrived.append(replace(each, quantity=each.quantity - moved))
        confirmed: dict[str, float] = defaultdict(float)
        for (material, _), quantity in added.items():
            confirmed[material] += quantity
        return confirmed

    def _placed(
        self, purchases: Iterable[Purchase], confirmed: dict[str, float], fetched: dict[str, float]
    ) -> Iterator[Purchase]:
        for old in sorted(purchases, key=lambda each: each.order_by):
            terms = self._items.terms.get(old.material)
            if old.order_by >= self._start or not terms:
                continue
            if terms.is_collected != (old.collected is not None):
                continue
            taken = min(old.quantity - (old.collected or 0.0), fetched[old.material])
            fetched[old.material] -= taken
            collected = None if old.collected is None else old.collected + taken
            listed = min(old.quantity - (collected or 0.0), confirmed[old.material])
            confirmed[old.material] -= listed
            each = replace(old, quantity=old.quantity - listed, collected=collected)
            if not exceeds(each.quantity, collected or 0.0):
                continue
            if collected is None and each.arrives <= self._start:
                self.arrived.append(
                    Receipt(material=each.material, quantity=each.quantity, arrives=each.arrives)
                )
            else:
                yield each


def shortfalls(
    terms: Terms, stock: float, coming: Sequence[Lot], uses: Sequence[Use], soonest: datetime
) -> list[tuple[datetime, float]]:
    """When how much more of an item must come in, from `soonest` on, and a day's needs at once.

    The stock may not run out. It may dip below its minimum only until what is on its way is in.
    """
    ahead = deque(sorted(coming, key=lambda lot: lot.ready))
    level, on_order = stock, sum(lot.quantity for lot in ahead)
    draws = sorted([(soonest, 0.0), *((max(use.at, soonest), use.quantity) for use in uses)])
    found = []
    for _, days_draws in groupby(draws, key=lambda draw: draw[0].astimezone(terms.zone).date()):
        needed, since = 0.0, None
        for at, quantity in days_draws:
            while ahead and ahead[0].ready <= at:
                level, on_order = level + ahead[0].quantity, on_order - ahead.popleft().quantity
            level -= quantity
            if exceeds(lacking := max(-level, terms.minimum_stock - level - on_order), needed):
                needed, since = lacking, since or at
        if since:
            found.append((since, terms.purchase_for(needed)))
            level += found[-1][1]
    return found


def pegged(
    purchases: Sequence[Purchase], stock: float, receipts: Iterable[Receipt], uses: Sequence[Use]
) -> list[Purchase]:
    """One item's purchases, each with the orders that use it if the first in is the first out."""
    orders: list[dict[str, None]] = [{} for _ in purchases]
    arrivals: list[tuple[datetime, float, dict[str, None]]] = [
        *((each.arrives, each.quantity, {}) for each in receipts),
        *(
            (e.arrives, e.quantity - (e.collected or 0), of)
            for e, of in zip(purchases, orders, strict=True)
        ),
    ]
    ahead, level = deque(sorted(arrivals, key=lambda each: each[0])), stock
    users: dict[str, None] = {}
    for use in sorted(uses):
        if exceeds(level):
            users[use.order] = None
        level -= use.quantity
        while ahead and exceeds(-level):
            _, quantity, users = ahead.popleft()
            level += quantity
            users[use.order] = None
    return [replace(each, orders=tuple(of)) for each, of in zip(purchases, orders, strict=True)]
