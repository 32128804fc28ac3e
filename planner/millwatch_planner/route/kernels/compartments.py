"""Which parcel gets which compartments, by branch and bound.

A parcel is cargo that may share a compartment: all of one product in a metered vehicle, and one
stop's product in any other. It may fill several compartments. What is left over is the misfit.
"""

import math

import numpy as np

from millwatch_planner.route.kernels.network import NONE, ZERO
from millwatch_planner.search.kernels import FloatArray, Records, called, inlined, merged

PARCEL = np.dtype([("key", "i8"), ("product", "i8"), ("amount", "f8"), ("left", "f8")])
CHOICE = np.dtype(
    [
        ("parcel", "i8"),  # that the compartment holds in the branch in hand
        ("before", "f8"),  # what was left of it until then
        ("best", "i8"),  # its parcel in the best assignment, or NONE
    ]
)
_PATIENCE = 1000  # branches; after that the search only settles whether all can fit


@inlined
def _bounds(bays: Records, parcels: Records, firm: int, depth: int) -> tuple[float, float]:
    """The least misfit of the first `firm` parcels, and then of any other, from this depth on."""
    left = largest = reach = room = 0.0
    for index in range(firm):
        left, largest = left + parcels[index].left, max(largest, parcels[index].left)
    for bay in range(depth, len(bays)):
        reach, room = reach + min(bays[bay].capacity, largest), room + bays[bay].capacity
    misfit = max(0.0, left - reach)
    return misfit, parcels[firm].left - (room - left + misfit) if firm < len(parcels) else 0.0


@inlined
def _next_parcel(
    bays: Records, parcels: Records, choices: Records, firm: int, depth: int, noise: float
) -> int:
    """The next parcel worth trying in a compartment, or their number.

    Compartments that are alike take parcels in order, and of parcels that are alike one is tried.
    """
    bay, first = bays[depth], 0
    if (
        depth
        and bays[depth - 1].capacity == bay.capacity
        and bays[depth - 1].product == bay.product
    ):
        first = choices[depth - 1].parcel
    for index in range(max(first, choices[depth].parcel + 1), len(parcels)):
        parcel = parcels[index]
        is_twin = bay.product == NONE and first < index < firm
        if is_twin and parcels[index - 1].left == parcel.left:
            continue
        if parcel.left > noise and (bay.product == NONE or bay.product == parcel.product):
            return index
    return len(parcels)


@called
def assign(bays: Records, parcels: Records, choices: Records, firm: int, noise: float) -> float:
    """The least misfit of the first `firm` parcels. One more may follow, and gets all that it can.

    Fixed compartments must come first in `bays`. Whether all can fit is always answered exactly.
    """
    count = len(parcels)
    for parcel in parcels:
        parcel.left = parcel.amount
    floor, spare_floor = _bounds(bays, parcels, firm, ZERO)
    least, least_spare, depth, branches = math.inf, math.inf, ZERO, 0
    choices[0].parcel = NONE
    while depth >= 0:
        choice = choices[depth]
        if NONE < choice.parcel < count:
            parcels[choice.parcel].left = choice.before
        index = _next_parcel(bays, parcels, choices, firm, depth, noise)
        if index == count and choice.parcel != NONE:  # only one that is of no use stays empty
            depth -= 1
            continue
        choice.parcel, branches = index, branches + 1
        if index < count:
            choice.before = parcels[index].left
            parcels[index].left = max(0.0, choice.before - bays[depth].capacity)
        misfit, spare = _bounds(bays, parcels, firm, depth + 1)
        if misfit > least + noise or (misfit >= least - noise and spare >= least_spare - noise):
            continue
        if branches > _PATIENCE and least < math.inf and (misfit > noise or least <= noise):
            continue
        if depth + 1 < len(bays):
            depth += 1
            choices[depth].parcel = NONE
            continue
        least, least_spare = misfit, spare
        for bay in range(len(bays)):
            choices[bay].best = choices[bay].parcel if choices[bay].parcel < count else NONE
        if least <= floor + noise and least_spare <= spare_floor + noise:
            break
    return least if least > noise else 0.0


@inlined
def sort_parcels(parcels: Records) -> None:
    """The largest first, which finds a good assignment soonest."""
    for entry in range(1, len(parcels)):
        key, product, amount = parcels[entry].key, parcels[entry].product, parcels[entry].amount
        place = entry
        while place and parcels[place - 1].amount < amount:
            parcels[place] = parcels[place - 1]
            place -= 1
        parcels[place].key, parcels[place].product, parcels[place].amount = key, product, amount


@merged
def cached_misfit(
    bays: Records, parcels: Records, choices: Records, noise: float, kind: int, cache: FloatArray
) -> float:
    """A row of `cache` is a misfit, and then the whole question that it answers."""
    count = len(parcels)
    if 3 + 2 * count > cache.shape[1] or bays[len(bays) - 1].product != NONE or count == 1:
        return assign(bays, parcels, choices, count, noise)
    mixed, has_fixed = float(kind), bays[0].product != NONE
    for parcel in parcels:
        mixed = (math.e * mixed + math.pi * parcel.amount / bays[0].capacity) % 1.0
    row = cache[int(mixed * len(cache)) % len(cache)]
    is_known = row[1] == kind and row[2] == count
    row[1], row[2] = kind, count
    for index in range(count):
        amount, product = parcels[index].amount, parcels[index].product * has_fixed
        is_known &= row[3 + 2 * index] == amount and row[4 + 2 * index] == product
        row[3 + 2 * index], row[4 + 2 * index] = amount, product
    if not is_known:
        row[0] = assign(bays, parcels, choices, count, noise)
    return float(row[0])
