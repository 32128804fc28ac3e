import json
from datetime import datetime

import icalendar
import openpyxl
import pytest

from millwatch_gateway.api.planning.plan_views import Plan
from millwatch_planner.plant import example_plant, plant_csv_files, read_plant
from tests.commands import run_main
from tests.planner.plant.plants import MONDAY, at, plant

SEARCH = ["--start", "2026-03-02T00:00Z", "--iterations", "4", "--workers", "1"]


@pytest.fixture
def millwatch(capsys, tmp_path, monkeypatch):
    """Runs a command in a folder that holds the small plant, as `small`."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small").mkdir()
    for name, data in plant_csv_files(plant()).items():
        (tmp_path / "small" / name).write_bytes(data)

    def run(*arguments, status=0):
        ended = run_main(capsys, *arguments)
        assert ended.status == status, ended.err
        return ended.err if status else ended.out

    return run


@pytest.mark.parametrize("form", [[], ["--xlsx"]])
@pytest.mark.parametrize("example", ["bags", "workshop", "minimal"])
def test_init_writes_the_example(millwatch, example, form):
    chosen = [] if example == "bags" else ["--example", example]
    when = ["--start", "2026-03-02T09:00", "--timezone", "Asia/Tokyo"]
    millwatch("init", "new/plant", *chosen, *when, *form)
    written = read_plant("new/plant")
    assert written == example_plant(MONDAY, timezone="Asia/Tokyo", example=example)
    assert written.notes == ()


def test_the_minimal_example_is_three_tables_and_a_column_that_is_added_is_named(
    millwatch, tmp_path
):
    millwatch("init", "least", "--example", "minimal", "--start", "2026-03-02")
    names = {each.name for each in (tmp_path / "least").iterdir()}
    assert names == {"machines.csv", "routings.csv", "orders.csv"}
    (tmp_path / "least" / "machines.csv").write_text("Machine,Colour\nSaw,red\nLathe,green\n")
    assert 'the column "Colour" is not read' in millwatch("plan", "least", *SEARCH)


def test_the_workshop_is_planned_on_time_with_what_to_buy(millwatch):
    millwatch("init", "shop", "--example", "workshop", "--start", "2026-03-02")
    text = " ".join(millwatch("plan", "shop", *SEARCH).split())
    assert "Late orders: 0 of 11." in text
    assert "Galvanise (sent out) 1 72.0" in text
    assert all(each in text for each in ("Changeover hours", "Welder 2", "Frame jig", "Bush 16"))
    assert "Worktop 8 Joinery" in text  # 24 benches, less 2 on the shelf, 4 tops and 10 on order


@pytest.mark.parametrize("name", ["Orders.xlsx", "machines.csv", "plant.xlsx"])
def test_init_leaves_a_folder_with_a_table_as_it_is(millwatch, tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert "Nothing was written" in millwatch("init", ".", status=2)
    assert {each.name for each in tmp_path.iterdir()} == {name, "small"}
    assert (tmp_path / name).read_text() == "mine"


def test_the_example_is_planned_with_its_trips_and_exported(millwatch, tmp_path):
    millwatch("init", "bags", "--start", "2026-03-02")
    options = ["--maintain", "extruder-1=24h", "--xlsx", "plan.xlsx", "--ics", "plan.ics"]
    plan = Plan(**json.loads(millwatch("plan", "bags", *SEARCH, *options, "--json")))
    assert all(each.delivered for each in plan.orders)
    assert plan.pickups
    (event,) = icalendar.Calendar.from_ical((tmp_path / "plan.ics").read_bytes()).walk("VEVENT")
    assert event.end == plan.maintenance[0].end <= at(24)
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Punch 1"]
    assert sheet.max_row - 3 == sum(
        each.machine == "Punch 1" for each in (*plan.operations, *plan.changeovers)
    )


def test_a_plan_is_printed_as_tables(millwatch):
    lines = [" ".join(line.split()) for line in millwatch("plan", "small", *SEARCH).splitlines()]
    assert {"Press 1 10.0 Mon 02 Mar 10:00", "A Mon 02 Mar 12:00"} <= set(lines)


@pytest.mark.parametrize("outage", ["Press=4h", "press=1h..2026-03-02T05:00", "Press=1h..4h"])
def test_a_machine_that_is_out_for_four_hours_delays_its_order_by_four(millwatch, outage):
    plan = json.loads(millwatch("plan", "small", *SEARCH, "--down", outage, "--json"))
    assert datetime.fromisoformat(plan["orders"][0]["end"]) == at(16)
    assert {each["step"] for each in plan["difference"]["moved"]} == {1, 2}


def test_a_quote_without_past_orders_still_has_the_schedules_date(millwatch):
    ask = ["quote", "small", "--product", "tray", "--quantity", "100", *SEARCH]
    quote = json.loads(millwatch(*ask, "--due", "1h", "--json"))
    assert (quote["scheduled_at"], quote["estimated_at"]) == ("2026-03-02T01:00:00Z", None)
    assert "No past order is at least 60% like it." in millwatch(*ask)
    assert ", in 6 min." in millwatch(*ask, "--quantity", "10", "--due", "6min")
    assert "That is 1 min late." in millwatch(*ask, "--quantity", "10", "--due", "5min")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plan nowhere", "does not exist"),
        ("plan small/orders.csv", "is not a workbook"),
        ("plan small --start soon", '--start "soon" is not a time'),
        ("plan small --start 03/04/2026", "can mean two days"),
        ("plan small --timezone Mars", "is not a time zone"),
        ("plan small --down Pres=4h", 'Did you mean "Press"?'),
        ("plan small --down Press", "needs a machine and a time"),
        ("plan small --down Press=2020-01-01", "must end after"),
        ("plan small --xlsx small/orders.xlsx", "would be read as one of the plant's tables"),
        ("plan small --ics small/orders.csv", "ends in .ics"),
        ("quote small --product Lids --quantity 5", 'Did you mean "Lid"?'),
        ("quote small --product Lid --quantity nan", "--quantity must be over 0"),
        ("init small/orders.csv", "is a file"),
    ],
)
def test_wrong_input_is_named(millwatch, arguments, message):
    assert message in millwatch(*arguments.split(), status=2)
