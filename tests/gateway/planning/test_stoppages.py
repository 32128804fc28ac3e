import pytest

from tests.gateway.planning.office import iso, open_office, spans
from tests.planner.plant.plants import plant
from tests.support import wait_until

LIMIT = {"temperature_limit_c": 80}


def standing_alerts(office):
    return office.api.get("/alerts", params={"cleared": False}).json()["items"]


def out(office):
    return [each["machine"] for each in office.api.get("/stoppages").json()["items"]]


def test_a_machine_that_had_to_stop_is_out_until_someone_says_that_it_is_back(tmp_path):
    with open_office(tmp_path) as office:
        office.api.put("/machines/Press", json=LIMIT)
        office.set_up(plant())
        office.measure("Press", 2, 95)
        stopped = office.done(2)
        assert stopped["reason"] == "Press must stop for maintenance now."
        assert spans(stopped["maintenance"]) == [(2, 6)]
        assert spans(stopped["operations"], step=1) == [(0, 2), (6, 14)]
        [sensor] = office.api.get("/machines/Press").json()["sensors"]
        assert sensor["operating"]["product"] == plant().orders[0].product

        for hours in (2.5, 3, 3.5, 4):
            office.measure("Press", hours, 30)
        assert standing_alerts(office) == []

    with open_office(tmp_path, hours=4) as office:
        assert out(office) == ["Press"]
        assert spans(office.replan()["operations"], step=1) == [(0, 2), (6, 14)]

        office.set_clock(7)
        overdue = office.done(4)
        assert overdue["reason"] == "Press is not back from its maintenance."
        assert spans(overdue["operations"], step=1) == [(0, 2), (11, 19)]

        office.set_clock(8)
        office.api.post("/machines/Press/maintenance").raise_for_status()
        back = office.done(5)
        assert back["reason"] == "Maintenance of Press is finished."
        assert spans(back["operations"], step=1) == [(0, 2), (8, 16)]
        assert out(office) == []


def test_a_person_can_bring_a_machine_back_while_its_alert_stands(office):
    office.api.put("/machines/Pump", json=LIMIT)
    office.measure("Pump", 1, 95)
    assert office.api.get("/stoppages").json()["items"][0]["since"] == iso(1)
    assert spans(office.done(1)["maintenance"]) == [(1, 5)]

    office.set_clock(1.5)
    assert [office.api.delete("/stoppages/Pump").status_code for _ in range(2)] == [204, 404]
    back = office.done(2)
    office.measure("Pump", 2, 95)

    assert back["reason"] == "Pump is back at work."
    assert wait_until(lambda: standing_alerts(office))
    assert out(office) == []
    assert all(end <= 1.5 for _, end in spans(office.replan()["maintenance"]))


@pytest.mark.parametrize(("hours_ago", "stopped"), [(3, ["Press"]), (30, [])])
def test_late_readings_stop_a_machine_unless_they_are_history(idle_office, hours_ago, stopped):
    idle_office.api.put("/machines/Press", json=LIMIT)
    readings = [
        {
            "machine": "Press",
            "time": iso(minute / 60 - hours_ago),
            "temperature_c": (95 if minute < 30 else 30) + minute % 5 / 2,
        }
        for minute in range(150)
    ]
    idle_office.api.post("/readings", json={"readings": readings}).raise_for_status()

    assert idle_office.api.get("/alerts", params={"cleared": True}).json()["items"]
    assert out(idle_office) == stopped


def test_a_kill_just_after_the_commit_does_not_lose_a_stoppage(idle_office, monkeypatch):
    monkeypatch.setattr(idle_office.gateway.changes, "publish", lambda _: None)  # nobody hears
    test_late_readings_stop_a_machine_unless_they_are_history(idle_office, 3, ["Press"])
