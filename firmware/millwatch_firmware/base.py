"""A base station: an ESP32 on the gateway's USB port, which relays frames to and from ESP-NOW.

It keeps nothing and has no key. A frame that it loses is sent again by the board that made it.
Only sealed frames pass, since the gateway takes any other for that of a board on its own port.
"""

import binascii
import select

from millwatch_firmware import console, protocol, watchdog
from millwatch_firmware.clock import Clock
from millwatch_firmware.links.radio import Radio
from millwatch_firmware.settings import Settings

_RECEIVE_BYTES = 16384  # a window of frames from each of 18 boards


class BaseStation:
    def __init__(self, settings: Settings) -> None:
        self._clock = Clock()
        self._poller = select.poll()
        self._console = console.Console(self._poller)
        self._radio = Radio(self._poller, settings.espnow_channel, _RECEIVE_BYTES)
        self._splitter = protocol.Splitter()
        self._watchdog = watchdog.start()
        console.say(f"base station on channel {settings.espnow_channel}")

    def run(self) -> None:
        while not self._console.has_knocked:
            self.step()

    def step(self) -> None:
        """One frame up at a time: while it is written, the console's small buffer fills."""
        self._watchdog.feed()
        self._poller.poll(watchdog.LONGEST_WAIT_MS)
        for frame in self._splitter.feed(self._console.read(self._clock.uptime_ms())):
            packet = _sealed_packet(frame)
            if packet and not packet.is_from_board:
                # An ESP32's id is its radio's address, so no sender can draw another's answers.
                self._radio.send(binascii.unhexlify(packet.board)[2:], frame)
        packet = _sealed_packet(self._radio.receive()[1])
        if packet and packet.is_from_board:
            console.write(packet.frame())  # the bytes as they came could hide a second frame


def _sealed_packet(frame: bytes) -> protocol.Packet | None:
    """None also for noise, and for the packets of other products."""
    try:
        packet = protocol.Packet(frame) if frame else None
    except protocol.FrameError:
        return None
    return packet if packet and packet.is_sealed else None
