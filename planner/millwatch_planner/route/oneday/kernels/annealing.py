"""Simulated annealing over plans whose routes may be overloaded, at a price that steers itself.

Python holds a plan as its calls: rows of site, route and kind of vehicle, in the order of driving.
"""

import math

from millwatch_planner.route.oneday.kernels.network import NONE, Network
from millwatch_planner.route.oneday.kernels.recreate import recreate
from millwatch_planner.route.oneday.kernels.rewire import rewire
from millwatch_planner.route.oneday.kernels.routes import refresh, resize
from millwatch_planner.route.oneday.kernels.ruin import (
    FARTHEST_FIRST,
    enqueue,
    random_order,
    ruin,
    sort_queue,
)
from millwatch_planner.route.oneday.kernels.state import (
    State,
    keep_changes,
    overload,
    priced,
    undo_changes,
)
from millwatch_planner.route.oneday.kernels.vehicles import change_vehicle, refit
from millwatch_planner.search.kernels import IntArray, Record, inlined, kernel, merged
from millwatch_planner.search.rng import Rng, below, uniform

# The chance that a move...
_REWIRE = 0.2  # reconnects routes
_ALSO_RUIN = 0.15  # and then takes strings out as well
_VEHICLE = 0.1  # first changes a route's vehicle
_WHOLE = 0.3  # empties a route, over its number of stops
_REOPEN = 0.5  # and then starts one with any vehicle, in a mixed fleet
_OPEN = 0.03  # starts a new route
_PATIENT = 0.5  # is finished however dear, since other vehicles may yet make it cheap

_HOPE = 3  # temperatures that taking strings out may win back after rewiring
_STAY, _AROUND = 40, 12  # so many moves start at so many near sites, whose roads stay in the cache
_MENDING = 0.2  # of such runs of moves go to an overloaded route or an unserved site
_FEASIBLE = 0.4  # the share of the walk that is to be free of overload
_STEERING = 0.5  # how far a move for each seed changes the logarithm of the price
_FEW_SEEDS = 50
_LEAST_PRICE = 1e-3  # of the haulage; the price moves by factors, so it must stay clear of 0
_MOST_PRICE = 1e6
_ROUNDING = 1e-11  # a relative gain below this is the drift of a running sum
_MOVE_NS = 100


@kernel
def load(net: Network, state: State, calls: IntArray) -> None:
    """Start from these calls. A route that breaks a rule, or has no vehicle, is left out."""
    for route in range(state.walk[0].top):
        resize(state, state.routes[route], 0)
    for site in range(net.depot):
        state.route_of[site] = NONE
    route = size = served = 0
    for row in range(len(calls)):
        record, stops = state.routes[route], state.stops[route]
        size = min(size + 1, net.most_stops)
        stops[size].site = calls[row, 0]
        if row + 1 < len(calls) and calls[row + 1, 1] == calls[row, 1]:
            continue
        record.kind = calls[row, 2]
        resize(state, record, size)
        refresh(net, record, stops)
        if record.broken or state.spare[record.kind] < 0:
            resize(state, record, 0)
        for position in range(1, record.size + 1):
            state.route_of[stops[position].site] = route
        route, size, served = route + (record.size > 0), 0, served + record.size
    state.walk[0].top, state.walk[0].unserved = route, net.depot - served


@inlined
def _save(state: State, calls: IntArray) -> None:
    row = 0
    for route in range(state.walk[0].top):
        for position in range(1, state.routes[route].size + 1):
            calls[row, 0] = state.stops[route, position].site
            calls[row, 1], calls[row, 2] = route, state.routes[route].kind
            row += 1


@inlined
def _is_overloaded(net: Network, route: Record) -> int:
    return int(route.size > 0 and overload(net.kinds[route.kind], route.load, route.weight) > 0)


@inlined
def _change(net: Network, state: State, price: float) -> float:
    """What the move adds to the routes' cost, at this price of overload."""
    change = 0.0
    for entry in range(state.walk[0].changed):
        now, before = state.routes[state.journal[entry]], state.kept_routes[entry]
        change += priced(net.kinds[now.kind], now, price)
        change -= priced(net.kinds[before.kind], before, price)
        change += math.inf if now.broken and now.size else 0.0
    return change


@merged
def _refresh_changes(net: Network, state: State) -> None:
    for entry in range(state.walk[0].changed):
        refresh(net, state.routes[state.journal[entry]], state.stops[state.journal[entry]])


@inlined
def _centre(net: Network, state: State, rng: Rng, overloaded: int) -> int:
    """A site for the next few moves to stay near: any seed, or one that needs them most."""
    centre = int(state.seeds[below(rng, state.walk[0].focus)])
    if (overloaded or state.walk[0].unserved) and uniform(rng) < _MENDING:
        for _ in range(net.depot):
            centre = below(rng, net.depot)
            route = state.route_of[centre]
            if route == NONE or _is_overloaded(net, state.routes[route]):
                break
    return centre


@merged
def _move(
    net: Network, state: State, rng: Rng, seed: int, allowed: float, heat: float, filling: bool
) -> bool:
    """Change the plan, and say whether that costs less than is `allowed`.

    If `filling`, only find places for all sites that have none.
    """
    walk, is_mixed = state.walk[0], len(net.kinds) > 1
    unserved = walk.unserved
    choice, order = uniform(rng), FARTHEST_FIRST
    opening, ruining = False, not filling
    if filling:
        for site in range(net.depot):
            if state.route_of[site] == NONE:
                enqueue(state, site)
    elif choice < _REWIRE:
        ruining = uniform(rng) < _ALSO_RUIN
        if not rewire(net, state, rng, seed, allowed + ruining * _HOPE * heat):
            return False
    elif is_mixed and choice > 1 - _VEHICLE:
        change_vehicle(net, state, rng, seed)
    if ruining:
        route = state.route_of[seed]
        whole = route != NONE and uniform(rng) * state.routes[route].size < _WHOLE
        ruin(net, state, rng, seed, whole)
        order, opening = (
            random_order(net, rng),
            uniform(rng) < (_REOPEN if whole and is_mixed else _OPEN),
        )
    _refresh_changes(net, state)
    sort_queue(net, state, rng, order)
    retried = unserved + walk.queued - walk.unserved  # had no route before the move either
    left = allowed - _change(net, state, walk.price) + net.fine * retried
    if left == -math.inf:
        return False
    if is_mixed and uniform(rng) < _PATIENT:
        left = max(left, 0.5 * net.fine)
    if not recreate(net, state, rng, left, opening, filling):
        return False
    if is_mixed and refit(net, state):
        _refresh_changes(net, state)
    return bool(_change(net, state, walk.price) + net.fine * (walk.unserved - unserved) < allowed)


@kernel
def anneal(
    net: Network, state: State, best: IntArray, rng: Rng, effort: int, hot: float, cold: float
) -> None:
    """Make moves for `effort`, while the temperature falls from `hot` to `cold`.

    A complete plan with no overload that beats the walk's best is saved in `best`.
    """
    walk, cost, overloaded = state.walk[0], 0.0, 0
    for route in range(walk.top):
        record = state.routes[route]
        cost += priced(net.kinds[record.kind], record, 0.0)
        overloaded += _is_overloaded(net, record)
    walk.effort, filling = 0, walk.unserved > 0
    centre = moves = 0
    steering = _STEERING / max(walk.focus, _FEW_SEEDS)
    while True:
        if overloaded == walk.unserved == 0 and cost * (1 + _ROUNDING) < walk.best:
            walk.best = cost
            _save(state, best)
        if walk.effort > effort:
            return
        heat = hot + (cold - hot) * walk.effort / max(effort, 1)
        allowed, unserved = -heat * math.log(1 - uniform(rng)), walk.unserved
        walk.effort += _MOVE_NS
        if moves == 0:
            centre, moves = _centre(net, state, rng, overloaded), _STAY
        moves -= 1
        seed = int(net.neighbours[centre, below(rng, min(_AROUND, net.depot))])
        if _move(net, state, rng, seed, allowed, heat, filling):
            cost += _change(net, state, 0.0)
            for entry in range(walk.changed):
                overloaded += _is_overloaded(net, state.routes[state.journal[entry]])
                overloaded -= _is_overloaded(net, state.kept_routes[entry])
            keep_changes(state)
        else:
            undo_changes(state)
            walk.unserved = unserved
        while walk.top and not state.routes[walk.top - 1].size:
            walk.top -= 1
        price = walk.price * (1 + steering * (_FEASIBLE - (overloaded == 0)))
        walk.price = max(_LEAST_PRICE * net.haulage, min(price, _MOST_PRICE * net.haulage))
        filling = False
