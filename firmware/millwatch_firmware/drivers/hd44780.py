"""A 16 by 2 character display: an HD44780 in four-bit mode, behind a PCF8574 on I2C."""

import time

from millwatch_firmware.compat import const

ADDRESSES = (0x27, 0x3F)

_DATA = const(0x01)  # the PCF8574's pins; the upper four carry half a byte
_ENABLE = const(0x04)
_LIGHT = const(0x08)
_SET_UP = (0x28, 0x0C, 0x06)  # two lines; on, with no cursor; writing to the right
_HOME = const(0x02)  # undoes a shift of the display, without the flicker of clearing it
_HOME_MS = const(3)  # 1.52 ms, and more on a slow chip
_LINE_STARTS = (0x80, 0xC0)
_POWER_UP_MS = const(50)


class HD44780:
    """At 100 kHz a byte on the bus outlasts any of the commands used, except Home."""

    def __init__(self, i2c, address: int) -> None:
        self._i2c = i2c
        self._address = address
        time.sleep_ms(_POWER_UP_MS)

    def show(self, lines: tuple[str, ...]) -> None:
        """Set up each time: one spike on the enable line garbles everything after it."""
        for half in (0x30, 0x30, 0x30, 0x20):  # to four bits, from any state
            self._i2c.writeto(self._address, _pulse(half))
            time.sleep_ms(5)
        self._send(_SET_UP, 0)
        self._send((_HOME,), 0)
        time.sleep_ms(_HOME_MS)
        for start, line in zip(_LINE_STARTS, lines):
            self._send((start,), 0)
            self._send(line.encode(), _DATA)

    def _send(self, values, register: int) -> None:
        pulses = [_pulse(v & 0xF0 | register) + _pulse(v << 4 & 0xF0 | register) for v in values]
        self._i2c.writeto(self._address, b"".join(pulses))


def _pulse(pins: int) -> bytes:
    pins |= _LIGHT
    return bytes((pins, pins | _ENABLE, pins))
