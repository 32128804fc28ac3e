"""Boards that take a reading each second, and otherwise behave as the firmware's defaults do."""

import random
import selectors
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import islice

from gateway.benchmarks.load.sensors import BURST_SAMPLES, COUNTS_PER_G, Sensor, burst_samples
from gateway.benchmarks.load.wire import PING, Wire
from millwatch_firmware import protocol

WINDOW, BURST_WINDOW = 16, 8
TIMEOUT_S, PING_S, STATUS_S, BURST_S = 10, 30, 60, 3600
WORN_TO = 4.0  # a machine that wears ends the run at so many times its vibration
DRAIN_S = 3 * TIMEOUT_S


@dataclass
class Outcome:
    """A latency runs from when a reading was due until its acknowledgement has been read."""

    latencies_s: list[float] = field(default_factory=list)
    taken: int = 0
    resent: int = 0
    bursts: int = 0


@dataclass(slots=True)
class _Pending:
    frame: bytes
    due: float
    sent_at: float | None = None


class _Board:
    def __init__(self, sensor: Sensor, broker: str, boot: int, outcome: Outcome) -> None:
        self.wire = Wire(broker, sensor.board)
        self.pending: dict[int, _Pending] = {}
        self._sensor, self._boot, self._outcome = sensor, boot, outcome
        self._started_at = time.monotonic()
        self._sequence = self._statuses = self._challenge = self._burst_request = 0
        self._beat = random.Random(sensor.board).randrange(BURST_S)  # they were not started as one
        self._wants_burst = False
        self._burst: int | None = None  # the sequence of its reading
        self._next_sample = 0
        self.send_status()

    def measure(self, due: float, unix_time: float, wear: float) -> None:
        self._sequence += 1
        reading = self._sensor.reading(self._boot, self._sequence, unix_time, wear)
        self.pending[self._sequence] = _Pending(protocol.encode(reading, self._sensor.key), due)
        self._outcome.taken += 1
        self.send_readings()
        self._beat += 1
        if self._beat % PING_S == 0:
            self.wire.socket.sendall(PING)
        if self._beat % STATUS_S == 0:
            self.send_status()
        if self._burst is None and (self._wants_burst or self._beat % BURST_S == 0):
            self._wants_burst, self._burst, self._next_sample = False, self._sequence, 0

    def send_readings(self) -> None:
        now = time.monotonic()
        for entry in islice(self.pending.values(), WINDOW):
            if entry.sent_at is None or now - entry.sent_at >= TIMEOUT_S:
                self._outcome.resent += entry.sent_at is not None
                entry.sent_at = now
                self.wire.send(entry.frame)

    def send_status(self) -> None:
        self._statuses += 1
        status = self._sensor.status(
            self._boot, self._statuses, time.monotonic() - self._started_at
        )
        status.pending, status.challenge = len(self.pending), self._challenge
        self.wire.send(protocol.encode(status, self._sensor.key))

    def listen(self) -> None:
        for frame in self.wire.frames():
            message = protocol.decode(frame, self._sensor.key)
            if isinstance(message, protocol.BurstAck):
                self._continue_burst(message)
            elif isinstance(message, protocol.Ack):
                self._acknowledge(message)
            elif isinstance(message, protocol.Time):
                self._challenge = message.challenge
                if not message.is_taken:
                    self.send_status()
            elif isinstance(message, protocol.BurstRequest):
                self._wants_burst |= message.sequence != self._burst_request
                self._burst_request = message.sequence

    def _acknowledge(self, ack: protocol.Ack) -> None:
        for sequence in range(ack.sequence, ack.sequence + ack.count):
            if entry := self.pending.pop(sequence, None):
                self._outcome.latencies_s.append(time.monotonic() - entry.due)
        if self.pending:
            self.send_readings()
        elif self._burst is not None and not self._next_sample:
            self._send_pieces(self._burst, held=0)

    def _continue_burst(self, ack: protocol.BurstAck) -> None:
        if ack.sequence != self._burst:
            return
        if ack.count < BURST_SAMPLES:
            self._send_pieces(ack.sequence, ack.count)
        else:
            self._burst = None
            self._outcome.bursts += 1

    def _send_pieces(self, sequence: int, held: int) -> None:
        stop = min(BURST_SAMPLES, held + BURST_WINDOW * protocol.PIECE_SAMPLES)
        while (first := self._next_sample) < stop:
            self._next_sample += protocol.PIECE_SAMPLES
            heading = (self._sensor.board, self._boot, sequence, BURST_SAMPLES, first, COUNTS_PER_G)
            piece = protocol.BurstPiece(*heading, _SAMPLES[6 * first : 6 * self._next_sample])
            self.wire.send(protocol.encode(piece, self._sensor.key))


_SAMPLES = burst_samples()


def run_paced(
    sensors: Sequence[Sensor], broker: str, boot: int, seconds: int, wearing: int
) -> Outcome:
    """Each board has its own moment in the second. A slow gateway delays no later reading."""
    outcome = Outcome()
    with ExitStack() as stack:
        selector = stack.enter_context(selectors.DefaultSelector())

        def listen(timeout_s: float) -> None:
            for ready, _ in selector.select(timeout_s):
                ready.data.listen()

        boards = []
        for sensor in sensors:
            boards.append(board := _Board(sensor, broker, boot, outcome))
            selector.register(stack.enter_context(board.wire.socket), selectors.EVENT_READ, board)
            listen(0)
        chance = random.Random(0)
        moments = sorted((chance.random(), number) for number in range(len(boards)))
        began, unix_began = time.monotonic(), time.time()
        for second in range(seconds):
            worn = WORN_TO ** (second / seconds)
            for moment, number in moments:
                due = began + second + moment
                while (wait_s := due - time.monotonic()) > 0:
                    listen(wait_s)
                wear = worn if number < wearing else 1.0
                boards[number].measure(due, unix_began + second + moment, wear)
            listen(0)
        while time.monotonic() < began + seconds + DRAIN_S and any(b.pending for b in boards):
            listen(0.1)
            for board in boards:
                board.send_readings()
    return outcome
