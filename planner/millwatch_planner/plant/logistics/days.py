"""The days for which trips are planned, counted from that of the plan's start."""

import math
from datetime import UTC, date, datetime, time, timedelta
from functools import cache

from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.hours import MINUTE, ceil_minute
from millwatch_planner.plant.logistics.duties import last_start
from millwatch_planner.plant.logistics.reach import Reach
from millwatch_planner.plant.logistics.roads import clock_minutes
from millwatch_planner.plant.model import Site, Use, Vehicle
from millwatch_planner.plant.plan import Plan

_LONGEST_WAIT = 371  # days: a year of holidays, and then a week


class Days:
    """`first_open` is 1 if no more vehicles leave today, or else 0. The horizon has `count` days.

    `left` are today's trips that have left. A minute is on the clock of its day's departure.
    """

    def __init__(self, availability: Availability, previous: Plan) -> None:
        self._plant, self._zone = availability.plant, availability.plant.zone
        self.first = availability.start.astimezone(self._zone).date()
        self.count = self._plant.horizon_days
        self._start, self.reach = availability.start, Reach(self._plant)
        trips = (*previous.deliveries, *previous.pickups)
        self.left = [each for each in trips if each.day == self.first and each.start < self._start]
        self.first_open = int(not (self._goes_today("deliveries") or self._goes_today("pickups")))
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

    def at(self, day: int, minute: float) -> datetime:
        return self.departure(day) + MINUTE * round(minute - clock_minutes(self._plant.departure))

    def minute(self, day: int, moment: datetime) -> int:
        since = math.ceil((moment - self.departure(day)) / MINUTE)
        return clock_minutes(self._plant.departure) + since

    def opens(self, day: int) -> int:
        """The minute before which a day is past, or 0 if its first departure is still to come."""
        return self.minute(day, self._start) if self._start > self.departure(day) else 0

    def is_flexible(self, use: Use) -> bool:
        """Whether a trip may leave at another time than the first departure."""
        return self._shuttles(use) or self._plant.latest_departure is not None

    def last_departure(self, site: Site, use: Use, day: int) -> datetime:
        """What is ready by then can go to a site on that day, given a vehicle with room."""
        if not self.is_flexible(use):
            return self.departure(day)
        times = [self.reach.last_departure(each, site.name) for each in self.fleet(use, day)]
        last = max([clock_minutes(self._plant.departure), *times])
        return self.at(day, last if self._shuttles(use) else min(last, last_start(self._plant)))

    def first_departure(self, site: Site, use: Use, ready: datetime) -> tuple[int, int]:
        """The first day on which goods can leave for a site, and the minute that they wait for."""
        day = self.of(ready)
        first = max(day + (self.last_departure(site, use, day) < ready), self.first_open)
        first = self.next_call(site, use, first) or first
        return first, self.minute(first, ready) if ready > self.departure(first) else 0

    def _shuttles(self, use: Use) -> bool:
        """Whether any vehicle makes several trips. Then trips leave at any hour."""
        return any(each.trips > 1 and each.serves(use) for each in self._plant.vehicles)

    def _goes_today(self, use: Use) -> bool:
        if not self.is_flexible(use):
            return not self.left and self._start <= self.departure(0)
        return self._shuttles(use) or self._start <= self.at(0, last_start(self._plant))

    def _fleet(self, use: Use, day: int) -> list[Vehicle]:
        """The vehicles that can still leave on a day."""
        on = self.on(day)
        if day < 0 or (day == 0 and not self._goes_today(use)) or on in self._plant.closed_days:
            return []
        vehicles = self._plant.vehicles
        return [v for v in vehicles if v.serves(use) and v.count and on.weekday() in v.weekdays]

    def can_call(self, site: Site, use: Use, day: int) -> bool:
        if not (site.is_open(self.on(day)) and any(map(site.admits, self.fleet(use, day)))):
            return False
        return day > 0 or self._start <= self.last_departure(site, use, day)

    def next_call(self, site: Site, use: Use, day: int) -> int | None:
        """The first day from this one on when a vehicle can call."""
        days = range(max(day, 0), max(day, 0) + _LONGEST_WAIT)
        return next((each for each in days if self.can_call(site, use, each)), None)

    def last_call(self, site: Site, use: Use, day: int) -> int | None:
        """The last day up to this one when a vehicle can call, or else the first after it."""
        days = range(day, max(day - _LONGEST_WAIT, -1), -1)
        found = next((each for each in days if self.can_call(site, use, each)), None)
        return self.next_call(site, use, max(day, 0)) if found is None else found
