"""A joinery whose plans can be worked out by hand.

The saw makes 10 legs an hour from a bar each, and the bench 5 tables an hour from 4 legs each.
"""

from dataclasses import replace
from datetime import timedelta

from millwatch_planner.plant import Order, Plant
from millwatch_planner.plant.model import Machine, MaterialUse, OpenPurchase, Option, Product, Step
from tests.planner.plant.plants import MONDAY, at


def step(number, machines, rate, **more):
    options = tuple(Option(machine=name, units_per_hour=rate) for name in machines.split())
    return Step(number=number, options=options, **more)


def use(material, per_unit, step=None):
    return MaterialUse(material=material, per_unit=per_unit, step=step)


def order(name="A", quantity=10, due=48, product="Table", **more):
    return Order(name=name, product=product, quantity=quantity, due=due and at(due), **more)


def coming(material, quantity, hour, name=""):
    return OpenPurchase(material=material, quantity=quantity, arrives=at(hour), name=name)


LEG = Product(name="Leg", steps=(step(1, "Saw", 10),), materials=(use("Bar", 1),))
TABLE = Product(name="Table", steps=(step(1, "Bench", 5),), materials=(use("Leg", 4),))


def joinery(*orders, leg=None, table=None, more=(), **changed):
    return Plant(
        machines=tuple(Machine(name=name) for name in ("Saw", "Bench", "Lathe")),
        products=(replace(LEG, **leg or {}), replace(TABLE, **table or {}), *more),
        orders=orders or (order(),),
        **changed,
    )


def hour(moment):
    return (moment - MONDAY) / timedelta(hours=1)


def jobs(made):
    return {job.name: job.quantity for job in made.jobs}


def ends(made):
    return {each.order: hour(each.end) for each in made.orders}


def bought(made):
    return [(e.quantity, hour(e.order_by), hour(e.arrives), *e.orders) for e in made.purchases]


def opening(made, item):
    return next(each.opening for each in made.stocks if (each.site, each.item) == ("", item))
