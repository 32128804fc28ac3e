"""Plans a site one stock at a time, where goods are kept apart.

Room in a vehicle is then no single number for all of a site's goods, but it is one for each stock.
A stock may join, for nothing, the visits that those before it have made.
"""

import math

from millwatch_planner.route.kernels.loading import add_cargo, is_ready, room_for
from millwatch_planner.route.kernels.move import Move
from millwatch_planner.route.kernels.network import NONE, SLACK, Network
from millwatch_planner.route.kernels.shifts import place_in_shift
from millwatch_planner.route.kernels.state import (
    State,
    add_quantity,
    call_on,
    missing,
    update_account,
)
from millwatch_planner.route.kernels.stowage import has_bays, misfit_of
from millwatch_planner.route.kernels.tours import attach
from millwatch_planner.search.kernels import kernel, merged


@merged
def follow_stock(net: Network, state: State, move: Move, stock: int) -> None:
    """Make the deliveries of the best label. Of split ones, the last takes any overload."""
    site, label = net.stocks[stock].site, 0
    index = stock - net.sites[site].first
    for day in range(net.days - 1, -1, -1):
        number, parent = move.labels[day + 1, label].offer, move.labels[day + 1, label].parent
        left = move.holdings[day + 1, label, index].shipped
        left, label = left - move.holdings[day, parent, index].shipped, parent
        while number != NONE:
            offer = move.offers[number]
            number, route, after = offer.rest, offer.route, offer.after
            amount = left if number == NONE else min(left, room_for(net, state, route, stock))
            if amount <= net.tiny:
                continue
            call = call_on(state, site, day, route)
            if call != NONE:
                add_cargo(net, state, stock, route, call, amount)
                left -= amount
                continue
            if net.in_shifts:  # another call may have changed the vehicle's day
                ready = net.ready[stock, day] if len(net.ready) else 0.0
                after = place_in_shift(net, state, route, site, NONE, ready)[1]
            call = call_on(state, site, day, NONE)
            if after != NONE and NONE < call < net.sites[site].calls:
                add_quantity(net, state, stock, day, call, amount)
                attach(net, state, site, call, route, after)
                left -= amount


@merged
def shed(net: Network, state: State, site: int, price: float) -> None:
    """Leave behind the site's goods that find no compartment, if a shortage costs less."""
    for stock in range(net.sites[site].last - 1, net.sites[site].first - 1, -1):
        for day in range(net.days):
            shortage = net.needs[stock, day].shortage + net.fine * net.stocks[stock].unmet
            for call in range(net.sites[site].calls if shortage < price else 0):
                route, amount = state.route_of[site, day, call], state.quantity[stock, day, call]
                if route == NONE or amount <= net.tiny or not has_bays(net, state, route):
                    continue
                amount = min(amount, misfit_of(net, state, route))
                if amount > 0:
                    amount = min(amount, -room_for(net, state, route, stock))
                if amount > 0:
                    add_cargo(net, state, stock, route, call, -amount)


@merged
def _top_up(net: Network, state: State, stock: int, day: int) -> None:
    """Bring what is missing on a day with the latest visits that have room for it."""
    site, supply = net.stocks[stock].site, net.stocks[stock].supply
    for earlier in range(day, -1, -1):
        for call in range(net.sites[site].calls):
            route = state.route_of[site, earlier, call]
            if route == NONE or not is_ready(net, state, route, stock):
                continue
            amount = min(missing(net, state, stock, day), room_for(net, state, route, stock))
            for night in range(earlier, net.days):
                amount = min(amount, math.inf if supply == NONE else state.spare[supply, night])
                if night < day:
                    need = net.needs[stock, night]
                    amount = min(amount, need.ceiling - need.amount - state.level[stock, night])
            if amount > net.tiny:
                add_cargo(net, state, stock, route, call, amount)
                update_account(net, state, site)
        if earlier and missing(net, state, stock, earlier - 1) > net.tiny:
            return  # an earlier day would use it up


@kernel
def top_up(net: Network, state: State) -> None:
    """Deliver what may go undelivered, wherever there is room. The search does without it."""
    for day in range(net.days):
        for stock in range(len(net.graces)):
            if net.tiny < missing(net, state, stock, day) <= net.graces[stock, day].amount * SLACK:
                _top_up(net, state, stock, day)
