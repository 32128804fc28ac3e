"""A day's orders, vehicles and roads as arrays. The depot is the site after the last."""

from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from millwatch_planner.search.kernels import FloatArray, Records

# As plain numbers they would make numba compile a function once more for each that it is passed.
NONE, FIRST = cast(int, np.int64(-1)), cast(int, np.int64(1))
SLACK = 1 + 1e-9  # sums of times and loads differ by rounding

SITE = np.dtype(
    [
        ("load", "f8"),
        ("weight", "f8"),  # scaled to be like a load, so that one price serves both
        ("earliest", "f8"),
        ("latest", "f8"),  # for the depot, the latest departure
        ("service", "f8"),
        ("trip", "f8"),  # the distance there and back
        ("alone", "f8"),  # the least that a route to it alone can cost
        ("barred", "i8"),  # the bits of the kinds of vehicle that it does not admit
        ("unfit", "i8"),  # and of those, too, that cannot serve it alone in time
    ]
)
KIND = np.dtype(
    [
        ("capacity", "f8"),
        ("max_weight", "f8"),
        ("fixed", "f8"),
        ("rate", "f8"),
        ("longest", "f8"),
        ("count", "i8"),
        ("bit", "i8"),
    ]
)


class Network(NamedTuple):
    distance: FloatArray  # [from, to]
    distance_to: FloatArray  # [to, from], so that both legs of a detour are read along a row
    duration: FloatArray
    duration_to: FloatArray
    neighbours: NDArray[np.uint32]  # [site, rank]: itself, and then the nearest
    sites: Records
    kinds: Records
    depot: int
    most_stops: int  # that a route has room for, which is more than any vehicle can carry
    timed: bool
    flexible: bool  # a route's duration depends on when it leaves
    fine: float  # for a site on no route
    haulage: float  # the typical cost of carrying a unit of load
