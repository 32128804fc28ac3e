"""A problem as flat arrays, which no kernel changes.

Quantities are in units of vehicle capacity. A stock's level counts only what this plan delivered:
the opening stock and the minimum have been netted out of its needs and ceilings. Costs leave out
what is the same in every plan.
"""

from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from millwatch_planner.search.kernels import FloatArray, IntArray, Records

# numba compiles a function once more for each plain whole number that it is ever given.
NONE, ZERO = cast(int, np.int64(-1)), cast(int, np.int64(0))
SLACK = 1 + 1e-9  # a time limit is stretched by this, since sums of times differ by rounding

SITE = np.dtype(
    [
        ("first", "i8"),  # its stocks are first to last - 1, those dearest to run short of first
        ("last", "i8"),
        ("calls", "i8"),  # the most visits in one day
        ("service", "f8"),
        ("earliest", "f8"),
        ("latest", "f8"),
        ("trip", "f8"),  # the cost of a route to it alone
        ("bulk", "f8"),  # its need over all days
    ]
)
STOCK = np.dtype(
    [
        ("site", "i8"),
        ("supply", "i8"),  # its row in Network.supply, or NONE if the depot cannot run out
        ("holding", "f8"),  # a day at the site, less a day at the depot; may be negative
        ("depot_holding", "f8"),
        ("shortage", "f8"),
        ("unmet", "f8"),  # what one unit short adds to the forbidden shortage
        ("density", "f8"),  # the weight of a unit; 0 if no weight is limited
        ("group", "i8"),  # stocks that may take each other's room in a vehicle share a flow
        ("product", "i8"),
    ]
)
WINDOW = np.dtype([("earliest", "f8"), ("latest", "f8")])
BAY = np.dtype([("capacity", "f8"), ("product", "i8"), ("number", "i8")])  # a compartment
GRACE = np.dtype(
    [
        ("amount", "f8"),  # of the day's need that may go undelivered
        ("cost", "f8"),  # of each such unit, by where it is held instead
        ("lean", "f8"),  # the amount of the last day so far that has a need
    ]
)
NEED = np.dtype(
    [
        ("amount", "f8"),  # never above the ceiling
        ("before", "f8"),  # the amounts of all earlier days
        ("ceiling", "f8"),  # the highest level after the day's visits
        ("shortage", "f8"),  # the stock's, plus holding the unit at the depot instead
    ]
)
FLEET = np.dtype(
    [
        ("first", "i8"),  # its routes are first to last - 1
        ("last", "i8"),
        ("capacity", "f8"),
        ("max_weight", "f8"),
        ("trips", "i8"),  # so many routes in a row are one vehicle's
        ("fixed", "f8"),  # for each route
        ("wage", "f8"),  # for each vehicle in use; in `fixed` instead if it makes one trip
        ("rate", "f8"),
        ("first_start", "f8"),
        ("last_start", "f8"),
        ("longest", "f8"),  # infinite if the start is fixed, since `deadline` then covers it
        ("deadline", "f8"),  # for the last return; finite
        ("break_earliest", "f8"),  # infinite without a break, as is the latest
        ("break_latest", "f8"),
        ("break_time", "f8"),
        ("bays", "i8"),  # the number of its compartments
        ("metered", "i8"),
    ]
)


class Network(NamedTuple):
    """Places are the sites and then the depot. The way back to it passes the destination."""

    distance: FloatArray  # [from, to]
    inbound: FloatArray  # [to, from], so that both ways are read along a row
    duration: FloatArray  # [from, to]
    neighbours: IntArray  # [site, rank]; the site itself, then the nearest
    is_open: NDArray[np.bool_]  # [site, day]
    sites: Records  # [place]
    stocks: Records
    needs: Records  # [stock, day], with one more day for `before`
    supply: FloatArray  # [scarce product, day]: all that the depot has had by then
    fleet: Records  # [day, kind of vehicle]
    admits: NDArray[np.bool_]  # [site, kind of vehicle]
    windows: Records  # [place, window], in order; the last is repeated to fill the row
    ready: FloatArray  # [stock, day]: a trip with any of it leaves no earlier; no rows if all are 0
    bays: Records  # [kind of vehicle, bay]; a product of NONE is any
    graces: Records  # as `needs`; no rows if no stock has a tolerance
    reload: float
    days: int
    depot: int  # also the number of sites
    timed: bool  # whether time limits apply, and all are plain ones
    in_shifts: bool  # whether any rule needs `shifts`, which then keeps all time limits
    mixed_loads: bool  # whether anything beside its size limits a load
    by_product: bool  # whether visits may be split, but not a stock's delivery
    apart: bool  # whether that holds, or any vehicle has compartments
    tiny: float  # a quantity that counts as nothing
    fine: float  # for a unit of forbidden shortage; more than any saving
    forbidding: float  # a price of overload at which any shortage is cheaper
    haulage: float  # a typical cost of carrying a unit
    holding: float  # a typical gain from moving a unit to a better day
