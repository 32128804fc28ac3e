"""Waiting, free ports and running the installed command, for tests of every part."""

import socket
import subprocess
import sys
import time

MILLWATCH = [sys.executable, "-m", "millwatch_gateway"]


def wait_until(condition, seconds=60, what=None):
    """Return the first true value of `condition()`. The deadline only guards against a hang."""
    asked = time.monotonic()
    deadline = asked + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what or condition}"
        # A costly question is put less often, or it would slow down what it waits for.
        time.sleep(min(0.02 + 3 * (time.monotonic() - asked), 0.2))
        asked = time.monotonic()
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def run_millwatch(*arguments, **options):
    """Run the command to its end; the result has `returncode`, `stdout` and `stderr`."""
    return subprocess.run(
        [*MILLWATCH, *map(str, arguments)], capture_output=True, text=True, timeout=280, **options
    )
