"""`millwatch flash` ends with the gateway's answer to a blank board, or the step that failed."""

import json
from contextlib import contextmanager

import pytest

from millwatch_gateway.access import authority
from millwatch_gateway.config.settings import Settings
from millwatch_gateway.runtime.service import Service
from millwatch_simulator.board import SimulatedBoard
from tests.brokers import Mosquitto
from tests.commands import run_main
from tests.programs import require_micropython
from tests.support import free_port, wait_until


@pytest.fixture
def flash(capsys, monkeypatch, tmp_path):
    require_micropython()
    monkeypatch.setenv("MILLWATCH_DISCOVER", "off")
    monkeypatch.setenv("MILLWATCH_DATA", str(tmp_path))
    monkeypatch.setenv("MILLWATCH_WIFI_PASSWORD", "")
    monkeypatch.setenv("MILLWATCH_BROKER_PASSWORD", "sesame")

    def run(board, url, *flags):
        where = ["--port", board.port, "--machine", "Saw", "--wifi", "Plant", "--broker", url]
        done = run_main(capsys, "flash", *where, "--set", "samples=1024", "--json", *flags)
        assert done.out, done.err
        return done, json.loads(done.out)["link"]

    return run


@contextmanager
def mosquitto(folder, *settings):
    (broker := Mosquitto(folder, *settings)).start()
    try:
        yield broker
    finally:
        broker.stop()


def test_over_tls_the_gateway_answers_and_has_the_sensor_by_its_name(flash, tmp_path):
    settings = Settings(port=0, mqtt_port=0, require_credentials=True, tls=True)
    with Service(tmp_path, settings) as service, SimulatedBoard.blank() as board:
        done, link = flash(board, service.broker_url, "--sensor", "Blade", "--link-test", "fail")
        assert (done.status, link["ok"], link["step"]) == (0, True, None), done.err
        wait_until(lambda: "Saw" in service.gateway.machines)
        assert [each.id for each in service.gateway.machine("Saw").sensors] == ["Blade"]


@pytest.mark.parametrize(
    ("step", "faults", "host"),
    [
        ("joining", ["wifi_down"], "127.0.0.1"),
        ("address", ["dhcp_silent"], "127.0.0.1"),
        ("name lookup", [], "nobody.invalid"),  # only the simulator is asked
        ("connection", [], "127.0.0.1"),
    ],
)
def test_a_step_before_the_broker_is_named_in_a_warning(flash, step, faults, host):
    with SimulatedBoard.blank(faults=faults) as board:
        done, link = flash(board, f"mqtt://{host}:{free_port()}", "--set", "timeout_s=2")
    assert (done.status, link["ok"], link["step"]) == (0, False, step), done.err
    assert f"The step that failed: {step}." in done.err


def test_a_wrong_wifi_password_is_named(flash):
    with SimulatedBoard.blank(faults=["wifi_refuses"]) as board:
        done, link = flash(board, f"mqtt://127.0.0.1:{free_port()}", "--set", "timeout_s=2")
    assert (link["ok"], link["step"]) == (False, "joining")
    assert "refuses the password" in done.err


def test_a_broker_with_no_gateway_or_that_refuses_the_login_is_told_apart(flash, tmp_path):
    with SimulatedBoard.blank() as board:
        for step, is_open in (("answer", "true"), ("login", "false")):
            with mosquitto(tmp_path, f"allow_anonymous {is_open}") as broker:
                url = broker.url.replace("//", "//boards@")
                done, link = flash(board, url, "--set", "timeout_s=3", "--link-test", "fail")
            assert (done.status, link["step"]) == (1, step), done.err
            assert "sesame" not in done.out + done.err


def test_a_certificate_of_another_authority_fails_at_tls(flash, tmp_path):
    (other := tmp_path / "other").mkdir()
    authority.issue(other, ["127.0.0.1"])
    flags = ["--broker-ca", other / "tls/authority.pem", "--set", "timeout_s=3"]
    settings = Settings(port=0, mqtt_port=0, require_credentials=True, tls=True)
    with Service(tmp_path, settings) as service, SimulatedBoard.blank() as board:
        done, link = flash(board, service.broker_url, *flags)
    assert link["step"] == "TLS", done.err
