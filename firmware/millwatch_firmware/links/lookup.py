"""Looks up a broker's name without waiting, which MicroPython's own `getaddrinfo` cannot do."""

import errno
import os
import select
import socket
import struct

from millwatch_firmware.compat import const
from millwatch_firmware.links.connection import numeric

_DNS_PORT = const(53)
_MDNS = ("224.0.0.251", 5353)  # asked from another port, a responder answers like a DNS server
_ADDRESS = const(1)  # the record's type
_INTERNET = const(1)  # and its class
_TRIES = const(4)


def server_for(name: str, dns_server: str) -> tuple[str, int]:
    return _MDNS if name.rstrip(".").lower().endswith(".local") else (dns_server, _DNS_PORT)


class Lookup:
    """One question, asked up to four times in `timeout_ms`. Call `address` until it has one."""

    def __init__(self, poller, name: str, server: tuple[str, int], timeout_ms: int) -> None:
        self._server = numeric(*server)
        self._question = _question(name)
        self._gap_ms = timeout_ms // _TRIES
        self.due_ms = 0
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._poller = poller
        poller.register(self._socket, select.POLLIN)

    def address(self, now_ms: int) -> str | None:
        if now_ms >= self.due_ms:
            self.due_ms = now_ms + self._gap_ms
            self._socket.sendto(self._question, self._server)
        try:
            answer = self._socket.recv(512)
        except OSError as error:
            if error.errno != errno.EAGAIN:
                raise
            return None
        if answer[:2] != self._question[:2]:
            return None
        try:
            return _first_address(answer)
        except IndexError:
            return None  # cut short

    def close(self) -> None:
        self._poller.unregister(self._socket)
        self._socket.close()


def _question(name: str) -> bytes:
    packet = os.urandom(2) + struct.pack(">5H", 0x0100, 1, 0, 0, 0)  # recursion is wanted
    for label in name.rstrip(".").encode().split(b"."):
        if not 0 < len(label) < 64:
            raise OSError("that is not a host's name; check broker_host")
        packet += bytes([len(label)]) + label
    return packet + struct.pack(">BHH", 0, _ADDRESS, _INTERNET)


def _first_address(answer: bytes) -> str:
    at = 12
    for _ in range(_word(answer, 4)):
        at = _past_name(answer, at) + 4
    for _ in range(_word(answer, 6)):  # aliases come before the address
        at = _past_name(answer, at) + 10
        length = _word(answer, at - 2)
        if _word(answer, at - 10) == _ADDRESS and length == 4:
            return ".".join(str(answer[at + index]) for index in range(4))
        at += length
    raise OSError("the name is not known; check broker_host")


def _word(data: bytes, at: int) -> int:
    return data[at] << 8 | data[at + 1]


def _past_name(data: bytes, at: int) -> int:
    while 0 < data[at] < 0xC0:
        at += data[at] + 1
    return at + (2 if data[at] else 1)  # a pointer to the rest, or the end
