"""The ways to visit one site on one day: each a cost, and the room that it gives."""

import math

from millwatch_planner.route.kernels.loading import room_at, room_for
from millwatch_planner.route.kernels.move import Move
from millwatch_planner.route.kernels.network import NONE, Network
from millwatch_planner.route.kernels.state import State, call_on
from millwatch_planner.route.kernels.stowage import added_misfit, has_bays
from millwatch_planner.route.kernels.tours import cheapest_place
from millwatch_planner.search.kernels import IntArray, Records, inlined

_ROUTE_NS, _SPLIT_NS = 20, 15  # effort to try a route, besides 1 a stop; to combine two offers
STOWING_NS = 250  # effort to try a load in compartments


@inlined
def _admit(offers: Records, front: IntArray, new: int, price: float) -> bool:
    """An offer is beaten by one that costs no more even after paying for the room it lacks."""
    cost, room = offers[new].cost, offers[new].room
    for entry in range(front[0]):
        old = offers[front[entry + 1]]
        if old.cost + price * max(0.0, room - old.room) <= cost:
            return False
    count = 0
    for entry in range(front[0]):
        old = offers[front[entry + 1]]
        if cost + price * max(0.0, old.room - room) > old.cost:
            count += 1
            front[count] = front[entry + 1]
    front[0] = min(count + 1, len(front) - 1)
    front[front[0]] = new
    return True


@inlined
def _most_useful(net: Network, site: int, day: int) -> float:
    most = 0.0
    for stock in range(net.sites[site].first, net.sites[site].last):
        needs = net.needs[stock]
        left = needs[net.days].before - needs[day].before
        most += min(needs[day].ceiling, math.inf if net.stocks[stock].holding < 0 else left)
    return most


@inlined
def gather_offers(
    net: Network, state: State, move: Move, site: int, day: int, blink: int, ready: float
) -> None:
    """Fill `move.front[day]`. Where visits may be split, offers are combined as in a knapsack."""
    terms, offers, front = move.terms[0], move.offers, move.front[day]
    front[0], bias, move.bias[site, day] = 0, move.bias[site, day], 0.0
    most, calls = _most_useful(net, site, day), net.sites[site].calls
    if most <= net.tiny or not net.is_open[site, day]:
        return
    # The stocks that were planned before this one may have made visits.
    can_call = terms.only == NONE or NONE < call_on(state, site, day, NONE) < calls
    splits = 1 if net.apart and (net.by_product or terms.only == NONE) else calls
    share = len(offers) // net.days
    new, end = day * share, (day + 1) * share
    for kind in range(net.fleet.shape[1]):
        trips, empty = net.fleet[day, kind].trips, 0
        last = min(net.fleet[day, kind].last, state.unused[day, kind] + (calls + 1) * trips - 1)
        for route in range(net.fleet[day, kind].first, last if net.admits[site, kind] else 0):
            record = state.routes[route]
            if trips > 1 and route == record.lead:  # empty routes are alike only within a vehicle
                empty = 0
            if record.size == 0:
                empty += 1
                if empty > calls and route != terms.opened:
                    continue
            if route == terms.barred:
                continue
            if terms.only != NONE and call_on(state, site, day, route) != NONE:
                cost, after = 0.0, 0
            elif can_call:
                cost, after = cheapest_place(net, state, route, site, blink, ready)
            else:
                continue
            terms.effort += _ROUTE_NS + record.size
            if after == NONE:
                continue
            if route == terms.opened and record.size == 0:
                cost = 0.0
            if terms.only == NONE:
                room, older = room_at(net, state, route, site, day), new
                if room > 0 and has_bays(net, state, route):
                    misfit, load = added_misfit(net, state, route, site, NONE)
                    room = max(0.0, min(room, load - misfit))
            else:
                room, older = max(0.0, room_for(net, state, route, terms.only)), new
            terms.effort += STOWING_NS * net.apart
            # Backwards, since admitting an offer only moves others towards the start.
            for entry in range(front[0] if splits > 1 and room > net.tiny else 0, -1, -1):
                if new == end or entry > front[0]:
                    continue
                offer, rest = offers[new], front[entry] if entry else NONE
                offer.cost, offer.room, offer.calls = cost - bias, min(most, room), 1
                if rest != NONE:
                    if rest >= older or offers[rest].calls == splits or offers[rest].room >= most:
                        continue
                    offer.cost = cost + offers[rest].cost
                    offer.room = min(most, room + offers[rest].room)
                    offer.calls += offers[rest].calls
                    terms.effort += _SPLIT_NS
                offer.route, offer.after, offer.rest = route, after, rest
                new += _admit(offers, front, new, terms.price)
