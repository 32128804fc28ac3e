"""Simulated annealing of one routing plan: the Python side of the kernels."""

import math
import mmap
from typing import NamedTuple

import numpy as np

from millwatch_planner.route.kernels.annealing import COURSE, Workspace, anneal
from millwatch_planner.route.kernels.genes import keep, load, save
from millwatch_planner.route.kernels.move import blank_move
from millwatch_planner.route.kernels.network import NONE, Network
from millwatch_planner.route.kernels.quantities import blank_graph, set_quantities
from millwatch_planner.route.kernels.recreate import recreate
from millwatch_planner.route.kernels.state import Genes, blank_genes, blank_state
from millwatch_planner.route.kernels.stockwise import top_up
from millwatch_planner.route.kernels.stowage import share_out
from millwatch_planner.route.payloads import best_payloads, could_gain
from millwatch_planner.search.islands import Score
from millwatch_planner.search.kernels import FloatArray, IntArray, Records
from millwatch_planner.search.rng import Rng

_FIRST_PRICE = 3  # of a unit of overload, in typical costs of carrying one


class Priced(NamedTuple):
    """A plan that keeps every rule, but for its forbidden shortage `unmet`."""

    unmet: float
    cost: float
    genes: Genes

    @property
    def score(self) -> Score:
        return Score(round(self.unmet * 1e6), self.cost)


def without(genes: Genes, visits: IntArray | tuple[int, ...]) -> Genes:
    """The same routes, closed up where some sites were, or one (site, day, call)."""
    genes = genes.copy()
    genes.route[visits] = NONE
    route, position = genes.route.ravel(), genes.position.ravel()
    order = np.lexsort((position, route))
    position[order] = np.arange(len(order)) - np.searchsorted(route[order], route[order]) + 1
    return genes


def _in_small_pages(blank: Records) -> Records:
    """The same array of zeros. numpy asks for huge pages, so that a little use takes up all."""
    return np.frombuffer(mmap.mmap(-1, blank.nbytes), blank.dtype) if blank.size else blank


class Annealer:
    """Holds one plan and the arrays in which the kernels improve it."""

    def __init__(self, net: Network, rng: Rng) -> None:
        self.net, self.rng = net, rng
        self.state, self.kept, self.move = blank_state(net), blank_state(net), blank_move(net)
        self.state = self.state._replace(steps=_in_small_pages(self.state.steps))
        self.graph = blank_graph(net, self.state)
        self.best = blank_genes(net)
        self.course = np.zeros(1, COURSE)[0]
        self.begin(reset_price=True)

    def begin(self, *, reset_price: bool) -> None:
        """Forget the best plan so far."""
        self.course["cost"] = math.inf
        if reset_price:
            self.course["price"] = _FIRST_PRICE * self.net.haulage

    def start_from(self, genes: Genes) -> None:
        load(self.net, genes, self.state)

    def genes(self) -> Genes:
        genes = blank_genes(self.net)
        save(self.state, genes)
        return genes

    def on_time(self, genes: Genes) -> Genes:
        """Drop late routes. Even taking out a stop can make one late, if it was a shortcut."""
        self.start_from(genes)
        late = self.state.routes["late"][self.state.routes["lead"]]
        genes.route[np.isin(genes.route, np.flatnonzero(late))] = NONE
        return genes

    def replan(self, sites: IntArray, price: float, bias: FloatArray | None = None) -> None:
        """Give these sites, in order, their best visits. `bias[site, day]` makes some cheaper."""
        self.move.queue[: len(sites)] = sites
        if bias is not None:
            self.move.bias[sites] = bias[sites]
        terms = self.move.terms[0]
        terms["day"] = terms["barred"] = terms["opened"] = NONE
        terms["blink"] = terms["by_priority"] = 0
        terms["count"], terms["claim"] = len(sites), 1.0
        terms["price"], terms["worth"] = price, self.net.haulage
        recreate(self.net, self.state, self.move, self.rng)

    def anneal(self, effort: int, hot: float, cold: float, focus: IntArray) -> Priced | None:
        """Make moves around the sites in `focus`. Returns any plan that is the best so far."""
        self.move.seeds[: len(focus)], self.move.terms["focus"] = focus, len(focus)
        before = self.course.item()[1:]
        work = Workspace(self.net, self.state, self.kept, self.move, self.best, self.rng)
        anneal(work, self.course, effort, hot, cold)
        _, cost, unmet = self.course.item()
        return None if (cost, unmet) == before else Priced(unmet, cost, self.best.copy())

    def value(self) -> float:
        """The cost of the plan in hand, with fines and the price of its overload."""
        cost, unmet, excess = keep(self.net, self.state, self.kept)
        return cost + self.net.fine * unmet + float(self.course["price"]) * excess

    def priced(self, genes: Genes) -> Priced:
        """Also starts from these genes."""
        self.start_from(genes)
        cost, unmet, _ = keep(self.net, self.state, self.kept)
        return Priced(unmet, cost, genes)

    def with_best_payloads(self, plan: Priced) -> Priced:
        """Slower than `with_best_quantities`, but exact where goods differ in density."""
        if not self.net.mixed_loads:
            return plan
        self.start_from(plan.genes)
        if not could_gain(self.net, self.state):
            return plan
        genes = best_payloads(self.net, self.state, plan.genes)
        self.start_from(genes)
        cost, unmet, excess = keep(self.net, self.state, self.kept)
        return (
            plan if excess else min(plan, Priced(unmet, cost, genes), key=lambda each: each.score)
        )

    def owners(self) -> IntArray:
        """[route, bay]: the product, or without a meter the stock, in the plan in hand."""
        share_out(self.net, self.state, self.graph.owners)
        return self.graph.owners

    def topped_up(self, genes: Genes) -> Priced:
        """With what may go undelivered, where there is room. Also starts from that."""
        self.start_from(genes)
        top_up(self.net, self.state)
        return self.priced(genes._replace(quantity=self.state.quantity.copy()))

    def with_best_quantities(self, genes: Genes) -> Priced:
        """The same routes with no overload. Also starts from them."""
        genes = genes.copy()
        for _ in range(2 if len(self.graph.supply_of) > 1 or len(self.net.supply) else 1):
            self.start_from(genes)
            if self.net.bays.size:
                self.owners()
            set_quantities(self.net, self.state, genes, self.graph)
        return self.priced(genes)
