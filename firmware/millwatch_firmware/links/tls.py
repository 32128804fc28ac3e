"""TLS to the broker, whose certificate is always checked.

The check needs the date, and the gateway can give that only through the link. So the board keeps
a date that has surely passed: that of its flashing, and later the gateway's.
"""

import json
import ssl

import machine

from millwatch_firmware import calendar, files
from millwatch_firmware.clock import Clock
from millwatch_firmware.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from millwatch_firmware.settings import Settings

_DATE_FILE = const("date.json")
_SAVE_EVERY_S = const(6 * 3600)


class Tls:
    def __init__(self, settings: "Settings", clock: Clock) -> None:
        self._host = settings.broker_host
        self._clock = clock
        self._context = None
        self._saved_s = files.read_object(_DATE_FILE).get("unix_s", 0)
        self._earliest_start_s = max(settings.installed_s, self._saved_s)

    def wrap(self, plain):
        """A session on a socket that is yet to connect. Its first reads and writes shake hands.

        mbedTLS takes over 16 KB and over 4 KB here, each in one piece.
        """
        if self._context is None:
            self._context = _context()
        return self._context.wrap_socket(
            plain, server_hostname=self._host, do_handshake_on_connect=False
        )

    def set_date(self) -> None:
        """Before a handshake, which takes the date from the board's own calendar."""
        year, month, day, hour, minute, second, weekday = calendar.fields(self._now_s())
        machine.RTC().datetime((year, month, day, weekday, hour, minute, second, 0))

    def remember_date(self) -> None:
        """Without this, a certificate renewed since the flashing would seem not valid yet."""
        if self._clock.offset_ms is not None and abs(self._now_s() - self._saved_s) > _SAVE_EVERY_S:
            self._saved_s = self._now_s()
            try:
                files.replace(_DATE_FILE, json.dumps({"version": 1, "unix_s": self._saved_s}))
            except OSError:
                pass  # the spool reports a failing flash

    def _now_s(self) -> int:
        clock = self._clock
        start_ms = clock.offset_ms
        if start_ms is None:
            start_ms = max(clock.chip_offset_ms or 0, self._earliest_start_s * 1000)
        return (start_ms + clock.uptime_ms()) // 1000


def _context() -> ssl.SSLContext:
    try:
        with open(files.AUTHORITY, "rb") as file:
            authority = file.read()
    except OSError:
        raise OSError(
            f"{files.AUTHORITY} is missing; flash the board with the broker's certificate"
        )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.verify_mode = ssl.CERT_REQUIRED
    context.load_verify_locations(cadata=authority)
    return context
