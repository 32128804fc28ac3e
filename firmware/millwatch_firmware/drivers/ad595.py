"""A type K thermocouple through an AD595 amplifier on an analogue pin."""

from millwatch_firmware.compat import const
from millwatch_firmware.drivers import type_k
from millwatch_firmware.drivers.errors import SensorError

_GAIN = const(247.3)
_OFFSET_MV = const(0.011)
_READS = const(64)
_COLD_SHOP_C = const(5)
_LARGEST_STEP_C = const(10)  # from one reading to the next, near room temperature
_LARGEST_HOT_STEP_C = const(25)
_LOWEST_V = const(0.01)  # of the output, which cannot go below 0
# Under `ad595_open_v`: a USB supply may be 4.5 V, and the output 2 V below that.
_DOUBTFUL_V = const(0.8)
# The supervised circuit: 1k and 1k at the chip, then 47k to the pin, and 680k from there to 3.3 V.
_DIVIDER = 2 * 727.5 / 680
_OFFSET_V = 3.3 * 47.5 / 727.5


class AD595:
    """`adc` has `volts()`, and the `floor_v` and `ceiling_v` between which they can be believed.

    The pin is at an offset plus the chip's output over a divider. The supervised circuit has
    `alarm`, the pin that an open probe pulls low, and only a broken wire brings it to the ceiling.
    In the plain one an open probe shows only as an output that jumps as high as it can.
    """

    def __init__(self, adc, settings, alarm=None) -> None:
        self._adc = adc
        self._alarm = alarm
        self._divider = settings.ad595_divider if alarm is None else _DIVIDER
        self._offset_v = settings.ad595_offset_v if alarm is None else _OFFSET_V
        self._open_v = settings.ad595_open_v
        self._last_c: float | None = None

    def start(self) -> None:
        """It converts all the time."""

    def celsius(self) -> float:
        # The mean of the middle half: averaging adds resolution, and a drive's spikes drop out.
        reads = sorted(self._adc.volts() for _ in range(_READS))
        volts = sum(reads[_READS // 4 : -_READS // 4]) / (_READS // 2)
        if self._alarm is not None:
            self._supervise(volts, self._alarm())
        output_v = (volts - self._offset_v) * self._divider
        if volts >= self._adc.ceiling_v or output_v > self._open_v:
            raise SensorError(
                "probe_open",
                f"the AD595's pin is at {volts:.2f} V, the top of its range: "
                "the probe is unplugged or broken, or too hot for this divider and ad595_open_v",
            )
        floor_v = max(self._adc.floor_v, self._offset_v + _LOWEST_V / self._divider)
        if volts <= floor_v:
            raise self._at_floor(volts, type_k.celsius(self._millivolts(floor_v)))
        celsius = type_k.celsius(self._millivolts(volts))
        is_sudden = self._last_c is None or celsius > self._last_c + _LARGEST_HOT_STEP_C
        if self._alarm is None and is_sudden and output_v > self._open_v - _DOUBTFUL_V:
            raise SensorError(
                "probe_open",
                f"the AD595 has jumped to {celsius:.0f} C, as it does when its probe is open. "
                "If it is that hot, wire the supervised circuit or fit a MAX31855",
            )
        self._last_c = celsius
        return celsius

    def _supervise(self, volts: float, alarm_level: int) -> None:
        if not alarm_level:
            raise SensorError(
                "probe_open", "the AD595's alarm is on: the probe is unplugged, broken or too hot"
            )
        if volts >= self._adc.ceiling_v or volts < self._offset_v / 2:
            raise SensorError(
                "thermocouple_missing",
                f"the AD595's pin is at {volts:.2f} V: check its output wire and resistors",
            )

    def _millivolts(self, volts: float) -> float:
        return (volts - self._offset_v) * self._divider * 1000 / _GAIN - _OFFSET_MV

    def _at_floor(self, volts: float, floor_c: float) -> SensorError:
        """A cold probe and a dead chip give the same voltage. But a probe cools gradually."""
        if self._last_c is None:
            is_cold = floor_c > _COLD_SHOP_C
        else:
            is_cold = self._last_c < floor_c + _LARGEST_STEP_C
        if is_cold:
            return SensorError(
                "temperature_below_range",
                f"the probe is below {floor_c:.0f} C, the least that this pin can read. "
                "If it is warmer, check the AD595's supply and output wire",
            )
        return SensorError(
            "thermocouple_missing",
            f"the AD595's pin is at {volts:.2f} V, the bottom of its range: "
            "check its supply and output wire",
        )
