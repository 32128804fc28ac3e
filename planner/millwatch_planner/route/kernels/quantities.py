"""The best quantities for given routes, as a flow from the depot through routes into stocks.

A flow cannot tell products apart, so each group of stocks gets its own, in the room that the others
leave. Stocks differ in their group if one is scarce, or if they weigh differently. With a single
flow the quantities are exactly the best, for the compartments that each stock was given and the
days on which a stock with a tolerance runs out.
"""

import math
from typing import NamedTuple

import numpy as np

from millwatch_planner.route.kernels.flow import ARC, NODE, hang, minimise
from millwatch_planner.route.kernels.loading import bulk_room, carry, is_ready
from millwatch_planner.route.kernels.network import NONE, Network
from millwatch_planner.route.kernels.state import Genes, State
from millwatch_planner.route.kernels.stowage import (
    comes_on_another,
    held_for_other_groups,
    space_owned,
)
from millwatch_planner.search.kernels import IntArray, Records, inlined, kernel

_ROOT = 0  # the source of all that is not scarce, and the sink of all that is left over
_LEAN = 1e-6  # of the haulage: enough to keep the room of what need not come, for later moves
_ROUNDING = 1e-14  # of the largest cost: a reduced cost below this is noise in the potentials


class Graph(NamedTuple):
    nodes: Records  # the root, the depot on each day, then routes and stocks
    arcs: Records
    sizes: IntArray  # the nodes and the arcs in use
    node_of: IntArray  # [route]
    arc_of: IntArray  # [stock, day, call]
    supply_of: IntArray  # [group]
    owners: IntArray  # [route, bay], from `share_out`
    bay_node_of: IntArray  # [route, bay]


def blank_graph(net: Network, state: State) -> Graph:
    nodes = 1 + net.days + len(state.routes) + state.level.size
    bays = (len(state.routes), net.bays.shape[1])
    nodes += min(math.prod(bays), state.quantity.size)
    firsts = np.unique(net.stocks["group"], return_index=True)[1]
    return Graph(
        nodes=np.zeros(nodes, NODE),
        arcs=np.zeros(nodes + state.level.size + state.quantity.size, ARC),
        sizes=np.zeros(2, np.int64),
        node_of=np.zeros(len(state.routes), np.int64),
        arc_of=np.zeros(state.quantity.shape, np.int64),
        supply_of=net.stocks["supply"][firsts],
        owners=np.zeros(bays, np.int64),
        bay_node_of=np.zeros(bays, np.int64),
    )


@inlined
def _add_arc(graph: Graph, tail: int, head: int, cost: float, capacity: float) -> int:
    index: int = graph.sizes[1]
    graph.sizes[1] += 1
    arc = graph.arcs[index]
    arc.tail, arc.head, arc.cost, arc.capacity = tail, head, cost, capacity
    arc.flow, arc.way = 0.0, 1.0 if capacity > 0 else 0.0
    return index


@inlined
def _add_node(graph: Graph, parent: int, cost: float, capacity: float, flow: float) -> int:
    """A node that gets `flow` from its parent in the first tree or, if negative, sends it."""
    node: int = graph.sizes[0]
    graph.sizes[0] += 1
    graph.nodes[node].child = NONE
    tail, head = (parent, node) if flow >= 0 else (node, parent)
    arc = _add_arc(graph, tail, head, cost, capacity)
    graph.arcs[arc].flow = abs(flow)
    hang(graph.nodes, graph.arcs, node, parent, arc)
    return node


@inlined
def _add_stock(net: Network, state: State, genes: Genes, graph: Graph, stock: int) -> None:
    """A chain of days from the last to the first, each of them short of all its need."""
    record, tomorrow = net.stocks[stock], _ROOT
    shortage = record.shortage + net.fine * record.unmet
    is_served = False
    for amount in state.quantity[stock].flat:
        is_served |= amount > 0
    for day in range(net.days - 1, -1, -1):
        need = net.needs[stock, day]
        today = _add_node(graph, _ROOT, shortage, math.inf, need.amount)
        holding = record.holding + record.depot_holding
        # A stock cannot be held back for tomorrow while today goes without.
        runs_out = state.level[stock, day] <= net.tiny and (is_served or day == net.days - 1)
        if len(net.graces) and net.graces[stock, day].amount > 0 and runs_out:
            cost = net.graces[stock, day].cost - record.depot_holding * (net.days - day)
            _add_arc(graph, _ROOT, today, cost - _LEAN * net.haulage, net.graces[stock, day].amount)
        else:
            _add_arc(graph, today, tomorrow, holding, need.ceiling - need.amount)
        tomorrow, source = today, _ROOT if record.supply == NONE else net.days - day
        has_any = record.supply == NONE or net.supply[record.supply, day] > 0
        for call in range(net.sites[record.site].calls):
            route, arc = genes.route[record.site, day, call], NONE
            room = bulk_room(net, state, route, stock) if route != NONE and has_any else 0.0
            space, bay = math.inf, NONE
            if room > net.tiny and net.apart:
                space, bay = space_owned(net, state, graph.owners, route, stock)
                if bay != NONE:
                    space -= held_for_other_groups(net, state, genes.quantity, route, stock)
                space = 0.0 if comes_on_another(net, state, route, stock) else space
            if min(room, space) > net.tiny and is_ready(net, state, route, stock):
                if graph.node_of[route] == NONE:
                    graph.node_of[route] = _add_node(graph, source, 0.0, room, 0.0)
                if bay != NONE and graph.bay_node_of[route, bay] == NONE:
                    node = _add_node(graph, graph.node_of[route], 0.0, space, 0.0)
                    graph.bay_node_of[route, bay] = node
                node = graph.node_of[route] if bay == NONE else graph.bay_node_of[route, bay]
                saving = record.depot_holding * (net.days - day)
                arc = _add_arc(graph, node, today, -saving, math.inf)
                has_any = not net.by_product
            graph.arc_of[stock, day, call] = arc


@inlined
def _move_room(
    net: Network, state: State, genes: Genes, graph: Graph, group: int, solved: bool
) -> None:
    """Hand the group's room back before its flow is solved, and take the flow's after."""
    for stock in range(len(net.stocks)):
        site = net.stocks[stock].site
        for day in range(net.days if net.stocks[stock].group == group else 0):
            for call in range(net.sites[site].calls):
                route, arc = genes.route[site, day, call], graph.arc_of[stock, day, call]
                if route == NONE:
                    continue
                if solved:
                    flow = 0.0 if arc == NONE else graph.arcs[arc].flow
                    genes.quantity[stock, day, call] = flow if flow > net.tiny else 0.0
                amount = genes.quantity[stock, day, call] * (1 if solved else -1)
                state.routes[route].load += amount
                if net.mixed_loads:
                    carry(net, state, route, stock, amount)
                graph.node_of[route] = NONE
                for bay in range(net.bays.shape[1]):
                    graph.bay_node_of[route, bay] = NONE


@kernel
def set_quantities(net: Network, state: State, genes: Genes, graph: Graph) -> None:
    """Leave no route of the genes overloaded. The state must hold them, and is spoilt."""
    for group, supply in enumerate(graph.supply_of):
        _move_room(net, state, genes, graph, group, False)
        graph.nodes[_ROOT].child, graph.sizes[0], graph.sizes[1] = NONE, 1, 0
        for day in range(net.days - 1 if supply != NONE else NONE, -1, -1):
            _add_node(graph, net.days - 1 - day, 0.0, math.inf, -net.supply[supply, day])
        for stock in range(len(net.stocks)):
            if net.stocks[stock].group == group:
                _add_stock(net, state, genes, graph, stock)
        minimise(graph.nodes, graph.arcs, graph.sizes[1], _ROUNDING * net.forbidding)
        _move_room(net, state, genes, graph, group, True)
