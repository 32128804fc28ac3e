"""Which of a site's goods a visit waits for, where some are ready later in the day than others."""

import math

from millwatch_planner.route.kernels.move import Move
from millwatch_planner.route.kernels.network import NONE, Network
from millwatch_planner.search.kernels import inlined


@inlined
def ready_before(net: Network, move: Move, site: int, day: int, limit: float) -> float:
    """The last time before `limit` at which goods of use to the site get ready, or NONE."""
    first, last = net.sites[site].first, float(NONE)
    for stock in range(first, net.sites[site].last):
        left = net.needs[stock, net.days].before - net.needs[stock, day].before
        left = math.inf if net.stocks[stock].holding < 0 else left
        if (
            net.ready[stock, day] < limit
            and min(left, move.available[stock - first, day]) > net.tiny
        ):
            last = max(last, net.ready[stock, day])
    return last


@inlined
def wanted_before(net: Network, move: Move, site: int, day: int, limit: float) -> float:
    """The same for the goods in `move.wants`."""
    first, last = net.sites[site].first, float(NONE)
    for stock in range(first, net.sites[site].last):
        ready = net.ready[stock, day] if len(net.ready) else 0.0
        if ready < limit and move.wants[stock - first].amount > net.tiny:
            last = max(last, ready)
    return last


@inlined
def hold_back(net: Network, move: Move, site: int, day: int, ready: float) -> None:
    """Keep goods that are ready later than this out of the day's visits."""
    first = net.sites[site].first
    for stock in range(first, net.sites[site].last):
        if net.ready[stock, day] > ready:
            move.available[stock - first, day] = 0.0
