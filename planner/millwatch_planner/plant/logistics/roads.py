"""The ways between the plant and its sites, and the hours that a trip must keep."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import time

from millwatch_planner import route
from millwatch_planner.plant.model import Plant, Site, Vehicle
from millwatch_planner.route.travel import distance_matrix

_DAY_MINUTES = 24 * 60


class Roads:
    """`km` and `minutes` between any two places, by the `number` of each. The plant is 0."""

    def __init__(self, plant: Plant, sites: Sequence[Site]) -> None:
        self.number = {"": 0} | {site.name: at for at, site in enumerate(sites, 1)}
        places = route.Problem(
            [route.Site(site.name, [], location=site.location) for site in sites],
            [],
            depot=route.Depot("the plant", location=plant.location),
        )
        speed = plant.speed_km_h / 60
        self.km = distance_matrix(places)
        self.minutes = self.km / speed
        roads = [r for r in plant.roads if r.origin in self.number and r.destination in self.number]
        ways_back = [replace(r, origin=r.destination, destination=r.origin) for r in roads]
        for road in (*ways_back, *roads):
            leg = self.number[road.origin], self.number[road.destination]
            self.km[leg] = road.km
            self.minutes[leg] = road.km / speed if road.minutes is None else road.minutes


def clock_minutes(clock: time) -> int:
    return 60 * clock.hour + clock.minute


def window(site: Site) -> tuple[int, int | None]:
    """The first minute of the day at which a site takes a call, and the last if it has one."""
    opens = clock_minutes(site.opens) if site.opens else 0
    closes = clock_minutes(site.closes) if site.closes else 0
    return opens, closes if closes > opens else None


def longest_trip(plant: Plant, vehicle: Vehicle) -> float:
    """In minutes. A vehicle is back by midnight."""
    return min(60 * (vehicle.max_hours or 24), _DAY_MINUTES - clock_minutes(plant.departure))
