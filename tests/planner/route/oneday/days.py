"""Seeded one-day problems with any of the rules that their search keeps, and exact optima."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import combinations, permutations

from millwatch_planner.route import (
    Depot,
    Destination,
    Plan,
    Point,
    Problem,
    Product,
    Route,
    Site,
    Stock,
    Vehicle,
    Visit,
    check,
    measure,
)

RULES = ("windows", "duration", "mixed", "roads", "weight", "access", "late_start", "collect")


def one_day(count, seed, rules):
    rng = random.Random(seed)

    def point():
        return Point(rng.randint(0, 30), rng.randint(0, 30))

    def site(number):
        stocks = [
            Stock(name, demand=rng.randint(1, 4)) for name in rng.sample("ab", 1 + number % 2)
        ]
        made = Site(str(number), stocks, location=point(), service_time=rng.randint(0, 4))
        if "windows" in rules or "late_start" in rules:
            opens = rng.randint(20, 110 if "late_start" in rules else 60)
            made = replace(made, earliest=opens, latest=opens + rng.randint(25, 40))
        if "access" in rules and number in (0, 3):
            made = replace(made, vehicles=[rng.choice(vehicles).name])
        return made

    def roads():
        places = range(len(problem.places))
        return [[rng.randint(3, 30) * (a != b) for b in places] for a in places]

    vehicles = [Vehicle("van", 14, fixed_cost=5, trip_cost=2)]
    if "mixed" in rules or "access" in rules:
        vehicles += [
            Vehicle("bike", 8, count=count // 3, distance_cost=0.6),
            Vehicle("lorry", 25, count=1, fixed_cost=12, distance_cost=1.2),
        ]
    if "weight" in rules:
        vehicles = [replace(each, max_weight=each.capacity + 6) for each in vehicles]
    if "duration" in rules or "late_start" in rules:
        longest = 120 if "windows" in rules else 90
        vehicles = [replace(v, max_duration=longest - 8 * n) for n, v in enumerate(vehicles)]
    problem = Problem(
        [site(number) for number in range(count)],
        vehicles,
        depot=Depot(
            location=point(), departure=3, latest_departure=90 * ("late_start" in rules) or None
        ),
        products=[Product("a", weight=3), Product("b", size=0.5, weight=0.5)],
    )
    if "collect" in rules:
        plant = Destination(location=Point(15, 15), service_time=2)
        problem = replace(problem, collect=True, destination=plant)
    return replace(problem, distances=roads(), durations=roads()) if "roads" in rules else problem


def least_cost(problem):
    """Of serving all sites, by asking the checker about every possible route."""
    visits = [
        Visit(s.name, {each.product: each.demand for each in s.stocks}) for s in problem.sites
    ]
    sizes = {product.name: product.size for product in problem.products}

    @cache
    def route_cost(group, vehicle):
        if (
            sum(sizes[k] * n for i in group for k, n in visits[i].quantities.items())
            > vehicle.capacity
        ):
            return math.inf
        plans = [Plan([[Route(vehicle.name, [visits[i] for i in t])]]) for t in permutations(group)]
        costs = (measure(problem, plan).total for plan in plans if not check(problem, plan))
        return min(costs, default=math.inf)

    @cache
    def rest(sites, used):
        if not sites:
            return 0
        return min(
            (
                route_cost((sites[0], *others), vehicle)
                + rest(tuple(i for i in sites[1:] if i not in others), tuple(sorted((*used, kind))))
                for size in range(len(sites))
                for others in combinations(sites[1:], size)
                for kind, vehicle in enumerate(problem.vehicles)
                if used.count(kind) != vehicle.count
            ),
            default=math.inf,
        )

    return rest(tuple(range(len(visits))), ())
