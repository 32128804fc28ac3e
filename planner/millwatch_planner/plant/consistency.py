"""Checks what a program can get wrong in a plant or a situation that it has made itself.

A plant that was read from tables always passes: their reader checks all this, and each number.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import datetime
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

from millwatch_planner.common.names import quoted
from millwatch_planner.common.validation import require_distinct, unknown
from millwatch_planner.errors import InputError
from millwatch_planner.plant.model import Plant, Product
from millwatch_planner.plant.situation import Situation

Node = TypeVar("Node")


def require_consistent(plant: Plant, situation: Situation) -> None:
    require_distinct((each.name for each in plant.machines), "machines")
    require_distinct((each.name for each in plant.products), "products")
    require_distinct((each.name for each in plant.orders), "orders")
    require_distinct((each.name for each in plant.workers), "workers")
    require_distinct((each.name for each in plant.tools), "tools")
    _names_are_known(plant)
    _numbers_are_in_range(plant)
    parts = {each.name: [use.material for use in each.materials] for each in plant.products}
    if circle := circle_in(parts):
        raise InputError(f"The recipes go round in a circle: {circle_text(circle)}.")
    for moment in _times(plant, situation):
        if moment.utcoffset() is None:
            raise InputError(f"The time {moment} has no time zone. Give it one, such as UTC.")
    for need in situation.needs:
        if need.hours is not None and not 0 <= need.hours < math.inf:
            raise InputError(
                f"The maintenance of {quoted(need.machine)} cannot take {need.hours} hours."
            )


def circle_in(needs: Mapping[Node, Iterable[Node]]) -> list[Node]:
    """The members of a circle, each of which needs the next and the last the first, or none."""
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        members: list[Node] = error.args[1][:0:-1]
        return members
    return []


def circle_text(products: list[str]) -> str:
    """Such as `"A" needs "B", which needs "A"`."""
    first, *others = map(quoted, [*products, products[0]])
    return f"{first} needs {', which needs '.join(others)}"


def _names_are_known(plant: Plant) -> None:
    machines = {each.name for each in plant.machines}
    products = {each.name for each in plant.products}
    tools = {each.name for each in plant.tools}
    people = {name for each in plant.workers for name in (each.name, *each.skills)}
    for product in plant.products:
        _steps_fit(product)
        for step in product.steps:
            for option in step.options:
                _require_known("Product", product.name, "needs machine", option.machine, machines)
            for option in (step.wait,) if step.wait else step.options:
                if option.worker is not None:
                    _require_known("Product", product.name, "needs worker", option.worker, people)
                if option.tool is not None:
                    _require_known("Product", product.name, "needs tool", option.tool, tools)
    items = products | {each.name for each in plant.materials}
    for purchase in plant.purchases:
        _require_known("Purchase", purchase.name, "is of", purchase.material, items)
    for order in plant.orders:
        _require_known("Order", order.name, "is for product", order.product, products)
    for customer in plant.customers:
        for stock in customer.stocks:
            _require_known("Customer", customer.name, "stocks", stock.product, products)
    vehicles = {each.name for each in plant.vehicles}
    for site in (*plant.customers, *plant.suppliers):
        for name in site.vehicles:
            _require_known("Site", site.name, "admits vehicle", name, vehicles)
    for vehicle in plant.vehicles:
        for item in (each.item for each in vehicle.compartments if each.item):
            _require_known("Vehicle", vehicle.name, "has a compartment for", item, items)


def _steps_fit(product: Product) -> None:
    name = f"Product {quoted(product.name)}"
    if any(bool(step.options) == bool(step.wait) for step in product.steps):
        raise InputError(f"{name} needs steps, each with a machine or else a wait.")
    follows = product.predecessors()
    if len(follows) < len(product.steps):
        raise InputError(f"{name} has two steps of one number.")
    named = [number for numbers in follows.values() for number in numbers]
    named += [use.step for use in product.materials if use.step is not None]
    if wrong := [number for number in named if number not in follows]:
        raise InputError(f"{name} has no step {wrong[0]}, which a step or its recipe names.")
    if circle := circle_in(follows):
        steps = ", ".join(map(str, sorted(circle)))
        raise InputError(f"{name} has steps that wait for each other in a circle: {steps}.")


def _numbers_are_in_range(plant: Plant) -> None:
    """Check those that planning divides by, and would otherwise fail on far from their cause."""
    divisors: list[tuple[str, str, float | None]] = []
    divisors += [(each.name, "efficiency", each.efficiency_percent) for each in plant.machines]
    divisors += [(each.name, "count", each.count) for each in plant.tools]
    divisors += [(each.name, "order multiple", each.order_multiple) for each in plant.materials]
    divisors += [(each.name, "number of trips", each.trips) for each in plant.vehicles]
    for product in plant.products:
        name = product.name
        divisors.append((name, "largest lot", product.largest_lot))
        divisors.append((name, "lot multiple", product.lot_multiple))
        divisors.append((name, "order multiple", product.order_multiple))
        for step in product.steps:
            divisors.append((name, "yield after scrap", 100 - step.scrap_percent))
            divisors.append((name, "transfer batch", step.transfer_batch))
            divisors += [(name, "load", option.units_per_load) for option in step.options]
    for name, what, value in divisors:
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"The {what} of {quoted(name)} must be more than 0, not {value:g}.")


def _require_known(kind: str, owner: str, verb: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise InputError(f"{kind} {quoted(owner)} {verb} {unknown(name, known, 'the plant')}")


def _times(plant: Plant, situation: Situation) -> Iterator[datetime]:
    stops = (*plant.downtime, *situation.downtime)
    yield situation.start
    yield from (
        time for each in plant.orders for time in (each.due, each.release, each.latest) if time
    )
    yield from (time for each in stops for time in (each.start, each.end))
    yield from (each.arrives for each in plant.purchases)
    yield from (time for each in situation.needs for time in (each.deadline, each.since) if time)
    yield from (each.start for each in situation.pins)
    yield from (each.at for each in situation.reports)
    yield from (each.at for each in situation.counts)
    yield from (each.at for each in situation.maintained)
