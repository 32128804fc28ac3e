"""Between a plan's two forms: the state that moves change, and the genes that are kept."""

from millwatch_planner.route.kernels.network import NONE, Network
from millwatch_planner.route.kernels.shifts import goes_before
from millwatch_planner.route.kernels.state import (
    Genes,
    State,
    add_quantity,
    call_on,
    copy_changes,
    overload,
    route_cost,
    site_at,
    update_account,
)
from millwatch_planner.route.kernels.tours import settle, update_legs
from millwatch_planner.search.kernels import kernel


@kernel
def load(net: Network, genes: Genes, state: State) -> None:
    """Positions count from 1, without gaps. A vehicle drives its routes in their order."""
    for record in state.routes:
        record.size, record.load = 0, 0.0
    for day in range(net.days):
        for kind in range(net.fleet.shape[1]):
            state.unused[day, kind] = net.fleet[day, kind].first
        for supply in range(len(net.supply)):
            state.spare[supply, day] = net.supply[supply, day]
    for site in range(net.depot):
        for day in range(net.days):
            for call in range(net.sites[site].calls):
                route = state.route_of[site, day, call] = genes.route[site, day, call]
                if route != NONE:
                    state.stops[route, genes.position[site, day, call]] = site
                    state.routes[route].size += 1
                for stock in range(net.sites[site].first, net.sites[site].last):
                    state.quantity[stock, day, call] = 0.0
                    if route != NONE:
                        add_quantity(net, state, stock, day, call, genes.quantity[stock, day, call])
                        state.routes[route].load += genes.quantity[stock, day, call]
        update_account(net, state, site)
    for route in range(len(state.routes)):
        state.routes[route].turn = route
        update_legs(net, state, route)
    settle(net, state)


@kernel
def save(state: State, genes: Genes) -> None:
    for index in range(state.route_of.size):
        genes.route.flat[index] = state.route_of.flat[index]
    for index in range(state.quantity.size):
        genes.quantity.flat[index] = state.quantity.flat[index]
    for route in range(len(state.routes)):
        day, lead = state.routes[route].day, state.routes[route].lead
        number = other = lead
        while other < len(state.routes) and state.routes[other].lead == lead:
            number, other = number + goes_before(state.routes, other, route), other + 1
        for position in range(1, state.routes[route].size + 1):
            site = site_at(state, route, position)
            call = call_on(state, site, day, route)
            genes.route[site, day, call], genes.position[site, day, call] = number, position


@kernel
def keep(net: Network, state: State, kept: State) -> tuple[float, float, float]:
    """Bring `kept` up to date. Returns the plan's cost, forbidden shortage and overload."""
    copy_changes(net, state, state, kept)
    cost = unmet = excess = 0.0
    for route in state.routes:
        cost += route_cost(route)
        excess += overload(route)
    for account in state.accounts:
        cost += account.cost
        unmet += account.unmet
    return cost, unmet, excess
