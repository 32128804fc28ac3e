"""The rules for what a vehicle carries, and for its driver's day."""

import math
from collections import defaultdict
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise

from millwatch_planner.plant.checks.ledger import Faults, passes
from millwatch_planner.plant.hours import MINUTE
from millwatch_planner.plant.logistics.roads import Roads
from millwatch_planner.plant.model import Material, Plant, Product, Use, Vehicle
from millwatch_planner.plant.plan import Plan, Trip

_ROUNDING = 1.01 * MINUTE  # a plan's times are whole minutes


def vehicle_faults(plant: Plant, plan: Plan) -> Faults:
    """Trips that have left are held to no rule, but they have used their vehicles."""
    vehicles = {each.name: each for each in plant.vehicles}
    items: dict[str, Material | Product] = {each.name: each for each in plant.products}
    items |= {each.name: each for each in plant.materials}
    uses: tuple[tuple[Use, tuple[Trip, ...]], ...]
    uses = ("deliveries", plan.deliveries), ("pickups", plan.pickups)
    for use, trips in uses:
        for trip in (each for each in trips if each.start >= plan.start):
            if (vehicle := vehicles.get(trip.vehicle)) is None or not vehicle.serves(use):
                yield f"{label(trip)} has no vehicle for {use}."
                continue
            if trip.day.weekday() not in vehicle.weekdays or trip.day in plant.closed_days:
                yield f"{label(trip)} is on a day off."
            yield from _leaves_in_its_hours(plant, use, trip)
            yield from _load_fits(items, vehicle, trip)
            yield from _compartments_hold_the_load(items, vehicle, trip)
    days: dict[tuple[date, str], dict[int, list[Trip]]] = defaultdict(lambda: defaultdict(list))
    for index, trip in enumerate(sorted(plan.deliveries + plan.pickups, key=lambda t: t.start)):
        days[trip.day, trip.vehicle][trip.unit or -index].append(trip)
    for (_, name), shifts in days.items():
        for used, shift in enumerate(shifts.values(), 1):
            if name in vehicles and shift[-1].start >= plan.start:
                vehicle = vehicles[name]
                if used > vehicle.count and shift[0].start >= plan.start:
                    most = f"the {vehicle.count} that there can be"
                    yield f"{label(shift[0])} is one of more than {most}."
                yield from _trips_follow_each_other(plant, vehicle, shift, plan.start)
                yield from _break_is_taken(plant, vehicle, shift, plan.start)


def driving_faults(plant: Plant, trips: list[Trip]) -> Faults:
    """Each stop leaves time for the service before it, for the road, and for any break."""
    sites = {each.name: each for each in (*plant.customers, *plant.suppliers) if each.location}
    trips = [trip for trip in trips if all(stop.site in sites for stop in trip.stops)]
    if not trips or not plant.location:
        return
    roads = Roads(plant, list(sites.values()))
    for trip in trips:
        calls = [
            (e.arrival, e.arrival + sites[e.site].service_minutes * MINUTE) for e in trip.stops
        ]
        legs = pairwise([(trip.start, trip.start), *calls, (trip.end, trip.end)])
        ways = roads.along([stop.site for stop in trip.stops], roads.minutes)
        for ((_, free), (arrival, _)), minutes in zip(legs, ways, strict=True):
            if arrival - free - _resting(trip, free, arrival) < minutes * MINUTE - 2 * _ROUNDING:
                yield f"{label(trip)} has too little time for the road."
        if any(_resting(trip, *call) > _ROUNDING for call in calls):
            yield f"{label(trip)} has its break during a call."


def label(trip: Trip) -> str:
    return f"The trip of {trip.vehicle} on {trip.day}"


def on_the_day(plant: Plant, day: date, clock: time) -> datetime:
    """A time of day, read on the clock of that day's departure even if the clocks change."""
    departure = datetime.combine(day, plant.departure, plant.zone)
    since = datetime.combine(day, clock) - departure.replace(tzinfo=None)
    return departure.astimezone(UTC) + since


def _resting(trip: Trip, since: datetime, until: datetime) -> timedelta:
    if trip.rest is None:
        return timedelta()
    return max(min(until, trip.rest.end) - max(since, trip.rest.start), timedelta())


def _last_start(plant: Plant, day: date) -> datetime:
    return on_the_day(plant, day, max(plant.departure, plant.latest_departure or plant.departure))


def _leaves_in_its_hours(plant: Plant, use: Use, trip: Trip) -> Faults:
    if trip.start < on_the_day(plant, trip.day, plant.departure):
        yield f"{label(trip)} leaves before the plant's departure."
    at_any_hour = any(each.trips > 1 for each in plant.vehicles if each.serves(use))
    rests_first = trip.busy_from < trip.start
    if not (at_any_hour or rests_first) and trip.start > _last_start(plant, trip.day) + _ROUNDING:
        yield f"{label(trip)} leaves after the latest departure."
    if trip.end > on_the_day(plant, trip.day, time.max) + _ROUNDING:
        yield f"{label(trip)} is not back by midnight."


def _load_fits(items: dict[str, Material | Product], vehicle: Vehicle, trip: Trip) -> Faults:
    loads = [(items.get(e.item), e.quantity) for stop in trip.stops for e in stop.loads]
    size = sum((item.size if item else 1) * quantity for item, quantity in loads)
    weight = sum(item.weight * quantity for item, quantity in loads if item)
    if passes(size, vehicle.capacity):
        yield f"{label(trip)} carries {size:g}, over its capacity of {vehicle.capacity:g}."
    if vehicle.max_weight and passes(weight, vehicle.max_weight):
        yield f"{label(trip)} weighs {weight:g} kg, over its limit of {vehicle.max_weight:g}."


def _compartments_hold_the_load(
    items: dict[str, Material | Product], vehicle: Vehicle, trip: Trip
) -> Faults:
    if len(trip.compartments) != len(vehicle.compartments):
        yield f"{label(trip)} does not list its {len(vehicle.compartments)} compartments."
        return
    held: dict[tuple[str, str | None], float] = defaultdict(float)
    pairs = zip(vehicle.compartments, trip.compartments, strict=True)
    for number, (compartment, filling) in enumerate(pairs, 1):
        if filling is None:
            continue
        held[filling.item, None if vehicle.metered else filling.site] += filling.quantity
        if compartment.item not in (None, filling.item) or filling.item not in items:
            yield f"{label(trip)} has {filling.item} in compartment {number}, which is not for it."
        elif passes(filling.quantity * items[filling.item].size, compartment.capacity):
            yield f"{label(trip)} overfills compartment {number}."
    carried: dict[tuple[str, str | None], float] = defaultdict(float)
    for stop in trip.stops if vehicle.compartments else ():
        for load in stop.loads:
            carried[load.item, None if vehicle.metered else stop.site] += load.quantity
    for key in list(held | carried):
        if not math.isclose(held[key], carried[key], rel_tol=1e-5, abs_tol=1e-5):
            what = " for ".join(filter(None, key))
            what = f"{held[key]:g} of {what} in compartments"
            yield f"{label(trip)} has {what}, not {carried[key]:g}."


def _trips_follow_each_other(
    plant: Plant, vehicle: Vehicle, shift: list[Trip], now: datetime
) -> Faults:
    last = shift[-1]
    if len(shift) > vehicle.trips:
        yield f"{label(last)} is trip {len(shift)} of a vehicle that may make {vehicle.trips}."
    for before, trip in pairwise(shift):
        at_plant = trip.start - before.busy_until - _resting(trip, before.end, trip.start)
        if trip.start >= now and at_plant < plant.reload_minutes * MINUTE - 2 * _ROUNDING:
            yield f"{label(trip)} leaves before its vehicle is back and reloaded."
    begun = min(shift[0].busy_from, _last_start(plant, last.day))
    if last.end - begun > timedelta(hours=vehicle.max_hours or 24) + _ROUNDING:
        yield f"{label(last)} takes too long{', with the trips before it' * (len(shift) > 1)}."


def _break_is_taken(plant: Plant, vehicle: Vehicle, shift: list[Trip], now: datetime) -> Faults:
    day, length = shift[0].day, vehicle.break_minutes * MINUTE
    earliest, latest = (
        on_the_day(plant, day, t) for t in (vehicle.break_from, vehicle.break_until)
    )
    if not length or shift[0].start >= latest or shift[-1].end <= latest + _ROUNDING:
        return
    if any(trip.start < now and (trip.rest or trip.end > latest) for trip in shift):
        return  # it is too late to plan one
    rests = (trip.rest for trip in shift if trip.rest)
    if not any(
        earliest <= each.start <= latest and each.end - each.start >= length - _ROUNDING
        for each in rests
    ):
        yield f"{label(shift[0])} leaves its driver no break in the hours for it."
