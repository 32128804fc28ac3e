"""The plant's sites and vehicles as a problem for the router, and its routes as trips."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from millwatch_planner import route
from millwatch_planner.plant.budget import Budget
from millwatch_planner.plant.hours import MINUTE
from millwatch_planner.plant.logistics.cargo import Cargo, Consignment
from millwatch_planner.plant.logistics.days import Days, Use
from millwatch_planner.plant.logistics.roads import Roads, clock_minutes, longest_trip, window
from millwatch_planner.plant.logistics.stocks import TOLERANCE, loads_of
from millwatch_planner.plant.logistics.tours import Tours
from millwatch_planner.plant.model import Plant, Site
from millwatch_planner.plant.plan import Call, Load, Trip
from millwatch_planner.plant.production.objective import MOVE
from millwatch_planner.route.replay import Replay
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
    "fleet": "the vehicles have no room or time left",
    "cost": "bringing it would cost more than the shortage",
}

_RETRIES = 3
_RETRY_SHARE = 0.08


class Demand(NamedTuple):
    """A stock of one cargo. What a day leaves short `waits` for the next, or else is lost."""

    site: str
    cargo: Cargo
    stock: route.Stock
    waits: bool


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
        stocks: Sequence[Demand] = (),
        products: Sequence[route.Product] = (),
    ) -> Routed:
        """Trips for the consignments, and for managed `stocks` of `products`.

        The previous trips stay unless new ones pay, lateness included.
        """
        question = (consignments, stocks, products)
        if known := next((answer for asked, answer in self._answers if asked == question), None):
            return known
        if consignments:
            consignments = self.tours([each.site for each in consignments]).spread(consignments)
        near = [each for each in consignments if each.wanted < self._days.count]
        demands, cargoes = self._demands(near)
        demands, goods = [*stocks, *demands], [*products, *cargoes]
        routed = self._solve(demands, goods, share, near) if demands else Routed([], [])
        for _ in range(_RETRIES):
            if (later := self._postponed(demands, routed)) == demands:
                break
            demands, routed = later, self._solve(later, goods, _RETRY_SHARE, near)
        routed = self._with_tours(routed, consignments)
        self._answers.append((question, routed))
        return routed

    def _demands(self, near: Sequence[Consignment]) -> tuple[list[Demand], list[route.Product]]:
        by_cargo = defaultdict(list)
        for each in near:
            by_cargo[each.cargo].append(each)
        demands, products = [], []
        for cargo, parts in by_cargo.items():
            wanted, ready = [0.0] * self._days.count, [0.0] * self._days.count
            for each in parts:
                wanted[each.wanted] += each.quantity
                ready[each.ready] += each.quantity
            stock = route.Stock(cargo.name, demand=wanted, holding_cost=parts[0].holding_cost)
            demands.append(Demand(parts[0].site, cargo, stock, waits=True))
            supply = route.Supply(production=ready)
            products.append(route.Product(cargo.name, size=parts[0].size, supply=supply))
        return demands, products

    def _with_tours(self, routed: Routed, consignments: Sequence[Consignment]) -> Routed:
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
            more, stranded = self.tours([each.site for each in left], trips).carry(left)
            trips = sorted([*trips, *more], key=lambda trip: trip.day)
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
    ) -> Routed:
        cargoes = {demand.cargo.name: demand.cargo for demand in demands}
        problem = self._problem(demands, products)
        problem = replace(problem, previous=self._routes(problem, self._latest))
        result = self._budget.run(route.solve, problem, share)
        plan, measures, shortages = result.plan, result.measures, result.shortages
        old = self._routes(problem, self._previous)
        if old and old != plan and not route.check(problem, old):
            kept = route.measure(problem, old)
            stability_penalty = (
                self._plant.late_cost_per_hour * MOVE * len(_calls(old) ^ _calls(plan)) / 2
            )
            before, after = (
                self._lateness(near, self._trips(problem, each, cargoes)) for each in (old, plan)
            )
            gain = kept.total + before - measures.total - after
            if kept.unmet <= measures.unmet and gain <= stability_penalty:
                plan, measures, shortages = old, kept, find_shortages(problem, old)
        self._latest = trips = self._trips(problem, plan, cargoes)
        short = [(cargoes[each.product], each) for each in shortages]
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
        short = defaultdict(list)
        for cargo, shortage in routed.shortages:
            if shortage.cause in ("fleet", "closed"):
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

    def _problem(self, demands: list[Demand], products: list[route.Product]) -> route.Problem:
        plant, days = self._plant, range(self._days.count)
        stocks = defaultdict(list)
        for demand in demands:
            stocks[demand.site].append(demand.stock)
        departure = clock_minutes(plant.departure)
        fleets = [self._days.fleet(self._use, day) for day in days]
        problem = route.Problem(
            [self._site(self.sites[name], held) for name, held in stocks.items()],
            [
                route.Vehicle(
                    each.name,
                    each.capacity,
                    count=each.count,
                    fixed_cost=each.cost_per_trip,
                    distance_cost=each.cost_per_km,
                    max_duration=longest_trip(plant, each),
                    days_off=[day for day in days if each not in fleets[day]],
                )
                for each in plant.vehicles
                if each.use == self._use
            ],
            days=len(days),
            depot=route.Depot("the plant", location=plant.location, departure=departure),
            products=products,
            collect=self._use == "pickups",
            split_visits=True,
            speed=plant.speed_km_h / 60,
        )
        if not plant.roads:
            return problem
        roads = Roads(plant, [self.sites[name] for name in stocks])
        return replace(problem, distances=roads.km.tolist(), durations=roads.minutes.tolist())

    def _site(self, site: Site, stocks: list[route.Stock]) -> route.Site:
        opens, closes = window(site)
        return route.Site(
            site.name,
            stocks,
            location=site.location,
            closed=[day for day in range(self._days.count) if not site.is_open(self._days.on(day))],
            service_time=site.service_minutes,
            earliest=opens,
            latest=closes,
        )

    def _routes(self, problem: route.Problem, trips: Sequence[Trip]) -> route.Plan | None:
        """Trips as the router's plan, less what the problem no longer has."""
        stocked = {(site.name, stock.product) for site in problem.sites for stock in site.stocks}
        vehicles = {vehicle.name for vehicle in problem.vehicles}
        days: list[list[route.Route]] = [[] for _ in range(problem.days)]
        for trip in trips:
            day = (trip.day - self._days.first).days
            if not self._days.first_open <= day < problem.days or trip.vehicle not in vehicles:
                continue
            visits = []
            for stop in trip.stops:
                loads = {Cargo(load.item, load.order).name: load.quantity for load in stop.loads}
                if kept := {name: q for name, q in loads.items() if (stop.site, name) in stocked}:
                    visits.append(route.Visit(stop.site, kept))
            if visits:
                days[day].append(route.Route(trip.vehicle, visits))
        return route.Plan(days) if any(days) else None

    def _trips(
        self, problem: route.Problem, plan: route.Plan, cargoes: Mapping[str, Cargo]
    ) -> list[Trip]:
        trips = []
        for each in Replay(problem, plan).trips:
            start = self._days.departure(each.day)
            stops = []
            for site, visit, _, _, served in each.calls:
                minutes = round(served - problem.depot.departure)
                loads = tuple(
                    Load(item=cargoes[name].item, quantity=amount, order=cargoes[name].order)
                    for name, amount in sorted(visit.quantities.items())
                    if amount
                )
                stops.append(Call(site=site.name, arrival=start + MINUTE * minutes, loads=loads))
            trips.append(
                Trip(
                    day=self._days.on(each.day),
                    vehicle=each.vehicle.name,
                    start=start,
                    end=start + MINUTE * round(each.duration),
                    km=each.distance,
                    cost=each.vehicle.fixed_cost + each.vehicle.distance_cost * each.distance,
                    stops=tuple(stops),
                )
            )
        return trips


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
