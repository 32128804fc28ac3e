"""Compartments as the kernels read them, and what a finished plan puts in each."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from millwatch_planner.route.kernels.network import BAY, NONE
from millwatch_planner.route.problem import Problem
from millwatch_planner.route.solution import Filling, Visit
from millwatch_planner.route.vehicle import Vehicle
from millwatch_planner.search.kernels import Records

Parcel = tuple[str, str | None]  # a grade, and in a vehicle that is not metered its site

_DIGITS = 12


def grade_numbers(problem: Problem) -> dict[str, int]:
    """To the kernels, all products of a grade are one of them."""
    return {product.held_as: number for number, product in enumerate(problem.products)}


def bay_table(problem: Problem, vehicles: Sequence[Vehicle]) -> Records:
    """[kind, bay]: the fixed compartments first, and then the largest."""
    products = grade_numbers(problem)
    bays = np.zeros((len(vehicles), max(len(each.compartments) for each in vehicles)), BAY)
    for row, vehicle in zip(bays, vehicles, strict=True):
        listed = [
            (each.capacity, NONE if each.product is None else products[each.product], number)
            for number, each in enumerate(vehicle.compartments)
        ]
        row[: len(listed)] = sorted(listed, key=lambda bay: (-bay[1], -bay[0]))
    return bays


def fillings(
    problem: Problem, vehicle: Vehicle, visits: Sequence[Visit], owners: Sequence[Parcel | None]
) -> list[Filling | None]:
    """Pour each parcel into its compartments, one after the other."""
    sizes = {product.held_as: product.size for product in problem.products}
    left: dict[Parcel, float] = defaultdict(float)
    for visit in visits:
        for product, quantity in visit.quantities.items():
            left[problem.grades[product], None if vehicle.metered else visit.site] += quantity
    poured: list[Filling | None] = []
    for compartment, owner in zip(vehicle.compartments, owners, strict=True):
        if owner is None or left[owner] <= 0:
            poured.append(None)
            continue
        holds = compartment.capacity / sizes[owner[0]]
        is_last = left[owner] <= holds * (1 + 1e-9)
        quantity = left[owner] if is_last else holds
        poured.append(Filling(owner[0], float(f"{quantity:.{_DIGITS}g}"), owner[1]))
        left[owner] -= quantity
    return poured
