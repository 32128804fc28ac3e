import gzip

import pytest

from millwatch_gateway.common.clock import format_time
from millwatch_gateway.model.reading import Reading, SensorReading
from tests.gateway.api.client import connect, detail
from tests.gateway.rig import (
    ManualClock,
    calm,
    minute,
    open_gateway,
    stored_alerts,
    stored_readings,
)

URL = "/machines/Press/sensors/logger/history"
NOW = 10_000


@pytest.fixture
def gateway(tmp_path):
    with open_gateway(tmp_path, ManualClock(minute(NOW))) as running:
        running.machine_commands.configure("Press", {"velocity_limit_mm_s": 4.5})
        yield running


@pytest.fixture
def api(gateway):
    return connect(gateway)


def log(minutes, loud=()):
    lines = (f"{format_time(minute(n))},{calm(n) + 8 * (n in loud)}\n" for n in minutes)
    return "Time,Vibration (mm/s)\n" + "".join(lines)


def outcome(response):
    assert response.status_code == 200, response.text
    return [response.json()[name] for name in ("stored", "repeated", "judged")]


def test_the_answer_says_what_was_read_and_a_second_upload_changes_nothing(api, gateway):
    file = "Date;Temp (°F)\n01.03.2026 09:00;212,0\n01.03.2026 09:01;\n01.03.2026 09:02;104,0\n"
    query = {"timezone": "Europe/Berlin", "date_order": "dmy"}
    trial = api.post(URL, content=file, params=query | {"dry_run": True}).json()
    assert (trial["first_at"], trial["timezone"]) == ("2026-03-01T08:00:00Z", "Europe/Berlin")
    assert trial["signals"]["temperature_c"] == {
        "column": {"name": "Temp (°F)", "position": 2, "unit": "°F"},
        "count": 2,
        "lowest": 40,
        "highest": 100,
    }
    assert trial["skipped"] == [{"reason": "without a value", "count": 1, "rows": [3]}]
    assert (trial["stored"], gateway.machine("Press").sensors) == (None, ())
    assert outcome(api.post(URL, content=file, params=query)) == [2, 0, 2]
    before = api.get("/machines/Press/sensors").json(), stored_readings(gateway)
    assert outcome(api.post(URL, content=file, params=query)) == [0, 2, 0]
    assert (api.get("/machines/Press/sensors").json(), stored_readings(gateway)) == before


def test_an_old_failure_is_reported_but_raises_nothing_then_or_later(api, gateway):
    answer = api.post(URL, content=log(range(2500), {*range(300, 320), *range(2480, 2500)}))
    assert outcome(answer) == [2500, 0, 2500]
    assert "no alert is raised" in answer.json()["notes"][-1]
    gateway.machine_commands.configure("Press", {"velocity_limit_mm_s": 4.4})
    gateway.machine_commands.add_readings([("Press", Reading(minute(NOW), 1.0))])
    assert stored_alerts(gateway) == []


def test_a_log_that_ends_now_raises_only_what_still_stands(api, gateway):
    loud = {*range(NOW - 200, NOW - 190), *range(NOW - 10, NOW)}
    api.post(URL, content=log(range(NOW - 400, NOW), loud))
    alerts = stored_alerts(gateway)
    assert ("limit", "logger") in [(alert.kind, alert.sensor) for alert in alerts]
    assert {alert.cleared_at for alert in alerts} == {None}


def test_a_reporting_sensors_alerts_are_left_alone(api, gateway):
    live = [
        SensorReading("Press", Reading(minute(n), 8 + calm(n)), "logger") for n in range(50, 60)
    ]
    gateway.machine_commands.add_readings(live)
    [alert] = stored_alerts(gateway)
    answer = api.post(URL, content=log([*range(50), *range(60, 200)]))
    assert outcome(answer) == [190, 0, 0]
    assert "reports by itself" in answer.json()["notes"][-1]
    assert stored_alerts(gateway) == [alert]


def test_values_that_cannot_be_stored_are_named(api):
    file = log(range(9)) + f"{format_time(minute(8))},2.5\n{format_time(minute(9))},-1\n"
    answer = api.post(URL, content=file).json()
    assert (answer["stored"], answer["skipped"][0]["count"]) == (9, 2)
    assert ["impossible" in answer["notes"][0], "repeat a time" in answer["notes"][1]] == [True] * 2


def test_a_file_without_dates_needs_its_start(api):
    file = "Elapsed (s),Temp (C)\n0,40\n60,41\n"
    assert '"start"' in detail(api.post(URL, content=file), 422)
    answer = api.post(URL, content=file, params={"start": "2026-03-02T10:00Z"}).json()
    assert answer["last_at"] == "2026-03-02T10:01:00Z"


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("", "empty"),
        (log([0, NOW + 60]), "in the future"),
        ("Time,Temp\n1970-01-01 00:01,40\n1970-01-01 00:02,41\n", "clock was not set"),
        ("Time,A\n2026-03-01 08:00,4\n2026-03-01 08:01,5\n", 'with "vibration" or "temperature"'),
        ("Time,Accel (g)\n2026-03-01 08:00,-0.4\n2026-03-01 08:01,0.5\n", "raw samples"),
        (b"RIFF....WAVEfmt ", "Export it as CSV"),
    ],
)
def test_a_refusal_names_its_cause_and_stores_nothing(api, gateway, file, cause):
    assert cause in detail(api.post(URL, content=file), 422)
    assert gateway.machine("Press").sensors == ()


def test_one_sensor_of_a_packed_file_is_stored_with_its_speed(api, gateway):
    rows = (f"{format_time(minute(n))},{s},{t},1480\n" for n in (0, 1) for s, t in ("A4", "B6"))
    file = gzip.compress(("Time,Sensor,Temp (C),Speed (rpm)\n" + "".join(rows)).encode())
    assert '"A", "B". Choose one with "pick"' in detail(api.post(URL, content=file), 422)
    assert outcome(api.post(URL, content=file, params={"pick": "B"})) == [2, 0, 2]
    assert [(r.temperature_c, r.speed_rpm) for r in stored_readings(gateway)] == [(6, 1480)] * 2
