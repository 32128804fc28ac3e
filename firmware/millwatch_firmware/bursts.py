"""Sends a reading's raw samples in pieces.

The next reading needs the sample buffer, and the heap has no room for a second one. So a burst
waits in a file. It is a luxury: one that meets trouble is given up.
"""

from millwatch_firmware import protocol
from millwatch_firmware.compat import const
from millwatch_firmware.links import Link

FILE = "burst.bin"

_SAMPLE_BYTES = const(6)
_WRITE_COUNTS = const(512)  # to a write, in case the file system copies them
_MOST_PIECES = const(8)  # on their way at once
_MOST_TIMEOUTS = const(6)  # since the furthest acknowledgement


class Bursts:
    def __init__(self, resend_ms: int) -> None:
        self._resend_ms = resend_ms
        self._burst: protocol.BurstPiece | None = None  # the heading of its pieces
        self._last_ms = 0
        self._request = -1
        self._turn = self._turn_answered = 0
        self._is_requested = False
        self._begin()

    @property
    def is_sending(self) -> bool:
        return self._burst is not None

    def request(self, number: int) -> None:
        if number > self._request:
            self._request = number
            self._is_requested = True

    def offer(self, reading: protocol.Reading, samples, scale: float, interval_ms: int) -> None:
        """Take the samples behind a good reading, if a burst is due."""
        is_due = 0 < interval_ms <= reading.uptime_ms - self._last_ms
        if self.is_sending or not (is_due or self._is_requested):
            return
        self._last_ms = reading.uptime_ms
        self._is_requested = False
        try:
            with open(FILE, "wb") as file:
                for start in range(0, len(samples), _WRITE_COUNTS):
                    file.write(memoryview(samples)[start : start + _WRITE_COUNTS])
        except OSError:
            return
        total = len(samples) // 3
        self._burst = protocol.BurstPiece(
            reading.board, reading.boot, reading.sequence, total, 0, scale, b""
        )
        self._begin()

    def acknowledge(self, sequence: int, count: int, turn: int) -> bool:
        """Says whether the answer was news. One that is late or played again is not."""
        if self._burst is None or sequence != self._burst.sequence:
            return False
        if turn <= self._turn_answered and count < self._burst.total:
            return False
        self._turn_answered = max(turn, self._turn_answered)
        if count >= self._burst.total:
            self._burst = None
        elif count > self._held:
            self._next = max(self._next, count)
            self._due_ms = None
        elif count != self._gone_back_to:  # a piece is missing; the pieces after it say the same
            self._next = self._gone_back_to = count
        self._held = count
        if count > self._furthest:
            self._furthest = count
            self._timeouts = 0
        return True

    def send(self, link: Link, now_ms: int) -> int | None:
        """Send what the window allows. Returns the uptime at which to try again."""
        if self._burst and self._due_ms is not None and now_ms >= self._due_ms:
            self._next = self._held
            self._due_ms = None
            self._timeouts += 1
            if self._timeouts >= _MOST_TIMEOUTS:
                self._burst = None
        burst = self._burst
        if burst is None:
            return None
        stop = min(
            self._held + min(link.window, _MOST_PIECES) * protocol.PIECE_SAMPLES, burst.total
        )
        try:
            if self._next < stop:
                self._send_pieces(link, burst, stop)
        except OSError:
            self._burst = None
        if self._due_ms is None:
            self._due_ms = now_ms + self._resend_ms
        return self._due_ms

    def _begin(self) -> None:
        self._held = self._next = self._furthest = 0  # in samples
        self._timeouts = 0
        self._gone_back_to = -1
        self._due_ms: int | None = None

    def _send_pieces(self, link: Link, piece: protocol.BurstPiece, stop: int) -> None:
        with open(FILE, "rb") as file:
            file.seek(self._next * _SAMPLE_BYTES)
            while self._next < stop:
                self._turn += 1
                piece.turn = self._turn
                piece.offset = self._next
                piece.samples = file.read(protocol.PIECE_SAMPLES * _SAMPLE_BYTES)
                link.send(protocol.encode(piece))
                self._next += protocol.PIECE_SAMPLES
