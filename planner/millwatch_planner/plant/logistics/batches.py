"""Orders that the plan adds so that customers' managed stocks can be kept up."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from millwatch_planner.plant.logistics.days import Days
from millwatch_planner.plant.logistics.stocks import TOLERANCE, Stocks
from millwatch_planner.plant.model import Order, Plant, Product
from millwatch_planner.plant.netting.history import History
from millwatch_planner.plant.netting.items import Items
from millwatch_planner.plant.netting.jobs import lot_sizes
from millwatch_planner.plant.plan import MEMORY

# Goods are due so many days before a customer would reach its minimum. That lets the router choose
# the day, and lets a short outage pass unnoticed.
_LEAD_DAYS = 3
_MOST_BATCHES = 30


def plan_batches(
    plant: Plant, items: Items, history: History, stocks: Stocks, days: Days
) -> list[Order]:
    """The previous plan's batches, as far as they are begun or needed, and any new ones."""
    products = [each for each in plant.products if each.steps]
    made = {each.name for each in products}
    former = [each for each in history.previous.batches if each.product in made]
    finished = {batch.name: history.finished_at(batch.name) for batch in former}
    forgotten = history.previous.start - MEMORY
    batches = [b for b in former if (end := finished[b.name]) and end > forgotten]
    taken = {*finished, *(order.name for order in plant.orders)}
    for product in products:
        is_managed = product.name in items.managed
        needs = _needs(plant, product, stocks, days) if is_managed else [0.0]
        supply = stocks.opening["", product.name].opening if is_managed else 0.0
        waiting = [b for b in former if b.product == product.name and not finished[b.name]]
        waiting.sort(key=lambda batch: not history.begun(batch.name))
        new = _new_batches(plant, product, needs[-1], days, taken)
        while waiting or needs[-1] > supply + TOLERANCE:
            batch = waiting.pop(0) if waiting else next(new)
            day = next((day for day, need in enumerate(needs) if need > supply + TOLERANCE), None)
            if day is not None:
                due = days.departure(max(day - _LEAD_DAYS, days.first_open))
                batches.append(replace(batch, due=due))
            elif history.begun(batch.name):
                batches.append(replace(batch, due=None))
            lots = (job for job in history.begun(batch.name) if not job.is_part)
            supply += batch.quantity - sum(job.quantity for job in lots if job.is_done)
    return batches


def stockout_cost_per_hour(plant: Plant, product: str) -> float:
    """What it costs when all customers are out of a product. An unpriced stock is a late order."""
    return sum(
        plant.late_cost_per_hour
        if stock.shortage_cost is None
        else stock.daily_use * stock.shortage_cost / 24
        for customer in plant.customers
        for stock in customer.stocks
        if stock.product == product
    )


def _needs(plant: Plant, product: Product, stocks: Stocks, days: Days) -> list[float]:
    """How much must have been delivered by each day for every customer to keep its minimum."""
    needs = [0.0] * (days.count + _LEAD_DAYS)
    for customer in (each for each in plant.customers if each.location and plant.has_logistics):
        for stock in (each for each in customer.stocks if each.product == product.name):
            lacking = stock.minimum - stocks.opening[customer.name, product.name].opening
            for day in range(len(needs)):
                lacking += stock.daily_use * customer.is_open(days.on(day))
                needs[day] += max(lacking, 0.0)
    return needs


def _new_batches(
    plant: Plant, product: Product, needed: float, days: Days, taken: set[str]
) -> Iterator[Order]:
    weekly = sum(
        stock.daily_use * (7 - len(set(customer.closed_weekdays)))
        for customer in plant.customers
        for stock in customer.stocks
        if stock.product == product.name
    )
    size = product.batch or math.ceil(weekly or needed)
    size *= math.ceil(needed / size / _MOST_BATCHES)
    size = sum(lot_sizes(product, size))
    for number in count(1):
        if (name := f"{product.name} stock {days.first:%y%m%d}-{number}") not in taken:
            yield Order(name=name, product=product.name, quantity=size)
