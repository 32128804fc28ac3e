"""A board's ways out other than Wi-Fi: its USB cable and its ESP-NOW radio, and their faults."""

from collections.abc import Callable, Collection
from random import Random

from millwatch_simulator import faults
from millwatch_simulator.air import Air
from millwatch_simulator.inside.host import HEARD, TYPED
from millwatch_simulator.noise import spoil_bytes, spoil_packet
from millwatch_simulator.port import UsbPort
from millwatch_simulator.power import Handlers, Power

_TRANSCRIPT_BYTES = 1 << 20


class Links:
    """`noise` is the share of bytes or packets that `line_noise` hits."""

    def __init__(
        self, mac: bytes, air: Air, broken: Collection[str], noise: float, seed: int
    ) -> None:
        self._mac = mac
        self._air = air
        self._broken = broken
        self._noise = noise
        self._chance = Random(seed)
        self._port_is_full = False
        self.transcript = bytearray()
        self.unread = bytearray()

    def plug_in(self, power: Power) -> None:
        self._power = power
        self.port = UsbPort(self._type, self._note_opened, self._note_stalled)

    def replug(self) -> None:
        old = self.port
        self.plug_in(self._power)  # first, so that the name is another
        old.unplug()
        self._note_stalled(False)

    def unplug(self) -> None:
        self.port.unplug()
        self.tune(0)

    @property
    def is_stalled(self) -> bool:
        return self._port_is_full or faults.HOST_NOT_READING in self._broken

    def handlers(self) -> Handlers:
        return {"console": self._print, "listen": self.tune, "transmit": self._transmit}

    def tune(self, channel: int) -> None:
        self._air.tune(self._mac, channel, self._hear)

    def _print(self, text: str) -> None:
        data = bytes.fromhex(text)
        for record in (self.transcript, self.unread):
            record.extend(data)
            del record[:-_TRANSCRIPT_BYTES]
        if faults.HOST_NOT_READING not in self._broken:
            self.port.send(self._spoil(spoil_bytes, data))

    def _type(self, data: bytes) -> None:
        self._power.order(TYPED, self._spoil(spoil_bytes, data))

    def _note_opened(self) -> None:
        if faults.RESET_ON_OPEN in self._broken:
            self._power.cut("opened")

    def _note_stalled(self, is_full: bool) -> None:
        self._port_is_full = is_full
        self._power.command("stalled", self.is_stalled)

    def _transmit(self, channel: int, to: str, text: str) -> bytes:
        packet = self._over_the_air(bytes.fromhex(text))
        return bytes(
            [bool(packet) and self._air.carry(self._mac, channel, bytes.fromhex(to), packet)]
        )

    def _hear(self, sender: bytes, sent: bytes) -> bool:
        if packet := self._over_the_air(sent):
            self._power.order(HEARD, sender + packet)
        return bool(packet)

    def _over_the_air(self, packet: bytes) -> bytes:
        return b"" if faults.RADIO_SILENT in self._broken else self._spoil(spoil_packet, packet)

    def _spoil(self, spoil: Callable[[bytes, float, Random], bytes], data: bytes) -> bytes:
        is_noisy = faults.LINE_NOISE in self._broken
        return spoil(data, self._noise, self._chance) if is_noisy else data
