"""Converts between plans, which name things, and genes, which number them."""

from collections import Counter, defaultdict

import numpy as np

from millwatch_planner.route.arrays import Layout
from millwatch_planner.route.fillings import Parcel, fillings
from millwatch_planner.route.inventory import frozen_routes
from millwatch_planner.route.kernels.network import NONE
from millwatch_planner.route.kernels.state import Genes, blank_genes
from millwatch_planner.route.solution import Plan, Route, Visit
from millwatch_planner.search.kernels import IntArray

_DIGITS = 12  # significant ones; the rest is the noise of adding and dividing


def decode(layout: Layout, genes: Genes, owners: IntArray) -> Plan:
    net, stops = layout.net, defaultdict(list)
    products = [layout.inventory.stocks[row][1].product for row in layout.rows]
    quantity = genes.quantity / layout.size[:, None, None]
    for site, day, call in np.argwhere(genes.route != NONE).tolist():
        quantities = {
            products[stock]: float(f"{quantity[stock, day, call]:.{_DIGITS}g}")
            for stock in range(net.sites[site]["first"], net.sites[site]["last"])
            if genes.quantity[stock, day, call] > net.tiny
        }
        visit = Visit(layout.problem.sites[site].name, quantities)
        stops[genes.route[site, day, call]].append((genes.position[site, day, call], visit))
    days: list[list[Route]] = [[] for _ in range(net.days)]
    ends = net.fleet["last"].ravel()
    trips: Counter[tuple[int, int, int]] = Counter()
    for route in sorted(stops):
        day, kind = divmod(int(np.searchsorted(ends, route, "right")), len(layout.vehicles))
        visits = [visit for _, visit in sorted(stops[route], key=lambda stop: stop[0])]
        vehicle = day, kind, (route - net.fleet[day, kind]["first"]) // layout.vehicles[kind].trips
        trips[vehicle] += 1
        parcels = _parcels(layout, kind, owners[route])
        held = fillings(layout.problem, layout.vehicles[kind], visits, parcels) if parcels else ()
        name = layout.vehicles[kind].name
        days[day].append(Route(name, visits, trip=trips[vehicle], compartments=held))
    return Plan([*frozen_routes(layout.problem), *days])


def _parcels(layout: Layout, kind: int, keys: IntArray) -> list[Parcel | None]:
    """Whose each of a route's compartments is, in the vehicle's order."""
    vehicle = layout.vehicles[kind]
    parcels: list[Parcel | None] = [None] * len(vehicle.compartments)
    for number, key in zip(layout.net.bays[kind, : len(parcels)]["number"], keys, strict=False):
        if key != NONE and vehicle.metered:
            parcels[number] = layout.problem.products[key].held_as, None
        elif key != NONE:
            site, stock = layout.inventory.stocks[layout.rows[key]]
            parcels[number] = layout.problem.grades[stock.product], site.name
    return parcels


def encode(layout: Layout, plan: Plan) -> Genes:
    """The routes of the open days, less what is unknown, closed, not admitted or too many.

    Nothing is carried but a trace of the goods that are ready late, for which trips then wait.
    """
    net, genes = layout.net, blank_genes(layout.net)
    sites = {site.name: number for number, site in enumerate(layout.problem.sites)}
    kinds = {vehicle.name: kind for kind, vehicle in enumerate(layout.vehicles)}
    for day, routes in enumerate(plan.days[layout.start : layout.problem.days]):
        free, calls = net.fleet["first"][day].copy(), np.zeros(net.depot, int)
        for route in routes:
            kind = kinds.get(route.vehicle)
            if kind is None:
                continue
            if route.trip == 1:
                free[kind] += (net.fleet["first"][day, kind] - free[kind]) % layout.vehicles[
                    kind
                ].trips
            if free[kind] == net.fleet["last"][day, kind]:
                continue
            position = 0
            for site, visit in {sites.get(each.site): each for each in route.visits}.items():
                if site is None or not net.is_open[site, day] or not net.admits[site, kind]:
                    continue
                if calls[site] < net.sites[site]["calls"]:
                    position += 1
                    genes.route[site, day, calls[site]] = free[kind]
                    genes.position[site, day, calls[site]] = position
                    genes.quantity[_held_back(layout, site, day, visit), day, calls[site]] = (
                        2 * net.tiny
                    )
                    calls[site] += 1
            free[kind] += 1
    return genes


def _held_back(layout: Layout, site: int, day: int, visit: Visit) -> list[int]:
    """The stocks of a visit that are ready late."""
    net, record = layout.net, layout.net.sites[site]
    return [
        stock
        for stock in range(record["first"], record["last"] if len(net.ready) else 0)
        if net.ready[stock, day]
        and visit.quantities.get(layout.inventory.stocks[layout.rows[stock]][1].product)
    ]
