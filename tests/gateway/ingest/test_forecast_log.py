import pytest
from sqlalchemy import event

from millwatch_gateway.common.clock import format_time
from millwatch_gateway.health.monitor import Monitor
from millwatch_gateway.model.forecast_record import ForecastRecord
from tests.gateway.api.client import connect
from tests.gateway.rig import ManualClock, calm, feed, minute, open_gateway, stored_alerts, wearing


def opened(folder):
    return open_gateway(folder, ManualClock(), offline_after_s=1e9)


def wear(gateway):
    gateway.machine_commands.configure("Press", {"velocity_limit_mm_s": 4.5})
    feed(gateway, range(300), wearing)


def listed(gateway):
    return connect(gateway).get("/machines/Press/forecasts").json()["items"]


def results(gateway):
    return [each["result"] for each in listed(gateway)]


@pytest.fixture
def gateway(tmp_path):
    with opened(tmp_path) as running:
        wear(running)
        assert set(results(running)) == {None}
        yield running


def test_a_failure_has_a_few_forecasts_which_its_crossing_settles_after_a_restart(tmp_path):
    with opened(tmp_path) as gateway:
        wear(gateway)
    with opened(tmp_path) as gateway:
        feed(gateway, range(300, 400), wearing)
        found, api = listed(gateway), connect(gateway)
        crossed_at = format_time(minute(10 * next(n for n in range(400) if wearing(n) >= 4.5)))
        assert 3 <= len(found) <= 15
        assert {each["settled_at"] for each in found} == {crossed_at}
        inside = [f for f in found if f["earliest_at"] <= crossed_at <= f["latest_at"]]
        assert {each["result"] for each in inside} == {"inside"}
        tally = api.get("/forecast-results").json()
        assert (tally["inside"], tally["open"], sum(tally.values())) == (len(inside), 0, len(found))
        assert api.delete("/machines/Press").is_success
        assert not any(api.get("/forecast-results").json().values())


def test_a_sudden_failure_comes_before_the_range(tmp_path, monkeypatch):
    times = dict.fromkeys(("earliest_at", "expected_at", "latest_at"), format_time(minute(9000)))
    forecast = {"velocity_mm_s": {"next": 1.0, "limit": 4.5, **times}}
    monkeypatch.setattr(Monitor, "forecast", lambda self: {} if self.conditions else forecast)
    with opened(tmp_path) as gateway:
        gateway.machine_commands.configure("Press", {"velocity_limit_mm_s": 4.5})
        feed(gateway, range(25), lambda n: calm(n) + 8 * (n >= 20))
        assert results(gateway) == ["before"]


def test_a_rise_that_levels_off_did_not_cross(gateway):
    first = listed(gateway)[-1]["id"]
    feed(gateway, range(300, 5000, 5), lambda n: 2 + calm(n))
    assert {each["id"]: each["result"] for each in listed(gateway)}[first] == "not_crossed"


@pytest.mark.parametrize(
    ("request_line", "result"),
    [
        ("POST /machines/Press/maintenance", "repaired"),
        ("POST /machines/Press/sensors/main/new-baseline", "withdrawn"),
        ("PUT /machines/Press", "withdrawn"),
    ],
)
def test_a_forecast_that_can_no_longer_be_tested_is_set_apart(gateway, request_line, result):
    connect(gateway).request(*request_line.split(), json={}).raise_for_status()
    assert set(results(gateway)) == {result}


def test_a_late_repair_does_not_excuse_a_range_that_had_passed():
    record = ForecastRecord(1, 1, "velocity_mm_s", 4.5, 0, 10, 20, 30)
    crossings = [record.result_of_crossing(time) for time in (9, 10, 30, 31)]
    assert crossings == ["before", "inside", "inside", "after"]
    assert [record.result_of_repair(time) for time in (30, 31)] == ["repaired", "not_crossed"]


def test_readings_cost_no_query_of_forecasts_or_reports(tmp_path):
    with opened(tmp_path) as gateway:
        feed(gateway, range(5), calm)
        statements = []
        with gateway.store.write() as connection:
            engine = connection.engine
        event.listen(engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
        for first in range(5, 200, 20):
            feed(gateway, range(first, first + 20), calm)
        assert statements
        assert not stored_alerts(gateway)
        assert not [each for each in statements if "forecasts.result" in each or "reports" in each]
