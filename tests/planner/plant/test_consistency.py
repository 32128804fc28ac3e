from dataclasses import replace
from datetime import datetime

import pytest

from millwatch_planner.errors import InputError
from millwatch_planner.plant import (
    Downtime,
    Order,
    Plan,
    Plant,
    Situation,
    Stop,
    compare_plans,
    from_document,
    to_document,
    what_if_down,
    what_if_ordered,
)
from millwatch_planner.plant.model import MaterialUse, Option, Step
from tests.planner.plant.plants import MONDAY, at, need, plan, plant

PLANT = plant()
ORDER, LID = PLANT.orders[0], PLANT.products[0]
NO_ZONE = datetime.fromisoformat("2026-03-04 12:00")
USES_LID = MaterialUse(material="Lid", per_unit=1)


def with_first_step(**changes):
    first, second = LID.steps
    return {"products": (replace(LID, steps=(replace(first, **changes), second)),)}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"orders": (replace(ORDER, product="Lids"),)}, 'not in the plant. Did you mean "Lid"'),
        ({"orders": (ORDER, ORDER)}, '2 orders are called "A"'),
        ({"orders": (replace(ORDER, due=NO_ZONE),)}, "has no time zone"),
        ({"machines": PLANT.machines[:1]}, 'Product "Lid" needs machine "Saw"'),
        (
            {"products": (replace(LID, steps=(Step(number=1, options=()),)),)},
            'Product "Lid" needs steps',
        ),
        ({"products": (replace(LID, materials=(USES_LID,)),)}, 'circle: "Lid" needs "Lid"'),
        (with_first_step(after=(2,)), "wait for each other in a circle: 1, 2"),
        (with_first_step(after=(7,)), "has no step 7"),
        (with_first_step(scrap_percent=100), 'yield after scrap of "Lid" must be more than 0'),
        (with_first_step(options=(Option(machine="Saw", worker="Ann"),)), 'needs worker "Ann"'),
        (with_first_step(options=(Option(machine="Saw", tool="Die"),)), 'needs tool "Die"'),
    ],
)
def test_a_plant_changed_in_code_is_refused_with_the_cause(changes, words):
    with pytest.raises(InputError, match=words):
        plan(replace(PLANT, **changes))


@pytest.mark.parametrize("hours", [-1, float("nan"), float("inf")])
def test_maintenance_needs_a_real_length(hours):
    with pytest.raises(InputError, match='maintenance of "Saw" cannot take'):
        plan(PLANT, needs=(need("Saw", 20, hours=hours),))


def test_a_what_if_without_a_zone_is_refused():
    question = PLANT, Situation(start=MONDAY)
    with pytest.raises(InputError, match="has no time zone"):
        what_if_down(*question, Downtime(machine="Saw", start=at(1), end=NO_ZONE), Stop(seconds=9))
    with pytest.raises(InputError, match="has no time zone"):
        what_if_ordered(
            *question, Order(name="B", product="Lid", quantity=1, due=NO_ZONE), Stop(seconds=9)
        )


def test_a_comparison_in_an_unknown_zone_is_refused():
    with pytest.raises(InputError, match='Did you mean "Europe/Berlin"'):
        compare_plans(Plan(start=MONDAY), Plan(start=MONDAY), timezone="Europe/Berlim")


@pytest.mark.parametrize("version", [True, "1", None])
def test_a_stored_plant_needs_a_whole_version(version):
    with pytest.raises(InputError, match="version: expected a whole number"):
        from_document(Plant, to_document(PLANT) | {"version": version})
