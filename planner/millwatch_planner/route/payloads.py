"""The best quantities for given routes where both size and weight bind, as a linear program.

A flow takes goods of different density one at a time. It never gives up one heavy unit for several
light ones, which may be what fills a vehicle best.
"""

import numpy as np

from millwatch_planner.route.kernels.network import NONE, SLACK, Network
from millwatch_planner.route.kernels.state import Genes, State
from millwatch_planner.route.values import LARGEST
from millwatch_planner.search.kernels import FloatArray, IntArray

_MOST_CELLS = 1500  # stocks times days; a larger program takes too long to be solved often
_NEARLY = 1 - 1e-6  # of a limit


def could_gain(net: Network, state: State) -> bool:
    """Whether the goods differ in density, a route is full, and quantities are open to choice."""
    if len(net.stocks) * net.days > _MOST_CELLS or np.ptp(net.stocks["density"]) == 0:
        return False
    if net.by_product:  # the program would split a product
        return False
    routes = state.routes
    fullness = np.maximum(
        routes["load"] / routes["capacity"], routes["weight"] / routes["max_weight"]
    )
    is_short = state.quantity.sum() < net.sites["bulk"].sum() * _NEARLY
    return bool((fullness > _NEARLY).any() and (is_short or net.days > 1))


def best_payloads(net: Network, state: State, genes: Genes) -> Genes:
    """The state must hold these genes. They are returned as they are if the solver fails."""
    from scipy import sparse  # slow to import, and seldom needed
    from scipy.optimize import Bounds, LinearConstraint, milp

    stock, day, call = np.nonzero(genes.route[net.stocks["site"]] != NONE)
    route = genes.route[net.stocks["site"][stock], day, call]
    needs, cells, count = net.needs[:, :-1], len(net.stocks) * net.days, len(stock)
    most = np.full(count, np.inf)
    if len(net.ready):
        most[net.ready[stock, day] > state.clocks["leaves"][route] * SLACK] = 0

    def rows(row: IntArray, factor: FloatArray, size: int) -> sparse.coo_array:
        return sparse.coo_array((factor, (row, np.arange(count))), (size, count + 2 * cells))

    # The variables are each visit's quantities, each stock's closing levels, and its shortages.
    ones, identity = np.ones(count), sparse.eye_array(cells)
    rise = identity - sparse.kron(
        sparse.eye_array(len(net.stocks)), sparse.eye_array(net.days, k=-1)
    )
    balance = rows(stock * net.days + day, ones, cells) + sparse.hstack(
        [sparse.coo_array((cells, count)), -rise, identity]
    )
    used, index = np.unique(route, return_inverse=True)
    limits = [rows(index, ones, len(used)), rows(index, net.stocks["density"][stock], len(used))]
    bounds = [state.routes["capacity"][used], state.routes["max_weight"][used].clip(max=LARGEST)]
    if len(net.supply):
        supply = net.stocks["supply"][stock]
        daily = rows(supply.clip(0) * net.days + day, ones * (supply != NONE), net.supply.size)
        limits.append(sparse.kron(sparse.eye_array(len(net.supply)), np.tri(net.days)) @ daily)
        bounds.append(net.supply.ravel())
    shortage = needs["shortage"] + net.fine * net.stocks["unmet"][:, None]
    upper = np.r_[most, (needs["ceiling"] - needs["amount"]).ravel(), needs["amount"].ravel()]
    amounts = needs["amount"].ravel()
    found = milp(
        np.r_[0 * ones, net.stocks["holding"].repeat(net.days), shortage.ravel()],
        bounds=Bounds(0, upper),
        constraints=[
            LinearConstraint(sparse.vstack(limits), ub=np.concatenate(bounds)),
            LinearConstraint(balance, amounts, amounts),
        ],
    )
    if not found.success or found.x is None:
        return genes
    quantity = np.zeros_like(genes.quantity)
    quantity[stock, day, call] = np.where(found.x[:count] > net.tiny, found.x[:count], 0.0)
    return genes._replace(quantity=quantity)
