"""The times of spooled readings that were taken before the gateway had given the time.

The spool keeps a row for each boot that has such readings, oldest first.
"""

from millwatch_firmware import protocol
from millwatch_firmware.compat import const
from millwatch_firmware.spool import Spool

_BOOT = const(0)
_START = const(1)  # its Unix time at uptime 0, or None while unknown
_LENGTH = const(2)  # the uptime that it reached at least
_IS_ESTIMATE = const(3)
_MOST_BOOTS = const(100)
_OVERLAP_MS = const(60_000)  # what a good clock chip may gain while the power is off
_RESTART_MS = const(1000)  # from the beginning of a reading to the next boot, at least


class Dating:
    def __init__(self, spool: Spool, boot: int) -> None:
        self._spool = spool
        self._boot = boot
        self._is_saved = False
        for frame in spool.newest_first() if spool.boots else ():
            last = reading_in(frame)
            if last:
                row = self._row(last.boot)
                if row:
                    row[_LENGTH] = last.uptime_ms + _RESTART_MS
                break

    def enrol(self, chip_start_ms: int | None) -> None:
        """Before undated readings are spooled. A clock chip dates them if this boot ends early."""
        row = self._row(self._boot)
        if row is None:
            row = [self._boot, None, 0, False]
            self._spool.boots = self._spool.boots[1 - _MOST_BOOTS :] + [row]
        if not self._is_saved or (row[_START] is None and chip_start_ms is not None):
            row[_START] = chip_start_ms
            self._spool.save_state()
            self._is_saved = True

    def settle(self, start_ms: int) -> None:
        """This boot began at `start_ms`. One that is still undated ended before the next began.

        So did one that a wrong clock chip has dated after that.
        """
        rows = self._spool.boots
        for row in reversed(rows):
            if row[_BOOT] == self._boot:
                row[_START] = start_ms
            elif row[_START] is None or row[_START] + row[_LENGTH] > start_ms + _OVERLAP_MS:
                row[_START] = start_ms - row[_LENGTH]
                row[_IS_ESTIMATE] = True
            start_ms = row[_START]
        if rows:
            self._spool.try_to_save_state()

    def stamp(self, reading: protocol.Reading) -> None:
        row = self._row(reading.boot)
        if row and row[_START] is not None:
            reading.time_ms = row[_START] + reading.uptime_ms
            reading.is_time_estimated = row[_IS_ESTIMATE]

    def forget(self) -> None:
        """The spool is empty."""
        if self._spool.boots:
            self._spool.boots = []
            self._spool.try_to_save_state()

    def _row(self, boot: int) -> list | None:
        for row in self._spool.boots:
            if row[_BOOT] == boot:
                return row
        return None


def reading_in(frame: bytes) -> protocol.Reading | None:
    try:
        message = protocol.decode(frame)
    except protocol.FrameError:
        return None
    return message if isinstance(message, protocol.Reading) else None
