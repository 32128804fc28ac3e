"""A type K thermocouple through a MAX31855, corrected to ITS-90."""

from millwatch_firmware.compat import const
from millwatch_firmware.drivers import type_k
from millwatch_firmware.drivers.converter import Converter
from millwatch_firmware.drivers.errors import SensorError

_OPEN = const(0x01)
_SHORTED = const(0x06)
_FAULT = const(0x10000)
_ASSUMED_MV_PER_C = const(0.041276)  # 3.5 C low at 300 C, and 6.5 C high at 700 C


class MAX31855(Converter):
    NAME = "MAX31855"
    BYTES = 4
    CONVERSION_MS = 110
    ALWAYS_ZERO = 0x20008

    def celsius(self) -> float:
        word = self._read()
        if word & _OPEN:
            raise self._open_probe()
        if word & (_SHORTED | _FAULT):
            raise SensorError(
                "probe_shorted",
                "the MAX31855's probe touches ground or the supply: use an insulated probe",
            )
        shown_c = _signed(word >> 18, 14) / 4
        junction_c = _signed(word >> 4 & 0xFFF, 12) / 16
        millivolts = (shown_c - junction_c) * _ASSUMED_MV_PER_C + type_k.millivolts(junction_c)
        if not type_k.LOWEST_MV <= millivolts <= type_k.HIGHEST_MV:
            raise SensorError(
                "thermocouple_missing",
                f"the MAX31855 gives {shown_c:.0f} C, which no type K probe can: check its wires",
            )
        return type_k.celsius(millivolts)


def _signed(field: int, bits: int) -> int:
    return field - (field >> bits - 1 << bits)
