import csv
import json
from datetime import UTC, date, datetime, time

import openpyxl
import pytest

from millwatch_planner.errors import InputError
from millwatch_planner.plant import (
    Plant,
    example_tables,
    from_document,
    plant_from_files,
    plant_from_rows,
    read_plant,
    to_document,
)
from millwatch_planner.route import LatLon
from millwatch_planner.tabular.mistakes import MistakesError
from tests.planner.plant.plants import MONDAY, plant, tables

DEMO = example_tables(MONDAY, timezone="Europe/Berlin")


def mistakes(rows):
    with pytest.raises(InputError) as refusal:
        plant_from_rows(rows)
    return str(refusal.value).splitlines()


def test_a_folder_saved_with_semicolons_and_titles_is_the_same_plant(tmp_path):
    for name, (header, *rows) in DEMO.items():
        rows = [[str(c).replace(".", ",") if isinstance(c, float) else c for c in r] for r in rows]
        with open(tmp_path / f"{name.title()}.csv", "w", encoding="utf-16", newline="") as file:
            body = [row[::-1] for row in [[each.upper() for each in header], *rows]]
            csv.writer(file, delimiter=";").writerows([["Week 10"], [], *body])
    assert read_plant(tmp_path) == plant_from_rows(DEMO)


def test_a_workbook_with_real_dates_and_times_is_the_same_plant(tmp_path):
    def native(cell):
        for kind in (time, datetime):
            if ":" in str(cell) and (kind is time) == (len(cell) == 5):
                return kind.fromisoformat(cell)
        return cell

    book = openpyxl.Workbook()
    for name, rows in DEMO.items():
        sheet = book.create_sheet(name.title())
        for row in rows:
            sheet.append([native(cell) for cell in row])
    book.save(tmp_path / "plant.xlsx")
    assert read_plant(tmp_path / "plant.xlsx") == plant_from_rows(DEMO)


def test_all_mistakes_are_listed_at_once_and_none_twice():
    found = mistakes(
        tables(
            settings=[["Setting", "Value"], ["Time zone", "Europe/Berlim"], ["Format version", 3]],
            shifts=[["Calendar", "Days", "Start", "End"], ["Days", "Mon-Fry", "6", "25:00"]],
            machines=[["Machine", "Calendar"], ["Press", "Day"], ["Saw", ""], ["saw", ""]],
            routings=[
                ["Product", "Step", "Machine", "Units per hour"],
                ["Lid", 1, "Pres", 100],
                ["Lid", 2, "Saw", "fast"],
                ["Lid", 3, "Saw", ""],
            ],
            orders=[
                ["Order", "Product", "Quantity", "Priorty"],
                ["A", "Lids", 10, 1],
                ["B", "Lid", -1, 1],
            ],
        )
    )
    assert {line.split(":")[0] for line in found[1:]} == {
        'settings, row 2, column "Value"',
        'settings, row 3, column "Value"',
        'shifts, row 2, column "Days"',
        'shifts, row 2, column "End"',
        'machines, row 2, column "Calendar"',
        'machines, row 4, column "Machine"',
        'routings, row 2, column "Machine"',
        'routings, row 3, column "Units per hour"',
        'routings, row 4, column "Units per hour"',
        'orders, column "Priorty"',
        'orders, row 2, column "Product"',
        'orders, row 3, column "Quantity"',
    }
    assert found[0] == "12 mistakes:"
    assert any(line.endswith('"Lids" is not in routings. Did you mean "Lid"?') for line in found)


def test_a_missing_table_is_one_mistake():
    assert mistakes(tables(machines=[])) == [
        'The plant: there is no table "machines". Add it as a sheet or a file.'
    ]


def test_a_misspelt_optional_table_is_not_passed_over():
    (line,) = mistakes(tables(changovers=[["Machine", "Minutes"], ["Press", 5]]))
    assert '"changeovers"' in line


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon-Fri", (0, 1, 2, 3, 4)),
        ("Sat to Mon", (0, 5, 6)),
        ("tues, Thursday", (1, 3)),
        ("weekends", (5, 6)),
    ],
)
def test_days_are_read_as_people_write_them(text, days):
    read = plant(
        shifts=[["Calendar", "Days", "Start", "End"], ["Late", text, "2:30 PM", "24:00"]],
        machines=[["Machine", "Calendar"], ["Press", "late"], ["Saw", ""]],
    )
    (shift,) = read.machines[0].shifts
    assert (shift.weekdays, shift.start, shift.end) == (days, time(14, 30), time(0))


def test_an_order_due_on_a_date_is_due_when_that_local_day_ends():
    read = plant(
        settings=[["Setting", "Value"], ["Time zone", "europe/berlin"]],
        orders=[["Order", "Product", "Qty", "Due date"], ["A", "lid", 5, "31.07.2026"]],
    )
    assert read.orders[0].due == datetime(2026, 7, 31, 22, tzinfo=UTC)


def test_a_machines_own_row_goes_before_its_groups():
    read = plant(
        machines=[["Machine", "Group"], ["Old", "Presses"], ["New", "Presses"]],
        routings=[
            ["Product", "Step", "Machine", "Units per hour"],
            ["Lid", 1, "New", 300],
            ["Lid", 1, "Presses", 100],
            ["Tray", 1, "Presses", 100],
        ],
        changeovers=[
            ["Machine", "From", "To", "Minutes"],
            ["New", "", "", 5],
            ["Presses", "", "", 20],
            ["Presses", "Tray", "Lid", 45],
        ],
    )
    options = read.products[0].steps[0].options
    assert {each.machine: each.units_per_hour for each in options} == {"Old": 100, "New": 300}
    old, new = read.machines
    assert [each.changeover_minutes("Lid", "Tray") for each in (old, new)] == [20, 5]
    assert [new.changeover_minutes(before, "Lid") for before in ("Tray", "Lid")] == [45, 0]


def test_a_stored_plant_opens_whole():
    demo = plant_from_rows(DEMO)
    assert from_document(Plant, json.loads(json.dumps(to_document(demo)))) == demo


def test_version_1_of_the_stored_form_opens():
    document = json.loads("""{"format": "millwatch plant", "version": 1, "name": "",
        "timezone": "UTC", "technicians": null,
        "machines": [{"name": "Press", "group": null, "maintenance_hours": 4.0, "changeovers": [],
                      "shifts": [{"weekdays": [0], "start": "06:00:00", "end": "14:00:00"}]}],
        "products": [{"name": "Lid", "steps": [{"number": 1, "operation": "", "may_pause": true,
            "options": [{"machine": "Press", "units_per_hour": 100, "minutes_per_order": 0}]}]}],
        "orders": [{"name": "A", "product": "Lid", "quantity": 1000, "customer": "", "priority": 1,
                    "due": "2026-03-02T00:00:00Z", "release": null}]}""")
    opened = from_document(Plant, document)
    assert opened.orders[0].due == MONDAY
    assert opened.machines[0].shifts[0].end == time(14)
    assert opened.steps_of(opened.orders[0])[0].options[0].minutes(1000) == 600


def test_a_later_stored_form_is_refused_by_its_version():
    with pytest.raises(InputError, match="has version 3"):
        from_document(Plant, to_document(plant()) | {"version": 3})


@pytest.mark.parametrize(("named", "zone"), [("", "Europe/Berlin"), ("Asia/Tokyo", "Asia/Tokyo")])
def test_the_given_time_zone_holds_only_where_the_tables_name_none(named, zone):
    rows = tables(settings=[["Setting", "Value"], ["Time zone", named]])
    assert plant_from_rows(rows, timezone="Europe/Berlin").timezone == zone


def files(**replaced):
    texts = {
        "machines": "Machine\nPress\n",
        "routings": "Product,Step,Machine,Units per hour\nLid,1,Press,100\n",
        "orders": "Order,Product,Quantity\nA,Lid,5\n",
    }
    return {f"{name}.csv": text.encode() for name, text in (texts | replaced).items()}


def places(refusal):
    return {(each.table, each.row, each.column) for each in refusal.value.mistakes}


def test_mistakes_in_the_tables_of_stocks_and_vehicles_are_listed_by_place():
    with pytest.raises(MistakesError) as refusal:
        plant_from_files(
            files(
                settings="Setting,Value\nX km,0\nY km,0\nTechnician calendar,Days\nSpeeed,4\n",
                customers="Customer,X,Y,Opens,Closes\nBakery,1,2,9:00,8:00\nHotel,,3,,\n",
                suppliers="Supplier,Latitude,Longitude\nMill,48.1,11.5\nhotel,95,11.5\n",
                materials="Material,Supplier\nSteel,Mill\nLid,\nTin,Mil\n",
                recipes="Product,Material,Per unit\nLid,Steel,2\nLid,steel,3\nLid,Gold,1\n",
                managed_stock="Customer,Product,Daily use,Minimum,Maximum\nBakery,Lid,5,10,12\n",
                vehicles="Vehicle,Capacity,Count\nVan,10,1.5\n",
                roads="From,To,Km\nPlant,Bakery,3\nBakery,Bakery,1\nMoon,Plant,9\n",
                holidays="Date\n2026-02-30\n",
                past_orders="Order,Product,Qty,Started,Finished\nP,Old,1,2026-01-05,2026-01-02\n",
                orders="Order,Product,Quantity,Customer\nA,Lid,5,Bakerry\nB,Lid,5,Walk-in\n",
            )
        )
    assert places(refusal) == {
        ("settings.csv", 4, "Value"),
        ("settings.csv", 5, "Setting"),
        ("customers.csv", 2, "Closes"),
        ("customers.csv", 3, "X"),
        ("suppliers.csv", 2, "X km"),
        ("suppliers.csv", 3, "Supplier"),
        ("suppliers.csv", 3, "Latitude"),
        ("materials.csv", 2, "Supplier"),  # no vehicle makes pick-ups
        ("materials.csv", 3, "Material"),
        ("materials.csv", 4, "Supplier"),
        ("recipes.csv", 3, "Material"),
        ("recipes.csv", 4, "Material"),
        ("managed_stock.csv", 2, "Maximum"),
        ("vehicles.csv", 2, "Count"),
        ("roads.csv", 3, "To"),
        ("roads.csv", 4, "From"),
        ("holidays.csv", 2, "Date"),
        ("past_orders.csv", 2, "Finished"),
        ("orders.csv", 2, "Customer"),
    }


def test_vehicles_need_the_plants_location():
    with pytest.raises(MistakesError, match="vehicles start at the plant"):
        plant_from_files(files(vehicles="Vehicle,Capacity\nVan,10\n"))


def test_a_file_that_cannot_be_read_is_one_mistake_beside_the_others():
    with pytest.raises(MistakesError) as refusal:
        plant_from_files(files(machines='Machine\n"Press\n', orders="Order,Product,Qty\nA,Lid,x"))
    assert places(refusal) == {("machines.csv", None, None), ("orders.csv", 2, "Qty")}


def test_a_table_that_is_there_twice_is_refused():
    with pytest.raises(MistakesError, match=r"orders\.csv is the same table"):
        plant_from_files(files(Order="Order,Product,Quantity\nB,Lid,5\n"))


def test_a_folder_may_hold_lock_files_and_files_of_the_plants_own(tmp_path):
    for name, data in files(notes='never "closed\n"quote').items():
        (tmp_path / name).write_bytes(data)
    (tmp_path / "~$orders.xlsx").write_bytes(b"\x01" * 100)
    assert read_plant(tmp_path) == plant_from_files(files())


@pytest.mark.parametrize("row", ["Shop;48,137;-1,575", "Shop;48.137;-1.575"])
def test_coordinates_with_three_decimals_are_never_thousands(row):
    read = plant_from_files(files(customers=f"Customer;Lat;Lon\n{row}\n"))
    assert read.customers[0].location == LatLon(48.137, -1.575)


def test_a_date_that_can_mean_two_days_is_settled_by_a_setting_or_another_table():
    doubtful = {"holidays": "Date\n03/04/2026\n"}
    with pytest.raises(MistakesError, match="date order"):
        plant_from_files(files(**doubtful))
    told = plant_from_files(files(**doubtful, settings="Setting,Value\nDate order,dmy\n"))
    shown = plant_from_files(files(**doubtful, orders="Order,Item,Qty,Due\nA,Lid,5,3/25/2026"))
    assert (told.closed_days, shown.closed_days) == ((date(2026, 4, 3),), (date(2026, 3, 4),))


def test_a_customer_that_differs_by_its_number_is_another_and_not_a_slip():
    read = plant_from_files(
        files(
            customers="Customer,X,Y\nCorner shop 11,1,2\n",
            orders="Order,Product,Qty,Customer\nA,Lid,5,Corner shop 12\nB,Lid,5,CORNER-SHOP 11\n",
        )
    )
    assert [each.customer for each in read.orders] == ["Corner shop 12", "Corner shop 11"]


def test_decimals_in_one_file_settle_thousands_in_another():
    orders = 'Order,Product,Quantity\nA,Lid,"42,000"\n'
    with pytest.raises(MistakesError, match="decimals or thousands"):
        plant_from_files(files(orders=orders))
    read = plant_from_files(files(orders=orders, products="Product,Size\nLid,0.25\n"))
    assert read.orders[0].quantity == 42000


def test_a_date_that_lost_its_format_is_still_that_date():
    read = plant_from_files(files(orders="Order,Item,Qty,Due,Release\nA,Lid,5,46082,46083.25\n"))
    assert (read.orders[0].due, read.orders[0].release) == (MONDAY, MONDAY.replace(hour=6))


@pytest.mark.parametrize(("last", "count"), [("Total,4,6", 2), ("Total,9,1", 3)])
def test_a_customer_named_total_is_told_from_a_row_of_sums(last, count):
    read = plant_from_files(files(customers=f"Customer,X,Y\nInn,1,2\nSpa,3,4\n{last}\n"))
    assert len(read.customers) == count


def test_rows_may_be_dicts_but_nothing_else_passes_for_a_row():
    tables = example_tables(datetime(2026, 3, 2, tzinfo=UTC))
    as_dicts = {
        name: [dict(zip(header, row, strict=False)) for row in rows]
        for name, (header, *rows) in tables.items()
    }
    assert plant_from_rows(as_dicts) == plant_from_rows(tables)
    for wrong in {"Machine": ["Press"]}, [["Machine"], {"Machine": "Press"}], [1]:
        with pytest.raises(InputError, match='"machines" must be lists of cells'):
            plant_from_rows(tables | {"machines": wrong})


def test_a_damaged_byte_in_a_name_is_a_mistake_and_not_another_name():
    given = files(orders="Order,Product,Quantity,Customer\nA,Lid,5,Café Müller Sübé\n")
    given["orders.csv"] = given["orders.csv"].replace("é ".encode(), b"\xe9 ")
    with pytest.raises(MistakesError, match=r'row 2, column "Customer": a character .* damaged'):
        plant_from_files(given)
