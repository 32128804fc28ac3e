"""The plant's sites and vehicles as a problem for the router, and its routes as trips."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from millwatch_planner import route
from millwatch_planner.plant.logistics.cargo import Cargo, Demand
from millwatch_planner.plant.logistics.days import Days
from millwatch_planner.plant.logistics.duties import Duty, last_start, longest_day, whole_day
from millwatch_planner.plant.logistics.roads import DAY_MINUTES, Roads, clock_minutes, windows
from millwatch_planner.plant.logistics.roster import Roster
from millwatch_planner.plant.logistics.trips import Drive, trips_of
from millwatch_planner.plant.model import Plant, Site, Use, Vehicle
from millwatch_planner.plant.plan import Filling, Trip
from millwatch_planner.route import replay


class Routing:
    """One `problem`. Each of the router's kinds of vehicle has at most one duty a day."""

    def __init__(
        self,
        plant: Plant,
        days: Days,
        use: Use,
        booked: Sequence[Trip],
        demands: Sequence[Demand],
        products: Sequence[route.Product],
    ) -> None:
        self._plant, self._days = plant, days
        self._use: Use = use
        self.cargoes = {demand.cargo.name: demand.cargo for demand in demands}
        self._grades = {Cargo(cargo.item).name: cargo.item for cargo in self.cargoes.values()}
        self._kinds = self._kinds_of(Roster(plant, days, use, booked))
        self.problem = self._problem(demands, products)

    def routes(self, trips: Sequence[Trip]) -> route.Plan | None:
        """Trips as the router's plan, less what the problem no longer has."""
        stocked = {(s.name, stock.product) for s in self.problem.sites for stock in s.stocks}
        shifts: dict[tuple[int, str, int], list[route.Route]] = defaultdict(list)
        for index, trip in enumerate(trips):
            day = (trip.day - self._days.first).days
            is_ahead = self._days.first_open <= day < self._days.count
            if not is_ahead or trip in self._days.left or not (kind := self._kind_of(trip, day)):
                continue
            visits = []
            for stop in trip.stops:
                loads = {Cargo(load.item, load.order).name: load.quantity for load in stop.loads}
                if kept := {name: q for name, q in loads.items() if (stop.site, name) in stocked}:
                    visits.append(route.Visit(stop.site, kept))
            held = dict(enumerate(trip.compartments))
            fillings = [
                route.Filling(Cargo(e.item).name, e.quantity, e.site) if e else None
                for e in map(held.get, self._usable(self._kinds[kind][0].vehicle))
            ]
            if visits:
                shift = shifts[day, kind, trip.unit or -index]
                shift.append(route.Route(kind, visits, trip=len(shift) + 1, compartments=fillings))
        days: list[list[route.Route]] = [[] for _ in range(self._days.count)]
        for day, kind, unit in sorted(shifts, key=lambda key: max(key[2], 0)):
            days[day] += shifts[day, kind, unit]
        return route.Plan(days) if shifts else None

    def trips(self, plan: route.Plan) -> list[Trip]:
        trips: list[Trip] = []
        for shift in replay.Replay(self.problem, plan).shifts:
            duty = self._kinds[shift.vehicle.name][1][shift.day]
            unit, drives = duty.units[shift.trips[0].unit - 1], list(map(self._drive, shift.trips))
            trips += trips_of(self._days, shift.day, duty, unit, drives)
        return sorted(trips, key=lambda trip: trip.start)

    def _drive(self, trip: replay.Trip) -> Drive:
        calls = [
            (site.name, served, {self.cargoes[name]: q for name, q in visit.quantities.items()})
            for site, visit, _, _, served in trip.calls
        ]
        vehicle = self._kinds[trip.vehicle.name][0].vehicle
        fillings: list[Filling | None] = [None] * len(vehicle.compartments)
        for number, each in zip(self._usable(vehicle), trip.route.compartments, strict=True):
            if each:
                item = self._grades[each.product]
                fillings[number] = Filling(item=item, quantity=each.quantity, site=each.site)
        rest = trip.rest.start if trip.rest else None
        return Drive(trip.departure, trip.back, trip.distance, calls, rest, fillings)

    def _kinds_of(self, roster: Roster) -> dict[str, tuple[Duty, dict[int, Duty]]]:
        """Each kind by name, with a duty that is like all of its own, and those by day."""
        plant = self._plant
        wholes = [whole_day(plant, each) for each in plant.vehicles if each.serves(self._use)]
        names = {(_likeness(duty), 1): duty.vehicle.name for duty in wholes}
        kinds = {duty.vehicle.name: (duty, dict[int, Duty]()) for duty in wholes}
        for day in range(self._days.count):
            seen: Counter[object] = Counter()
            for duty in roster.duties(day):
                seen[like := _likeness(duty)] += 1
                if (name := names.get((like, seen[like]))) is None:
                    name = duty.vehicle.name
                    while name in kinds:
                        name += "+"
                    names[like, seen[like]], kinds[name] = name, (duty, {})
                kinds[name][1][day] = duty
        return kinds

    def _kind_of(self, trip: Trip, day: int) -> str | None:
        """The kind that has the trip's vehicle on that day, or else that of an idle one."""
        for name, (_, duties) in self._kinds.items():
            duty = duties.get(day)
            if duty and duty.vehicle.name == trip.vehicle and trip.unit in (None, *duty.units):
                return name
        return trip.vehicle if trip.vehicle in self._kinds else None

    def _problem(
        self, demands: Sequence[Demand], products: Sequence[route.Product]
    ) -> route.Problem:
        plant, stocks = self._plant, defaultdict(list)
        for demand in demands:
            stocks[demand.site].append(demand.stock)
        known: dict[str, Site] = {site.name: site for site in (*plant.customers, *plant.suppliers)}
        sites = [known[name] for name in stocks]
        vehicles = [self._vehicle(name, *kind) for name, kind in self._kinds.items()]
        problem = route.Problem(
            [self._site(site, stocks[site.name]) for site in sites],
            vehicles,
            days=self._days.count,
            depot=route.Depot(
                "the plant",
                location=plant.location,
                departure=clock_minutes(plant.departure),
                latest_departure=last_start(plant) if plant.latest_departure else None,
                reload_time=plant.reload_minutes,
            ),
            products=[self._product(each, vehicles) for each in products],
            collect=self._use == "pickups",
            split_visits=True,
            speed=plant.speed_km_h / 60,
        )
        if not plant.roads:
            return problem
        roads = Roads(plant, sites)
        return replace(problem, distances=roads.km.tolist(), durations=roads.minutes.tolist())

    def _product(self, product: route.Product, vehicles: Sequence[route.Vehicle]) -> route.Product:
        """With what tells on these vehicles, and no more, since each rule slows the search."""
        item = self.cargoes[product.name].item
        if any(each.max_weight for each in vehicles):
            product = replace(product, weight=self._days.reach.items[item].weight)
        if any(each.compartments for each in vehicles):
            product = replace(product, grade=Cargo(item).name)
        return product

    def _vehicle(self, name: str, like: Duty, duties: Mapping[int, Duty]) -> route.Vehicle:
        vehicle, days = like.vehicle, range(self._days.count)
        compartments = list(self._usable(vehicle).values())
        is_useless = bool(vehicle.compartments) and not compartments
        kind = route.Vehicle(
            name,
            vehicle.capacity,
            count=0 if is_useless else len(like.units),
            fixed_cost=vehicle.cost_per_trip * (like.trips == 1),
            trip_cost=vehicle.cost_per_trip * (like.trips > 1),
            distance_cost=vehicle.cost_per_km,
            max_duration=longest_day(self._plant, vehicle),
            days_off=[day for day in days if day not in duties],
            trips=like.trips,
            max_weight=vehicle.max_weight,
            break_=like.break_,
            compartments=compartments,
            metered=vehicle.metered or not compartments,
        )
        if not self._days.is_flexible(self._use):
            return kind
        return replace(
            kind,
            free_from=[duties[day].free_from if day in duties else 0 for day in days],
            free_until=[duties[day].free_until if day in duties else DAY_MINUTES for day in days],
        )

    def _usable(self, vehicle: Vehicle) -> dict[int, route.Compartment]:
        """The compartments that can hold any of what is to be carried, by their places."""
        return {
            number: route.Compartment(each.capacity, product=each.item and Cargo(each.item).name)
            for number, each in enumerate(vehicle.compartments)
            if each.item is None or Cargo(each.item).name in self._grades
        }

    def _site(self, site: Site, stocks: list[route.Stock]) -> route.Site:
        days, hours = self._days, windows(site)
        spans = [route.Window(a, b if b < DAY_MINUTES else None) for a, b in hours]
        admitted = [name for name, (like, _) in self._kinds.items() if site.admits(like.vehicle)]
        place = route.Site(
            site.name,
            stocks,
            location=site.location,
            closed=[day for day in range(days.count) if not site.is_open(days.on(day))],
            service_time=site.service_minutes,
            vehicles=admitted if site.vehicles else None,
        )
        if len(spans) > 1:
            return replace(place, windows=spans)
        return replace(place, earliest=spans[0].earliest, latest=spans[0].latest)


def _likeness(duty: Duty) -> tuple[object, ...]:
    """What the router holds the same on all days for one kind of vehicle."""
    return duty.vehicle.name, len(duty.units), duty.trips, duty.break_
