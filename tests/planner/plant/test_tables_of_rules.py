"""The tables of parts, people, tools and purchases: what they mean, and that they read back."""

import csv
import io
import json
from datetime import date, datetime, time

import openpyxl
import pytest

from millwatch_planner.errors import InputError
from millwatch_planner.plant import (
    Plant,
    example_tables,
    from_document,
    plant_csv_files,
    plant_from_files,
    plant_from_rows,
    plant_workbook,
    to_document,
)
from tests.planner.plant.plants import MONDAY, at

EVERY_RULE = {
    "settings": "Setting,Value\nFormat version,2\nStart at most days early,3\nCurrency,EUR",
    "machines": "Machine,Group,Count,Efficiency %\nSaw,Cutters,2,\nOld saw,Cutters,,50\nOven,,,",
    "shifts": "Calendar,Days,Start,End,Valid from,Valid until\n"
    "Day,Mon-Fri,8:00,16:00,,\nDay,Sat,8:00,12:00,2026-03-07,2026-03-07",
    "workers": 'Worker,Skills,Calendar\nAnn,"Setter, Packer",Day\nBo,setter,',
    "tools": "Tool,Count\nJig,2",
    "routings": "Product,Step,Machine,Minutes per unit,Minutes per order,Units per load,"
    "Minutes per load,After,Transfer batch,Scrap %,Worker,Worker for,Tool\n"
    "Table,10,Cutters,1.125,10,,,,5,10,Setter,Setup,Jig\n"
    "Table,10,Saw 2,2,,,,,,,,,\n"
    "Table,20,Oven,,,100,60,none,,,,,\n"
    'Table,30,,,720,,,"10,20",,20,,,\n'
    "Leg,1,Saw,0.5,,,,,,,,,",
    "products": "Product,Family,Largest lot,Lead time days\nTable,Oak,50,\nLeg,Oak,0,\nLamp,,,4",
    "changeovers": "Machine,From,To,Minutes\nSaw,,,30\nSaw,Oak,Oak,5\nSaw,Oak,Leg,2",
    "materials": "Material,Supplier,Lead time days,Order multiple\nWood,Mill,10,6\nWax,,2,",
    "recipes": "Product,Material,Per unit,Step\nTable,Leg,4,20\nLeg,Wood,0.25,\nSet,Table,2,",
    "purchases": "Material,Quantity,Arrives\nWood,12,2026-03-03 12:00",
    "orders": "Order,Line,Product,Quantity,Due,Status,Delivered,Rank,Priority\n"
    "A,1,Table,50,2026-03-09,To Deliver,10,0,urgent\nA,2,Set,1,2026-03-09,,,,\n"
    "A,3,Gone,5,soon,Cancelled,,,\nB,1,Wax,3,2026-03-09,,,,\nC,1,Leg,4,2026-03-09,,4,,",
    "customers": "Customer,Address,Phone\nInn,1 High Street,+44 123",
    "holidays": "Date,Until,Machine,Worker\n2026-03-04,2026-03-06,Saw,\n2026-03-05,,,Ann",
    "downtime": "Machine,Start,End,Reason\nSaw,2026-03-02 09:00,2026-03-02,Blade",
}


def files(texts):
    return {f"{name}.csv": text.encode() for name, text in texts.items()}


def read(**replaced):
    return plant_from_files(files(EVERY_RULE | replaced))


PLANT = read()
TABLE = PLANT.find_product("Table")


def test_a_count_numbers_machines_which_their_name_and_their_group_stand_for():
    assert [each.name for each in PLANT.machines] == ["Saw 1", "Saw 2", "Old saw", "Oven"]
    minutes = {each.machine: PLANT.minutes(each, 8) for each in TABLE.steps[0].options}
    assert minutes == {"Saw 1": 19, "Saw 2": 16, "Old saw": 38}
    assert [(each.machine, each.end) for each in PLANT.downtime] == [
        ("Saw 1", at(24)),
        ("Saw 2", at(24)),
    ]


def test_steps_have_their_order_loads_waits_and_scrap():
    _, oven, drying = TABLE.steps
    assert TABLE.predecessors() == {10: (), 20: (), 30: (10, 20)}
    assert [oven.options[0].minutes(units) for units in (100, 101, 250)] == [60, 120, 180]
    assert (drying.options, drying.wait.minutes(9)) == ((), 720)
    assert TABLE.entering(72) == {10: 100, 20: 90, 30: 90}
    assert TABLE.entering(10) == {10: 15, 20: 13, 30: 13}  # whole pieces


def test_a_skill_finds_its_people_and_holidays_are_their_own():
    assert [each.name for each in PLANT.workers_for("Setter")] == ["Ann", "Bo"]
    assert [each.closed_days for each in PLANT.workers] == [(date(2026, 3, 5),), ()]
    assert [len(each.closed_days) for each in PLANT.machines] == [3, 3, 0, 0]
    assert PLANT.closed_days == ()
    overtime = PLANT.workers[0].shifts[1]
    assert [overtime.starts_on(date(2026, 3, day)) for day in (7, 14)] == [True, False]


def test_a_changeover_for_a_product_goes_before_its_familys():
    pairs = [("Table", "Leg"), ("Leg", "Table"), ("Lamp", "Leg"), ("Leg", "Leg")]
    assert [PLANT.changeover_minutes(PLANT.machines[0], *pair) for pair in pairs] == [2, 5, 30, 0]


def test_only_the_open_rest_of_each_line_is_made():
    assert [(each.name, each.quantity) for each in PLANT.orders] == [
        ("A/1", 40),
        ("A/2", 1),
        ("B", 3),
    ]
    assert [each.name for each in PLANT.closed_orders] == ["A/3", "C"]
    assert (PLANT.orders[0].priority, PLANT.orders[0].rank) == (10, 0)


def test_a_product_without_a_routing_is_a_kit_or_is_bought_as_is_an_ordered_material():
    assert [each.name for each in PLANT.products if each.is_kit] == ["Set"]
    assert {p.name: p.lead_time_days for p in PLANT.products if p.is_bought} == {
        "Lamp": 4,
        "Wax": 2,
    }
    assert [(each.name, each.location) for each in PLANT.suppliers] == [("Mill", None)]


def test_a_circle_of_parts_is_refused_with_its_members():
    with pytest.raises(InputError) as refusal:
        read(recipes="Product,Material,Per unit\nTable,Leg,4\nLeg,Set,1\nSet,Table,1")
    (line,) = str(refusal.value).splitlines()
    assert '"Table" needs "Leg", which needs "Set", which needs "Table"' in line


def test_every_rule_reads_back_from_files_a_workbook_and_a_stored_plant():
    assert plant_from_files(plant_csv_files(PLANT)) == PLANT
    assert plant_from_files({"plant.xlsx": plant_workbook(PLANT)}) == PLANT
    assert b"Saw,Cutters,,4,500,90,2,100" in plant_csv_files(PLANT)["machines.csv"]
    stored = from_document(Plant, json.loads(json.dumps(to_document(PLANT))))
    assert (stored, stored.notes) == (PLANT, PLANT.notes)


def as_a_spreadsheet_takes(text, heading):
    """A cell's value and format, once it is typed where the comma is the decimal mark."""
    try:
        number = float(text.replace(",", ".")) if heading != "Phone" else None
    except ValueError:
        number = None
    if number is not None:
        return (number / 100, "0.0%") if "%" in heading else (number, "General")
    if text[:4] == "2026":
        return datetime.fromisoformat(text), "dd.mm.yyyy hh:mm" if ":" in text else "dd.mm.yyyy"
    if heading in ("Start", "End") and text:
        return time(*map(int, text.split(":"))), "h:mm"
    return text or None, "General"


def as_workbook(tables):
    book = openpyxl.Workbook()
    for name, (header, *rows) in tables.items():
        sheet = book.create_sheet(name.upper())
        sheet.append(["", *header])
        for number, row in enumerate(rows, 2):
            for column, (text, heading) in enumerate(zip(row, header, strict=True), 2):
                cell = sheet.cell(number, column)
                cell.value, cell.number_format = as_a_spreadsheet_takes(text, heading)
    book.save(data := io.BytesIO())
    return {"plant.xlsx": data.getvalue()}


def as_german_csv(tables):
    def german(text, heading):
        value, style = as_a_spreadsheet_takes(text, heading)
        if isinstance(value, datetime):
            return f"{value:%d.%m.%Y %H:%M}" if ":" in style else f"{value:%d.%m.%Y}"
        if isinstance(value, float):
            return f"{text.replace('.', ',')} %" if "%" in style else f"{value:g}".replace(".", ",")
        return text

    saved = {}
    for name, (header, *rows) in tables.items():
        body = [list(map(german, row, header)) for row in rows]
        csv.writer(text := io.StringIO(), delimiter=";").writerows([["Stand KW 10"], header, *body])
        saved[f"{name.title()}.CSV"] = text.getvalue().encode("cp1252")
    return saved


@pytest.mark.parametrize("saved", [as_workbook, as_german_csv])
@pytest.mark.parametrize(
    "tables",
    [
        {name: list(csv.reader(text.splitlines())) for name, text in EVERY_RULE.items()},
        example_tables(MONDAY, example="workshop"),
    ],
    ids=["every rule", "workshop"],
)
def test_the_tables_are_the_same_plant_however_a_spreadsheet_saves_them(tables, saved):
    texts = {name: [list(map(str, row)) for row in rows] for name, rows in tables.items()}
    clean, other = plant_from_rows(tables), plant_from_files(saved(texts))
    assert (other, other.notes) == (clean, clean.notes)
