import csv
import io
from dataclasses import fields, replace
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from millwatch_planner.plant import (
    example_plant,
    model,
    plant_csv_files,
    plant_from_files,
    plant_from_rows,
    plant_workbook,
)
from millwatch_planner.plant.tables.schema import LAYOUT, NEW_TABLES, SETTINGS
from millwatch_planner.plant.tables.writing import plant_tables
from tests.planner.plant.plants import MONDAY, plant


def copies(original):
    return [
        plant_from_files(plant_csv_files(original)),
        plant_from_files({"plant.xlsx": plant_workbook(original)}),
    ]


def test_the_example_fills_every_table_and_reads_back_as_itself():
    original = example_plant(MONDAY, timezone="America/Sao_Paulo")
    filled = {name for name, rows in plant_tables(original).items() if len(rows) > 1}
    assert filled == set(LAYOUT) - set(NEW_TABLES)
    assert copies(original) == [original, original]


@pytest.mark.parametrize(
    ("kind", "headings", "elsewhere"),
    [
        ("Machine", LAYOUT["machines"], "shifts changeovers closed_days one_of"),
        ("Product", LAYOUT["products"], "steps materials"),
        ("Order", LAYOUT["orders"], ""),
        ("PastOrder", LAYOUT["past orders"], ""),
        ("Material", LAYOUT["materials"], ""),
        ("Customer", LAYOUT["customers"], "location closed_days stocks"),
        ("ManagedStock", LAYOUT["managed stock"], ""),
        ("Vehicle", LAYOUT["vehicles"], ""),
        ("Road", LAYOUT["roads"], ""),
        (
            "Plant",
            SETTINGS,
            "machines products orders past_orders closed_days technician_shifts materials"
            " customers suppliers vehicles location roads workers tools downtime purchases"
            " closed_orders column_matches notes",
        ),
    ],
)
def test_every_field_of_a_plant_has_its_place_in_the_tables(kind, headings, elsewhere):
    names = {each.name for each in fields(getattr(model, kind))}
    assert names - {each.field for each in headings} == set(elsewhere.split())


def test_groups_with_exceptions_and_sites_by_degrees_read_back():
    original = plant(
        settings=[["Setting", "Value"], ["Latitude", 48.137], ["Longitude", 11.575]],
        machines=[["Machine", "Group"], ["Old", "Presses"], ["Saw", "Saw"], ["New", "Presses"]],
        routings=[
            ["Product", "Step", "Machine", "Units per hour", "Minutes per order"],
            ["Lid", 10, "New", 1 / 3, 5],
            ["Lid", 10, "Presses", 1.234, ""],
            ["Lid", 20, "Saw", "", 7],
        ],
        changeovers=[["Machine", "To", "Minutes"], ["New", "", 0], ["Presses", "Lid", 20]],
        customers=[["Customer", "Lat", "Lon"], ["Plant", 48.2, 11.6], ["Total", 48.3, 11.7]],
        roads=[["From", "To", "Km"], ["", "Plant", 9]],
    )
    assert [each.name for each in original.customers] == ["Plant", "Total"]
    assert copies(original) == [original, original]


def test_midnights_and_the_hour_that_repeats_read_back():
    base = plant(settings=[["Setting", "Value"], ["Time zone", "Europe/Berlin"]])
    midnight = datetime(2026, 10, 24, 22, tzinfo=UTC)
    moments = [midnight + timedelta(minutes=30 * step) for step in range(9)]
    moments += [midnight + timedelta(seconds=1), midnight - timedelta(milliseconds=1)]
    orders = [replace(base.orders[0], name=str(t), due=t, release=t) for t in moments]
    original = replace(base, orders=tuple(orders))
    assert copies(original) == [original, original]


@settings(max_examples=25, deadline=None)
@given(st.text("aé漢😀 =+-@'\";,|\t\n<>&_0x1", min_size=1, max_size=12).map(str.strip))
@example("=1+1")
@example("'=1+1")
@example("007")
@example("<r>a</r>")
@example("_x0041_")
@example("a;b;c")
def test_any_text_reads_back_and_is_never_a_formula(text):
    base = plant()
    original = replace(base, name=text, orders=(replace(base.orders[0], customer=text),))
    assert copies(original) == [original, original]
    book = openpyxl.load_workbook(io.BytesIO(plant_workbook(original)))
    assert all(cell.data_type != "f" for row in book["Orders"] for cell in row)
    rows = csv.reader(io.StringIO(plant_csv_files(original)["orders.csv"].decode()))
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)


def test_a_plant_with_no_orders_reads_back():
    original = replace(plant(), orders=())
    assert plant_from_rows(plant_tables(original)) == original
    assert copies(original) == [original, original]
