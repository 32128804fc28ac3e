"""The rules for the plant's stocks and purchases, up to the last operation."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, time, timedelta

from millwatch_planner.plant.checks.ledger import Faults, Ledger, passes
from millwatch_planner.plant.model import Material, Plant, Product
from millwatch_planner.plant.plan import Purchase
from millwatch_planner.plant.situation import Situation

Flows = dict[str, list[tuple[datetime, float]]]

_DAY = timedelta(days=1)


def stock_faults(ledger: Ledger, situation: Situation) -> Faults:
    plant = ledger.plant
    items: dict[str, Material | Product] = {each.name: each for each in plant.products}
    items |= {each.name: each for each in plant.materials}
    if situation.previous is None and not situation.counts:
        yield from _opens_as_the_tables_say(ledger, items)
    yield from _never_runs_out(ledger)
    if ledger.is_netted:
        yield from _purchases_keep_their_terms(ledger, situation, items)
        yield from _collects_what_is_ready(ledger, items)


def is_multiple(quantity: float, multiple: float | None) -> bool:
    return not multiple or abs(quantity / multiple - round(quantity / multiple)) < 1e-5


def _opens_as_the_tables_say(ledger: Ledger, items: dict[str, Material | Product]) -> Faults:
    stated = {name: each.stock for name, each in items.items()}
    for each in ledger.plant.purchases:
        if each.arrives <= ledger.plan.start:
            stated[each.material] += each.quantity
    for item, opening in ledger.opening.items():
        if passes(opening, stated.get(item, 0.0)):
            yield f"The stock of {item} opens with more than the tables give."


def _never_runs_out(ledger: Ledger) -> Faults:
    plant, plan = ledger.plant, ledger.plan
    at_hand, incoming = dict(ledger.opening), _incoming(ledger)
    today = plan.start.astimezone(plant.zone).date()
    for trip in (each for each in plan.pickups if each.day >= today):
        usable = datetime.combine(trip.day + _DAY, time(), plant.zone).astimezone(UTC)
        for load in (each for stop in trip.stops for each in stop.loads):
            amount = load.quantity
            if trip.start < plan.start:  # it is in the opening level, but still on its way
                amount = min(amount, at_hand.get(load.item, 0.0))
                at_hand[load.item] = at_hand.get(load.item, 0.0) - amount
            incoming[load.item].append((usable, amount))
    drawn: Flows = defaultdict(list)
    for _, draw, at in ledger.draws():
        if draw.item not in ledger.managed:
            drawn[draw.item].append((at, draw.quantity))
    for item, moment in _overdrawn(at_hand, incoming, drawn):
        yield f"Work starts at {moment:%Y-%m-%d %H:%M} before its {item} is there."
    shipped: Flows = defaultdict(list)
    for trip in (each for each in plan.deliveries if each.start >= plan.start):
        for load in (e for stop in trip.stops for e in stop.loads if e.order is None):
            if (product := plant.find_product(load.item)) is None or product.steps:
                shipped[load.item].append((trip.start, load.quantity))
    for item, moment in _overdrawn(at_hand, incoming, shipped):
        yield f"{item} is shipped at {moment:%Y-%m-%d %H:%M} before it is made."
    for curve in plan.stocks:
        if not curve.site and min(curve.levels, default=0) < 0:
            yield f"The stock of {curve.item} falls below nothing."


def _incoming(ledger: Ledger) -> Flows:
    """What jobs and suppliers bring."""
    plan, incoming = ledger.plan, defaultdict(list)
    for job in ledger.jobs:
        if not job.is_done:
            incoming[job.product].append((ledger.ends.get(job.name, plan.start), job.to_stock))
    for row in ledger.plant.purchases:
        if row.arrives > plan.start:
            incoming[row.material].append((row.arrives, row.quantity))
    for each in plan.purchases:
        if each.collected is None:
            incoming[each.material].append((each.arrives, each.quantity))
    return incoming


def _purchases_keep_their_terms(
    ledger: Ledger, situation: Situation, items: dict[str, Material | Product]
) -> Faults:
    plant, plan = ledger.plant, ledger.plan
    earlier = situation.previous.purchases if situation.previous else ()
    asked: dict[tuple[str, datetime], float] = defaultdict(float)
    for each in earlier:
        asked[each.material, each.order_by] += each.quantity
    has_lorries = plant.has_vehicles("pickups")
    visited = {each.name for each in plant.suppliers if each.location and has_lorries}
    stranded = Counter(each.item for each in plan.shortages if not each.site and not each.order)
    for each in plan.purchases:
        item = items.get(each.material)
        if item is None or (isinstance(item, Product) and not item.is_bought):
            yield f"{_label(each)} is of something that the plant does not buy."
        elif each.order_by < plan.start:
            if passes(each.quantity, asked[each.material, each.order_by]):
                yield f"{_label(each)} is placed before the plan's start."
        elif each.arrives < _ready(plant, item, each):
            yield f"{_label(each)} arrives sooner than its lead time allows."
        elif passes(item.minimum_order or 0, each.quantity):
            yield f"{_label(each)} is under the minimum order of {item.minimum_order:g}."
        elif not is_multiple(each.quantity, item.order_multiple):
            yield f"{_label(each)} is not a multiple of {item.order_multiple:g}."
        elif (
            isinstance(item, Material)
            and item.supplier in visited
            and each.collected is None
            and not stranded[each.material]
        ):
            yield f"{_label(each)} comes without a vehicle to collect it."


def _collects_what_is_ready(ledger: Ledger, items: dict[str, Material | Product]) -> Faults:
    plan = ledger.plan
    ready: Flows = defaultdict(list)
    for each in plan.purchases:
        if each.collected is not None and each.material in items:
            at = _ready(ledger.plant, items[each.material], each)
            ready[each.material].append((at, each.quantity - each.collected))
    fetched: Flows = defaultdict(list)
    for trip in (each for each in plan.pickups if each.start >= plan.start):
        for load in (each for stop in trip.stops for each in stop.loads):
            fetched[load.item].append((trip.start, load.quantity))
    for item, moment in _overdrawn({}, ready, fetched):
        yield f"{item} is collected on {moment:%Y-%m-%d}, before its supplier has it ready."


def _ready(plant: Plant, item: Material | Product, purchase: Purchase) -> datetime:
    if not item.lead_time_days:
        return purchase.order_by
    on_the_clock = purchase.order_by.astimezone(plant.zone) + item.lead_time_days * _DAY
    return on_the_clock.astimezone(UTC)


def _overdrawn(
    opening: dict[str, float], incoming: Flows, outgoing: Flows
) -> Iterator[tuple[str, datetime]]:
    """The first time at which more of each item has gone out than has come in."""
    for item, draws in outgoing.items():
        come_in, gone_out = opening.get(item, 0.0), 0.0
        arrivals = sorted(incoming.get(item, ()), reverse=True)
        for moment, amount in sorted(draws):
            while arrivals and arrivals[-1][0] <= moment:
                come_in += arrivals.pop()[1]
            gone_out += amount
            if passes(gone_out, come_in):
                yield item, moment
                break


def _label(purchase: Purchase) -> str:
    return f"The purchase of {purchase.material} by {purchase.order_by:%Y-%m-%d %H:%M}"
