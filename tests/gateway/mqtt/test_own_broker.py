"""The gateway's own broker, as Mosquitto and as the embedded one: its start, its end, its watch."""

import os
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from gateway.benchmarks.faults.clients import greeted
from gateway.benchmarks.faults.target import is_alive
from millwatch_gateway.common.errors import OperationError
from millwatch_gateway.config.settings import Settings
from millwatch_gateway.mqtt import choice, mosquitto, own_broker
from millwatch_gateway.mqtt.choice import start_own_broker
from millwatch_gateway.mqtt.embedded.broker import EmbeddedBroker
from millwatch_gateway.mqtt.mosquitto import PrivateMosquitto
from millwatch_gateway.mqtt.round_trip import round_trip
from millwatch_gateway.runtime.service import Service
from millwatch_gateway.self_monitoring import episodes
from tests.brokers import PROGRAMS, running
from tests.gateway.api.client import connect
from tests.programs import find_program
from tests.support import free_port, is_listening, wait_until


@pytest.fixture
def watchful(monkeypatch):
    monkeypatch.setattr(own_broker, "LOOK_SECONDS", 0.05)
    monkeypatch.setattr(own_broker, "PROBE_PAUSE_SECONDS", 0.05)


@contextmanager
def restarting(broker, monkeypatch):
    """The block breaks the broker. It is given up on quickly, and its successor is waited for."""
    with monkeypatch.context() as hurried:
        hurried.setattr(own_broker, "PROBE_SECONDS", 0.5)
        yield
        wait_until(lambda: broker.restarts)
    wait_until(lambda: broker.trouble is None and is_listening(broker.port))
    round_trip(broker.own_address, None, "test", 60)


@pytest.mark.parametrize("program", PROGRAMS)
def test_it_listens_only_where_told_and_returns_when_killed(program, watchful, monkeypatch, caplog):
    with running(program) as broker:
        process = psutil.Process(broker.pid)
        listening = [each.laddr for each in process.net_connections() if each.status == "LISTEN"]
        assert {each.ip for each in listening} == {"127.0.0.1"}
        with restarting(broker, monkeypatch):
            process.kill()
    assert not is_listening(broker.port)
    assert f"{broker.name} has failed: it was ended by SIGKILL." in caplog.text


@pytest.mark.parametrize("program", PROGRAMS)
def test_a_frozen_broker_is_replaced(program, watchful, monkeypatch, caplog):
    with running(program) as broker:
        frozen = psutil.Process(broker.pid)
        with restarting(broker, monkeypatch):
            frozen.suspend()
    assert not is_alive(frozen)
    assert f"{broker.name} has failed: on a fresh connection it " in caplog.text


def test_a_dead_router_in_a_live_process_is_replaced_and_the_log_says_why(
    watchful, monkeypatch, caplog
):
    with running("embedded") as broker:
        unguarded = greeted(str(broker.own_address), b"past-the-proxy")
        with restarting(broker, monkeypatch):
            unguarded.publish("Überwachung".encode(), b"1")
        unguarded.reset()
    assert all(each in caplog.text for each in ("'router-0'", "panicked", "Ü", "Install Mosquitto"))


@pytest.mark.parametrize("program", PROGRAMS)
def test_it_ends_with_a_gateway_that_is_killed_and_leaves_no_file(program):
    find_program("mosquitto")
    code = "from millwatch_gateway.mqtt.choice import start_own_broker as start; "
    code += f"print(start({program!r}, '127.0.0.1', 0).pid, flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as gateway:
        process = psutil.Process(int(gateway.stdout.readline()))
        family, last_argument = [process, *process.children()], Path(process.cmdline()[-1])
        assert last_argument.exists() == (program == "mosquitto")
        gateway.kill()
    wait_until(lambda: not any(map(is_alive, family)))
    assert not last_argument.exists()


@pytest.mark.parametrize(
    ("program", "is_installed", "kind"),
    [
        ("auto", True, PrivateMosquitto),
        ("auto", False, EmbeddedBroker),
        ("embedded", True, EmbeddedBroker),
    ],
)
def test_the_setting_chooses_the_broker(program, is_installed, kind, monkeypatch, caplog):
    found = find_program("mosquitto") if is_installed else None
    monkeypatch.setattr(choice, "find_mosquitto", lambda: found)
    with running(program) as broker:
        assert type(broker) is kind
    assert caplog.messages == []


def test_a_mosquitto_that_cannot_start_gives_way_unless_it_was_asked_for(monkeypatch, caplog):
    find_program("mosquitto")
    monkeypatch.setattr(mosquitto, "OPEN", "no_such_setting true")
    with running("auto") as broker:
        assert type(broker) is EmbeddedBroker
    assert all(each in caplog.text for each in ("no_such_setting", "takes its place"))
    with pytest.raises(OperationError, match=r"no_such_setting.*broker_program"):
        start_own_broker("mosquitto", "127.0.0.1", 0)

    monkeypatch.setattr(mosquitto, "SYSTEM_FOLDERS", ())
    monkeypatch.setenv("PATH", os.devnull)
    with pytest.raises(OperationError, match="it is not installed"):
        start_own_broker("mosquitto", "127.0.0.1", 0)


def test_the_service_says_why_its_broker_is_away(tmp_path):
    url = f"mqtt://gateway:hunter2@127.0.0.1:{free_port()}"
    with Service(tmp_path, Settings(port=0, broker=url)) as service:
        wait_until(lambda: "cannot be reached" in service.broker_trouble())
        assert "hunter2" not in service.broker_trouble()


def test_restarts_are_counted_and_three_are_a_trouble(tmp_path, watchful, monkeypatch, caplog):
    find_program("mosquitto")
    monkeypatch.setattr(episodes, "CONNECTING_S", 0)
    with Service(tmp_path, Settings(port=0, mqtt_port=0)) as service:
        broker, api = service.own_broker, connect(service.gateway)

        def shown():
            troubles = service.gateway.self_monitor.troubles
            return "".join(f"{t.title}. {t.message}" for t in troubles if t.kind == "broker")

        for count in (1, 2, 3):
            wait_until(lambda: service.broker_trouble() is None)
            assert broker.repeated_failure is None
            psutil.Process(broker.pid).kill()
            wait_until(service.broker_trouble)
            wait_until(lambda count=count: broker.restarts == count)
        wait_until(lambda: "keeps failing" in shown())
        metrics = api.get("http://127.0.0.1/metrics").text
        assert 'millwatch_broker_restarts_total{program="mosquitto"} 3.0' in metrics
        monkeypatch.setattr(own_broker, "FAILURES_WINDOW_S", 0)
        wait_until(lambda: not shown())
    assert f"The broker {service.broker_url} has gone away" in caplog.text  # not its inner port


@pytest.mark.parametrize("program", ["auto", "embedded"])
def test_a_port_that_the_systems_mosquitto_may_hold_comes_with_the_remedy(program, monkeypatch):
    find_program("mosquitto")
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        with pytest.raises(OperationError, match=r"--mqtt-port\.$"):
            start_own_broker(program, "127.0.0.1", port)
        monkeypatch.setattr(choice, "MOSQUITTOS_PORT", port)
        with pytest.raises(OperationError, match="systemctl disable --now mosquitto"):
            start_own_broker(program, "127.0.0.1", port)
