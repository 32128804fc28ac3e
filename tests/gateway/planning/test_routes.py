from millwatch_gateway.store import plans
from tests.planner.plant.plants import plant

OUTAGE = {"machine": "Press", "start": "2026-03-02T04:00:00Z", "end": "2026-03-02T07:00:00Z"}


def test_a_plan_is_accepted_at_once_and_becomes_the_latest(office):
    api = office.api
    assert api.get("/plans/latest").status_code == api.get("/plans/current").status_code == 404
    accepted = api.post("/plans", json={"seconds": 1})
    assert accepted.status_code == 202
    assert accepted.headers["Location"] == "/api/v1/plans/1"
    made = office.done(accepted.json()["id"])
    assert made["status"] == "done"
    assert made["operations"] == made["maintenance"] == made["deliveries"] == made["pickups"] == []
    assert api.get("/plans/latest").json() == api.get("/plans/current").json() == made
    assert (made["in_force"], made["approval"], made["progress"]) == (True, None, None)

    assert api.post("/plans").json()["id"] == 2
    first = api.get("/plans", params={"limit": 1}).json()
    second = api.get("/plans", params={"limit": 1, "cursor": first["next"]}).json()
    assert [page["items"][0]["id"] for page in (first, second)] == [2, 1]
    assert second["next"] is None
    assert api.get("/plans/3").status_code == 404


def test_downtime_is_planned_around_listed_once_and_removed(office):
    api = office.api
    office.set_up(plant())
    entered = api.post("/downtime", json=OUTAGE | {"machine": "press"})
    assert entered.status_code == 201
    assert api.post("/downtime", json=OUTAGE).json() == entered.json()
    assert api.get("/downtime").json()["items"] == [OUTAGE | {"id": 1, "reason": None}]
    assert api.get("/downtime", params={"ends_after": OUTAGE["end"]}).json()["items"] == []

    made = office.done(2)
    assert [(each["machine"], each["start"], each["end"]) for each in made["operations"]] == [
        ("Press", "2026-03-02T00:00:00Z", "2026-03-02T04:00:00Z"),
        ("Press", "2026-03-02T07:00:00Z", "2026-03-02T13:00:00Z"),
        ("Saw", "2026-03-02T13:00:00Z", "2026-03-02T15:00:00Z"),
    ]
    assert made["difference"]["moved"][1]["from_start"] == "2026-03-02T10:00:00Z"

    unknown = api.post("/downtime", json=OUTAGE | {"machine": "Pres"})
    assert unknown.status_code == 422
    assert 'Did you mean "Press"?' in unknown.json()["detail"]
    assert [api.delete("/downtime/1").status_code for _ in range(2)] == [204, 404]
    assert office.done(3)["orders"][0]["end"] == "2026-03-02T12:00:00Z"


def test_a_wrong_request_is_refused_and_asks_for_no_plan(office):
    api = office.api
    for route, body in [
        ("/plans", {"seconds": 0}),
        ("/plans", {"seconds": 1e9}),
        ("/plans", {"second": 5}),
        ("/downtime", OUTAGE | {"end": OUTAGE["start"]}),
        ("/downtime", OUTAGE | {"end": "2126-03-02T07:00:00Z"}),
        ("/downtime", OUTAGE | {"start": "soon"}),
        ("/downtime", OUTAGE | {"machine": " "}),
    ]:
        assert api.post(route, json=body).status_code == 422, body
    assert api.get("/plans").json()["items"] == api.get("/downtime").json()["items"] == []


def test_a_list_shows_a_plan_in_force_though_another_takes_over_meanwhile(office, monkeypatch):
    office.set_up(plant())
    newest = plans.newest

    def overtaken(*arguments, **options):
        monkeypatch.setattr(plans, "newest", newest)
        found = newest(*arguments, **options)
        office.replan()
        return found

    monkeypatch.setattr(plans, "newest", overtaken)
    listed = office.api.get("/plans").json()["items"]
    assert [(each["status"], each["in_force"]) for each in listed] == [("done", True)]
