from dataclasses import replace
from types import SimpleNamespace

import pytest

from millwatch_gateway.model.product_timeline import ProductTimeline, Run
from millwatch_gateway.planning.needs import NeedTracker
from millwatch_gateway.planning.products import PlannedProducts, timelines_of
from millwatch_planner.common.names import canonical
from millwatch_planner.plant import MaintenanceNeed, Plan, Report
from millwatch_planner.plant.plan import Maintenance, Operation
from tests.gateway.api.client import connect
from tests.gateway.rig import ManualClock, calm, feed, minute, open_gateway, stored_alerts
from tests.planner.plant.plants import at


def work(order, product, start, end):
    times = {"start": at(start), "end": at(end)}
    return Operation(order=order, step=1, machine="Press", product=product, quantity=100, **times)


PLAN = Plan(start=at(0), operations=(work("A", "Cup", 8, 12), work("B", "Lid", 13, 17)))


@pytest.mark.parametrize(
    ("report", "expected"),
    [
        (None, {7: "Old", 8: "Cup", 12.5: "Cup", 13: "Lid", 40: "Lid", 42: None}),
        (("A", 50, 14), {14.5: "Cup", 15.9: "Cup", 16.1: "Lid"}),  # behind the plan
        (("B", 25, 9), {8.5: "Cup", 9.5: "Lid", 11.9: "Lid"}),  # out of turn
        (("B", 100, 7), {9: "Cup", 14: "Cup"}),  # done early
        (("B", 25, -1), {9: "Cup", 14: "Lid"}),  # known to the plan
        (("C", 25, 9), {9.5: "Cup"}),
    ],
)
def test_a_report_overrules_the_plan(report, expected):
    reports = [Report(order=report[0], step=1, made=report[1], at=at(report[2]))] if report else []
    timeline = timelines_of(PLAN, reports)[canonical("press")]
    assert {hour: timeline.at(at(hour).timestamp(), "Old") for hour in expected} == expected


def test_the_timelines_follow_the_plan_in_force(tmp_path):
    gateway, queue = open_gateway(tmp_path), SimpleNamespace(in_force=None, asked_at=0.0)
    products = PlannedProducts(queue)
    with gateway.store, gateway.store.read() as connection:
        assert products.timelines(connection) == {}
        queue.in_force = SimpleNamespace(id=1, plan=PLAN)
        first = products.timelines(connection)
        assert products.timelines(connection) is first != {}
        queue.asked_at = 1.0
        assert products.timelines(connection) is not first


def test_a_louder_product_is_learned_and_a_restart_changes_nothing(tmp_path, monkeypatch):
    runs = [Run(minute(0), minute(2000), "Cup"), Run(minute(2000), minute(9000), "Lid")]
    timelines = {canonical("Press"): ProductTimeline(runs)}
    monkeypatch.setattr(PlannedProducts, "timelines", lambda *_: timelines)

    def operating(gateway):
        return connect(gateway).get("/machines/Press").json()["sensors"][0]["operating"]

    def memory(gateway):
        return gateway.writer.call(lambda b: b.sensor("Press", None).health.monitor.snapshot())

    with open_gateway(tmp_path, ManualClock(), offline_after_s=1e9) as gateway:
        feed(gateway, range(205), lambda n: calm(n) * (1 if n < 200 else 2.5))
        state = operating(gateway)
        assert (state["product"], state["learning"]) == ("Lid", ["velocity_mm_s"])
        feed(gateway, range(205, 260), lambda n: 2.5 * calm(n))
        assert operating(gateway) == state | {"learning": [], "states": 2}
        assert not stored_alerts(gateway)
        before = memory(gateway)
    timelines.clear()
    with open_gateway(tmp_path, ManualClock(minute(2600)), offline_after_s=1e9) as gateway:
        assert memory(gateway) == before
        runs = [Run(minute(2600), minute(9000), "Cup")]
        timelines[canonical("Press")] = ProductTimeline(runs)
        feed(gateway, range(260, 264), calm)
        assert operating(gateway) == state | {"product": "Cup", "learning": [], "states": 2}
        feed(gateway, range(264, 290), lambda n: 2.5 * calm(n))
        assert [alert.cause for alert in stored_alerts(gateway)] == ["vibration.damage"]
        timelines.clear()
        feed(gateway, range(290, 292), calm)
        assert operating(gateway) is None


def test_a_stopped_machine_asks_for_plans_only_while_work_waits_for_it():
    need = MaintenanceNeed(machine="Press", deadline=at(0), urgent=True, since=at(0))
    for end, expected in ((4, ["Press is not back from its maintenance."]), (20, [])):
        slot = Maintenance(machine="Press", start=at(0), end=at(end), deadline=at(0), urgent=True)
        tracker, plan = NeedTracker({1: need}), replace(PLAN, maintenance=(slot,))
        assert tracker.news({1: need}, plan, at(21).timestamp()) == expected
