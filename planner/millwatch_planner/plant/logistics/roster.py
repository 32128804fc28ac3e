"""Which vehicles are free when, beside the trips that have left or are booked."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

from millwatch_planner.plant.logistics.days import Days
from millwatch_planner.plant.logistics.duties import Duty, last_start, longest_day, whole_day
from millwatch_planner.plant.logistics.roads import clock_minutes
from millwatch_planner.plant.model import Plant, Use, Vehicle
from millwatch_planner.plant.plan import Trip


class Roster:
    """The `duties` of each day. A vehicle with other trips offers its longest gap among them."""

    def __init__(self, plant: Plant, days: Days, use: Use, booked: Sequence[Trip]) -> None:
        self._plant, self._days = plant, days
        self._use: Use = use
        self._booked: dict[tuple[int, str], list[Trip]] = defaultdict(list)
        for trip in sorted([*days.left, *booked], key=lambda each: each.start):
            self._booked[(trip.day - days.first).days, trip.vehicle].append(trip)
        self.duties = cache(self._duties)

    def _duties(self, day: int) -> list[Duty]:
        fleet = self._days.fleet(self._use, day)
        return [duty for vehicle in fleet for duty in self._of_kind(vehicle, day)]

    def _of_kind(self, vehicle: Vehicle, day: int) -> Iterator[Duty]:
        whole = whole_day(self._plant, vehicle)._replace(free_from=self._days.opens(day))
        by_unit = defaultdict(list)
        for trip in self._booked[day, vehicle.name]:
            by_unit[trip.unit].append(trip)
        unnumbered = len(by_unit.pop(None, ()))
        idle = max(vehicle.count - unnumbered - len(by_unit), 0)
        units = tuple(unit for unit in whole.units if unit not in by_unit)[:idle]
        duties = [whole._replace(units=units)]
        duties += [self._beside(whole._replace(units=(u,)), day, by_unit[u]) for u in by_unit if u]
        return (d for d in duties if d.units and d.trips > 0 and d.free_from < d.free_until)

    def _beside(self, whole: Duty, day: int, trips: Sequence[Trip]) -> Duty:
        plant, minute, reload = self._plant, self._days.minute, self._plant.reload_minutes
        spans = [(minute(day, trip.busy_from), minute(day, trip.busy_until)) for trip in trips]
        begun, ended = min(spans[0][0], last_start(plant)), spans[-1][1]
        longest, break_ = longest_day(plant, whole.vehicle), whole.break_
        first = max(whole.free_from, clock_minutes(plant.departure), ended - longest)
        last = min(whole.free_until, begun + longest)
        if any(trip.rest for trip in trips):
            break_ = None
        elif break_ and ended > break_.latest:  # the day began too late to need one, and still must
            first, break_ = max(first, break_.latest), None
        gaps = [
            (max(first, math.ceil(back + reload)), min(last, math.floor(leaves - reload)))
            for (_, back), (leaves, _) in pairwise([(0, -reload), *spans, (last + reload, 0)])
        ]
        since, until = max(gaps, key=lambda gap: gap[1] - gap[0])
        duty = whole._replace(
            trips=whole.trips - len(trips), free_from=since, free_until=until, break_=None
        )
        if not break_ or since < ended:
            return duty
        # A day that starts after the break's hours has no break, to the router. Where this one can
        # seem to, and would leave no room for the break before it, the break comes first.
        rested = math.ceil(max(ended + reload, break_.earliest) + break_.time)
        duty = duty._replace(idle_break=max(ended, break_.earliest))
        if rested > break_.latest <= max(since, last_start(plant)):
            return duty._replace(free_from=max(since, rested))
        return duty._replace(break_=break_)


def numbered(plant: Plant, trips: Sequence[Trip], every: Sequence[Trip]) -> list[Trip]:
    """New trips with their places in their vehicles' days, among `every` trip of those days."""
    starts = defaultdict(list)
    for trip in every:
        starts[trip.day, trip.vehicle, trip.unit].append(trip.start)

    def placed(trip: Trip) -> Trip:
        day = starts[trip.day, trip.vehicle, trip.unit] if trip.unit else ()
        earlier = sum(start < trip.start for start in day)
        reload = plant.reload_minutes if earlier else 0.0
        return replace(trip, number=earlier + 1, reload_minutes=reload)

    return list(map(placed, trips))
