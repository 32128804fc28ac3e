"""The gateway's own broker: a child process that is started again when it ends or hangs.

Every five seconds the gateway sends a message through its broker on a fresh connection. If that
fails twice in a row, or the broker ends, the gateway logs the cause and starts another. Boards
resend their readings and the gateway its states, but other clients' retained and queued messages
are lost.
"""

import logging
import signal
import ssl
import subprocess
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

from paho.mqtt.enums import MQTTProtocolVersion

from millwatch_gateway.common.clock import describe_span
from millwatch_gateway.common.errors import OperationError
from millwatch_gateway.common.network import bind, reachable_address
from millwatch_gateway.common.retry import backoff_s
from millwatch_gateway.mqtt.broker_address import BrokerAddress, BrokerLogin
from millwatch_gateway.mqtt.logins import Account
from millwatch_gateway.mqtt.round_trip import NoRoundTripError, round_trip
from millwatch_planner.errors import InputError

log = logging.getLogger(__name__)

START_SECONDS = 60
LOOK_SECONDS = 0.5
# A broker that hangs is ended after one pause and two vain waits: 15 s at most.
PROBE_PAUSE_SECONDS = 5.0
PROBE_SECONDS = 5.0
RESTART_PAUSE_SECONDS = 0.25, 10.0  # the first and the longest
# So many failures in so long are a trouble, though each was mended too quickly to be one.
MANY_FAILURES, FAILURES_WINDOW_S = 3, 900.0
LAST_LINES = 8  # enough for a panic, and those that follow from it


class OwnBroker(ABC):
    """Runs a broker's process, and proves by round trips that it works. Port 0 picks a free one.

    With `login`, it takes that and those of `boards`, which is asked again while it runs. `pair`
    is a certificate's file and its key's, and makes `port` take TLS only. The gateway itself
    connects to a second port, on loopback and without TLS, which asks for the same `login`.
    """

    program: ClassVar[str]  # as the setting broker_program has it
    name: ClassVar[str]  # as the subject of a sentence
    advice: ClassVar[str] = ""  # for the log, after a failure
    protocols: ClassVar[tuple[MQTTProtocolVersion, ...]] = (MQTTProtocolVersion.MQTTv311,)

    def __init__(
        self,
        host: str,
        port: int,
        login: BrokerLogin | None = None,
        pair: tuple[Path, Path] | None = None,
        boards: Callable[[], Sequence[Account]] = tuple,
    ) -> None:
        with (
            bind(host, port, "the MQTT broker", "--mqtt-port") as outer,
            bind("127.0.0.1", 0, "the MQTT broker", "--mqtt-port") as inner,
        ):
            self.host, self.port = outer.getsockname()[:2]
            self._inner_port: int = inner.getsockname()[1]
        self.url = f"{'mqtts' if pair else 'mqtt'}://{reachable_address(self.host, self.port)}"
        self.trouble: str | None = None  # why it does not work now
        self.restarts = 0
        self._failed_at: tuple[float, ...] = ()  # the last few times
        self._login, self._pair, self._boards = login, pair, boards
        self._probe_context = _trusting_any() if pair else None
        self._last_lines: deque[str] = deque(maxlen=LAST_LINES)
        self._life = ExitStack()  # all that ends with the present process
        self._spawning = threading.Lock()
        self._stopping = threading.Event()

    @property
    def own_address(self) -> BrokerAddress:
        """For the gateway itself, whose link then outlives any certificate."""
        return self._with_login(BrokerAddress("127.0.0.1", self._inner_port, known_as=self.url))

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def repeated_failure(self) -> str | None:
        """That it has failed again and again of late."""
        edge = time.monotonic() - FAILURES_WINDOW_S
        if sum(at > edge for at in self._failed_at) < MANY_FAILURES:
            return None
        return (
            f"{self.name} was started again at least {MANY_FAILURES} times in "
            f"{describe_span(FAILURES_WINDOW_S)}. The log says why. {self.advice}"
        ).strip()

    def start(self) -> None:
        self._stopping.clear()
        if failure := self._launch():
            raise OperationError(f"{self.name} did not start on port {self.port}: {failure}")
        self._keeper = threading.Thread(target=self._keep_alive, name="broker", daemon=True)
        self._keeper.start()

    def stop(self) -> None:
        with self._spawning:
            self._stopping.set()
            self._process.kill()  # it keeps nothing that a gentler end would save
        self._keeper.join()
        self._life.close()

    @abstractmethod
    def _command(self, life: ExitStack) -> list[str]:
        """Prepare a start. The process must end by itself when its standard input is closed."""

    @abstractmethod
    def _finish_spawning(self, life: ExitStack) -> None:
        """Do what needs the new process. What is added to `life` is undone before that ends."""

    @abstractmethod
    def _update(self) -> None:
        """Tell the process what it does not know yet. It must not wait for the process."""

    def _note_line(self, line: str) -> None:
        """Take a line that the process has written to its standard error."""
        if line not in self._last_lines:
            self._last_lines.append(line)

    def _accounts(self) -> list[Account]:
        """Nobody, if the broker is open to all."""
        return [Account(self._login), *self._boards()] if self._login else []

    def _with_login(self, address: BrokerAddress) -> BrokerAddress:
        login = self._login
        return replace(address, user=login.user, password=login.password) if login else address

    def _launch(self) -> str | None:
        """Start a process and wait until it works. If it does not, end it and say why."""
        try:
            with self._spawning:
                if self._stopping.is_set():
                    return "the gateway stops."
                self._spawn()
        except (OSError, InputError) as error:
            self._life.close()
            return f"{str(error).rstrip('.')}."
        deadline = time.monotonic() + START_SECONDS
        while failure := self._probe():
            if self._process.poll() is not None or time.monotonic() > deadline:
                return self._end(failure)
            time.sleep(0.02)
        return None

    def _spawn(self) -> None:
        self._last_lines.clear()
        # In a session of its own, Ctrl-C does not reach it before the links have closed.
        self._process = process = subprocess.Popen(
            self._command(self._life),
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            start_new_session=True,
            bufsize=0,
        )
        reader = threading.Thread(target=self._read_log, name="broker's log", daemon=True)
        reader.start()
        self._life.enter_context(process)
        self._life.callback(reader.join)
        self._life.callback(process.kill)
        self._finish_spawning(self._life)

    def _read_log(self) -> None:
        assert self._process.stderr is not None
        for line in self._process.stderr:
            if text := line.decode(errors="replace").strip():
                self._note_line(text)

    def _probe(self) -> str | None:
        """Make a round trip as a board would, or say why that failed."""
        address = self._with_login(BrokerAddress.parse(self.url))
        try:
            for protocol in self.protocols:
                name = f"probe-{protocol.value}"
                round_trip(address, self._probe_context, name, PROBE_SECONDS, protocol)
        except NoRoundTripError as error:
            return f"on a fresh connection it {error}."
        except OSError as error:
            return f"it takes no fresh connection ({error.strerror or error})."
        return None

    def _keep_alive(self) -> None:
        while failure := self._watch():
            self._failed_at = (*self._failed_at, time.monotonic())[-MANY_FAILURES:]
            failures = 0
            while failure and not self._stopping.is_set():
                trouble = f"{self.name} has failed: {failure}"
                if trouble != self.trouble:
                    log.warning("%s", f"{trouble} It is started again. {self.advice}".strip())
                self.trouble, self.restarts, failures = trouble, self.restarts + 1, failures + 1
                self._stopping.wait(backoff_s(failures, *RESTART_PAUSE_SECONDS))
                failure = self._launch()
            self.trouble = None

    def _watch(self) -> str | None:
        """Wait until the process fails, end it and say why. None when the gateway stops."""
        due, has_missed = time.monotonic() + PROBE_PAUSE_SECONDS, False
        while not self._stopping.wait(LOOK_SECONDS):
            if self._process.poll() is not None:
                return self._end("it has ended.")
            self._update()
            if time.monotonic() < due:
                continue
            failure = self._probe()
            if failure and has_missed:  # one miss may be this computer's, as when it has slept
                return self._end(failure)
            has_missed = failure is not None
            due = time.monotonic() + (0 if has_missed else PROBE_PAUSE_SECONDS)
        return None

    def _end(self, failure: str) -> str:
        """End the process, and give the best account of its failure."""
        if (status := self._process.poll()) is not None:
            failure = f"it ended with status {status}."
            with suppress(ValueError):
                failure = f"it was ended by {signal.Signals(-status).name}."
        self._life.close()
        last_words = " ".join(self._last_lines)
        return f'{failure} Its last words were "{last_words}".' if last_words else failure


def _trusting_any() -> ssl.SSLContext:
    """For the probe of this computer's own port, which a certificate need not name."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context
