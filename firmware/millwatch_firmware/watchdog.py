"""The watchdog that restarts a hung board, and how a board at the prompt gets free of it."""

import machine

from millwatch_firmware.compat import const

LONGEST_WAIT_MS = 4000  # between two feeds

_TIMEOUT_MS = const(8000)  # an RP2040 allows 8388
_PROMPT_MS = const(600_000)
_RP2040_CONTROL = const(0x40058000)
_RP2350_CONTROL = const(0x400D8000)  # on this chip the other address is the clock of the USB
_ENABLE = const(1 << 30)

_timers = []  # held, so that they are not collected


def start() -> machine.WDT:
    return machine.WDT(timeout=_TIMEOUT_MS)


def release(board: str) -> None:
    """Give a host ten minutes. A board that was stopped by mistake then starts again."""
    if board.startswith("esp32"):
        machine.WDT(timeout=_PROMPT_MS)
        return
    control = _RP2350_CONTROL if board == "rp2350" else _RP2040_CONTROL
    machine.mem32[control] &= ~_ENABLE  # MicroPython has no call for this
    _timers.append(
        machine.Timer(  # pyright: ignore[reportCallIssue]
            mode=machine.Timer.ONE_SHOT, period=_PROMPT_MS, callback=lambda _: machine.reset()
        )
    )
