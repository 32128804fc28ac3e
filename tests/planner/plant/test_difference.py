from millwatch_planner.plant import Plan, compare_plans
from millwatch_planner.plant.plan import Maintenance
from tests.planner.plant.plants import at


def test_a_machine_that_must_stop_now_is_not_said_to_stop_when_a_technician_is_free():
    slot = Maintenance(machine="Press", start=at(4), end=at(6), deadline=at(0), urgent=True)

    [sentence] = compare_plans(Plan(start=at(0)), Plan(start=at(0), maintenance=(slot,))).summary

    assert sentence.startswith("Press stops now, and waits for its maintenance on Mon")
