"""What changes from one plan to the next, as data and in words."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from pydantic import AwareDatetime

from millwatch_planner.plant.hours import zone_name
from millwatch_planner.plant.plan import Completion, Maintenance, Operation, Plan, Trip
from millwatch_planner.plant.wording import say_amount, say_count, say_day, say_length, say_time

_NOISE = 1e-5
_NAMED = 2


@dataclass(frozen=True, kw_only=True)
class Move:
    """A step that has another machine, another worker or other times than it had."""

    order: str
    step: int
    from_machine: str
    to_machine: str
    from_start: AwareDatetime
    to_start: AwareDatetime
    from_end: AwareDatetime
    to_end: AwareDatetime
    from_worker: str | None = None
    to_worker: str | None = None


@dataclass(frozen=True, kw_only=True)
class LoadChange:
    """How much of an item was, and now is, to be delivered or collected at a site on a day."""

    site: str
    day: date
    item: str
    order: str | None
    before: float
    after: float


@dataclass(frozen=True, kw_only=True)
class AffectedCustomer:
    """A customer who is worse off, and a sentence for each way in which they are."""

    customer: str
    effects: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Difference:
    """The changes from one plan to the next. `later` are late orders that now end later still."""

    summary: tuple[str, ...]
    moved: tuple[Move, ...]
    newly_late: tuple[Completion, ...]
    later: tuple[Completion, ...]
    back_on_time: tuple[Completion, ...]
    deliveries: tuple[LoadChange, ...] = ()
    pickups: tuple[LoadChange, ...] = ()
    customers: tuple[AffectedCustomer, ...] = ()
    cost_before: float = 0.0
    cost_after: float = 0.0


def compare_plans(before: Plan, after: Plan, *, timezone: str = "UTC") -> Difference:
    """Compare two plans. The summary gives times in `timezone`."""
    zone = ZoneInfo(zone_name(timezone))
    old_steps = before.steps()
    moves = (_move(old_steps[key], new) for key, new in after.steps().items() if key in old_steps)
    moved = tuple(move for move in moves if move)

    was_late = {each.order: each.lateness for each in before.orders if each.lateness}
    newly_late = tuple(o for o in after.orders if o.lateness and o.order not in was_late)
    later = tuple(o for o in after.orders if o.lateness > was_late.get(o.order, timedelta.max))
    back_on_time = tuple(o for o in after.orders if not o.lateness and o.order in was_late)

    deliveries = _load_changes(before.deliveries, after.deliveries, after)
    pickups = _load_changes(before.pickups, after.pickups, after)
    late = [(o, f"{_name(o)} becomes late by {say_length(o.lateness)}.") for o in newly_late]
    for order in later:
        now, was = say_length(order.lateness), say_length(was_late[order.order])
        late.append((order, f"{_name(order)} is late by {now} instead of {was}."))
    short = list(_tell_stocks(before, after))
    effects = defaultdict(list)
    for customer, sentence in [*((o.customer, sentence) for o, sentence in late), *short]:
        effects[customer].append(sentence)
    customers = tuple(
        AffectedCustomer(customer=name, effects=tuple(effects[name]))
        for name in sorted(effects)
        if name
    )

    summary = [
        *_tell_maintenance(before, after, zone),
        *_tell_orders(before, after),
        *_tell_moves(moved, {job.name: job.order for job in after.jobs}),
        *(sentence for _, sentence in late),
        *(f"{_name(order)} is no longer late." for order in back_on_time),
    ]
    if moved and not newly_late and not later:
        summary.append("No order becomes late.")
    summary += [sentence for _, sentence in short]
    summary += _tell_loads(deliveries, "Deliveries change for", "customer", "customers")
    summary += _tell_loads(pickups, "Pick-ups change at", "supplier", "suppliers")
    summary += _tell_purchases(before, after, zone)
    if summary and round(before.costs.total) != round(after.costs.total):
        old, new = before.costs.total, after.costs.total
        summary.append(f"The cost of what lies ahead goes from {old:,.0f} to {new:,.0f}.")
    summary += [each.reason for each in after.dropped_pins if each not in before.dropped_pins]
    return Difference(
        summary=tuple(summary or ["Nothing changes."]),
        moved=moved,
        newly_late=newly_late,
        later=later,
        back_on_time=back_on_time,
        deliveries=deliveries,
        pickups=pickups,
        customers=customers,
        cost_before=before.costs.total,
        cost_after=after.costs.total,
    )


def _move(old: list[Operation], new: list[Operation]) -> Move | None:
    was, now = ((s[-1].machine, s[0].start, s[-1].end, _worker(s)) for s in (old, new))
    if was == now:
        return None
    return Move(
        order=new[0].order,
        step=new[0].step,
        from_machine=old[-1].machine,
        to_machine=new[-1].machine,
        from_start=old[0].start,
        to_start=new[0].start,
        from_end=old[-1].end,
        to_end=new[-1].end,
        from_worker=_worker(old),
        to_worker=_worker(new),
    )


def _worker(stretches: list[Operation]) -> str | None:
    return next((each.worker for each in reversed(stretches) if each.worker), None)


def _tell_maintenance(before: Plan, after: Plan, zone: ZoneInfo) -> list[str]:
    def pending(plan: Plan) -> dict[str, Maintenance]:
        return {slot.machine: slot for slot in plan.maintenance if slot.end > after.start}

    old, new = pending(before), pending(after)
    sentences = []
    for machine, slot in new.items():
        when = f"{say_time(slot.start, zone)} for {say_length(slot.end - slot.start)}"
        is_newly_urgent = slot.urgent and not (machine in old and old[machine].urgent)
        if is_newly_urgent and slot.start > after.start:
            sentences.append(f"{machine} stops now, and waits for its maintenance on {when}.")
        elif machine not in old:
            sentences.append(f"{machine} stops for maintenance on {when}.")
        elif old[machine].start != slot.start:
            earlier = say_time(old[machine].start, zone)
            sentences.append(f"Maintenance of {machine} moves from {earlier} to {when}.")
    sentences += [f"Maintenance of {name} is no longer planned." for name in old if name not in new]
    return sentences


def _tell_orders(before: Plan, after: Plan) -> list[str]:
    old, new = ({each.order for each in plan.orders} for plan in (before, after))
    return [
        f"{say_count(len(names), 'order is', 'orders are')} {verb}."
        for names, verb in [(new - old, "added"), (old - new, "removed")]
        if names
    ]


def _tell_moves(moved: tuple[Move, ...], order_of: Mapping[str, str]) -> list[str]:
    if not moved:
        return []
    steps = say_count(len(moved), "step", "steps")
    orders = say_count(len({order_of.get(m.order, m.order) for m in moved}), "order", "orders")
    elsewhere = sum(move.from_machine != move.to_machine for move in moved)
    verb = "moves" if len(moved) == 1 else "move"
    sentences = [f"{steps} of {orders} {verb}, {elsewhere or 'none'} to another machine."]
    if others := sum(move.from_worker != move.to_worker for move in moved):
        sentences.append(f"{say_count(others, 'step gets', 'steps get')} another worker.")
    return sentences


def _tell_purchases(before: Plan, after: Plan, zone: ZoneInfo) -> list[str]:
    """The materials of which more must be bought, or sooner, than the last plan said."""

    def to_place(plan: Plan) -> dict[str, tuple[datetime, float]]:
        found: dict[str, tuple[datetime, float]] = {}
        for each in (each for each in plan.purchases if each.order_by >= after.start):
            first, total = found.get(each.material, (each.order_by, 0.0))
            found[each.material] = min(first, each.order_by), total + each.quantity
        return found

    old = to_place(before)
    pressing = sorted(
        (first, name)
        for name, (first, total) in to_place(after).items()
        if name not in old or first < old[name][0] or total > old[name][1] * (1 + _NOISE)
    )
    if not pressing:
        return []
    names = [name for _, name in pressing]
    what = " and ".join(names) if len(names) <= _NAMED else f"{len(names)} materials"
    return [f"Buy more of {what}, or sooner, first by {say_time(pressing[0][0], zone)}."]


def _load_changes(old: Sequence[Trip], new: Sequence[Trip], after: Plan) -> tuple[LoadChange, ...]:
    amounts: dict[tuple[date, str, str, str], list[float]] = defaultdict(lambda: [0.0, 0.0])
    for side, trips in enumerate((old, new)):
        for trip in (each for each in trips if each.start >= after.start):
            for stop in trip.stops:
                for load in stop.loads:
                    amounts[trip.day, stop.site, load.item, load.order or ""][side] += load.quantity
    return tuple(
        LoadChange(site=site, day=day, item=item, order=order or None, before=was, after=now)
        for (day, site, item, order), (was, now) in sorted(amounts.items())
        if abs(was - now) > _NOISE * max(was, now, 1)
    )


def _tell_loads(changes: Sequence[LoadChange], lead: str, one: str, many: str) -> list[str]:
    sites = sorted({each.site for each in changes})
    if not sites:
        return []
    who = " and ".join(sites) if len(sites) <= _NAMED else say_count(len(sites), one, many)
    return [f"{lead} {who}, first on {say_day(changes[0].day)}."]


def _tell_stocks(before: Plan, after: Plan) -> Iterator[tuple[str, str]]:
    """The customers who now run out, or come closer to it, each with a sentence."""
    old = {(curve.site, curve.item): curve for curve in before.stocks}
    for curve in (each for each in after.stocks if each.site):
        site, item = curve.site, curve.item
        was, now = (
            [
                each
                for each in plan.shortages
                if (each.site, each.item, each.order) == (site, item, None)
                and each.day >= curve.first_day
            ]
            for plan in (before, after)
        )
        lost = sum(each.quantity for each in now)
        if lost > sum(each.quantity for each in was) * (1 + _NOISE):
            when = f"on {say_day(now[0].day)}"
            yield site, f"{site} runs out of {item} {when}, and goes without {say_amount(lost)}."
        elif former := old.get((site, item)):
            passed = max((curve.first_day - former.first_day).days, 0)
            lowest = min([curve.minimum, *former.levels[passed:]])
            if (level := min(curve.levels, default=lowest)) < lowest * (1 - _NOISE) - _NOISE:
                day = say_day(curve.first_day + timedelta(days=curve.levels.index(level)))
                limit = f"below its minimum of {say_amount(curve.minimum)}"
                fall = f"falls to {say_amount(level)} on {day}"
                yield site, f"The stock of {item} at {site} {fall}, {limit}."


def _name(order: Completion) -> str:
    return f"Order {order.order}" + (f" for {order.customer}" if order.customer else "")
