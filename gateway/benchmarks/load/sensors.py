"""Who the simulated boards are, and what they measure."""

import math
import random
import struct

from millwatch_firmware import protocol

KINDS = 10  # of machine, each with a level of its own
PLANNED = [f"Machine {group}{number}" for number in range(1, 7) for group in "ABCDE"]
BURST_SAMPLES, RATE_HZ, COUNTS_PER_G = 4096, 3200.0, 256.0


class Sensor:
    """One board on one machine. The first few machines are those of the plant that is planned."""

    def __init__(self, number: int) -> None:
        self.board = f"{number + 1:016x}"
        self.machine = PLANNED[number] if number < len(PLANNED) else f"Machine {number}"
        self.kind = number % KINDS
        self._noise = random.Random(number)
        self.secret = self._noise.randbytes(32)
        self.key = protocol.Key(self.secret)

    def reading(self, boot: int, sequence: int, time: float, wear: float = 1.0) -> protocol.Reading:
        """`wear` multiplies the vibration."""
        gauss = self._noise.gauss
        velocity = (0.9 + 0.08 * self.kind) * wear * gauss(1, 0.04)
        acceleration = velocity * gauss(0.25, 0.008)
        return protocol.Reading(
            self.board,
            boot,
            sequence,
            self.machine,
            uptime_ms=1000 * sequence,
            time_ms=round(1000 * time),
            velocity_mm_s=velocity,
            acceleration_g=acceleration,
            peak_g=acceleration * gauss(3.5, 0.2),
            kurtosis=gauss(3, 0.1),
            temperature_c=round(4 * gauss(45 + self.kind, 0.3)) / 4,
            sample_rate_hz=gauss(RATE_HZ, 0.5),
            axis_velocity_mm_s=(velocity, 0.7 * velocity, 0.4 * velocity),
            axis_acceleration_g=(0.8 * acceleration, 0.5 * acceleration, 0.33 * acceleration),
        )

    def status(self, boot: int, sequence: int, uptime_s: float) -> protocol.Status:
        return protocol.Status(
            self.board,
            boot,
            sequence,
            self.machine,
            round(1000 * uptime_s),
            firmware="load",
            interval_ms=1000,
            free_heap_bytes=self._noise.randrange(60_000, 70_000),
            counts_per_g=COUNTS_PER_G,
        )


def burst_samples() -> bytes:
    """A shaft at 25 Hz in noise, with gravity on z."""
    gauss = random.Random(0).gauss
    counts = [
        round(gauss(rest + swing * math.sin(2 * math.pi * 25 * n / RATE_HZ), 40))
        for n in range(BURST_SAMPLES)
        for rest, swing in ((0, 7), (0, 5), (COUNTS_PER_G, 3))
    ]
    return struct.pack(f"<{len(counts)}h", *counts)
