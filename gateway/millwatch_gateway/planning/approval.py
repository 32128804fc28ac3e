"""The deadline by which a plan must be approved."""

import math

from millwatch_planner.plant import Plan

GRACE_SECONDS = 900.0
"""How far the floor may have followed the old plan where the new one differs."""
LONGEST_WAIT_SECONDS = 86_400.0


def approve_by(in_force: Plan | None, proposed: Plan, now: float) -> float:
    """The floor follows the plan in force meanwhile, so the proposal holds while the two agree."""
    differing = _events(proposed) ^ (_events(in_force) if in_force else set())
    ahead = (time for time, _ in differing if time >= proposed.start.timestamp())
    parting = max(min(ahead, default=math.inf), now)
    return min(parting + GRACE_SECONDS, now + LONGEST_WAIT_SECONDS)


def _events(plan: Plan) -> set[tuple[float, object]]:
    """What the plan has people do, and when."""
    events: set[tuple[float, object]] = set()
    for work in plan.operations:
        events.add((work.start.timestamp(), ("start", work.machine, work.order, work.step)))
        events.add((work.end.timestamp(), ("end", work.machine, work.order, work.step)))
    events.update((each.start.timestamp(), each) for each in plan.changeovers)
    events.update((each.order_by.timestamp(), each.material) for each in plan.purchases)
    events.update((slot.start.timestamp(), slot.machine) for slot in plan.maintenance)
    events.update((trip.start.timestamp(), trip) for trip in (*plan.deliveries, *plan.pickups))
    return events
