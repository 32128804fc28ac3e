import gzip

import pytest

from millwatch_planner.errors import InputError
from millwatch_planner.plant.frepple.conversion import import_frepple
from millwatch_planner.plant.frepple.durations import parse_duration
from millwatch_planner.tabular.spreadsheet import Page, workbook_bytes
from tests.planner.plant.frepple.models import (
    BUCKETS,
    SMALLEST,
    WEEKDAYS,
    imported,
    january,
    note,
    write,
)


def minutes_for_one(result):
    return result.plant.products[0].steps[0].options[0].minutes(1)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("01:30:00", 1.5),
        ("168:00:00", 168),
        ("30 d", 720),
        ("1,5 d", 36),
        ("2 04:00:00", 52),
        ("2d 04:00:00", 52),
        ("2 days, 4:00:00", 52),
        ("P2DT4H", 52),
        ("1900-01-02 04:00:00", 52),
        ("-1 d", -24),
    ],
)
def test_each_notation_of_a_duration_is_read(text, hours):
    assert parse_duration(text) == hours * 3600


def test_the_smallest_model_needs_only_the_note_on_its_bare_numbers(tmp_path):
    result = imported(tmp_path)
    (order,) = result.plant.orders
    assert (order.name, order.product, order.quantity, order.due) == ("A", "Pin", 10, january(11))
    assert (result.start, minutes_for_one(result)) == (january(4), 6)
    assert result.notes == [note(result, "read as seconds")]


def test_an_export_with_titles_for_names_gives_the_same_tables(tmp_path):
    folder = write(
        tmp_path / "titles",
        demand=None,
        operationresource=None,
        operation="Name;Type;Item;Duration Per Unit\nCut;time_per;Pin;00:06:00",
        **{"Operation resources (1)": "operation_id,OperationResource - resource\nCut,saw"},
    )
    orders = b"Name,Item,Due,Quantity\nA,Pin,2027-01-11,10"
    (folder / "sales order.part1.csv.gz").write_bytes(gzip.compress(orders))
    assert import_frepple(folder).files == imported(tmp_path / "fields").files


def test_a_workbooks_bare_numbers_are_days_if_its_parameter_or_the_user_says_so(tmp_path):
    def book(*parameters):
        sheets = {k: [line.split(",") for line in v.splitlines()] for k, v in SMALLEST.items()}
        sheets["parameter"] += parameters
        sheets["operation"][1][3] = 0.125
        path = tmp_path / "model.xlsx"
        path.write_bytes(workbook_bytes([Page(name, rows) for name, rows in sheets.items()]))
        return path

    assert minutes_for_one(import_frepple(book())) == pytest.approx(0.125 / 60)
    assert minutes_for_one(import_frepple(book(), in_days=True)) == 180
    assert minutes_for_one(import_frepple(book(["excel_duration_in_days", "true"]))) == 180


def test_times_are_on_the_plants_clock_and_in_the_models_date_format(tmp_path):
    folder = write(
        tmp_path,
        parameter="name,value\ncurrentdate,04-01-2027\ndate_format,day-month-year",
        demand="name,item,due,quantity\nA,Pin,11-01-2027 12:00:00,10",
    )
    result = import_frepple(folder, timezone="Europe/Berlin")
    assert (result.start, result.plant.orders[0].due) == (january(3, 23), january(11, 11))


def test_every_sheet_column_and_parameter_that_is_left_out_is_named(tmp_path):
    result = imported(
        tmp_path,
        forecast="name,item\nF,Pin",
        parameter=SMALLEST["parameter"] + "\nplan.autoFenceOperations,30",
        operation="name,type,item,duration_per,fence,batchwindow,colour\n"
        "Cut,time_per,Pin,360,2 d,0,red",
        demand="name,item,due,quantity,maxlateness\nA,Pin,2027-01-11,10,0\nB,Pin,2027-01-11,5,",
    )
    assert '"forecast.csv"' in note(result, "sheets and files are not read")
    assert '"colour"' in note(result, "columns of operation.csv are not read")
    assert "plan.autoFenceOperations" in note(result, "parameters are not read")
    assert note(result, '"fence"').endswith(': "Cut".')
    assert note(result, '"maxlateness"').endswith(': "A".')
    assert "batchwindow" not in " ".join(result.notes)


def test_all_mistakes_are_listed_with_their_row_and_column(tmp_path):
    with pytest.raises(InputError) as raised:
        imported(
            tmp_path,
            operation="name,type,item,duration\nCut,timed,Pin,10:00",
            operationresource="operation,resource,quantity\nCut,Saws,#N/A",
            demand="name,item,due,quantity\nA,Pin,soon,-1",
        )
    for expected in (
        'operation.csv, row 2, column "type": "timed" is not known',
        'row 2, column "duration": "10:00" is not a duration',
        '"Saws" is not in the sheet "resource". Did you mean "Saw"?',
        "the error #N/A",
        'demand.csv, row 2, column "due": "soon"',
        '"-1" must be 0 or more',
    ):
        assert expected in str(raised.value)


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"demand": None, "operation": None}, "has neither a sheet"),
        ({"resource": "name,owner\nSaw,Saws\nSaws,Saw"}, "among its own owners"),
        ({"operationdependency": "operation,blockedby\nCut,Cut"}, "waits for itself"),
    ],
)
def test_a_model_that_cannot_be_is_refused(tmp_path, sheets, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, **sheets)


def test_a_later_row_replaces_one_of_its_name_but_another_case_is_another_order(tmp_path):
    rows = "name,item,due,quantity\nA,Pin,2027-01-11,1\nA,Pin,2027-01-11,2\na,Pin,2027-01-11,3"
    result = imported(tmp_path, demand=rows)
    assert [(each.name, each.quantity) for each in result.plant.orders] == [("A", 2), ("a (2)", 3)]
    assert "demand.csv, row 2" in note(result, "replaced by a later one")


def test_a_name_with_a_separator_in_it_stays_whole(tmp_path):
    plant = imported(
        tmp_path,
        resource="name,maximum\nSaw; old,1",
        operationresource="operation,resource,quantity\nCut,Saw; old,1",
        operationmaterial="operation,item,quantity\nCut,Bar; 2 m,-1",
    ).plant
    assert (plant.machines[0].name, plant.materials[0].name) == ("Saw; old", "Bar; 2 m")


def test_a_bucket_of_a_misspelt_calendar_joins_it_or_is_named(tmp_path):
    holidays = "WEEK,2027-01-05,2027-01-06,0,1,,,,\nWeak,2027-01-06,2027-01-07,0,1,,,,"
    result = imported(
        tmp_path, resource="name,available\nSaw,Week", calendarbucket=BUCKETS + WEEKDAYS + holidays
    )
    assert [day.day for day in result.plant.closed_days] == [5]
    assert note(result, "Calendars that nothing uses").endswith(': "Weak".')


def test_a_lead_time_of_some_seconds_is_queried(tmp_path):
    result = imported(tmp_path, itemsupplier="item,supplier,leadtime\nBar,Mill,10\nOil,Mill,86400")
    assert note(result, "--durations days").endswith(': "10" (itemsupplier.csv).')
