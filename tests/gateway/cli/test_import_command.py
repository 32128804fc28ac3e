import pytest

from millwatch_planner.plant import read_plant
from tests.commands import run_main
from tests.planner.plant.frepple.models import january, write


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
