"""A problem with one cause of shortage taken away, and nothing else."""

from dataclasses import replace

from tests.planner.route.tiny import with_sites, with_vehicles


def lifted(problem, cause):
    if cause == "fleet":
        return with_vehicles(problem, count=None)
    if cause == "compartments":
        return with_vehicles(problem, compartments=(), metered=True)
    if cause == "truckload":
        parts = [[replace(c, capacity=100) for c in v.compartments] for v in problem.vehicles]
        vehicles = [
            replace(v, compartments=p) for v, p in zip(problem.vehicles, parts, strict=True)
        ]
        return with_vehicles(replace(problem, vehicles=vehicles), capacity=100, max_weight=None)
    if cause == "access":
        return with_sites(problem, lambda: {"vehicles": None})
    if cause == "supply":
        products = [replace(each, ready=0, supply=None) for each in problem.products]
        return replace(problem, products=products)
    assert cause == "unreachable"
    problem = with_sites(problem, lambda: {"earliest": 0, "latest": None, "windows": ()})
    return with_vehicles(problem, max_duration=None, free_until=None, break_=None)
