"""What differs between boards, and how the chips are wired to them.

A driver is imported only when its chip is fitted, to spare the heap.
"""

import machine

from millwatch_firmware.drivers import adxl345

TYPE_CHECKING = False
if TYPE_CHECKING:
    from millwatch_firmware.settings import Settings

_RESET_CAUSES = (
    ("PWRON_RESET", "power_on"),
    ("HARD_RESET", "hard"),
    ("WDT_RESET", "watchdog"),
    ("DEEPSLEEP_RESET", "deep_sleep"),
    ("SOFT_RESET", "soft"),
)


class _Rp2Adc:
    floor_v = 0.02
    ceiling_v = 3.25

    def __init__(self, pin: machine.Pin) -> None:
        self._adc = machine.ADC(pin)

    def volts(self) -> float:
        return self._adc.read_u16() * 3.3 / 65535


class _Esp32Adc:
    def __init__(self, pin: machine.Pin, board: str) -> None:
        self.floor_v = 0.15 if board == "esp32" else 0.02  # it reads the same for anything lower
        self.ceiling_v = 2.45 if board == "esp32c3" else 3.05
        self._adc = machine.ADC(pin, atten=machine.ADC.ATTN_11DB)

    def volts(self) -> float:
        return self._adc.read_uv() / 1e6  # pyright: ignore[reportAttributeAccessIssue]


def accelerometer(settings: "Settings") -> adxl345.ADXL345:
    if settings.accelerometer == "adxl345_i2c":
        from millwatch_firmware import i2c_wiring
        from millwatch_firmware.drivers.adxl345_i2c import I2C_HZ, I2cBus

        bus = I2cBus(i2c_wiring.bus(settings, "accel_", I2C_HZ))
    else:
        bus = adxl345.SpiBus(*_spi(settings, "", "cs", adxl345.SPI_HZ, 3))
    return adxl345.ADXL345(bus, settings.rate_hz)


def thermocouple(settings: "Settings"):
    """A driver with `start()` and `celsius()`."""
    if settings.thermocouple == "ad595":
        from millwatch_firmware.drivers.ad595 import AD595

        pin = machine.Pin(settings.pin("adc"))
        board = settings.board
        adc = _Esp32Adc(pin, board) if board.startswith("esp32") else _Rp2Adc(pin)
        if settings.ad595_circuit == "plain":
            return AD595(adc, settings)
        alarm = machine.Pin(settings.pin("ad595_alarm"), machine.Pin.IN, machine.Pin.PULL_UP)
        return AD595(adc, settings, alarm)
    return converter(settings, settings.thermocouple, "tc_cs")


def converter(settings: "Settings", chip: str, select: str):
    """A thermocouple's converter on their shared bus. `select` names its chip select's pin."""
    from millwatch_firmware.drivers.converter import SPI_HZ

    if chip == "max31855":
        from millwatch_firmware.drivers.max31855 import MAX31855 as DRIVER
    else:
        from millwatch_firmware.drivers.max6675 import MAX6675 as DRIVER
    return DRIVER(*_spi(settings, "tc_", select, SPI_HZ, 0))


def _spi(settings: "Settings", prefix: str, select: str, hz: int, mode: int) -> tuple:
    """A bus and its chip select. An ESP32's bus 0 serves its flash, so 0 means one in software."""
    chip_select = machine.Pin(settings.pin(select), machine.Pin.OUT, value=1)
    bus = settings.pin(prefix + "spi")
    options: dict = {"baudrate": hz, "polarity": mode >> 1, "phase": mode & 1}
    for name in ("sck", "mosi", "miso"):
        options[name] = machine.Pin(settings.pin(prefix + name))
    if bus == 0 and settings.board.startswith("esp32"):
        return machine.SoftSPI(**options), chip_select
    return machine.SPI(bus, **options), chip_select


def reset_cause() -> str:
    cause = machine.reset_cause()
    for constant, name in _RESET_CAUSES:
        if getattr(machine, constant, None) == cause:
            return name
    return "unknown"
