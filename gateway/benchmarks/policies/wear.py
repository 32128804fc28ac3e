"""How a simulated machine wears, fails and shakes. All times are its own running hours."""

import math
import random
from typing import NamedTuple

LIFE_SCALE_H, LIFE_SHAPE = 1000.0, 3.0  # Weibull, so the mean life is 893 hours
WARNING_SHARES = (0.01, 0.16)  # the end of a life in which wear shows; log-uniform, median 4%
STEPS = (1, 5)  # the fewest and the most in which wear comes, before the one that breaks it
LARGEST_SMOOTH_SHARE = 0.5  # of the wear, which comes between the steps
SUDDEN_MEAN_H = 3000.0
OLDEST_AT_START_H = 400.0
WAIT_MEDIAN_H, WAIT_SPREAD = 8.0, 0.6  # for a technician and parts after a breakdown; lognormal

LIMIT_MM_S, FAILURE_MM_S, STOPPED_MM_S = 7.1, 11.2, 0.2
NOISE = 0.06
SHIFT_H, SHIFT_SPREAD = 8.0, 0.1  # a load that nobody reports, new in each shift; lognormal


class Life(NamedTuple):
    shows_at: float
    ends_at: float
    smooth_share: float
    steps: list[tuple[float, float]]  # when, and what share of the wear that comes in steps

    def damage(self, age: float) -> float:
        """From 0 before wear shows to 1 at the failure."""
        if age < self.shows_at:
            return 0.0
        smooth = (age - self.shows_at) / (self.ends_at - self.shows_at)
        stepped = sum(share for at, share in self.steps if at <= age)
        return self.smooth_share * smooth + (1 - self.smooth_share) * stepped


class Wear:
    """Each kind of chance has a stream of its own, which the policy cannot disturb.

    So under every policy a machine has the same lives in the same order, and fails suddenly at
    the same running hours.
    """

    def __init__(self, seed: int, machine: str) -> None:
        self._lives, self._accidents, self._waits, self._noise = (
            random.Random(f"{seed} {machine} {stream}")
            for stream in ("lives", "accidents", "waits", "noise")
        )
        self._shift, self._shift_load = -1, 1.0
        self._normal_mm_s = self._noise.uniform(1.2, 2.0)
        self.age = self._lives.uniform(0, OLDEST_AT_START_H)
        self._life = self._new_life()
        while self._life.shows_at < self.age + 24:  # it is sound when monitoring begins
            self._life = self._new_life()
        self._until_accident = self._accidents.expovariate(1 / SUDDEN_MEAN_H)

    def run(self, hours: float) -> str | None:
        """The kind of failure with which these hours end, if any."""
        self.age += hours
        self._until_accident -= hours
        if self._until_accident <= 0:
            self._until_accident = self._accidents.expovariate(1 / SUDDEN_MEAN_H)
            return "sudden"
        return "gradual" if self.age >= self._life.ends_at else None

    def renew(self) -> None:
        self.age, self._life = 0.0, self._new_life()

    def wait_hours(self) -> float:
        return self._waits.lognormvariate(math.log(WAIT_MEDIAN_H), WAIT_SPREAD)

    def velocity_mm_s(self, load: float) -> float:
        """Wear multiplies it, up to the level at which the machine fails."""
        if (shift := int(self.age / SHIFT_H)) != self._shift:
            self._shift, self._shift_load = shift, self._noise.lognormvariate(0, SHIFT_SPREAD)
        worn = math.pow(FAILURE_MM_S / self._normal_mm_s, self._life.damage(self.age))
        noise = self._noise.lognormvariate(0, NOISE)
        return self._normal_mm_s * worn * load * self._shift_load * noise

    def _new_life(self) -> Life:
        chance = self._lives
        hours = chance.weibullvariate(LIFE_SCALE_H, LIFE_SHAPE)
        shows_at = hours * (1 - math.exp(chance.uniform(*map(math.log, WARNING_SHARES))))
        between = [chance.uniform(shows_at, hours) for _ in range(chance.randint(*STEPS) - 1)]
        sizes = {at: chance.expovariate(1) for at in (shows_at, *between, hours)}
        steps = [(at, size / sum(sizes.values())) for at, size in sizes.items()]
        return Life(shows_at, hours, chance.uniform(0, LARGEST_SMOOTH_SHARE), steps)
