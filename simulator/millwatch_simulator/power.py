"""Keeps a board running: a new interpreter after each reset, with the same flash and time."""

import json
import mmap
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from millwatch_simulator.inside.host import COMMAND
from millwatch_simulator.process import BoardProcess

Handlers = dict[str, Callable[..., bytes | None]]
"""What answers each of a board's requests, by its name."""

_RESTART_NS = 500_000_000
_LEAST_FROZEN_SECONDS = 30  # of real time; a busy computer can hold a board up for many


class Power:
    """`prepare` makes the setup for a start, from its cause and its time.

    `handlers` answer the board's requests, and `on_failure` hears why it ended by itself. All are
    called from one thread.
    """

    def __init__(
        self,
        command: list[str],
        folder: Path,
        prepare: Callable[[str, int], dict[str, Any]],
        handlers: Handlers,
        on_failure: Callable[[str], None],
    ) -> None:
        self._command, self._folder = command, folder
        self._prepare, self._on_failure = prepare, on_failure
        self._handlers = {**handlers, "watchdog": self._note_watchdog, "quiet": self._note_quiet}
        with (folder / "time").open("w+b") as shown:
            shown.truncate(8)
            self._time = mmap.mmap(shown.fileno(), 8)
        self._lock = threading.Lock()  # no order falls between a setup and its process
        self._is_off = False
        self._cut: tuple[str, int] | None = None
        self._watchdog_ms = 0
        self._frozen = (0, 0)  # the board's time, and for how many real seconds it has stood

    def switch_on(self, now_ns: int) -> None:
        self._process = self._start("power_on", now_ns, {})
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def switch_off(self) -> None:
        self._is_off = True
        self._process.kill()
        self._thread.join()

    @property
    def pid(self) -> int:
        return self._process.pid

    def now_ns(self) -> int:
        """The board's time at its last wait. Through a pipe it would trail the board's frames."""
        return int.from_bytes(self._time[:], "little")

    def cut(self, cause: str, off_ns: int = _RESTART_NS) -> None:
        """Reset the board in the middle of whatever it is doing."""
        process = self._process
        self._cut = (cause, off_ns)
        process.kill()

    def order(self, kind: int, data: bytes) -> None:
        with self._lock:
            if not self._is_off:
                self._process.order(kind, data)

    def command(self, *words: object) -> None:
        self.order(COMMAND, json.dumps(words).encode())

    def _start(self, cause: str, now_ns: int, kept: dict[str, Any]) -> BoardProcess:
        self._time[:] = now_ns.to_bytes(8, "little")
        if cause != "soft":
            self._watchdog_ms = 0
        setup = {"reset_cause": cause, "earliest_ns": now_ns, **self._prepare(cause, now_ns)}
        return BoardProcess(self._command, self._folder, {**setup, **kept})

    def _run(self) -> None:
        try:
            while not self._is_off:
                self._restart(self._serve())
        except Exception as error:  # a model's own too; whoever waits for the board is told
            self._on_failure(str(error) if isinstance(error, _EndedError) else repr(error))
        finally:
            self._is_off = True
            self._process.kill()
            with self._lock:
                self._process.close()

    def _serve(self) -> tuple[str, dict[str, Any]] | None:
        """Until the board resets itself, which it says how, or its process ends."""
        for name, *arguments in self._process.requests():
            if name == "reset":
                return arguments[0], arguments[1]
            if reply := self._handlers[name](*arguments):
                self._process.reply(reply)
        return None

    def _restart(self, reset: tuple[str, dict[str, Any]] | None) -> None:
        if not (reset or self._cut or self._is_off):
            raise _EndedError(self._process.last_words())
        self._process.kill()
        with self._lock:
            cut, self._cut = self._cut, None
            cause, kept = reset if reset and not cut else (cut[0] if cut else "", {})
            off_ns = cut[1] if cut else 0 if cause == "soft" else _RESTART_NS
            if not self._is_off:
                self._process.close()
                self._process = self._start(cause, self.now_ns() + off_ns, kept)
        if self._cut:  # it came while the board was starting
            self._process.kill()

    def _note_watchdog(self, timeout_ms: int) -> None:
        self._watchdog_ms = timeout_ms

    def _note_quiet(self) -> None:
        """A loop that never waits stops the board's time, so its watchdog bites from out here."""
        now_ns = self.now_ns()
        seconds = self._frozen[1] + 1 if now_ns == self._frozen[0] else 0
        self._frozen = (now_ns, seconds)
        if self._watchdog_ms and seconds > max(self._watchdog_ms / 1000, _LEAST_FROZEN_SECONDS):
            self.cut("watchdog", self._watchdog_ms * 1_000_000)


class _EndedError(Exception):
    """The interpreter ended by itself."""
