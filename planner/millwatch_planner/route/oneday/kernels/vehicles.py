"""Chooses and changes the kinds of vehicle that drive the routes."""

import math

import numpy as np

from millwatch_planner.route.oneday.kernels.network import NONE, SLACK, Network
from millwatch_planner.route.oneday.kernels.routes import shortest_duration
from millwatch_planner.route.oneday.kernels.state import State, note_change, overload, priced
from millwatch_planner.search.kernels import inlined
from millwatch_planner.search.rng import Rng, below, uniform


@inlined
def vehicle_for(
    net: Network, state: State, rng: Rng, site: int, at_random: bool, large: bool
) -> tuple[float, int]:
    """The least cost of a route to this site alone, and a spare kind of vehicle to drive it.

    The kind is the cheapest, a random one, or if `large` the cheapest for each unit that it holds.
    """
    place = net.sites[site]
    least, lowest, best = math.inf, math.inf, NONE
    for number in range(len(net.kinds)):
        kind = net.kinds[number]
        if state.spare[number] and not place.unfit & kind.bit:
            toll = state.walk[0].price * overload(kind, place.load, place.weight)
            cost = kind.fixed + kind.rate * place.trip + toll
            rank = uniform(rng) if at_random else cost / kind.capacity if large else cost
            least = min(least, cost)
            if rank < lowest:
                lowest, best = rank, number
    return least, best


@inlined
def _assign(state: State, route: int, kind: int) -> None:
    note_change(state, route)
    state.spare[state.routes[route].kind] += 1
    state.spare[kind] -= 1
    state.routes[route].kind = kind


@inlined
def change_vehicle(net: Network, state: State, rng: Rng, seed: int) -> None:
    """Give the seed's route a spare vehicle of another kind, or swap with another route's."""
    route, other = state.route_of[seed], NONE
    if route == NONE:
        return
    own = int(np.int64(state.routes[route].kind))
    kind = (own + 1 + below(rng, len(net.kinds) - 1)) % len(net.kinds)
    if not state.spare[kind] or uniform(rng) < 0.5:
        for rank in range(below(rng, net.neighbours.shape[1] // 2), net.neighbours.shape[1]):
            near = state.route_of[net.neighbours[seed, rank]]
            if near != NONE and np.int64(state.routes[near].kind) != own:
                other, kind = near, int(np.int64(state.routes[near].kind))
                break
    if other != NONE:
        _assign(state, other, own)
    if state.spare[kind]:
        _assign(state, route, kind)


@inlined
def refit(net: Network, state: State) -> bool:
    """Give each changed route its cheapest spare vehicle, and say whether any got another."""
    walk, has_changed = state.walk[0], False
    for entry in range(walk.changed):
        route = state.journal[entry]
        record = state.routes[route]
        least, best = priced(net.kinds[record.kind], record, walk.price), NONE
        for number in range(len(net.kinds)):
            kind = net.kinds[number]
            cost = priced(kind, record, walk.price)
            if cost >= least or not state.spare[number] or record.barred & kind.bit:
                continue
            if not net.timed or (
                shortest_duration(
                    net.sites, net.duration, state.stops[route], record.size, NONE, NONE
                )
                <= kind.longest * SLACK
            ):
                least, best = cost, number
        if best != NONE:
            _assign(state, route, best)
            has_changed = True
    return has_changed
