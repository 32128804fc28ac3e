"""Checks a plan against the plant, in real times and with no help from the searches."""

from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.checks.goods import goods_faults
from millwatch_planner.plant.checks.listing import Listing
from millwatch_planner.plant.checks.machines import machine_faults
from millwatch_planner.plant.checks.routings import routing_faults
from millwatch_planner.plant.checks.workers import worker_faults
from millwatch_planner.plant.model import Plant
from millwatch_planner.plant.plan import Plan
from millwatch_planner.plant.situation import Situation


def check_plan(plant: Plant, situation: Situation, plan: Plan) -> list[str]:
    """A sentence for each rule that the plan breaks.

    What is over by the plan's start is history, and is not held to today's rates and shifts.
    A deadline, a due date or a stock's minimum may be impossible to keep, so none is a rule.
    """
    availability = Availability(plant, situation)
    if plan.start != availability.start:
        return [f"The plan starts at {plan.start}, not at {availability.start}."]
    work = Listing(plant, plan)
    return list(work.unknown_work()) or [
        *routing_faults(work, situation),
        *machine_faults(availability, situation, work),
        *worker_faults(availability, work),
        *goods_faults(plant, situation, plan),
    ]
