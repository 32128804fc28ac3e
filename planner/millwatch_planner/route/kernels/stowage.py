"""How a route's cargo fits its vehicle's compartments. Each trip is loaded anew."""

import math

from millwatch_planner.route.kernels.compartments import assign, cached_misfit, sort_parcels
from millwatch_planner.route.kernels.network import NONE, ZERO, Network
from millwatch_planner.route.kernels.state import State, call_on, missing, site_at
from millwatch_planner.search.kernels import (
    FloatArray,
    IntArray,
    Record,
    Records,
    called,
    inlined,
    kernel,
    merged,
)

_NOISE = 1e-10  # of a capacity; less than any overload that counts


@inlined
def _vehicle(net: Network, state: State, route: int) -> Record:
    return net.fleet[state.routes[route].day, state.routes[route].kind]


@merged
def _bays(net: Network, state: State, route: int) -> Records:
    return net.bays[state.routes[route].kind][: _vehicle(net, state, route).bays]


@inlined
def _key(net: Network, state: State, route: int, stock: int) -> int:
    """Stocks with the same key may share a compartment."""
    return int(net.stocks[stock].product) if _vehicle(net, state, route).metered else int(stock)


@inlined
def _pack(parcels: Records, count: int, key: int, product: int, amount: float) -> int:
    """Add to the parcel with this key, or start it. Returns the number of parcels."""
    for index in range(count):
        if parcels[index].key == key:
            parcels[index].amount += amount
            return count
    parcels[count].key, parcels[count].product, parcels[count].amount = key, product, amount
    return count + 1


@inlined
def _pack_route(net: Network, state: State, route: int, but: int) -> tuple[int, float]:
    """List a route's parcels but one. Returns their number, and the amount of that one."""
    day, count, other = state.routes[route].day, ZERO, 0.0
    for position in range(1, state.routes[route].size + 1):
        site = site_at(state, route, position)
        call = call_on(state, site, day, route)
        for stock in range(net.sites[site].first, net.sites[site].last):
            amount, key = state.quantity[stock, day, call], _key(net, state, route, stock)
            if key == but:
                other += amount
            elif amount > net.tiny:
                count = _pack(state.parcels, count, key, net.stocks[stock].product, amount)
    return count, other


@inlined
def _most_wanted(net: Network, stock: int, day: int) -> float:
    needs = net.needs[stock]
    left = needs[net.days].before - needs[day].before
    if len(net.graces):
        left -= net.graces[stock, net.days - 1].lean
    return float(min(needs[day].ceiling, math.inf if net.stocks[stock].holding < 0 else left))


@called
def misfit_with(
    net: Network, state: State, route: int, site: int, call: int
) -> tuple[float, float]:
    """What of a route's cargo finds no compartment once a visit joins it, and that visit's load.

    With no site, it is the cargo as it is. With no call, the site gets all that it can use.
    """
    record, count, load = state.routes[route], _pack_route(net, state, route, NONE)[0], 0.0
    for stock in range(net.sites[site].first, net.sites[site].last if site != NONE else 0):
        amount = state.quantity[stock, record.day, call]
        if call == NONE:
            amount = min(_most_wanted(net, stock, record.day), record.capacity)
        if amount > net.tiny:
            key, load = _key(net, state, route, stock), load + amount
            count = _pack(state.parcels, count, key, net.stocks[stock].product, amount)
    if count == 0:
        return 0.0, 0.0
    parcels, bays, noise = state.parcels[:count], _bays(net, state, route), _NOISE * record.capacity
    sort_parcels(parcels)
    return cached_misfit(bays, parcels, state.choices, noise, record.kind, state.misfits), load


@inlined
def has_bays(net: Network, state: State, route: int) -> bool:
    return net.apart and _vehicle(net, state, route).bays > 0


@merged
def misfit_of(net: Network, state: State, route: int) -> float:
    return misfit_with(net, state, route, NONE, NONE)[0]


@merged
def added_misfit(
    net: Network, state: State, route: int, site: int, call: int
) -> tuple[float, float]:
    """As `misfit_with`, less what did not fit before."""
    misfit, load = misfit_with(net, state, route, site, call)
    if misfit > 0:
        misfit = max(0.0, misfit - misfit_with(net, state, route, NONE, NONE)[0])
    return misfit, load


@inlined
def comes_on_another(net: Network, state: State, route: int, stock: int) -> bool:
    """Whether a stock that may not be split is on another route that day."""
    site, day = net.stocks[stock].site, state.routes[route].day
    for call in range(net.sites[site].calls if net.by_product else 0):
        if state.route_of[site, day, call] != route and state.quantity[stock, day, call] > net.tiny:
            return True
    return False


@called
def space_for(net: Network, state: State, route: int, stock: int) -> float:
    """How much more of a stock the compartments take, after all else. It may be below 0."""
    if comes_on_another(net, state, route, stock):
        return 0.0
    if not has_bays(net, state, route):
        return math.inf
    key, bays, capacity = _key(net, state, route, stock), _bays(net, state, route), 0.0
    count, aboard = _pack_route(net, state, route, key)
    sort_parcels(state.parcels[:count])
    for bay in bays:
        capacity += bay.capacity
    _pack(state.parcels, count, key, net.stocks[stock].product, capacity)
    noise, space = _NOISE * state.routes[route].capacity, -aboard
    assign(bays, state.parcels[: count + 1], state.choices, count, noise)
    for index in range(len(bays)):
        space += bays[index].capacity if state.choices[index].best == count else 0.0
    return space


@inlined
def space_owned(
    net: Network, state: State, owners: IntArray, route: int, stock: int
) -> tuple[float, int]:
    """The capacity of a stock's compartments on a route, and one of them to stand for all."""
    if not has_bays(net, state, route):
        return math.inf, NONE
    bays, key, space, last = _bays(net, state, route), _key(net, state, route, stock), 0.0, NONE
    for index in range(len(bays)):
        if owners[route, index] == key:
            space, last = space + bays[index].capacity, index
    return space, last


@called
def held_for_other_groups(
    net: Network, state: State, quantity: FloatArray, route: int, stock: int
) -> float:
    """What a stock's compartments hold of other products of its grade, which flow apart."""
    day, key, held = state.routes[route].day, _key(net, state, route, stock), 0.0
    for position in range(1, state.routes[route].size + 1):
        site = state.stops[route, position]
        for other in range(net.sites[site].first, net.sites[site].last):
            is_apart = net.stocks[other].group != net.stocks[stock].group
            if is_apart and _key(net, state, route, other) == key:
                held += quantity[other, day, call_on(state, site, day, route)]
    return held


@inlined
def _neediest(
    net: Network, state: State, owners: IntArray, route: int, product: int, parcels: Records
) -> int:
    """The key of the stock that could best use one more compartment, for this or any product."""
    most, best = -math.inf, NONE
    for position in range(1, state.routes[route].size + 1):
        site = net.sites[state.stops[route, position]]
        for stock in range(site.first, site.last):
            if product != NONE and product != net.stocks[stock].product:
                continue
            key, want = _key(net, state, route, stock), 0.0
            for day in range(state.routes[route].day, net.days):
                want += missing(net, state, stock, day)
            for parcel in parcels:
                want += parcel.amount if parcel.key == key else 0.0
            want -= space_owned(net, state, owners, route, stock)[0]
            if want > most and not comes_on_another(net, state, route, stock):
                most, best = want, key
    return best


@kernel
def share_out(net: Network, state: State, owners: IntArray) -> None:
    """Give each compartment of each route a key: for what it carries, or else may yet carry."""
    for route in range(len(state.routes)):
        if state.routes[route].size == 0 or not has_bays(net, state, route):
            continue
        bays, count = _bays(net, state, route), _pack_route(net, state, route, NONE)[0]
        parcels = state.parcels[:count]
        sort_parcels(parcels)
        assign(bays, parcels, state.choices, count, _NOISE * state.routes[route].capacity)
        for bay in range(len(bays)):
            best = state.choices[bay].best
            owners[route, bay] = NONE if best == NONE else parcels[best].key
        for bay in range(len(bays)):
            if owners[route, bay] == NONE:
                owners[route, bay] = _neediest(
                    net, state, owners, route, bays[bay].product, parcels
                )
