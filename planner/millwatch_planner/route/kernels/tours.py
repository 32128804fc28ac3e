"""Putting visits into routes and taking them out. Time limits are never broken on purpose."""

import math

from millwatch_planner.route.kernels.loading import carry_visit, recount
from millwatch_planner.route.kernels.network import NONE, SLACK, ZERO, Network
from millwatch_planner.route.kernels.shifts import place_in_shift, settle_shift, take_turn
from millwatch_planner.route.kernels.state import State, note_change, visit_load
from millwatch_planner.route.kernels.stowage import has_bays, misfit_of
from millwatch_planner.search.kernels import called, inlined, merged


@inlined
def update_times(net: Network, state: State, route: int) -> None:
    stops, times, size = state.stops[route], state.times[route], state.routes[route].size
    times[size + 1].due = state.routes[route].deadline * SLACK
    for position in range(size, 0, -1):
        site = net.sites[stops[position]]
        onward = site.service + net.duration[stops[position], stops[position + 1]]
        times[position].due = min(site.latest * SLACK, times[position + 1].due - onward)
    times[0].leaves, late = net.sites[net.depot].earliest, False
    for position in range(1, size + 2):
        site = net.sites[stops[position]]
        arrives = times[position - 1].leaves + net.duration[stops[position - 1], stops[position]]
        late |= arrives > times[position].due * SLACK
        times[position].leaves = max(arrives, site.earliest) + site.service
    state.routes[route].late = late


@inlined
def retime(net: Network, state: State, route: int) -> None:
    """After a route has changed. A whole working day is timed only when somebody asks."""
    if net.timed:
        update_times(net, state, route)
    elif net.in_shifts:
        state.clocks[state.routes[route].lead].fresh = False


@called
def settle(net: Network, state: State) -> None:
    """Work out, for the changed routes, what was put off until they are priced."""
    for entry in range(state.changed_routes[0]):
        route = state.changed_routes[entry + 1]
        if net.in_shifts:
            settle_shift(net, state, route)
        if has_bays(net, state, route):
            state.routes[route].misfit = misfit_of(net, state, route)


@inlined
def update_legs(net: Network, state: State, route: int) -> None:
    """Bring a route up to date after its stops were written directly."""
    note_change(state.routes, state.changed_routes, route)
    stops, record = state.stops[route], state.routes[route]
    stops[0] = stops[record.size + 1] = net.depot
    length = 0.0
    for position in range(record.size + 1):
        state.legs[route, position] = net.distance[stops[position], stops[position + 1]]
        length += state.legs[route, position]
    record.length = length
    if record.size:
        state.unused[record.day, record.kind] = max(
            state.unused[record.day, record.kind], route + 1
        )
    if net.mixed_loads:
        recount(net, state, route)
    retime(net, state, route)


@inlined
def position_of(state: State, route: int, site: int) -> int:
    for position in range(state.routes[route].size + 1):
        if state.stops[route, position] == site:
            return position
    return NONE


@merged
def cheapest_place(
    net: Network, state: State, route: int, site: int, blink: int, ready: float
) -> tuple[float, int]:
    """The cost of adding the site and the position to put it after, which is never `blink`.

    Its goods are `ready` to leave at that time.
    """
    if net.in_shifts:
        return place_in_shift(net, state, route, site, blink, ready)
    return _place_in_route(net, state, route, site, blink)


@inlined
def _place_in_route(
    net: Network, state: State, route: int, site: int, blink: int
) -> tuple[float, int]:
    stops, legs, record = state.stops[route], state.legs[route], state.routes[route]
    there, onward = net.inbound[site], net.distance[site]
    least, best = math.inf, NONE
    if net.timed:
        times, place = state.times[route], net.sites[site]
        for position in range(record.size + 1):
            detour = there[stops[position]] + onward[stops[position + 1]] - legs[position]
            if detour < least and position != blink:
                arrives = times[position].leaves + net.duration[stops[position], site]
                leaves = max(arrives, place.earliest) + place.service
                if arrives <= place.latest * SLACK and (
                    leaves + net.duration[site, stops[position + 1]] <= times[position + 1].due
                ):
                    least, best = detour, position
    else:
        for position in range(record.size + 1):
            detour = there[stops[position]] + onward[stops[position + 1]] - legs[position]
            detour = math.inf if position == blink else detour
            best = position if detour < least else best
            least = min(least, detour)
    if best == NONE:
        return math.inf, NONE
    return record.rate * least + (0.0 if record.size else record.fixed), best


@inlined
def attach(net: Network, state: State, site: int, call: int, route: int, after: int) -> None:
    """Put a visit, with the quantities that it has, into a route."""
    note_change(state.routes, state.changed_routes, route)
    stops, legs, record = state.stops[route], state.legs[route], state.routes[route]
    if net.in_shifts and record.size == 0:
        take_turn(state, route, net.fleet[record.day, record.kind].trips, after)
        after = ZERO
    for position in range(record.size + 1, after, -1):
        stops[position + 1] = stops[position]
        legs[position + 1] = legs[position]
    there, onward = net.inbound[site, stops[after]], net.distance[site, stops[after + 2]]
    record.length += there + onward - legs[after]
    stops[after + 1], legs[after], legs[after + 1] = site, there, onward
    record.size += 1
    record.load += visit_load(net, state, site, record.day, call)
    state.route_of[site, record.day, call] = route
    state.unused[record.day, record.kind] = max(state.unused[record.day, record.kind], route + 1)
    if net.mixed_loads:
        carry_visit(net, state, route, site, call, 1.0)
    retime(net, state, route)


@inlined
def detach(net: Network, state: State, site: int, day: int, call: int) -> None:
    """Take a visit out of its route. It keeps its quantities."""
    route = state.route_of[site, day, call]
    note_change(state.routes, state.changed_routes, route)
    note_change(state.accounts, state.changed_sites, site)
    stops, legs, record = state.stops[route], state.legs[route], state.routes[route]
    at = position_of(state, route, site)
    shortcut = net.distance[stops[at - 1], stops[at + 1]]
    record.length += shortcut - legs[at - 1] - legs[at]
    legs[at - 1] = shortcut
    for position in range(max(at, 0), record.size + 1):
        stops[position] = stops[position + 1]
        legs[position] = legs[position + 1]
    record.size -= 1
    record.load = record.load - visit_load(net, state, site, day, call) if record.size else 0.0
    state.route_of[site, day, call] = NONE
    if net.mixed_loads:
        carry_visit(net, state, route, site, call, -1.0)
        record.weight = record.weight if record.size else 0.0
    retime(net, state, route)
