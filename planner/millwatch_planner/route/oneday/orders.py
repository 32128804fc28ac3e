"""Tells whether a problem is plain vehicle routing, and what each site is then to get."""

import math
from collections.abc import Sequence
from dataclasses import MISSING, fields
from typing import Any, NamedTuple

import numpy as np

from millwatch_planner.route.inventory import Inventory, frozen_routes
from millwatch_planner.route.problem import Depot, Problem, Product, Site, Stock
from millwatch_planner.route.vehicle import Vehicle

_MOST_KINDS = 63  # each is a bit of a number

# The fields that the search honours or that cannot bear on it. Any other must have its default,
# so a rule that is added to the problem goes to the general search until it is listed here.
_KNOWN = {
    Problem: "days depot products collect destination holding distances round_distances durations"
    " speed previous frozen_days",
    Depot: "name location departure latest_departure reload_time closed",
    Product: "name size weight supply",
    Site: "location closed service_time earliest latest windows vehicles",
    Stock: "product demand opening minimum maximum holding_cost shortage_cost space_cost",
    Vehicle: "count fixed_cost trip_cost distance_cost max_duration max_weight days_off",
}


class Order(NamedTuple):
    """All that a site needs on the open day."""

    number: int  # of the site in the problem
    site: Site
    quantities: dict[str, float]
    load: float
    weight: float


class Orders(NamedTuple):
    orders: list[Order]
    vehicles: list[Vehicle]  # that can drive on the day
    holding_cost: float  # what delivering the orders adds to it, whatever the routes


def plain_orders(problem: Problem) -> Orders | None:
    """The orders, if the best plan brings each site just what it lacks, in one visit.

    None if the stocks leave any choice, or if it is plain that some site must go short.
    """
    day = problem.frozen_days
    if problem.days != day + 1 or day in problem.depot.closed or not _has_known_rules(problem):
        return None
    inventory = Inventory(problem, frozen_routes(problem))
    needs = inventory.short[:, day]
    rooms = inventory.maximum - inventory.level[:, day]
    wanted = np.bincount(inventory.product, needs, len(problem.products))
    if (wanted > inventory.depot[:, day + 1]).any():
        return None
    lacking: dict[str, dict[str, float]] = {}
    holding_cost = 0.0
    for (site, stock), product, need, room in zip(
        inventory.stocks, inventory.product, needs.tolist(), rooms.tolist(), strict=True
    ):
        supply = problem.products[product].supply
        at_depot = supply.holding_cost if supply else 0.0
        if room > need and stock.holding_cost < at_depot:  # it pays to bring more
            return None
        if not need:
            continue
        if need > room * (1 + 1e-12) or stock.shortage_cost is not None or day in site.closed:
            return None
        lacking.setdefault(site.name, {})[stock.product] = float(f"{need:.12g}")
        holding_cost += need * (stock.holding_cost / 2 * (problem.holding == "mean") - at_depot)
    products = {product.name: product for product in problem.products}
    orders = [
        Order(
            number,
            site,
            quantities,
            sum(products[name].size * amount for name, amount in quantities.items()),
            sum(products[name].weight * amount for name, amount in quantities.items()),
        )
        for number, site in enumerate(problem.sites)
        if (quantities := lacking.get(site.name))
    ]
    vehicles = [each for each in problem.vehicles if each.count != 0 and day not in each.days_off]
    if not orders or len(vehicles) > _MOST_KINDS or not _may_fit(orders, vehicles):
        return None
    return Orders(orders, vehicles, holding_cost)


def _has_known_rules(problem: Problem) -> bool:
    stocks = [stock for site in problem.sites for stock in site.stocks]
    groups = [problem], [problem.depot], problem.products, problem.sites, stocks, problem.vehicles
    return all(len(site.windows) < 2 for site in problem.sites) and all(
        _keep_defaults(kind, parts) for kind, parts in zip(_KNOWN, groups, strict=True)
    )


def _keep_defaults(kind: type, parts: Sequence[Any]) -> bool:
    return all(
        getattr(part, field.name) == field.default
        for field in fields(kind)
        if field.name not in _KNOWN[kind].split()
        and (field.default, field.default_factory) != (MISSING, MISSING)
        for part in parts
    )


def _may_fit(orders: Sequence[Order], vehicles: Sequence[Vehicle]) -> bool:
    room = sum((each.count or math.inf) * each.capacity for each in vehicles)
    return sum(order.load for order in orders) <= room and all(
        any(
            order.load <= each.capacity
            and order.weight <= (each.max_weight or math.inf)
            and order.site.admits(each)
            for each in vehicles
        )
        for order in orders
    )
