"""Workers, tools, waits, branches and parts through replans, reports and pins."""

from dataclasses import replace

import pytest

from millwatch_planner.plant import Pin, Report, Situation, compare_plans, pin_conflict, try_pin
from tests.planner.plant.plants import MONDAY, at, down, hours, plan
from tests.planner.plant.shops import (
    DAY,
    DRYING,
    MOULD,
    OVEN,
    RAILS,
    SETTER,
    STOOL,
    WORKER,
    ends,
    shop,
)

# The saw rests at night, while the slower lathe goes on with what it has got.
NIGHTS = shop(
    machines="Machine,Calendar|Saw,Day|Lathe,",
    shifts=DAY,
    routings="Product,Step,Machine,Units per hour,Transfer batch|Pin,1,Saw,10,10|Pin,2,Lathe,3,",
    orders="Order,Product,Quantity|A,Pin,90",
)


def report(order, step, made, hour):
    return Report(order=order, step=step, made=made, at=at(hour))


def pin(order, step, machine, hour):
    return Pin(order=order, step=step, machine=machine, start=at(hour))


def crew(holidays="Date,Worker"):
    return shop(
        routings="Product,Step,Machine,Units per hour,Worker|Pin,1,Saw,10,Sawing",
        workers="Worker,Skills,Calendar|Ann,Sawing,Day|Bob,Sawing,Day",
        shifts=DAY,
        holidays=holidays,
        orders="Order,Product,Quantity|A,Pin,100",
    )


@pytest.mark.parametrize("plant", [WORKER, SETTER, MOULD, DRYING, STOOL, RAILS, OVEN, NIGHTS])
def test_planning_again_with_no_news_changes_nothing(plant):
    made = first = plan(plant)
    for hour in (0.5, 1, 3.25, 9.5, 20, 33):
        made = plan(plant, at(hour), iterations=1, previous=made)
        assert made.operations == first.operations
        assert (made.waits, made.changeovers) == (first.waits, first.changeovers)


def test_a_started_step_keeps_its_worker_when_another_comes_back():
    made = plan(crew(), at(20), previous=plan(crew("Date,Worker|2026-03-02,Ann")))
    assert [each.worker for each in made.operations] == ["Bob", "Bob"]


def test_a_started_step_goes_to_another_when_its_worker_falls_ill():
    before = plan(crew("Date,Worker|2026-03-02,Ann"))
    made = plan(crew("Date,Worker|2026-03-03,Bob"), at(20), previous=before)
    assert [each.worker for each in made.operations] == ["Bob", "Ann"]
    assert ends(made) == {"A": 34}
    assert "1 step gets another worker." in compare_plans(before, made).summary


def test_a_started_step_keeps_its_mould_from_a_rush_order():
    rush = replace(MOULD.orders[0], name="Rush", due=at(5))
    made = plan(replace(MOULD, orders=(*MOULD.orders, rush)), at(1), previous=plan(MOULD))
    assert ends(made)["Rush"] == 8


def test_drying_begins_when_the_painting_is_reported_to_have_ended():
    before = plan(DRYING)
    first = before.operations[0].order
    made = plan(DRYING, at(9.5), previous=before, reports=(report(first, 1, 1, 9),))
    assert hours(made.waits)[0] == (9, 21)


def test_a_report_ends_a_wait():
    before = plan(DRYING)
    first = before.operations[0].order
    made = plan(DRYING, at(15), previous=before, reports=(report(first, 2, 1, 15),))
    assert ends(made)[first] == 15.5


def test_a_breakdown_undoes_what_follows_it_and_not_the_other_branch():
    made = plan(STOOL, at(10.5), previous=plan(STOOL), downtime=(down("Saw", 1, 10.5),))
    assert [hours(made.steps()["A", step]) for step in (1, 2, 3)] == [
        [(0, 1), (10.5, 11.5)],
        [(0, 10)],
        [(11.5, 12.5)],
    ]


def test_a_report_on_one_branch_says_nothing_of_the_other():
    assert ends(plan(STOOL, reports=(report("A", 2, 20, 0),))) == {"A": 3}
    assert ends(plan(STOOL, reports=(report("A", 3, 10, 0),))) == {"A": 5.5}


def test_batches_that_were_passed_on_outlast_a_breakdown():
    made = plan(RAILS, at(6), previous=plan(RAILS), downtime=(down("Saw", 3.5, 6),))
    assert [hours(made.steps()["A", step])[0] for step in (1, 2, 3)] == [(0, 3.5), (1, 4), (2, 5)]


def test_the_rest_of_an_ovens_work_takes_whole_loads():
    made = plan(OVEN)
    for hour in (1, 1.5, 2.5):
        made = plan(OVEN, at(hour), previous=made, reports=(report("A", 1, 100, 1),))
        assert ends(made) == {"A": 3}


def test_the_changeover_before_a_pin_has_its_worker():
    # The setter would otherwise set the lathe up from 4:45, while the saw needs changing over.
    orders = [replace(o, release=at(4.75)) if o.name == "B" else o for o in SETTER.orders]
    made = plan(replace(SETTER, orders=tuple(orders)), pins=(pin("C", 1, "Saw", 6),))
    assert [(each.worker, *hours([each])) for each in made.changeovers] == [("Setter", (5.5, 6))]
    assert (made.dropped_pins, ends(made)["B"]) == ((), 10)


def test_a_pin_takes_its_worker_from_other_work():
    situation = Situation(start=MONDAY, previous=plan(WORKER))
    assert ends(try_pin(WORKER, situation, pin("B", 1, "Lathe", 2))) == {"A": 10, "B": 6}


def test_a_pin_may_overlap_the_step_before_it():
    situation = Situation(start=MONDAY, previous=plan(RAILS))
    assert ends(try_pin(RAILS, situation, pin("A", 2, "Lathe", 3))) == {"A": 12}


@pytest.mark.parametrize(
    ("plant", "pins", "why"),
    [
        (WORKER, [pin("A", 1, "Saw", 25)], "Setter is not at work then"),
        (WORKER, [pin("A", 1, "Saw", 1), pin("B", 1, "Lathe", 2)], "Setter is busy with step 1"),
        (MOULD, [pin("A", 1, "Saw", 1), pin("B", 1, "Lathe", 2)], "Mould is in use until"),
        (DRYING, [pin("A", 2, "Booth", 10)], "it needs no machine"),
        (DRYING, [pin("A", 3, "Bench", 15)], "cannot end before Mon 2 Mar at 22:00"),
        (STOOL, [pin("A", 3, "Bench", 5)], "cannot end before Mon 2 Mar at 10:00"),
        (RAILS, [pin("A", 2, "Lathe", 0.5)], "first batch of the step before it is not done"),
    ],
)
def test_an_impossible_pin_is_explained(plant, pins, why):
    situation = Situation(start=MONDAY, pins=tuple(pins[:-1]))
    assert why in pin_conflict(plant, situation, pins[-1])


TABLES = shop(
    routings="Product,Step,Machine,Units per hour|Leg,1,Saw,10|Table,1,Lathe,10|Table,2,Bench,5",
    recipes="Product,Material,Per unit,Step|Table,Leg,4,2",
    orders="Order,Product,Quantity|A,Table,10",
)


def test_a_breakdown_that_undoes_a_part_undoes_only_the_step_that_draws_it():
    made = plan(TABLES, at(5), previous=plan(TABLES), downtime=(down("Saw", 3, 5),))
    assert [hours(made.steps()["A", step]) for step in (1, 2)] == [[(0, 1)], [(6, 8)]]


def test_a_report_on_a_step_says_that_its_parts_are_finished():
    made = plan(TABLES, at(2), previous=plan(TABLES), reports=(report("A", 2, 5, 2),))
    assert (hours(made.steps()["A: Leg", 1]), ends(made)) == ([(0, 2)], {"A": 3})


def test_a_pin_on_a_part_moves_what_draws_it():
    situation = Situation(start=MONDAY, previous=plan(TABLES))
    assert ends(try_pin(TABLES, situation, pin("A: Leg", 1, "Saw", 10))) == {"A": 16}
    assert "its Leg cannot end before" in pin_conflict(TABLES, situation, pin("A", 2, "Bench", 2))


def test_a_pin_takes_the_copy_of_a_tool_that_a_running_step_leaves():
    plant = shop(
        routings="Product,Step,Machine,Units per hour,Tool"
        "|Cap,1,Saw,4,Jig|Lid,1,Lathe,10,Jig|Lid,1,Bench,10,Jig",
        tools="Tool,Count|Jig,2",
        orders="Order,Product,Quantity|A,Cap,40|B,Lid,10",
    )
    pins = (pin("B", 1, "Lathe", 5),)
    assert ends(plan(plant, at(1), previous=plan(plant, pins=pins), pins=pins)) == {"A": 10, "B": 6}


def test_a_pin_takes_the_copy_of_a_tool_that_is_free_first():
    plant = shop(
        routings="Product,Step,Machine,Units per hour,Tool"
        "|Cap,1,Saw,10,Jig|Lid,1,Lathe,4,Jig|Rim,1,Bench,10,Jig",
        tools="Tool,Count|Jig,2",
        orders="Order,Product,Quantity|A,Cap,30|B,Lid,40|C,Rim,10",
    )
    before = plan(plant, pins=(pin("C", 1, "Bench", 5), pin("B", 1, "Lathe", 0)))
    pins = (pin("C", 1, "Bench", 5),)
    assert ends(plan(plant, at(1), previous=before, pins=pins)) == {"A": 3, "B": 10, "C": 6}
