"""Schedules a shop around its shifts, downtime and maintenance.

Importing this package does not import numba; the first solve does.

How to state a rule:

- Machines differ in time, cost or quality: several `Choice`s in a `Step`.
- A job waits for its parts: `Job.after`.
- Steps run side by side, overlap, or wait for another job's step: `Link`s in `Step.after`.
- Paint dries, on no machine: `Step.wait`, and a `Wait` in the result.
- A step needs a person or a mould: `Worker` and `Choice.workers`; `Tool` and `Choice.tool`.
- A job cannot start yet, or should end by a date: `Job.release` or `Job.start_within`; `Job.due`
  and `Job.weight`.
- A changeover depends on what ran before: `Step.family`, `Machine.setups`,
  `Machine.default_setup`.
- A machine has shifts, or is down: `Machine.shifts`, `Machine.downtime`, `Step.pausable`.
- Maintenance must be done by a deadline: `Maintenance`, and a `Technician` for each person.
- Work is done, running or fixed by hand: a `Pin` on it or `Step.running`, and `Problem.now`.
- A replan should change little: `Problem.previous`, and `Objective.moved_place`, `moved_machine`
  or `moved_time`.
"""

from millwatch_planner.schedule.checker import check
from millwatch_planner.schedule.measures import measure
from millwatch_planner.schedule.precedence import Link
from millwatch_planner.schedule.problem import (
    Choice,
    Job,
    Machine,
    Maintenance,
    Objective,
    Pin,
    Problem,
    Step,
    Technician,
    Tool,
    Worker,
)
from millwatch_planner.schedule.solution import (
    Measures,
    Operation,
    Result,
    Schedule,
    Service,
    Wait,
)
from millwatch_planner.schedule.solver import Rule, dispatch, precompile, solve
from millwatch_planner.schedule.stored import from_document, to_document
from millwatch_planner.schedule.trade_off import Compromise, Front, find_front
from millwatch_planner.schedule.values import Window
from millwatch_planner.search.control import Progress, Stop

__all__ = [
    "Choice",
    "Compromise",
    "Front",
    "Job",
    "Link",
    "Machine",
    "Maintenance",
    "Measures",
    "Objective",
    "Operation",
    "Pin",
    "Problem",
    "Progress",
    "Result",
    "Rule",
    "Schedule",
    "Service",
    "Step",
    "Stop",
    "Technician",
    "Tool",
    "Wait",
    "Window",
    "Worker",
    "check",
    "dispatch",
    "find_front",
    "from_document",
    "measure",
    "precompile",
    "solve",
    "to_document",
]
