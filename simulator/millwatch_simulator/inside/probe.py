"""Watches the firmware from beside it, so that the host can count without asking a gateway."""

import sys

from millwatch_simulator import faults
from millwatch_simulator.inside.circuit import Circuit
from millwatch_simulator.inside.timeline import SECOND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Probe:
    """`readings_left` is None for no end. Nothing but `sampling` is ever changed."""

    def __init__(self, circuit: Circuit, readings_left: int | None) -> None:
        self._circuit = circuit
        self._readings_left = readings_left
        self._board: Any = None
        self._reported: tuple[int, int, int, bool] | None = None

    def attach(self, main_source: str) -> None:
        if "millwatch_firmware.main" not in main_source:
            return
        try:
            # By name, because the firmware's types are those of MicroPython's modules.
            package = __import__("millwatch_firmware.main")
            step, decode = package.main.Board.step, package.protocol.decode
        except Exception:  # absent or half copied; main.py will meet the same error and show it
            for name in [name for name in sys.modules if name.startswith("millwatch_firmware")]:
                del sys.modules[name]
            return
        protocol = package.protocol

        def watched_step(board: "Any") -> "Any":
            if board is not self._board:
                self._adopt(board, protocol)
            self._before_step()
            return step(board)

        def watched_decode(frame: bytes, key: "Any" = None) -> "Any":
            message = decode(frame, key)
            if type(message) is protocol.Ack:
                self._circuit.host.tell(
                    "acknowledged", message.board, message.boot, message.sequence, message.count
                )
            return message

        package.main.Board.step = watched_step
        protocol.decode = watched_decode

    def report(self) -> bool:
        """Keep the host informed. True while readings await acknowledgement."""
        board = self._board
        if board is None:
            return False
        outbox = board.outbox
        progress = (board.boot, outbox.spooled, len(outbox), board.sampling)
        if progress != self._reported:
            self._reported = progress
            self._circuit.host.tell("progress", *progress)
        return progress[2] > 0

    def _adopt(self, board: "Any", protocol: "Any") -> None:
        self._board = board
        add = board.outbox.add

        def watched_add(reading: "Any") -> None:
            self._circuit.host.tell("taken", protocol.encode(reading).decode())
            self._reported = None
            add(reading)

        board.outbox.add = watched_add

    def _before_step(self) -> None:
        circuit, left = self._circuit, self._readings_left
        if not circuit.may_measure or (left is not None and self._board.taken >= left):
            self._board.sampling = False
        self.report()
        if faults.HANG in circuit.faults:
            circuit.host.tell("hung")
            while True:
                circuit.timeline.sleep(SECOND // 10)
