"""Detects sensor faults, and keeps the values that they spoil away from the models."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from millwatch_gateway.health.activity import Activity
from millwatch_gateway.health.latch import READINGS_TO_CLEAR, Latch
from millwatch_gateway.health.mounting import Mounting
from millwatch_gateway.model.condition import Condition
from millwatch_gateway.model.reading import BAD_QUALITY, Reading

LARGEST_VIBRATION = 1e4  # in mm/s or in g
COLDEST_C, HOTTEST_C = -100.0, 1350.0  # a type K thermocouple ends at about the latter
JUMP_C, JUMP_C_PER_SECOND = 30.0, 0.5  # no housing heats or cools faster than their sum
# What loggers and converters write for an open probe: a full display, or the end of their range.
OPEN_PROBE_CODES = frozenset(
    {-99.9, -99.0, 327.67, 655.35, 850.0, 888.0, 888.8, 999.0, 999.9, 1023.75}
)
LEAP_C = 200.0  # a value that is reached by such a rise, and then repeats exactly, is another
STEADY_READINGS = 30  # after a jump, until the new temperature is believed
DEAD_LINE_STEP_C = 10.0  # a dead line reads exactly 0 C, which a live probe nears gradually
ROUNDED_MM_S = 1.0  # below this, the acceleration may round to zero
RELAPSE_SECONDS = 86400.0  # a fault that is back this soon takes twice as long to clear
MOST_READINGS_TO_CLEAR = 640
FROZEN_READINGS = 200
FROZEN_VIBRATION_SECONDS = 2 * 3600.0
FROZEN_TEMPERATURE_SECONDS = 48 * 3600.0  # a coarse probe on a steady machine rarely changes

_MESSAGES = {
    "accelerometer_missing": "The accelerometer does not answer. Check its cable and supply.",
    "accelerometer_stuck": "The accelerometer's samples have stopped or never change. "
    "Restart the board, and replace the sensor if that does not help.",
    "accelerometer_self_test": "The accelerometer failed its self-test. Replace it.",
    "overrun": "The board is losing vibration samples. Check the accelerometer's cable.",
    "clipping": "Vibration exceeds the accelerometer's range, so it cannot be measured. "
    "Check that the sensor is firmly mounted, and listen to the machine.",
    "thermocouple_missing": "The thermocouple's converter does not answer. Check its wiring.",
    "probe_open": "The temperature probe is open. Check its plug and leads.",
    "probe_shorted": "The temperature probe is shorted. Check its leads for damage.",
    "temperature_below_range": "The temperature is below what the board can measure. "
    "If the machine is not that cold, check the wire from the probe's amplifier.",
    BAD_QUALITY: "The device marks its values as bad. Check the sensor and its wiring.",
    "vibration_impossible": "The vibration reading is one that no machine gives. "
    "Check the sensor, its cable and its units. If it writes zero for a machine that is off, "
    'give a "stopped below" velocity.',
    "vibration_frozen": "The vibration reading has not changed for hours. Check the sensor.",
    "temperature_impossible": "The temperature reading is outside any probe's range. "
    "Check the probe, its leads and its units.",
    "temperature_railed": "The temperature is stuck at a value that stands for an open probe. "
    "Check the probe's plug and leads.",
    "temperature_jump": "The temperature jumped faster than a machine can heat or cool. "
    "Check the probe and its leads, and feel whether the machine is hot.",
    "temperature_detached": "The temperature fell to a room's within minutes while the machine "
    "ran, so the probe has probably come off. Fasten it again. If it is in place and the machine "
    "now runs this cool, record maintenance.",
    "temperature_frozen": "The temperature has not changed for days. Check the probe.",
}
_OTHER = "The sensor reports a fault that this version does not know. Check the sensor."
_SPOIL_VIBRATION = {"accelerometer_missing", "accelerometer_stuck", "clipping"}
_SPOIL_TEMPERATURE = {
    "thermocouple_missing",
    "probe_open",
    "probe_shorted",
    "temperature_below_range",
}
_FOUND_IN_TEMPERATURE = {
    "temperature_impossible",
    "temperature_railed",
    "temperature_jump",
    "temperature_detached",
    "temperature_frozen",
}


def plausible(reading: Reading) -> tuple[float | None, float | None, float | None]:
    """The velocity, acceleration and temperature that can be believed, with no other reading."""
    velocity, acceleration, temperature = reading[1:4]
    is_impossible = not all(
        0 <= (each or 0) < LARGEST_VIBRATION for each in (velocity, acceleration)
    )
    if is_impossible or not _SPOIL_VIBRATION.isdisjoint(reading.faults):
        velocity = acceleration = None
    is_impossible = not COLDEST_C < (temperature or 0) < HOTTEST_C
    is_impossible |= temperature in OPEN_PROBE_CODES
    if is_impossible or not _SPOIL_TEMPERATURE.isdisjoint(reading.faults):
        temperature = None
    return velocity, acceleration, temperature


@dataclass(slots=True)
class SensorFaultDetector:
    """Screens a machine's readings for reported faults and impossible, frozen or jumping values."""

    latches: dict[str, Latch] = field(default_factory=dict)
    changed: bool = False  # a fault came or went; the monitor resets this
    shifted: bool = False  # the probe settled at a new level; the monitor resets this
    vibration: float | None = None
    vibration_since: float = 0.0
    vibration_repeats: int = 0
    temperature: float | None = None
    temperature_at: float = 0.0
    temperature_since: float = 0.0
    temperature_repeats: int = 0
    before_jump_c: float | None = None
    steady: int = 0
    leapt: bool = False  # to the present temperature
    mounting: Mounting = field(default_factory=Mounting)
    rounds_to_zero: bool = False  # a zero acceleration has come with a live velocity
    cleared: dict[str, tuple[float, int]] = field(default_factory=dict)  # when, after how many

    def screen(
        self, reading: Reading, activity: Activity, normal_c: float | None, zero_is_rest: bool
    ) -> tuple[float | None, float | None, float | None]:
        """The velocity, acceleration and temperature that can be believed."""
        time, velocity, acceleration, temperature, _, _, faults = reading[:7]
        if faults:
            faults = tuple(fault if fault in _MESSAGES else "other" for fault in faults)
            if not _SPOIL_VIBRATION.isdisjoint(faults):
                velocity = acceleration = None
            if not _SPOIL_TEMPERATURE.isdisjoint(faults):
                temperature = None
        if (velocity is not None and not 0 <= velocity < LARGEST_VIBRATION) or not (
            acceleration is None
            or 0 < acceleration < LARGEST_VIBRATION
            or (acceleration == 0 and self._is_rounded(velocity or 0, zero_is_rest))
        ):
            velocity = acceleration = None
            faults += ("vibration_impossible",)
        # A coarse logger may repeat one of the two for hours, so their sum must stand still.
        vibration = velocity if acceleration is None else acceleration + (velocity or 0)
        if vibration is not None:
            if vibration != self.vibration or activity.stopped:
                self.vibration, self.vibration_since, self.vibration_repeats = vibration, time, 0
            else:
                self.vibration_repeats += 1
                if (
                    self.vibration_repeats >= FROZEN_READINGS
                    and time - self.vibration_since >= FROZEN_VIBRATION_SECONDS
                ):
                    faults += ("vibration_frozen",)
        if temperature is not None and (fault := self._check_temperature(time, temperature)):
            faults += (fault,)
            if fault != "temperature_frozen":
                temperature = None
        if self.temperature is not None and self.temperature_at == time:  # even after a jump
            runs = not activity.stopped and activity.told_by != "temperature_c"
            if self.mounting.follow(time, self.temperature, normal_c, runs=runs):
                self.shifted = True
                activity.restart()  # nothing is learned until the probe has settled
        if self.mounting.is_off:
            temperature = None
            faults += ("temperature_detached",) * (reading.temperature_c is not None)
        if faults or self.latches:
            self._count(time, faults, vibration is not None, reading.temperature_c is not None)
        return velocity, acceleration, temperature

    def report(self, time: float, faults: Iterable[str]) -> None:
        """Count faults that came without any value, and so speak for no other fault's end."""
        for fault in dict.fromkeys(each if each in _MESSAGES else "other" for each in faults):
            if fault not in self.latches:
                self.latches[fault] = Latch(to_clear=self._readings_to_clear(fault, time))
            self.changed |= self.latches[fault].bad()

    def conditions(self) -> dict[str, Condition]:
        return {
            f"sensor.{fault}": Condition("sensor", "warning", _MESSAGES.get(fault, _OTHER))
            for fault, latch in self.latches.items()
            if latch.on
        }

    def _is_rounded(self, velocity: float, zero_is_rest: bool) -> bool:
        """Even at rest an accelerometer has noise, so it reads zero only if dead or rounded."""
        if velocity >= ROUNDED_MM_S:
            return False
        self.rounds_to_zero |= velocity > 0
        return self.rounds_to_zero or zero_is_rest

    def _check_temperature(self, time: float, now: float) -> str | None:
        if not COLDEST_C < now < HOTTEST_C:
            return "temperature_impossible"
        before, elapsed = self.temperature, time - self.temperature_at
        if now in OPEN_PROBE_CODES and (before is None or abs(now - before) > JUMP_C):
            return "temperature_railed"  # a kiln that passes through such a value is believed
        if self.leapt and now == before and self.before_jump_c is None:
            return "temperature_railed"
        if now == 0 and before is not None and abs(before) > DEAD_LINE_STEP_C:
            return "temperature_jump"
        self.temperature, self.temperature_at = now, time
        if now != before:
            self.temperature_since, self.temperature_repeats = time, 0
            self.leapt = before is not None and now - before > LEAP_C
            if before is not None and abs(now - before) > JUMP_C + JUMP_C_PER_SECOND * elapsed:
                self.steady = 0
                if self.before_jump_c is None:
                    self.before_jump_c = before
        else:
            self.temperature_repeats += 1
        if self.before_jump_c is not None:
            self.steady += 1
            if abs(now - self.before_jump_c) > JUMP_C:
                has_moved = self.temperature_repeats < self.steady - 1  # unlike a railed converter
                if self.steady < STEADY_READINGS or not has_moved:
                    return "temperature_jump"
                self.shifted = True
            self.before_jump_c = None
        if (
            self.temperature_repeats >= FROZEN_READINGS
            and time - self.temperature_since >= FROZEN_TEMPERATURE_SECONDS
        ):
            return "temperature_frozen"
        return None

    def _count(
        self, time: float, faults: tuple[str, ...], has_vibration: bool, has_temperature: bool
    ) -> None:
        self.report(time, faults)
        for fault, latch in list(self.latches.items()):
            # A reading without a signal says nothing about the faults found in that signal.
            silent = (fault in _FOUND_IN_TEMPERATURE and not has_temperature) or (
                fault.startswith("vibration_") and not has_vibration
            )
            if fault not in faults and not silent:
                if latch.good():
                    self.changed, self.cleared[fault] = True, (time, latch.to_clear)
                if not latch.on:
                    del self.latches[fault]

    def _readings_to_clear(self, fault: str, time: float) -> int:
        """A loose lead comes and goes, and should end as one standing alert."""
        if fault not in self.cleared or time - self.cleared[fault][0] > RELAPSE_SECONDS:
            return READINGS_TO_CLEAR
        return min(2 * self.cleared[fault][1], MOST_READINGS_TO_CLEAR)
