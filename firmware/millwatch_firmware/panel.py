"""The optional parts: the alarm pin, the display and the clock chip. None needs a gateway."""

import machine

from millwatch_firmware import console, i2c_wiring
from millwatch_firmware.clock import Clock
from millwatch_firmware.compat import const
from millwatch_firmware.drivers.errors import SensorError
from millwatch_firmware.protocol import Reading

TYPE_CHECKING = False
if TYPE_CHECKING:
    from millwatch_firmware.settings import Settings

_COLUMNS = const(16)
_VELOCITY_CLEARS = const(0.9)  # of its limit, so that the alarm does not chatter
_TEMPERATURE_CLEARS_C = const(3)
_CLOCK_SLACK_MS = const(2000)
_PROBE_WORDS = {
    "probe_open": "probe open",
    "probe_shorted": "probe short",
    "temperature_below_range": "probe cold",
}


class Panel:
    def __init__(self, settings: "Settings", clock: Clock) -> None:
        self._clock = clock
        self._bus = None
        self._display = None
        self._pin: machine.Pin | None = None
        self._is_shaking = self._is_hot = self._is_second_hot = False
        self.faults: dict[str, str] = {}
        self.is_clock_unset = False
        self._drive_alarm(settings)
        self._attempt("clock", settings, self._keep_time)

    @property
    def is_alarm_on(self) -> bool:
        return self._is_shaking or self._is_hot or self._is_second_hot

    def show(self, settings: "Settings", reading: Reading, is_online: bool) -> None:
        limit = settings.velocity_limit_mm_s
        self._is_shaking = _is_over(
            self._is_shaking, reading.velocity_mm_s, limit, limit * _VELOCITY_CLEARS
        )
        limit = settings.temperature_limit_c
        self._is_hot = _is_over(
            self._is_hot, reading.temperature_c, limit, limit - _TEMPERATURE_CLEARS_C
        )
        self._is_second_hot = _is_over(
            self._is_second_hot, reading.temperature_2_c, limit, limit - _TEMPERATURE_CLEARS_C
        )
        self._drive_alarm(settings)
        self.faults = {}
        self._attempt("clock", settings, self._keep_time)
        self._attempt("display", settings, self._draw, reading, is_online)

    def _drive_alarm(self, settings: "Settings") -> None:
        """The pin is left alone until a limit is set."""
        level = int(self.is_alarm_on == (settings.alarm_active == "high"))
        if self._pin is not None:
            self._pin(level)
        elif settings.velocity_limit_mm_s or settings.temperature_limit_c:
            try:
                self._pin = machine.Pin(settings.pin("alarm"), machine.Pin.OUT, value=level)
            except ValueError as error:
                console.say(f"the alarm's pin cannot be used: {error}")

    def _attempt(self, part: str, settings: "Settings", action, *arguments) -> None:
        chip = getattr(settings, part)
        if chip == "none":
            return
        try:
            if self._bus is None:
                self._bus = i2c_wiring.shared_bus(settings)
            action(settings, *arguments)
        except SensorError as error:
            self.faults[error.fault] = error.advice
        except (OSError, ValueError) as error:
            self._bus = self._display = None  # both are set up afresh, which frees a stuck bus
            self.faults[part + "_failed"] = (
                f"the {chip} does not answer ({error}): check its power, SDA and SCL"
            )

    def _keep_time(self, settings: "Settings") -> None:
        """The chip gives the time until the gateway has, and from then on is kept to that."""
        from millwatch_firmware.drivers.ds3231 import ClockChip

        chip = ClockChip(self._bus, settings.clock)
        chip_s = chip.unix_s()
        uptime_ms = self._clock.uptime_ms()
        time_ms = self._clock.time_ms(uptime_ms)
        self.is_clock_unset = time_ms is None and chip_s is None
        if time_ms is not None:
            if chip_s is None or abs(chip_s * 1000 - time_ms) > _CLOCK_SLACK_MS:
                chip.set(time_ms // 1000)
        elif chip_s is None:
            raise SensorError(
                "clock_failed",
                f"the {settings.clock} has no time yet; the gateway will set it. "
                "If this comes back after a power cut, replace its battery",
            )
        elif self._clock.chip_offset_ms is None:
            self._clock.chip_offset_ms = chip_s * 1000 + 500 - uptime_ms

    def _draw(self, settings: "Settings", reading: Reading, is_online: bool) -> None:
        if self._display is None:
            self._display = i2c_wiring.display(settings, self._bus)
        velocity, temperature = reading.velocity_mm_s, reading.temperature_c
        shaking = "" if settings.accelerometer == "none" else "vib. fault"
        heat = "" if settings.thermocouple == "none" else "temp fault"
        for fault in reading.faults:
            heat = _PROBE_WORDS.get(fault, heat)
        if velocity is not None:
            shaking = f"{velocity:.2f} mm/s"
        if temperature is not None:
            heat = f"{temperature:.1f} C"
        if settings.thermocouple_2 != "none":
            both = (temperature, reading.temperature_2_c)
            heat = "/".join("?" if each is None else f"{each:.0f}" for each in both) + " C"
        link = "" if is_online else "no link"
        name = "".join(letter if " " <= letter <= "}" else "?" for letter in settings.machine)
        self._display.show(
            (
                _line(shaking, "HIGH" if self._is_shaking else ""),
                _line(heat, "HIGH" if self._is_hot or self._is_second_hot else link),
                _line(name[:_COLUMNS], ""),
                _line("ALARM" if self.is_alarm_on else "", ""),
            )
        )


def _is_over(was_over: bool, value: float | None, limit: float, clears: float) -> bool:
    """A sensor that fails while the alarm is on leaves it on."""
    if not limit:
        return False
    if value is None:
        return was_over
    return value > clears if was_over else value >= limit


def _line(left: str, right: str) -> str:
    if len(left) + len(right) >= _COLUMNS:
        right = ""
    return left + " " * (_COLUMNS - len(left) - len(right)) + right
