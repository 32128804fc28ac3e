"""The `millwatch` command as a running process, and whatever it leaves behind."""

import json
import os
import signal
import subprocess
import uuid
from contextlib import contextmanager, suppress

import httpx
import psutil

from tests.support import MILLWATCH, wait_until


def is_running(pid):
    """A process that has ended, but that nobody has collected, does not count."""
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Running:
    """Started in a process group of its own, as a terminal would. Its children carry a mark."""

    def __init__(self, folder, *arguments):
        self.mark = uuid.uuid4().hex
        self.stdout, self.stderr = folder / f"{self.mark}.out", folder / f"{self.mark}.err"
        with self.stdout.open("w") as stdout, self.stderr.open("w") as stderr:
            self.process = subprocess.Popen(
                [*MILLWATCH, *map(str, arguments)],
                stdout=stdout,
                stderr=stderr,
                env={
                    **os.environ,
                    "STARTED_BY_TEST": self.mark,
                    "COLUMNS": "1000",
                    "MILLWATCH_DISCOVER": "off",
                },
                start_new_session=True,
            )
        # If pytest is killed, this pipe closes. Nothing else would reach that session.
        self._guard = subprocess.Popen(
            ["sh", "-c", f"read _; kill -KILL {self.process.pid}"],
            stdin=subprocess.PIPE,
            start_new_session=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        try:
            self.process.wait(60)
        finally:
            with self._guard:
                self._guard.kill()
            self.process.kill()
            for orphan in self.family():
                with suppress(psutil.Error):
                    orphan.kill()

    def wait_for_output(self, text, seconds=120):
        def has_printed():
            has_ended = self.process.poll() is not None
            if text in (printed := self.stdout.read_text()):
                return printed
            assert not has_ended, self.stderr.read_text()
            return None

        return wait_until(has_printed, seconds, repr(text))

    def press_ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)
        return self.process.wait(60)

    def family(self):
        """The living processes that it started, adopted ones too, and itself."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("STARTED_BY_TEST") == self.mark:
                    found.append(process)
        return found


@contextmanager
def running_gateway(folder, *flags):
    """A gateway on free ports, with `url`, `broker` and an `api` client."""
    usual = ["--data", folder / "data", "--port", 0, "--mqtt-port", 0, "--json"]
    with Running(folder, "gateway", *usual, *flags) as gateway:
        addresses = json.loads(gateway.wait_for_output("\n"))
        gateway.url, gateway.broker = addresses["url"], addresses["broker"]
        with httpx.Client(base_url=f"{gateway.url}/api/v1", timeout=60, trust_env=False) as api:
            gateway.api = api
            yield gateway
