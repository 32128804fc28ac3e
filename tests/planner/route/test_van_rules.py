"""Trips, late starts, breaks, windows, weights, access and ready times, worked out by hand."""

from dataclasses import replace

import pytest

from millwatch_planner.errors import InputError
from millwatch_planner.route import (
    Break,
    Depot,
    Plan,
    Point,
    Problem,
    Product,
    Route,
    Site,
    Stock,
    Vehicle,
    Visit,
    Window,
    check,
    from_document,
    measure,
    to_document,
)
from millwatch_planner.route.stops import stop_rows
from millwatch_planner.route.stored import plan_from_document, result_document
from tests.planner.route.problems import quickly


def at(name, x, y, demand=4, product="goods", **options):
    return Site(name, [Stock(product, demand=demand)], location=Point(x, y), **options)


def van(**options):
    return Vehicle("van", 10, **{"count": 1} | options)


def day(sites, vehicles, depot=None, **options):
    depot = Depot(location=Point(0, 0), **{"departure": 8} | (depot or {}))
    return Problem(sites, vehicles, depot=depot, speed=50, **options)


def changed(problem, **changes):
    return replace(problem, vehicles=[replace(each, **changes) for each in problem.vehicles])


def routes_of(problem):
    return result_document(problem, quickly(problem, 2))["days"][0]["routes"]


TWO_TRIPS = day(
    [at("East", 25, 0, 10, service_time=0.5), at("North", 0, 25, 10, service_time=0.5)],
    [van(max_duration=8, trips=2)],
    {"departure": 7, "reload_time": 0.5},
)
LATE_START = day(
    [
        at("Bakery", 50, 0, latest=8, service_time=0.5),
        at("Restaurant", 0, 50, earliest=16, latest=18, service_time=0.5),
    ],
    [van(count=2, max_duration=8)],
    {"departure": 6, "latest_departure": 16},
)
WEIGHTS = day(
    [
        *(at(f"Steel {number}", 40, 0, 1, "steel") for number in (1, 2)),
        *(at(f"Foam {number}", 0, 30, 1, "foam") for number in (1, 2)),
    ],
    [van(count=2, max_weight=1000)],
    products=[Product("steel", weight=600), Product("foam", size=6, weight=50)],
)
TWO_WINDOWS = day(
    [
        at("Farm", 50, 0, latest=10, service_time=3),
        at("Shop", 100, 0, service_time=0.5, windows=[Window(8, 12), Window(14, 18)]),
    ],
    [van()],
)
LUNCH = day(
    [at("Farm", 50, 0, service_time=3), at("Shop", 100, 0, latest=13.5, service_time=1)],
    [van(break_=Break(time=1, earliest=12, latest=12.5))],
    distances=[[0, 50, 110], [50, 0, 50], [100, 50, 0]],
)
SMALL_STREET = day(
    [at("Store", 40, 0, 15), at("Old town", 40, 30, vehicles=["van"])],
    [Vehicle("lorry", 20, count=1), Vehicle("van", 5, count=1)],
)
MADE_TODAY = day(
    [at("Early", 50, 0, latest=10), at("Late", 50, 0, product="film")],
    [van(trips=2)],
    products=[Product(), Product("film", ready=13)],
)
WISHES = {
    "two trips": (TWO_TRIPS, 100),
    "late start": (LATE_START, 200),
    "weights": (WEIGHTS, 240),
    "two windows": (TWO_WINDOWS, 200),
    "lunch": (LUNCH, 210),
    "small street": (SMALL_STREET, 180),
    "made today": (MADE_TODAY, 200),
}


@pytest.mark.parametrize(("problem", "cost"), WISHES.values(), ids=WISHES)
def test_each_rule_is_kept_at_the_least_cost_and_survives_storing(problem, cost):
    assert from_document(to_document(problem)) == problem
    result = quickly(problem, 2)
    assert (result.is_feasible, result.cost) == (True, pytest.approx(cost))
    assert plan_from_document(result_document(problem, result), "plan") == result.plan


def test_plan_gives_each_trips_departure_and_return():
    times = [(each["trip"], each["departure"], each["return"]) for each in routes_of(TWO_TRIPS)]
    assert times == [(1, 7, 8.5), (2, 9, 10.5)]
    assert sorted(each["departure"] for each in routes_of(LATE_START)) == [6, 15]
    assert [each["departure"] for each in routes_of(MADE_TODAY)] == [8, 13]


def test_van_waits_for_the_next_window():
    ((_, shop),) = [each["stops"] for each in routes_of(TWO_WINDOWS)]
    assert (shop["arrival"], shop["departure"]) == (13, 14.5)


def test_driver_rests_at_the_farm():
    (route,) = routes_of(LUNCH)
    assert [stop["departure"] for stop in route["stops"]] == pytest.approx([11.2, 16.2])
    assert route["break"] == pytest.approx({"start": 12.2, "end": 13.2})
    assert to_document(LUNCH)["vehicles"][0]["break"] == {"time": 1, "earliest": 12, "latest": 12.5}
    header, first, _ = stop_rows(LUNCH, quickly(LUNCH, 2).plan)
    row = dict(zip(header, first, strict=True))
    assert (row["trip_departure"], row["break_start"], row["trip_return"]) == (8, 12.2, 17.2)


def test_fixed_cost_is_paid_once_a_day_and_trip_cost_for_each_route():
    result = quickly(changed(TWO_TRIPS, count=2, fixed_cost=40, trip_cost=3), 2)
    assert (result.measures.fixed_cost, result.cost) == (46, 146)


def test_large_order_is_shared_among_the_trips_that_fit_each_vans_day():
    problem = day(
        [at("Mill", 50, 0, 50)], [van(count=3, trips=4, max_duration=5)], split_visits=True
    )
    result = quickly(problem, 1)
    assert (result.is_feasible, result.cost) == (True, 500)


def test_van_is_filled_by_size_and_weight_at_once():
    stocks = [Stock("steel", demand=20), Stock("foam", demand=20)]
    products = [Product("steel", weight=5), Product("foam", size=2, weight=1)]
    site = Site("Works", stocks, location=Point(50, 0))
    result = quickly(day([site], [van(max_weight=14)], products=products), 1)
    assert result.plan.days[0][0].visits[0].quantities == pytest.approx({"steel": 2, "foam": 4})
    assert {each.cause for each in result.shortages} == {"truckload"}


def test_previous_plan_with_several_trips_is_frozen_or_started_from():
    plan = quickly(MADE_TODAY, 2).plan
    assert quickly(replace(MADE_TODAY, previous=plan), 1).plan == plan
    assert quickly(replace(MADE_TODAY, previous=plan, frozen_days=1), 1).cost == 200
    assert quickly(changed(replace(MADE_TODAY, previous=plan), trips=1, count=2), 1).cost == 200


def trip(*sites, number=1, product="goods"):
    return Route("van", [Visit(name, {product: 1}) for name in sites], trip=number)


BOTH = [trip("East"), trip("North", number=2)]
BROKEN = [
    (changed(TWO_TRIPS, trips=1), BOTH, "is trip 2 of a vehicle that may make 1"),
    (TWO_TRIPS, [trip("East"), trip("North")], 'needs 2 of vehicle "van", and has 1'),
    (TWO_TRIPS, BOTH[1:], "the route before it must be trip 1"),
    (changed(TWO_TRIPS, max_duration=3), BOTH, "before it, takes 3.5, over its limit of 3"),
    (changed(TWO_TRIPS, free_from=9, free_until=12), BOTH, "is back at 12.5"),
    (LATE_START, [trip("Bakery", "Restaurant")], "over its limit of 8"),
    (WEIGHTS, [trip("Steel 1", "Steel 2", product="steel")], "weighs 1200, over its limit of 1000"),
    (changed(TWO_WINDOWS, free_from=17), [trip("Shop")], "at 19, after its latest time of 18"),
    (LUNCH, [trip("Farm", "Shop")], "at 14, after its latest time of 13.5"),
    (
        changed(TWO_WINDOWS, break_=Break(time=2, earliest=9, latest=9.5), max_duration=4.5),
        [trip("Shop")],
        "over its limit of 4.5",
    ),
    (
        replace(
            SMALL_STREET,
            vehicles=[van(), Vehicle("bike", 5)],
            sites=[at("Lane", 1, 1, vehicles=["bike"])],
        ),
        [trip("Lane")],
        'does not admit vehicle "van"',
    ),
    (
        MADE_TODAY,
        [trip("Late", product="film"), trip("Early", number=2)],
        "at 16, after its latest",
    ),
]


@pytest.mark.parametrize(("problem", "routes", "fault"), BROKEN, ids=[each[2] for each in BROKEN])
def test_checker_names_the_rule_that_is_broken(problem, routes, fault):
    (found,) = check(problem, Plan([routes]))
    assert fault in found


def test_one_van_on_two_trips_counts_once():
    assert check(TWO_TRIPS, Plan([BOTH])) == []
    assert measure(changed(TWO_TRIPS, fixed_cost=9), Plan([BOTH])).total == 109


@pytest.mark.parametrize(
    ("problem", "cause", "words"),
    [
        (changed(TWO_TRIPS, max_duration=3), "fleet", "no room or time left"),
        (day([at("Lane", 1, 1, vehicles=[])], [van()]), "access", "admits none"),
        (changed(MADE_TODAY, free_until=14), "supply", "ready too late"),
        (changed(LUNCH, free_from=12), "unreachable", "in time"),
        (
            replace(
                TWO_TRIPS,
                sites=[
                    at("East", 25, 0, 10),
                    Site("Far", [Stock(demand=1, shortage_cost=2)], location=Point(50, 0)),
                ],
            ),
            "cost",
            "would cost more",
        ),
    ],
)
def test_shortage_names_the_rule_behind_it(problem, cause, words):
    (shortage,) = quickly(problem, 2).shortages
    assert (shortage.cause, words in shortage.message) == (cause, True)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: at("A", 0, 0, latest=3, windows=[Window(1, 2)]), "Keep one of the two"),
        (lambda: Window(5, 4), "before its earliest"),
        (lambda: van(trips=0), "number of trips"),
        (lambda: Depot(departure=8, latest_departure=7), "before its departure"),
        (lambda: day([at("A", 0, 0, vehicles=["vann"])], [van()]), 'Did you mean "van"'),
        (lambda: day([], [van(free_from=[1, 2])]), "lists 2 days"),
    ],
)
def test_rule_that_cannot_be_meant_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
