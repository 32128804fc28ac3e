"""The ways between the plant and its sites, and the hours that a trip must keep."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import time
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from millwatch_planner import route
from millwatch_planner.plant.model import Plant, Site
from millwatch_planner.route.travel import distance_matrix

DAY_MINUTES = 24 * 60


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

    def along(self, sites: Sequence[str], table: NDArray[np.float64]) -> list[float]:
        """The `km` or the `minutes` of each leg from the plant to these sites and back."""
        places = [0, *(self.number[site] for site in sites), 0]
        return [float(table[leg]) for leg in pairwise(places)]


def clock_minutes(clock: time) -> int:
    return 60 * clock.hour + clock.minute


def windows(site: Site) -> list[tuple[float, float]]:
    """The first and the last minute of each time of day in which a site takes a call."""
    pairs = [(site.opens, site.closes)]
    pairs += [(site.opens_again, site.closes_again)] if site.opens_again else []
    minutes = ((clock_minutes(a or time()), clock_minutes(b or time())) for a, b in pairs)
    return sorted((opens, closes if closes > opens else math.inf) for opens, closes in minutes)
