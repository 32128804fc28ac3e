"""Whom a plant supplies and buys from, and the vehicles and roads between them."""

from dataclasses import dataclass
from datetime import date, time
from typing import Literal

from millwatch_planner.route.values import Location

Use = Literal["deliveries", "pickups"]


@dataclass(frozen=True, kw_only=True)
class ManagedStock:
    """A customer's stock of one product, which the plant keeps between two levels."""

    product: str
    daily_use: float
    """Taken at the end of each day on which the customer is open."""
    stock: float = 0.0
    minimum: float = 0.0
    maximum: float | None = None
    holding_cost: float = 0.0
    shortage_cost: float | None = None
    """For each unit that the customer goes without. With `None`, avoided at any cost."""
    tolerance: float = 0.0
    """The share of a day's use that the customer may go without, free."""


@dataclass(frozen=True, kw_only=True)
class Compartment:
    """A part of a vehicle that holds one product or material on a trip: its `item`, or else any."""

    capacity: float
    item: str | None = None


@dataclass(frozen=True, kw_only=True)
class Site:
    """A supplier, or any place at which vehicles call. They arrive from `opens` to `closes`."""

    name: str
    location: Location | None = None
    """With none, no vehicle calls: a supplier delivers by itself, and a customer collects."""
    closed_weekdays: tuple[int, ...] = ()
    closed_days: tuple[date, ...] = ()
    opens: time | None = None
    closes: time | None = None
    service_minutes: float = 0.0
    address: str = ""
    """For the driver. It is only shown, as is `phone`."""
    phone: str = ""
    opens_again: time | None = None
    """The start of a second time for calls, after `closes`."""
    closes_again: time | None = None
    vehicles: tuple[str, ...] = ()
    """The only kinds of vehicle that may call. With none, all may."""

    def admits(self, vehicle: "Vehicle") -> bool:
        return not self.vehicles or vehicle.name in self.vehicles

    def is_open(self, day: date) -> bool:
        return day.weekday() not in self.closed_weekdays and day not in self.closed_days


@dataclass(frozen=True, kw_only=True)
class Customer(Site):
    """Its orders are delivered if it has a location. Other orders are done when they are made."""

    stocks: tuple[ManagedStock, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """A kind of vehicle. Each of the `count` makes up to `trips` a day, and is back by midnight."""

    name: str
    capacity: float
    count: int = 1
    use: Literal["deliveries", "pickups", "both"] = "deliveries"
    """One trip either delivers or collects."""
    weekdays: tuple[int, ...] = (0, 1, 2, 3, 4, 5, 6)
    max_hours: float | None = None
    """The longest working day, with all its trips, waiting, reloading and rest."""
    cost_per_trip: float = 0.0
    cost_per_km: float = 1.0
    trips: int = 1
    max_weight: float | None = None
    """Of a trip's load, in kg."""
    break_minutes: float = 0.0
    """The driver's rest, which starts from `break_from` to `break_until`. It is due on a day that
    starts before `break_until` and ends after it."""
    break_from: time = time(11)
    break_until: time = time(14)
    compartments: tuple[Compartment, ...] = ()
    """With any, all that it carries is in them."""
    metered: bool = True
    """Whether a compartment can be emptied in parts. If not, each serves one stop."""

    def serves(self, use: Use) -> bool:
        return self.use in (use, "both")


@dataclass(frozen=True, kw_only=True)
class Road:
    """A known distance between two sites; `""` is the plant. It serves both ways unless the way
    back has a road of its own."""

    origin: str
    destination: str
    km: float
    minutes: float | None = None
