"""A signal's baseline: its healthy level, and the threshold above which it counts as damage.

Damage does not heal. So a rise is learned only once the machine has come back from it, and wear,
which never comes back, stays out. Only the seasons of a temperature are followed without that.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, field
from statistics import median

from millwatch_gateway.health.packed import Numbers, pack
from millwatch_gateway.health.quantities import Quantity

DAY = 86400.0
FEWEST_SAMPLES = 7  # each the mean of four readings
FEW_SAMPLES = 14  # so few show about half of a machine's spread
LEARNING_SECONDS = 21 * DAY  # of running, over which the margin narrows; and a season's length
DRIFT = 0.4  # of the first margin: the most that a normal can rise after that
LARGEST_LOAD = 2.0  # times the first margin: a higher rise must go away twice to count as load
SEASON_C, SEASON_C_PER_DAY = 25.0, 0.5  # the most that weather moves a normal, and how fast
MOST_SAMPLES = 72
_MOST_WAITING = MOST_SAMPLES // 3
_SEASON_LAG = MOST_SAMPLES // 7  # samples: three days, so that fresh heat is not its own measure


@dataclass(slots=True)
class Baseline:
    """The highest level at which a machine usually runs, from evenly spaced samples of its past."""

    level: float | None = None
    spread: float = 0.0  # the margin from the level to the highest tenth of the samples
    lowest: float = 0.0  # the margin, below zero, to the lowest level at which it is known to run
    known_load: float = 0.0  # the margin to the highest that it came back from, or was allowed
    doubted: bool = False  # it has once come back from more than a load explains
    ceiling: float | None = None  # keeps slow wear from dragging the level along
    watched_seconds: float = 0.0
    first_age: float = 0.0
    sampled_age: float = 0.0
    spacing: float = 0.0  # seconds of running between samples
    samples: Numbers = field(default_factory=pack)
    waiting: int = 0  # of the newest samples, which count once the machine has come back
    has_cooled: bool = False  # or been seen still, so the level is that of a running machine

    def learn(
        self, quantity: Quantity, age: float, sample: float, *, is_back: bool, seasonal: bool
    ) -> bool:
        """Take a sample, and say whether the normal may have changed."""
        samples, elapsed = self.samples, age - self.sampled_age
        if not samples:
            self.first_age = age
        if is_due := elapsed >= self.spacing:
            self.sampled_age, self.watched_seconds = age, age - self.first_age
        if is_due and self.waiting < _MOST_WAITING:
            samples.append(float(f"{sample:.5g}"))
            self.waiting += 1
            if len(samples) >= MOST_SAMPLES:
                self._thin(age, seasonal)
        if not self.waiting or len(samples) < FEWEST_SAMPLES:
            return False
        if is_back or self.level is None:
            self.waiting = 0
        elif seasonal and self.waiting > _SEASON_LAG and self.watched_seconds > 3 * DAY:
            self.waiting = _SEASON_LAG
        else:
            return is_due
        self._summarise(quantity, max(elapsed, self.spacing), seasonal)
        return True

    def _thin(self, age: float, seasonal: bool) -> None:
        widest = LEARNING_SECONDS / MOST_SAMPLES if seasonal else math.inf
        if self.spacing >= widest:
            del self.samples[0]
        else:
            del self.samples[::2]
            self.waiting = (self.waiting + 1) // 2
            self.spacing = min((age - self.first_age) / len(self.samples), widest)

    def _summarise(self, quantity: Quantity, elapsed: float, seasonal: bool) -> None:
        """Samples far under the highest tenth are of a lighter duty, and say nothing of this."""
        ranked = sorted(self.samples[: len(self.samples) - self.waiting])
        tenth = max(len(ranked) // 10, 1)
        high = ranked[-1 - tenth]
        top = ranked[bisect_left(ranked, quantity.above(high, -quantity.first_margin)) :]
        level = median(top)
        if not self.waiting:  # else it is still rising, which is no spread
            self.spread = max(quantity.margin(level, high), 0.0)
        is_mature = self.watched_seconds >= LEARNING_SECONDS
        if self.level is not None and seasonal and (self.waiting or is_mature):
            level = min(level, self.level + SEASON_C_PER_DAY * elapsed / DAY)
        if is_mature:
            drift = DRIFT * quantity.first_margin
            if self.ceiling is None:
                self.ceiling = quantity.above(level, drift)
            level = min(level, self.ceiling + (SEASON_C - drift if seasonal else 0.0))
        if self.level is not None:  # known levels stay where they are, but cool with the season
            moved = quantity.margin(self.level, level)
            moved = max(moved, 0.0) if seasonal else moved
            self.known_load = self.known_load and max(self.known_load - moved, 0.0)
            self.lowest -= moved
        self.level = level
        self.lowest = min(self.lowest, quantity.margin(level, ranked[tenth]), 0.0)

    def has_levelled_off(self, quantity: Quantity, now: float) -> bool:
        """Whether a young baseline was followed by a step and then a plateau, unlike wear."""
        if self.waiting < _MOST_WAITING or self.watched_seconds >= LEARNING_SECONDS:
            return False
        early = median(self.samples[-self.waiting : -self.waiting // 2])
        rise = quantity.margin(self.level or early, early)
        return rise > quantity.final_margin and abs(quantity.margin(early, now)) < rise / 4

    def forget_waiting(self) -> None:
        del self.samples[len(self.samples) - self.waiting :]
        self.waiting = 0

    def may_be_rest(self, quantity: Quantity) -> bool:
        """Whether all that was learned could be a machine that is off."""
        young = self.watched_seconds < LEARNING_SECONDS
        return young and self.level is not None and self.level <= quantity.rest

    def start_at(self, level: float) -> None:
        self.level, self.ceiling, self.samples = level, None, pack([level] * FEWEST_SAMPLES)
        self.spread = self.lowest = self.known_load = self.waiting = 0

    def came_back_from(self, quantity: Quantity, peak: float, *, was_grave: bool = False) -> bool:
        """Learn a rise that went away as a load. True if it is news.

        One that is large or grave more likely went away by a repair that nobody recorded. It is
        learned only if it happens again.
        """
        if self.level is None or (rise := quantity.margin(self.level, peak)) <= self.known_load:
            return False
        is_large = rise > max(LARGEST_LOAD * quantity.first_margin, self.reach(quantity))
        if (was_grave or is_large) and not self.doubted:
            self.doubted = True
            self.forget_waiting()
            return False
        self.known_load = rise
        return True

    def reach(self, quantity: Quantity) -> float:
        """The margin from the level to the top of the machine's own range."""
        doubt = 1 + FEW_SAMPLES / max(len(self.samples) - self.waiting, 1)
        own = quantity.spreads * self.spread * (1.0 if self.spacing else doubt)
        # The spread of a few hours is mostly noise, which a rise that lasts stands out from.
        days = min(self.watched_seconds / DAY, 1.0)
        widest = (1 + days * (LARGEST_LOAD - 1)) * quantity.first_margin
        return max(min(own, widest), self.known_load)

    def threshold(self, quantity: Quantity, limit: float | None, *, warm: bool) -> float | None:
        """A machine watched for an hour has shown less of its range than one watched for weeks."""
        if self.level is None:
            return None
        margin = quantity.first_margin
        if warm:
            progress = min(self.watched_seconds / LEARNING_SECONDS, 1.0)
            margin += progress * (quantity.final_margin - margin)
            if limit is not None:  # leave time to act, even with a limit close to the normal
                halfway = quantity.margin(self.level, limit) / 2
                margin = min(margin, max(halfway, 2 * quantity.slack))
        slack = quantity.slack if warm else 3 * quantity.slack  # a cold machine runs rough
        return quantity.above(self.level, max(margin, self.reach(quantity) + slack))
