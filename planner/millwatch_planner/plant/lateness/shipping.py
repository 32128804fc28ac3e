"""How late an order would be if it were made at some time and had the vehicles to itself."""

from datetime import datetime

from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.logistics.days import Days
from millwatch_planner.plant.model import Order
from millwatch_planner.plant.plan import Plan
from millwatch_planner.plant.situation import Situation

_LONGEST_WAIT_DAYS = 366
_ROUNDING = 1e-9


class Shipping:
    """Times are minutes from the plan's start."""

    def __init__(self, availability: Availability, first: int) -> None:
        plant, start = availability.plant, availability.time(first)
        self._at, self._plant = availability, plant
        self._days = Days(Availability(plant, Situation(start=start)), Plan(start=start))
        has_vehicles = plant.has_vehicles("deliveries")
        self._sites = {c.name: c for c in plant.customers if c.location and has_vehicles}

    def arrival(self, order: Order, made: int) -> int:
        """The departure that takes the last of an order, or `made` if no vehicle delivers it."""
        if (site := self._sites.get(order.customer)) is None:
            return made
        days, volume = self._days, order.quantity * self._plant.product_of(order).size
        first, minute = days.first_departure(site, "deliveries", self._at.time(made))
        for day in range(first, first + _LONGEST_WAIT_DAYS):
            ready = max(minute * (day == first), days.opens(day))
            fleet = days.fleet("deliveries", day) if site.is_open(days.on(day)) else ()
            if room := sum(days.reach.room(v, site.name, order.product, ready) for v in fleet):
                volume -= room * (1 + _ROUNDING)
                if volume <= 0:
                    break
        return max(self._at.minute(days.departure(day)), made)

    def lateness(self, order: Order, due: datetime, made: int) -> int:
        """A delivery is on time at any hour of its due day."""
        arrival, days = self.arrival(order, made), self._days
        if order.customer in self._sites and days.of(self._at.time(arrival)) <= days.of_due(due):
            return 0
        return max(arrival - self._at.minute(due), 0)
