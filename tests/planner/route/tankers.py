"""Seeded tiny problems whose goods are kept apart, and their exact optimum."""

import random
from collections import defaultdict
from dataclasses import replace

from millwatch_planner.route import Compartment
from millwatch_planner.route.values import on_day
from planner.benchmarks.routing.program import each
from tests.planner.route.oracle import Optimum
from tests.planner.route.tiny import with_stocks, with_vehicles
from tests.planner.route.vans import two_products, van_problem


def with_compartments(rng, problem, products, **changes):
    def divided(vehicle):
        share = vehicle.capacity / len(products)
        parts = [Compartment(round(share * rng.uniform(0.6, 1.3), 1), product=p) for p in products]
        return replace(vehicle, compartments=parts, **changes)

    return replace(problem, vehicles=[divided(vehicle) for vehicle in problem.vehicles])


def fixed(rng, problem):
    return with_compartments(rng, problem, ["goods", "film"])


def free(rng, problem):
    return with_compartments(rng, problem, [None, rng.choice([None, "film"]), None])


def unmetered(rng, problem):
    products = [None, None, rng.choice([None, "goods"])]
    return with_compartments(rng, problem, products, metered=False)


def tolerance(rng, problem):
    """Holding is free, so that what is brought because there is room costs nothing."""
    problem = with_vehicles(problem, capacity=min(problem.vehicles[0].capacity, rng.randint(8, 14)))
    return with_stocks(problem, lambda _: {"tolerance": rng.choice([0.1, 0.3]), "holding_cost": 0})


def by_product(rng, problem):
    vehicles = [replace(each, capacity=9, trips=min(each.trips, 2)) for each in problem.vehicles]
    sites = problem.sites[: 3 if vehicles[0].trips * problem.days == 1 else 2]
    return replace(problem, vehicles=vehicles, sites=sites, split_visits="by_product")


LOADINGS = (fixed, free, unmetered)
RULES = {rule.__name__: rule for rule in (by_product, tolerance, *LOADINGS)}


def tanker_problem(kind, seed, days=1, van="plain"):
    """`kind` is one of RULES, or "mixture" for several. `van` is a kind of `van_problem`."""
    rng = random.Random(f"{kind} {seed} {van}")
    problem = two_products(rng, van_problem(van, seed, days))
    chosen = [kind]
    if kind == "mixture":
        chosen = [rng.choice(LOADINGS).__name__, *rng.sample(list(RULES)[:2], rng.randint(1, 2))]
    for name, rule in RULES.items():
        if name in chosen:
            problem = rule(rng, problem)
    return problem


class TankerOptimum(Optimum):
    """Each compartment of each route has a binary for each parcel. The plan lists none."""

    def working_days(self, vehicle, day):
        """Two vehicles that drive alike are loaded differently, so each gets its own variables."""
        copies = vehicle.count if self.problem.split_visits else 1
        return list(super().working_days(vehicle, day)) * copies

    def loads(self, day, vehicle, tour, awaited, driven):
        program, loads = self.program, super().loads(day, vehicle, tour, awaited, driven)
        program.at_most([(1, driven)], 1)
        sizes = {product.name: product.size for product in self.problem.products}
        parcels = defaultdict(list)
        for (site, product), load in loads.items():
            parcels[product, None if vehicle.metered else site].append((sizes[product], load))
        for part in vehicle.compartments:
            holds = {key: program.binary() for key in parcels if part.product in (None, key[0])}
            program.at_most([*each(holds.values()), (-1, driven)])
            for key, is_held in holds.items():
                parcels[key].append((-part.capacity, is_held))
        for terms in parcels.values() if vehicle.compartments else ():
            program.at_most(terms)
        return loads

    def follow_stock(self, site, stock):
        program, most = self.program, sum(stock.demand)
        for day in range(self.problem.days if self.problem.split_visits == "by_product" else 0):
            brings = {load: program.binary() for load in self.added[day, site.name, stock.product]}
            for load, is_used in brings.items():
                program.at_most([(1, load), (-most, is_used)])
            program.at_most(each(brings.values()), 1)
        if not stock.tolerance:
            return super().follow_stock(site, stock)
        program.equal([(1, closing := program.real())], stock.opening)
        for day in range(self.problem.days):
            demand, before = on_day(stock.demand, day), closing
            closing, short, tolerated = (program.real() for _ in range(3))
            came = each([before, short, tolerated, *self.added[day, site.name, stock.product]])
            program.equal([*came, (-1, closing)], demand)
            program.at_most(
                [(1, tolerated), (-stock.tolerance * demand, empty := program.binary())]
            )
            program.at_most([(1, closing), (most, empty)], most)
            self.forbidden.append(short)
        return None
