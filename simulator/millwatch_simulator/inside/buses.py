"""The board's SPI and I2C controllers. Every transfer takes the time that its bits need."""

import errno

from millwatch_simulator import faults
from millwatch_simulator.inside.circuit import Circuit
from millwatch_simulator.inside.timeline import SECOND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

CALL_NS = 15_000  # what the interpreter spends around one transfer or conversion

_FIFO_ENTRY_BYTES = 7


class SpiMaster:
    """`pins` are the clock, MOSI and MISO. A line that no chip drives reads as ones."""

    def __init__(
        self, circuit: Circuit, pins: tuple[object, object, object], baudrate: int, mode: int
    ) -> None:
        self._circuit = circuit
        self._byte_ns = 8 * SECOND // baudrate
        self._chips = [
            chip
            for sck, mosi, miso, chip in circuit.spi_chips
            if (sck, miso) == (pins[0], pins[2])
            and mosi in (None, pins[1])
            and chip.understands(baudrate, mode)
        ]
        self.write_readinto = self._transfer
        for chip in self._chips:
            if hasattr(chip, "shortcut"):
                entry_ns = CALL_NS + _FIFO_ENTRY_BYTES * self._byte_ns
                self.write_readinto = chip.shortcut(entry_ns, self._transfer)

    def write(self, sent: bytes | bytearray) -> None:
        self._transfer(sent, bytearray(len(sent)))

    def readinto(self, received: bytearray, write: int = 0) -> None:
        self._transfer(bytes([write]) * len(received), received)

    def read(self, count: int, write: int = 0) -> bytes:
        received = bytearray(count)
        self.readinto(received, write)
        return bytes(received)

    def _transfer(self, sent: bytes | bytearray, received: bytearray) -> None:
        count = len(sent)
        if count != len(received):
            raise ValueError("buffers must be the same length")
        circuit = self._circuit
        circuit.timeline.now += CALL_NS + count * self._byte_ns
        if faults.BUS_STUCK in circuit.faults:
            received[:] = bytes(count)
            return
        for chip in self._chips:
            if chip.exchange(sent, received):
                return
        received[:] = b"\xff" * count


class I2cMaster:
    """A chip that is clocked faster than its datasheet allows does not answer."""

    def __init__(self, circuit: Circuit, scl: int, sda: int, hz: int, timeout_us: int) -> None:
        self._circuit = circuit
        self._pins = (scl, sda)
        self._hz = hz
        self._byte_ns = 9 * SECOND // hz
        self._timeout_ns = timeout_us * 1000

    def scan(self) -> list[int]:
        if faults.BUS_STUCK in self._circuit.faults:
            return []
        return [address for address in range(0x08, 0x78) if self._find(address, 0)]

    def writeto(self, address: int, data: bytes | bytearray, stop: bool = True) -> int:
        self._address(address, len(data)).i2c_write(bytes(data))
        return len(data)

    def writeto_mem(self, address: int, register: int, data: bytes | bytearray) -> None:
        self.writeto(address, bytes([register]) + bytes(data))

    def readfrom(self, address: int, count: int, stop: bool = True) -> bytes:
        data: bytes = self._address(address, count).i2c_read(count)
        return data

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        self.writeto(address, bytes([register]))
        return self.readfrom(address, count)

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        buffer[:] = self.readfrom_mem(address, register, len(buffer))

    def _address(self, address: int, count: int) -> "Any":
        circuit = self._circuit
        if faults.BUS_STUCK in circuit.faults:
            circuit.timeline.now += self._timeout_ns
            raise OSError(errno.ETIMEDOUT)
        chip = self._find(address, count)
        if chip is None:
            raise OSError(errno.EIO if circuit.kind == "rp2" else errno.ENODEV)
        return chip

    def _find(self, address: int, count: int) -> "Any":
        self._circuit.timeline.now += CALL_NS + (1 + count) * self._byte_ns
        chip = self._circuit.i2c_chips.get((self._pins[0], self._pins[1], address))
        return chip if chip and chip.is_present() and self._hz <= chip.fastest_i2c_hz else None
