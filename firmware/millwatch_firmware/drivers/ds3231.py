"""A DS3231 clock, or a DS1307, which has the same time registers. It is kept in UTC."""

from millwatch_firmware import calendar
from millwatch_firmware.compat import const

_ADDRESS = const(0x68)
_STATUS = const(0x0F)  # the DS3231's
_STOPPED = const(0x80)  # in that register, or in the DS1307's seconds
_TWELVE_HOURS = const(0x40)
_AFTERNOON = const(0x20)
_FIRST_YEAR = const(2024)  # a chip that shows less has run on from its reset


class ClockChip:
    def __init__(self, i2c, model: str) -> None:
        self._i2c = i2c
        self._has_status = model == "ds3231"

    def unix_s(self) -> int | None:
        """None if the chip has stopped since it was set, or holds no date."""
        raw = self._read(0, 7)  # in one burst, so that no field rolls over in between
        flags = self._read(_STATUS, 1) if self._has_status else raw
        if flags[0] & _STOPPED:
            return None
        hour = _from_bcd(raw[2] & 0x3F)
        if raw[2] & _TWELVE_HOURS:
            hour = _from_bcd(raw[2] & 0x1F) % 12 + (12 if raw[2] & _AFTERNOON else 0)
        second, minute, day = _from_bcd(raw[0]), _from_bcd(raw[1]), _from_bcd(raw[4])
        month, year = _from_bcd(raw[5] & 0x1F), 2000 + _from_bcd(raw[6])
        is_date = _FIRST_YEAR <= year <= 2099 and 1 <= month <= 12
        is_time = hour < 24 and minute < 60 and second < 60
        if not (is_date and is_time and 1 <= day <= calendar.days_in(year, month)):
            return None
        return calendar.unix_s(year, month, day, hour, minute, second)

    def set(self, unix_s: int) -> None:
        year, month, day, hour, minute, second, weekday = calendar.fields(unix_s)
        values = (second, minute, hour, weekday + 1, day, month, year % 100)
        self._i2c.writeto_mem(_ADDRESS, 0, bytes(value // 10 << 4 | value % 10 for value in values))
        if self._has_status:
            self._i2c.writeto_mem(_ADDRESS, _STATUS, bytes([self._read(_STATUS, 1)[0] & ~_STOPPED]))

    def _read(self, register: int, count: int) -> bytearray:
        data = bytearray(count)
        self._i2c.readfrom_mem_into(_ADDRESS, register, data)
        return data


def _from_bcd(byte: int) -> int:
    """100 or more for what is not two digits."""
    return (byte >> 4) * 10 + (byte & 0x0F) if byte & 0x0F <= 9 else 100
