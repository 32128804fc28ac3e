"""The connection to the broker. It never waits, and sends from one buffer of a fixed size."""

import errno
import gc
import select
import socket

from millwatch_firmware.compat import const
from millwatch_firmware.links import mqtt_packets

_SEND_BYTES = const(2560)  # a window of the longest frames, a status and a ping
_READ_BYTES = const(256)


def is_address(host: str) -> bool:
    parts = host.split(".")
    return len(parts) == 4 and all(part.isdigit() for part in parts)


def numeric(address: str, port: int):
    """What `connect` and `sendto` take. For dotted numbers this asks nobody."""
    return socket.getaddrinfo(address, port, socket.AF_INET, socket.SOCK_STREAM)[0][-1]


class Connection:
    """It is made once, and opened and closed many times. `tls`, if given, wraps its sockets."""

    def __init__(self, poller, tls=None) -> None:
        self._poller = poller
        self._tls = tls
        self._buffer = memoryview(bytearray(_SEND_BYTES))
        self._queued = 0  # bytes, at the buffer's start
        self._offered = 0  # TLS must be offered the same bytes until it has taken them
        self._plain = self._secure = self._ready = None
        self._stream = None  # the one of those two that is polled
        self.is_open = False

    def prepare(self) -> None:
        """Make the next socket. TLS takes its large pieces now, and holds them until `close`.

        The last session's pieces are the only ones large enough, and one small object in them
        would spoil them. So that session's own small objects must be gone first, and leave room.
        """
        if self._tls and self._secure is None:
            gc.collect()
        if self._plain is None:
            self._plain = socket.socket()
        if self._tls and self._secure is None:
            self._secure = self._tls.wrap(self._plain)

    def open(self, address: str, port: int) -> None:
        self.prepare()
        assert self._plain is not None
        self._parser = mqtt_packets.Parser()
        self._adopt(self._plain)
        try:
            self._plain.setblocking(False)
            self._plain.connect(numeric(address, port))
        except OSError as error:
            if error.errno != errno.EINPROGRESS:
                raise

    def queue(self, packet: bytes) -> None:
        """A packet that does not fit is dropped whole, which keeps the stream in step."""
        end = self._queued + len(packet)
        if end <= _SEND_BYTES:
            self._buffer[self._queued : end] = packet
            self._queued = end
            self._watch()

    def exchange(self) -> list[tuple[int, bytes]]:
        ready = self._ready.poll(0) if self._ready else None
        events = ready[0][1] if ready else 0
        if not events:
            return []
        if events & (select.POLLERR | select.POLLHUP) and not (
            self.is_open and events & select.POLLIN
        ):
            raise OSError("the connection was refused or reset")
        if not self.is_open:
            self.is_open = True
            if self._tls:
                self._tls.set_date()
                self._poller.unregister(self._plain)
                self._adopt(self._secure)
        packets = []
        try:
            if self._tls or events & select.POLLIN:  # a handshake needs both, whichever is ready
                packets = self._read()
            if self._tls or events & select.POLLOUT:
                self._write()
        except OSError as error:
            if error.errno != errno.EAGAIN:
                raise
        return packets

    def close(self) -> None:
        """A socket that was only prepared is kept."""
        if self._stream is None:
            return
        self._poller.unregister(self._stream)
        opened = (self._secure, self._plain)  # after a failed handshake, TLS leaves its socket open
        self._stream = self._secure = self._plain = self._ready = None
        self._queued = self._offered = 0
        self.is_open = False
        if self._tls:
            gc.collect()  # or, in a heap full of garbage, what closing allocates takes its pieces
        for stream in opened:
            try:
                if stream:
                    stream.close()
            except OSError:
                pass  # it was closed already

    def _read(self) -> list[tuple[int, bytes]]:
        stream = self._stream
        assert stream is not None
        data = (stream.read if self._tls else stream.recv)(_READ_BYTES)
        if data == b"":
            raise OSError("the broker closed the connection")
        return self._parser.feed(data) if data else []

    def _write(self) -> None:
        stream, buffer = self._stream, self._buffer
        self._offered = self._offered or self._queued
        if stream and self._offered:
            count = (stream.write if self._tls else stream.send)(buffer[: self._offered]) or 0
            buffer[: self._queued - count] = buffer[count : self._queued]
            self._queued -= count
            self._offered -= count
            self._watch()

    def _adopt(self, stream) -> None:
        self._stream = stream
        self._ready = select.poll()
        self._watch()

    def _watch(self) -> None:
        has_work = self._queued or not self.is_open
        events = select.POLLIN | select.POLLOUT if has_work else select.POLLIN
        self._poller.register(self._stream, events)
        if self._ready:
            self._ready.register(self._stream, events)
