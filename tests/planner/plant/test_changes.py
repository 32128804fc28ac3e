from dataclasses import replace
from datetime import UTC, datetime

import pytest

from millwatch_planner.errors import InputError
from millwatch_planner.plant import (
    Situation,
    Stop,
    what_if_changed,
    with_extra_machine,
    with_extra_worker,
    with_overtime,
)
from millwatch_planner.plant.availability import working_hours
from tests.planner.plant.plants import DAY_SHIFT, MONDAY, at, hours, need, plant

TWO_TRAYS = [
    ["Order", "Product", "Quantity", "Due"],
    ["A", "Tray", 500, "2026-03-02 06:00"],
    ["B", "Tray", 500, "2026-03-02 06:00"],
]


def tried(before, after, **situation):
    situation = Situation(start=MONDAY, **situation)
    return what_if_changed(before, situation, after, Stop(iterations=3), workers=1)


@pytest.mark.parametrize("who", [{"machine": "press"}, {"calendar": "DAYS"}])
def test_two_hours_of_overtime_end_a_ten_hour_step_on_its_first_day(who):
    shop = plant(**DAY_SHIFT)
    answer = tried(shop, with_overtime(shop, at(16), at(18), **who))
    assert hours(answer.plan.operations) == [(8, 18), (18, 20)]


def test_overtime_is_worked_on_a_holiday_and_the_usual_shift_is_not():
    shop = plant(**DAY_SHIFT, holidays=[["Date"], ["2026-03-02"]])
    answer = tried(shop, with_overtime(shop, at(9), at(12), machine="Press"))
    assert hours(answer.plan.steps()["A", 1]) == [(9, 12), (32, 39)]


def test_overtime_runs_through_midnights_and_a_change_of_the_clocks():
    shop = plant(**DAY_SHIFT, settings=[["Setting", "Value"], ["Time zone", "Europe/Berlin"]])
    start, end = datetime(2026, 3, 27, 20, tzinfo=UTC), datetime(2026, 3, 29, 20, tzinfo=UTC)
    longer = with_overtime(shop, start, end, machine="Press")
    week_end = datetime(2026, 3, 27, 18, tzinfo=UTC), datetime(2026, 3, 30, 4, tzinfo=UTC)
    assert working_hours(longer, "Press", *week_end) == [(start, end)]


def test_one_more_machine_puts_the_second_order_back_on_time():
    shop = plant(orders=TWO_TRAYS)
    answer = tried(shop, with_extra_machine(shop, "Press"))
    assert {each.machine for each in answer.plan.operations} == {"Press", "Press (extra)"}
    assert hours(answer.plan.operations) == [(0, 5), (0, 5)]
    assert len(answer.difference.back_on_time) == 1


def test_a_second_extra_machine_gets_a_name_of_its_own():
    larger = with_extra_machine(with_extra_machine(plant(), "Saw"), "Saw")
    assert [each.name for each in larger.machines][2:] == ["Saw (extra)", "Saw (extra 2)"]


@pytest.mark.parametrize("who", [{"like": "ann"}, {"skill": "Presser"}])
def test_one_more_worker_lets_two_machines_run_at_once(who):
    rows = [["Tray", 1, name, 100, "Presser"] for name in ("Press", "Saw")]
    shop = plant(
        routings=[["Product", "Step", "Machine", "Units per hour", "Worker"], *rows],
        workers=[["Worker", "Skills"], ["Ann", "Presser"]],
        orders=TWO_TRAYS,
    )
    assert hours(tried(shop, with_extra_worker(shop, **who)).plan.operations) == [(0, 5), (0, 5)]


def test_a_worker_on_leave_can_come_in_for_overtime():
    shop = plant(
        shifts=DAY_SHIFT["shifts"],
        routings=[
            ["Product", "Step", "Machine", "Units per hour", "Worker"],
            ["Lid", 1, "Press", 500, "Ann"],
        ],
        workers=[["Worker", "Calendar"], ["Ann", "Days"]],
        holidays=[["Date", "Worker"], ["2026-03-02", "Ann"]],
    )
    answer = tried(shop, with_overtime(shop, at(17), at(20), worker="Ann"))
    assert hours(answer.plan.operations) == [(17, 19)]


def test_any_changed_plant_can_be_tried_such_as_one_with_another_technician():
    shop = replace(plant(), technicians=1)
    needs = tuple(need(name, 0, urgent=True, hours=4) for name in ("Press", "Saw"))
    answer = tried(shop, replace(shop, technicians=2), needs=needs)
    assert hours(answer.plan.maintenance) == [(0, 4), (0, 4)]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda p: with_overtime(p, at(16), at(18)), "Name the machine"),
        (lambda p: with_overtime(p, at(18), at(16), machine="Press"), "end after it starts"),
        (lambda p: with_overtime(p, at(0), at(800), machine="Press"), "31 days at most"),
        (lambda p: with_overtime(p, at(16), at(18), machine="Saw"), "all hours already"),
        (lambda p: with_overtime(p, at(16), at(18), calendar="Day"), 'Did you mean "Days"'),
        (lambda p: with_overtime(p, at(16), at(18), worker="Ann"), 'no worker "Ann"'),
        (lambda p: with_overtime(p, at(0).replace(tzinfo=None), at(9), machine="Press"), "zone"),
        (lambda p: with_extra_machine(p, "Pres"), 'Did you mean "Press"'),
        (lambda p: with_extra_worker(p, skill="Welding"), 'no skill "Welding"'),
        (with_extra_worker, "either a worker to copy or a skill"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused_with_the_reason(change, words):
    with pytest.raises(InputError, match=words):
        change(plant(**DAY_SHIFT))
