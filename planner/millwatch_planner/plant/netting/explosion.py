"""Explodes the orders through the bills of materials, level by level, into jobs.

An order's need of a product is met first by the jobs that it has begun, then from what is in
stock, on its way or left over from other lots, earliest due first, and last by new lots.
"""

import math
from collections import defaultdict, deque
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple

from millwatch_planner.common.limits import MAX_STEPS, check_size
from millwatch_planner.plant.model import Order, Plant, Product
from millwatch_planner.plant.netting.items import DIGITS, Items, exceeds
from millwatch_planner.plant.netting.jobs import (
    lot_names,
    lot_sizes,
    plain_job,
    recipe_draws,
    sized,
)
from millwatch_planner.plant.plan import Draw, Job, MaterialWait, Receipt

User = tuple[str, int | None]
"""Who draws: a job's name and a step's number, or an order's name and None."""


class Wanted(NamedTuple):
    """An order or a batch, how much its jobs and the stock must give, and its `begun` jobs."""

    order: Order
    quantity: float
    is_batch: bool = False
    begun: Sequence[Job] = ()
    waiting: Sequence[Job] = ()
    """Its jobs of the previous plan that have not begun."""


class Claim(NamedTuple):
    """A draw of a bought item that is still to come."""

    user: User
    order: Order
    item: str
    quantity: float


class Requirements(NamedTuple):
    """What to make and to take from stock."""

    jobs: list[Job]
    from_stock: dict[str, float]
    """How much of each order comes from no job of its own."""
    draws: dict[User, list[Draw]]
    claims: list[Claim]
    """Earliest due first."""
    waits: list[MaterialWait]
    """For open purchases of what the plant could also make."""


@dataclass
class _Source:
    """An amount of one product: in stock, made by a `job`, or bought and on its way."""

    quantity: float
    job: str | None = None
    arrives: datetime | None = None


class _Output(NamedTuple):
    """What an order's begun jobs make: for it `direct`, to be `drawn` by it, and to `spare`."""

    direct: list[_Source]
    drawn: list[_Source]
    spare: list[_Source]
    shelved: list[_Source]
    """What its finished jobs have left over."""


@dataclass
class _Pool:
    """What no order has laid claim to."""

    shelf: float
    coming: deque[_Source] = field(default_factory=deque)
    purchases: list[_Source] = field(default_factory=list)

    def total(self) -> float:
        return self.shelf + _total(self.coming) + _total(self.purchases)

    def take(self, wanted: float, due: datetime | None) -> list[_Source]:
        """Up to so much. An order is not kept waiting past its due date for what can be made."""
        taken = [_Source(min(self.shelf, wanted))]
        self.shelf -= taken[0].quantity
        taken += _take(self.coming, wanted - _total(taken))
        in_time = (p for p in self.purchases if not (due and p.arrives and p.arrives > due))
        taken += _take(deque(in_time), wanted - _total(taken))
        return [each for each in taken if exceeds(each.quantity)]


def urgency(order: Order) -> tuple[float, float, float]:
    """The key by which orders get what is scarce: the earliest due first."""
    due = order.due.timestamp() if order.due else math.inf
    return due, math.inf if order.rank is None else order.rank, -order.priority


class Explosion:
    """One run of the netting. `begun_steps` have drawn all that they ever will."""

    def __init__(
        self,
        plant: Plant,
        items: Items,
        wanted: Sequence[Wanted],
        stock: Mapping[str, float],
        receipts: Iterable[Receipt] = (),
        begun_steps: Container[tuple[str, int]] = (),
    ) -> None:
        self._plant, self._items, self._begun_steps = plant, items, begun_steps
        self._place = {each.order.name: place for place, each in enumerate(wanted)}
        self._wanted = sorted(wanted, key=lambda each: urgency(each.order))
        self._pools = {
            name: _Pool(stock.get(name, 0.0) if items.is_booked(name) else 0.0)
            for name in items.levels
        }
        for each in sorted(receipts, key=lambda each: each.arrives):
            if each.material in self._pools and items.is_booked(each.material):
                source = _Source(each.quantity, arrives=each.arrives)
                self._pools[each.material].purchases.append(source)
        self._names = {job.name for each in wanted for job in each.begun} | set(self._place)
        # By item, and then by the order's place in `_wanted`:
        self._needs: dict[str, dict[int, dict[User, float]]] = defaultdict(dict)
        self._begun: dict[str, dict[int, list[Job]]] = defaultdict(dict)
        self._jobs: list[Job] = []
        self._from_stock: dict[str, float] = {}
        self._draws: dict[User, list[Draw]] = defaultdict(list)
        self._waits: list[MaterialWait] = []

    def run(self) -> Requirements:
        for turn, (order, quantity, _, begun, _) in enumerate(self._wanted):
            self._from_stock[order.name] = quantity
            self._need(order.product, turn, (order.name, None), quantity)
            for job in begun:
                self._begun[job.product].setdefault(turn, []).append(job)
        for name in self._items.levels:
            if (product := self._plant.find_product(name)) is not None:
                (self._net_made if product.steps else self._net_kit)(product)
                check_size(len(self._jobs), MAX_STEPS, "lots to make")
        claims = self._claims()
        levels = self._items.levels
        self._jobs.sort(key=lambda job: (-levels[job.product], self._place[job.order]))
        made = {job.name for job in self._jobs if job.is_done}
        jobs = [self._with_draws(job, made) for job in self._jobs]
        return Requirements(jobs, self._from_stock, dict(self._draws), claims, self._waits)

    def _need(self, item: str, turn: int, user: User, quantity: float) -> None:
        if self._items.is_limited(item) and exceeds(quantity):
            needs = self._needs[item].setdefault(turn, {})
            needs[user] = needs.get(user, 0.0) + quantity

    def _net_kit(self, kit: Product) -> None:
        """What is not in stock as a whole kit is drawn as its contents."""
        for turn, needs in sorted(self._needs[kit.name].items()):
            for user, quantity in needs.items():
                sources = self._pools[kit.name].take(quantity, self._wanted[turn].order.due)
                self._draw(user, kit.name, sources)
                for use in kit.materials:
                    self._need(
                        use.material, turn, user, use.per_unit * (quantity - _total(sources))
                    )

    def _net_made(self, product: Product) -> None:
        needs, pool = self._needs[product.name], self._pools[product.name]
        turns = sorted({*needs, *self._begun[product.name]})
        # What an order has made for itself is set aside before any order gets the rest.
        begun = {turn: self._own_output(product, turn) for turn in turns}
        lacks = {
            turn: sum(needs.get(turn, {}).values()) - _total(own.direct) - _total(own.drawn)
            for turn, own in begun.items()
        }
        later_surplus = sum(_total(own.shelved) for own in begun.values())
        later_lack = sum(max(each, 0.0) for each in lacks.values())
        for turn, own in begun.items():
            lacking, wanted = lacks[turn], self._wanted[turn]
            later_surplus -= _total(own.shelved)
            later_lack -= max(lacking, 0.0)
            # A lot's surplus goes to the orders after it. If an earlier one gave up a planned job
            # for it once the lot is finished, those orders would only have to make it instead.
            planned = sum(job.quantity for job in wanted.waiting if job.product == product.name)
            held = min(later_surplus, later_lack, pool.shelf)
            most = max(pool.total() - held, lacking - planned) if exceeds(held) else lacking
            free = pool.take(max(min(lacking, most), 0.0), wanted.order.due)
            pool.coming += own.spare
            lacking -= _total(free)
            if self._wanted[turn].order.product == product.name:
                self._make_ordered(product, turn, lacking, [*own.drawn, *free])
            else:
                self._make_part(product, turn, lacking, own.drawn, free)

    def _own_output(self, product: Product, turn: int) -> _Output:
        """Take over an order's begun jobs for a product."""
        wanted, pool = self._wanted[turn], self._pools[product.name]
        left = sum(self._needs[product.name].get(turn, {}).values())
        is_booked, own = self._items.is_booked(product.name), _Output([], [], [], [])
        jobs = self._begun[product.name].get(turn, [])
        jobs.sort(key=lambda each: (not each.is_done, _lot_number(each.name)))
        draws = (draw for job in (wanted.begun if jobs else ()) for draw in job.draws)
        taken = sum(each.quantity for each in draws if each.taken and each.item == product.name)
        for job in jobs:
            straight = job.quantity - job.to_stock * (not wanted.is_batch or job.is_part)
            stocked = job.to_stock * is_booked
            if job.is_done and job.is_part:  # some of it may have been drawn since
                gone = min(taken, straight + stocked)
                taken -= gone
                straight, stocked = max(straight - gone, 0.0), max(stocked - gone, 0.0)
            used = min(straight, left)
            drawn = min(stocked, left - used, pool.shelf if job.is_done else math.inf)
            left -= used + drawn
            (own.drawn if job.is_part else own.direct).append(_Source(used, job.name))
            own.drawn.append(_Source(drawn, job.name))
            if job.is_done:
                pool.shelf -= drawn
                own.shelved.append(_Source(stocked - drawn))
            else:
                own.spare.append(_Source(stocked - drawn, job.name))
            if job.is_part or wanted.is_batch or not exceeds(straight, used):
                self._add(job, product, turn, job.quantity)
            elif exceeds(used + job.to_stock):  # it shrinks with its order
                self._add(job, product, turn, used + job.to_stock)
        return own

    def _make_ordered(
        self, product: Product, turn: int, lacking: float, from_stock: Sequence[_Source]
    ) -> None:
        name = self._wanted[turn].order.name
        sources = [each for each in from_stock if exceeds(each.quantity)]
        self._from_stock[name] = _total(sources)
        self._draw((name, None), product.name, sources)
        if exceeds(lacking) and not self._enlarge(product, turn, lacking):
            self._make(product, turn, lacking)

    def _enlarge(self, product: Product, turn: int, lacking: float) -> bool:
        """Let a begun job grow with its order, if it needs no more of anything that is scarce."""
        begun = self._begun[product.name].get(turn, [])
        if len(begun) != 1 or begun[0].to_stock:
            return False
        quantity = begun[0].quantity + lacking
        if lot_sizes(product, quantity) != [quantity] or any(
            self._items.is_limited(use.material) for use in product.materials
        ):
            return False
        place = next(at for at, job in enumerate(self._jobs) if job.name == begun[0].name)
        self._jobs[place] = replace(sized(self._jobs[place], product, quantity), is_done=False)
        return True

    def _make_part(
        self, product: Product, turn: int, lacking: float, own: list[_Source], free: list[_Source]
    ) -> None:
        if exceeds(lacking):
            own = own + self._make(product, turn, lacking)
        sources = deque([*free, *sorted(own, key=lambda each: _lot_number(each.job or ""))])
        for user, quantity in self._needs[product.name].get(turn, {}).items():
            self._draw(user, product.name, _take(sources, quantity))

    def _make(self, product: Product, turn: int, needed: float) -> list[_Source]:
        order, _, is_batch, begun, _ = self._wanted[turn]
        is_part, is_booked = order.product != product.name, self._items.is_booked(product.name)
        # The first lot has its order's name, which no job of another order can have.
        may_take = {order.name} - {job.name for job in begun}
        names = lot_names(order.name, product.name if is_part else None)
        free = (name for name in names if name not in self._names or name in may_take)
        sources = []
        for size, name in zip(lot_sizes(product, needed), free, strict=False):
            used = min(size, needed)
            needed, spare = needed - used, round(size - used, DIGITS)
            job = replace(
                plain_job(order),
                name=name,
                product=product.name,
                is_part=is_part,
                to_stock=size if (is_booked if is_part else is_batch) else spare,
            )
            self._names.add(name)
            self._add(job, product, turn, size)
            sources.append(_Source(used, name))
            if is_booked and exceeds(spare):
                self._pools[product.name].coming.append(_Source(spare, name))
        return sources

    def _add(self, job: Job, product: Product, turn: int, quantity: float) -> None:
        order = self._wanted[turn].order
        job = replace(
            sized(job, product, quantity),
            due=order.due,
            release=order.release,
            customer=order.customer,
            priority=order.priority,
            rank=order.rank,
        )
        self._jobs.append(job)
        for draw in recipe_draws(job, product):
            if (job.name, draw.step) not in self._begun_steps:
                self._need(draw.item, turn, (job.name, draw.step), draw.quantity)

    def _draw(self, user: User, item: str, sources: Sequence[_Source]) -> None:
        if not exceeds(quantity := _total(sources)):
            return
        made_by = tuple(dict.fromkeys(each.job for each in sources if each.job))
        self._draws[user].append(Draw(item=item, quantity=quantity, step=user[1], made_by=made_by))
        self._waits += [
            MaterialWait(
                order=user[0],
                step=user[1],
                material=item,
                quantity=each.quantity,
                until=each.arrives,
                source="open purchase",
            )
            for each in sources
            if each.arrives
        ]

    def _claims(self) -> list[Claim]:
        claims: dict[int, list[Claim]] = defaultdict(list)
        for item in self._items.terms:
            for turn, needs in self._needs[item].items():
                for user, quantity in needs.items():
                    self._draw(user, item, [_Source(quantity)])
                    claims[turn].append(Claim(user, self._wanted[turn].order, item, quantity))
        return [claim for turn in sorted(claims) for claim in claims[turn]]

    def _with_draws(self, job: Job, made: set[str]) -> Job:
        taken = [
            replace(draw, made_by=tuple(name for name in draw.made_by if name in made))
            for draw in job.draws
            if draw.taken
        ]
        steps = self._plant.steps_of(job)
        coming = [draw for step in steps for draw in self._draws.pop((job.name, step.number), ())]
        return replace(job, draws=(*taken, *coming))


def _take(sources: deque[_Source], wanted: float) -> list[_Source]:
    """Up to so much from the first sources, which keep the rest."""
    taken = []
    while sources and exceeds(wanted):
        first = sources[0]
        if exceeds(amount := min(first.quantity, wanted)):
            taken.append(replace(first, quantity=amount))
        first.quantity -= amount
        wanted -= amount
        if not exceeds(first.quantity):
            sources.popleft()
    return taken


def _total(sources: Iterable[_Source]) -> float:
    return sum(each.quantity for each in sources)


def _lot_number(name: str) -> tuple[int, str]:
    """Sorts the names of one product's lots by their numbers."""
    return len(name), name
