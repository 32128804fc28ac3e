"""Secrets are planted everywhere, things are made to fail, and all output is searched."""

import logging
import tomllib

import httpx
import pytest

from millwatch_gateway.access.redaction import censor
from millwatch_gateway.cli.main import main
from millwatch_gateway.cli.running import start_log
from millwatch_gateway.core import Gateway
from millwatch_gateway.notifications.services import service_name
from millwatch_gateway.service import Service
from millwatch_gateway.settings import Settings, load_settings
from millwatch_planner.errors import InputError
from tests.brokers import Mosquitto
from tests.gateway.notifications.servers import SECRET as HOOK_SECRET
from tests.gateway.notifications.servers import Webhook
from tests.support import free_port, wait_until

PLANTED = "pl4nted"


def test_no_secret_reaches_the_log_or_an_answer(tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(logging.root, "handlers", [])
    start_log(logging.DEBUG)
    broker = Mosquitto(tmp_path, "allow_anonymous false")
    url = f"mqtt://mill:{PLANTED}-broker@127.0.0.1:{broker.port}"
    settings = load_settings(tmp_path, host="0.0.0.0", port=0, broker=url)
    answers = []
    broker.start()
    try:
        with Service(tmp_path, settings) as service, Webhook() as hook:
            stored = tomllib.loads((tmp_path / "credentials.toml").read_text())
            token, hook.status = stored["operator_token"], 500

            def ask(method, path, body=None, token=token):
                headers = {"Authorization": f"Bearer {token}"}
                answer = client.request(method, path, json=body, headers=headers)
                answers.append(f"{answer.headers} {answer.text}")
                return answer.status_code

            def crash(*_):
                raise RuntimeError(f"{url} {PLANTED}-broker {token} {stored['broker_password']}")

            monkeypatch.setattr(Gateway, "configure_machine", crash)
            targets = "/notification-targets"
            with httpx.Client(base_url=f"{service.url}/api/v1", trust_env=False) as client:
                assert ask("POST", targets, {"name": "Hook", "url": hook.url}) == 201
                assert ask("POST", f"{targets}/1/test") == 502
                for wrong in (
                    f"none://{PLANTED}",
                    f"tgram://{PLANTED}\n1",
                    [PLANTED],
                    PLANTED * 999,
                ):
                    assert ask("POST", targets, {"name": "Hook", "url": wrong}) == 422
                assert ask("POST", targets, {"url": hook.url, "password": PLANTED}) == 422
                assert ask("POST", "/session", {"token": PLANTED}) == 401
                assert ask("POST", "/session", {"token": [token]}) == 422
                assert ask("GET", "/machines", token=PLANTED) == 401
                assert ask("GET", f"/machines?token={token}") == 422
                assert ask("DELETE", f"/tokens/{token}/x") == 404
                assert ask("POST", "/tokens", {token: 1}) == 422
                for path in (targets, "/tokens", "/actions", "/boards", "/../../metrics"):
                    assert ask("GET", path) == 200
                assert ask("PUT", "/machines/Saw", {}) == 500
            log = []
            wait_until(lambda: log.append(capfd.readouterr().err) or "refuses the" in "".join(log))
    finally:
        broker.stop()
        logging.getLogger("millwatch_gateway").setLevel(logging.NOTSET)

    output = "".join([*log, *capfd.readouterr(), *answers])
    for told in ("RuntimeError", str(tmp_path / "credentials.toml"), "Without TLS", "wrong or rev"):
        assert told in output
    for secret in (PLANTED, HOOK_SECRET, token[4:], stored["broker_password"]):
        assert secret not in output


def test_no_secret_reaches_a_commands_error(tmp_path, monkeypatch, capsys):
    closed = f"127.0.0.1:{free_port()}"
    for name, url in [
        ("DATABASE", f"postgresql://mill:{PLANTED}-1@{closed}/mill"),
        ("DATABASE", f"postgresql://{closed}/mill?password={PLANTED}-2"),
        ("DATABASE", f"nothing://mill:{PLANTED}-3@{closed}/mill"),
        ("DATABASE", f"mill:{PLANTED}-4@{closed}"),
        ("PORT", PLANTED),
    ]:
        monkeypatch.setenv(f"MILLWATCH_{name}", url)
        with pytest.raises(SystemExit) as end:
            main(["token", "list", "--data", str(tmp_path)])
        message = capsys.readouterr().err
        assert end.value.code in (1, 2)
        assert message.startswith("millwatch: ")
        assert PLANTED not in message


def test_a_password_that_is_an_ordinary_word_is_hidden_only_in_its_url():
    url = Settings(database="postgresql://mill:millwatch@localhost/mill").database
    assert censor(f"millwatch: {url}") == "millwatch: postgresql://mill:***@localhost/mill"


@pytest.mark.parametrize(
    "url",
    [
        "syslog://",
        "DBUS://",
        "macosx://",
        "discord://1234567890/abcdefghijklmnop?template=local.json",
        "https://discord.com/api/webhooks/1234567890/abcdefghijklmnop?%54emplate=local.json",
        "fcm://project/device?keyfile=local.json",
        "mailto://user:password@example.com?pgp=sign&pgpprv=local.json",
    ],
)
def test_a_notification_url_may_not_reach_into_the_gateways_computer(url):
    with pytest.raises(InputError, match=r"gateway's (own )?computer"):
        service_name(url)
