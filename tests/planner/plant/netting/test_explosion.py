from dataclasses import replace

from millwatch_planner.plant import Pin, Plan, from_document, to_document
from millwatch_planner.plant.model import Customer, ManagedStock, Material, Product
from tests.planner.plant.netting.joinery import (
    bought,
    coming,
    ends,
    hour,
    jobs,
    joinery,
    order,
    step,
    use,
)
from tests.planner.plant.plants import at, down, plan

SET = Product(name="Set", steps=(), materials=(use("Table", 1), use("Cloth", 2)))


def test_a_part_is_made_before_the_step_that_draws_it():
    made = plan(joinery())
    assert (jobs(made), ends(made)) == ({"A: Leg": 40, "A": 10}, {"A": 6})
    assert from_document(Plan, to_document(made)) == made


def test_steps_before_the_one_that_draws_a_part_do_not_wait_for_it():
    table = {"steps": (step(1, "Lathe", 5), step(2, "Bench", 5)), "materials": (use("Leg", 4, 2),)}
    assert ends(plan(joinery(table=table))) == {"A": 6}


def test_a_bill_is_netted_at_every_level():
    bar = Product(name="Bar", steps=(step(1, "Lathe", 10),), stock=10)
    made = plan(joinery(leg={"stock": 12}, table={"stock": 2}, more=[bar]))
    assert jobs(made) == {"A: Bar": 10, "A: Leg": 20, "A": 8}


def test_a_part_that_two_levels_draw_is_made_once():
    bar = Product(name="Bar", steps=(step(1, "Lathe", 10),))
    shop = joinery(table={"materials": (use("Leg", 4), use("Bar", 1))}, more=[bar])
    assert jobs(plan(shop))["A: Bar"] == 50


def test_stock_goes_to_the_order_that_is_due_first():
    made = plan(joinery(order("A", due=48), order("B", due=24), table={"stock": 14}))
    assert (jobs(made), ends(made)["B"]) == ({"A: Leg": 24, "A": 6}, 0)


def test_stock_that_is_kept_for_a_customer_serves_no_order():
    shop = Customer(name="Shop", stocks=(ManagedStock(product="Leg", daily_use=1),))
    assert jobs(plan(joinery(leg={"stock": 99}, customers=(shop,)))) == {"A: Leg": 40, "A": 10}


def test_scrap_raises_earlier_steps_and_what_they_draw():
    table = {"steps": (step(1, "Bench", 10), step(2, "Lathe", 20, scrap_percent=10))}
    made = plan(joinery(order(quantity=90), table=table))
    assert (jobs(made), ends(made)) == ({"A: Leg": 400, "A": 90}, {"A": 40 + 10 + 5})


def test_lots_run_side_by_side():
    leg = {"largest_lot": 20, "steps": (step(1, "Saw Lathe", 10),)}
    made = plan(joinery(order(product="Leg", quantity=40), leg=leg))
    assert (jobs(made), ends(made)) == ({"A": 20, "A lot 2": 20}, {"A": 2})


def test_a_lot_does_not_take_the_name_of_an_order():
    shop = joinery(order(product="Leg"), order("A lot 2", 5, product="Leg"), leg={"largest_lot": 6})
    assert jobs(plan(shop)) == {"A": 6, "A lot 3": 4, "A lot 2": 5}


def test_what_a_smallest_lot_leaves_over_serves_the_next_order():
    shop = joinery(order("A", 5, 24), order("B", 5), leg={"smallest_lot": 45, "lot_multiple": 10})
    made = plan(shop)
    assert jobs(made) == {"A: Leg": 50, "A": 5, "B": 5}
    assert sorted(ends(made).values()) == [6, 7]


def test_a_kit_is_ready_when_all_of_it_is():
    cloth = Material(name="Cloth", stock=4, lead_time_days=1)
    made = plan(joinery(order(product="Set"), more=[replace(SET, stock=5)], materials=(cloth,)))
    assert jobs(made) == {"A: Leg": 20, "A: Table": 5}
    assert (ends(made), bought(made)) == ({"A": 24}, [(6, 0, 24, "A")])


def test_a_bought_product_is_ready_after_its_lead_time():
    lamp = Product(name="Lamp", steps=(), stock=10, lead_time_days=3)
    shop = joinery(order("A", product="Lamp"), order("B", due=24, product="Lamp"), more=[lamp])
    made = plan(shop)
    assert (ends(made), bought(made)) == ({"A": 72, "B": 0}, [(10, 0, 72, "A")])


def test_a_part_on_its_way_is_made_only_if_it_would_come_too_late():
    assert ends(plan(joinery(purchases=(coming("Leg", 40, 10),)))) == {"A": 12}
    assert ends(plan(joinery(purchases=(coming("Leg", 40, 100),)))) == {"A": 6}


def test_a_breakdown_of_the_parts_machine_reaches_the_order():
    first = plan(joinery())
    assert ends(plan(joinery(), at(1), previous=first, downtime=(down("Saw", 1, 11),))) == {"A": 16}


def test_the_parts_of_the_dearer_order_go_first():
    made = plan(joinery(order("A", due=5), order("B", due=6, priority=10)), iterations=10)
    assert ends(made) == {"A": 10, "B": 6}


def test_a_pin_on_a_part_holds_when_other_orders_come_and_go():
    pins = (Pin(order="A: Leg", step=1, machine="Saw", start=at(20)),)
    made = plan(joinery(order("Z"), order("A")), pins=pins)
    made = plan(joinery(order("B", due=9), order("A")), previous=made, pins=pins)
    assert hour(made.steps()["A: Leg", 1][0].start) == 20
