from millwatch_gateway.common import limits
from tests.gateway.api.client import detail
from tests.gateway.planning.office import iso, open_office
from tests.planner.plant.plants import DAY_SHIFT, plant

DUE = [["Order", "Product", "Quantity", "Due"], ["A", "Lid", 1000, "2026-03-02 13:00"]]
OUTAGE = {"machine": "press", "start": iso(4), "end": iso(7), "seconds": 0.1}
ENQUIRY = {"product": "lid", "quantity": 1000, "seconds": 0.1}


def test_what_ifs_answer_and_leave_the_live_plan_alone(office):
    api = office.api
    assert "no plant yet" in detail(api.post("/what-if/quote", json=ENQUIRY), 409)
    live = office.set_up(plant(orders=DUE))

    outage = api.post("/what-if/outage", json=OUTAGE).json()
    assert (outage["before"]["late_hours"], outage["after"]["late_hours"]) == (0, 2)
    assert [each["order"] for each in outage["difference"]["newly_late"]] == ["A"]

    quote = api.post("/what-if/quote", json=ENQUIRY).json()
    assert (quote["scheduled_at"], quote["similar"]) == (iso(22), [])
    assert "not a product" in detail(
        api.post("/what-if/quote", json=ENQUIRY | {"product": "X"}), 422
    )
    endless = api.post("/what-if/quote", json=ENQUIRY | {"quantity": 1e11})
    assert "does not fit in the next 512 weeks" in detail(endless, 422)

    assert api.get("/plans/current").json() == live
    assert office.plan_ids() == [1]
    assert api.get("/downtime").json()["items"] == []
    assert len(api.get("/orders").json()["items"]) == 1

    office.set_clock(13)
    for _ in ("finished", "and removed from the tables"):
        [case] = api.post("/what-if/quote", json=ENQUIRY).json()["similar"]
        assert (case["order"], case["lead_time_hours"]) == ("A", 12)
        api.delete("/orders/A")


def test_a_what_if_that_finds_no_place_to_wait_is_refused_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WHAT_IFS", 0)
    with open_office(tmp_path) as office:
        office.set_up(plant(orders=DUE))
        refused = office.api.post("/what-if/outage", json=OUTAGE)
    assert "what-ifs are waiting already" in detail(refused, 503)


def test_overtime_and_one_more_machine_or_worker_are_tried_on_a_copy(office):
    """Two orders of six hours are due on Monday night, and the one setter works eight."""
    live = office.set_up(
        plant(
            shifts=DAY_SHIFT["shifts"],
            machines=[["Machine"], ["Press"], ["Saw"]],
            workers=[["Worker", "Skills", "Calendar"], ["Setter", "Pressing", "Days"]],
            routings=[
                ["Product", "Step", "Machine", "Units per hour", "Worker"],
                ["Lid", 1, "Press", 100, "Pressing"],
                ["Tray", 1, "Saw", 100, "Pressing"],
            ],
            orders=[DUE[0], ["A", "Lid", 600, "2026-03-02"], ["B", "Tray", 600, "2026-03-02"]],
        )
    )

    def late_orders(kind, **change):
        answer = office.api.post(f"/what-if/{kind}", json=change | {"seconds": 0.2})
        return answer.raise_for_status().json()["after"]["late_orders"]

    assert [each["why_late"]["cause"] for each in live["orders"] if each["late_hours"]] == [
        "worker"
    ]
    assert late_orders("machine", like="press") == 1
    assert late_orders("worker", skill="Pressing") == 0
    assert late_orders("overtime", calendar="Days", start=iso(16), end=iso(20)) == 0
    assert "Setter" in detail(office.api.post("/what-if/worker", json={"like": "Seter"}), 422)
    assert office.api.get("/plans/current").json() == live
