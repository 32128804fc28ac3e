from dataclasses import replace

import pytest

from millwatch_planner.route import (
    Break,
    Compartment,
    Depot,
    Point,
    Product,
    Supply,
    Vehicle,
    Window,
)
from millwatch_planner.route.oneday.orders import plain_orders
from tests.planner.route.problems import around_depot, site

SHOP = site(demand=10, opening=4, minimum=1)
DEAR_DEPOT = [Product(supply=Supply(opening=50, holding_cost=1))]


def test_an_order_is_what_the_site_lacks():
    found = plain_orders(around_depot([site("idle"), SHOP], products=[Product(size=2, weight=3)]))
    assert found.orders == [(1, SHOP, {"goods": 7}, 14, 21)]


def test_a_dear_depot_leaves_no_choice_if_the_sites_have_no_more_room():
    assert plain_orders(around_depot([site(demand=10, maximum=10)], products=DEAR_DEPOT))


@pytest.mark.parametrize(
    "change",
    [
        {"days": 2},
        {"split_visits": True},
        {"depot": Depot(location=Point(0, 0), closed=[0])},
        {"products": DEAR_DEPOT},
        {"products": [Product(supply=Supply(opening=6))]},
        {"products": [Product(ready=5)]},
        {"sites": [site(demand=10, shortage_cost=1)]},
        {"sites": [site(demand=10, maximum=9)]},
        {"sites": [site(demand=10, tolerance=0.1)]},
        {"sites": [site(demand=10, closed=[0])]},
        {"sites": [site(demand=101)]},
        {"sites": [replace(SHOP, windows=[Window(0, 20), Window(30, 40)])]},
        {"vehicles": [Vehicle("van", 100, days_off=[0])]},
        {"vehicles": [Vehicle("van", 100, trips=2)]},
        {"vehicles": [Vehicle("van", 100, free_until=50)]},
        {"vehicles": [Vehicle("van", 100, break_=Break(time=1, earliest=2, latest=3))]},
        {"vehicles": [Vehicle("van", 100, compartments=[Compartment(100)])]},
    ],
)
def test_a_choice_of_quantities_a_shortage_or_another_rule_is_left_to_the_general_search(change):
    assert plain_orders(replace(around_depot([SHOP]), **change)) is None
