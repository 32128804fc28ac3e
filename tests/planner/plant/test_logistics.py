from dataclasses import replace
from datetime import time

import pytest

from millwatch_planner.plant import (
    Count,
    Order,
    Plan,
    Situation,
    check_plan,
    compare_plans,
    from_document,
    to_document,
)
from millwatch_planner.plant.model import (
    Customer,
    ManagedStock,
    Material,
    MaterialUse,
    Road,
    Site,
    Vehicle,
)
from millwatch_planner.route import Point
from tests.planner.plant.plants import MONDAY, at, down, hours, plan, plant

VAN = Vehicle(name="Van", capacity=5000)
LORRY = Vehicle(name="Lorry", capacity=500, use="pickups")
DAIRY = Customer(name="Dairy", location=Point(30, 40))


def order(name="A", due=48, **more):
    fields = {"product": "Lid", "quantity": 1000, "customer": "Dairy"} | more
    return Order(name=name, due=at(due), **fields)


def delivering(**changed):
    """Order A is made by noon on Monday. Vehicles leave at 07:00, and the dairy is an hour away."""
    fields = {"orders": (order(),), "customers": (DAIRY,), "vehicles": (VAN,)} | changed
    return replace(plant(), location=Point(0, 0), horizon_days=7, **fields)


def managing(**changed):
    stock = ManagedStock(product="Tray", daily_use=100, stock=400, minimum=100, maximum=600)
    return delivering(orders=(), customers=(replace(DAIRY, stocks=(stock,)),), **changed)


def collecting(stock, **changed):
    """Order A draws 400 of resin."""
    shop = delivering(
        materials=(Material(name="Resin", supplier="Works", stock=stock),),
        suppliers=(Site(name="Works", location=Point(0, 10)),),
        **{"vehicles": (VAN, LORRY)} | changed,
    )
    uses = (MaterialUse(material="Resin", per_unit=0.4),)
    return replace(shop, products=tuple(replace(each, materials=uses) for each in shop.products))


def loads(trips):
    return [
        ((trip.day - MONDAY.date()).days, load.quantity)
        for trip in trips
        for stop in trip.stops
        for load in stop.loads
    ]


def curve(made, site, item):
    return next(each for each in made.stocks if (each.site, each.item) == (site, item))


def test_an_order_leaves_with_the_first_vehicle_after_it_is_made():
    made = plan(delivering())
    assert made.completion("A").delivered == at(32)
    assert (made.costs.transport, made.costs.total) == (100, 100)
    assert from_document(Plan, to_document(made)) == made


def test_an_outage_moves_the_delivery_and_names_the_customer():
    first = plan(delivering())
    second = plan(delivering(), at(2), previous=first, downtime=(down("Press", 2, 24),))
    difference = compare_plans(first, second)
    assert [(each.day.day, each.after) for each in difference.deliveries] == [(3, 0), (4, 1000)]
    assert [(each.customer, each.effects) for each in difference.customers] == [
        ("Dairy", ("Order A for Dairy becomes late by 8 h.",))
    ]
    assert difference.cost_after - difference.cost_before == 8 * 50


def test_a_trip_that_has_left_stays_and_its_order_is_not_sent_again():
    first = plan(delivering())
    moved = delivering(customers=(replace(DAIRY, location=Point(3, 4)),))
    assert plan(moved, at(31.5), previous=first).deliveries == first.deliveries


def test_an_order_that_turns_out_not_to_have_been_made_is_sent_again():
    first = plan(delivering())
    second = plan(delivering(), at(33), previous=first, downtime=(down("Press", 2, 33),))
    assert loads(second.deliveries) == [(2, 1000)]


def test_no_vehicle_calls_on_a_closed_day_or_before_opening():
    dairy = replace(DAIRY, closed_weekdays=(1,), opens=time(10))
    assert plan(delivering(customers=(dairy,))).completion("A").delivered == at(58)


def test_an_order_larger_than_the_fleet_goes_on_several_days():
    made = plan(delivering(vehicles=(replace(VAN, capacity=400),)))
    assert [day for day, _ in loads(made.deliveries)] == [1, 2, 3]
    assert (made.completion("A").delivered, made.shortages) == (at(80), ())


@pytest.mark.parametrize("due", [48, 24 * 5, 24 * 30])
def test_vehicles_go_on_until_an_order_is_delivered(due):
    made = plan(delivering(orders=(order(due=due),), vehicles=(replace(VAN, capacity=100),)))
    last = max(10, due // 24 - 1)
    assert loads(made.deliveries) == [(day, 100) for day in range(last - 9, last + 1)]
    assert (made.completion("A").delivered, made.shortages) == (at(24 * last + 8), ())


@pytest.mark.parametrize("due", [at(24 * 7), None])
def test_an_overdue_order_gets_the_van_before_one_that_has_time(due):
    orders = (replace(order("A", quantity=400), due=due), order("B", 12, quantity=300))
    made = plan(delivering(orders=orders, vehicles=(replace(VAN, capacity=100),)))
    assert [each.delivered for each in made.orders] == [at(24 * 6 + 8), at(24 * 2 + 8)]


def test_tours_past_the_horizon_keep_the_vehicles_hours():
    """A van that has three hours reaches the dairy or the farm, but not both."""
    farm = Customer(name="Farm", location=Point(-30, -40))
    orders = (order(due=480, quantity=10), order("B", 480, quantity=10, customer="Farm"))
    shop = delivering(orders=orders, customers=(DAIRY, farm), vehicles=(replace(VAN, max_hours=3),))
    assert loads(plan(shop).deliveries) == [(18, 10), (19, 10)]
    assert loads(plan(replace(shop, vehicles=(VAN,))).deliveries) == [(19, 10), (19, 10)]


def test_a_customer_without_a_location_collects():
    made = plan(delivering(customers=(Customer(name="Dairy"), replace(DAIRY, name="Farm"))))
    assert (made.deliveries, made.completion("A").late_minutes) == ((), 0)


def test_an_order_from_the_shelf_leaves_the_stock_with_its_trip():
    shop = delivering(orders=(order(due=20),))
    shop = replace(shop, products=tuple(replace(each, stock=1200) for each in shop.products))
    made = plan(shop)
    for start in (9, 33):
        made = plan(shop, at(start), previous=made)
        assert (loads(made.deliveries), made.operations) == ([(0, 1000)], ())
        assert curve(made, "", "Lid").opening == 200


def test_a_customer_out_of_reach_is_a_shortage_with_its_cause():
    [shortage] = plan(delivering(vehicles=(replace(VAN, max_hours=1),))).shortages
    assert (shortage.order, shortage.quantity, shortage.cause) == ("A", 1000, "unreachable")


def test_roads_may_differ_by_direction():
    roads = (
        Road(origin="", destination="Dairy", km=70),
        Road(origin="Dairy", destination="", km=55),
    )
    assert plan(delivering(roads=roads)).deliveries[0].km == 125


def test_a_managed_stock_is_kept_between_its_levels_by_batches():
    made = plan(managing())
    assert [each.quantity for each in made.batches] == [700]
    assert all(100 <= level <= 600 for level in curve(made, "Dairy", "Tray").levels)


def test_stocks_balance_over_weeks_of_daily_plans():
    made, shipped = None, {}
    for day in range(20):
        made = plan(managing(), at(24 * day + 9), iterations=1, previous=made)
        shipped |= {d: quantity for d, quantity in loads(made.deliveries) if d <= day}
        assert curve(made, "Dairy", "Tray").opening == 400 + sum(shipped.values()) - 100 * day
        assert made.shortages == ()
    assert min(each.start for each in made.operations) > at(24 * 10)


def test_a_count_is_taken_once_and_its_shortage_has_a_cause():
    counts = (Count(site="Dairy", item="Tray", quantity=30, at=at(8)),)
    made = plan(managing())
    for _ in range(2):
        made = plan(managing(), at(9), previous=made, counts=counts)
        assert [(s.day.day, s.quantity, s.cause) for s in made.shortages] == [(2, 70, "closed")]
        assert min(curve(made, "Dairy", "Tray").levels[1:]) >= 100
    later = plan(managing(), at(32), previous=made, counts=counts)
    assert curve(later, "Dairy", "Tray").opening == loads(made.deliveries)[0][1]


def test_a_new_level_in_the_tables_replaces_the_running_one():
    first = plan(collecting(400))
    assert curve(plan(collecting(400), at(1), previous=first), "", "Resin").opening == 0
    assert curve(plan(collecting(90), at(1), previous=first), "", "Resin").opening == 90


def test_an_outages_shortage_falls_on_the_stock_that_hurts_least():
    def stock(product, price):
        return ManagedStock(product=product, daily_use=1000, stock=1000, shortage_cost=price)

    for lid, tray, loser in [(1, 9, "Lid"), (9, 1, "Tray")]:
        dairy = replace(DAIRY, stocks=(stock("Lid", lid), stock("Tray", tray)))
        shop = delivering(orders=(), customers=(dairy,))
        shop = replace(shop, products=tuple(replace(each, batch=1000) for each in shop.products))
        made = plan(shop, downtime=(down("Press", 0, 16),))
        assert {each.item for each in made.shortages} == {loser}


def test_deliveries_raise_the_priority_of_a_batch_until_it_pays():
    """The batch goes first at the price of a late order, 500, and saves a stock-out of 2,000."""
    stock = ManagedStock(product="Tray", daily_use=1000, stock=1000, shortage_cost=2)
    shop = delivering(
        orders=(order(due=26, customer=""),), customers=(replace(DAIRY, stocks=(stock,)),)
    )
    shop = replace(shop, products=tuple(replace(each, batch=1000) for each in shop.products))
    made = plan(shop, downtime=(down("Press", 0, 14),))
    assert made.shortages == ()
    assert made.completion("A").lateness


def test_an_order_waits_for_the_material_that_is_collected_for_it():
    made = plan(collecting(100))
    assert loads(made.pickups) == [(0, 300)]
    assert hours(made.operations) == [(24, 34), (34, 36)]
    assert [(s.item, s.order, s.quantity) for s in made.shortages] == [("Resin", "A", 300)]
    assert plan(collecting(100), at(9), previous=made).operations == made.operations


def test_a_small_lorry_needs_two_days_for_the_material():
    made = plan(collecting(0, vehicles=(VAN, replace(LORRY, capacity=200))))
    assert loads(made.pickups) == [(0, 200), (1, 200)]
    assert made.operations[0].start == at(48)


def test_material_out_of_reach_holds_its_order_beyond_the_horizon():
    made = plan(collecting(0, vehicles=(VAN, replace(LORRY, max_hours=0.1))))
    assert made.operations[0].start == at(7 * 24)
    assert [each.cause for each in made.shortages] == ["unreachable"]


@pytest.mark.parametrize(
    ("shop", "spoil", "fault"),
    [
        (delivering(), lambda t: replace(t, start=at(7)), "ships order A before it is made"),
        (managing(), lambda t: replace(t, start=at(1)), "Tray is shipped at"),
        (delivering(), lambda t: replace(t, stops=t.stops * 2), "more of order A"),
        (delivering(), lambda t: replace(t, stops=t.stops * 6), "over its capacity"),
        (managing(), lambda t: replace(t, stops=t.stops * 3), "has no room"),
        (delivering(), lambda t: replace(t, end=at(90)), "takes too long"),
        (delivering(), lambda t: replace(t, start=at(-1)), "trips that have left"),
    ],
)
def test_the_checker_finds_a_spoilt_delivery(shop, spoil, fault):
    made = plan(shop)
    spoilt = replace(made, deliveries=tuple(map(spoil, made.deliveries)))
    assert fault in " ".join(check_plan(shop, Situation(start=MONDAY), spoilt))


@pytest.mark.parametrize(
    ("changed", "fault"),
    [
        ({"closed_days": (at(24).date(),)}, "on a day off"),
        ({"customers": (replace(DAIRY, closes=time(7, 30)),)}, "while it is closed"),
        ({"vehicles": (replace(VAN, count=0),)}, "more than the 0"),
    ],
)
def test_the_checker_holds_trips_to_the_tables(changed, fault):
    assert (
        fault in check_plan(delivering(**changed), Situation(start=MONDAY), plan(delivering()))[0]
    )


def test_the_checker_finds_work_that_starts_without_material():
    made = replace(plan(collecting(100)), pickups=())
    assert (
        "before its Resin is there" in check_plan(collecting(100), Situation(start=MONDAY), made)[0]
    )
