"""The least that the firmware needs to take a reading and reach a broker, for `live_heap`.

It runs under MicroPython, and stands in for the modules that a board has built in. The simulator
cannot do that job, because its own objects and names share the heap that is to be measured.
"""

import random
import sys

_FIFO_STATUS, _DATA_FORMAT, _DATA, _SELF_TEST = 0x39, 0x31, 0x32, 0x80
_registers = bytearray(64)
_registers[0], _registers[_FIFO_STATUS] = 0xE5, 8


def _nothing(*_: object, **__: object) -> None:
    pass


class Part:
    """A pin, the ADC, the watchdog, the radio, or the bus with an ADXL345 on it."""

    OUT = 1
    __call__ = active = connect = feed = _nothing

    def __init__(self, *_: object, **__: object) -> None:
        pass

    def isconnected(self) -> bool:
        return True

    def read_u16(self) -> int:
        return 12000

    def write_readinto(self, command: bytearray, reply: bytearray) -> None:
        address = command[0] & 0x3F
        if address == _DATA:
            is_pushed = _registers[_DATA_FORMAT] & _SELF_TEST
            for axis, sign in enumerate((1, -1, 1)):
                count = random.randint(-9, 9) + (300 * sign if is_pushed else 0)
                reply[1 + 2 * axis], reply[2 + 2 * axis] = count & 0xFF, count >> 8 & 0xFF
        elif command[0] & 0x80:
            reply[1] = _registers[address]
        else:
            _registers[address] = command[1]


class Socket:
    """Its broker grants the login and the subscription, and says no more."""

    connect = setblocking = _nothing

    def __init__(self, *_: object) -> None:
        self.answer = b""

    def send(self, data: bytes) -> int:
        self.answer = {0x10: b"\x20\x02\0\0", 0x82: b"\x90\x03\0\x01\0"}.get(data[0], b"")
        return len(data)

    def recv(self, _: int) -> bytes:
        answer, self.answer = self.answer, b""
        return answer


class Poll:
    stream: object = None

    def register(self, stream: object, _: int) -> None:
        self.stream = stream

    def poll(self, _: int) -> list[tuple[object, int]]:
        if not isinstance(self.stream, Socket):
            return []
        return [(self.stream, 5 if self.stream.answer else 4)]


class Time:
    now_us = 0

    def ticks_us(self) -> int:
        return self.now_us

    def ticks_ms(self) -> int:
        return self.now_us // 1000

    def ticks_diff(self, later: int, earlier: int) -> int:
        return later - earlier

    def sleep_us(self, length: int) -> None:
        self.now_us += length

    sleep_ms = _nothing


def _module(name: str, **members: object) -> None:
    sys.modules[name] = type(name, (), members)  # type: ignore[assignment]


_parts = dict.fromkeys(("Pin", "SPI", "ADC", "WDT"), Part)
_module("machine", unique_id=lambda: bytes(8), reset_cause=_nothing, **_parts)
_module("network", WLAN=Part, STA_IF=0)
_module("select", poll=Poll, POLLIN=1, POLLOUT=4, POLLERR=8, POLLHUP=16)
_module("socket", socket=Socket, getaddrinfo=lambda *_: [[0]], AF_INET=2, SOCK_STREAM=1)
_module("os", urandom=bytes, listdir=lambda _: [])
_module("gc", collect=_nothing)  # this port collects only between two scripts
sys.modules["time"] = Time()  # type: ignore[assignment]
