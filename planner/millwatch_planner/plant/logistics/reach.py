"""What one vehicle could do for one site in a day, if it had nothing else to do."""

import math
from bisect import bisect_left
from functools import cache

from millwatch_planner.plant.logistics.duties import Round, timetable, whole_day
from millwatch_planner.plant.logistics.roads import DAY_MINUTES, Roads
from millwatch_planner.plant.model import Material, Plant, Product, Vehicle


class Reach:
    """Sites and items go by name, and times are minutes on the clock of the day."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._sites = {site.name: site for site in (*plant.customers, *plant.suppliers)}
        self.items: dict[str, Product | Material] = {each.name: each for each in plant.products}
        self.items |= {each.name: each for each in plant.materials}
        self._roads = cache(lambda site: Roads(plant, [self._sites[site]]))
        self.trips, self.last_departure = cache(self._trips), cache(self._last_departure)

    def holds(self, vehicle: Vehicle, item: str | None = None) -> float:
        """How much of a vehicle's capacity an item can fill, or any goods."""
        most = vehicle.capacity
        if vehicle.compartments:
            usable = (e for e in vehicle.compartments if not item or e.item in (None, item))
            most = min(most, sum(each.capacity for each in usable))
        if item and vehicle.max_weight and (goods := self.items[item]).weight:
            most = min(most, vehicle.max_weight / goods.weight * goods.size)
        return most

    def room(self, vehicle: Vehicle, site: str, item: str | None = None, ready: int = 0) -> float:
        """The same for all vehicles of its kind, and all their trips from `ready` on."""
        return self.holds(vehicle, item) * vehicle.count * self.trips(vehicle, site, ready)

    def _trips(self, vehicle: Vehicle, site: str, ready: int = 0) -> int:
        """How many times it can get there and back."""
        counts = range(1, vehicle.trips + 1)
        return bisect_left(counts, True, key=lambda n: not self._fits(vehicle, site, ready, n))

    def _last_departure(self, vehicle: Vehicle, site: str) -> float:
        """The latest time at which it can leave for there."""
        clock = range(DAY_MINUTES)
        too_late = bisect_left(clock, True, key=lambda at: not self._fits(vehicle, site, at, 1))
        return too_late - 1 if too_late else -math.inf

    def _fits(self, vehicle: Vehicle, name: str, ready: int, trips: int) -> bool:
        plant, site = self._plant, self._sites[name]
        if not site.admits(vehicle):
            return False
        rounds = [Round([site], ready)] * trips
        return not timetable(plant, self._roads(name), whole_day(plant, vehicle), rounds).overrun
