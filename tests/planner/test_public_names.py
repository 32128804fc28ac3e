"""A release promises the public names for good, which tests/releases holds it to."""

import inspect
from importlib import import_module
from typing import get_args, get_type_hints

import pytest

from millwatch_planner.search.cluster.session import Cluster

FUNCTIONS = {
    "plant": """
        check_plan compare_plans example_plant example_tables from_document maintenance_calendar
        make_plan pin_conflict plan_workbook plant_csv_files plant_from_files plant_from_rows
        plant_workbook precompile preview_orders preview_plant quote_order read_plant
        similar_orders to_document try_pin
        what_if_changed what_if_down what_if_ordered with_extra_machine with_extra_worker
        with_overtime
    """,
    "route": "check from_document measure precompile solve to_document",
    "schedule": "check dispatch find_front from_document measure precompile solve to_document",
}
# A plant is built from its tables, so its parts and a plan's are read but never named.
PLANT_CLASSES = """
    ColumnMatch Reading
    Count Difference Downtime MaintenanceDone MaintenanceNeed Order Pin Plan Plant Progress Quote
    Report Situation Stop WhatIf
"""


def own_classes(hint):
    if inspect.isclass(hint) and hint.__module__.startswith("millwatch_"):
        yield hint
    for argument in hint if isinstance(hint, list) else get_args(hint):
        yield from own_classes(argument)


def methods(kind):
    members = (getattr(kind, name) for name in dir(kind) if not name.startswith("_"))
    return filter(inspect.isfunction, (getattr(each, "fget", each) for each in members))


@pytest.mark.parametrize("package", FUNCTIONS)
def test_the_public_names_are_the_functions_and_the_classes_that_they_take_and_give(package):
    module = import_module(f"millwatch_planner.{package}")
    functions = FUNCTIONS[package].split()
    waiting, reached = [getattr(module, name) for name in functions], set()
    while waiting:
        for hint in get_type_hints(waiting.pop()).values():
            for kind in set(own_classes(hint)) - reached - {Cluster}:  # users give its address
                reached.add(kind)
                waiting += [kind, *methods(kind)]
    if package == "plant":
        reached = {kind for kind in reached if kind.__name__ in PLANT_CLASSES.split()}
    assert all(getattr(module, kind.__name__) is kind for kind in reached)
    assert set(module.__all__) - {"Rule"} == {*functions, *(kind.__name__ for kind in reached)}
