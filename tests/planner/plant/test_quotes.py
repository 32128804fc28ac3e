import math

import pytest

from millwatch_planner.plant import Order, Situation, quote_order, similar_orders
from millwatch_planner.plant.similarity import closeness, similarity
from millwatch_planner.schedule import Stop
from tests.planner.plant.plants import MONDAY, at, plant

HEADER = ["Order", "Product", "Quantity", "Started", "Finished"]


def past(*cases):
    rows = [[name, *what, at(-500), at(-500 + hours)] for name, *what, hours in cases]
    return {"past orders": [HEADER, *rows]}


def test_the_papers_sum_gives_its_similarity_and_lead_time():
    share = similarity([2.895095 / 10] * 10)
    assert share == pytest.approx(0.838, abs=0.0005)
    assert 1443.25 * share == pytest.approx(1209.67, abs=0.005)


def test_closeness_falls_with_the_difference_and_stops_at_zero():
    assert [closeness(old, 4) for old in (4, 3, 5, 8, 20)] == [1, 0.75, 0.75, 0, 0]


def test_an_equal_order_is_wholly_similar_and_an_unlike_one_is_not_used():
    cases = past(("Half", "Lid", 500, 20), ("Same", "Lid", 1000, 30), ("Far", "Tray", 9000, 90))
    same, half = similar_orders(plant(**cases), Order(name="N", product="Lid", quantity=1000))
    assert (same.order, same.similarity, same.estimate_hours) == ("Same", 1, 30)
    equal, halved = sum(map(math.sqrt, (0.25, 0.15, 0.1))), sum(map(math.sqrt, (0.3, 0.2)))
    share = ((equal + halved * math.sqrt(0.5)) / (equal + halved)) ** 2
    assert (half.similarity, half.estimate_hours) == pytest.approx((share, 20 * share))


def quote(**order):
    """Order A takes the press for ten hours and the saw for two, and is due just then."""
    orders = [["Order", "Product", "Quantity", "Due"], ["A", "Lid", 1000, at(12)]]
    busy = plant(orders=orders, **past(("Old", "Tray", 300, 5)))
    new = Order(name="N", product="Tray", quantity=300, **order)
    return quote_order(busy, Situation(start=MONDAY), new, Stop(iterations=6), workers=1)


def test_a_quote_gives_the_schedules_date_beside_the_past_orders():
    found = quote()
    assert (found.scheduled_at, found.estimated_at, found.delayed) == (at(13), at(5), ())


def test_a_rush_order_names_the_orders_that_it_makes_late():
    found = quote(due=at(3), priority=10)
    assert (found.scheduled_at, found.late_hours) == (at(3), 0)
    assert [(each.order, each.late_hours) for each in found.delayed] == [("A", 3)]
