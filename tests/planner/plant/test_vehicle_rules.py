"""Several trips, late starts, breaks, windows, weights, access and compartments in a plant.

The Inn and the Farm are each an hour from the plant, and an hour apart. A Lid is on the shelf, and
a Tray is pressed at 100 an hour from Monday 00:00. Vehicles leave from 07:00.
"""

import io
from dataclasses import replace
from datetime import time, timedelta

import openpyxl
import pytest

from millwatch_planner.plant import (
    Order,
    Plan,
    Plant,
    Situation,
    check_plan,
    from_document,
    plan_workbook,
    to_document,
)
from millwatch_planner.plant.model import (
    Compartment,
    Customer,
    Machine,
    ManagedStock,
    Material,
    MaterialUse,
    Option,
    Product,
    Road,
    Site,
    Step,
    Tool,
    Vehicle,
)
from millwatch_planner.plant.plan import Filling, Rest
from millwatch_planner.route import Point
from tests.planner.plant.plants import MONDAY, at, plan

INN = Customer(name="Inn", location=Point(50, 0))
FARM = Customer(name="Farm", location=Point(0, 50))
PRESSING = Step(number=1, options=(Option(machine="Press", units_per_hour=100),))
LID = Product(name="Lid", steps=(), stock=1000, weight=2)
CAP = Product(name="Cap", steps=(), stock=1000)
TRAY = Product(name="Tray", steps=(PRESSING,))


def van(**changed):
    return Vehicle(**{"name": "Van", "capacity": 100} | changed)


def order(name, quantity, product="Lid", customer="Inn", due=24, **more):
    return Order(
        name=name, product=product, quantity=quantity, customer=customer, due=at(due), **more
    )


def shop(vehicle, *orders, **changed):
    fields = {
        "machines": (Machine(name="Press"),),
        "products": (LID, CAP, TRAY),
        "customers": (INN, FARM),
        "vehicles": (vehicle,),
        "roads": (Road(origin="Inn", destination="Farm", km=50),),
        "horizon_days": 3,
        "reload_minutes": 30,
    }
    return Plant(location=Point(0, 0), orders=orders, **fields | changed)


def hours(moment):
    return (moment - MONDAY).total_seconds() / 3600


def spans(trips):
    return [(hours(trip.start), hours(trip.end)) for trip in trips]


def carried(trips):
    return [sum(e.quantity for stop in trip.stops for e in stop.loads) for trip in trips]


@pytest.fixture(params=[0, 7 * 24], ids=["router", "tours"])
def later(request):
    """Hours by which all is put off: none, or a week, which is past the horizon."""
    return request.param


def on_one_day(later, vehicle, *orders, **changed):
    """The trips, and their spans from that Monday, for orders released and due on it."""
    moved = (replace(each, release=at(later), due=at(later + 24)) for each in orders)
    made = plan(shop(vehicle, *moved, **changed))
    return made.deliveries, [(a - later, b - later) for a, b in spans(made.deliveries)]


def test_a_van_reloads_and_goes_again(later):
    trips, times = on_one_day(later, van(trips=3, cost_per_trip=5), order("A", 300))
    assert times == [(7, 9), (9.5, 11.5), (12, 14)]
    assert [(t.unit, t.number, t.reload_minutes, t.cost) for t in trips] == [
        (1, 1, 0, 105),
        (1, 2, 30, 105),
        (1, 3, 30, 105),
    ]


def test_all_trips_share_the_days_hours(later):
    _, times = on_one_day(later, van(trips=3, max_hours=5), order("A", 300))
    assert times == [(7, 9), (9.5, 11.5), (31, 33)]


def test_weight_limits_a_load_that_has_room(later):
    trips, _ = on_one_day(later, van(trips=2, max_weight=100), order("A", 100))
    assert (carried(trips), [trip.weight for trip in trips]) == ([50, 50], [100, 100])


def test_a_break_lengthens_the_day(later):
    resting = van(break_minutes=45, break_from=time(8, 30), break_until=time(8, 30))
    (trip,), times = on_one_day(later, resting, order("A", 10))
    assert (times, hours(trip.rest.start) - later) == ([(7, 9.75)], 8.5)


def test_a_van_leaves_late_for_a_second_window(later):
    inn = replace(INN, closes=time(7, 30), opens_again=time(14), closes_again=time(15))
    changed = {"customers": (inn,), "roads": (), "latest_departure": time(13)}
    assert on_one_day(later, van(max_hours=2), order("A", 10), **changed)[1] == [(13, 15)]


def test_a_site_gets_only_the_vehicle_that_it_admits(later):
    fleet = (van(), van(name="Cart", cost_per_km=9))
    changed = {"customers": (replace(INN, vehicles=("Cart",)), FARM), "vehicles": fleet}
    trips, _ = on_one_day(later, None, order("A", 10), **changed)
    assert [trip.vehicle for trip in trips] == ["Cart"]


TANKS = (Compartment(capacity=60, item="Lid"), Compartment(capacity=40))


def test_orders_of_one_product_share_its_compartment(later):
    orders = order("A", 30), order("B", 30, customer="Farm"), order("C", 40, "Cap")
    (trip,), _ = on_one_day(later, van(compartments=TANKS), *orders)
    assert trip.compartments == (Filling(item="Lid", quantity=60), Filling(item="Cap", quantity=40))


def test_without_a_meter_each_compartment_serves_one_stop(later):
    orders = order("A", 50, customer="Farm"), order("B", 20)
    (trip,), _ = on_one_day(later, van(compartments=TANKS, metered=False), *orders)
    assert {(each.site, each.quantity) for each in trip.compartments} == {("Inn", 20), ("Farm", 50)}


def test_what_no_compartment_may_hold_is_short_and_late_for_that_reason():
    made = plan(shop(van(compartments=TANKS[:1]), order("A", 5, "Cap")))
    assert [each.cause for each in made.shortages] == ["no compartment"]
    assert "has a compartment for it" in made.completion("A").why_late.message


@pytest.mark.parametrize(
    ("vehicle", "changed", "leaves"),
    [
        (van(trips=2), {}, 12),
        (van(), {"latest_departure": time(12)}, 12),
        (van(), {"latest_departure": time(11)}, 31),
        (van(trips=2, max_hours=6), {}, 31),
    ],
)
def test_what_is_made_by_noon_leaves_then_if_a_vehicle_can(later, vehicle, changed, leaves):
    noon = order("A", 100, "Tray", release=at(later + 11), due=later + 24)
    made = plan(shop(vehicle, noon, **changed))
    assert hours(made.deliveries[0].start) - later == leaves
    why = made.completion("A").why_late
    assert (why and why.cause) == (None if leaves == 12 else "too_short")


def test_an_order_that_misses_the_only_trip_is_late_for_transport():
    first = order("A", 100, customer="Farm", priority=9)
    made = plan(shop(van(trips=2, max_hours=4), first, order("B", 100)))
    (late,) = (each for each in made.orders if each.late_minutes)
    assert late.why_late.cause == "transport"


def stocking(stock, vehicle, **changed):
    return shop(vehicle, customers=(replace(INN, stocks=(stock,)),), roads=(), **changed)


def test_a_batch_of_the_morning_saves_a_customer_in_the_afternoon():
    stock = ManagedStock(product="Tray", daily_use=100)
    products = (replace(TRAY, batch=900),)
    made = plan(stocking(stock, van(trips=2), products=products))
    assert (hours(made.deliveries[0].start), made.shortages) == (9, ())


def test_only_what_passes_the_tolerance_is_a_shortage():
    stock = ManagedStock(product="Cap", daily_use=125, tolerance=0.1)
    made = plan(stocking(stock, van()))
    assert carried(made.deliveries) == [100] * 3
    assert [each.quantity for each in made.shortages] == [12.5] * 3


def test_a_stock_that_no_compartment_may_hold_is_short_for_that_reason():
    made = plan(stocking(ManagedStock(product="Cap", daily_use=5), van(compartments=TANKS[:1])))
    assert {each.cause for each in made.shortages} == {"no compartment"}


def fetching(vehicle, **changed):
    """Monday's delivery is from the shelf, and Tuesday's trays need resin."""
    return shop(
        vehicle,
        order("A", 100),
        order("B", 50, "Tray", due=48),
        products=(LID, replace(TRAY, materials=(MaterialUse(material="Resin", per_unit=1),))),
        materials=(Material(name="Resin", supplier="Works"),),
        **{"suppliers": (Site(name="Works", location=Point(-25, 0)),)} | changed,
    )


def test_a_van_delivers_and_then_collects():
    made = plan(fetching(van(use="both", trips=2)))
    assert (spans(made.deliveries), spans(made.pickups)) == ([(7, 9), (31, 33)], [(9.5, 10.5)])
    assert made.pickups[0].number == 2
    assert from_document(Plan, to_document(made)) == made


def test_it_collects_first_from_a_supplier_that_closes_early():
    works = Site(name="Works", location=Point(-25, 0), closes=time(8))
    made = plan(fetching(van(use="both", trips=2), suppliers=(works,)))
    assert (spans(made.pickups), spans(made.deliveries)[0]) == ([(7, 8)], (8.5, 10.5))


@pytest.mark.parametrize("now", [8, 9.25, 10, 11.75])
def test_a_replan_keeps_the_trips_that_left_and_the_rest_of_the_day(now):
    resting = van(trips=3, break_minutes=30, break_from=time(11, 30), break_until=time(12))
    plant = shop(resting, order("A", 400, due=48), order("B", 200))
    first = plan(plant)
    second = plan(plant, at(now), previous=first)
    left = [trip for trip in first.deliveries if trip.start < at(now)]
    assert list(second.deliveries[: len(left)]) == left
    assert spans(second.deliveries)[:3] == [(7, 9), (9.5, 11.5), (12.5, 14.5)]
    assert [trip.number for trip in second.deliveries] == [1, 2, 3, 1, 2, 3]


def test_an_order_whose_lots_share_a_tool_is_told_to_add_one():
    options = tuple(Option(machine=name, units_per_hour=10, tool="Die") for name in "PQ")
    tray = Product(name="Tray", steps=(Step(number=1, options=options),), largest_lot=100)
    plant = Plant(
        machines=(Machine(name="P"), Machine(name="Q")),
        products=(tray,),
        tools=(Tool(name="Die"),),
        orders=(order("A", 200, "Tray", due=12),),
    )
    assert "one more Die would help" in plan(plant).completion("A").why_late.message
    assert not plan(replace(plant, tools=(Tool(name="Die", count=2),))).completion("A").why_late
    one_lot = replace(plant, products=(replace(tray, largest_lot=None),))
    assert "Die" not in plan(one_lot).completion("A").why_late.message


@pytest.fixture(scope="module")
def busy():
    """Two full trips to the Inn, from 07:00 and 09:30, with a break between 10:30 and 11:00."""
    rest = {"break_minutes": 30, "break_from": time(10, 30), "break_until": time(11)}
    tanks = (Compartment(capacity=60), Compartment(capacity=40))
    fleet = van(trips=2, compartments=tanks, **rest), van(name="Cart", count=0)
    plant = shop(None, order("A", 200), vehicles=fleet)
    return plant, plan(plant)


def test_the_drivers_sheet_has_each_trips_times_weight_and_compartments(busy):
    sheet = openpyxl.load_workbook(io.BytesIO(plan_workbook(*busy)))["Deliveries"]
    header, _, row = sheet.iter_rows(min_row=3, values_only=True)
    second = dict(zip(header, row, strict=True))
    assert (second["Vehicle"], second["Reload minutes"]) == ("Van, trip 2", 30)
    assert [second[each].time() for each in ("Leaves", "Back")] == [time(9, 30), time(12)]
    assert (second["Break ends"] - second["Break"]).seconds == 30 * 60
    assert (second["Weight (kg)"], second["Compartments"]) == (200, "1: 60 Lid; 2: 40 Lid")


@pytest.mark.parametrize(
    ("changed", "fault"),
    [
        ({"trips": 1}, "is trip 2 of a vehicle that may make 1"),
        ({"trips": 1}, "leaves after the latest departure"),
        ({"use": "pickups"}, "has no vehicle for deliveries"),
        ({"max_hours": 4}, "takes too long, with the trips before it"),
        ({"max_weight": 199}, "weighs 200 kg"),
        ({"break_minutes": 45}, "no break"),
        ({"break_from": time(8), "break_until": time(9)}, "no break"),
        ({"metered": False}, "has 0 of Lid for Inn in compartments"),
        ({"compartments": TANKS[:1]}, "does not list its 1 compartments"),
        ({"compartments": TANKS[::-1]}, "overfills compartment 1"),
        ({"compartments": (Compartment(capacity=60, item="Cap"), TANKS[1])}, "not for it"),
        ({"reload_minutes": 40}, "before its vehicle is back and reloaded"),
        ({"departure": time(7, 5)}, "before the plant's departure"),
        ({"speed_km_h": 45}, "too little time for the road"),
        ({"vehicles": ("Cart",)}, "does not admit it"),
        ({"closes": time(9), "opens_again": time(12)}, "while it is closed"),
    ],
)
def test_the_checker_holds_a_plan_to_each_rule(busy, changed, fault):
    plant, made = busy
    if changed.keys() <= vars(plant.vehicles[0]).keys():
        plant = replace(plant, vehicles=(replace(plant.vehicles[0], **changed),))
    elif changed.keys() <= vars(INN).keys():
        plant = replace(plant, customers=(replace(INN, **changed), FARM))
    else:
        plant = replace(plant, **changed)
    assert fault in " ".join(check_plan(plant, Situation(start=MONDAY), made))


@pytest.mark.parametrize(
    ("changed", "fault"),
    [
        ({"rest": None}, "no break"),
        ({"rest": Rest(start=at(9), end=at(9.5))}, "before its vehicle is back and reloaded"),
        ({"start": at(9.25)}, "before its vehicle is back and reloaded"),
        ({"unit": 2}, "more than the 1 that there can be"),
        ({"end": at(24.5)}, "not back by midnight"),
        ({"compartments": (None, None)}, "has 0 of Lid in compartments, not 100"),
    ],
)
def test_the_checker_finds_a_broken_trip(busy, changed, fault):
    plant, made = busy
    first, second = made.deliveries
    broken = replace(made, deliveries=(first, replace(second, **changed)))
    assert fault in " ".join(check_plan(plant, Situation(start=MONDAY), broken))


def test_the_checker_allows_no_break_during_a_call():
    resting = van(break_minutes=30, break_from=time(8), break_until=time(9))
    plant = shop(resting, order("A", 10), customers=(replace(INN, service_minutes=60), FARM))
    made = plan(plant)
    (trip,) = made.deliveries
    start = trip.stops[0].arrival
    broken = replace(trip, rest=Rest(start=start, end=start + timedelta(minutes=30)))
    faults = check_plan(plant, Situation(start=MONDAY), replace(made, deliveries=(broken,)))
    assert "has its break during a call" in " ".join(faults)
