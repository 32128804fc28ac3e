from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from millwatch_planner.plant.model import Material, Site, Vehicle
from millwatch_planner.route import Point
from tests.planner.plant.netting.joinery import bought, coming, ends, joinery, opening, order
from tests.planner.plant.plants import at, plan


def buying(*orders, purchases=(), **bar):
    bar = Material(name="Bar", **{"lead_time_days": 10} | bar)
    return joinery(*orders, materials=(bar,), purchases=purchases)


def fetching(*orders, lorry=None, **bar):
    return replace(
        buying(*orders, supplier="Mill", **bar),
        location=Point(0, 0),
        suppliers=(Site(name="Mill", location=Point(5, 0)),),
        vehicles=(Vehicle(name="Lorry", use="pickups", **{"capacity": 1000} | (lorry or {})),),
    )


def test_work_waits_for_the_lead_time():
    made = plan(buying(stock=15))
    assert (ends(made), bought(made)) == ({"A": 246}, [(25, 0, 240, "A")])


def test_a_purchase_is_placed_as_late_as_the_work_allows():
    assert bought(plan(buying(order(release=at(300))))) == [(40, 60, 300, "A")]


def test_an_open_purchase_spares_a_new_one():
    made = plan(buying(purchases=(coming("Bar", 50, 60),)))
    assert (ends(made), bought(made)) == ({"A": 66}, [])


def test_an_order_is_not_kept_late_for_an_open_purchase():
    assert ends(plan(buying(purchases=(coming("Bar", 50, 900),)))) == {"A": 246}


def test_an_order_that_cannot_start_yet_leaves_the_stock_to_another():
    made = plan(buying(order("A", due=400, release=at(300)), order("B", due=500), stock=40))
    assert ends(made) == {"A": 306, "B": 6}


@pytest.mark.parametrize(
    ("terms", "quantity"),
    [
        ({"order_multiple": 25}, 50),
        ({"minimum_order": 110, "order_multiple": 25}, 125),
        ({"minimum": 7}, 47),
    ],
)
def test_a_purchase_keeps_the_suppliers_terms_and_the_minimum_stock(terms, quantity):
    assert bought(plan(buying(**terms))) == [(quantity, 0, 240, "A")]


def test_what_a_multiple_leaves_over_serves_a_later_order():
    shop = buying(order("A"), order("B", release=at(400)), order_multiple=100)
    assert bought(plan(shop)) == [(100, 0, 240, "A", "B")]


def test_a_supplier_without_a_location_delivers():
    made = plan(replace(fetching(lead_time_days=1), suppliers=(Site(name="Mill"),)))
    assert (made.pickups, ends(made), made.purchases[0].supplier) == ((), {"A": 30}, "Mill")


def test_a_lead_time_is_counted_on_the_wall_clock():
    start = datetime(2026, 3, 25, 7, tzinfo=UTC)
    [purchase] = plan(replace(buying(), timezone="Europe/Berlin"), start).purchases
    assert (purchase.order_by, purchase.arrives) == (start, start + timedelta(days=10, hours=-1))


def test_a_purchase_that_was_due_counts_as_placed_and_arrives_once():
    made = plan(buying(order_multiple=50))
    for day in (1, 2, 9):
        made = plan(buying(order_multiple=50), at(24 * day), previous=made)
        assert (ends(made), bought(made)) == ({"A": 246}, [(50, 0, 240, "A")])
        assert "50 of Bar by Mon 2 Mar" in made.notes[0]
    for day in (11, 12):
        made = plan(buying(order_multiple=50), at(24 * day), previous=made)
        assert (ends(made), bought(made), opening(made, "Bar")) == ({"A": 246}, [], 10)


def test_a_new_row_in_the_tables_takes_the_place_of_a_purchase_that_was_due():
    shop = buying(purchases=(coming("Bar", 60, 100),))
    made = plan(shop, at(24), previous=plan(buying()))
    assert (ends(made), bought(made), made.notes) == ({"A": 106}, [], ())
    for start in (110, 120):
        made = plan(shop, at(start), previous=made)
        assert opening(made, "Bar") == 20


def test_a_row_that_is_put_off_after_its_day_has_not_arrived():
    def shop(hour):
        return buying(order(release=at(30), due=99), purchases=(coming("Bar", 40, hour, "PO 1"),))

    made = plan(shop(10), at(20), previous=plan(shop(10)))
    made = plan(shop(50), at(21), previous=made)
    assert (opening(made, "Bar"), ends(made)) == (0, {"A": 56})


def test_a_purchase_of_what_there_is_always_enough_of_is_named():
    made = plan(buying(lead_time_days=None, purchases=(coming("Bar", 40, 50),)))
    assert ends(made) == {"A": 6}
    assert "Bar has neither a supplier nor a lead time" in made.notes[0]


def test_an_overdue_row_counts_as_there_and_is_named():
    made = plan(buying(purchases=(coming("Bar", 40, -5),)))
    assert ends(made) == {"A": 6}
    assert "40 of Bar were to arrive on Sun 1 Mar" in made.notes[0]


def test_a_lorry_collects_only_after_the_lead_time():
    made = plan(shop := fetching(lead_time_days=2, order_multiple=100))
    for start in (12, 36, 60, 70):
        assert (ends(made), made.shortages) == ({"A": 78}, ())
        assert [(t.start, t.stops[0].loads[0].quantity) for t in made.pickups] == [(at(55), 100)]
        made = plan(shop, at(start), previous=made)
    assert (opening(made, "Bar"), made.purchases) == (100, ())


def test_material_is_not_free_past_the_horizon():
    """2,500 bars take three Mondays' loads."""
    shop = fetching(
        order(product="Leg", quantity=2500), lead_time_days=None, lorry={"weekdays": (0,)}
    )
    made = plan(shop)
    assert [trip.day.day for trip in made.pickups] == [2, 9, 16]
    assert made.operations[0].start == at(15 * 24)
    assert made.stocks[-1].levels[-2:] == (2500, 0)
