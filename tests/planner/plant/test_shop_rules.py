"""Each rule of a real shop, in a plant whose plan follows from arithmetic."""

import io
from dataclasses import replace

import openpyxl
import pytest

from millwatch_planner.errors import NoSolutionError
from millwatch_planner.plant import Situation, check_plan, plan_workbook
from tests.planner.plant.plants import MONDAY, at, hours, plan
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

PIN = "Product,Step,Machine,Units per hour|Pin,1,Saw,10"
ONE = "Order,Product,Quantity|A,Pin,40"


def test_one_worker_runs_one_machine_at_a_time():
    made = plan(WORKER)
    assert hours(made.operations) == [(0, 4), (4, 8)]
    assert {each.worker for each in made.operations} == {"Setter"}


def test_a_skill_is_served_by_whoever_has_it_and_is_there():
    plant = shop(
        routings="Product,Step,Machine,Units per hour,Worker|Pin,1,Saw,10,Sawing",
        workers="Worker,Skills,Calendar|Ann,Sawing,Day|Bob,Sawing,Day|Cy,Turning,",
        holidays="Date,Worker|2026-03-02,Ann",
        shifts=DAY,
        orders=ONE,
    )
    (work,) = plan(plant).operations
    assert (work.worker, hours([work])) == ("Bob", [(8, 12)])


def test_a_setter_does_the_changeover_and_the_setup_and_then_leaves():
    made = plan(SETTER)
    # Each step is an hour of setup and two of running; the saw changes over for half an hour.
    assert hours(made.operations) == [(0, 3), (1, 4), (3.5, 6.5)]
    assert [each.worker_until for each in made.operations] == [at(1), at(2), at(4.5)]
    assert [(each.machine, each.worker) for each in made.changeovers] == [("Saw", "Setter")]
    assert hours(made.changeovers) == [(3, 3.5)]


def test_a_cleaner_is_held_for_the_changeover_alone():
    plant = shop(
        routings="Product,Step,Machine,Units per hour,Worker,Worker for"
        "|Pin,1,Saw,10,Cleaner,setup|Rod,1,Saw,10,Cleaner,setup",
        workers="Worker,Calendar|Cleaner,Day",
        shifts=DAY,
        changeovers="Machine,Minutes|Saw,60",
        orders=f"{ONE}|B,Rod,40",
    )
    made = plan(plant)
    assert (hours(made.operations), hours(made.changeovers)) == ([(0, 4), (9, 13)], [(8, 9)])


def test_work_by_hand_holds_its_worker_and_no_machine():
    plant = shop(
        routings="Product,Step,Machine,Minutes per unit,Worker|Pin,1,,15,Ann",
        workers="Worker,Calendar|Ann,Day",
        shifts=DAY,
        orders=f"{ONE}|B,Pin,4",
    )
    made = plan(plant)
    assert (made.operations, hours(made.waits)) == ((), [(8, 9), (9, 16), (32, 35)])
    assert plan(plant, at(12), previous=made).waits == made.waits


def test_two_presses_take_turns_with_one_mould():
    made = plan(MOULD)
    assert hours(made.operations) == [(0, 4), (4, 8)]
    assert {each.tool for each in made.operations} == {"Mould"}


def test_doors_dry_side_by_side_through_the_night():
    made = plan(DRYING)
    assert hours(made.waits) == [(10, 22), (12, 24), (14, 26)]
    assert max(ends(made).values()) == 33.5


def test_branches_run_side_by_side():
    assert ends(plan(STOOL)) == {"A": 11}


def test_each_step_starts_a_transfer_batch_after_the_last():
    assert hours(plan(RAILS).operations) == [(0, 8), (1, 9), (2, 10)]


def test_a_quick_step_ends_a_batch_after_the_slow_one_before_it():
    routings = "Product,Step,Machine,Units per hour,Transfer batch|Pin,1,Saw,10,15|Pin,2,Lathe,60,"
    # The last batch is the 10 that two of 15 leave, and takes the lathe 10 minutes.
    assert plan(shop(routings=routings, orders=ONE)).completion("A").end == at(4 + 10 / 60)


def test_an_oven_bakes_whole_loads():
    assert ends(plan(OVEN)) == {"A": 3}


def test_like_machines_share_the_work_at_their_efficiency():
    machines = "Machine,Count,Efficiency %|Saw,2,50"
    made = plan(shop(machines=machines, routings=PIN, orders=f"{ONE}|B,Pin,40"))
    assert ends(made) == {"A": 8, "B": 8}


def test_changeovers_go_by_family():
    products = ["Red 1", "Blue 1", "Red 2", "Blue 2", "Red 2"]
    plant = shop(
        routings="Product,Step,Machine,Units per hour"
        + "".join(f"|{name},1,Saw,10" for name in products[:4]),
        products="Product,Family" + "".join(f"|{name},{name[:-2]}" for name in products[:4]),
        changeovers="Machine,From,To,Minutes|Saw,,,120|Saw,Red,Red,6|Saw,Blue,Blue,6|Saw,Red,Blue,30",
        orders="Order,Product,Quantity" + "".join(f"|O{n},{p},10" for n, p in enumerate(products)),
    )
    made = plan(plant, iterations=20)
    assert max(ends(made).values()) == pytest.approx(5 + 0.1 + 0.5 + 0.1)
    assert [each.to_product[:-2] for each in made.changeovers] == ["Red", "Blue", "Blue"]


def test_a_closure_and_one_saturday_of_overtime():
    plant = shop(
        machines="Machine,Calendar|Saw,Day",
        shifts="Calendar,Days,Start,End,Valid from,Valid until|Day,Mon-Fri,08:00,16:00,,"
        "|Day,Sat,08:00,12:00,2026-03-07,2026-03-07",
        holidays="Date,Until|2026-03-03,2026-03-06",
        routings=PIN,
        orders="Order,Product,Quantity|A,Pin,140",
    )
    assert hours(plan(plant).operations) == [(8, 16), (128, 132), (176, 178)]


@pytest.mark.parametrize(
    ("table", "stretches"),
    [
        ({"holidays": "Date,Until,Machine|2026-03-02,2026-03-03,Saw"}, [(48, 52)]),
        ({"downtime": "Machine,Start,End|Saw,2026-03-02 01:00,2026-03-02 03:00"}, [(0, 1), (3, 6)]),
    ],
)
def test_a_machine_stands_when_its_tables_say(table, stretches):
    assert hours(plan(shop(routings=PIN, orders=ONE, **table)).operations) == stretches


def test_work_leaves_a_machine_whose_shifts_run_out():
    def plant(until):
        return shop(
            machines="Machine,Calendar|Saw,Old|Lathe,",
            shifts=f"Calendar,Days,Start,End,Valid until|Old,daily,08:00,16:00,{until}",
            routings=f"{PIN}|Pin,1,Lathe,1",
            orders="Order,Product,Quantity|A,Pin,100",
        )

    made = plan(plant("2026-03-02"), previous=plan(plant("")))
    assert [each.machine for each in made.operations] == ["Lathe"]


def test_a_worker_who_is_never_there_with_the_machine_is_named():
    plant = shop(
        machines="Machine,Calendar|Saw,Day",
        shifts=f"{DAY}|Night,Mon-Fri,20:00,04:00",
        workers="Worker,Calendar|Ann,Night",
        routings="Product,Step,Machine,Units per hour,Worker|Pin,1,Saw,10,Ann",
        orders=ONE,
    )
    with pytest.raises(NoSolutionError, match="needs Saw together with Ann"):
        plan(plant)


@pytest.mark.parametrize("due", ["", "2026-03-02 01:00", "2026-03-20"])
def test_the_lower_rank_goes_first_although_it_is_longer(due):
    rows = f"|A,Pin,10,{due},|B,Pin,20,{due},7|C,Pin,40,{due},0"
    made = plan(shop(routings=PIN, orders="Order,Product,Quantity,Due,Rank" + rows), iterations=10)
    assert ends(made) == {"C": 4, "B": 6, "A": 7}
    assert made.costs.lateness == (50 * (3 + 5 + 6) if due.endswith("01:00") else 0)


def test_work_starts_no_more_days_early_than_the_plant_wants():
    orders = "Order,Product,Quantity,Due|A,Pin,40,2026-03-12 12:00|B,Pin,40,"
    plant = shop(routings=PIN, orders=orders, settings="Setting,Value|Start at most days early,2")
    assert ends(plan(plant)) == {"A": 8 * 24 + 16, "B": 4}
    eager = plan(replace(plant, most_days_early=None))
    assert "more than 2 days before" in check_plan(plant, Situation(start=MONDAY), eager)[0]


def shifted(entry, by):
    later = {
        name: at(by + (t - MONDAY).total_seconds() / 3600)
        for name, t in vars(entry).items()
        if name in ("start", "end", "worker_until") and t
    }
    return replace(entry, **later)


@pytest.mark.parametrize(
    ("plant", "kind", "index", "change", "fault"),
    [
        (WORKER, "operations", 1, -1, "Setter has two things to do"),
        (WORKER, "operations", 0, {"worker": None}, "lacks its worker"),
        (WORKER, "operations", 0, {"worker_until": at(1)}, "lacks its worker"),
        (WORKER, "operations", 0, {"worker": "Nobody"}, "not one of its workers"),
        (WORKER, "operations", 1, 24, "outside the hours of Setter"),
        (SETTER, "operations", 0, {"worker_until": at(0.5)}, "lacks its worker"),
        (SETTER, "operations", 1, -0.5, "Setter has two things to do"),
        (SETTER, "operations", 1, 2, "Setter has two things to do"),
        (SETTER, "changeovers", 0, {"worker": None}, "no worker for the changeover"),
        (SETTER, "changeovers", 0, -1, "Saw has two things to do"),
        (SETTER, "changeovers", 0, {"order": "Z"}, "not among the orders"),
        (MOULD, "operations", 1, {"machine": "Lathe", "start": at(3)}, "2 of Mould are needed"),
        (MOULD, "operations", 0, {"tool": None}, "lacks its tool"),
        (DRYING, "waits", 0, {"end": at(21)}, "shorter than the 720 minutes"),
        (DRYING, "waits", 0, -1, "before the work ahead"),
        (DRYING, "waits", 0, 24, "before the work ahead"),
        (DRYING, "waits", 0, {"step": 1}, "cannot run on no machine"),
        (STOOL, "operations", 2, -1, "before the work ahead"),
        (RAILS, "operations", 1, {"start": at(0.5)}, "before its first transfer batch"),
        (RAILS, "operations", 0, {"end": at(8.5), "quantity": 85}, "too soon for its last"),
        (OVEN, "operations", 0, {"end": at(2.5)}, "shorter than the 180 minutes"),
    ],
)
def test_the_checker_finds_each_broken_rule(plant, kind, index, change, fault):
    made = plan(plant)
    entries = list(getattr(made, kind))
    old = entries[index]
    entries[index] = replace(old, **change) if isinstance(change, dict) else shifted(old, change)
    broken = replace(made, **{kind: tuple(entries)})
    assert fault in " ".join(check_plan(plant, Situation(start=MONDAY), broken))


def sheet(plant, title, **more):
    book = openpyxl.load_workbook(io.BytesIO(plan_workbook(plant, replace(plan(plant), **more))))
    header, *rows = book[title].iter_rows(min_row=3, values_only=True)
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_a_changeover_is_work_on_the_lists_of_its_machine_and_its_worker():
    assert [(row["Operation"], row["Worker"]) for row in sheet(SETTER, "Saw")] == [
        (None, "Setter"),
        ("Changeover from Pin", "Setter"),
        (None, "Setter"),
    ]
    assert [(row["Machine"], f"{row['End']:%H:%M}") for row in sheet(SETTER, "Setter")] == [
        ("Saw", "01:00"),
        ("Lathe", "02:00"),
        ("Saw", "03:30"),
        ("Saw", "04:30"),
    ]


def test_waits_tools_and_notes_are_in_the_workbook():
    assert [row["Operation"] for row in sheet(DRYING, "Waits")] == ["Dry"] * 3
    assert sheet(MOULD, "Saw")[0]["Tool"] == "Mould"
    assert sheet(OVEN, "Notes", notes=("Unread.",)) == [{"Note": "Unread."}]
