"""One simulated board on one machine, as a test, the demo or a command holds it.

Board time moves only when the firmware waits or uses a bus, so a busy computer causes no missed
reading. A crash of the firmware raises `SimulationError`.
"""

import hashlib
import json
import os
import secrets
import tempfile
import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from random import Random
from typing import Any, Self

from millwatch_firmware.protocol import KEY_BYTES
from millwatch_firmware.settings import Settings
from millwatch_simulator import firmware
from millwatch_simulator.air import Air
from millwatch_simulator.clock import SimulatedClock
from millwatch_simulator.errors import SimulationError
from millwatch_simulator.faults import ALL as ALL_FAULTS
from millwatch_simulator.faults import RADIO_STALLED, RADIO_WEDGED
from millwatch_simulator.interpreter import HEAP_KIB, default_interpreter, interpreter_command
from millwatch_simulator.kinds import CHIPS
from millwatch_simulator.ledger import Ledger
from millwatch_simulator.links import Links
from millwatch_simulator.machine import Machine, MachineModel
from millwatch_simulator.names import answer_query
from millwatch_simulator.parts import Parts
from millwatch_simulator.power import Handlers, Power
from millwatch_simulator.replay import LogReplay, RecordingReplay
from millwatch_simulator.sensors import Accelerometer

# A board further behind the clock than either of these gives up following it.
_MAX_LAG_REAL_SECONDS = 5
_MAX_LAG_READINGS = 100
_READINGS_BETWEEN_CUTS = 10
_LAST_LINES = 12
_BOOT_TEXT = "\x00\x7f~\x1b[0m\nrst:0x1 (POWERON_RESET),boot:0x13\nentry 0x400805a8\n"


class SimulatedBoard:
    """Runs for the length of a `with` block, with its console on a pty.

    `settings` are added to the board's settings file, and say which chips are fitted. `ageing`
    makes the machine's time pass that many times as fast as the board's. The board's id follows
    from the machine's name.

    `files` go onto the flash, by path. `noise` is the share that `line_noise` hits. Boards that
    speak ESP-NOW share an `air`, and need a clock with a finite speed. `hosts` answers DNS and mDNS
    queries. `heap_kib` is free when `boot.py` starts. A board stops waiting for a reply after
    `patience_seconds` of real silence. With `repeat_samples` every burst repeats the first, which
    saves the host's work. A wireless board has a random `key`, to enrol with the gateway.
    Without `has_radio`, a Pico is the plain one.

    A crash of the firmware is a `SimulationError`, at the latest when the block ends, even though
    the board restarts. With `may_crash` it is only added to `crashes`.
    """

    def __init__(
        self,
        machine_name: str,
        model: Machine,
        broker_url: str | None = None,
        interval_seconds: int = 60,
        clock: SimulatedClock | None = None,
        *,
        settings: Mapping[str, object] | None = None,
        max_readings: int | None = None,
        accelerometer: Accelerometer | None = None,
        faults: Iterable[str] = (),
        noise: float = 0.05,
        air: Air | None = None,
        hosts: Mapping[str, str] | None = None,
        files: Mapping[str, bytes] | None = None,
        ageing: float = 1.0,
        patience_seconds: float = 15,
        repeat_samples: bool = False,
        interpreter: str | None = None,
        heap_kib: int = HEAP_KIB,
        is_blank: bool = False,
        has_radio: bool = True,
        may_crash: bool = False,
    ) -> None:
        self._clock = clock or SimulatedClock()
        is_wireless = broker_url or (settings or {}).get("link", "serial") != "serial"
        self._settings = Settings(
            {
                "machine": machine_name,
                "board": "rp2",
                "interval_s": interval_seconds,
                "key": secrets.token_hex(KEY_BYTES) if is_wireless else "",
                "timeout_s": firmware.timeout_seconds(self._clock),
                **(firmware.broker_settings(broker_url) if broker_url else {}),
                **(settings or {}),
            }
        )
        chip = CHIPS[self._settings.board]
        self._chip = chip if has_radio else chip.without_radio()
        digest = hashlib.sha256(machine_name.encode()).digest()
        serial = secrets.token_bytes(8) if is_blank else digest
        self._unique_id = serial[: 6 if chip.port == "esp32" else 8]
        self._seed = int.from_bytes(digest[:3], "big")
        self._faults = _known_faults(faults)

        self.machine_name = machine_name
        self.board_id = self._unique_id.hex().zfill(16)
        self.key = self._settings.secret()
        """To enrol it with. Empty on a board that needs none."""
        self.mac = self._unique_id[-6:]
        self.interpreter = interpreter or default_interpreter()
        self.ledger = Ledger(self.board_id)
        self.unacknowledged = 0
        self.resets: list[str] = []
        """The cause of each start but the first: power_on, watchdog, hard or soft."""
        self.crashes: list[str] = []
        """The traceback of each."""

        self._parts = Parts(
            self._settings,
            model,
            accelerometer or _usual_chip(model, self._seed),
            self._faults,
            seed=self._seed,
            ageing=ageing,
            repeat_samples=repeat_samples,
        )
        self.display, self.clock_chip = self._parts.display, self._parts.clock
        self._links = Links(self.mac, air or Air(), self._faults, noise, self._seed)
        self._hosts = {"localhost": "127.0.0.1", **(hosts or {})}
        self._files = files or {}
        self._is_blank = is_blank
        self._may_crash = may_crash
        self._max_readings = max_readings
        self._patience_seconds = patience_seconds
        self._heap_kib = heap_kib
        self._command = interpreter_command(self.interpreter, heap_kib)
        self._changed = threading.Condition()
        self._starts = 0
        self._is_measuring = self._may_measure = True
        self._tear_fraction: float | None = None
        self._failure: str | None = None
        self._is_failure_told = False

    @classmethod
    def blank(
        cls,
        kind: str = "rp2",
        model: Machine | None = None,
        wiring: Mapping[str, object] | None = None,
        **options: Any,
    ) -> Self:
        """A board with MicroPython, chips as the settings in `wiring` name them, and no files."""
        settings = {"board": kind, **(wiring or {})}
        return cls("blank", model or MachineModel(), settings=settings, is_blank=True, **options)

    def __enter__(self) -> Self:
        if os.name != "posix":
            raise SimulationError("Simulated boards need Linux or macOS. On Windows, use WSL.")
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="millwatch-")))
            self._fill(folder)
            self._power = Power(self._command, folder, self._prepare, self._handlers(), self._fail)
            self._links.plug_in(self._power)
            stack.callback(self._links.unplug)
            self._power.switch_on(max(round((self._clock() - self._clock.start) * 1e9), 0))
            stack.callback(self._power.switch_off)
            self._clock.follow(lambda: self.now_ns / 1e9)
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()
        if self.crashes and not self._is_failure_told:
            self.check()

    @property
    def port(self) -> str:
        return self._links.port.name

    @property
    def pid(self) -> int:
        return self._power.pid

    @property
    def now_ns(self) -> int:
        """The board's time, since the clock's start."""
        return self._power.now_ns()

    @property
    def readings_taken(self) -> int:
        """Over all its starts, whatever became of them."""
        return len(self.ledger.taken)

    @property
    def alarm(self) -> int | None:
        """The alarm pin's level, or None while the firmware does not drive it."""
        return self._parts.alarm

    @property
    def transcript(self) -> bytes:
        """The last MiB that the board has written to its console, before any noise."""
        return bytes(self._links.transcript)

    @property
    def faults(self) -> frozenset[str]:
        return frozenset(self._faults)

    def log_in_as(self, user: str, password: str) -> None:
        """Set the broker's login, before the board is started."""
        login = {"broker_user": user, "broker_password": password}
        self._settings = Settings(json.loads(self._settings.dumps()) | login)

    def read_console(self) -> str:
        """What the board has printed since the last call."""
        data = bytes(self._links.unread)
        del self._links.unread[: len(data)]
        return data.decode(errors="replace")

    def set_faults(self, *faults: str) -> None:
        """Break just these, within 0.1 s of board time. None mends all."""
        wanted = _known_faults(faults)
        self._faults.intersection_update(wanted)
        self._faults.update(wanted)
        self._power.command("faults", sorted(wanted))
        self._power.command("stalled", self._links.is_stalled)

    def cut_power(self, off_seconds: float = 1.0) -> None:
        """Pull the plug now, and put it back `off_seconds` of board time later."""
        starts = self._starts
        self._power.cut("power_on", round(off_seconds * 1e9))
        self._wait(lambda: self._starts > starts, 60, "start again")

    def tear_next_write(self, fraction: float = 0.5) -> None:
        """Cut the power when that much of the next write has reached the flash."""
        self._tear_fraction = fraction
        self._power.command("tear", fraction)

    def replug(self) -> str:
        """Move the cable, so that `port` gets another name. The board keeps its power."""
        self._links.replug()
        return self.port

    def check(self) -> None:
        """Raise `SimulationError` if the board has ended, or its installed firmware has crashed."""
        if self._failure is not None:
            self._is_failure_told = True
            raise SimulationError(f"The board on {self.machine_name} ended: {self._failure}")

    def wait_for_readings(self, count: int, timeout_seconds: float = 60) -> None:
        self._wait(lambda: self.readings_taken >= count, timeout_seconds, f"take {count} readings")

    def stop_measuring(self) -> None:
        """Take no more readings, but go on sending those not yet acknowledged."""
        self._may_measure = False
        self._power.command("stop")

    def finish(self, timeout_seconds: float = 60) -> int:
        """Stop measuring, wait until every reading is acknowledged, and say how many there are."""
        self.stop_measuring()
        self._wait(
            lambda: not self._is_measuring and not self.unacknowledged,
            timeout_seconds,
            "have its readings acknowledged",
        )
        return self.readings_taken

    def _wait(self, is_done: Callable[[], bool], timeout_seconds: float, goal: str) -> None:
        with self._changed:
            self._changed.wait_for(lambda: is_done() or self._failure is not None, timeout_seconds)
            if is_done():
                return
        self.check()
        lines = self.transcript.decode(errors="replace").splitlines()
        said = "\n".join([line for line in lines if not line.startswith("~")][-_LAST_LINES:])
        raise SimulationError(
            f"The board on {self.machine_name} did not {goal} within {timeout_seconds:g} s. "
            f"It has taken {self.readings_taken}, and {self.unacknowledged} await the gateway."
            + (f" Its last words:\n{said}" if said else "")
        )

    def _fill(self, folder: Path) -> None:
        self.flash = folder / "flash"
        self.flash.mkdir()
        if not self._is_blank:
            firmware.install(self.flash, self._settings)
        for name, content in self._files.items():
            (self.flash / name).parent.mkdir(parents=True, exist_ok=True)
            (self.flash / name).write_bytes(content)
        (folder / "lib").mkdir()
        (folder / "lib" / "millwatch_simulator").symlink_to(Path(__file__).parent)

    def _prepare(self, cause: str, now_ns: int) -> dict[str, Any]:
        """The setup for `inside.boot`. Opening a port resets a board as power does."""
        clock, settings = self._clock, self._settings
        has_boot_text = cause == "opened" or self._chip.port == "esp32"
        boot_text = "MPY: soft reboot\n" if cause == "soft" else _BOOT_TEXT * has_boot_text
        cause = "power_on" if cause == "opened" else cause
        if cause == "power_on":
            self._parts.power_on(now_ns)
        if self._starts and cause != "soft":
            self._faults.difference_update((RADIO_STALLED, RADIO_WEDGED))
        self._parts.alarm = None
        self._links.tune(0)
        with self._changed:
            self.resets += [cause] if self._starts else []
            self._starts += 1
            self._is_measuring = True
            self._changed.notify_all()
        max_lag = min(_MAX_LAG_REAL_SECONDS * clock.speed, _MAX_LAG_READINGS * settings.interval_s)
        speed, most = clock.speed if clock.is_paced else None, self._max_readings
        return {
            "chip": self._chip._asdict(),
            "unique_id": self._unique_id.hex(),
            # MicroPython's generator starts alike from seeds that are close.
            "seed": Random(self._seed + self._starts).getrandbits(30),
            "clock": [round(clock.anchor * 1e9), speed, round(max_lag * 1e9)],
            "patience_ns": round(self._patience_seconds * 1e9),
            "heap_bytes": self._heap_kib * 1024,
            "parts": self._parts.describe(),
            "reset_cause": cause,
            "boot_text": boot_text,
            "readings_left": None if most is None else most - self.readings_taken,
            "mean_ns_between_cuts": _READINGS_BETWEEN_CUTS * settings.interval_s * 10**9,
            "commands": [
                ["faults", sorted(self._faults)],
                ["stalled", self._links.is_stalled],
                ["tear", self._tear_fraction],
                *([] if self._may_measure else [["stop"]]),
            ],
        }

    def _handlers(self) -> Handlers:
        return {
            **self._parts.handlers(),
            **self._links.handlers(),
            "taken": self._note_taken,
            "acknowledged": self.ledger.note_acknowledged,
            "progress": self._note_progress,
            "crashed": self._note_crash,
            "mended": self._faults.discard,
            "torn": lambda: setattr(self, "_tear_fraction", None),
            "blocks_used": self._blocks_used,
            "look_up": self._look_up,
        }

    def _note_crash(self, traceback: str, is_firmware: bool = False) -> None:
        """A blank board may hold any program, whose errors are its user's business."""
        if is_firmware or not self._is_blank:
            self.crashes.append(traceback)
            if not self._may_crash:
                self._fail(traceback)

    def _note_taken(self, frame: str) -> None:
        with self._changed:
            self.ledger.note_taken(frame)
            self.unacknowledged += 1
            self._changed.notify_all()

    def _note_progress(self, boot: int, spooled: int, waiting: int, is_measuring: bool) -> None:
        with self._changed:
            self.ledger.note_spooled(boot, spooled)
            self.unacknowledged, self._is_measuring = waiting, is_measuring
            self._changed.notify_all()

    def _blocks_used(self, block_bytes: int) -> bytes:
        """As LittleFS counts: whole blocks for a file, and two for a folder."""
        used = 2
        for path in self.flash.rglob("*"):
            with suppress(FileNotFoundError):
                used += 2 if path.is_dir() else -(-path.stat().st_size // block_bytes)
        return used.to_bytes(4, "little")

    def _look_up(self, query: str) -> bytes:
        answer = answer_query(bytes.fromhex(query), self._hosts)
        return bytes([len(answer)]) + answer

    def _fail(self, failure: str) -> None:
        with self._changed:
            self._failure = self._failure or failure
            self._changed.notify_all()


def _usual_chip(model: Machine, seed: int) -> Accelerometer:
    """What is replayed has the errors of the sensor that took it, so it gets a good chip."""
    is_replay = isinstance(model, LogReplay | RecordingReplay)
    return Accelerometer() if is_replay else Accelerometer.drawn(seed)


def _known_faults(faults: Iterable[str]) -> set[str]:
    names = set(faults)
    for name in sorted(names.difference(ALL_FAULTS)):
        raise ValueError(f'"{name}" is not a fault. The faults are {", ".join(ALL_FAULTS)}.')
    return names
