from types import SimpleNamespace

import pytest

from millwatch_planner.plant import Situation, Stop, example_plant, make_plan
from millwatch_planner.plant.budget import Budget
from tests.planner.plant.plants import MONDAY


@pytest.mark.parametrize(
    ("stop", "iterations"),
    [
        (Stop(seconds=600), [None, 1]),
        (Stop(seconds=1e-9), [1]),
        (Stop(seconds=0), [0]),
        (Stop(seconds=600, when=lambda: True), [0]),
    ],
)
def test_a_search_that_never_began_gets_an_iteration_unless_none_is_wanted(stop, iterations):
    asked = []

    def slow_to_start(problem, stop, **options):
        asked.append(stop.iterations)
        return SimpleNamespace(stopped_by="seconds", iterations=0)

    Budget(stop, 0, 1, None).run(slow_to_start, None, 0.5)
    assert asked == iterations


def test_the_example_has_no_late_order_even_when_the_time_is_up_before_the_search():
    plan = make_plan(example_plant(MONDAY), Situation(start=MONDAY), Stop(seconds=1e-9), workers=1)
    assert [each.order for each in plan.orders if each.lateness] == []
