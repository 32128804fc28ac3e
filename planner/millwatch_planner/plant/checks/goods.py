"""The rules for what is made: enough for each order, in lots that are allowed, from its parts."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from millwatch_planner.plant.checks.ledger import Faults, Ledger, passes
from millwatch_planner.plant.checks.stocks import is_multiple, stock_faults
from millwatch_planner.plant.checks.trips import trip_faults
from millwatch_planner.plant.model import Plant
from millwatch_planner.plant.plan import MEMORY, Draw, Job, Plan
from millwatch_planner.plant.situation import Situation


def goods_faults(plant: Plant, situation: Situation, plan: Plan) -> Faults:
    """Stocks are followed from the opening levels that the plan gives."""
    ledger = Ledger(plant, plan)
    yield from trip_faults(plant, situation, plan)
    yield from _orders_end_when_made(ledger)
    if ledger.is_netted:
        yield from _jobs_cover_the_orders(ledger)
        yield from _draws_cover_the_recipes(ledger)
        yield from _parts_are_made_first(ledger)
        for job in ledger.jobs:
            yield from _makes_up_for_scrap(plant, job)
            yield from _is_an_allowed_lot(ledger, job)
    yield from stock_faults(ledger, situation)


def _orders_end_when_made(ledger: Ledger) -> Faults:
    from_stock = {a.order for a in ledger.plan.allocations if a.quantity or a.sent_from_stock}
    for order in ledger.plant.orders:
        ends = [ledger.ends[job.name] for job in ledger.lots[order.name] if job.name in ledger.ends]
        given, last = ledger.ready.get(order.name), max(ends, default=None)
        if given is None or (
            last and (given < last if order.name in from_stock else given != last)
        ):
            yield f"The end given for order {order.name} is not that of its last step."


def _jobs_cover_the_orders(ledger: Ledger) -> Faults:
    plan = ledger.plan
    for name, times in Counter(job.name for job in plan.jobs).items():
        if times > 1:
            yield f"{times} jobs are called {name}."
    shipped: dict[str | None, float] = defaultdict(float)
    for trip in (each for each in plan.deliveries if each.start < plan.start):
        for load in (each for stop in trip.stops for each in stop.loads):
            shipped[load.order] += load.quantity
    allocations = {each.order: each for each in plan.allocations}
    for order in ledger.plant.orders:
        lots = [job for job in ledger.lots[order.name] if job.product == order.product]
        if not lots and ledger.ready.get(order.name, plan.start) < plan.start - MEMORY:
            continue
        covered = sum(job.quantity - job.to_stock for job in lots)
        if each := allocations.get(order.name):
            delivered = order.delivered - each.delivered_before
            covered += each.quantity - each.sent_from_jobs + max(shipped[order.name] - delivered, 0)
        if passes(order.quantity, covered):
            yield f"Order {order.name} gets {covered:g} of {order.quantity:g}."
    for batch in plan.batches:
        if passes(batch.quantity, made := sum(job.quantity for job in ledger.lots[batch.name])):
            yield f"Batch {batch.name} gets {made:g} of {batch.quantity:g}."
    for job in plan.jobs:
        if passes(job.to_stock, job.quantity):
            yield f"Job {job.name} puts more into stock than it makes."


def _makes_up_for_scrap(plant: Plant, job: Job) -> Faults:
    product = plant.product_of(job)
    wanted = {step.number: job.quantity for step in product.steps}
    for number, earlier in product.predecessors().items():
        for each in earlier:
            wanted[each] = max(wanted[each], job.quantity_at(number))
    for step in product.steps:
        good = job.quantity_at(step.number) * (1 - step.scrap_percent / 100)
        if passes(wanted[step.number], good):
            yield (
                f"Step {step.number} of {job.name} leaves {good:g} good units of the "
                f"{wanted[step.number]:g} that are needed."
            )


def _is_an_allowed_lot(ledger: Ledger, job: Job) -> Faults:
    product = ledger.plant.product_of(job)
    largest, multiple = product.largest_lot or job.quantity, product.lot_multiple
    if any(ledger.has_begun(job.name, step.number) for step in product.steps):
        return
    if passes(job.quantity, largest):
        yield f"Job {job.name} is larger than the largest lot of {largest:g}."
    elif product.largest_lot and passes(job.quantity + (multiple or 0), largest - 1e-3):
        return  # where the rules contradict each other, the largest lot holds
    elif passes(product.smallest_lot or 0, job.quantity):
        yield f"Job {job.name} is smaller than the smallest lot of {product.smallest_lot:g}."
    elif not is_multiple(job.quantity, multiple):
        yield f"Job {job.name} is not a multiple of {multiple:g}."


def _draws_cover_the_recipes(ledger: Ledger) -> Faults:
    plant = ledger.plant
    scarce = {m.name for m in plant.materials if m.supplier or m.lead_time_days is not None}
    scarce |= {
        each.name
        for each in plant.products
        if each.steps
        or (
            each.is_bought
            and each.name not in ledger.managed
            and (each.supplier or each.lead_time_days is not None)
        )
    }
    for job in ledger.jobs:
        product = plant.product_of(job)
        needs = defaultdict(list)
        for use in product.materials:
            step = product.steps[0].number if use.step is None else use.step
            needs[step].append((use.material, use.per_unit * job.quantity_at(step)))
        for step, wanted in needs.items():
            if not ledger.has_begun(job.name, step):
                draws = (draw for draw in job.draws if draw.step == step)
                for item in _lacking(plant, scarce, wanted, draws):
                    yield f"Step {step} of {job.name} draws less {item} than its recipe takes."
    for each in ledger.plan.allocations:
        for item in _lacking(plant, scarce, [(each.product, each.quantity)], each.draws):
            yield f"Order {each.order} draws less {item} than it takes."


def _lacking(
    plant: Plant, scarce: set[str], wanted: list[tuple[str, float]], draws: Iterable[Draw]
) -> set[str]:
    """The items of which too little is drawn. A kit may be drawn whole or as its contents."""
    drawn: dict[str, float] = defaultdict(float)
    for draw in draws:
        drawn[draw.item] += draw.quantity
    lacking = set()
    while wanted:
        item, quantity = wanted.pop()
        had = min(drawn[item], quantity)
        drawn[item] -= had
        product = plant.find_product(item)
        if product and product.is_kit:
            wanted += [(use.material, use.per_unit * (quantity - had)) for use in product.materials]
        elif item in scarce and passes(quantity, had):
            lacking.add(item)
    return lacking


def _parts_are_made_first(ledger: Ledger) -> Faults:
    jobs = {job.name: job for job in ledger.jobs}
    for user, draw, at in ledger.draws():
        makers = [jobs[n] for n in draw.made_by if n in jobs and jobs[n].product == draw.item]
        if len(makers) < len(draw.made_by):
            yield f"{user} draws {draw.item} from a job that does not make it."
        elif any(ledger.ends.get(job.name, at) > at for job in makers):
            yield f"{user} draws its {draw.item} at {at:%Y-%m-%d %H:%M}, before that is made."
        elif draw.item in ledger.managed and passes(draw.quantity, sum(j.quantity for j in makers)):
            yield f"{user} draws {draw.item} from the stock that is kept for customers."
