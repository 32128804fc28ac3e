"""Seeded tiny problems with the rules of a real van's day, each set so that it often binds."""

import random
from dataclasses import replace

from millwatch_planner.route import Break, Depot, Problem, Product, Site, Stock, Vehicle, Window
from tests.planner.route.tiny import point, with_sites, with_vehicles


def two_products(rng, problem):
    def stocks(site):
        (stock,) = site.stocks
        names = rng.choice([["goods"], ["film"], ["goods", "film"]])
        demands = [[rng.randint(1, 9 - 2 * len(names)) for _ in stock.demand] for _ in names]
        return [replace(stock, product=n, demand=d) for n, d in zip(names, demands, strict=True)]

    if len(problem.products) > 1:
        return problem
    sites = [replace(site, stocks=stocks(site)) for site in problem.sites]
    return replace(problem, sites=sites, products=[Product(), Product("film")])


def access(rng, problem):
    small = replace(problem.vehicles[0], name="small", capacity=8, count=1, distance_cost=1.3)
    problem = replace(problem, vehicles=[*problem.vehicles, small])
    return with_sites(problem, lambda: {"vehicles": rng.choice([None, None, ["small"], ["van"]])})


def trips(rng, problem):
    problem = replace(problem, depot=replace(problem.depot, reload_time=rng.randint(0, 12)))
    return with_vehicles(
        problem,
        trips=rng.choice([2, 2, 3]),
        capacity=8,
        count=rng.choice([1, 2]),
        fixed_cost=rng.choice([0, 30]),
        trip_cost=rng.choice([0, 4]),
        max_duration=rng.randint(80, 150),
    )


def late_start(rng, problem):
    def window():
        opens = rng.randint(20, 130)
        return {"earliest": opens, "latest": opens + rng.randint(15, 50)}

    problem = replace(problem, depot=replace(problem.depot, latest_departure=rng.randint(50, 120)))
    return with_vehicles(with_sites(problem, window), max_duration=rng.randint(60, 100))


def windows(rng, problem):
    def several():
        times = sorted(rng.sample(range(15, 170), 2 * rng.randint(1, 3)))
        hours = [Window(*pair) for pair in zip(times[::2], times[1::2], strict=True)]
        return {"earliest": 0, "latest": None, "windows": rng.sample(hours, len(hours))}

    problem = with_sites(problem, several)
    return with_vehicles(problem, max_duration=problem.vehicles[0].max_duration or 130)


def rest(rng, problem):
    opens = rng.randint(25, 70)
    pause = Break(time=rng.randint(10, 25), earliest=opens, latest=opens + rng.randint(0, 15))
    longest = problem.vehicles[0].max_duration or rng.randint(70, 100)
    return with_vehicles(problem, break_=pause, max_duration=longest)


def weight(rng, problem):
    problem = two_products(rng, problem)
    weights = rng.sample([0, 1, 2, 3], 2)
    products = [replace(p, weight=w) for p, w in zip(problem.products, weights, strict=True)]
    return with_vehicles(replace(problem, products=products), max_weight=rng.randint(14, 24))


def ready(rng, problem):
    problem = two_products(rng, problem)
    goods, film = problem.products
    film = replace(film, ready=[rng.randint(30, 70) for _ in range(problem.days)])
    problem = replace(problem, products=[goods, film])
    return with_vehicles(problem, free_until=rng.randint(110, 160))


def free_hours(rng, problem):
    starts = [rng.randint(0, 60) for _ in range(problem.days)]
    return with_vehicles(problem, free_from=starts, free_until=rng.randint(110, 150))


def split(rng, problem):
    vehicles = [replace(each, capacity=6, trips=min(each.trips, 2)) for each in problem.vehicles]
    return replace(problem, vehicles=vehicles, sites=problem.sites[:3], split_visits=True)


# In an order in which any of them can follow any before it.
RULES = {
    rule.__name__: rule
    for rule in (access, trips, late_start, windows, rest, weight, ready, free_hours, split)
}


def van_problem(kind, seed, days=1):
    """`kind` is one of RULES, or "mixture" for four of them at once."""
    rng = random.Random(f"{kind} {seed}")
    sites = [
        Site(
            f"site {number}",
            [
                Stock(
                    demand=[rng.randint(2, 7) for _ in range(days)], holding_cost=rng.randint(1, 4)
                )
            ],
            location=point(rng),
            service_time=rng.randint(0, 12),
        )
        for number in range(4 if days == 1 else 3)
    ]
    van = Vehicle("van", 16, count=rng.choice([2, 3]), fixed_cost=5)
    problem = Problem(sites, [van], days=days, depot=Depot(location=point(rng), departure=5))
    chosen = rng.sample(list(RULES), 4) if kind == "mixture" else [kind]
    for name, rule in RULES.items():
        if name in chosen:
            problem = rule(rng, problem)
    return problem
