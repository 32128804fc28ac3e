"""What a driver is told about a trip, in the words that every list uses."""

from collections.abc import Iterator
from datetime import datetime

from millwatch_planner.plant.model import Plant
from millwatch_planner.plant.plan import Trip


def vehicle_name(plant: Plant, trip: Trip) -> str:
    """Such as `Van 2, trip 1`, where there are several vans and each may make several trips."""
    if trip.unit is None:
        return trip.vehicle
    is_alone = any(each.name == trip.vehicle and each.count == 1 for each in plant.vehicles)
    return f"{trip.vehicle}{f' {trip.unit}' * (not is_alone)}, trip {trip.number}"


def itinerary(plant: Plant, trip: Trip) -> Iterator[str]:
    """The reloading, the stops, any break and the return, in order and with their times."""

    def clock(moment: datetime) -> str:
        return f"{moment.astimezone(plant.zone):%H:%M}"

    events = [(stop.arrival, stop.site) for stop in trip.stops] + [(trip.end, "back")]
    if rest := trip.rest:
        events.append((rest.start, f"break until {clock(rest.end)}"))
    if trip.reload_minutes:
        yield f"reload {trip.reload_minutes:g} min"
    for moment, what in sorted(events, key=lambda each: each[0]):
        yield f"{clock(moment)} {what}"


def loading(trip: Trip) -> Iterator[str]:
    """What goes in each compartment, such as `2: 4,000 Diesel for Farm`."""
    for number, each in enumerate(trip.compartments, 1):
        if each is None:
            yield f"{number}: empty"
        else:
            site = f" for {each.site}" if each.site else ""
            yield f"{number}: {round(each.quantity, 2):,.10g} {each.item}{site}"
