"""Shifts quantities between a site's visits, to relieve an overloaded route or use freed room.

Without this, a route that is full only because filling it saved a little holding would block
moves that save much more.
"""

import math

from millwatch_planner.route.kernels.loading import add_cargo, bulk_room, is_ready
from millwatch_planner.route.kernels.move import Move
from millwatch_planner.route.kernels.network import NONE, Network
from millwatch_planner.route.kernels.state import (
    State,
    call_on,
    overload,
    update_account,
)
from millwatch_planner.search.kernels import Record, inlined

_STOP_NS, _SHIFT_NS = 25, 60  # effort to list the shifts of a stop, and to make one
_NEARLY = 1 - 1e-9  # of a limit, since a weight is a running sum


@inlined
def freed_room(net: Network, now: Record, before: Record) -> float:
    """The room that a move has made in a route that was full."""
    was_full = (
        before.load >= before.capacity - net.tiny or before.weight >= before.max_weight * _NEARLY
    )
    return max(0.0, now.capacity - now.load) if was_full and now.size else 0.0


@inlined
def _best_shift(
    net: Network, state: State, stock: int, route: int, relieve: bool, price: float
) -> tuple[float, float, int, int]:
    """The gain per unit, the amount, and the day and call of the other visit.

    The day after the last stands for stock that is left over at the end.
    """
    site, supply, day = net.stocks[stock].site, net.stocks[stock].supply, state.routes[route].day
    most = bulk_room(net, state, route, stock)
    if relieve:
        most = min(-most, state.quantity[stock, day, call_on(state, site, day, route)])
    elif not is_ready(net, state, route, stock):
        most = 0.0
    best = (0.0, 0.0, NONE, NONE)
    for step in (1, -1):
        rises = relieve == (step < 0)  # whether the level between the two visits does
        rate = net.stocks[stock].holding * (1 if rises else -1)
        limit, other, gain = most, int(day), price if relieve else 0.0
        while limit > net.tiny and (relieve or rate < 0):
            for call in range(net.sites[site].calls if other < net.days else 0):
                partner = state.route_of[site, other, call]
                if partner != NONE and partner != route and gain > best[0]:
                    room = bulk_room(net, state, partner, stock)
                    room = room if is_ready(net, state, partner, stock) else 0.0
                    amount = min(limit, room if relieve else state.quantity[stock, other, call])
                    if amount > net.tiny:
                        best = (gain, amount, other, call)
            if other == net.days and gain > best[0]:
                best = (gain, limit, other, NONE)
            night = other if step > 0 else other - 1
            if not 0 <= night < net.days:
                break
            slack = state.level[stock, night]
            if rises:
                slack = net.needs[stock, night].ceiling - net.needs[stock, night].amount - slack
                slack = min(slack, math.inf if supply == NONE else state.spare[supply, night])
            limit, other, gain = min(limit, slack), other + step, gain - rate
    return best


@inlined
def _balance_route(
    net: Network, state: State, move: Move, route: int, relieve: bool, price: float
) -> None:
    """Make the shifts in order of gain. Each is worked out again when its turn comes."""
    record, shifts, listed = state.routes[route], move.shifts, 0
    for position in range(1, record.size + 1):
        place = net.sites[state.stops[route, position]]
        for stock in range(place.first, place.last):
            gain = _best_shift(net, state, stock, route, relieve, price)[0]
            shifts[listed].gain, shifts[listed].stock = gain, stock
            listed += gain > 0
    move.terms[0].effort += _STOP_NS * record.size
    sign = -1.0 if relieve else 1.0
    while listed and (net.mixed_loads or sign * (record.capacity - record.load) > net.tiny):
        top = 0
        for entry in range(listed):
            top = entry if shifts[entry].gain > shifts[top].gain else top
        stock = shifts[top].stock
        gain, amount, day, call = _best_shift(net, state, stock, route, relieve, price)
        move.terms[0].effort += _SHIFT_NS
        if gain <= 0:
            listed -= 1
            shifts[top] = shifts[listed]
        elif gain < shifts[top].gain:
            shifts[top].gain = gain
        else:
            site, amount = net.stocks[stock].site, sign * amount
            own = call_on(state, site, record.day, route)
            add_cargo(net, state, stock, route, own, amount)
            if call != NONE:
                partner = state.route_of[site, day, call]
                add_cargo(net, state, stock, partner, call, -amount)
            update_account(net, state, site)


@inlined
def balance(net: Network, state: State, kept: State, move: Move, price: float) -> None:
    """Relieve the changed routes that are overloaded, then top up those that are no longer full."""
    for relieve in (True, False):
        for entry in range(state.changed_routes[0]):
            route = state.changed_routes[entry + 1]
            now, before = state.routes[route], kept.routes[route]
            if (overload(now) if relieve else freed_room(net, now, before)) > net.tiny:
                _balance_route(net, state, move, route, relieve, price)
