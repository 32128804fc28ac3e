"""A working day's times, against trying every start and every minute for the break."""

import math
import random

import pytest

from millwatch_planner.route import Break
from millwatch_planner.route.timetable import Leg, Limits, best_timetable


def random_day(seed):
    rng = random.Random(seed)
    legs = []
    for _ in range(rng.randint(1, 3)):
        times = sorted(rng.sample(range(60), 2 * rng.randint(1, 3)))
        hours = rng.choice([list(zip(times[::2], times[1::2], strict=True)), [(0, math.inf)]])
        legs.append(Leg(rng.randint(1, 8), hours, rng.randint(0, 6)))
    opens, first = rng.randint(5, 35), rng.randint(0, 10)
    pause = Break(time=rng.randint(2, 8), earliest=opens, latest=opens + rng.randint(0, 5))
    limits = Limits(
        first, first + rng.choice([0, 12, 30]), rng.randint(15, 45), rng.randint(45, 80)
    )
    return [*legs, Leg(rng.randint(1, 8))], limits, pause if seed % 4 else None


def end_of(legs, start, rest_at=math.inf, rest=0):
    """A minute at a time. The driver begins no service that the break would interrupt."""
    clock = start
    for time, hours, service in legs:
        driven = 0
        while True:
            is_open = any(opens <= clock <= closes for opens, closes in hours)
            if driven >= time and is_open and clock + service <= rest_at:
                break
            if clock == rest_at:
                clock, rest_at = clock + rest, math.inf
            elif clock > 100:
                return math.inf
            else:
                clock, driven = clock + 1, driven + 1
        clock += service
    return clock if rest_at == math.inf else math.inf


def possible_days(legs, limits, pause):
    for start in range(limits.first_start, limits.last_start + 1):
        ends = [end_of(legs, start)]
        if pause and start < pause.latest < ends[0]:
            times = range(max(start, pause.earliest), pause.latest + 1)
            ends = [end_of(legs, start, time, pause.time) for time in times]
        for end in ends:
            if end <= min(limits.last_return, start + limits.longest):
                yield end, -start


def test_timetable_ends_first_and_then_starts_last():
    feasible = 0
    for seed in range(600):
        day = random_day(seed)
        table, best = best_timetable(*day), min(possible_days(*day), default=None)
        assert (None if table.overrun else (table.end, -table.start)) == best, seed
        feasible += best is not None
    assert 150 < feasible < 450


@pytest.mark.parametrize(
    ("drive", "rest", "end"),
    [(4, None, 12), (4.5, None, 12.5), (7, (12, 13), 16)],
    ids=["home before it", "home at its last moment", "on the road"],
)
def test_break_is_taken_only_by_a_driver_who_is_out(drive, rest, end):
    lunch = Break(time=1, earliest=12, latest=12.5)
    table = best_timetable([Leg(drive)], Limits(8, 8, math.inf, math.inf), lunch)
    assert (table.rest and table.rest[1:], table.end, table.overrun) == (rest, end, 0)
