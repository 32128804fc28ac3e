"""The USB console. It never waits for the host, and line noise cannot interrupt the program.

Ctrl-C is switched off. A host gets the prompt by a knock instead: three given bytes at the start
of a line or after a pause. mpremote sends one by itself, and its Ctrl-A, which follows, is left
unread for the prompt.
"""

import select
import sys

from millwatch_firmware.compat import const, micropython

_KNOCKS = (b"\r\x03\r", b"\r\x03\x03", b"\x03\x03\x03")
_PAUSE_MS = const(1000)
_MOST_BYTES = const(512)  # in a turn of the loop, so that a babbling host cannot stop sampling


def ignore_ctrl_c() -> None:
    micropython.kbd_intr(-1)


def heed_ctrl_c() -> None:
    micropython.kbd_intr(3)


def write(data: bytes) -> None:
    """Write, unless a host holds the port without reading: that would stall the board."""
    output = select.poll()
    output.register(sys.stdout, select.POLLOUT)
    if output.poll(0):
        sys.stdout.buffer.write(data)


def say(text: str) -> None:
    write(("millwatch: " + text + "\r\n").encode())


class Console:
    def __init__(self, poller) -> None:
        ignore_ctrl_c()
        poller.register(sys.stdin, select.POLLIN)
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._knock: bytes | None = b""  # so far; None within a line
        self._heard_ms = 0
        self.has_knocked = False

    def read(self, now_ms: int) -> bytes:
        """What has come, up to the end of a knock."""
        data = bytearray()
        while not self.has_knocked and len(data) < _MOST_BYTES and self._input.poll(0):
            byte = sys.stdin.buffer.read(1)  # asking for more would wait for more
            if not byte:
                break
            data.extend(byte)
            self._listen(byte, now_ms - self._heard_ms >= _PAUSE_MS)
            self._heard_ms = now_ms
        return bytes(data)

    def _listen(self, byte: bytes, is_after_pause: bool) -> None:
        if byte == b"\n":
            self._knock = b""
        elif self._knock is not None and _begins_knock(self._knock + byte):
            self._knock += byte
            self.has_knocked = self._knock in _KNOCKS
        else:
            self._knock = byte if is_after_pause and _begins_knock(byte) else None


def _begins_knock(data: bytes) -> bool:
    return any(knock.startswith(data) for knock in _KNOCKS)
