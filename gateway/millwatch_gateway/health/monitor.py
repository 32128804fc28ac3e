"""One sensor's health: readings go in, and alert events come out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from operator import attrgetter
from typing import Any, Self

from pydantic import TypeAdapter

from millwatch_gateway.health.activity import Activity, still_acceleration, still_velocity
from millwatch_gateway.health.alert_rules import conditions_of
from millwatch_gateway.health.boundaries import worst_axis_share
from millwatch_gateway.health.clock_rollback import ClockRollback
from millwatch_gateway.health.findings import Finding
from millwatch_gateway.health.forecast import SignalForecast, forecast_of
from millwatch_gateway.health.mounting import Mounting
from millwatch_gateway.health.operating_point import operating_point_of
from millwatch_gateway.health.operating_state import OperatingState
from millwatch_gateway.health.sensor_faults import SensorFaultDetector, plausible
from millwatch_gateway.health.signal_monitor import SignalMonitor
from millwatch_gateway.health.upgrade import from_version_1
from millwatch_gateway.model.condition import Condition, Event, State, changes
from millwatch_gateway.model.health_settings import HealthSettings
from millwatch_gateway.model.operating_point import OperatingPoint
from millwatch_gateway.model.reading import CONTEXT, Reading

SNAPSHOT_VERSION = 2
LEARNABLE = ("vibration.damage", "temperature.damage", "vibration.drop")
"""The causes that an operator can declare normal."""
_context_of = attrgetter(*CONTEXT)
_NO_CONTEXT = (None,) * len(CONTEXT)

_Signals = tuple[SignalMonitor, SignalMonitor, SignalMonitor]


def _new_monitors() -> _Signals:
    return (
        SignalMonitor("velocity_mm_s"),
        SignalMonitor("acceleration_g"),
        SignalMonitor("temperature_c"),
    )


@dataclass(slots=True)
class _Memory:
    """A monitor's whole state. Its field names, at every depth, are the stored format."""

    settings: HealthSettings
    activity: Activity = field(default_factory=Activity)
    sensors: SensorFaultDetector = field(default_factory=SensorFaultDetector)
    watches: _Signals = field(default_factory=_new_monitors)
    conditions: dict[str, Condition] = field(default_factory=dict)
    maintained_at: float | None = None
    finding: Finding | None = None  # the strongest of the newest burst
    examined_at: float | None = None
    operating: OperatingState = field(default_factory=OperatingState)
    shaft_at: float = 0.0  # when a burst last showed the shaft's speed
    shaft_age: float = 0.0  # and the running time then
    has_had_product: bool = False
    idle: bool = False  # it has stood for days


@cache
def _codec() -> TypeAdapter[_Memory]:
    return TypeAdapter(_Memory)


class Monitor:
    """Judges one sensor's readings, deterministically and in constant time and memory each."""

    def __init__(self, settings: HealthSettings | None = None) -> None:
        self._memory = _Memory(settings or HealthSettings())
        self.configure(self.settings, 0.0)

    @property
    def settings(self) -> HealthSettings:
        return self._memory.settings

    @property
    def conditions(self) -> Mapping[str, Condition]:
        """What stands now, by cause, such as `vibration.damage` or `sensor.probe_open`."""
        return self._memory.conditions

    @property
    def last_time(self) -> float | None:
        return self._memory.activity.last_time

    @property
    def maintained_at(self) -> float | None:
        return self._memory.maintained_at

    @property
    def product(self) -> str | None:
        return self._memory.operating.product

    @property
    def state(self) -> State:
        activity, watches = self._memory.activity, self._memory.watches
        if activity.stopped:
            return "stopped"
        first, second, third = watches
        is_blank = first.level is None and second.level is None and third.level is None
        if is_blank and self._memory.maintained_at is None:
            return "unknown"
        if activity.cold_start and not activity.warm:
            return "warming_up"
        if first.normal.level is None and second.normal.level is None:
            return "learning" if third.normal.level is None else "running"
        return "running"

    def update(self, reading: Reading) -> Sequence[Event]:
        """Judge a reading. One that is not newer than the last, or than maintenance, is ignored."""
        memory, time = self._memory, reading.time
        activity, sensors = memory.activity, memory.sensors
        if activity.last_time is not None and time <= activity.last_time:
            return ()
        if memory.maintained_at is not None and time < memory.maintained_at:
            return ()
        velocity, acceleration, temperature = memory.watches
        zero_is_rest, operating = not activity.guesses_stops, memory.operating
        if _context_of(reading) != _NO_CONTEXT:
            operating.follow(reading)
        mm_s, g, celsius = sensors.screen(reading, activity, temperature.normal.level, zero_is_rest)
        activity.advance(time, mm_s, g)
        if celsius is not None:
            if sensors.shifted:
                sensors.shifted = False
                temperature.forget_normal()
            temperature.add(celsius, time, activity, operating)
        if not activity.stopped:  # a stop repairs nothing, so vibration alerts wait it out
            if not activity.warm:
                activity.warm_up(temperature.level)
            if mm_s is not None:
                if memory.settings.machine_class is not None:
                    velocity.axis_share = worst_axis_share(reading, mm_s)
                velocity.add(mm_s, time, activity, operating)
            if g is not None:
                acceleration.add(g, time, activity, operating)
            if activity.is_first_start:
                self._start_anew()
        elif mm_s is not None and 2 * mm_s < (velocity.normal.level or 0):
            velocity.normal.has_cooled = True
        if (activity.stopped or memory.idle) and memory.idle != activity.is_idle:
            memory.idle, velocity.changed = activity.is_idle, True
            for monitor in memory.watches if memory.idle else ():
                monitor.rest()
        if velocity.changed or acceleration.changed or temperature.changed or sensors.changed:
            return self._conclude(time)
        return ()

    def _start_anew(self) -> None:
        activity = self._memory.activity
        for monitor in self._memory.watches:
            level = monitor.with_load(monitor.last) if monitor.level is not None else None
            monitor.forget_normal()
            monitor.level = level
        activity.restart()
        activity.cold_start, activity.is_first_start = True, False

    def check_limits(self, reading: Reading) -> Sequence[Event]:
        """Judge a reading whose time is unsure by the limits alone. Nothing is learned from it."""
        memory = self._memory
        if reading.time < (memory.maintained_at or 0.0):
            return ()
        for monitor, value in zip(memory.watches, plausible(reading), strict=True):
            if value is not None:
                if monitor.signal == "velocity_mm_s":
                    monitor.axis_share = worst_axis_share(reading, value)
                monitor.check_limits(value, reading.time)
        is_news = any(monitor.changed for monitor in memory.watches)
        return self._conclude(reading.time) if is_news else ()

    def report_faults(self, faults: Sequence[str], time: float) -> Sequence[Event]:
        """Take a failed attempt to measure, which gave faults and no value."""
        self._memory.sensors.report(time, faults)
        return self._conclude(time) if self._memory.sensors.changed else ()

    def configure(self, settings: HealthSettings, time: float) -> Sequence[Event]:
        """Change the settings, and keep what was learned."""
        memory, zones = self._memory, settings.zones
        memory.settings = settings
        vibration_limit = settings.limit("velocity_mm_s") or settings.limit("acceleration_g")
        memory.activity.guesses_stops = settings.stopped_below_mm_s is None
        for monitor in memory.watches:
            limit = settings.limit(monitor.signal)
            levels = {"limit": (limit, False)} if limit else {}
            if zones and limit and monitor.signal == "velocity_mm_s":
                levels["limit"] = (limit, settings.velocity_limit_mm_s is None)
                if zones.b_c < limit:
                    levels["zone"] = (zones.b_c, True)
            unlimited = not (limit if monitor.signal == "temperature_c" else vibration_limit)
            monitor.configure(levels, unlimited, self.last_time or time, memory.activity.age)
        return self._conclude(time)

    def record_maintenance(self, time: float) -> Sequence[Event]:
        """Clear what stood against the machine, and learn a new normal from `time` on."""
        memory = self._memory
        memory.watches, memory.maintained_at = _new_monitors(), time
        memory.finding, memory.examined_at = None, time
        memory.sensors.mounting = Mounting()
        memory.activity.restart()
        memory.activity.cold_start = False
        return self.configure(memory.settings, time)

    def record_findings(self, findings: Sequence[Finding], time: float) -> Sequence[Event]:
        """Take what a burst showed. It explains vibration alerts, and never raises one.

        A burst older than the last, or than maintenance, is ignored. So is an empty result from a
        stopped machine, which shows nothing of its faults.
        """
        memory = self._memory
        if memory.examined_at is not None and time < memory.examined_at:
            return ()
        if not findings and memory.activity.stopped:
            return ()
        memory.finding, memory.examined_at = next(iter(findings), None), time
        return self._conclude(max(time, self.last_time or time))

    def accept_as_normal(self, cause: str, time: float) -> Sequence[Event]:
        """Learn what a standing alert is about as normal, if its cause is in LEARNABLE."""
        memory = self._memory
        velocity, acceleration, temperature = memory.watches
        if cause == "temperature.damage":
            temperature.accept_rise(memory.activity.age)
        for monitor in (velocity, acceleration):
            if cause == "vibration.damage":
                monitor.accept_rise(memory.activity.age)
            elif cause == "vibration.drop":
                monitor.accept_drop()
        return self._conclude(max(time, self.last_time or time))

    def set_product(self, product: str | None) -> bool:
        """Judge the next readings against those of this product. True if that is a change."""
        memory = self._memory
        key = memory.operating.key
        has_changed = memory.operating.set_product(product)
        if has_changed and not memory.has_had_product:
            memory.has_had_product = True
            self._keep_state(key)
        return has_changed

    def _keep_state(self, old_key: str) -> None:
        """A first product or speed is no change of state: it only names the one that there was."""
        for monitor in self._memory.watches:
            monitor.rename_state(old_key, self._memory.operating.key)

    def set_shaft_speed(self, rpm: float, time: float) -> bool:
        """Take the speed that a burst showed, unless readings give one. True if it is a change.

        The speed changed at some time since the burst before. So a rise or drop that began since
        then is taken back, and is raised again if the new speed does not explain it. Looseness
        and rubs add lines at a half or a third of the speed, so during a rise those are no change.
        """
        memory, age = self._memory, self._memory.activity.age
        if memory.operating.has_tachometer or time <= memory.shaft_at:
            return False
        speed, has_risen = memory.operating.speed, any(each.damage for each in memory.watches[:2])
        if has_risen and speed and (speed.holds(2 * rpm) or speed.holds(3 * rpm)):
            return False
        memory.shaft_at = time
        was_known, since, memory.shaft_age = (
            memory.operating.speed is not None,
            memory.shaft_age,
            age,
        )
        key = memory.operating.key
        if not memory.operating.set_speed(rpm):
            return False
        if not was_known:
            self._keep_state(key)
        for monitor in memory.watches[:2] if was_known else ():
            began = monitor.damage.detected_age if monitor.damage else age
            if min(began, monitor.drop.since_age if monitor.drop else age) > since:
                monitor.withdraw(age)
        self._conclude(max(time, self.last_time or time))
        return True

    def set_back(self, reading_time: float) -> float:
        """The clock was set back, and the next reading has this time. Keep all that was learned.

        Gives the time that the last reading is now taken to have had.
        """
        memory = self._memory
        time = round(reading_time - min(max(memory.activity.interval, 1.0), 60.0), 3)
        rollback = ClockRollback(time, max(0.0, (self.last_time or time) - time))
        rollback.move_activity(memory.activity)
        rollback.move_sensor_faults(memory.sensors)
        for monitor in memory.watches:
            rollback.move_signal(monitor)
        memory.maintained_at = memory.maintained_at and rollback.past(memory.maintained_at)
        memory.examined_at = memory.examined_at and rollback.past(memory.examined_at)
        memory.shaft_at = rollback.past(memory.shaft_at)
        self._conclude(time)
        return time

    def forecast(self) -> dict[str, SignalForecast]:
        """By signal, for those that have been measured."""
        activity, watches = self._memory.activity, self._memory.watches
        failing = bool(self._memory.conditions) and any(
            monitor.damage is not None and monitor.damage.jumped for monitor in watches
        )
        return {
            monitor.signal: forecast_of(monitor, monitor.level, activity, failing=failing)
            for monitor in self._memory.watches
            if monitor.level is not None
        }

    def levels(self) -> dict[str, float]:
        """By signal, the smoothed level from which its forecast starts."""
        watches = self._memory.watches
        return {monitor.signal: monitor.level for monitor in watches if monitor.level is not None}

    def normals(self) -> dict[str, tuple[float, float]]:
        """By signal, its normal in the present state, and the level that is taken for damage."""
        return {
            monitor.signal: (level, monitor.warm_threshold)
            if not monitor.load.offset
            else (monitor.with_load(level), monitor.with_load(monitor.warm_threshold))
            for monitor in self._memory.watches
            if (level := monitor.normal.level) is not None
        }

    def over_limit_since(self, signal: str) -> float | None:
        """When a signal that is over its limit first passed it, which is before its alert."""
        monitor = next(each for each in self._memory.watches if each.signal == signal)
        boundary = monitor.boundaries.get("limit")
        if boundary is None or not boundary.latch.on:
            return None
        return boundary.over_since or boundary.crossed_at

    def operating_point(self) -> OperatingPoint | None:
        """The state that readings are judged in. None with no product, speed or load."""
        operating = self._memory.operating
        return operating_point_of(operating, self._memory.watches) if operating.key else None

    def snapshot(self) -> dict[str, Any]:
        """Plain JSON values from which `restore` makes a monitor that behaves as this one."""
        return {"version": SNAPSHOT_VERSION, **_codec().dump_python(self._memory, mode="json")}

    @classmethod
    def restore(cls, snapshot: Mapping[str, Any]) -> Self:
        """Raises ValueError for a snapshot that is damaged or from a later version."""
        if (version := snapshot.get("version")) not in (1, SNAPSHOT_VERSION):
            raise ValueError(
                f"The stored health state has version {version}, "
                f"and this millwatch reads up to version {SNAPSHOT_VERSION}."
            )
        monitor = cls()
        stored = from_version_1(snapshot) if version == 1 else dict(snapshot)
        monitor._memory = memory = _codec().validate_python(stored)
        if version == 1:
            standing = memory.conditions
            monitor.configure(memory.settings, 0.0)
            memory.conditions = standing
        return monitor

    def _conclude(self, time: float) -> Sequence[Event]:
        memory = self._memory
        velocity, acceleration, _ = memory.watches
        memory.activity.still_mm_s = memory.settings.stopped_below_mm_s or still_velocity(
            velocity.normal.level, velocity.limit
        )
        memory.activity.still_g = still_acceleration(acceleration.normal.level)
        standing = memory.sensors.conditions() | conditions_of(
            *memory.watches, memory.finding, idle=memory.idle
        )
        memory.sensors.changed = False
        for monitor in memory.watches:
            monitor.changed = False
        before, memory.conditions = memory.conditions, standing
        return changes(before, standing, time)
