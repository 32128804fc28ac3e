"""Tracks whether a machine is stopped, warming up or warm, and how long it has run."""

from dataclasses import dataclass

from millwatch_gateway.health.quantities import QUANTITIES

COOLING_SECONDS = 1200.0  # a shorter stop is not followed by a warm-up
SETTLED_SECONDS = 1200.0
SETTLED_RISE_C = 0.7  # a machine that gains less in SETTLED_SECONDS is warm
LONGEST_WARM_UP_SECONDS = 3 * 3600.0  # heat that still climbs after this is not a warm-up
IDLE_SECONDS = 3 * 86400.0  # a stop longer than a weekend
_GAP_INTERVALS = 5  # a silence this much longer than the usual interval is taken for a stop

# What an ADXL345 reads at rest, with room to spare, and the most that a floor is thought to shake.
_STILL_MM_S = (0.4, QUANTITIES["velocity_mm_s"].rest)
_STILL_G = (QUANTITIES["acceleration_g"].rest, 0.05)
_SILENT_G = 0.01  # no running machine is quieter
_STILL_SHARE = 0.35  # of the normal


def still_velocity(normal: float | None, limit: float | None) -> float:
    """The velocity below which a machine is taken to be stopped."""
    level = _STILL_MM_S[0] if normal is None else _still(normal, *_STILL_MM_S)
    return level if limit is None else min(level, limit / 2)


def still_acceleration(normal: float | None) -> float:
    """The same for a machine whose velocity is not measured."""
    return _SILENT_G if normal is None else _still(normal, *_STILL_G)


def _still(normal: float, rest: float, floor: float) -> float:
    return min(max(_STILL_SHARE * normal, min(rest, 0.7 * normal)), floor)


@dataclass(slots=True)
class Activity:
    last_time: float | None = None
    interval: float = 0.0
    age: float = 0.0  # seconds of running
    stopped: bool = False
    ran_at: float | None = None
    warm: bool = False
    cold_start: bool = False  # a long stop or a rising temperature was seen, not just assumed
    started_age: float = 0.0
    mark_age: float = 0.0  # where the present test for a settled temperature began
    mark_c: float | None = None
    still_mm_s: float = _STILL_MM_S[0]
    still_g: float = _SILENT_G
    told_by: str = "temperature_c"  # the signal that best tells whether it runs
    guesses_stops: bool = True  # nobody has said how much it vibrates when it is off
    run_age: float = 0.0  # when it last started, after however short a stop
    is_first_start: bool = False  # all before was rest; the monitor resets this

    def advance(self, time: float, velocity: float | None, acceleration: float | None) -> None:
        elapsed = 0.0 if self.last_time is None else time - self.last_time
        usual, self.interval, self.last_time = self.interval, elapsed, time
        if self.stopped:
            self.run_age = self.age
        if velocity is not None:
            self.stopped = velocity < self.still_mm_s and (acceleration or 0) < _STILL_G[1]
            self.told_by = "velocity_mm_s"
        elif acceleration is not None:
            self.stopped = acceleration < self.still_g
            if self.told_by != "velocity_mm_s":
                self.told_by = "acceleration_g"
        if self.stopped:
            return
        idle = 0.0 if self.ran_at is None else time - self.ran_at
        self.ran_at = time
        if idle > COOLING_SECONDS and usual and (idle > elapsed or idle > _GAP_INTERVALS * usual):
            self.age += min(usual, elapsed)
            self.restart()
            self.cold_start, self.run_age = True, self.age
        else:
            self.age += elapsed

    @property
    def is_idle(self) -> bool:
        """Whether it has stood for days."""
        return self.stopped and (self.last_time or 0) - (self.ran_at or 0) > IDLE_SECONDS

    def restart(self) -> None:
        self.warm, self.mark_c = False, None
        self.started_age = self.mark_age = self.age

    def warm_up(self, temperature: float | None) -> None:
        """Follow a running machine that is not yet warm. Without a probe, time alone decides."""
        rise = 0.0
        if self.mark_c is None:
            self.mark_c = temperature
        elif temperature is not None:
            rise = temperature - self.mark_c
            self.cold_start |= rise > 2 * SETTLED_RISE_C
        waited = self.age - self.mark_age
        if waited >= SETTLED_SECONDS:
            settled = rise < SETTLED_RISE_C * waited / SETTLED_SECONDS
            self.warm = settled or self.age - self.started_age >= LONGEST_WARM_UP_SECONDS
            self.mark_age, self.mark_c = self.age, temperature
