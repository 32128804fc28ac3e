import pytest

from millwatch_gateway.model.reading import Reading
from millwatch_gateway.store import outbox
from tests.gateway.api.client import connect, detail
from tests.gateway.rig import ManualClock, calm, feed, minute, open_gateway, stored_alerts, wearing


def opened(folder):
    return open_gateway(folder, ManualClock(), offline_after_s=1e9)


@pytest.fixture
def gateway(tmp_path):
    with opened(tmp_path) as running:
        yield running


def step_up(gateway, factor=2.0, machine="Press"):
    feed(gateway, range(200), calm, machine)
    feed(gateway, range(200, 230), lambda n: factor * calm(n), machine)
    [alert] = gateway.machine(machine).alerts
    return alert


def counts(api, **query):
    return tuple(api.get("/alert-outcomes", params=query).json().values())


def test_a_normal_level_stays_learned_across_a_restart_and_a_further_rise_alerts(tmp_path):
    with opened(tmp_path) as gateway:
        api = connect(gateway)
        answer = api.post(f"/alerts/{step_up(gateway).id}/normal").json()
        assert (answer["outcome"], answer["outcome_by"]) == ("normal", "local")
        assert answer["cleared_at"] == answer["outcome_at"] is not None
        assert api.get("/actions").json()["items"][0]["action"] == "accept_alert_as_normal"
        before = len(stored_alerts(gateway))
    with opened(tmp_path) as gateway:
        feed(gateway, range(230, 600), lambda n: 2 * calm(n))
        assert len(stored_alerts(gateway)) == before
        feed(gateway, range(600, 630), lambda n: 4.5 * calm(n))
        assert [alert.outcome for alert in gateway.machine("Press").alerts] == ["unknown"]
        assert counts(connect(gateway)) == (0, 1, 0, 0.0)


def test_a_machine_that_a_false_alert_stopped_is_back(gateway):
    api, alert = connect(gateway), step_up(gateway, 8)
    assert alert.act_now
    assert len(api.get("/stoppages").json()["items"]) == 1
    assert gateway.alert_commands.record_outcome(alert.id, "normal").cleared_at
    assert api.get("/stoppages").json()["items"] == []


def test_a_limit_is_never_raised_and_the_refusal_says_what_to_do(gateway):
    api = connect(gateway)
    api.put("/machines/Press", json={"velocity_limit_mm_s": 4.5})
    feed(gateway, range(5), lambda n: 8 + calm(n))
    [alert] = gateway.machine("Press").alerts
    assert "change the limit or class" in detail(api.post(f"/alerts/{alert.id}/normal"), 409)
    assert counts(api) == (0, 0, 0, None)
    judged = api.put(f"/alerts/{alert.id}/outcome", json={"outcome": "normal"}).json()
    assert (judged["outcome"], judged["cleared_at"]) == ("normal", None)
    assert api.get("/actions").json()["items"][0]["details"] == {"outcome": "normal"}
    assert gateway.machine("Press").settings.velocity_limit_mm_s == 4.5
    assert len(api.get("/stoppages").json()["items"]) == 1
    api.post("/machines/Press/maintenance")
    assert counts(api) == (0, 1, 0, 0.0)


def test_outcomes_are_counted_once_and_can_be_corrected(gateway):
    api = connect(gateway)
    api.put("/machines/Press", json={"velocity_limit_mm_s": 4.5})
    feed(gateway, range(300), wearing)
    passing = step_up(gateway, machine="Fan")
    assert counts(api) == (0, 0, 0, None)
    feed(gateway, range(230, 300), calm, "Fan")
    api.put("/machines/Press", json={"velocity_limit_mm_s": 1e6})  # a trend becomes an anomaly
    api.post("/machines/Press/maintenance")
    chain = stored_alerts(gateway, machine="Press")
    assert len(chain) > 1
    assert {alert.outcome for alert in chain} == {"confirmed"}
    assert counts(api) == (1, 0, 1, 1.0)
    api.put(f"/alerts/{passing.id}/outcome", json={"outcome": "normal"})
    assert (counts(api), counts(api, machine="Fan")) == ((1, 1, 0, 0.5), (0, 1, 0, 0.0))
    metrics = api.get("http://127.0.0.1/metrics").text
    assert 'millwatch_alert_outcomes{outcome="confirmed"} 1.0' in metrics
    assert "millwatch_alert_precision_ratio 0.5" in metrics
    api.put(f"/alerts/{chain[0].id}/outcome", json={"outcome": "unknown"})
    assert counts(api) == (0, 1, 1, 0.0)
    assert "no alert 99" in detail(api.post("/alerts/99/normal"), 404)


def test_a_repair_confirms_an_alert_that_cleared_as_the_machine_cooled(gateway):
    gateway.machine_commands.configure("Press", {"temperature_limit_c": 80})
    feed(gateway, range(30), lambda n: (90 if n < 5 else 70) + calm(n), signal="temperature_c")
    assert not gateway.machine("Press").alerts
    gateway.machine_commands.record_maintenance("Press")
    assert [alert.outcome for alert in stored_alerts(gateway, kind="limit")] == ["confirmed"]


def test_an_alert_about_a_sensor_has_no_outcome(gateway):
    api = connect(gateway)
    broken = (Reading(minute(-n), 1.0 + n / 50, faults=("probe_open",)) for n in range(20))
    gateway.machine_commands.add_readings(("Press", reading) for reading in broken)
    [alert] = api.get("/alerts?kind=sensor").json()["items"]
    assert alert["outcome"] is None
    assert "about a sensor" in detail(api.post(f"/alerts/{alert['id']}/normal"), 409)


def test_a_warning_on_a_machine_that_stands_for_weeks_is_told_once(gateway, monkeypatch):
    api, told = connect(gateway), []
    api.post("/notification-targets", json={"name": "Lead", "url": "json://127.0.0.1:9/"})
    monkeypatch.setattr(outbox, "add", lambda _, __, notices: told.extend(notices))
    api.post(f"/alerts/{step_up(gateway).id}/acknowledge", json={"note": "Seen"})
    feed(gateway, range(230, 4000, 6), lambda n: calm(n) / 50)
    [quiet] = gateway.machine("Press").alerts
    assert (gateway.machine("Press").state, quiet.severity) == ("stopped", "info")
    assert (quiet.note, quiet.acknowledged_by) == ("Seen", "local")
    assert [notice.news for notice in told] == ["raised"]
    assert api.get("/plans").json()["items"] == []
    api.post("/machines/Press/maintenance")
    assert [notice.news for notice in told] == ["raised", "cleared"]
    assert counts(api) == (1, 0, 0, 1.0)
