"""How the chips on I2C are wired. A board that has none does not import this."""

import time

import machine

from millwatch_firmware.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from millwatch_firmware.settings import Settings

_SHARED_I2C_HZ = const(100_000)  # all that a DS1307 or a PCF8574 allows
_I2C_TIMEOUT_US = const(50_000)


def display(settings: "Settings", i2c):
    """A driver with `show(lines)`, at whichever of its chip's addresses answers."""
    if settings.display == "hd44780":
        from millwatch_firmware.drivers.hd44780 import ADDRESSES
        from millwatch_firmware.drivers.hd44780 import HD44780 as DRIVER
    else:
        from millwatch_firmware.drivers.ssd1306 import ADDRESSES
        from millwatch_firmware.drivers.ssd1306 import SSD1306 as DRIVER
    try:
        i2c.writeto(ADDRESSES[0], b"\0")
    except OSError:
        return DRIVER(i2c, ADDRESSES[1])
    return DRIVER(i2c, ADDRESSES[0])


def shared_bus(settings: "Settings") -> machine.I2C:
    """The bus of the clock chip and the display."""
    return bus(settings, "", _SHARED_I2C_HZ)


def bus(settings: "Settings", prefix: str, hz: int) -> machine.I2C:
    # A chip that was interrupted in mid-byte holds the data line until it is clocked out.
    clock = machine.Pin(settings.pin(prefix + "scl"), machine.Pin.OPEN_DRAIN, value=1)
    for edge in range(18):
        clock(edge & 1)
        time.sleep_us(5)
    data = machine.Pin(settings.pin(prefix + "sda"))
    return machine.I2C(
        settings.pin(prefix + "i2c"), scl=clock, sda=data, freq=hz, timeout=_I2C_TIMEOUT_US
    )
