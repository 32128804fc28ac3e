from dataclasses import replace

from millwatch_planner.plant import Count, Report
from millwatch_planner.plant.model import Material
from tests.planner.plant.netting.joinery import ends, jobs, joinery, opening, order
from tests.planner.plant.plants import at, down, plan

BARS = (Material(name="Bar", stock=100, lead_time_days=10),)


def test_work_that_is_begun_or_done_is_neither_drawn_nor_made_again():
    shop = joinery(order("A"), order("B", due=99), materials=BARS, table={"largest_lot": 6})
    first = made = plan(shop)
    for start in range(1, 13):
        made = plan(shop, at(start), iterations=0, previous=made)
        assert (jobs(made), made.operations) == (jobs(first), first.operations)
    assert (opening(made, "Bar"), opening(made, "Leg")) == (20, 0)


def test_a_begun_lot_keeps_what_its_own_order_needs_of_it():
    """B has the 5 that A leaves over, and a lot of its own, which is begun first."""
    orders = (order("A", 5, product="Leg", release=at(9)), order("B", 12, 99, product="Leg"))
    shop = joinery(*orders, leg={"lot_multiple": 10})
    made = plan(shop, at(0.5), previous=plan(shop))
    assert jobs(made) == jobs(plan(shop, at(2), previous=made)) == {"A": 10, "B": 10}


def test_a_finished_lots_surplus_takes_no_planned_job_away():
    """A needs 60 legs. B needs 4 and makes 40 first, which leaves 36 for C."""
    late = {"release": at(20)}
    orders = order("A", 15, 60, **late), order("B", 1, 70), order("C", 9, 80, **late)
    shop = joinery(*orders, leg={"smallest_lot": 40})
    first = plan(shop)
    assert jobs(first) == {"A: Leg": 60, "B: Leg": 40, "A": 15, "B": 1, "C": 9}
    assert jobs(plan(shop, at(10), previous=first)) == jobs(first)
    rush = joinery(*orders, order("D", 9, 15), leg={"smallest_lot": 40})
    assert "D: Leg" not in jobs(plan(rush, at(10), previous=first))


def test_parts_that_an_order_has_made_are_not_taken_by_a_rush_order():
    first = plan(joinery(), downtime=(down("Bench", 0, 9),))
    made = plan(joinery(order(), order("B", due=12)), at(5), previous=first)
    assert jobs(made) == {"A: Leg": 40, "B: Leg": 40, "A": 10, "B": 10}


def test_a_new_level_in_the_tables_includes_the_parts_that_were_made():
    first = plan(joinery(), downtime=(down("Bench", 0, 9),))
    made = plan(joinery(order(), order("B"), leg={"stock": 50}), at(5), previous=first)
    assert jobs(made)["B: Leg"] == 30


def test_a_new_level_that_may_include_an_open_orders_goods_is_told_of():
    first = plan(joinery())
    for start, is_made in (1, False), (9, True):
        made = plan(joinery(table={"stock": 10}), at(start), previous=first)
        assert any("includes the 10 that are made" in note for note in made.notes) == is_made


def test_parts_that_a_count_does_not_find_are_made_again():
    first = plan(joinery(), downtime=(down("Bench", 0, 9),))
    counts = (Count(item="Leg", quantity=30, at=at(5)),)
    made = plan(joinery(), at(5), previous=first, counts=counts)
    assert (jobs(made), ends(made)) == ({"A: Leg": 40, "A: Leg lot 2": 10, "A": 10}, {"A": 8})


def test_the_parts_of_an_order_that_is_gone_serve_the_next():
    first = plan(joinery(), downtime=(down("Bench", 0, 9),))
    assert jobs(plan(joinery(order("B")), at(5), previous=first)) == {"B": 10}


def test_downtime_entered_afterwards_undoes_the_part_and_its_draw():
    shop = joinery(materials=BARS)
    made = plan(shop, at(5), previous=plan(shop))
    made = plan(shop, at(7), previous=made, downtime=(down("Saw", 2, 7),))
    assert (ends(made), opening(made, "Leg"), opening(made, "Bar")) == ({"A": 11}, 0, 60)


def test_a_report_on_an_order_means_that_its_parts_were_made():
    shop, reports = joinery(materials=BARS), (Report(order="A", step=1, made=5, at=at(1)),)
    for previous in (plan(shop), None):
        assert ends(plan(shop, at(1), previous=previous, reports=reports)) == {"A": 2}


def test_an_order_that_grows_after_it_has_begun_gets_one_more_lot():
    made = plan(joinery(order(quantity=15)), at(5), previous=plan(joinery()))
    assert jobs(made) == {"A: Leg": 40, "A: Leg lot 2": 20, "A": 10, "A lot 2": 5}


def test_what_is_delivered_of_a_running_job_is_not_taken_off_twice():
    made = plan(joinery(order(product="Leg", quantity=50)))
    for start in (3, 4):
        made = plan(
            joinery(order(product="Leg", quantity=20, delivered=30)), at(start), previous=made
        )
        assert (jobs(made), ends(made)) == ({"A": 50}, {"A": 5})


def test_an_order_from_the_shelf_keeps_its_stock_and_is_never_late():
    shop, made = joinery(table={"stock": 10}), None
    for day in (0, 5, 10, 20):
        made = plan(shop, at(24 * day), previous=made)
    made = plan(replace(shop, orders=(order(), order("B", due=999))), at(600), previous=made)
    assert (jobs(made), made.completion("A").late_minutes) == ({"B: Leg": 40, "B": 10}, 0)


def test_stock_leaves_with_an_order_that_is_delivered_but_not_one_that_is_cancelled():
    first = plan(joinery(table={"stock": 12}))

    def left(*orders, **changed):
        shop = joinery(*orders, order("B", due=99), table={"stock": 12}, **changed)
        return opening(plan(shop, at(24), previous=first), "Table")

    assert left(order(quantity=6, delivered=4)) == 8
    assert left(closed_orders=(order(status="Delivered"),)) == left() == 2
    assert left(closed_orders=(order(status="Cancelled"),)) == 12


def test_a_plan_that_lists_no_jobs_is_followed_too():
    shop = joinery(order(product="Leg", quantity=40), materials=BARS)
    made = replace(plan(shop), jobs=())
    made = replace(plan(shop, at(1), previous=made), jobs=())
    made = plan(shop, at(2), previous=made)
    assert (ends(made), opening(made, "Bar")) == ({"A": 4}, 60)
