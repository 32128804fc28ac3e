"""Shares out what is bought among the steps that draw it, and says how long each must wait."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from millwatch_planner.plant.netting.explosion import Claim, User
from millwatch_planner.plant.netting.items import Items, exceeds
from millwatch_planner.plant.plan import MaterialWait, Receipt

Waits = dict[User, MaterialWait]
"""The longest wait of each step or order that has one."""

Source = Literal["purchase", "open purchase", "pickup"]

Fetch = Callable[[str, float, datetime], datetime]
"""When so much of a material can be in, if it can be collected from a given time."""


@dataclass
class Lot:
    """An amount that is there from `ready` on: at the plant, or at its supplier if `to_fetch`."""

    quantity: float
    ready: datetime
    source: Source
    to_fetch: bool = False


class Supplies:
    """What there is of each bought item: `stock`, and what is `ordered` by when it is ready."""

    def __init__(
        self,
        items: Items,
        start: datetime,
        stock: Mapping[str, float],
        ordered: Mapping[str, Sequence[Lot]],
    ) -> None:
        self._items, self.start, self.stock, self.ordered = items, start, stock, ordered
        self.soonest = {name: terms.ready_at(start) for name, terms in items.terms.items()}
        """When a purchase that is placed at the plan's start is ready."""

    def expected_waits(
        self, claims: Sequence[Claim], floors: Mapping[User, datetime], fetch: Callable[[], Fetch]
    ) -> Waits:
        """The least that claims must wait, in this order, if what lacks is ordered at once.

        `floors` are the times before which some cannot start anyway. Such a claim, or one that
        waits for something else, leaves the stock to those that can use it sooner.
        """
        first = self._share(claims, floors, fetch())
        later = dict(floors)
        for user, wait in first.items():
            later[user] = max(wait.until, floors.get(user, wait.until))
        return self._share(claims, later, fetch()) if first else first

    def waits(self, claims: Sequence[Claim], brought: Iterable[Receipt]) -> Waits:
        """The waits of claims on collected materials, in this order, for what trips bring."""
        lots = {
            item: [lot for lot in self._lots(item) if not lot.to_fetch]
            for item in {claim.item for claim in claims}
        }
        for each in brought:
            lots.setdefault(each.material, []).append(Lot(each.quantity, each.arrives, "pickup"))
        queues = {item: _in_turn(found) for item, found in lots.items()}
        waits: Waits = {}
        for claim in claims:
            for lot, amount in _take(queues[claim.item], claim.quantity):
                self._note(waits, claim, amount, lot.ready, lot.source)
        return waits

    def _share(
        self, claims: Sequence[Claim], floors: Mapping[User, datetime], fetch: Fetch
    ) -> Waits:
        lacking: dict[str, float] = defaultdict(float)
        for claim in claims:
            lacking[claim.item] += claim.quantity
        queues, new = {}, {}
        for item, needed in lacking.items():
            lots = self._lots(item)
            new[item] = self._purchase(item, max(needed - sum(lot.quantity for lot in lots), 0.0))
            queues[item] = _in_turn([*lots, new[item]])
        waits: Waits = {}
        for claim in claims:
            soonest, due = self.soonest[claim.item], claim.order.due
            taken = []
            if floors.get(claim.user, self.start) >= soonest and not new[claim.item].to_fetch:
                taken = _take(deque([new[claim.item]]), claim.quantity)
            left = claim.quantity - sum(amount for _, amount in taken)
            for lot, amount in (*taken, *_take(queues[claim.item], left)):
                # Rather than be late for what is on its way, an order gets a purchase of its own.
                is_too_late = due is not None and lot.ready > max(due, soonest)
                used = self._purchase(claim.item, amount) if is_too_late else lot
                until = fetch(claim.item, amount, used.ready) if used.to_fetch else used.ready
                self._note(waits, claim, amount, until, used.source)
        return waits

    def _lots(self, item: str) -> list[Lot]:
        ordered = (
            Lot(e.quantity, e.ready, e.source, e.to_fetch) for e in self.ordered.get(item, ())
        )
        return [Lot(self.stock[item], self.start, "purchase"), *ordered]

    def _purchase(self, item: str, quantity: float) -> Lot:
        to_fetch = self._items.terms[item].is_collected
        return Lot(quantity, self.soonest[item], "pickup" if to_fetch else "purchase", to_fetch)

    def _note(
        self, waits: Waits, claim: Claim, amount: float, until: datetime, source: Source
    ) -> None:
        known = waits.get(claim.user)
        if until <= self.start or (known and known.until > until):
            return
        if known and (known.material, known.until) == (claim.item, until):
            amount += known.quantity
        waits[claim.user] = MaterialWait(
            order=claim.user[0],
            step=claim.user[1],
            material=claim.item,
            quantity=round(amount, 6),
            until=until,
            source=source,
        )


def longest(waits: Iterable[MaterialWait]) -> Waits:
    """The longest of these for each step or order."""
    return {(each.order, each.step): each for each in sorted(waits, key=lambda each: each.until)}


def _in_turn(lots: Iterable[Lot]) -> deque[Lot]:
    return deque(sorted(lots, key=lambda lot: (lot.ready, lot.to_fetch)))


def _take(lots: deque[Lot], wanted: float) -> list[tuple[Lot, float]]:
    """Up to so much from the first lots, which keep the rest."""
    taken = []
    while lots and exceeds(wanted):
        lot = lots[0]
        if exceeds(amount := min(lot.quantity, wanted)):
            taken.append((lot, amount))
        lot.quantity -= amount
        wanted -= amount
        if not exceeds(lot.quantity):
            lots.popleft()
    return taken
