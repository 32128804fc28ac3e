"""A whole plant, read from its tables and planned in real times."""

from millwatch_planner.plant.changes import with_extra_machine, with_extra_worker, with_overtime
from millwatch_planner.plant.checks import check_plan
from millwatch_planner.plant.difference import Difference, compare_plans
from millwatch_planner.plant.exports.calendar import maintenance_calendar
from millwatch_planner.plant.exports.workbook import plan_workbook
from millwatch_planner.plant.model import Order, Plant
from millwatch_planner.plant.plan import Pin, Plan, Report
from millwatch_planner.plant.planning import make_plan, precompile
from millwatch_planner.plant.quotes import Quote, quote_order
from millwatch_planner.plant.similarity import similar_orders
from millwatch_planner.plant.situation import (
    Count,
    Downtime,
    MaintenanceDone,
    MaintenanceNeed,
    Situation,
)
from millwatch_planner.plant.stored import from_document, to_document
from millwatch_planner.plant.tables.account import ColumnMatch, Reading
from millwatch_planner.plant.tables.examples import example_plant, example_tables
from millwatch_planner.plant.tables.reading import (
    plant_from_files,
    plant_from_rows,
    preview_orders,
    preview_plant,
    read_plant,
)
from millwatch_planner.plant.tables.writing import plant_csv_files, plant_workbook
from millwatch_planner.plant.whatif import (
    WhatIf,
    pin_conflict,
    try_pin,
    what_if_changed,
    what_if_down,
    what_if_ordered,
)
from millwatch_planner.search.control import Progress, Stop

__all__ = [
    "ColumnMatch",
    "Count",
    "Difference",
    "Downtime",
    "MaintenanceDone",
    "MaintenanceNeed",
    "Order",
    "Pin",
    "Plan",
    "Plant",
    "Progress",
    "Quote",
    "Reading",
    "Report",
    "Situation",
    "Stop",
    "WhatIf",
    "check_plan",
    "compare_plans",
    "example_plant",
    "example_tables",
    "from_document",
    "maintenance_calendar",
    "make_plan",
    "pin_conflict",
    "plan_workbook",
    "plant_csv_files",
    "plant_from_files",
    "plant_from_rows",
    "plant_workbook",
    "precompile",
    "preview_orders",
    "preview_plant",
    "quote_order",
    "read_plant",
    "similar_orders",
    "to_document",
    "try_pin",
    "what_if_changed",
    "what_if_down",
    "what_if_ordered",
    "with_extra_machine",
    "with_extra_worker",
    "with_overtime",
]
