"""Puts bursts together from their pieces, in bounded memory."""

import threading
from collections import OrderedDict
from dataclasses import dataclass, field

from millwatch_firmware.protocol import BurstPiece

SAMPLE_BYTES = 6
BURST_SAMPLES = range(256, 16_385)
MOST_BURSTS = 512  # at once; the one that has waited longest for a piece gives way


@dataclass(slots=True)
class Assembly:
    identity: tuple[int, int, int]  # boot, sequence and total
    samples: bytearray = field(default_factory=bytearray)
    is_stored: bool = False

    @property
    def count(self) -> int:
        return self.identity[2] if self.is_stored else len(self.samples) // SAMPLE_BYTES

    def release(self) -> None:
        """Free its samples once they are committed. Its board may still ask whether they are."""
        self.is_stored, self.samples = True, bytearray()


class Assembler:
    """Holds one burst for each board. A piece after a gap is passed over, and is sent again."""

    def __init__(self) -> None:
        self._by_board: OrderedDict[str, Assembly] = OrderedDict()
        self._lock = threading.Lock()

    def add(self, piece: BurstPiece) -> Assembly | None:
        """None for a piece of an earlier burst, which must not displace the one on its way."""
        identity = (piece.boot, piece.sequence, piece.total)
        with self._lock:
            held = self._by_board.get(piece.board)
            if held and held.identity[0] == piece.boot and held.identity[1] > piece.sequence:
                return None
            assembly = self._by_board.pop(piece.board, None)
            if assembly is None or assembly.identity != identity:
                assembly = Assembly(identity)
            self._by_board[piece.board] = assembly
            if len(self._by_board) > MOST_BURSTS:
                self._by_board.popitem(last=False)
            if piece.offset <= assembly.count:
                assembly.samples += piece.samples[(assembly.count - piece.offset) * SAMPLE_BYTES :]
            return assembly
