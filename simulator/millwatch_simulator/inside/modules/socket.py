"""`socket` and `ssl`: the host's own, behind a Wi-Fi that can drop or go silent."""

import errno
import io
import select
import socket

from millwatch_simulator import faults
from millwatch_simulator.inside.circuit import Circuit
from millwatch_simulator.inside.host import to_hex
from millwatch_simulator.inside.modules.select import Source

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TLS_PIECES = (16717, 4429)  # mbedTLS's buffers: records of 16 and 4 KiB, and 333 bytes around each


class Sockets:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit

    def socket(self, *arguments: int) -> "Socket | NameSocket":
        if socket.SOCK_DGRAM in arguments[1:2]:
            return NameSocket(self._circuit)
        return Socket(socket.socket(*arguments), self._circuit)

    def __getattr__(self, name: str) -> "Any":
        return getattr(socket, name)


class Socket(Source):
    def __init__(self, real: "Any", circuit: Circuit) -> None:
        self.real = self._stream = real  # one is polled, and the other read and written
        self.circuit = circuit
        self._has_sent = False

    def connect(self, address: "Any") -> None:
        if self._is_silent():
            raise OSError(errno.EHOSTUNREACH, "no route to the host")
        self.circuit.awaits_reply = True
        self.real.connect(address)

    def send(self, data: bytes) -> int:
        return len(data) if self._is_silent() else self._sent(self._stream.send(data))

    def write(self, data: bytes) -> int:
        return len(data) if self._is_silent() else self._sent(self._stream.write(data))

    def recv(self, count: int) -> bytes:
        if self._is_silent():
            raise OSError(errno.EAGAIN, "nothing has arrived")
        data: bytes = self._stream.recv(count)
        self.circuit.awaits_reply = False
        return data

    def read(self, count: int) -> bytes | None:
        data = None if self._is_silent() else self._stream.read(count)
        if data:
            self.circuit.awaits_reply = False
        return data

    def events(self, mask: int, real_events: int) -> int:
        if faults.WIFI_DOWN in self.circuit.faults:
            return select.POLLERR
        if not self._is_silent():
            return real_events
        if real_events & select.POLLIN:
            try:  # noqa: SIM105 (MicroPython has no contextlib)
                self._stream.recv(1024)
            except OSError:
                pass
        return real_events & select.POLLOUT

    def _sent(self, count: int) -> int:
        if not self._has_sent:  # somebody took the connection, and is worth waiting for
            self._has_sent, self.circuit.silence_ns = True, 0
        self.circuit.awaits_reply = True
        return count

    def _is_silent(self) -> bool:
        if faults.WIFI_DOWN in self.circuit.faults:
            raise OSError(errno.ECONNABORTED, "the Wi-Fi is down")
        return faults.WIFI_SILENT in self.circuit.faults or self.circuit.is_radio_stalled()

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._stream, name)


class _TlsSocket(Socket):
    """It takes its buffers from the board's heap, as on a Pico W. The host's TLS would not.

    The host's MicroPython sleeps 1 ms whenever it polls a session, which would slow a board
    tenfold. So the socket beneath is polled, unless the session may know better: during the
    handshake, and after a read that may have left some of a record.
    """

    def __init__(self, context: "Any", plain: Socket, options: dict[str, object]) -> None:
        stream: Any = io.BytesIO  # given a size it takes that much, and closing frees it at once
        self._pieces = []
        try:
            for size in _TLS_PIECES:
                self._pieces.append(stream(size))
        except MemoryError:
            self._free()
            raise OSError(errno.ENOMEM)  # noqa: B904 (MicroPython has no chaining)
        super().__init__(plain.real, plain.circuit)
        self._stream = context.wrap_socket(plain.real, **options)
        self._is_drained = False

    def read(self, count: int) -> bytes | None:
        data = super().read(count)
        if data:
            self._is_drained = len(data) < count
        return data

    def events(self, mask: int, real_events: int) -> int:
        if not self._is_drained:
            session = select.poll()
            session.register(self._stream, mask)
            real_events = sum(found for _, found in session.poll(0))
        return super().events(mask, real_events)

    def close(self) -> None:
        self._free()
        self._stream.close()

    def _free(self) -> None:
        while self._pieces:
            self._pieces.pop().close()


class NameSocket(Source):
    """UDP goes nowhere. The host answers what is a DNS query, from the names that it was given."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._answer = b""

    def setblocking(self, blocks: bool) -> None:
        """An answer is there at once or never."""

    def sendto(self, query: bytes, address: object) -> int:
        broken, host = self._circuit.faults, self._circuit.host
        is_cut_off = faults.WIFI_SILENT in broken or faults.WIFI_DOWN in broken
        if not (is_cut_off or self._circuit.is_radio_stalled()):
            self._answer = host.answer(host.ask(1, "look_up", to_hex(query))[0])
        return len(query)

    def recv(self, count: int) -> bytes:
        answer, self._answer = self._answer, b""
        if not answer:
            raise OSError(errno.EAGAIN, "nothing has arrived")
        return answer[:count]

    def close(self) -> None:
        self._answer = b""

    def events(self, mask: int, real_events: int) -> int:
        return mask & (select.POLLOUT | (select.POLLIN if self._answer else 0))


class Tls:
    """MicroPython's `tls`, on these sockets. Its `ssl` is built on whatever has that name."""

    def __init__(self, real: "Any") -> None:
        self._real = real
        self.__all__ = [name for name in dir(real) if not name.startswith("_")]
        self.SSLContext = lambda protocol: _Context(real.SSLContext(protocol))

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._real, name)


class _Context:
    def __init__(self, real: "Any") -> None:
        object.__setattr__(self, "_real", real)

    def wrap_socket(self, plain: Socket, **options: object) -> Socket:
        return _TlsSocket(self._real, plain, options)

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._real, name)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(self._real, name, value)
