"""The rules for calls, for the orders that they bring, and for customers' stocks."""

from collections import Counter, defaultdict
from datetime import date, datetime, time, timedelta

from millwatch_planner.plant.checks.ledger import Faults, passes
from millwatch_planner.plant.checks.vehicles import (
    driving_faults,
    label,
    on_the_day,
    vehicle_faults,
)
from millwatch_planner.plant.hours import MINUTE
from millwatch_planner.plant.model import Plant, Site
from millwatch_planner.plant.plan import Plan, Trip
from millwatch_planner.plant.situation import Situation

_DAY = timedelta(days=1)


def trip_faults(plant: Plant, situation: Situation, plan: Plan) -> Faults:
    yield from vehicle_faults(plant, plan)
    for trips, sites in (plan.deliveries, plant.customers), (plan.pickups, plant.suppliers):
        ahead = [trip for trip in trips if trip.start >= plan.start]
        yield from driving_faults(plant, ahead)
        yield from _sites_take_the_calls(
            plant, {site.name: site for site in sites if site.location}, ahead
        )
    yield from _orders_ship_when_made(plant, plan)
    yield from _customers_have_room(plant, plan)
    yield from _trips_that_left_stay(situation.previous, plan)


def _sites_take_the_calls(plant: Plant, sites: dict[str, Site], trips: list[Trip]) -> Faults:
    for trip in trips:
        for stop in trip.stops:
            if (site := sites.get(stop.site)) is None:
                yield f"{label(trip)} calls at {stop.site}, which is not one of its sites."
                continue
            if site.vehicles and trip.vehicle not in site.vehicles:
                yield f"{label(trip)} calls at {stop.site}, which does not admit it."
            hours = [(site.opens, site.closes)]
            hours += [(site.opens_again, site.closes_again)] if site.opens_again else []
            spans = ([on_the_day(plant, trip.day, t or time()) for t in pair] for pair in hours)
            is_in_hours = any(
                opens - MINUTE <= stop.arrival
                and (closes <= opens or stop.arrival <= closes + MINUTE)
                for opens, closes in spans
            )
            if not (site.is_open(trip.day) and is_in_hours):
                yield f"{label(trip)} calls at {stop.site} while it is closed."


def _orders_ship_when_made(plant: Plant, plan: Plan) -> Faults:
    orders = {each.name: each for each in plant.orders}
    ends = {each.order: each.end for each in plan.orders}
    before = {each.order: each.delivered_before for each in plan.allocations}
    shipped: dict[str, float] = defaultdict(float)
    for trip in sorted(plan.deliveries, key=lambda each: each.start):
        for stop in trip.stops:
            for name, quantity in ((e.order, e.quantity) for e in stop.loads if e.order):
                shipped[name] += quantity
                if trip.start < plan.start:
                    continue
                if name not in orders or orders[name].customer != stop.site:
                    yield f"{label(trip)} brings {stop.site} order {name}, which is not theirs."
                elif name not in ends or ends[name] > trip.start:
                    yield f"{label(trip)} ships order {name} before it is made."
                elif passes(
                    shipped[name],
                    orders[name].quantity + orders[name].delivered - before.get(name, 0),
                ):
                    yield f"{label(trip)} ships more of order {name} than was ordered."


def _customers_have_room(plant: Plant, plan: Plan) -> Faults:
    brought: dict[tuple[str, str, date], float] = defaultdict(float)
    for trip in (each for each in plan.deliveries if each.start >= plan.start):
        for stop in trip.stops:
            for load in (each for each in stop.loads if each.order is None):
                brought[stop.site, load.item, trip.day] += load.quantity
    curves = {(curve.site, curve.item): curve for curve in plan.stocks}
    for customer in (each for each in plant.customers if each.location and plant.has_logistics):
        for stock in customer.stocks:
            if (curve := curves.get((customer.name, stock.product))) is None:
                yield f"The stock of {stock.product} at {customer.name} is not followed."
                continue
            level = curve.opening
            for number, stated in enumerate(curve.levels):
                day = curve.first_day + number * _DAY
                level += (added := brought.pop((customer.name, stock.product, day), 0.0))
                if added and stock.maximum is not None and passes(level, stock.maximum):
                    yield f"{customer.name} has no room for its {stock.product} on {day}."
                level = max(level - stock.daily_use * customer.is_open(day), 0.0)
                if passes(level, stated + 1e-3) or passes(stated, level + 1e-3):
                    yield f"The curve of {stock.product} at {customer.name} is wrong on {day}."
    for site, item, day in brought:
        yield f"{site} gets {item} on {day}, for which it has no stock."


def _trips_that_left_stay(previous: Plan | None, plan: Plan) -> Faults:
    since = previous.start if previous else plan.start

    def left(of: Plan | None) -> Counter[tuple[datetime, str, tuple[str, ...]]]:
        return Counter(
            (trip.start, trip.vehicle, tuple(stop.site for stop in trip.stops))
            for trip in ((*of.deliveries, *of.pickups) if of else ())
            if since - _DAY <= trip.start < plan.start
        )

    if left(previous) != left(plan):
        yield "The trips that have left are not those of the previous plan."
