import os
import socket
import subprocess
import sys
import uuid
from pathlib import Path

import pytest

from millwatch_gateway.config import settings_mark
from millwatch_gateway.runtime import systemd
from tests.processes import running_gateway
from tests.programs import find_program

UNITS = Path(__file__).parents[3] / "gateway" / "systemd"

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="systemd is Linux's")


@pytest.fixture
def manager(monkeypatch):
    """The socket on which systemd would listen."""
    name = f"millwatch-test-{uuid.uuid4().hex}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(f"\0{name}")
        listener.settimeout(60)
        monkeypatch.setenv("NOTIFY_SOCKET", f"@{name}")
        yield listener


def hear(manager, beginning):
    while not (message := manager.recv(1000).decode()).startswith(beginning):
        pass
    return message


def test_systemd_finds_no_fault_in_the_units(tmp_path):
    installed = str(Path(sys.executable).with_name("millwatch"))
    for unit in UNITS.glob("millwatch*"):
        text = unit.read_text().replace("/opt/millwatch/bin/millwatch", installed)
        (tmp_path / unit.name).write_text(text)
    verify = [find_program("systemd-analyze"), "verify", "--man=no", *tmp_path.iterdir()]
    done = subprocess.run(verify, capture_output=True, text=True)
    ours = [line for line in done.stderr.splitlines() if "millwatch" in line]
    assert (done.returncode, ours) == (0, [])


def test_a_gateway_says_ready_alive_and_stopping_and_its_log_tells_the_same(manager, tmp_path):
    (tmp_path / "data").mkdir(mode=0o700)
    settings_mark.write(tmp_path / "data", ["timezone"])
    with running_gateway(tmp_path) as gateway:
        assert hear(manager, "READY=1") == f"READY=1\nSTATUS=Running at {gateway.url}"
        assert hear(manager, "WATCHDOG=1") == "WATCHDOG=1"
        assert (tmp_path / "data" / "millwatch.toml").exists()
        gateway.process.terminate()
        hear(manager, "STOPPING=1")
        assert gateway.process.wait(60) == 0
    log = gateway.stderr.read_text()
    (start,) = (line for line in log.splitlines() if "has started" in line)
    assert all(str(each) in start for each in (tmp_path, gateway.url, gateway.broker, ".db"))
    assert "is gone, so it no longer sets timezone" in log
    assert settings_mark.read(tmp_path / "data") == ""
    assert log.endswith("INFO Stopped.\n")


def test_a_long_wait_keeps_the_watchdog_quiet_and_children_get_no_socket(manager, monkeypatch):
    monkeypatch.setattr(systemd, "PULSE_SECONDS", 0.01)
    with systemd.Supervisor().waiting("Restoring"):
        assert hear(manager, "") == "WATCHDOG=1\nEXTEND_TIMEOUT_USEC=60000000\nSTATUS=Restoring"
    assert "NOTIFY_SOCKET" not in os.environ
