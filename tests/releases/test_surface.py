"""A program that was written for a released version works with this one."""

import json
from pathlib import Path

import pytest

from tests.releases import surface

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/gateway.json"))


@pytest.fixture(scope="module")
def present():
    return surface.describe()


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_nothing_that_a_release_offered_is_gone_and_nothing_new_is_needed(release, present):
    released = json.loads((release / surface.FILE).read_text("utf-8"))
    assert list(surface.breaks(released, present)) == []


@pytest.mark.parametrize(
    ("thing", "fact"),
    [
        ("millwatch demo", "--no-browser"),
        ("millwatch schedule", "--format = fjsp"),
        ("settings", "keep_readings_days"),
        ("GET /api/v1/alerts", "severity = critical"),
        ("GET /api/v1/plans/{id}", "answer.operations[].machine: string"),
        ("POST /api/v1/readings body .readings[]", ".temperature_c: number"),
        ("millwatch_planner.schedule.solve", "stop in place 1"),
        ("millwatch_planner.plant.Plan", ".deliveries.stops.site"),
    ],
)
def test_taking_something_away_is_a_break_and_adding_it_is_none(present, thing, fact):
    without = present | {thing: [each for each in present[thing] if each != fact]}
    assert list(surface.breaks(present, without)) == [f"{thing} lost {fact}"]
    assert list(surface.breaks(without, present)) == []


def test_a_new_need_and_a_missing_route_are_breaks():
    released = {"POST /a": ["needs x"], "GET /b": []}
    found = surface.breaks(released, {"POST /a": ["needs y"]})
    assert list(found) == ["POST /a now needs y", "GET /b is gone"]
