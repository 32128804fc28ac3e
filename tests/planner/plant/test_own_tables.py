"""Tables as people have them: other names and units, columns of their own, and slips."""

import io
from datetime import UTC, datetime

import openpyxl
import pytest

from millwatch_planner.errors import InputError
from millwatch_planner.plant import (
    ColumnMatch,
    plant_csv_files,
    plant_from_files,
    preview_orders,
    preview_plant,
)
from millwatch_planner.tabular.mistakes import MistakesError
from tests.planner.plant.plants import MONDAY

ROUTING = "Product,Step,Machine,Units per hour"
ORDER = "Order,Product,Quantity,Due"
TEXTS = {
    "machines": "Machine\nSaw",
    "routings": f"{ROUTING}\nPin,1,Saw,10\nRod,1,Saw,5",
    "orders": f"{ORDER}\nA,Pin,20,2026-03-01",
}


def files(**replaced):
    texts = (TEXTS | replaced).items()
    return {f"{name}.csv": text.encode() for name, text in texts if text}


def read(**replaced):
    return plant_from_files(files(**replaced))


def said(plant):
    return "\n".join(plant.notes)


def workbook(**replaced):
    book = openpyxl.Workbook()
    sheets = {name: [row.split(",") for row in text.splitlines()] for name, text in TEXTS.items()}
    for name, rows in (sheets | replaced).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return {"plant.xlsx": data.getvalue()}


def test_plain_tables_have_no_notes():
    assert read().notes == ()


@pytest.mark.parametrize(
    ("header", "cell", "minutes"),
    [
        ("Cycle time (s)", "90", 60),
        ("Seconds per piece", "90", 60),
        ("time_in_mins", "1.5", 60),
        ("Cycle time", "90 s", 60),
        ("Cycle time [h]", "0:01:30", 60),
        ("Units per minute", "2", 20),
        ("Units per hour (pcs/min)", "2", 20),
        ("Setup hours", "1.5", 90),
        ("Minutes per order (h)", "2", 120),
        ("Days per order", "2", 2880),
    ],
)
def test_a_unit_in_a_header_or_a_cell_is_obeyed(header, cell, minutes):
    plant = read(routings=f"Product,Step,Machine,{header}\nPin,1,Saw,{cell}")
    assert plant.products[0].steps[0].options[0].minutes(40) == minutes


@pytest.mark.parametrize("header", ["Hour rate", "Duration", "Minutes", "Cycle time (min/100)"])
def test_a_column_that_could_mean_two_things_is_named_and_not_guessed(header):
    plant = read(routings=f"{ROUTING},{header}\nPin,1,Saw,10,7\nRod,1,Saw,5,7")
    assert (plant, plant.notes) == (read(), (f'routings: the column "{header}" is not read.',))


def test_a_cycle_time_beside_a_rate_is_not_added_to_it():
    plant = read(routings=f"{ROUTING},Cycle time (s)\nPin,1,Saw,10,360\nRod,1,Saw,5,360")
    assert plant == read()
    assert "row 3" in said(plant)
    assert "row 2" not in said(plant)


@pytest.mark.parametrize(
    "export",
    [
        "ID,Customer,Status,% Delivered,Delivery Date,Item Code (Items),Quantity (Items),"
        "Delivered Qty (Items)\nSO-1,Inn,To Deliver and Bill,20,2026-03-01,Pin,30,10\n"
        ",,,,,Rod,5,0\nSO-0,Inn,Completed,100,2026-01-01,Old,1,1\n,,,,,Older,0,0",
        "Order Reference,Customer,Delivery Date,Status,Order Lines/Product,Order Lines/Quantity,"
        "Order Lines/Delivered\nSO-1,Inn,2026-03-01,Sales Order,[P7] Pin,30.0,10.0\n"
        ",,,,[Rod] Round rod,5.0,0.0\nSO-0,Inn,2026-01-01,Cancelled,Old,1.0,0.0",
    ],
    ids=["ERPNext", "Odoo"],
)
def test_an_erps_export_of_orders_is_read_against_a_plant(export):
    plant = preview_orders({"Export (3).csv": export.encode()}, read()).accepted()
    assert [(o.name, o.product, o.quantity, o.due, o.customer) for o in plant.orders] == [
        ("SO-1/Pin", "Pin", 20, MONDAY, "Inn"),
        ("SO-1/Rod", "Rod", 5, MONDAY, "Inn"),
    ]


def test_new_orders_keep_their_names_the_plants_conventions_and_only_their_own_notes():
    plant = read(
        orders="Order,Line,Product,Quantity,Colour\nA,1,Pin,2,red\nA,2,Rod,3,red",
        settings="Setting,Value\nDate order,dmy",
        columns="Table,Their name,Our name\norders,Termin,Due",
        prices="Product,Price\nPin,3",
    )
    export = {"x.csv": b"Order,Line,Product,Quantity,Termin\nA,2,Rod,4,01/03/2026"}
    for each in plant, plant_from_files(plant_csv_files(plant)):
        (order,) = preview_orders(export, each).accepted().orders
        assert (order.name, order.quantity, order.due) == ("A/2", 4, MONDAY)
    refreshed = preview_orders(export, plant).accepted()
    assert plant_from_files(plant_csv_files(refreshed)) == refreshed
    words = ["prices", "Colour", "no order has a due date"]
    assert [word in said(plant) for word in words] == [True, True, True]
    assert [word in said(refreshed) for word in words] == [True, False, False]


def test_tables_with_an_erps_names_and_no_step_numbers_are_read():
    plant = read(
        machines="",
        routings="",
        workstation="Workstation Name\nSaw",
        bom_operation="item,operation,time_in_mins,workstation\nPin,Cut,3,Saw\nPin,File,2,Saw",
        bom_item="item,item_code,qty,rate\nPin,Bar,2,15",
        materials="Item Code,Lead Time (weeks)\nBar,2",
    )
    (pin,) = plant.products
    assert [(s.number, s.options[0].minutes(10)) for s in pin.steps] == [(1, 30), (2, 20)]
    assert (pin.materials[0].per_unit, plant.materials[0].lead_time_days) == (2, 14)
    assert "0.1.0" not in said(plant)  # it could not read these


def test_the_columns_table_matches_names_and_tables_and_switches_a_column_off():
    plant = read(
        orders="",
        Auftraege="Nr,Teil,Menge,Due,Termin,Status\nA,Pin,20,2030-01-01,2026-03-01,Closed",
        routings="Product,Step,Machine,Takt\nPin,1,Saw,360",
        columns="Table,Their name,Our name\ntables,Auftraege,orders\norders,Nr,Order\n"
        "orders,Teil,Product\norders,Menge,Quantity\norders,Termin,Due\norders,Status,\n"
        "routings,Takt,Minutes per unit (s)\norders,Absent,Rank\norders,Nr,Nonsense",
    )
    assert plant.orders == read().orders
    assert plant.products[0].steps[0].options[0].minutes(10) == 60
    assert 'the columns "Due" and "Status" are not read' in said(plant)
    assert '"Nonsense" is not in orders' in said(plant)


def test_a_preview_gives_the_columns_to_match_even_with_mistakes():
    given = files(orders="Order,Product,Menge\nA,Pin,20", prices="Product,Price\nPin,3")
    reading = preview_plant(given)
    orders, prices = reading.tables[-2:]
    assert (orders.rows, orders.missing_columns, prices.table) == (1, ("Quantity",), None)
    assert [(c.read_as, c.samples) for c in orders.columns[1:]] == [
        ("Product", ("Pin",)),
        (None, ("20",)),
    ]
    with pytest.raises(MistakesError, match='no column "Quantity"'):
        reading.accepted()
    matched = preview_plant(given, matches=[ColumnMatch("orders", "menge", "Quantity")])
    assert matched.accepted().orders[0].quantity == 20


@pytest.mark.parametrize(
    ("table", "column", "cell"),
    [
        ("machines", "Count", "many"),
        ("machines", "Shift", "Nights"),
        ("machines", "Efficiency %", "0"),
        ("routings", "After", "9"),
        ("routings", "Scrap %", "100"),
        ("routings", "Setup time", "#REF!"),
        ("routings", "Operator", "yes"),
        ("routings", "Units per load", "50"),
        ("routings", "Worker for", "ever"),
        ("orders", "Delivered", "2026-02-01"),
        ("orders", "Rank", "first"),
        ("orders", "Status", "#N/A"),
    ],
)
def test_a_bad_value_in_a_column_that_was_once_passed_over_is_only_a_note(table, column, cell):
    header, first, *rest = TEXTS[table].splitlines()
    changes = {table: "\n".join([f"{header},{column}", f"{first},{cell}", *rest])}
    plant = read(**changes)
    assert plant == read()
    assert f'{table}, row 2, column "{column}"' in said(plant)
    with pytest.raises(MistakesError, match=f'row 2, column "{column}"'):
        read(**changes, settings="Setting,Value\nFormat version,2")


@pytest.mark.parametrize("table", ["workers", "tools", "purchases", "downtime", "columns"])
def test_a_table_of_ones_own_with_one_of_our_new_names_is_only_a_note(table):
    plant = read(**{table: "When,What\nMonday,coffee"})
    assert plant == read()
    assert "The table is not read" in said(plant)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"routings": f"{ROUTING}\nPin,1,Saw,10\nPni,2,Saw,5"}, 'nothing needs "Pni"'),
        ({"shifts": "Calendar,Days,Start,End\nDay,Mon,8,16"}, 'nothing works to "Day"'),
        ({"orders": "Order,Product,Quantity\nA,Pin,1"}, "no order has a due date"),
        ({"products": "Product,Stock\nPin,5"}, 'the stock of "Pin" serves orders'),
        ({"orders": f"{ORDER},Status\nA,Pin,1,,Done"}, 'passed them over: "Status" in orders'),
        ({"products": "Product\nNut", "orders": f"{ORDER}\nA,Nut,1,"}, 'lead time for "Nut"'),
        ({"routings": f"{ROUTING}\nPin,1,,10"}, "has a rate but no machine"),
        ({"routings": f"{ROUTING},After\nPin,1,Saw,1,2\nPin,2,Saw,1,"}, "1, 2 wait for each other"),
        ({"holidays": "Date,Worker\n2026-03-02,Nobody"}, 'worker "Nobody" is not in'),
        ({"holidays": "Date\n2026-03-02"}, 'holidays do not stop "Saw"'),
        ({"settings": "Setting,Value\nFuel price,9"}, '"Fuel price" is not read'),
        ({"workers": "\n"}, "workers.csv: this file is empty"),
        ({"recipes": "Product,Material,Per unit\nPeg,Rod,1"}, 'recipes: nothing needs "Peg"'),
        ({"memo": 'never "closed\n"quote'}, "memo.csv: this file is not read"),
        (
            {
                "machines": "Machine\nSaw\nLoom",
                "routings": f"{ROUTING},Operation\nPin,1,Saw,1,Cut\nPin,1,Loom,1,Sew",
            },
            'is "Cut" and "Sew"',
        ),
    ],
)
def test_what_looks_like_a_slip_is_told(changes, words):
    assert words in said(read(**changes))


def test_an_error_or_a_formula_with_no_result_in_a_workbook_is_a_mistake():
    orders = [ORDER.split(","), ["A", "Pin", 1, "#N/A"], ["B", "Pin", 1, "=TODAY()"]]
    with pytest.raises(MistakesError) as refusal:
        plant_from_files(workbook(orders=orders))
    assert [(each.row, each.column) for each in refusal.value.mistakes] == [(2, "Due"), (3, "Due")]
    with pytest.raises(InputError, match="holds the error #N/A"):
        read(orders=f"{ORDER}\nA,Pin,1,#N/A")


def test_thousands_typed_as_text_follow_the_workbooks_other_text_and_its_numbers_do_not():
    header = ["Order", "Product", "Quantity", "Priority"]
    rows = [header, ["A", "Pin", "1.500", "1,5"], ["B", "Pin", 1.125, 2]]
    plant = plant_from_files(workbook(orders=rows))
    assert [each.quantity for each in plant.orders] == [1500, 1.125]
    assert '"1.500" in the column "Quantity" is text' in said(plant)


def test_a_line_that_a_program_wrote_with_a_point_keeps_its_name():
    plant = read(orders="Order,Line,Product,Quantity\nA,1.0,Pin,2\nA,2.0,Pin,3")
    assert [each.name for each in plant.orders] == ["A/1", "A/2"]


def test_a_day_whose_last_midnight_the_clocks_skip_ends_when_they_jump():
    plant = read(
        settings="Setting,Value\nTime zone,Africa/Cairo", orders=f"{ORDER}\nA,Pin,1,2027-04-29"
    )
    assert plant.orders[0].due == datetime(2027, 4, 29, 22, tzinfo=UTC)


WIRE = "Material,Lead time days\nWire,5"


def coming(plant):
    return [(each.name, each.quantity, each.arrives.day) for each in plant.purchases]


def test_purchases_that_are_received_cancelled_or_not_placed_do_not_come():
    rows = "A,Wire,40,2026-03-03,To Receive,15\nB,Wire,9,2026-03-03,,9\nC,Gone,9,,Cancelled,0"
    rows += "".join(f"\nD,Wire,9,2026-03-03,{status}," for status in ("Received", "To Bill", "RFQ"))
    plant = read(materials=WIRE, purchases=f"PO,Item,Qty,ETA,Status,Received qty\n{rows}")
    assert coming(plant) == coming(plant_from_files(plant_csv_files(plant))) == [("A", 25, 3)]
    assert "5 rows are received" in said(plant)
    assert '"To Receive" count as on their way' in said(plant)


def test_the_lines_of_an_exported_purchase_share_its_head():
    purchases = (
        "Order Reference,Status,Expected Arrival,Order Lines/Product,Order Lines/Quantity\n"
        "P1,Purchase Order,2026-03-04,[W] Wire,5\n,,,[W] Wire,6\n"
        "P2,Cancelled,2026-03-05,[W] Wire,7\n,,,[W] Wire,8"
    )
    assert coming(read(materials=WIRE, purchases=purchases)) == [("P1", 5, 4), ("P1", 6, 4)]


@pytest.mark.parametrize("column", ["Worker", "Tool"])
@pytest.mark.parametrize(
    ("cell", "held"),
    [("Bo, Al", "Al"), ("Al + Bo", "Al"), ("2 x Al", "Al"), ("Bo and Cy", "Bo and Cy")],
)
def test_a_cell_with_several_workers_or_tools_is_told_of(column, cell, held):
    plant = read(routings=f'{ROUTING},{column}\nPin,1,Saw,10,"{cell}"\nRod,1,Saw,5,Al')
    assert getattr(plant.find_product("Pin").steps[0].options[0], column.lower()) == held
    assert f'"{cell}" seems to be several' in said(plant)


def test_a_listed_name_with_a_comma_is_one_person():
    plant = read(
        routings=f'{ROUTING},Worker\nPin,1,Saw,10,"Li, Al"', workers='Worker,Skills\n"Li, Al",'
    )
    assert "several" not in said(plant)


@pytest.mark.parametrize(
    ("columns", "cells", "minutes"),
    [
        ("Operation Time,Fixed Time", "6,1", 6),
        ("Operation Time,Fixed Time", "6,0", 120),
        ("Operation Time,Fixed Time", "6,15", 135),
        ("Cycle time (ms)", "1500", 0.5),
        ("Load size,Minutes per load", "8,10", 30),
    ],
)
def test_the_time_for_twenty_pieces(columns, cells, minutes):
    plant = read(routings=f"Product,Step,Machine,{columns}\nPin,1,Saw,{cells}")
    assert plant.find_product("Pin").steps[0].options[0].minutes(20) == pytest.approx(minutes)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"orders": "Order,Product,Quantity (1000 pcs)\nA,Pin,6"}, '"1000 pcs" in'),
        ({"routings": f"{ROUTING},Minutes per order (Std)\nPin,1,Saw,10,2"}, '"Std" in'),
        ({"routings": f"{ROUTING},Scrap rate\nPin,1,Saw,10,0.2"}, "0.2%, and not as 20%"),
        ({"routings": f"{ROUTING},Minutes per load\nPin,1,Saw,,60"}, '"Pin" is one load'),
        (
            {
                "recipes": "Product,Material,Quantity (g)\nPin,Wire,200",
                "materials": "Material,Stock (kg)\nWire,10",
            },
            "different units",
        ),
    ],
)
def test_a_number_that_may_mean_something_else_is_told_of(tables, words):
    assert words in said(read(**tables))
