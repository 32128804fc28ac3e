"""Turns one vehicle's routes of a day into trips in real times."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from millwatch_planner.plant.logistics.cargo import Cargo
from millwatch_planner.plant.logistics.days import Days
from millwatch_planner.plant.logistics.duties import Duty
from millwatch_planner.plant.logistics.roads import clock_minutes
from millwatch_planner.plant.plan import Call, Filling, Load, Rest, Trip


class Drive(NamedTuple):
    """One trip, in minutes on the clock of its day."""

    leaves: float
    back: float
    km: float
    calls: Sequence[tuple[str, float, Mapping[Cargo, float]]]
    """Each site, when it is served, and with what."""
    break_start: float | None
    compartments: Sequence[Filling | None]


def trips_of(
    days: Days, day: int, duty: Duty, unit: int, drives: Sequence[Drive]
) -> Iterator[Trip]:
    vehicle, items = duty.vehicle, days.reach.items
    breaks = [drive.break_start for drive in drives]
    if breaks.count(None) == len(breaks) and drives[-1].back > clock_minutes(vehicle.break_until):
        breaks[0] = duty.idle_break
    for drive, start in zip(drives, breaks, strict=True):
        stops = tuple(
            Call(site=site, arrival=days.at(day, served), loads=_loads(cargoes))
            for site, served, cargoes in drive.calls
        )
        rest = None
        if start is not None:
            rest = Rest(start=days.at(day, start), end=days.at(day, start + vehicle.break_minutes))
        weights = (items[e.item].weight * e.quantity for stop in stops for e in stop.loads)
        yield Trip(
            day=days.on(day),
            vehicle=vehicle.name,
            start=days.at(day, drive.leaves),
            end=days.at(day, drive.back),
            km=drive.km,
            cost=vehicle.cost_per_trip + vehicle.cost_per_km * drive.km,
            stops=stops,
            unit=unit if vehicle.trips > 1 else None,
            weight=round(sum(weights), 6),
            rest=rest,
            compartments=tuple(drive.compartments),
        )


def _loads(cargoes: Mapping[Cargo, float]) -> tuple[Load, ...]:
    return tuple(
        Load(item=cargo.item, quantity=float(quantity), order=cargo.order)
        for cargo, quantity in sorted(cargoes.items(), key=lambda each: each[0].name)
        if quantity
    )
