from dataclasses import replace

import pytest

from millwatch_planner.plant import Downtime, MaintenanceNeed, Plan, Situation, check_plan
from millwatch_planner.plant.plan import Completion, Maintenance, Operation
from tests.planner.plant.plants import MONDAY, at, plant

SHOP = plant(
    settings=[["Setting", "Value"], ["Technicians", 1]],
    shifts=[["Calendar", "Days", "Start", "End"], ["Days", "daily", "00:00", "20:00"]],
    machines=[["Machine", "Calendar"], ["Press", "Days"], ["Saw", ""]],
    changeovers=[["Machine", "Minutes"], ["Press", 60]],
    orders=[
        ["Order", "Product", "Quantity", "Release"],
        ["A", "Lid", 1000, ""],
        ["B", "Tray", 100, "2026-03-02 10:45"],
    ],
)


def work(order, step, machine, start, end):
    product, quantity = {"A": ("Lid", 1000), "B": ("Tray", 100)}[order]
    times = {"start": at(start), "end": at(end)}
    return Operation(
        order=order, step=step, machine=machine, product=product, quantity=quantity, **times
    )


def slot(machine, start, end):
    return Maintenance(machine=machine, start=at(start), end=at(end), deadline=at(30))


def written(*operations, maintenance=(), start=MONDAY):
    ends = {each.order: each.end for each in sorted(operations, key=lambda each: each.end)}
    orders = tuple(Completion(order=o, customer="", due=None, end=end) for o, end in ends.items())
    return Plan(start=start, operations=operations, maintenance=maintenance, orders=orders)


A1, A2, B1 = (
    work("A", 1, "Press", 0, 10),
    work("A", 2, "Saw", 10, 12),
    work("B", 1, "Press", 11, 12),
)
GOOD = written(A1, A2, B1)
PRESS = MaintenanceNeed(machine="Press", deadline=at(30))


def test_a_sound_plan_passes():
    assert check_plan(SHOP, Situation(start=MONDAY), GOOD) == []


@pytest.mark.parametrize(
    ("plan", "situation", "fault"),
    [
        (written(A1, B1), {}, "makes 0 of 1000"),
        (written(A1, A2, replace(B1, step=2)), {}, "not among the orders"),
        (written(A1, A2, work("B", 1, "Saw", 12, 13)), {}, "cannot run on Saw"),
        (written(A1, work("A", 2, "Saw", 9, 11), B1), {}, "before the work ahead"),
        (written(A1, work("A", 2, "Saw", 10, 11), B1), {}, "shorter than the 120 minutes"),
        (written(A1, A2, work("B", 1, "Press", 10.8, 12)), {}, "changeover"),
        (written(A1, A2, work("B", 1, "Press", 10.5, 12)), {}, "release"),
        (written(A1, A2, work("B", 1, "Press", 19.5, 21)), {}, "outside the shifts"),
        (replace(GOOD, orders=()), {}, "The end given"),
        (written(A1, A2, B1, maintenance=(slot("Saw", 8, 12),)), {}, "two things"),
        (GOOD, {"downtime": (Downtime(machine="saw", start=at(11), end=at(15)),)}, "is down"),
        (GOOD, {"needs": (PRESS,)}, "gets none"),
        (replace(GOOD, maintenance=(slot("Press", 12, 13),)), {"needs": (PRESS,)}, "too short"),
        (
            replace(GOOD, maintenance=(slot("Press", 12, 16),)),
            {"needs": (replace(PRESS, urgent=True),)},
            "must stop at once",
        ),
        (
            replace(GOOD, maintenance=(slot("Press", 12, 16), slot("Saw", 15, 19))),
            {},
            "2 technicians",
        ),
        (replace(GOOD, start=at(1)), {"start": at(1)}, "before the plan's start"),
        (
            written(A1, work("A", 2, "Saw", 13, 15), B1, start=at(13)),
            {"start": at(13), "previous": GOOD},
            "Work done on step 2 of order A is missing",
        ),
    ],
)
def test_each_broken_rule_is_found(plan, situation, fault):
    assert fault in " ".join(check_plan(SHOP, Situation(**{"start": MONDAY} | situation), plan))
