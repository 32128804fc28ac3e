"""Trips by a simple rule, for what lies past the horizon or was left behind within it.

Each consignment goes on the last day that is in time and has room, or else on the first day
after. A call joins a tour where it adds the fewest km. Later plans hand these trips to the router.
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from millwatch_planner.plant.hours import MINUTE
from millwatch_planner.plant.logistics.cargo import Cargo, Consignment
from millwatch_planner.plant.logistics.days import Days, Use
from millwatch_planner.plant.logistics.roads import Roads, clock_minutes, longest_trip, window
from millwatch_planner.plant.model import Plant, Site, Vehicle
from millwatch_planner.plant.netting.items import exceeds
from millwatch_planner.plant.plan import Call, Load, Trip

LAST_DAY = 3650
"""No trip is planned later."""


class _Drive(NamedTuple):
    km: float
    minutes: float
    arrivals: list[float]


@dataclass
class _Tour:
    vehicle: Vehicle
    room: float
    sites: list[str] = field(default_factory=list)
    loads: dict[str, dict[Cargo, float]] = field(default_factory=dict)


@dataclass
class _Waiting:
    of: Consignment
    quantity: float


class Tours:
    """The tours of the vehicles that no `booked` trip takes."""

    def __init__(
        self, plant: Plant, days: Days, use: Use, sites: Sequence[Site], booked: Sequence[Trip]
    ) -> None:
        self._plant, self._days, self._roads = plant, days, Roads(plant, sites)
        self._use: Use = use
        self._sites = {site.name: site for site in sites}
        self._busy = Counter(((trip.day - days.first).days, trip.vehicle) for trip in booked)
        self._tours: dict[int, list[_Tour]] = defaultdict(list)
        self._reaching = cache(self._vehicles_that_reach)
        self.obstacle, self.room = cache(self._obstacle), cache(self._room)

    def _room(self, site: str, day: int) -> float:
        """The capacity of all the vehicles that can call at a site on a day."""
        if not self._sites[site].is_open(self._days.on(day)):
            return 0.0
        fleet = self._days.fleet(self._use, day)
        return sum(
            each.capacity * each.count for each in fleet if each.name in self._reaching(site)
        )

    def spread(self, consignments: Sequence[Consignment]) -> list[Consignment]:
        """Put off what even full vehicles could not take in time. The most pressing goes first."""
        booked: dict[int, float] = defaultdict(float)
        full_until, spread = 0, []
        for each in sorted(consignments, key=_pressure):
            left, later = each.quantity, []
            days = () if self.obstacle(each.site) else range(max(each.ready, full_until), LAST_DAY)
            for day in days:
                room = max(self.room(each.site, day) - booked[day], 0.0)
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
        stranded = [(each, why) for each in consignments if (why := self.obstacle(each.site))]
        waiting = [_Waiting(e, e.quantity) for e in consignments if not self.obstacle(e.site)]
        self._load_in_time(waiting)
        self._load_late([each for each in waiting if each.quantity])
        stranded += [(e.of._replace(quantity=e.quantity), "fleet") for e in waiting if e.quantity]
        trips = [self._trip(day, tour) for day in sorted(self._tours) for tour in self._tours[day]]
        return trips, stranded

    def _capacity(self, day: int) -> float:
        return sum(each.capacity * each.count for each in self._days.fleet(self._use, day))

    def _obstacle(self, site: str) -> str | None:
        """Why no vehicle can ever call at a site."""
        first = self._days.next_call(self._sites[site], self._use, 0)
        if first is None:
            return "closed"
        return (
            None if any(self.room(site, day) for day in range(first, LAST_DAY)) else "unreachable"
        )

    def _vehicles_that_reach(self, site: str) -> set[str]:
        return {each.name for each in self._plant.vehicles if self._drive(each, [site])}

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
        refused: set[str] = set()
        for each in queue if self._days.fleet(self._use, day) else ():
            site, size = each.of.site, each.of.size
            if site in refused or not self._sites[site].is_open(self._days.on(day)):
                continue
            for tour in self._tours_for(day, each):
                amount = _part_for(each.quantity, tour.room / size, is_alone=not tour.sites)
                if exceeds(amount) and self._call_at(tour, site):
                    loads = tour.loads.setdefault(site, defaultdict(float))
                    loads[each.of.cargo] += amount
                    tour.room -= amount * size
                    each.quantity = each.quantity - amount if exceeds(each.quantity, amount) else 0
                if not each.quantity:
                    break
            else:
                refused.add(site)

    def _tours_for(self, day: int, goods: _Waiting) -> Iterator[_Tour]:
        """The day's tours, and then new ones: the cheapest that takes it all, or the largest."""
        site = goods.of.site
        yield from sorted(self._tours[day], key=lambda tour: site not in tour.loads)
        fleet = [v for v in self._days.fleet(self._use, day) if v.name in self._reaching(site)]
        while idle := [each for each in fleet if self._busy[day, each.name] < each.count]:
            volume, km = goods.quantity * goods.of.size, self._roads.km[0, self._roads.number[site]]
            vehicle = min(
                idle,
                key=lambda v: (
                    max(volume - v.capacity, 0),
                    v.cost_per_trip + 2 * km * v.cost_per_km,
                ),
            )
            self._busy[day, vehicle.name] += 1
            self._tours[day].append(_Tour(vehicle, vehicle.capacity))
            yield self._tours[day][-1]

    def _call_at(self, tour: _Tour, site: str) -> bool:
        """Put a site on a tour, if the hours allow."""
        if site in tour.loads:
            return True
        ways = ([*tour.sites[:at], site, *tour.sites[at:]] for at in range(len(tour.sites) + 1))
        possible = [(drive.km, way) for way in ways if (drive := self._drive(tour.vehicle, way))]
        if possible:
            tour.sites = min(possible)[1]
        return bool(possible)

    def _drive(self, vehicle: Vehicle, sites: Sequence[str]) -> _Drive | None:
        roads, departure = self._roads, clock_minutes(self._plant.departure)
        here, km, clock, arrivals = 0, 0.0, float(departure), []
        for name in sites:
            there, (opens, closes) = roads.number[name], window(self._sites[name])
            km, clock = km + roads.km[here, there], clock + roads.minutes[here, there]
            if closes is not None and clock > closes:
                return None
            arrivals.append(max(clock, opens) - departure)
            here, clock = there, max(clock, opens) + self._sites[name].service_minutes
        km, minutes = km + roads.km[here, 0], clock + roads.minutes[here, 0] - departure
        is_possible = not exceeds(minutes, longest_trip(self._plant, vehicle))
        return _Drive(float(km), float(minutes), arrivals) if is_possible else None

    def _trip(self, day: int, tour: _Tour) -> Trip:
        start, vehicle = self._days.departure(day), tour.vehicle
        drive = self._drive(vehicle, tour.sites)
        assert drive
        stops = (
            Call(
                site=site,
                arrival=start + MINUTE * round(arrival),
                loads=tuple(
                    Load(item=cargo.item, quantity=float(quantity), order=cargo.order)
                    for cargo, quantity in sorted(tour.loads[site].items(), key=lambda e: e[0].name)
                ),
            )
            for site, arrival in zip(tour.sites, drive.arrivals, strict=True)
        )
        return Trip(
            day=self._days.on(day),
            vehicle=vehicle.name,
            start=start,
            end=start + MINUTE * round(drive.minutes),
            km=drive.km,
            cost=vehicle.cost_per_trip + vehicle.cost_per_km * drive.km,
            stops=tuple(stops),
        )


def _pressure(goods: Consignment) -> tuple[bool, int, float]:
    """An order without a due date gives way to every order that has one."""
    return bool(goods.cargo.order) and not goods.due, goods.wanted, -goods.price


def _part_for(quantity: float, room: float, is_alone: bool) -> float:
    """As much as there is room for. Whole pieces stay whole, unless not even one fits alone."""
    if quantity <= room or quantity % 1:
        return min(quantity, room)
    return math.floor(round(room, 6)) or (room if is_alone else 0.0)
