"""The days for which trips are planned, counted from that of the plan's start."""

from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from typing import Literal

from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.hours import MINUTE, ceil_minute
from millwatch_planner.plant.model import Site, Vehicle
from millwatch_planner.plant.plan import Plan

Use = Literal["deliveries", "pickups"]

_LONGEST_WAIT = 371  # days: a year of holidays, and then a week


class Days:
    """`first_open` is 1 if today's vehicles have left, or else 0. The horizon has `count` days."""

    def __init__(self, availability: Availability, previous: Plan) -> None:
        self._plant, self._zone = availability.plant, availability.plant.zone
        self.first = availability.start.astimezone(self._zone).date()
        self.count = self._plant.horizon_days
        have_left = any(
            trip.day == self.first and trip.start < availability.start
            for trip in (*previous.deliveries, *previous.pickups)
        )
        self.first_open = int(have_left or self.departure(0) < availability.start)
        self.fleet = cache(self._fleet)

    def on(self, day: int) -> date:
        return self.first + timedelta(days=day)

    def of(self, moment: datetime) -> int:
        return (moment.astimezone(self._zone).date() - self.first).days

    def of_due(self, due: datetime) -> int:
        """What is due at midnight is due on the day that ends then."""
        return self.of(due - timedelta(microseconds=1))

    def late_minutes(self, arrival: datetime, due: datetime) -> float:
        """A delivery is on time at any hour of its due day."""
        return (arrival - due) / MINUTE if self.of(arrival) > self.of_due(due) else 0.0

    def midnight(self, day: int) -> datetime:
        """When a day begins."""
        return datetime.combine(self.on(day), time(), self._zone).astimezone(UTC)

    def departure(self, day: int) -> datetime:
        return ceil_minute(datetime.combine(self.on(day), self._plant.departure, self._zone))

    def first_departure(self, ready: datetime) -> int:
        day = self.of(ready)
        return max(day + (self.departure(day) < ready), self.first_open)

    def _fleet(self, use: Use, day: int) -> list[Vehicle]:
        """The vehicles that can still leave on a day."""
        on = self.on(day)
        if day < self.first_open or on in self._plant.closed_days:
            return []
        vehicles = self._plant.vehicles
        return [v for v in vehicles if v.use == use and v.count and on.weekday() in v.weekdays]

    def can_call(self, site: Site, use: Use, day: int) -> bool:
        return site.is_open(self.on(day)) and bool(self.fleet(use, day))

    def next_call(self, site: Site, use: Use, day: int) -> int | None:
        """The first day from this one on when a vehicle can call."""
        days = range(max(day, 0), max(day, 0) + _LONGEST_WAIT)
        return next((each for each in days if self.can_call(site, use, each)), None)

    def last_call(self, site: Site, use: Use, day: int) -> int | None:
        """The last day up to this one when a vehicle can call, or else the first after it."""
        days = range(day, max(day - _LONGEST_WAIT, -1), -1)
        found = next((each for each in days if self.can_call(site, use, each)), None)
        return self.next_call(site, use, max(day, 0)) if found is None else found
