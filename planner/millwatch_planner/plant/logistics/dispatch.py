"""Plans the trips for what must be carried: by the router within the horizon, then by tours."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from millwatch_planner import route
from millwatch_planner.plant.budget import Budget
from millwatch_planner.plant.logistics.cargo import Cargo, Consignment, Demand
from millwatch_planner.plant.logistics.days import Days
from millwatch_planner.plant.logistics.routing import Routing
from millwatch_planner.plant.logistics.stocks import TOLERANCE, loads_of
from millwatch_planner.plant.logistics.tours import Tours
from millwatch_planner.plant.model import Plant, Site, Use
from millwatch_planner.plant.plan import Trip
from millwatch_planner.plant.production.objective import MOVE
from millwatch_planner.route.shortages import find_shortages

CAUSES = {
    "frozen": "the day's vehicles have left",
    "storage": "a day's use is more than it can hold",
    "access": "it admits none of the vehicles that could come",
    "closed": "no vehicle can call in time",
    "unreachable": "no vehicle can get there and back within its hours",
    "supply": "it is not made in time",
    "compartments": "the vehicles have no compartment left for it",
    "truckload": "it needs more than a vehicle holds",
    "no compartment": "no vehicle that could come has a compartment for it",
    "fleet": "the vehicles have no room or time left",
    "cost": "bringing it would cost more than the shortage",
}

_RETRIES = 3
_RETRY_SHARE = 0.08


class Routed(NamedTuple):
    """Trips, the managed stocks that they leave short, and the cause for each consignment that no
    vehicle can ever take."""

    trips: list[Trip]
    shortages: list[tuple[Cargo, route.Shortage]]
    unmet: float = 0.0
    shortage_cost: float = 0.0
    stranded: Sequence[tuple[Consignment, str]] = ()


class Dispatcher:
    """Plans the trips to the customers or to the suppliers, each time from its last trips.

    The router plans the horizon. What it leaves, and what is wanted later, goes on simple tours.
    """

    def __init__(
        self, plant: Plant, days: Days, use: Use, previous: Sequence[Trip], budget: Budget
    ) -> None:
        self._plant, self._days, self._budget = plant, days, budget
        self._use: Use = use
        sites: Sequence[Site] = plant.customers if use == "deliveries" else plant.suppliers
        self.sites = {site.name: site for site in sites if site.location}
        self._previous = self._latest = previous
        self._answers: list[tuple[object, Routed]] = []

    def tours(self, sites: Sequence[str], booked: Sequence[Trip] = ()) -> Tours:
        """Tours to these sites, by the vehicles that the booked trips leave idle."""
        served = [self.sites[name] for name in dict.fromkeys(sites)]
        return Tours(self._plant, self._days, self._use, served, booked)

    def serve(
        self,
        consignments: Sequence[Consignment],
        share: float,
        booked: Sequence[Trip],
        stocks: Sequence[Demand] = (),
        products: Sequence[route.Product] = (),
    ) -> Routed:
        """Trips for the consignments, and for managed `stocks` of `products`.

        The previous trips stay unless new ones pay, lateness included. `booked` are trips of the
        other use, which may take some of the same vehicles.
        """
        own = {each.name for each in self._plant.vehicles if each.serves(self._use)}
        booked = [trip for trip in booked if trip.vehicle in own]
        question = (consignments, booked, stocks, products)
        if known := next((answer for asked, answer in self._answers if asked == question), None):
            return known
        if consignments:
            consignments = self.tours([each.site for each in consignments]).spread(consignments)
        near = [each for each in consignments if each.wanted < self._days.count]
        demands, cargoes = self._demands(near)
        demands, goods = [*stocks, *demands], [*products, *cargoes]
        routed = self._solve(demands, goods, share, near, booked) if demands else Routed([], [])
        for _ in range(_RETRIES):
            if (later := self._postponed(demands, routed)) == demands:
                break
            demands, routed = later, self._solve(later, goods, _RETRY_SHARE, near, booked)
        routed = self._with_tours(routed, consignments, booked)
        self._answers.append((question, routed))
        return routed

    def _demands(self, near: Sequence[Consignment]) -> tuple[list[Demand], list[route.Product]]:
        by_cargo = defaultdict(list)
        for each in near:
            by_cargo[each.cargo].append(each)
        demands, products = [], []
        for cargo, parts in by_cargo.items():
            wanted, ready = [0.0] * self._days.count, [0.0] * self._days.count
            minutes = [0] * self._days.count
            for each in parts:
                minutes[each.ready] = max(minutes[each.ready], each.ready_minute)
                wanted[each.wanted] += each.quantity
                ready[each.ready] += each.quantity
            stock = route.Stock(cargo.name, demand=wanted, holding_cost=parts[0].holding_cost)
            demands.append(Demand(parts[0].site, cargo, stock, waits=True))
            supply = route.Supply(production=ready)
            product = route.Product(cargo.name, size=parts[0].size, supply=supply)
            products.append(replace(product, ready=minutes) if any(minutes) else product)
        return demands, products

    def _with_tours(
        self, routed: Routed, consignments: Sequence[Consignment], booked: Sequence[Trip]
    ) -> Routed:
        carried: dict[Cargo, float] = defaultdict(float)
        for _, _, load in loads_of(routed.trips):
            carried[Cargo(load.item, load.order)] += load.quantity
        left = []
        for each in sorted(consignments, key=lambda each: (each.ready, each.wanted)):
            gone = min(each.quantity, carried[each.cargo])
            carried[each.cargo] -= gone
            if each.quantity - gone > TOLERANCE * max(each.quantity, 1) / 100:
                left.append(each._replace(quantity=each.quantity - gone))
        trips, stranded = routed.trips, list[tuple[Consignment, str]]()
        if left:
            more, stranded = self.tours([e.site for e in left], [*booked, *trips]).carry(left)
            trips = sorted([*trips, *more], key=lambda trip: trip.start)
        waiting = {each.cargo for each in consignments}
        lost = [(cargo, each) for cargo, each in routed.shortages if cargo not in waiting]
        put_off = sum(each.quantity for cargo, each in routed.shortages if cargo in waiting)
        unmet = max(routed.unmet - put_off, 0.0) + sum(each.quantity for each, _ in stranded)
        return Routed(trips, lost, unmet, routed.shortage_cost, stranded)

    def _solve(
        self,
        demands: list[Demand],
        products: list[route.Product],
        share: float,
        near: Sequence[Consignment],
        booked: Sequence[Trip],
    ) -> Routed:
        routing = Routing(self._plant, self._days, self._use, booked, demands, products)
        problem = replace(routing.problem, previous=routing.routes(self._latest))
        result = self._budget.run(route.solve, problem, share)
        plan, measures, shortages = result.plan, result.measures, result.shortages
        old = routing.routes(self._previous)
        if old and old != plan and not route.check(problem, old):
            kept = route.measure(problem, old)
            stability_penalty = (
                self._plant.late_cost_per_hour * MOVE * len(_calls(old) ^ _calls(plan)) / 2
            )
            before, after = (self._lateness(near, routing.trips(each)) for each in (old, plan))
            gain = kept.total + before - measures.total - after
            if kept.unmet <= measures.unmet and gain <= stability_penalty:
                plan, measures, shortages = old, kept, find_shortages(problem, old)
        self._latest = trips = routing.trips(plan)
        short = [(routing.cargoes[each.product], each) for each in shortages]
        return Routed(trips, short, measures.unmet, measures.shortage_cost)

    def _lateness(self, consignments: Sequence[Consignment], trips: Sequence[Trip]) -> float:
        """The cost of what trips deliver late. The router knows only days, and not hours."""
        arrivals, cost = last_arrivals(trips), 0.0
        totals: dict[Cargo, float] = defaultdict(float)
        for each in consignments:
            totals[each.cargo] += each.quantity
        for each in {each.cargo: each for each in consignments}.values():
            if each.due and each.cargo.order:
                carried, arrival = arrivals.get(each.cargo.order, (0.0, each.due))
                if carried < totals[each.cargo] * (1 - 10 * TOLERANCE):
                    arrival = self._days.departure(self._days.count)
                cost += each.price * self._days.late_minutes(arrival, each.due) / 60
        return cost

    def _postponed(self, demands: list[Demand], routed: Routed) -> list[Demand]:
        short, causes = defaultdict(list), {"fleet", "closed", "compartments"}
        if self._days.is_flexible(self._use):  # it may only be too late in the day
            causes |= {"supply", "unreachable"}
        for cargo, shortage in routed.shortages:
            if shortage.cause in causes:
                short[shortage.site, cargo].append(shortage)
        postponed = []
        for demand in demands:
            daily = demand.stock.demand
            if demand.waits and isinstance(daily, Sequence) and demand[:2] in short:
                daily = list(daily)
                for each in short[demand.site, demand.cargo]:
                    day = self._days.next_call(self.sites[each.site], self._use, each.day + 1)
                    if day is not None and day < len(daily):
                        moved = min(each.quantity, daily[each.day])
                        daily[each.day] -= moved
                        daily[day] += moved
                postponed.append(demand._replace(stock=replace(demand.stock, demand=daily)))
            else:
                postponed.append(demand)
        return postponed


def _calls(plan: route.Plan) -> set[tuple[int, str]]:
    return {
        (day, visit.site)
        for day, routes in enumerate(plan.days)
        for each in routes
        for visit in each.visits
    }


def last_arrivals(trips: Sequence[Trip]) -> dict[str, tuple[float, datetime]]:
    """How much of each order the trips carry, and when the last of it arrives."""
    found: dict[str, tuple[float, datetime]] = {}
    for stop in (stop for trip in trips for stop in trip.stops):
        for load in stop.loads:
            if load.order is not None:
                carried, arrival = found.get(load.order, (0.0, stop.arrival))
                found[load.order] = carried + load.quantity, max(arrival, stop.arrival)
    return found
