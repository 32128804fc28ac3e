"""Chooses the sites that a move takes out, and the terms on which they go back."""

from millwatch_planner.route.kernels.move import Move
from millwatch_planner.route.kernels.network import NONE, Network
from millwatch_planner.route.kernels.state import State, call_on, site_at
from millwatch_planner.route.kernels.tours import detach, position_of
from millwatch_planner.search.kernels import inlined
from millwatch_planner.search.rng import Rng, below, uniform

_LONGEST_STRING = 10  # stops in a row; shorter strings spread a move over more routes
_MOST_MOVED = 18  # stops within one day
_MOST_REPLANNED = 6  # sites over all days
_PUSH = 0.3  # of a trip's cost, at most

# The chance that a move...
_SAME_DAY, _ONLY_DAY = 0.45, 0.8  # keeps all days and quantities; the second if there is one day
_STRINGS = 0.2  # replans a string of stops rather than a cluster
_RIVALS = 0.2  # replans rivals rather than neighbours; twice this where a product is scarce
_CLOSE = 0.6  # empties a route, over its number of stops
_DAY_OFF = 0.05  # replans all the sites of a vehicle that may make several trips
_OPEN = 0.2  # offers a new route for nothing
_BIAS = 0.1  # pushes sites to or from a day
_SECOND_STRING = 0.2  # takes more from a route that it has taken from

# The orders in which sites go back, as running totals of their chances in twelfths.
_RANDOM, _LARGEST, _FARTHEST, _NEAREST, _NEAREST_TO_SEED = 5, 8, 10, 11, 12


@inlined
def random_visit(net: Network, state: State, rng: Rng, site: int) -> int:
    """The route of one of the site's visits, or NONE."""
    chosen, seen = NONE, 0
    for day in range(net.days):
        for call in range(net.sites[site].calls):
            if state.route_of[site, day, call] != NONE:
                seen += 1
                if below(rng, seen) == 0:
                    chosen = state.route_of[site, day, call]
    return chosen


@inlined
def random_route(net: Network, state: State, rng: Rng, day: int) -> int:
    """A route of the day that is in use or next to be used, or NONE."""
    kind = below(rng, net.fleet.shape[1])
    first, last = net.fleet[day, kind].first, net.fleet[day, kind].last
    count = min(last, state.unused[day, kind] + net.fleet[day, kind].trips) - first
    return first + below(rng, count) if count else NONE


@inlined
def _enqueue(move: Move, site: int) -> None:
    terms = move.terms[0]
    for entry in range(terms.count):
        if move.queue[entry] == site:
            return
    move.queue[terms.count] = site
    terms.count += 1


@inlined
def _take_strings(
    net: Network, state: State, move: Move, rng: Rng, seed: int, day: int, size: int, whole: int
) -> None:
    """Take runs of stops near the seed out of the day's routes, and all of route `whole`."""
    terms = move.terms[0]
    for site in net.neighbours[seed]:
        for call in range(net.sites[site].calls):
            route = state.route_of[site, day, call]
            if route == NONE or (state.routes[route].changed and uniform(rng) > _SECOND_STRING):
                continue
            stops = state.routes[route].size
            length = stops if route == whole else 1 + below(rng, min(stops, size, _LONGEST_STRING))
            start = position_of(state, route, site) - below(rng, length)
            start = max(1, min(start, stops - length + 1))
            for _ in range(length):
                taken = site_at(state, route, start)
                _enqueue(move, taken)
                detach(net, state, taken, day, call_on(state, taken, day, route))
        if terms.count >= size:
            return


@inlined
def _choose_rivals(net: Network, state: State, move: Move, rng: Rng, seed: int, size: int) -> None:
    """Sites that compete with the seed for a scarce product or for room, however far away."""
    _enqueue(move, seed)
    site = net.sites[seed]
    stock = site.first + below(rng, site.last - site.first)
    supply = net.stocks[stock].supply if stock < site.last else NONE
    for _ in range(size):
        route = random_route(net, state, rng, below(rng, net.days))
        if supply != NONE and uniform(rng) < 0.5:
            stock = below(rng, len(net.stocks))
            while net.stocks[stock].supply != supply:
                stock = (stock + 1) % len(net.stocks)
            _enqueue(move, net.stocks[stock].site)
        elif route != NONE and state.routes[route].size:
            _enqueue(move, site_at(state, route, 1 + below(rng, state.routes[route].size)))
        else:
            _enqueue(move, below(rng, net.depot))


@inlined
def _choose_vehicle(state: State, move: Move, route: int, trips: int) -> None:
    """All the sites of the route's vehicle, whose wage is saved only if it loses them all."""
    for trip in range(state.routes[route].lead, state.routes[route].lead + trips):
        for position in range(1, state.routes[trip].size + 1):
            _enqueue(move, site_at(state, trip, position))


@inlined
def _sort_queue(net: Network, move: Move, rng: Rng, seed: int) -> None:
    """At random, or first the largest, the farthest, the nearest, or the nearest to the seed."""
    rule = below(rng, _NEAREST_TO_SEED)
    for entry in range(move.terms[0].count):
        site = move.queue[entry]
        if rule < _RANDOM:
            key = uniform(rng)
        elif rule < _LARGEST:
            key = -net.sites[site].bulk
        elif rule < _NEAREST:
            key = net.sites[site].trip * (-1 if rule < _FARTHEST else 1)
        else:
            key = net.distance[seed, site]
        place = entry
        while place and move.keys[place - 1] > key:
            move.keys[place], move.queue[place] = move.keys[place - 1], move.queue[place - 1]
            place -= 1
        move.keys[place], move.queue[place] = key, site


@inlined
def _push_to_other_days(net: Network, move: Move, rng: Rng, seed: int, day: int) -> None:
    """Greedy insertion never starts a new pattern of days, so the first sites get a push."""
    push = uniform(rng) * _PUSH * net.sites[seed].trip
    if uniform(rng) < 0.5:
        push = -push
    else:
        day = below(rng, net.days)
    for entry in range(1 + below(rng, move.terms[0].count)):
        move.bias[move.queue[entry], day] = push


@inlined
def ruin(net: Network, state: State, move: Move, rng: Rng) -> None:
    terms, seed = move.terms[0], move.seeds[below(rng, move.terms[0].focus)]
    terms.count, terms.day, terms.barred, terms.opened, terms.claim = 0, NONE, NONE, NONE, NONE
    route = random_visit(net, state, rng, seed)
    day = below(rng, net.days) if route == NONE else state.routes[route].day
    same_day = route != NONE and uniform(rng) < (_SAME_DAY if net.days > 1 else _ONLY_DAY)
    size = 1 + below(rng, _MOST_MOVED if same_day else _MOST_REPLANNED)
    trips = 1 if route == NONE else net.fleet[day, state.routes[route].kind].trips
    if trips > 1 and uniform(rng) < _DAY_OFF:
        terms.claim = 1.0
        _choose_vehicle(state, move, route, trips)
    elif route != NONE and (same_day or uniform(rng) < _STRINGS):
        terms.day = day if same_day else NONE
        if uniform(rng) * state.routes[route].size < _CLOSE:
            terms.barred = route
        _take_strings(net, state, move, rng, seed, day, size, terms.barred)
    else:
        terms.claim = below(rng, 2)
        if uniform(rng) < _RIVALS * (2 if len(net.supply) else 1):
            _choose_rivals(net, state, move, rng, seed, 1 + size // 2)
        else:
            for rank in range(min(size, net.neighbours.shape[1])):
                _enqueue(move, net.neighbours[seed, rank])
    _sort_queue(net, move, rng, seed)
    if uniform(rng) < _OPEN:
        terms.opened = random_route(net, state, rng, day if same_day else below(rng, net.days))
    if not same_day and uniform(rng) < _BIAS:
        _push_to_other_days(net, move, rng, seed, day)
