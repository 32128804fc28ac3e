"""Puts bursts together from their pieces, in bounded memory.

A burst goes in pieces while no reading waits. The gateway answers each piece with the number of
samples that it holds in order, and the board resumes from there. The full count ends or declines a
burst, and the board gives up after 6 timeouts without progress.
"""

import threading
from collections import OrderedDict
from dataclasses import dataclass, field

from millwatch_firmware.protocol import BurstPiece

SAMPLE_BYTES = 6
BURST_SAMPLES = range(256, 16_385)
# Of all bursts at once. Boards that were switched on together send theirs together, and with too
# little room each would push out another, so that none ever became whole.
MOST_SAMPLES = 16_000_000


@dataclass(slots=True)
class Assembly:
    """The pieces of one burst that have arrived so far."""

    identity: tuple[int, int, int]  # boot, sequence and total
    samples: bytearray = field(default_factory=bytearray)
    is_stored: bool = False

    @property
    def total(self) -> int:
        return self.identity[2]

    @property
    def count(self) -> int:
        return self.total if self.is_stored else len(self.samples) // SAMPLE_BYTES

    def release(self) -> None:
        """Free its samples once they are committed. Its board may still ask whether they are."""
        self.is_stored, self.samples = True, bytearray()


class BurstAssembler:
    """Holds one burst for each board. A piece after a gap is passed over, and is sent again."""

    def __init__(self) -> None:
        self._by_board: OrderedDict[str, Assembly] = OrderedDict()
        self._samples = 0  # the sum of their totals
        self._lock = threading.Lock()

    def add(self, piece: BurstPiece) -> Assembly | None:
        """None for a piece of an earlier burst, which must not displace the one on its way."""
        identity = (piece.boot, piece.sequence, piece.total)
        with self._lock:
            held = self._by_board.get(piece.board)
            if held and held.identity[0] == piece.boot and held.identity[1] > piece.sequence:
                return None
            assembly = held if held and held.identity == identity else Assembly(identity)
            self._by_board[piece.board] = assembly
            self._by_board.move_to_end(piece.board)
            self._samples += assembly.total - (held.total if held else 0)
            while self._samples > MOST_SAMPLES:  # the one that has waited longest gives way
                self._samples -= self._by_board.popitem(last=False)[1].total
            if piece.offset <= assembly.count:
                assembly.samples += piece.samples[(assembly.count - piece.offset) * SAMPLE_BYTES :]
            return assembly
