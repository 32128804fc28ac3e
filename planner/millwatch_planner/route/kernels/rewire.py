"""Moves that reconnect long stretches of routes, which taking out a few stops cannot do."""

from typing import NamedTuple

from millwatch_planner.route.kernels.move import Move
from millwatch_planner.route.kernels.network import NONE, Network
from millwatch_planner.route.kernels.ruin import random_route
from millwatch_planner.route.kernels.state import State, call_on, note_change, site_at, visit_load
from millwatch_planner.route.kernels.tours import position_of, update_legs
from millwatch_planner.search.kernels import inlined
from millwatch_planner.search.rng import Rng, below, uniform

_TRIES = 20  # in one move, since most fail on a cheap estimate
_NEAREST = 16  # neighbours to join a stop to; a longer leg seldom pays
_ANYWHERE = 0.05  # the share of tries that pair a stop with any route, even an empty one
_WHOLE_TRIP = 0.02  # the share that give a trip another vehicle or turn, if one makes several
_TRY_NS, _STOP_NS = 50, 3  # effort for a try, and to add up the load of a stop


class Cuts(NamedTuple):
    """Route `one` gives up its stops after position `cut`, for the other's after `at`."""

    one: int
    cut: int
    other: int
    at: int
    turn: bool  # it gets the other's up to `at` instead, and both stretches are driven backwards


@inlined
def _load_between(net: Network, state: State, route: int, first: int, last: int, to: int) -> float:
    """The load of these positions, or -1 if route `to` may not call at one of their sites."""
    day, load = state.routes[route].day, 0.0
    for position in range(first, last + 1):
        site = site_at(state, route, position)
        if not net.admits[site, state.routes[to].kind]:
            return -1.0
        if net.sites[site].calls > 1 and call_on(state, site, day, to) != NONE:
            return -1.0
        load += visit_load(net, state, site, day, call_on(state, site, day, route))
    return load


@inlined
def _exchange(state: State, move: Move, cuts: Cuts) -> None:
    one, cut, other, at, turn = cuts
    day, size, other_size = state.routes[one].day, state.routes[one].size, state.routes[other].size
    for position in range(size + 1):
        move.tails[0, position] = state.stops[one, position]
    for position in range(other_size + 1):
        move.tails[1, position] = state.stops[other, position]
    given, taken = size - cut, at if turn else other_size - at
    for step in range(given + taken):
        if step < taken:
            site = move.tails[1, at - step if turn else at + 1 + step]
            source, target, position = other, one, cut + 1 + step
        else:
            site = move.tails[0, size - (step - taken) if turn else cut + 1 + step - taken]
            source, target, position = one, other, (0 if turn else at) + 1 + step - taken
        note_change(state.accounts, state.changed_sites, site)
        state.route_of[site, day, call_on(state, site, day, source)] = target
        state.stops[target, position] = site
    for step in range(other_size - at if turn else 0):
        state.stops[other, given + 1 + step] = move.tails[1, at + 1 + step]
    state.routes[one].size += taken - given
    state.routes[other].size += given - taken


@inlined
def _try(net: Network, state: State, move: Move, cuts: Cuts, allowed: float) -> bool:
    """Cut after two positions and reconnect, if an estimate of the cost is within `allowed`."""
    one, cut, other, at, turn = cuts
    first, second = state.routes[one], state.routes[other]
    a, b = state.stops[one, cut], state.stops[one, cut + 1]
    c, d = state.stops[other, at], state.stops[other, at + 1]
    joined = net.distance[a, d] + net.distance[c, b]
    if turn:
        joined = net.distance[a, c] + net.distance[b, d]
    cost = first.rate * (joined - state.legs[one, cut] - state.legs[other, at])
    if one == other:
        low, high = min(cut, at) + 1, max(cut, at)
        if cost >= allowed or high <= low:
            return False
        stops = state.stops[one]
        for step in range((high - low + 1) // 2):
            stops[low + step], stops[high - step] = stops[high - step], stops[low + step]
        return True
    if (b if turn else c) == net.depot == (d if turn else b):
        cost -= second.fixed + net.fleet[second.day, second.kind].wage
    if cost >= allowed:
        return False
    move.terms[0].effort += _STOP_NS * (first.size + second.size)
    given = _load_between(net, state, one, cut + 1, first.size, other)
    taken = _load_between(
        net, state, other, 1 if turn else at + 1, at if turn else second.size, one
    )
    if min(given, taken) < 0 or given + taken == 0:
        return False
    is_alike = first.kind == second.kind and net.fleet[first.day, first.kind].trips == 1
    if given + taken >= first.load + second.load and is_alike:
        return False  # the same two routes again
    for record, more in ((first, taken - given), (second, given - taken)):
        excess = record.load - record.capacity
        cost += move.terms[0].price * (max(0.0, excess + more) - max(0.0, excess))
    if cost >= allowed:
        return False
    _exchange(state, move, cuts)
    first.load += taken - given
    second.load += given - taken
    return True


@inlined
def rewire(net: Network, state: State, move: Move, rng: Rng, allowed: float) -> None:
    """Make at most one 2-opt move, within a route or between two, that joins nearby stops."""
    for _ in range(_TRIES):
        move.terms[0].effort += _TRY_NS
        site, day = move.seeds[below(rng, move.terms[0].focus)], below(rng, net.days)
        one = int(state.route_of[site, day, below(rng, net.sites[site].calls)])
        if one == NONE:
            continue
        turn, behind = uniform(rng) < 0.5, below(rng, 2)
        is_whole = net.in_shifts and uniform(rng) < _WHOLE_TRIP
        if is_whole or uniform(rng) < _ANYWHERE:
            other = random_route(net, state, rng, day)
            if other == NONE:
                continue
            record = state.routes[other]
            at = 0 if is_whole else below(rng, 2) * record.size
            turn = (turn and not is_whole) or one == other
            if net.in_shifts and record.size == 0:
                near = record.lead + below(rng, net.fleet[day, record.kind].trips)
                record.turn = state.routes[near].turn + uniform(rng) - 0.5
        else:
            near = net.neighbours[site, below(rng, min(_NEAREST, net.neighbours.shape[1]))]
            other = int(state.route_of[near, day, below(rng, net.sites[near].calls)])
            if other == NONE:
                continue
            turn |= one == other
            at = position_of(state, other, near) - (behind if turn else 1 - behind)
        cut = 0 if is_whole else position_of(state, one, site) - behind
        if _try(net, state, move, Cuts(one, cut, other, at, turn), allowed):
            for route in (one, other):
                update_legs(net, state, route)
            return
