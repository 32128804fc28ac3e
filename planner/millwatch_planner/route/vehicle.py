"""A kind of vehicle: what it holds, what it costs, and its driver's working day."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

from millwatch_planner.common.validation import freeze, require_name
from millwatch_planner.errors import InputError
from millwatch_planner.route.values import (
    Daily,
    checked_daily,
    checked_days,
    require_count,
    require_number,
    require_positive,
    require_span,
)

MOST_TRIPS = 50  # of one vehicle on one day
MOST_COMPARTMENTS = 16  # the work to load them exactly can double with each one


@dataclass(frozen=True, kw_only=True)
class Break:
    """A driver's rest of `time`, which starts from `earliest` to `latest`.

    It is due if the working day starts before `latest` and would end after it. It may fall on the
    road, in a wait or at the depot, but never interrupts the service at a site.
    """

    time: float
    earliest: float
    latest: float

    def __post_init__(self) -> None:
        require_positive(self.time, "The time of a break")
        require_number(self.latest, "The latest time of a break")
        require_span(self.earliest, self.latest, "of a break")


@dataclass(frozen=True)
class Compartment:
    """A part of a vehicle that holds one product on a route: its `product`, or else any."""

    capacity: float
    _: KW_ONLY
    product: str | None = None

    def __post_init__(self) -> None:
        require_positive(self.capacity, "The capacity of a compartment")
        if self.product is not None:
            require_name(self.product, "a compartment's product")


@dataclass(frozen=True)
class Vehicle:
    """A kind of vehicle, of which there are `count` (None for any number).

    Each drives up to `trips` routes a day, and none on `days_off`. The sizes of all that a route
    carries add up to at most `capacity`, and the weights to at most `max_weight`.

    A vehicle costs `fixed_cost` for each day on which it drives, `trip_cost` for each route, and
    `distance_cost` for each unit of distance. Its working day lasts at most `max_duration`, from
    its start to its last return, with all waiting, service, reloading and rest.
    """

    name: str
    capacity: float
    _: KW_ONLY
    count: int | None = None
    fixed_cost: float = 0.0
    distance_cost: float = 1.0
    max_duration: float | None = None
    days_off: Sequence[int] = ()
    trips: int = 1
    trip_cost: float = 0.0
    max_weight: float | None = None
    break_: Break | None = field(default=None, metadata={"alias": "break"})
    """Called `break` in JSON."""
    free_from: Daily = 0.0
    """Its working day starts no earlier, even if that is after `Depot.latest_departure`."""
    free_until: Daily | None = None
    """It is back from its last trip by then."""
    compartments: Sequence[Compartment] = ()
    """With any, all that it carries is in them. A product may fill several."""
    metered: bool = True
    """Whether a compartment can be emptied in parts. If not, each serves one stop."""

    def __post_init__(self) -> None:
        require_name(self.name, "a vehicle")
        freeze(self, "compartments")
        of = f'of vehicle "{self.name}"'
        require_positive(self.capacity, f"The capacity {of}")
        if self.count is not None:
            require_count(self.count, f"The count {of}")
        require_number(self.fixed_cost, f"The fixed cost {of}")
        require_number(self.trip_cost, f"The trip cost {of}")
        require_number(self.distance_cost, f"The distance cost {of}")
        if self.max_duration is not None:
            require_number(self.max_duration, f"The longest duration {of}")
        object.__setattr__(self, "days_off", checked_days(self.days_off, f"A day off {of}"))
        require_count(self.trips, f"The number of trips {of}", 1, MOST_TRIPS)
        if self.max_weight is not None:
            require_positive(self.max_weight, f"The greatest weight {of}")
        object.__setattr__(self, "free_from", checked_daily(self.free_from, f"free_from {of}"))
        if self.free_until is not None:
            until = checked_daily(self.free_until, f"free_until {of}")
            object.__setattr__(self, "free_until", until)
        require_count(
            len(self.compartments), f"The number of compartments {of}", 0, MOST_COMPARTMENTS
        )
        if not self.metered and not self.compartments:
            raise InputError(f'Vehicle "{self.name}" is not metered, so it needs compartments.')

    @property
    def holds(self) -> float:
        """Its capacity, or that of all its compartments if that is less."""
        return min(self.capacity, sum(each.capacity for each in self.compartments) or self.capacity)
