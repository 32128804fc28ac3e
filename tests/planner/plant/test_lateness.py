import random
from dataclasses import replace
from functools import cache

import pytest

from millwatch_planner.plant import Order, Pin, Situation, Stop, quote_order, try_pin
from tests.planner.plant.plants import DAY_SHIFT, MONDAY, at, down, need, plan, plant
from tests.planner.plant.random_plants import RULES, random_plant

ROUTING = ["Product", "Step", "Machine", "Units per hour"]
TABLE = {
    "routings": [ROUTING, ["Leg", 1, "Saw", 100], ["Table", 1, "Press", 100]],
    "recipes": [["Product", "Material", "Per unit"], ["Table", "Leg", 4]],
}
VAN = {
    "settings": [["Setting", "Value"], ["X km", 0], ["Y km", 0]],
    "customers": [["Customer", "X km", "Y km"], ["Shop", 10, 0]],
    "vehicles": [["Vehicle", "Capacity"], ["Van", 100]],
}


def orders(*rows, customer=""):
    """Each row is a name, a product, a quantity and the hour at which it is due."""
    header = ["Order", "Product", "Quantity", "Due", "Customer"]
    return [header, *([*row, f"{at(due):%Y-%m-%d %H:%M}", customer] for *row, due in rows)]


def only_cause(made):
    (why,) = (each.why_late for each in made.orders if each.why_late)
    return why


def summary(made):
    why = only_cause(made)
    assert why.subject in why.message
    return why.cause, why.subject, why.hours


def test_an_order_that_is_late_even_alone_is_too_short():
    why = only_cause(plan(plant(**DAY_SHIFT, orders=orders(("A", "Lid", 1000, 24)))))
    assert (why.cause, why.hours) == ("too_short", 12)
    assert why.message == (
        "Even alone, with all materials and people at hand, it would be made on Tue 3 Mar at "
        "12:00 UTC and be 12 h late. The longest step is step 1, with 10 h on Press. "
        "A later due date, overtime on Press or a smaller quantity would help."
    )


def test_an_order_that_was_due_before_the_plan_says_so():
    why = only_cause(plan(plant(orders=orders(("A", "Lid", 1000, -5)))))
    assert why.cause == "too_short"
    assert why.message.startswith("It was due 5 h before it could first be started.")


def test_a_queue_counts_working_hours_and_not_the_night():
    shop = plant(**DAY_SHIFT, orders=orders(("A", "Tray", 1000, 34), ("B", "Tray", 1000, 40)))
    assert summary(plan(shop)) == ("machine", "Press", 10)


def test_an_urgent_stop_is_maintenance():
    shop = plant(orders=orders(("A", "Lid", 1000, 13)))
    made = plan(shop, needs=(need("Press", 0, urgent=True, hours=3),))
    assert summary(made) == ("maintenance", "Press", 3)


def test_a_breakdown_of_the_machine_that_makes_a_part_reaches_the_order():
    shop = plant(**TABLE, orders=orders(("A", "Table", 100, 6)))
    made = plan(shop, downtime=(down("Saw", 1, 4),))
    assert summary(made) == ("downtime", "Saw", 3)
    assert only_cause(made).message.startswith("Its part Leg loses 3 h while Saw is down.")


def test_a_breakdown_stays_the_cause_after_it_is_over():
    shop, stops = plant(orders=orders(("A", "Lid", 1000, 13))), (down("Press", 2, 8),)
    made = plan(shop)
    for now in (2, 9, 17, 30, 40):
        made = plan(shop, at(now), previous=made, downtime=stops if now < 40 else ())
        assert summary(made) == ("downtime", "Press", 6)


def test_a_step_on_a_slower_machine_blames_what_stops_the_quick_one():
    routings = [ROUTING, ["Tray", 1, "Press", 100], ["Tray", 1, "Saw", 25]]
    shop = plant(routings=routings, orders=orders(("A", "Tray", 100, 2)))
    assert summary(plan(shop, downtime=(down("Press", 0, 9),))) == ("downtime", "Press", 3)


def test_a_queue_ahead_of_a_longer_wait_for_material_is_no_loss_even_after_it_has_come():
    shop = plant(
        materials=[["Material", "Lead time days"], ["Foil", 2]],
        recipes=[["Product", "Material", "Per unit", "Step"], ["Lid", "Foil", 1, 2]],
        orders=orders(("A", "Lid", 1000, 45), ("B", "Tray", 3500, 35)),
    )
    first = plan(shop)
    assert summary(first) == summary(plan(shop, at(49), previous=first)) == ("material", "Foil", 38)


def test_bought_goods_are_late_for_material():
    products = [["Product", "Lead time days"], ["Lamp", 2]]
    made = plan(plant(products=products, orders=orders(("A", "Lamp", 5, 24))))
    assert summary(made) == ("material", "Lamp", 48)


def test_a_part_that_must_be_made_because_another_order_takes_the_stock():
    shop = plant(
        **TABLE,
        products=[["Product", "Stock"], ["Leg", 400]],
        orders=orders(("A", "Table", 100, 1), ("B", "Table", 100, 3)),
    )
    assert summary(plan(shop)) == ("part", "Leg", 4)


@pytest.mark.parametrize(("column", "name"), [("Worker", "Ann"), ("Tool", "Mould")])
def test_a_free_machine_that_waits_for_a_worker_or_a_tool(column, name):
    routings = [[*ROUTING, column], ["Tray", 1, "Press", 100, name], ["Lid", 1, "Saw", 100, name]]
    shop = plant(routings=routings, orders=orders(("A", "Tray", 300, 3), ("B", "Lid", 500, 6)))
    assert summary(plan(shop)) == (column.lower(), name, 3)


def test_a_full_van_is_transport_and_an_order_of_several_loads_is_too_short():
    rows = ("A", "Tray", 100, 24), ("B", "Tray", 100, 24)
    assert summary(plan(plant(**VAN, orders=orders(*rows, customer="Shop"))))[:2] == (
        "transport",
        "Shop",
    )
    large = plant(**VAN, orders=orders(("A", "Tray", 200, 24), customer="Shop"))
    assert summary(plan(large)) == ("too_short", "Shop", 7)


def test_a_pin_that_makes_an_order_late_is_named():
    shop = plant(orders=orders(("A", "Tray", 100, 3)))
    situation = Situation(start=MONDAY, previous=plan(shop))
    moved = try_pin(shop, situation, Pin(order="A", step=1, machine="Press", start=at(5)))
    assert summary(moved) == ("machine", "Press", 5)
    assert "pinned" in only_cause(moved).message


def test_a_quote_counts_stock_parts_and_lead_times_and_says_why_it_is_late():
    shop = plant(
        routings=TABLE["routings"],
        recipes=[*TABLE["recipes"], ["Leg", "Bar", 1]],
        products=[["Product", "Stock"], ["Leg", 600]],
        materials=[["Material", "Lead time days"], ["Bar", 1]],
        orders=orders(("A", "Table", 100, 5)),
    )
    order = Order(name="New", product="Table", quantity=100, due=at(20))
    quote = quote_order(shop, Situation(start=MONDAY), order, Stop(iterations=3), workers=1)
    assert quote.scheduled_at == at(24 + 2 + 1)  # 200 legs are lacking
    assert (quote.why_late.cause, quote.why_late.subject) == ("material", "Bar")


def at_hand(shop):
    """With sound machines, any amount of material, and nobody needed."""

    def unmanned(step):
        return replace(step, options=tuple(replace(each, worker=None) for each in step.options))

    return replace(
        shop,
        downtime=(),
        materials=tuple(replace(m, supplier=None, lead_time_days=None) for m in shop.materials),
        products=tuple(
            replace(each, steps=tuple(map(unmanned, each.steps)), lead_time_days=None)
            for each in shop.products
        ),
    )


def lifted(shop, order, why):
    """The plant without what is blamed."""
    name = why.subject
    ahead = (replace(each, priority=1000) if each == order else each for each in shop.orders)
    first = replace(shop, orders=tuple(ahead))

    def changed(step, **values):
        return replace(step, options=tuple(replace(each, **values) for each in step.options))

    def with_steps(change):
        products = (replace(p, steps=tuple(map(change, p.steps))) for p in shop.products)
        return replace(shop, products=tuple(products))

    def stocked(items):
        return tuple(replace(each, stock=1e6) if each.name == name else each for each in items)

    match why.cause:
        case "machine":
            return first
        case "downtime":
            return replace(shop, downtime=tuple(d for d in shop.downtime if d.machine != name))
        case "material":
            # A step may wait for two at once. Work that they free must not overtake the order.
            materials = tuple(replace(each, stock=1e6) for each in shop.materials)
            return replace(first, materials=materials, products=stocked(shop.products))
        case "part":
            return replace(shop, products=stocked(shop.products))
        case "worker":
            return with_steps(lambda step: changed(step, worker=None))
        case "tool":
            return with_steps(lambda step: changed(step, tool=None))
    return replace(shop, vehicles=tuple(replace(each, count=9) for each in shop.vehicles))


@cache
def late_orders(seed):
    """Ranks overrule priorities, and batches for stock would keep an order from being alone."""
    rng = random.Random(seed)
    rules = [*rng.sample(RULES, len(RULES) // 3), "workers", "tools", "downtime", "stock"]
    shop = random_plant(seed, set(rules) - {"ranks", "managed", "purchases"})
    shop = replace(shop, orders=tuple(replace(o, due=at(rng.randint(6, 24))) for o in shop.orders))
    made = plan(shop)
    done = {order: made.completion(order.name) for order in shop.orders}
    return shop, {order: each for order, each in done.items() if each.late_minutes}


@pytest.mark.parametrize("seed", range(8))
def test_an_order_is_too_short_exactly_if_the_planner_cannot_make_it_in_time_alone(seed):
    shop, late = late_orders(seed)
    for order, done in late.items():
        (alone,) = plan(replace(at_hand(shop), orders=(order,))).orders
        assert (done.why_late.cause == "too_short") == bool(alone.late_minutes), done


@pytest.mark.parametrize("seed", range(8))
def test_lifting_the_named_cause_helps(seed):
    shop, late = late_orders(seed)
    for order, done in late.items():
        if done.why_late.cause != "too_short":
            after = plan(lifted(shop, order, done.why_late)).completion(order.name)
            assert after.late_minutes < done.late_minutes or after.end < done.end, done
