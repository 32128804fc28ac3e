"""The hours for which vehicles are free on a day, and the times of the trips made in them.

Times are minutes on the clock of the day.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from millwatch_planner import route
from millwatch_planner.plant.logistics.roads import DAY_MINUTES, Roads, clock_minutes, windows
from millwatch_planner.plant.model import Plant, Site, Vehicle
from millwatch_planner.route.timetable import Leg, Limits, Timetable, best_timetable


class Duty(NamedTuple):
    """What is left of a day for the vehicles of one kind whose numbers are `units`."""

    vehicle: Vehicle
    units: tuple[int, ...]
    trips: int
    free_from: float
    free_until: float
    break_: route.Break | None
    """The break that the driver has yet to take on one of these trips."""
    idle_break: float | None = None
    """When a driver who has been out takes it at the plant, if it falls on none of them."""


class Round(NamedTuple):
    """The sites of one trip, whose goods are `ready` then."""

    sites: Sequence[Site]
    ready: float = 0.0


def last_start(plant: Plant) -> int:
    """The latest time at which a driver's day starts."""
    return clock_minutes(max(plant.latest_departure or plant.departure, plant.departure))


def longest_day(plant: Plant, vehicle: Vehicle) -> float:
    """A vehicle is back by midnight."""
    return min(60 * (vehicle.max_hours or 24), DAY_MINUTES - clock_minutes(plant.departure))


def whole_day(plant: Plant, vehicle: Vehicle) -> Duty:
    """The duty of a kind of vehicle that has nothing else to do."""
    break_ = None
    if vehicle.break_minutes:
        earliest, latest = clock_minutes(vehicle.break_from), clock_minutes(vehicle.break_until)
        break_ = route.Break(time=vehicle.break_minutes, earliest=earliest, latest=latest)
    until = min(last_start(plant) + longest_day(plant, vehicle), DAY_MINUTES)
    return Duty(vehicle, tuple(range(1, vehicle.count + 1)), vehicle.trips, 0, until, break_)


def timetable(plant: Plant, roads: Roads, duty: Duty, rounds: Sequence[Round]) -> Timetable:
    """Each round has a leg on which it is loaded, one to each site, and one home."""
    legs: list[Leg] = []
    for sites, ready in rounds:
        legs.append(Leg(plant.reload_minutes if legs else 0.0, [(ready, math.inf)]))
        *out, home = roads.along([site.name for site in sites], roads.minutes)
        ways = zip(sites, out, strict=True)
        legs += [Leg(minutes, windows(site), site.service_minutes) for site, minutes in ways]
        legs.append(Leg(home))
    first = max(clock_minutes(plant.departure), duty.free_from)
    longest = longest_day(plant, duty.vehicle)
    limits = Limits(first, max(first, last_start(plant)), longest, duty.free_until)
    return best_timetable(legs, limits, duty.break_)
