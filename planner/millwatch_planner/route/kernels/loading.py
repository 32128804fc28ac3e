"""What a route can take beside its capacity: by weight, compartments and when goods are ready."""

import math

from millwatch_planner.route.kernels.network import SLACK, Network
from millwatch_planner.route.kernels.state import (
    State,
    add_quantity,
    call_on,
    note_change,
    overload,
    site_at,
)
from millwatch_planner.route.kernels.stowage import space_for
from millwatch_planner.search.kernels import inlined, merged


@inlined
def carry(net: Network, state: State, route: int, stock: int, amount: float) -> None:
    """Note more of a stock on a route, or less. Its `load` is left to the caller."""
    state.routes[route].weight += amount * net.stocks[stock].density


@inlined
def add_cargo(net: Network, state: State, stock: int, route: int, call: int, amount: float) -> None:
    """Change what a route brings on one of its visits. The site's account is left to the caller."""
    record = state.routes[route]
    note_change(state.routes, state.changed_routes, route)
    add_quantity(net, state, stock, record.day, call, amount)
    record.load += amount
    if net.mixed_loads:
        carry(net, state, route, stock, amount)
    if len(net.ready):
        state.clocks[record.lead].fresh = False


@inlined
def carry_visit(net: Network, state: State, route: int, site: int, call: int, sign: float) -> None:
    day = state.routes[route].day
    for stock in range(net.sites[site].first, net.sites[site].last):
        carry(net, state, route, stock, sign * state.quantity[stock, day, call])


@inlined
def recount(net: Network, state: State, route: int) -> None:
    """Work out afresh all that `carry` notes."""
    record = state.routes[route]
    record.weight = 0.0
    for position in range(1, record.size + 1):
        site = site_at(state, route, position)
        carry_visit(net, state, route, site, call_on(state, site, record.day, route), 1.0)


@merged
def room_for(net: Network, state: State, route: int, stock: int) -> float:
    """How much more of a stock fits. Below 0, it is how much of it would have to come off."""
    room = bulk_room(net, state, route, stock)
    return min(room, space_for(net, state, route, stock)) if net.apart else room


@inlined
def bulk_room(net: Network, state: State, route: int, stock: int) -> float:
    """The same by size and weight alone."""
    record = state.routes[route]
    room: float = record.capacity - record.load
    if net.mixed_loads and net.stocks[stock].density > 0:
        room = min(room, (record.max_weight - record.weight) / net.stocks[stock].density)
    return room


@inlined
def room_at(net: Network, state: State, route: int, site: int, day: int) -> float:
    """How much of a site's goods fits, if they are mixed as the site needs them."""
    record = state.routes[route]
    room: float = record.capacity - record.load
    if net.mixed_loads:
        size = weight = 0.0
        for stock in range(net.sites[site].first, net.sites[site].last):
            needs = net.needs[stock]
            amount = min(needs[day].ceiling, needs[net.days].before - needs[day].before) + net.tiny
            size, weight = size + amount, weight + amount * net.stocks[stock].density
        if weight > 0:
            room = min(room, (record.max_weight - record.weight) * size / weight)
    return max(0.0, room)


@inlined
def added_overload(net: Network, state: State, route: int, site: int, day: int, call: int) -> float:
    """What a visit that is in no route would add to this one's overload."""
    record = state.routes[route]
    load, weight = record.load, record.weight
    for stock in range(net.sites[site].first, net.sites[site].last):
        load += state.quantity[stock, day, call]
        weight += state.quantity[stock, day, call] * net.stocks[stock].density
    heavy = load * (1 - record.max_weight / weight) if weight > record.max_weight else -math.inf
    return max(0.0, float(max(load - record.capacity, heavy)) - overload(record))


@inlined
def is_ready(net: Network, state: State, route: int, stock: int) -> bool:
    """Whether a route can take a stock and leave no later than it does."""
    if len(net.ready) == 0:
        return True
    return bool(net.ready[stock, state.routes[route].day] <= state.clocks[route].leaves * SLACK)


@inlined
def visit_ready(net: Network, state: State, site: int, day: int, call: int) -> float:
    """When all the goods of a visit are ready."""
    ready = 0.0
    for stock in range(net.sites[site].first, net.sites[site].last if len(net.ready) else 0):
        if state.quantity[stock, day, call] > net.tiny:
            ready = max(ready, net.ready[stock, day])
    return ready
