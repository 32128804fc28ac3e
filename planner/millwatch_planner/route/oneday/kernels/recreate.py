"""Gives each queued site the cheapest place that keeps the times."""

import math

import numpy as np

from millwatch_planner.route.oneday.kernels.network import NONE, SLACK, Network
from millwatch_planner.route.oneday.kernels.routes import attach, open_route, shortest_duration
from millwatch_planner.route.oneday.kernels.state import State, overload
from millwatch_planner.route.oneday.kernels.vehicles import vehicle_for
from millwatch_planner.search.kernels import Record, Records, inlined
from millwatch_planner.search.rng import Rng, below, uniform

_NEAR = 16  # neighbours whose routes are tried
_BLINK = 100  # skipping one position in so many varies a greedy insertion
_ANYWHERE = 0.1  # of all moves try every route
_LARGE = 0.5  # of all moves give a new route the vehicle that is cheapest when full
_SITE_NS, _ROUTE_NS, _PLACE_NS = 130, 25, 2  # effort for a site, a route and a place tried
_FAR = 1e50  # beyond any distance
_BARRED = 1e100  # times any lateness is farther still


@inlined
def _shortest_detour(
    net: Network, stops: Records, record: Record, site: int, blink: int
) -> tuple[float, int]:
    """The shortest detour through the site, and the position that it follows, never `blink`.

    Each stop knows when it can be left and by when it must be reached, so joining the two parts
    of the route through the site takes constant time. The loops choose without branching.
    """
    least, best = math.inf, NONE
    there, onward = net.distance_to[site], net.distance[site]
    if not net.timed:
        for position in range(record.size + 1):
            behind = stops[position + 1]
            detour = there[stops[position].site] + onward[behind.site] - behind.leg
            detour += _BARRED * (position == blink)
            best += (detour < least) * (position - best)
            least = min(least, detour)
        return least, best
    drive_there, drive_on = net.duration_to[site], net.duration[site]
    place, longest = net.sites[site], net.kinds[record.kind].longest * SLACK
    earliest, latest, service = place.earliest, place.latest * SLACK, place.service
    for position in range(record.size + 1):
        before, behind = stops[position], stops[position + 1]
        if before.leaves > latest:
            break
        detour = there[before.site] + onward[behind.site] - behind.leg
        arrives = before.leaves + drive_there[before.site]
        late = max(arrives, earliest) + service + drive_on[behind.site] - behind.due
        late = max(late, arrives - latest)
        if net.flexible and late <= 0 and detour < least:
            late = (
                shortest_duration(net.sites, net.duration, stops, record.size, position, site)
                - longest
            )
        detour += max(late, 0.0) * _BARRED
        detour += _BARRED * (position == blink)
        best += (detour < least) * (position - best)
        least = min(least, detour)
    return least, best


@inlined
def _routes_with_room(net: Network, state: State, site: int, room: float, anywhere: bool) -> int:
    """List those of the site's neighbours as candidates or, if `anywhere`, all. Gives how many."""
    count, top = np.uint64(0), state.walk[0].top
    if anywhere or top <= _NEAR // 2 or net.depot <= _NEAR:
        for route in range(top):
            state.candidates[count] = route
            count += np.uint64(state.routes[route].room > room)
    else:
        for rank in range(1, _NEAR + 1):
            route = max(0, state.route_of[net.neighbours[site, rank]])
            state.candidates[count] = route
            count += np.uint64((state.routes[route].room > room) & ~state.routes[route].changed)
    return int(np.int64(count))


@inlined
def _cheapest_place(
    net: Network, state: State, rng: Rng, site: int, least: float, anywhere: bool
) -> tuple[float, int, int]:
    """The cost below `least`, the route or NONE, and the position to follow.

    The routes that the move has changed come first. They have room, and what they offer rules
    out most others by the price of overload alone.
    """
    walk, place = state.walk[0], net.sites[site]
    walk.insertions += 1
    best, best_after, blink = NONE, NONE, below(rng, _BLINK)
    effort, routes, count = _SITE_NS, state.journal, walk.changed
    for stage in range(2):
        if stage:
            room = place.load - least / walk.price
            routes, count = state.candidates, _routes_with_room(net, state, site, room, anywhere)
        for entry in range(count):
            route = np.uint64(routes[entry])
            record = state.routes[route]
            if record.tried == walk.insertions:
                continue
            record.tried = walk.insertions
            kind = net.kinds[record.kind]
            more = overload(kind, record.load + place.load, record.weight + place.weight)
            toll = walk.price * (more - overload(kind, record.load, record.weight))
            if toll >= least or not 0 < record.size < net.most_stops or place.barred & kind.bit:
                continue
            effort += _ROUTE_NS + _PLACE_NS * record.size
            detour, after = _shortest_detour(net, state.stops[route], record, site, blink)
            cost = toll + kind.rate * detour
            if cost < least and detour < _FAR:
                least, best, best_after = cost, routes[entry], after
    walk.effort += effort
    return least, best, best_after


@inlined
def recreate(
    net: Network, state: State, rng: Rng, allowed: float, opening: bool, filling: bool
) -> bool:
    """Put the queue back, unless that costs more than is `allowed`.

    If `opening`, the first site starts a new route with any vehicle. If `filling`, whole routes are
    being built, so all are tried and new ones get large vehicles.
    """
    large, anywhere = filling or uniform(rng) < _LARGE, filling or uniform(rng) < _ANYWHERE
    for entry in range(state.walk[0].queued):
        site = state.queue[entry]
        least, kind, forced = min(allowed, net.fine), NONE, opening and entry == 0
        route = after = NONE
        if not forced:
            least, route, after = _cheapest_place(net, state, rng, site, least, anywhere)
        if forced or net.sites[site].alone < least:
            cost, kind = vehicle_for(net, state, rng, site, forced, large)
            if cost < least or (forced and cost < math.inf):
                least, route, after = cost, open_route(net, state, kind), 0
        if route != NONE:
            attach(net, state, site, route, after)
        elif allowed < net.fine:
            return False
        allowed -= least
    return True
