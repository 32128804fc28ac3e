"""Runs a simulated board for weeks under MicroPython, and checks its readings and its heap.

    python firmware/benchmarks/soak.py [--days 30] [--interval 900]

The board has a key, a clock chip, a display, an alarm and 256 KiB of heap. It sends a burst every
six hours. In each quarter of the run, the gateway is away for a thirtieth of the whole.
"""

import argparse
import math
import os
import secrets
import select
import statistics
import sys
from dataclasses import dataclass, field

from millwatch_firmware import protocol
from millwatch_simulator.board import SimulatedBoard
from millwatch_simulator.clock import SimulatedClock
from millwatch_simulator.machine import MachineModel

HEAP_KIB = 256
TICKS_PERIOD_MS = 2**30
FIRST_WRAP_MS = 30_000
START_MS = 1_800_000_000_000
MOST_GROWTH_BYTES = 1024
SECRET = os.urandom(protocol.KEY_BYTES)
SETTINGS = {
    "key": SECRET.hex(),
    "clock": "ds3231",
    "display": "hd44780",
    "velocity_limit_mm_s": 4.5,
    "burst_interval_s": 6 * 3600,
}


@dataclass
class Record:
    """The least that a gateway does, and what it saw."""

    length_ms: int
    readings: dict[int, protocol.Reading] = field(default_factory=dict)
    free_heap: list[tuple[int, int]] = field(default_factory=list)  # uptime, bytes
    bursts: dict[int, int] = field(default_factory=dict)  # samples held, by sequence
    most_pending: int = 0
    taken: int = 0
    is_away: bool = False

    def answer(self, message: protocol.Message) -> protocol.Message | None:
        name = (message.board, message.boot, message.sequence)
        if isinstance(message, protocol.Status):
            self.most_pending = max(self.most_pending, message.pending)
            self.is_away = 1 / 8 < message.uptime_ms / self.length_ms % (1 / 4) < 1 / 8 + 1 / 30
        if self.is_away:
            return None
        if isinstance(message, protocol.Status):
            if message.pending <= 1:
                self.free_heap.append((message.uptime_ms, message.free_heap_bytes))
            time_ms, challenge = START_MS + message.uptime_ms, secrets.randbits(64)
            return protocol.Time(*name, message.uptime_ms, time_ms, challenge)
        if isinstance(message, protocol.BurstPiece):
            if message.offset == self.bursts.setdefault(message.sequence, 0):
                self.bursts[message.sequence] += len(message.samples) // 6
            return protocol.BurstAck(*name, self.bursts[message.sequence], message.turn)
        assert isinstance(message, protocol.Reading)
        self.readings[message.sequence] = message
        return protocol.Ack(*name)

    def free_bytes(self, first: float, last: float) -> float:
        """The median between those fractions of the run."""
        return statistics.median(
            free for uptime, free in self.free_heap if first <= uptime / self.length_ms <= last
        )

    @property
    def growth_bytes(self) -> float:
        """From just after the first outage, when all code has run once, to the end."""
        return self.free_bytes(0.2, 0.3) - self.free_bytes(0.92, 1)

    @property
    def lost(self) -> int:
        return len(set(range(1, self.taken + 1)) - set(self.readings))

    @property
    def spoiled(self) -> int:
        return sum(bool(each.faults) or not each.time_ms for each in self.readings.values())

    @property
    def wraps(self) -> int:
        last_ms = max(each.uptime_ms for each in self.readings.values())
        return (last_ms - FIRST_WRAP_MS) // TICKS_PERIOD_MS + 1


def soak(count: int, interval_s: int, patience_s: float = 2, **settings: object) -> Record:
    record = Record(count * interval_s * 1000)
    board = SimulatedBoard(
        "Soak",
        MachineModel(),
        interval_seconds=interval_s,
        clock=SimulatedClock(speed=math.inf),
        settings=SETTINGS | settings,
        max_readings=count,
        patience_seconds=patience_s,
        repeat_samples=True,
        interpreter="micropython",
        heap_kib=HEAP_KIB,
    )
    with board:
        port = os.open(board.port, os.O_RDWR | os.O_NOCTTY)
        splitter, key = protocol.Splitter(), protocol.Key(SECRET)
        while board.readings_taken < count or board.unacknowledged:
            board.check()
            if board.resets:
                raise RuntimeError(f"The board restarted: {board.transcript[-2000:]!r}")
            if select.select([port], [], [], 0.1)[0]:
                for frame in splitter.feed(os.read(port, 4096)):
                    if answer := record.answer(protocol.decode(frame, key)):
                        os.write(port, protocol.encode(answer, key))
        os.close(port)
        record.taken = board.readings_taken
    return record


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=30)
    parser.add_argument("--interval", type=int, default=900, help="seconds between readings")
    options = parser.parse_args()
    record = soak(round(options.days * 86400 / options.interval), options.interval)
    print(f"readings: {record.taken} taken, {record.lost} lost, {record.spoiled} with a fault")
    print(f"bursts: {sum(held == 4096 for held in record.bursts.values())} whole")
    print(f"tick wraps: {record.wraps}")
    print(f"most readings waiting: {record.most_pending}")
    print(f"free heap: {record.free_bytes(0.92, 1):.0f} bytes; growth: {record.growth_bytes:.0f}")
    failures = record.lost + record.spoiled
    return int(failures > 0 or record.growth_bytes > MOST_GROWTH_BYTES)


if __name__ == "__main__":
    sys.exit(main())
