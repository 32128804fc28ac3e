"""A plan in the form that moves change, and the journal that lets a move be taken back.

A visit is known by its site, its day and its call, which is 0 unless visits may be split.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from millwatch_planner.route.kernels.compartments import CHOICE, PARCEL
from millwatch_planner.route.kernels.network import NONE, Network
from millwatch_planner.search.kernels import FloatArray, IntArray, Record, Records, inlined

ROUTE = np.dtype(
    [
        ("day", "i8"),
        ("kind", "i8"),
        ("size", "i8"),  # the number of visits
        ("late", "?"),
        ("changed", "?"),
        ("capacity", "f8"),
        ("load", "f8"),
        ("length", "f8"),
        ("fixed", "f8"),
        ("rate", "f8"),
        ("deadline", "f8"),
        ("weight", "f8"),
        ("max_weight", "f8"),
        ("misfit", "f8"),  # what finds no compartment
        ("lead", "i8"),  # the first route of its vehicle, which is `late` and has `wage` for all
        ("wage", "f8"),  # that is due
        ("turn", "f8"),  # a vehicle drives its routes in the order of this
    ],
    align=True,
)
ACCOUNT = np.dtype([("cost", "f8"), ("unmet", "f8"), ("changed", "?")], align=True)
TIMES = np.dtype([("leaves", "f8"), ("due", "f8")])  # due: the last arrival that suits all after
CLOCK = np.dtype(
    [
        ("first", "i8"),  # the step at which the route leaves the depot
        ("leaves", "f8"),  # at the earliest
        ("steps", "i8"),  # this and the rest are for the whole vehicle, and kept with its lead
        ("work", "f8"),  # all its driving, service and reloading
        ("late", "?"),
        ("fresh", "?"),  # whether its clocks and steps match its routes
    ],
    align=True,
)
STEP = np.dtype(
    [
        ("place", "i8"),
        ("pause", "f8"),  # for reloading, before a trip
        ("travel", "f8"),  # from the step before, with the pause
        ("release", "f8"),  # when a trip's goods are ready
        ("service", "f8"),
        ("leaves", "f8"),  # at the earliest, if the driver has had no break
        ("leaves_rested", "f8"),  # at the earliest, if the break is done with
        ("due", "f8"),  # the last arrival that suits all after, in the same two cases
        ("due_rested", "f8"),
    ]
)
EXTRA_STEPS = 3  # for each route, besides its sites: its start, and the two ends of a day
_MISFITS = 4096  # answers that are remembered
_ROUNDING = 1e-9  # of a capacity: a load is a running sum, which drifts


class Genes(NamedTuple):
    """A whole plan, small enough to copy."""

    route: IntArray  # [site, day, call], or NONE
    position: IntArray  # [site, day, call]
    quantity: FloatArray  # [stock, day, call]

    def copy(self) -> "Genes":
        return Genes(self.route.copy(), self.position.copy(), self.quantity.copy())


class State(NamedTuple):
    routes: Records
    stops: NDArray[np.uint32]  # [route, position]; the depot is at 0 and at size + 1
    legs: FloatArray  # [route, position]: the distance to the next stop
    times: Records  # [route, position]
    clocks: Records  # [route]. These and the steps are not copied, but worked out again.
    steps: Records  # each vehicle's day, in the room of its routes; then room for a trial
    route_of: IntArray  # [site, day, call], or NONE
    quantity: FloatArray  # [stock, day, call]
    level: FloatArray  # [stock, day], at the day's close
    accounts: Records  # [site]
    spare: FloatArray  # [scarce product, day]: the depot's closing stock
    unused: IntArray  # [day, kind]: the routes from this one on are empty
    changed_routes: IntArray  # their number, then the routes
    changed_sites: IntArray
    parcels: Records  # this and the rest are room to load compartments in, and are not copied
    choices: Records  # [bay]
    misfits: FloatArray


def blank_genes(net: Network) -> Genes:
    shape = (net.depot, net.days, int(net.sites["calls"].max()))
    quantity = np.zeros((len(net.stocks), *shape[1:]))
    return Genes(np.full(shape, NONE, np.int64), np.zeros(shape, np.int64), quantity)


def blank_state(net: Network) -> State:
    """Room for any plan; `load` puts one in."""
    fleet, genes = net.fleet.ravel(), blank_genes(net)
    owner = np.repeat(np.arange(len(fleet)), fleet["last"] - fleet["first"])
    routes = np.zeros(len(owner), ROUTE)
    routes["day"], routes["kind"] = np.divmod(owner, net.fleet.shape[1])
    for name in ("capacity", "max_weight", "fixed", "rate", "deadline"):
        routes[name] = fleet[name][owner]
    numbers = np.arange(len(owner))
    routes["lead"] = numbers - (numbers - fleet["first"][owner]) % fleet["trips"][owner]
    steps = (len(routes) + fleet["trips"].max()) * (net.depot + EXTRA_STEPS)
    shape = (len(routes), net.depot + 2)
    return State(
        routes=routes,
        stops=np.zeros(shape, np.uint32),
        legs=np.zeros(shape),
        times=np.zeros(shape if net.timed else (0, 0), TIMES),
        clocks=np.zeros(len(routes) if net.in_shifts else 0, CLOCK),
        steps=np.zeros(steps if net.in_shifts else 0, STEP),
        route_of=genes.route,
        quantity=genes.quantity,
        level=np.zeros((len(net.stocks), net.days)),
        accounts=np.zeros(net.depot, ACCOUNT),
        spare=net.supply.copy(),
        unused=net.fleet["first"].copy(),
        changed_routes=np.zeros(len(routes) + 1, np.int64),
        changed_sites=np.zeros(net.depot + 1, np.int64),
        parcels=np.zeros(len(net.stocks) + 1 if net.apart else 0, PARCEL),
        choices=np.zeros(net.bays.shape[1], CHOICE),
        misfits=np.zeros((_MISFITS if net.bays.size else 0, 5 + 2 * net.bays.shape[1])),
    )


@inlined
def route_cost(route: Record) -> float:
    return float(route.wage + (route.fixed + route.rate * route.length if route.size else 0.0))


@inlined
def overload(route: Record) -> float:
    """How much of its load, as it is mixed, would have to come off."""
    excess: float = max(route.load - route.capacity, route.misfit)
    if route.weight > route.max_weight:
        excess = max(excess, route.load * (1 - route.max_weight / route.weight))
    return excess if excess > _ROUNDING * route.capacity else 0.0


@inlined
def note_change(records: Records, journal: IntArray, index: int) -> None:
    if not records[index].changed:
        records[index].changed = True
        journal[0] += 1
        journal[journal[0]] = index


@inlined
def copy_changes(net: Network, state: State, source: State, target: State) -> None:
    """Make `target` equal `source` in all that the journal of `state` lists, and empty it."""
    for entry in range(state.changed_routes[0]):
        route = state.changed_routes[entry + 1]
        source.routes[route].changed = False
        target.routes[route] = source.routes[route]
        for position in range(source.routes[route].size + 2):
            target.stops[route, position] = source.stops[route, position]
            target.legs[route, position] = source.legs[route, position]
        for position in range(source.routes[route].size + 2 if net.timed else 0):
            target.times[route, position] = source.times[route, position]
        if net.in_shifts:
            target.clocks[source.routes[route].lead].fresh = False
    for entry in range(state.changed_sites[0]):
        site = state.changed_sites[entry + 1]
        source.accounts[site].changed = False
        target.accounts[site] = source.accounts[site]
        for call in range(net.sites[site].calls):
            for day in range(net.days):
                target.route_of[site, day, call] = source.route_of[site, day, call]
        for stock in range(net.sites[site].first, net.sites[site].last):
            supply = net.stocks[stock].supply
            for day in range(net.days):
                target.level[stock, day] = source.level[stock, day]
                if supply != NONE:
                    target.spare[supply, day] = source.spare[supply, day]
            for call in range(net.sites[site].calls):
                for day in range(net.days):
                    target.quantity[stock, day, call] = source.quantity[stock, day, call]
    state.changed_routes[0] = state.changed_sites[0] = 0


@inlined
def site_at(state: State, route: int, position: int) -> int:
    """Stops are unsigned, which makes them quicker as indices, and everything else is not."""
    return int(np.int64(state.stops[route, position]))


@inlined
def call_on(state: State, site: int, day: int, route: int) -> int:
    """Which of the site's calls is on this route, or NONE. Route NONE finds a free call."""
    for call in range(state.route_of.shape[2]):
        if state.route_of[site, day, call] == route:
            return call
    return NONE


@inlined
def visit_load(net: Network, state: State, site: int, day: int, call: int) -> float:
    load = 0.0
    for stock in range(net.sites[site].first, net.sites[site].last):
        load += state.quantity[stock, day, call]
    return load


@inlined
def add_quantity(net: Network, state: State, stock: int, day: int, call: int, more: float) -> None:
    """Take it from the depot. The route's load and the site's account are left to the caller."""
    state.quantity[stock, day, call] += more
    supply = net.stocks[stock].supply
    if supply != NONE:
        for later in range(day, net.days):
            state.spare[supply, later] -= more


@inlined
def missing(net: Network, state: State, stock: int, day: int) -> float:
    """What a day's need goes without, be that tolerated or not."""
    level: float = state.level[stock, day - 1] if day else 0.0
    for call in range(net.sites[net.stocks[stock].site].calls):
        level += state.quantity[stock, day, call]
    return max(0.0, float(net.needs[stock, day].amount) - level)


@inlined
def update_account(net: Network, state: State, site: int) -> None:
    """Work out the site's levels, and what they and its shortages cost."""
    note_change(state.accounts, state.changed_sites, site)
    cost = unmet = 0.0
    for stock in range(net.sites[site].first, net.sites[site].last):
        level = 0.0
        for day in range(net.days):
            level += state.quantity[stock, day, 0] - net.needs[stock, day].amount
            for call in range(1, net.sites[site].calls):
                level += state.quantity[stock, day, call]
            if level < -net.tiny and len(net.graces):
                grace = min(-level, net.graces[stock, day].amount)
                level, cost = level + grace, cost + grace * net.graces[stock, day].cost
            if level < -net.tiny:
                cost -= level * net.needs[stock, day].shortage
                unmet -= level * net.stocks[stock].unmet
            level = max(level, 0.0)
            state.level[stock, day] = level
            cost += level * net.stocks[stock].holding
    state.accounts[site].cost = cost
    state.accounts[site].unmet = unmet
