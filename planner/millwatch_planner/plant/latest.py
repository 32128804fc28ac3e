"""Tells of the orders that a plan cannot make by their latest time."""

from dataclasses import replace

from millwatch_planner.common.names import quoted
from millwatch_planner.plant.model import Plant
from millwatch_planner.plant.plan import Plan
from millwatch_planner.plant.wording import say_length, say_time


def noting_missed_latest(plant: Plant, plan: Plan) -> Plan:
    """The plan, with a note for each such order."""
    limits = {order.name: order.latest for order in plant.orders}
    missed = (
        f"Order {quoted(each.order)} misses its latest time, {say_time(latest, plant.zone)}, by "
        f"{say_length(each.end - latest)}."
        for each in plan.orders
        if (latest := limits.get(each.order)) and each.end > latest
    )
    return replace(plan, notes=(*plan.notes, *missed))
