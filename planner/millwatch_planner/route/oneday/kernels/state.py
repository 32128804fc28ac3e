"""A plan in the form that moves change, and the journal that lets a move be taken back."""

from typing import NamedTuple

import numpy as np

from millwatch_planner.route.oneday.kernels.network import NONE, SLACK, Network
from millwatch_planner.search.kernels import FloatArray, IntArray, Record, Records, inlined

STOP = np.dtype(
    [
        ("site", "u8"),  # unsigned, which makes it quicker as an index
        ("leg", "f8"),  # the distance from the stop before
        ("drive", "f8"),  # and the time
        ("leaves", "f8"),  # at the earliest
        ("due", "f8"),  # the last arrival that suits this stop and all after it
    ]
)
ROUTE = np.dtype(
    [
        ("size", "i8"),  # an empty route holds no vehicle, and its other fields mean nothing
        ("kind", "u8"),
        ("load", "f8"),
        ("weight", "f8"),
        ("room", "f8"),  # for more load, and 0 if it is overloaded
        ("length", "f8"),
        ("barred", "i8"),  # by any of its sites
        ("tried", "i8"),  # the last insertion that looked at it
        ("changed", "?"),
        ("broken", "?"),  # it is late, or a site does not admit its vehicle
    ],
    align=True,
)
WALK = np.dtype(
    [
        ("price", "f8"),  # of a unit of overload
        ("best", "f8"),  # the cost of the best complete plan so far
        ("effort", "i8"),  # in nanoseconds, roughly
        ("top", "i8"),  # the routes from this one on are empty
        ("changed", "i8"),  # entries in the journal
        ("queued", "i8"),
        ("unserved", "i8"),  # sites on no route, the queued ones among them
        ("insertions", "i8"),
        ("focus", "i8"),  # the number of seeds
    ]
)


class State(NamedTuple):
    routes: Records
    stops: Records  # [route, position]; the depot is at 0 and at size + 1
    route_of: IntArray  # [site], or NONE
    spare: IntArray  # [kind]: vehicles with no route
    journal: IntArray  # the routes that the move in hand has changed
    kept_routes: Records  # [entry of the journal]: as they were before
    kept_stops: Records
    queue: IntArray  # the sites that the move is to put back
    keys: FloatArray  # by which they are sorted
    candidates: IntArray  # routes to try for the site in hand
    seeds: IntArray  # the sites around which moves are made
    walk: Records  # one row


def blank_state(net: Network) -> State:
    count = min(net.depot, int(net.kinds["count"].sum())) + 1
    shape = count, net.most_stops + 2
    return State(
        routes=np.zeros(count, ROUTE),
        stops=np.zeros(shape, STOP),
        route_of=np.full(net.depot, NONE, np.int64),
        spare=net.kinds["count"].copy(),
        journal=np.zeros(count, np.int64),
        kept_routes=np.zeros(count, ROUTE),
        kept_stops=np.zeros(shape, STOP),
        queue=np.zeros(net.depot, np.int64),
        keys=np.zeros(net.depot),
        candidates=np.zeros(max(count, net.neighbours.shape[1]), np.int64),
        seeds=np.arange(net.depot, dtype=np.int64),
        walk=np.zeros(1, WALK),
    )


@inlined
def overload(kind: Record, load: float, weight: float) -> float:
    excess = max(0.0, load - kind.capacity * SLACK) + max(0.0, weight - kind.max_weight * SLACK)
    return float(excess)


@inlined
def priced(kind: Record, route: Record, price: float) -> float:
    """What the route costs with this kind of vehicle, overload included."""
    cost = kind.fixed + kind.rate * route.length + price * overload(kind, route.load, route.weight)
    return float(cost) if route.size else 0.0


@inlined
def note_change(state: State, route: int) -> None:
    """Call it before a route is changed."""
    record, walk = state.routes[route], state.walk[0]
    if not record.changed:
        state.journal[walk.changed] = route
        state.kept_routes[walk.changed] = record
        stops, kept = state.stops[route], state.kept_stops[walk.changed]
        for position in range(record.size + 2):
            kept[position] = stops[position]
        record.changed = True
        walk.changed += 1


@inlined
def keep_changes(state: State) -> None:
    walk = state.walk[0]
    for entry in range(walk.changed):
        state.routes[state.journal[entry]].changed = False
    walk.changed = walk.queued = 0


@inlined
def undo_changes(state: State) -> None:
    walk = state.walk[0]
    for entry in range(walk.queued):
        state.route_of[state.queue[entry]] = NONE
    for entry in range(walk.changed):
        route, before = state.journal[entry], state.kept_routes[entry]
        state.spare[state.routes[route].kind] += state.routes[route].size > 0
        state.spare[before.kind] -= before.size > 0
        state.routes[route] = before
        stops, kept = state.stops[route], state.kept_stops[entry]
        for position in range(before.size + 2):
            stops[position] = kept[position]
        for position in range(1, before.size + 1):
            state.route_of[kept[position].site] = route
    walk.changed = walk.queued = 0
