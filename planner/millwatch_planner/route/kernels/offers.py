"""The ways to visit one site on one day: each a cost, and the room that it gives."""

import math

from millwatch_planner.route.kernels.loading import room_at
from millwatch_planner.route.kernels.move import Move
from millwatch_planner.route.kernels.network import NONE, Network
from millwatch_planner.route.kernels.state import State
from millwatch_planner.route.kernels.tours import cheapest_place
from millwatch_planner.search.kernels import IntArray, Records, inlined

_ROUTE_NS, _SPLIT_NS = 20, 15  # effort to try a route, besides 1 a stop; to combine two offers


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
            cost, after = cheapest_place(net, state, route, site, blink, ready)
            terms.effort += _ROUTE_NS + record.size
            if after == NONE:
                continue
            if route == terms.opened and record.size == 0:
                cost = 0.0
            room, older = room_at(net, state, route, site, day), new
            # Backwards, since admitting an offer only moves others towards the start.
            for entry in range(front[0] if calls > 1 and room > net.tiny else 0, -1, -1):
                if new == end or entry > front[0]:
                    continue
                offer, rest = offers[new], front[entry] if entry else NONE
                offer.cost, offer.room, offer.calls = cost - bias, min(most, room), 1
                if rest != NONE:
                    if rest >= older or offers[rest].calls == calls or offers[rest].room >= most:
                        continue
                    offer.cost = cost + offers[rest].cost
                    offer.room = min(most, room + offers[rest].room)
                    offer.calls += offers[rest].calls
                    terms.effort += _SPLIT_NS
                offer.route, offer.after, offer.rest = route, after, rest
                new += _admit(offers, front, new, terms.price)
