"""Trips by a simple rule, for what lies past the horizon or was left behind within it.

Each consignment goes on the last day that is in time and has room, or else on the first day
after. A call joins a tour where it adds the fewest km. Later plans hand these trips to the router.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

from millwatch_planner.plant.logistics.cargo import Cargo, Consignment
from millwatch_planner.plant.logistics.days import Days
from millwatch_planner.plant.logistics.duties import Duty, Round, timetable
from millwatch_planner.plant.logistics.hold import Hold
from millwatch_planner.plant.logistics.roads import Roads
from millwatch_planner.plant.logistics.roster import Roster
from millwatch_planner.plant.logistics.trips import Drive, trips_of
from millwatch_planner.plant.model import Plant, Site, Use
from millwatch_planner.plant.netting.items import exceeds
from millwatch_planner.plant.plan import Trip
from millwatch_planner.route.timetable import Timetable

LAST_DAY = 3650
"""No trip is planned later."""


@dataclass(eq=False)
class _Shift:
    """One vehicle's tours of a day, in order."""

    duty: Duty
    unit: int
    tours: list["_Tour"] = field(default_factory=list)


@dataclass(eq=False)
class _Tour:
    shift: _Shift
    hold: Hold
    ready: int = 0
    sites: list[str] = field(default_factory=list)
    loads: dict[str, dict[Cargo, float]] = field(default_factory=dict)


@dataclass
class _Waiting:
    of: Consignment
    quantity: float


class Tours:
    """The tours for which the `booked` trips leave the vehicles free."""

    def __init__(
        self, plant: Plant, days: Days, use: Use, sites: Sequence[Site], booked: Sequence[Trip]
    ) -> None:
        self._plant, self._days, self._roads = plant, days, Roads(plant, sites)
        self._use: Use = use
        self._sites = {site.name: site for site in sites}
        self._roster, self._reach = Roster(plant, days, use, booked), days.reach
        self._shifts: dict[int, list[_Shift]] = defaultdict(list)
        self.obstacle, self.room = cache(self._obstacle), cache(self._room)

    def _room(self, site: str, day: int, item: str | None = None) -> float:
        """The capacity, for an item or for any, of all the trips that a site can get on a day."""
        days = self._days
        if not days.can_call(self._sites[site], self._use, day):
            return 0.0
        fleet = days.fleet(self._use, day)
        return sum(self._reach.room(each, site, item, days.opens(day)) for each in fleet)

    def spread(self, consignments: Sequence[Consignment]) -> list[Consignment]:
        """Put off what even full vehicles could not take in time. The most pressing goes first."""
        booked: dict[int, float] = defaultdict(float)
        full_until, spread = 0, []
        for each in sorted(consignments, key=_pressure):
            left, later = each.quantity, []
            site, item = each.site, each.cargo.item
            days = () if self.obstacle(site, item) else range(max(each.ready, full_until), LAST_DAY)
            for day in days:
                room = min(max(self.room(site, day) - booked[day], 0.0), self.room(site, day, item))
                amount = _part_for(left, room / each.size, is_alone=not booked[day])
                booked[day] += amount * each.size
                left -= amount
                if day > each.wanted and exceeds(amount):
                    later.append(each._replace(quantity=amount, wanted=day))
                if not exceeds(left):
                    break
            while full_until < LAST_DAY and not exceeds(
                self._capacity(full_until), booked[full_until]
            ):
                full_until += 1
            in_time = each.quantity - sum(part.quantity for part in later)
            spread += [each._replace(quantity=in_time)] * exceeds(in_time) + later
        return spread

    def carry(
        self, consignments: Sequence[Consignment]
    ) -> tuple[list[Trip], list[tuple[Consignment, str]]]:
        """The trips, and what none can take, with the cause."""
        causes = [(each, self.obstacle(each.site, each.cargo.item)) for each in consignments]
        stranded = [(each, why) for each, why in causes if why]
        waiting = [_Waiting(each, each.quantity) for each, why in causes if not why]
        self._load_in_time(waiting)
        self._load_late([each for each in waiting if each.quantity])
        stranded += [(e.of._replace(quantity=e.quantity), "fleet") for e in waiting if e.quantity]
        trips = [
            trip
            for day in sorted(self._shifts)
            for shift in self._shifts[day]
            for trip in trips_of(self._days, day, shift.duty, shift.unit, list(self._drives(shift)))
        ]
        return trips, stranded

    def _capacity(self, day: int) -> float:
        fleet = self._days.fleet(self._use, day)
        return sum(each.capacity * each.count * each.trips for each in fleet)

    def _obstacle(self, name: str, item: str) -> str | None:
        """Why no vehicle can ever carry an item to or from a site."""
        site = self._sites[name]
        fleet = [each for each in self._plant.vehicles if each.serves(self._use)]
        admitted = list(filter(site.admits, fleet))
        if fleet and not admitted:
            return "access"
        if admitted and not any(self._reach.holds(each, item) for each in admitted):
            return "no compartment"
        if (first := self._days.next_call(site, self._use, 0)) is None:
            return "closed"
        has_room = any(self.room(name, day, item) for day in range(first, LAST_DAY))
        return None if has_room else "unreachable"

    def _load_in_time(self, waiting: Sequence[_Waiting]) -> None:
        """Backwards from the last day. What is ready last has the fewest days left to go on."""
        ahead = deque(sorted(waiting, key=lambda each: -each.of.wanted))
        queue: list[_Waiting] = []
        day = LAST_DAY
        while ahead or queue:
            day = day if queue else ahead[0].of.wanted
            while ahead and ahead[0].of.wanted >= day:
                queue.append(ahead.popleft())
            queue.sort(key=lambda each: -each.of.ready)
            self._load(day, queue)
            day -= 1
            queue = [each for each in queue if each.quantity and each.of.ready <= day]

    def _load_late(self, waiting: Sequence[_Waiting]) -> None:
        ahead = deque(sorted(waiting, key=lambda each: each.of.wanted))
        queue: list[_Waiting] = []
        day = 0
        while (ahead or queue) and day < LAST_DAY:
            day = day + 1 if queue else ahead[0].of.wanted + 1
            while ahead and ahead[0].of.wanted < day:
                queue.append(ahead.popleft())
            queue.sort(key=lambda each: _pressure(each.of))
            self._load(day, queue)
            queue = [each for each in queue if each.quantity]

    def _load(self, day: int, queue: Sequence[_Waiting]) -> None:
        refused: set[tuple[str, str, int]] = set()
        for each in queue if self._roster.duties(day) else ():
            site, item = each.of.site, self._reach.items[each.of.cargo.item]
            ready = each.of.ready_minute if day == each.of.ready else 0
            if (site, item.name, ready) in refused or not self.room(site, day, item.name):
                continue
            for tour in self._tours_for(day, each):
                room = tour.hold.room_for(item, site)
                amount = _part_for(each.quantity, room, is_alone=not tour.sites)
                if exceeds(amount) and self._call_at(tour, site, ready):
                    if tour.shift not in self._shifts[day]:
                        self._shifts[day].append(tour.shift)
                    tour.loads.setdefault(site, defaultdict(float))[each.of.cargo] += amount
                    tour.hold.load(item, site, amount)
                    each.quantity = each.quantity - amount if exceeds(each.quantity, amount) else 0
                if not each.quantity:
                    break
            else:
                refused.add((site, item.name, ready))

    def _tours_for(self, day: int, goods: _Waiting) -> Iterator[_Tour]:
        """The day's tours, and then new ones: the cheapest that takes it all, or the largest."""
        site, item, shifts = goods.of.site, goods.of.cargo.item, self._shifts[day]
        tours = (t for s in shifts if self._sites[site].admits(s.duty.vehicle) for t in s.tours)
        yield from sorted(tours, key=lambda tour: site not in tour.loads)
        km, useless = self._roads.km[0, self._roads.number[site]], set[tuple[Duty, int | None]]()

        def rank(shift: _Shift) -> tuple[float, float]:
            vehicle, volume = shift.duty.vehicle, goods.quantity * goods.of.size
            left = max(volume - self._reach.holds(vehicle, item), 0)
            return left, vehicle.cost_per_trip + 2 * km * vehicle.cost_per_km

        def key(shift: _Shift) -> tuple[Duty, int | None]:
            return shift.duty, shift.unit if shift.tours else None

        while free := [each for each in self._free(day, site) if key(each) not in useless]:
            shift = min(free, key=rank)
            yield (tour := _Tour(shift, Hold(shift.duty.vehicle)))
            if not tour.sites:
                useless.add(key(shift))

    def _free(self, day: int, site: str) -> Iterator[_Shift]:
        """The vehicles that may call and have a trip left, with one idle one for each duty."""
        for duty in self._roster.duties(day):
            if self._reach.trips(duty.vehicle, site, 0):
                out = [each for each in self._shifts[day] if each.duty is duty]
                yield from (_Shift(duty, unit) for unit in duty.units[len(out) : len(out) + 1])
                yield from (each for each in out if len(each.tours) < duty.trips)

    def _call_at(self, tour: _Tour, site: str, ready: int) -> bool:
        """Put a site on a tour, and a new tour in its vehicle's day, if the hours allow."""
        if site in tour.loads and ready <= tour.ready:
            return True
        tours, ways, ready = tour.shift.tours, [tour.sites], max(ready, tour.ready)
        if site not in tour.loads:
            ways = [[*tour.sites[:n], site, *tour.sites[n:]] for n in range(len(tour.sites) + 1)]
        places = reversed(range(len(tours) + 1))
        orders = [tours] if tour.sites else [[*tours[:n], tour, *tours[n:]] for n in places]
        for way in sorted(ways, key=lambda way: (self._km(way), way)):
            for order in orders:
                rounds = [(way, ready) if e is tour else (e.sites, e.ready) for e in order]
                if not self._timetable(tour.shift.duty, rounds).overrun:
                    tour.sites, tour.ready, tour.shift.tours = way, ready, order
                    return True
        return False

    def _km(self, sites: Sequence[str]) -> float:
        return sum(self._roads.along(sites, self._roads.km))

    def _timetable(self, duty: Duty, tours: Sequence[tuple[list[str], int]]) -> Timetable:
        rounds = [Round([self._sites[name] for name in names], ready) for names, ready in tours]
        return timetable(self._plant, self._roads, duty, rounds)

    def _drives(self, shift: _Shift) -> Iterator[Drive]:
        table = self._timetable(shift.duty, [(each.sites, each.ready) for each in shift.tours])
        first = 0
        for tour in shift.tours:
            home = first + len(tour.sites) + 1
            leaves, *served = (at for _, at in table.times[first:home])
            back = table.times[home][0]
            rest = table.rest.start if table.rest and first <= table.rest.leg <= home else None
            calls = [(s, at, tour.loads[s]) for s, at in zip(tour.sites, served, strict=True)]
            yield Drive(leaves, back, self._km(tour.sites), calls, rest, tour.hold.compartments)
            first = home + 1


def _pressure(goods: Consignment) -> tuple[bool, int, float]:
    """An order without a due date gives way to every order that has one."""
    return bool(goods.cargo.order) and not goods.due, goods.wanted, -goods.price


def _part_for(quantity: float, room: float, is_alone: bool) -> float:
    """As much as there is room for. Whole pieces stay whole, unless not even one fits alone."""
    if quantity <= room or quantity % 1:
        return min(quantity, room)
    return math.floor(round(room, 6)) or (room if is_alone else 0.0)
