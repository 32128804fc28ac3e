"""A release promises these names for good. Add one only on purpose, and never take one away."""

from importlib import import_module

import pytest

PUBLIC = {
    "errors": """
        ClusterError InputError NoSolutionError
    """,
    "plant": """
        Count Difference Downtime MaintenanceDone MaintenanceNeed Order Pin Plan Plant Quote
        Report Situation WhatIf check_plan compare_plans example_plant example_tables
        from_document maintenance_calendar make_plan pin_conflict plan_workbook plant_csv_files
        plant_from_files plant_from_rows plant_workbook precompile quote_order read_plant
        similar_orders to_document try_pin what_if_down what_if_ordered
    """,
    "route": """
        Depot Destination LatLon Measures Plan Point Problem Product Progress Result Route
        Shortage Site Stock Stop Supply Vehicle Visit check from_document measure precompile solve
        to_document
    """,
    "schedule": """
        Choice Compromise Front Job Machine Maintenance Measures Objective Operation Pin Problem
        Progress Result Rule Schedule Service Step Stop Technician Window check dispatch
        find_front from_document measure precompile solve to_document
    """,
}


@pytest.mark.parametrize("package", PUBLIC)
def test_the_public_names_are_those_promised(package):
    module = import_module(f"millwatch_planner.{package}")
    assert sorted(module.__all__) == sorted(PUBLIC[package].split())
    assert all(hasattr(module, name) for name in module.__all__)
