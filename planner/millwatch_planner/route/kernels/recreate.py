"""Puts the queued sites back into the plan, one at a time."""

import math

from millwatch_planner.route.kernels.loading import added_overload, room_at, visit_ready
from millwatch_planner.route.kernels.move import Move
from millwatch_planner.route.kernels.network import NONE, ZERO, Network
from millwatch_planner.route.kernels.offers import STOWING_NS, gather_offers
from millwatch_planner.route.kernels.readiness import hold_back, ready_before, wanted_before
from millwatch_planner.route.kernels.replenish import find_labels
from millwatch_planner.route.kernels.shifts import place_in_shift
from millwatch_planner.route.kernels.state import (
    State,
    add_quantity,
    call_on,
    update_account,
    visit_load,
)
from millwatch_planner.route.kernels.stockwise import follow_stock, shed
from millwatch_planner.route.kernels.stowage import added_misfit, has_bays
from millwatch_planner.route.kernels.tours import attach, cheapest_place, detach
from millwatch_planner.search.kernels import Record, inlined, kernel, merged
from millwatch_planner.search.rng import Rng, below, uniform

_SITE_NS, _DAY_NS, _ROUTE_NS = 80, 60, 15  # effort for a site, a day replanned and a route tried
_HURRY = 0.3  # the chance that a visit waits only for some of the site's goods
_STOCKWISE = 0.5  # the chance that goods which are kept apart are planned one after the other


@inlined
def _put_back(net: Network, state: State, move: Move, site: int, day: int, blink: int) -> bool:
    """Give the site's loose visits of a day their cheapest places, if there are any."""
    terms = move.terms[0]
    for call in range(net.sites[site].calls):
        load = visit_load(net, state, site, day, call)
        if state.route_of[site, day, call] != NONE or load <= 0:
            continue
        least, best, best_after = math.inf, NONE, NONE
        ready = visit_ready(net, state, site, day, call)
        for kind in range(net.fleet.shape[1]):
            fleet = net.fleet[day, kind]
            last = min(fleet.last, state.unused[day, kind] + fleet.trips)
            for route in range(fleet.first, last if net.admits[site, kind] else 0):
                record = state.routes[route]
                toll = terms.price * max(0.0, min(load, record.load + load - record.capacity))
                if net.mixed_loads:
                    toll = terms.price * added_overload(net, state, route, site, day, call)
                if toll >= least or route == terms.barred:
                    continue
                if net.sites[site].calls > 1 and call_on(state, site, day, route) != NONE:
                    continue
                cost, after = cheapest_place(net, state, route, site, blink, ready)
                terms.effort += _ROUTE_NS + record.size
                if route == terms.opened and record.size == 0 and after != NONE:
                    cost = 0.0
                if cost + toll < least and has_bays(net, state, route):
                    toll = max(toll, terms.price * added_misfit(net, state, route, site, call)[0])
                    terms.effort += STOWING_NS
                if cost + toll < least:
                    least, best, best_after = cost + toll, route, after
        if best == NONE:
            return False
        attach(net, state, site, call, best, best_after)
    return True


@inlined
def _withdraw(net: Network, state: State, site: int) -> None:
    """Cancel all the site's visits."""
    first, last = net.sites[site].first, net.sites[site].last
    for day in range(net.days):
        for call in range(net.sites[site].calls):
            if state.route_of[site, day, call] != NONE:
                detach(net, state, site, day, call)
            for stock in range(first, last):
                add_quantity(net, state, stock, day, call, -state.quantity[stock, day, call])


@inlined
def _note_available(net: Network, state: State, move: Move, site: int) -> None:
    """What the depot has for the site, of the stocks that are being planned."""
    first, only = net.sites[site].first, move.terms[0].only
    for stock in range(first, net.sites[site].last):
        supply, least = net.stocks[stock].supply, 0.0 if NONE != only != stock else math.inf
        for day in range(net.days - 1, -1, -1):
            if supply != NONE:
                least = min(least, state.spare[supply, day])
            move.available[stock - first, day] = least


@merged
def _gather(net: Network, state: State, move: Move, rng: Rng, site: int, blink: int) -> None:
    """Each day's offers. They wait for all the site's goods, or for as many as any route can."""
    first, last = net.sites[site].first, net.sites[site].last
    for day in range(net.days):
        ready, is_firm = 0.0, len(net.ready) > 0
        if is_firm and move.terms[0].blink and last > first and uniform(rng) < _HURRY:
            ready = net.ready[first + below(rng, last - first), day]
            # Of split visits, one may yet be able to wait for the rest.
            is_firm = net.sites[site].calls == 1 or uniform(rng) < 0.5
        elif is_firm:
            ready = ready_before(net, move, site, day, math.inf)
        while ready != NONE:
            gather_offers(net, state, move, site, day, blink, ready)
            if move.front[day, 0] or ready == 0:
                break
            ready = ready_before(net, move, site, day, ready)
        if ready == NONE:
            move.front[day, 0], move.bias[site, day] = 0, 0.0
        elif is_firm:
            hold_back(net, move, site, day, ready)


@merged
def _place_again(
    net: Network, state: State, move: Move, site: int, route: int
) -> tuple[int, float]:
    """An offer's place after the site's other calls were made, and how long it can wait."""
    day = state.routes[route].day
    after, ready = NONE, math.inf
    while after == NONE and ready != NONE:
        ready = wanted_before(net, move, site, day, ready)
        if ready != NONE:
            after = place_in_shift(net, state, route, site, NONE, ready)[1]
    return after, math.inf if after == NONE else ready


@inlined
def _fill(
    net: Network, state: State, move: Move, site: int, call: int, offer: Record, ready: float
) -> float:
    """Give a call what it has room for of `move.wants`, first the goods that it waits for.

    The last call of a day takes any overload. Where weight counts, some moves mix the goods evenly,
    which may be the only way in which they fit. Returns the load.
    """
    first, last, record = net.sites[site].first, net.sites[site].last, state.routes[offer.route]
    room, payload, share, load = math.inf, math.inf, 1.0, 0.0
    if offer.rest != NONE:
        room, payload = record.capacity - record.load, record.max_weight - record.weight
        if net.mixed_loads and move.terms[0].by_priority:
            wanted = net.tiny
            for index in range(last - first):
                wanted += move.wants[index].amount
            share = min(1.0, room_at(net, state, offer.route, site, record.day) / wanted)
    for is_second in range(2 if len(net.ready) else 1):
        for stock in range(first, last):
            if len(net.ready):
                time = net.ready[stock, record.day]
                if time > ready or (time < ready) != is_second:
                    continue
            want, density = move.wants[stock - first], net.stocks[stock].density
            amount = min(
                room - load, share * want.amount, payload / density if density else math.inf
            )
            if amount > net.tiny:
                add_quantity(net, state, stock, record.day, call, amount)
                want.amount -= amount
                load, payload = load + amount, payload - amount * density
    return load


@merged
def _follow_labels(net: Network, state: State, move: Move, site: int) -> bool:
    """Make the visits of the best label. Returns whether all found their places.

    Two calls by one vehicle may each fit its day, and not both. The second is then left loose.
    """
    first, last, label, is_placed = net.sites[site].first, net.sites[site].last, 0, True
    for day in range(net.days - 1, -1, -1):
        number, parent = move.labels[day + 1, label].offer, move.labels[day + 1, label].parent
        for index in range(last - first):
            before = move.holdings[day, parent, index].shipped
            move.wants[index].amount = move.holdings[day + 1, label, index].shipped - before
        label, call = parent, ZERO
        while number != NONE:
            offer = move.offers[number]
            number, after, ready = offer.rest, offer.after, math.inf
            if net.in_shifts and (call or len(net.ready)):
                after, ready = _place_again(net, state, move, site, offer.route)
            if _fill(net, state, move, site, call, offer, ready):
                if after != NONE:
                    attach(net, state, site, call, offer.route, after)
                is_placed, call = is_placed and after != NONE, call + 1
    return is_placed


@inlined
def _drop_loose(net: Network, state: State, site: int, day: int) -> None:
    for call in range(net.sites[site].calls):
        if state.route_of[site, day, call] == NONE:
            for stock in range(net.sites[site].first, net.sites[site].last):
                add_quantity(net, state, stock, day, call, -state.quantity[stock, day, call])


@kernel
def recreate(net: Network, state: State, move: Move, rng: Rng) -> None:
    """Unless the terms' claim is NONE, all queued sites first lose all their visits.

    Otherwise each keeps those that it still has, and its goods, until its turn comes.
    """
    terms = move.terms[0]
    for entry in range(0 if terms.claim == NONE else terms.count):
        site = move.queue[entry]
        _withdraw(net, state, site)
        for stock in range(net.sites[site].first, net.sites[site].last):
            for day in range(net.days if net.stocks[stock].supply != NONE else 0):
                add_quantity(
                    net, state, stock, day, ZERO, terms.claim * net.needs[stock, day].amount
                )
    for entry in range(terms.count):
        site = move.queue[entry]
        blink = below(rng, terms.blink) if terms.blink else NONE
        terms.effort += _SITE_NS
        if terms.day != NONE and _put_back(net, state, move, site, terms.day, blink):
            continue
        _withdraw(net, state, site)
        first, turns, start, step, is_placed = net.sites[site].first, 0, 0, 0, True
        if net.apart and uniform(rng) < _STOCKWISE:
            turns = net.sites[site].last - first
            start, step = below(rng, max(turns, 1)), 2 * below(rng, 2) - 1
        for turn in range(max(turns, 1)):
            terms.only = first + (start + step * turn) % turns if turns else NONE
            _note_available(net, state, move, site)
            _gather(net, state, move, rng, site, blink)
            find_labels(net, move, site)
            if turns:
                follow_stock(net, state, move, terms.only)
            else:
                is_placed = _follow_labels(net, state, move, site)
        for day in range(0 if is_placed else net.days):
            if not _put_back(net, state, move, site, day, NONE):
                _drop_loose(net, state, site, day)
        if net.apart:
            shed(net, state, site, terms.price)
        update_account(net, state, site)
        terms.effort += _DAY_NS * net.days
