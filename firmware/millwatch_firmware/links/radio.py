"""Frames over ESP-NOW, between ESP32 boards and a base station. A frame is one packet."""

import select

import espnow  # pyright: ignore[reportMissingImports]
import network

from millwatch_firmware.compat import const
from millwatch_firmware.links import Link
from millwatch_firmware.links.wifi import power_cycle

TYPE_CHECKING = False
if TYPE_CHECKING:
    from millwatch_firmware.settings import Settings

_EVERYONE = b"\xff" * 6
_MOST_PEERS = const(16)  # the radio holds 20
_MOST_FRAMES = const(16)  # in one turn of the loop
_RECEIVE_BYTES = const(4096)
_UNANSWERED_TO_POWER_CYCLE = const(100)  # about ten minutes, with the default timeout
_CYCLES_TO_RESTART = const(3)


class Radio:
    def __init__(self, poller, channel: int, receive_bytes: int) -> None:
        self._wlan = network.WLAN(network.STA_IF)
        self._wlan.active(True)
        self._channel = channel
        self._espnow = espnow.ESPNow()
        self._espnow.config(rxbuf=receive_bytes)
        self._start()
        self._stalled_cycles = 0  # of the power, since the radio last took a frame
        self._is_refusing = False
        poller.register(self._espnow, select.POLLIN)

    @property
    def is_beyond_help(self) -> bool:
        """Whether only a restart of the board is left to try."""
        return self._stalled_cycles > _CYCLES_TO_RESTART

    def power_cycle(self) -> None:
        self._stalled_cycles += self._is_refusing
        try:
            self._espnow.active(False)
            power_cycle(self._wlan)
            self._start()
        except (OSError, RuntimeError):
            self._stalled_cycles = _CYCLES_TO_RESTART + 1

    def send(self, address: bytes, frame: bytes) -> None:
        """Without waiting. A frame that the radio has no room for is lost like any other."""
        try:
            if address not in self._peers:
                if len(self._peers) == _MOST_PEERS:
                    self._espnow.del_peer(self._peers.pop(0))
                self._espnow.add_peer(address)
                self._peers.append(address)
            self._espnow.send(address, frame, False)
            self._is_refusing, self._stalled_cycles = False, 0
        except OSError:
            self._is_refusing = True

    def receive(self) -> tuple[bytes, bytes]:
        """A sender's address and its packet; both empty if none waits."""
        address, packet = self._espnow.recv(0) if self._espnow.active() else (None, None)
        return (bytes(address), bytes(packet)) if address and packet else (b"", b"")

    def _start(self) -> None:
        self._wlan.config(channel=self._channel)
        self._espnow.active(True)
        self._peers: list[bytes] = []


class RadioLink(Link):
    """Calls everyone until the gateway answers through a station, and again if that stops."""

    window = 4

    def __init__(self, poller, settings: "Settings") -> None:
        self._radio = Radio(poller, settings.espnow_channel, _RECEIVE_BYTES)
        self._senders: dict[bytes, bytes] = {}  # by frame
        self._base = _EVERYONE
        self._unanswered = 0

    def service(self, now_ms: int, typed: bytes) -> list[bytes]:
        frames = []
        self._senders = {}
        for _ in range(_MOST_FRAMES):
            address, frame = self._radio.receive()
            if not frame:
                break
            self._senders.setdefault(frame, address)
            frames.append(frame)
        return frames

    def believe(self, frame: bytes) -> None:
        self._base = self._senders[frame]
        self._unanswered = 0

    def send(self, frame: bytes) -> None:
        self._unanswered += 1
        if self._unanswered > 3 * self.window:
            self._base = _EVERYONE
        if self._unanswered % _UNANSWERED_TO_POWER_CYCLE == 0:
            self._radio.power_cycle()
            self.needs_restart = self._radio.is_beyond_help
        self._radio.send(self._base, frame)
