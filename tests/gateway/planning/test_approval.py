from dataclasses import replace

import pytest

from millwatch_gateway.planning.approval import approve_by
from millwatch_planner.plant import Plan
from millwatch_planner.plant.plan import Maintenance
from tests.gateway.api.client import detail
from tests.gateway.planning.office import iso, open_office, spans
from tests.planner.plant.plants import MONDAY, at, plant

OUTAGE = {"machine": "Saw", "start": iso(10), "end": iso(13)}


def standing(office):
    heads = office.api.get("/plans").json()["items"]
    return {each["id"]: "in force" if each["in_force"] else each["approval"] for each in heads}


def test_a_plan_takes_effect_only_when_approved_and_waits_across_a_restart(tmp_path):
    with open_office(tmp_path, needs_approval=True) as office:
        api = office.api
        assert office.set_up(plant())["approval"] == "waiting"
        assert api.get("/plans/latest").json()["id"] == 1
        assert api.get("/plans/current").status_code == 404
        assert [api.post("/plans/1/approve").json()["in_force"] for _ in range(2)] == [True, True]

        api.post("/downtime", json=OUTAGE)
        office.done(2)
        assert api.post("/plans/2/reject").json()["approval"] == "rejected"
        people = [(p["requested_by"], p["decided_by"]) for p in api.get("/plans").json()["items"]]
        assert people == [("local", "local"), (None, "local")]
        assert "was rejected already" in detail(api.post("/plans/2/approve"), 409)
        assert spans(api.get("/plans/current").json()["operations"], step=2) == [(10, 12)]
        assert office.replan()["difference"]["moved"][0]["from_start"] == iso(10)

    with open_office(tmp_path, needs_approval=True) as office:
        assert standing(office) == {3: "waiting", 2: "rejected", 1: "in force"}
        office.api.post("/plans/3/approve")
        assert standing(office) == {3: "in force", 2: "rejected", 1: "approved"}
        assert spans(office.api.get("/plans/current").json()["operations"], step=2) == [(13, 15)]
        assert office.api.post("/plans/9/approve").status_code == 404


def test_a_waiting_plan_goes_stale_by_news_or_by_time_and_another_takes_its_place(tmp_path):
    with open_office(tmp_path, needs_approval=True) as office:
        api = office.api
        office.set_up(plant())
        api.post("/plans/1/approve")
        api.post("/downtime", json=OUTAGE)
        office.done(2)

        third = office.replan()
        assert third["reason"] == "Downtime was entered for Saw. A new plan was asked for."
        assert third["approve_by"] == iso(10.25)  # the plans agree until the saw was to start
        assert "out of date" in detail(api.post("/plans/2/approve"), 409)

        office.set_clock(10.5)
        assert office.done(4)["reason"] == third["reason"]
        assert "out of date" in detail(api.post("/plans/3/approve"), 409)
        assert standing(office) == {4: "waiting", 3: "stale", 2: "stale", 1: "in force"}


@pytest.mark.parametrize(("slot_at", "hours"), [(-9, 24), (0, 0.25), (6, 6.25), (50, 24)])
def test_a_plan_may_wait_until_just_after_it_first_differs_and_a_day_at_most(slot_at, hours):
    slot = Maintenance(machine="Press", start=at(slot_at), end=at(slot_at + 4), deadline=at(99))
    old = Plan(start=MONDAY)
    new = replace(old, maintenance=(slot,))
    assert approve_by(old, new, MONDAY.timestamp()) == at(hours).timestamp()
