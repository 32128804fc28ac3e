"""A trouble is shown at once, told once, and said to be over once."""

import pytest

from millwatch_gateway.model.trouble import Trouble
from millwatch_gateway.store import pruning, schema
from tests.gateway.api.client import connect, detail
from tests.gateway.notifications.servers import Webhook
from tests.gateway.rig import Board, open_gateway
from tests.gateway.self_monitoring.looking import Looks, add_target, news
from tests.support import wait_until

DISK = Trouble("disk", "The disk is nearly full", "Delete files.")
BROKER = Trouble("broker", "The broker is away", "It refuses @everyone.", "mqtt://hall")
ROOT = "http://127.0.0.1"


@pytest.fixture
def found():
    return []


@pytest.fixture
def gateway(tmp_path, found):
    with open_gateway(tmp_path) as running:
        running.self_monitor.add(lambda: found)
        yield running


def test_a_trouble_shows_in_healthz_and_metrics_and_fails_only_a_strict_check(gateway, found):
    api, looks = connect(gateway), Looks(gateway)
    assert api.get(f"{ROOT}/healthz?strict=true").json()["troubles"] == []
    found += [DISK, BROKER]
    assert list(looks.after(1)) == ["disk"]  # a connection may take a moment
    looks.after(5)
    shown = api.get(f"{ROOT}/healthz").raise_for_status().json()["troubles"]
    assert [(t["kind"], t["severity"]) for t in shown] == [
        ("broker", "critical"),
        ("disk", "warning"),
    ]
    assert "nearly full. Delete files." in detail(api.get(f"{ROOT}/healthz?strict=true"), 503)
    asked = [api.get(f"{ROOT}/healthz?{query}").status_code for query in ("strict", "strict=false")]
    assert asked == [503, 200]
    metrics = api.get(f"{ROOT}/metrics").text
    assert 'millwatch_troubles{kind="disk"} 1.0' in metrics
    assert 'millwatch_troubles{kind="plan"} 0.0' in metrics
    found.clear()
    assert not looks.after(1)


def test_people_hear_of_a_trouble_and_that_it_is_over(gateway, found):
    looks = Looks(gateway)
    with Webhook() as hook:
        connect(gateway).post("/notification-targets", json={"name": "Lead", "url": hook.url})
        found.append(BROKER)
        looks.after(61)
        wait_until(lambda: hook.messages)
        found.clear()
        looks.after(301)
        wait_until(lambda: len(hook.messages) == 2)
    assert hook.titles == ["Critical: The broker is away", "Cleared: The broker is away"]
    assert all("It refuses @\u2060everyone." in each["message"] for each in hook.messages)


@pytest.mark.usefixtures("notices_stay")
def test_a_blip_is_not_told_and_a_trouble_that_flaps_is_told_once(gateway, found):
    looks, target, manager = Looks(gateway), add_target(gateway), add_target(gateway, "critical")

    def flap(times, calm_s):
        for _ in range(times):
            found.append(DISK)
            looks.after(25)
            found.clear()
            looks.after(calm_s)

    flap(5, calm_s=301)
    assert news(gateway, target) == []
    flap(20, calm_s=200)
    assert news(gateway, target) == [("raised", DISK.title)]
    looks.after(101)
    assert news(gateway, target) == [("raised", DISK.title), ("cleared", DISK.title)]
    assert news(gateway, manager) == []


@pytest.mark.usefixtures("notices_stay")
def test_a_restart_neither_repeats_a_trouble_nor_forgets_to_end_it(tmp_path):
    target = None
    for found, told in (([DISK], 1), ([DISK], 1), ([], 2), ([], 2)):
        with open_gateway(tmp_path) as gateway:
            target, looks = target or add_target(gateway), Looks(gateway)
            looks.after(10)  # a check may need a while to find it again
            gateway.self_monitor.add(found.copy)
            looks.after(400)
            assert [each for each, _ in news(gateway, target)] == ["raised", "cleared"][:told]


@pytest.mark.usefixtures("notices_stay")
def test_an_outage_of_the_database_is_told_once_it_takes_writes_again(gateway, monkeypatch):
    looks, target = Looks(gateway), add_target(gateway)
    with monkeypatch.context() as patch:
        patch.setattr(type(gateway), "fault", "The disk is full.")
        assert looks.after(600)["storage"].message == "The disk is full."
        assert news(gateway, target) == []
    looks.after(301)
    assert [each for each, _ in news(gateway, target)] == ["raised", "cleared"]


def test_a_check_that_fails_keeps_its_findings_and_stops_no_other(gateway, found, caplog):
    once = [[BROKER]]
    gateway.self_monitor.add(lambda: once.pop())
    found.append(DISK)
    assert Looks(gateway).after(10).keys() == {"broker", "disk"}
    assert "could not check itself" in caplog.text


@pytest.mark.usefixtures("notices_stay")
def test_a_waiting_notice_of_a_trouble_does_not_keep_old_alerts(gateway, found, monkeypatch):
    add_target(gateway, "critical")
    found.append(BROKER)
    Looks(gateway).after(61)
    Board(gateway).send(1)
    old = {"machine": "Press", "cause": "", "kind": "", "severity": "info", "message": ""}
    monkeypatch.setitem(pruning.KEPT, schema.alerts, 0)
    with gateway.store.write() as connection:
        connection.execute(
            schema.alerts.insert().values(act_now=False, raised_at=1, cleared_at=2, **old)
        )
        assert len(pruning.surplus(connection, schema.alerts, 0, 10)) == 1
