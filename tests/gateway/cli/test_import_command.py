import json

import pytest

from millwatch_planner.plant import read_plant
from tests.commands import run_main
from tests.planner.plant.frepple.models import BUCKETS, WEEKDAYS, january, write


def test_an_imported_model_is_planned_from_its_current_date(capsys, tmp_path):
    """Ten legs at 6 min wait two days for their bar, then 8 h of assembly pause for the night."""
    source = write(
        tmp_path / "model",
        location="name,available\nWorks,Week",
        calendarbucket=BUCKETS + WEEKDAYS,
        resource="name,location\nSaw,Works\nOperator,Works",
        operation="name,type,item,duration_per\nCut,time_per,Leg,360\nJoin,time_per,Stool,5760",
        operationresource="operation,resource\nCut,Saw\nCut,Operator\nJoin,Operator",
        operationmaterial="operation,item,quantity\nCut,Bar,-1\nJoin,Leg,-2",
        itemsupplier="item,supplier,leadtime,sizeminimum\nBar,Mill,2 d,25",
        demand="name,item,due,quantity\nA,Stool,2027-01-11,5",
    )
    plant = str(tmp_path / "plant")
    told = json.loads(run_main(capsys, "import", "frepple", str(source), plant, "--json").out)
    assert told["start"] == "2027-01-04T00:00:00Z"
    assert "read as seconds" in told["notes"][0]
    search = ["--start", told["start"], "--iterations", "2", "--workers", "1", "--json"]
    plan = json.loads(run_main(capsys, "plan", plant, *search).out)
    assert plan["orders"][0]["end"] == "2027-01-07T09:00:00Z"
    assert [(each["material"], each["quantity"]) for each in plan["purchases"]] == [("Bar", 25)]


@pytest.mark.parametrize("form", [[], ["--xlsx"]])
def test_import_writes_tables_once_and_never_over_them(capsys, tmp_path, form):
    folder = tmp_path / "plant"
    command = ["import", "frepple", str(write(tmp_path / "model")), str(folder), *form]
    assert "--start 2027-01-04T00:00" in run_main(capsys, *command).out
    assert read_plant(folder).orders[0].due == january(11)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    again = run_main(capsys, *command, "--durations", "days")
    assert (again.status, "Nothing was written" in again.err) == (2, True)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_model_with_a_mistake_writes_nothing(capsys, tmp_path):
    source = write(tmp_path / "model", demand="name,item,due\nA,Pin,2027-01-11")
    ended = run_main(capsys, "import", "frepple", str(source), str(tmp_path / "plant"))
    assert (ended.status, 'there is no column "quantity"' in ended.err) == (2, True)
    assert not (tmp_path / "plant").exists()
