"""Makes two near sites follow each other: reverses a stretch, or swaps the ends of two routes."""

from millwatch_planner.route.oneday.kernels.network import NONE, Network
from millwatch_planner.route.oneday.kernels.routes import position_of, resize
from millwatch_planner.route.oneday.kernels.state import State, note_change
from millwatch_planner.search.kernels import Records, inlined
from millwatch_planner.search.rng import Rng, below, uniform

_NEAR = 12  # neighbours


@inlined
def _reverse(stops: Records, first: int, last: int) -> None:
    for step in range((last - first + 1) // 2):
        one, other = stops[first + step], stops[last - step]
        one.site, other.site = other.site, one.site


@inlined
def _swap_ends(state: State, route: int, cut: int, other: int, other_cut: int) -> None:
    """Exchange all that follows the two positions."""
    stops, others = state.stops[route], state.stops[other]
    tail, other_tail = state.routes[route].size - cut, state.routes[other].size - other_cut
    for step in range(1, max(tail, other_tail) + 1):
        mine = stops[min(cut + step, len(stops) - 1)].site
        if step <= other_tail:
            stops[cut + step].site = others[other_cut + step].site
            state.route_of[stops[cut + step].site] = route
        if step <= tail:
            others[other_cut + step].site = mine
            state.route_of[mine] = other
    resize(state, state.routes[route], cut + other_tail)
    resize(state, state.routes[other], other_cut + tail)


@inlined
def rewire(net: Network, state: State, rng: Rng, seed: int, allowed: float) -> bool:
    """Change nothing and return False if the new legs alone cost more than is `allowed`."""
    near = int(net.neighbours[seed, below(rng, min(_NEAR, net.neighbours.shape[1]))])
    route, other = state.route_of[seed], state.route_of[near]
    if route == NONE or other == NONE or near == seed:
        return False
    stops, others = state.stops[route], state.stops[other]
    cut, at = position_of(stops, seed), position_of(others, near)
    size, other_size = state.routes[route].size, state.routes[other].size
    turned = route == other or uniform(rng) < 0.5  # the other is then driven backwards
    side = below(rng, 2) if turned else 0  # whether the legs before the two are cut, or those after
    cut, at = cut - side, at - side if turned else at - 1
    a, b = stops[cut].site, stops[cut + 1].site
    c, d = others[at + 1 - turned].site, others[at + turned].site
    longer = net.distance[a, c] + net.distance[d, b] - stops[cut + 1].leg - others[at + 1].leg
    if longer * net.kinds[state.routes[route].kind].rate > allowed:
        return False
    other_cut = other_size - at if turned else at
    if (
        route != other
        and max(cut + other_size - other_cut, other_cut + size - cut) > net.most_stops
    ):
        return False
    note_change(state, route)
    note_change(state, other)
    if route == other:
        _reverse(stops, min(cut, at) + 1, max(cut, at))
    else:
        if turned:
            _reverse(others, 1, other_size)
        _swap_ends(state, route, cut, other, other_cut)
    return True
