import json
from pathlib import Path

import pytest

from millwatch_planner.errors import InputError
from millwatch_planner.schedule import Window, from_document, to_document
from tests.planner.schedule.shops import with_every_feature

EXAMPLE = Path(__file__).parents[3] / "examples" / "workshop.json"


@pytest.mark.parametrize("seed", range(10))
def test_problem_survives_json(seed):
    for problem in with_every_feature(seed, shortest_setup=0):
        assert from_document(json.loads(json.dumps(to_document(problem)))) == problem


def test_version_1_still_opens():
    extruder = from_document(json.loads(EXAMPLE.read_text())).machines[0]
    assert (extruder.shifts[0], extruder.setup("black", "clear")) == (Window(6, 22), 3)


def test_mistake_is_named_by_its_path():
    document = json.loads(EXAMPLE.read_text())
    document["jobs"][1]["steps"][0]["choices"][0]["time"] = 2.5
    with pytest.raises(InputError, match=r"shop.json, jobs\[1\].steps\[0\].choices\[0\].time"):
        from_document(document, name="shop.json")
