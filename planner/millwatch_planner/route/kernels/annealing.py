"""Simulated annealing over plans whose routes may be overloaded, at a price that steers itself."""

import math
from typing import NamedTuple

import numpy as np

from millwatch_planner.route.kernels.balance import balance, freed_room
from millwatch_planner.route.kernels.genes import keep, save
from millwatch_planner.route.kernels.move import Move
from millwatch_planner.route.kernels.network import Network
from millwatch_planner.route.kernels.recreate import recreate
from millwatch_planner.route.kernels.rewire import rewire
from millwatch_planner.route.kernels.ruin import ruin
from millwatch_planner.route.kernels.state import Genes, State, copy_changes, overload, route_cost
from millwatch_planner.route.kernels.tours import settle
from millwatch_planner.search.kernels import Record, inlined, kernel
from millwatch_planner.search.rng import Rng, uniform

COURSE = np.dtype(
    [
        ("price", "f8"),  # of a unit of overload
        ("cost", "f8"),  # of the best plan so far
        ("unmet", "f8"),
    ]
)

_REWIRE = 0.25  # of all moves
_BY_PRIORITY = 0.2  # of all moves give scarce room to the dearest stock
_FULL_WORTH = 0.1  # of all moves may value stock above its haulage, up to the price of overload
_BLINK = 100  # skipping a position now and then varies a greedy insertion
_FEASIBLE = 0.4  # the share of the walk that is to be free of overload
_STEERING = 0.007  # how far one move changes the logarithm of the price
_LEAST_PRICE = 1e-3  # of the haulage; the price moves by factors, so it must stay clear of 0
_NEAR_FINE = 0.01  # from this share of the fine on, overload is nearly as dear as a shortage
_ROUNDING = 1e-12  # a relative gain below this is the drift of a running sum
_MOVE_NS, _ROUTE_NS, _SITE_DAY_NS = 150, 40, 5  # effort to accept or undo a move and its changes


class Workspace(NamedTuple):
    net: Network
    state: State
    kept: State  # as it was before the move in hand
    move: Move
    best: Genes
    rng: Rng


@inlined
def _change(net: Network, state: State, kept: State) -> tuple[float, float, float, float, float]:
    """What the move adds to cost, forbidden shortage and overload; and what balancing may win.

    That is at most the overload that is new, and the room that was freed.
    """
    cost = unmet = excess = added = freed = 0.0
    for entry in range(state.changed_routes[0]):
        route = state.changed_routes[entry + 1]
        now, before = state.routes[route], kept.routes[route]
        cost += math.inf if now.late else route_cost(now) - route_cost(before)
        excess += overload(now) - overload(before)
        added += max(0.0, overload(now) - overload(before))
        freed += freed_room(net, now, before)
    for entry in range(state.changed_sites[0]):
        site = state.changed_sites[entry + 1]
        cost += state.accounts[site].cost - kept.accounts[site].cost
        unmet += state.accounts[site].unmet - kept.accounts[site].unmet
    return cost, unmet, excess, added, freed


@kernel
def anneal(work: Workspace, course: Record, effort: int, hot: float, cold: float) -> None:
    """Make moves for `effort`, while the temperature falls from `hot` to `cold`.

    A plan with no overload that beats the one in `course` is noted there, and saved in `best`.
    """
    net, state, kept, move, best, rng = work
    terms, price = move.terms[0], course.price
    cost, unmet, excess = keep(net, state, kept)
    terms.effort, terms.blink = 0, _BLINK
    cooling = math.log(cold / hot) / effort
    # Balancing could split a product, and with one visit to a site it has nothing to shift.
    is_stuck = net.by_product or (net.apart and net.days * state.route_of.shape[2] == 1)
    while terms.effort < effort:
        allowed = -hot * math.exp(cooling * terms.effort) * math.log(1 - uniform(rng))
        terms.price, terms.by_priority = price, uniform(rng) < _BY_PRIORITY
        terms.worth = uniform(rng)
        terms.worth *= price if uniform(rng) < _FULL_WORTH else min(price, net.haulage)
        if uniform(rng) < _REWIRE:
            rewire(net, state, move, rng, allowed)
        else:
            ruin(net, state, move, rng)
            recreate(net, state, move, rng)
        for balanced in (False, True):
            if net.in_shifts or net.mixed_loads:
                settle(net, state)
            dearer, shorter, heavier, added, freed = _change(net, state, kept)
            worse = dearer + net.fine * shorter + price * heavier
            hope = price * added + net.holding * freed
            if balanced or is_stuck or hope == 0 or worse - hope >= allowed:
                break
            balance(net, state, kept, move, price)
        terms.effort += _MOVE_NS + _ROUTE_NS * state.changed_routes[0]
        terms.effort += _SITE_DAY_NS * net.days * state.changed_sites[0]
        source, target = (state, kept) if worse < allowed else (kept, state)
        copy_changes(net, state, source, target)
        if worse < allowed:
            cost, unmet, excess = cost + dearer, unmet + shorter, excess + heavier
            gain = course.cost - cost + net.fine * (course.unmet - unmet)
            if excess <= net.tiny and gain > _ROUNDING * abs(cost):
                course.cost, course.unmet = cost, unmet
                save(state, best)
        # If overload has become nearly as dear as a shortage, the fleet is too small for the
        # demand. The price then stays high, or the two would be traded back and forth.
        feasible = excess <= net.tiny and (unmet <= net.tiny or price < _NEAR_FINE * net.fine)
        price *= 1 + _STEERING * (_FEASIBLE - feasible)
        price = max(_LEAST_PRICE * net.haulage, min(price, net.forbidding))
    course.price = price
