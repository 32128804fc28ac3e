import io
from dataclasses import replace
from datetime import UTC, datetime

import icalendar
import openpyxl

from millwatch_planner.plant import Plan, example_plant, maintenance_calendar, plan_workbook
from millwatch_planner.plant.model import Machine
from millwatch_planner.plant.plan import Call, Completion, Load, Maintenance, Operation, Trip
from millwatch_planner.tabular.spreadsheet import safe_titles
from tests.planner.plant.plants import MONDAY, at

FORMULA = '=HYPERLINK("x")'
PLANT = replace(
    example_plant(MONDAY, timezone="Europe/Berlin"),
    machines=(Machine(name="A/B"), Machine(name="orders")),
)
SLOT = Maintenance(machine="A/B", start=at(8), end=at(10), deadline=at(12), reason="Hot;\nvery, é")
CALL = Call(site="Bakery", arrival=at(8), loads=(Load(item="Lid", quantity=5, order=FORMULA),))
PLAN = Plan(
    start=at(2),
    operations=tuple(
        Operation(
            order=name, step=1, machine="A/B", start=at(a), end=at(b), product="Lid", quantity=5
        )
        for name, a, b in [("Done", 0, 1), (FORMULA, 1, 6), ("Later", 10, 11)]
    ),
    maintenance=(SLOT,),
    orders=(Completion(order=FORMULA, customer="+49 89", due=at(23), end=at(6)),),
    deliveries=(
        Trip(day=at(7).date(), vehicle="Van", start=at(7), end=at(9), km=8, cost=8, stops=(CALL,)),
    ),
)


def berlin(hour):
    return datetime(2026, 3, 2, hour, tzinfo=UTC).replace(tzinfo=None)


def book():
    return openpyxl.load_workbook(io.BytesIO(plan_workbook(PLANT, PLAN)))


def events(plan, sequence=0):
    feed = maintenance_calendar(PLANT, plan, stamp=MONDAY, sequence=sequence)
    return icalendar.Calendar.from_ical(feed).walk("VEVENT")


def test_a_machines_list_has_what_is_ahead_in_order_on_the_plants_clock():
    rows = list(book()["A B"].iter_rows(min_row=4, values_only=True))
    assert [(row[0], row[2] or row[5]) for row in rows] == [
        (berlin(2), FORMULA),
        (berlin(9), "Maintenance"),
        (berlin(11), "Later"),
    ]


def test_a_driver_gets_each_stop_with_its_load():
    (row,) = book()["Deliveries"].iter_rows(min_row=4, values_only=True)
    assert row == (1, "Van", berlin(8), 1, "Bakery", berlin(9), "Lid", 5, FORMULA, berlin(10))


def test_no_cell_is_a_formula_or_a_link():
    cells = [cell for sheet in book() for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == FORMULA} == {"s"}
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)


def test_sheet_names_keep_excels_rules():
    long = "Injection moulding machine number "
    assert safe_titles(["Orders", "orders", "'[?]'", "History", f"{long}1", f"{long}2"]) == [
        "Orders",
        "orders (2)",
        "Sheet",
        "History (2)",
        "Injection moulding machine numb",
        "Injection moulding machine (2)",
    ]
    assert safe_titles(["😀" * 20]) == ["😀" * 15]


def test_an_event_has_the_slots_times_and_its_reason_on_one_line():
    (event,) = events(PLAN)
    assert (event.start, event.end, event["summary"]) == (at(8), at(10), "Maintenance: A/B")
    assert event["description"].startswith("Hot; very, é It should be done by 2026-03-02 13:00")


def test_a_slot_that_moves_keeps_its_identity():
    moved = replace(SLOT, start=at(3), end=at(5), deadline=at(6))
    (before,), (after,) = events(PLAN, 1), events(replace(PLAN, maintenance=(moved,)), 2)
    assert (after["uid"], after["sequence"]) == (before["uid"], 2)


def test_each_slot_has_an_identity_of_its_own():
    slots = SLOT, replace(SLOT, machine="orders"), replace(SLOT, start=at(30), end=at(31))
    assert len({each["uid"] for each in events(replace(PLAN, maintenance=slots))}) == 3
