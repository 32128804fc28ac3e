"""Chooses the stops that a move takes out, and the order in which they go back."""

from millwatch_planner.route.oneday.kernels.network import NONE, Network
from millwatch_planner.route.oneday.kernels.routes import position_of, resize, site_at
from millwatch_planner.route.oneday.kernels.state import State, note_change
from millwatch_planner.search.kernels import inlined
from millwatch_planner.search.rng import Rng, below, uniform

_MEAN_TAKEN = 10  # stops in a move
_LONGEST_STRING = 10.0
_SPLIT = 0.5  # of all strings leave some stops in their middle
_STAYING = 0.7  # the chance of each further such stop
_MOST_UNSERVED = 5  # sites on no route that a move tries to place
_STOP_NS = 15  # effort for each stop of a route that is cut

# The orders in which sites go back, as running totals of their weights.
_RANDOM, _LARGEST, _FARTHEST, _NEAREST = 4, 8, 10, 11
_TIGHTEST, _EARLIEST, _LATEST = 13, 14, 15  # more of them, where there are times to keep
FARTHEST_FIRST = _FARTHEST - 1


@inlined
def enqueue(state: State, site: int) -> None:
    state.queue[state.walk[0].queued] = site
    state.walk[0].queued += 1


@inlined
def _take_string(net: Network, state: State, rng: Rng, site: int, count: int) -> None:
    """Take `count` stops from around a site. Some in their middle may stay."""
    route = state.route_of[site]
    note_change(state, route)
    record, stops = state.routes[route], state.stops[route]
    staying = 0
    if 1 < count < record.size and uniform(rng) < _SPLIT:
        staying = 1
        while count + staying < record.size and uniform(rng) < _STAYING:
            staying += 1
    at, span = position_of(stops, site), count + staying
    lowest = max(1, at - span + 1)
    first = lowest + below(rng, min(at, record.size - span + 1) - lowest + 1)
    gap = first + 1 + below(rng, count - 1)
    size = first - 1
    for position in range(first, record.size + 1):
        if position >= first + span or gap <= position < gap + staying:
            size += 1
            stops[size].site = stops[position].site
        else:
            state.route_of[stops[position].site] = NONE
            enqueue(state, site_at(stops, position))
    state.walk[0].unserved += count
    state.walk[0].effort += _STOP_NS * record.size
    resize(state, record, size)


@inlined
def ruin(net: Network, state: State, rng: Rng, seed: int, whole: bool) -> None:
    """Take a string from each of the routes nearest to the seed; if `whole`, all of the first."""
    walk = state.walk[0]
    for rank in range(net.neighbours.shape[1] if walk.unserved else 0):
        if state.route_of[net.neighbours[seed, rank]] == NONE and walk.queued < _MOST_UNSERVED:
            enqueue(state, int(net.neighbours[seed, rank]))
    longest = min(_LONGEST_STRING, net.depot / max(1, walk.top) + 1)
    strings = 1 + int(uniform(rng) * (4 * _MEAN_TAKEN / (1 + longest) - 1))
    strings = max(strings, walk.changed)
    walk.insertions += 1
    for rank in range(net.neighbours.shape[1]):
        site = int(net.neighbours[seed, rank])
        route = state.route_of[site]
        if route == NONE or state.routes[route].tried == walk.insertions:
            continue
        size = state.routes[route].size
        count = size if whole else 1 + int(uniform(rng) * min(size, longest))
        _take_string(net, state, rng, site, count)
        state.routes[route].tried = walk.insertions
        strings, whole = strings - 1, False
        if strings == 0:
            break


@inlined
def random_order(net: Network, rng: Rng) -> int:
    return below(rng, _LATEST if net.timed else _NEAREST)


@inlined
def sort_queue(net: Network, state: State, rng: Rng, order: int) -> None:
    for entry in range(state.walk[0].queued):
        number = state.queue[entry]
        site = net.sites[number]
        if order < _RANDOM:
            key = uniform(rng)
        elif order < _LARGEST:
            key = -site.load - site.weight
        elif order < _NEAREST:
            key = -site.trip if order < _FARTHEST else site.trip
        elif order < _TIGHTEST:
            key = site.latest - site.earliest
        else:
            key = site.earliest if order < _EARLIEST else -site.latest
        place = entry
        while place and state.keys[place - 1] > key:
            state.keys[place], state.queue[place] = state.keys[place - 1], state.queue[place - 1]
            place -= 1
        state.keys[place], state.queue[place] = key, number
