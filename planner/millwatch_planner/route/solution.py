"""A plan, what it costs, what it leaves short, and the result of a search."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal

from millwatch_planner.common.validation import freeze
from millwatch_planner.errors import InputError
from millwatch_planner.route.values import require_count, require_number
from millwatch_planner.search.control import StopReason


@dataclass(frozen=True)
class Visit:
    """A call at a site, and how much of each product is delivered or collected there."""

    site: str
    quantities: Mapping[str, float]

    def __post_init__(self) -> None:
        object.__setattr__(self, "quantities", dict(self.quantities))
        for product, quantity in self.quantities.items():
            require_number(quantity, f'The quantity of "{product}" for site "{self.site}"')

    @property
    def quantity(self) -> float:
        """All products together."""
        return sum(self.quantities.values())


@dataclass(frozen=True)
class Filling:
    """What a compartment holds on a route. In a vehicle that is not metered, it is for `site`."""

    product: str
    quantity: float
    site: str | None = None

    def __post_init__(self) -> None:
        require_number(self.quantity, f'The quantity of "{self.product}" in a compartment')


@dataclass(frozen=True)
class Route:
    """One trip by a vehicle of the kind named. The depot and the destination are not listed.

    Its times and the driver's break follow from the order of the vehicle's trips and visits.
    """

    vehicle: str
    visits: Sequence[Visit]
    _: KW_ONLY
    trip: int = 1
    """Its number in the vehicle's day. From 2 on, the route before it is the same vehicle's."""
    compartments: Sequence[Filling | None] = ()
    """In the vehicle's order, with None for an empty one."""

    def __post_init__(self) -> None:
        freeze(self, "visits", "compartments")
        require_count(self.trip, f'The trip of a route of vehicle "{self.vehicle}"', 1)
        if not self.visits:
            raise InputError(f'A route of vehicle "{self.vehicle}" has no visits.')


def without_empty(routes: Iterable[tuple[Route, Sequence[Visit]]]) -> list[Route]:
    """A day's routes with other visits, less those that have none. Later trips move up."""
    kept: list[Route] = []
    dropped = 0
    for route, visits in routes:
        dropped = dropped if route.trip > 1 else 0
        if visits:
            kept.append(replace(route, visits=visits, trip=route.trip - dropped))
        else:
            dropped += 1
    return kept


@dataclass(frozen=True)
class Plan:
    """The routes of each day."""

    days: Sequence[Sequence[Route]]

    def __post_init__(self) -> None:
        object.__setattr__(self, "days", tuple(tuple(routes) for routes in self.days))


@dataclass(frozen=True, kw_only=True)
class Measures:
    """What a plan costs over all days, frozen ones included.

    Of two plans the better one has less `unmet`, and then the lower `total`.
    """

    distance: float
    travel_cost: float
    """Over routes: distance times the vehicle's `distance_cost`."""
    fixed_cost: float
    """The `fixed_cost` of each vehicle on each day that it drives, and each route's `trip_cost`."""
    holding_cost: float
    """At the sites."""
    depot_holding_cost: float
    space_cost: float
    shortage_cost: float
    """Over stocks that price a shortage: that price times the units short."""
    total: float
    """The sum of the six costs."""
    unmet: float
    """The units short, over stocks that forbid a shortage."""
    profit: float
    """Over stocks that price a shortage: that price times all their demand; less `total`. This is
    the profit where the prices are sales margins."""


Cause = Literal[
    "frozen",
    "storage",
    "access",
    "closed",
    "unreachable",
    "supply",
    "compartments",
    "truckload",
    "fleet",
    "cost",
]


@dataclass(frozen=True, kw_only=True)
class Shortage:
    """Demand of one day that the plan does not meet. `message` explains the cause, which is:

    - `frozen`: the routes up to that day cannot be changed;
    - `storage`: the day's demand is more than the site can hold;
    - `access`: the site admits none of the vehicles that could bring it;
    - `closed`: no vehicle can call on a day that would help;
    - `unreachable`: no vehicle can get there and back in time;
    - `supply`: the depot does not have enough by then, or has it ready too late in the day;
    - `compartments`: a vehicle has room, but no compartment left for it;
    - `truckload`: the site needs more than one vehicle holds, and visits may not be split;
    - `fleet`: the vehicles have no room or time left;
    - `cost`: serving it would cost more than the shortage does.
    """

    site: str
    product: str
    day: int
    quantity: float
    cause: Cause
    message: str


@dataclass(frozen=True, kw_only=True)
class Result:
    """A plan that passed the checker. It may be partial: see `is_feasible` and `shortages`."""

    plan: Plan
    measures: Measures
    shortages: tuple[Shortage, ...]
    seconds: float
    iterations: int
    stopped_by: StopReason

    @property
    def cost(self) -> float:
        return self.measures.total

    @property
    def is_feasible(self) -> bool:
        """Whether it has no forbidden shortage."""
        return self.measures.unmet == 0

    def summary(self) -> str:
        routes = sum(map(len, self.plan.days))
        short = sum(shortage.quantity for shortage in self.shortages)
        return (
            f"Cost {self.cost:,.2f} with {routes} route{'' if routes == 1 else 's'}"
            f"{f' and {short:,.6g} units short' if short else ''}"
            f"{' when interrupted' if self.stopped_by == 'interrupted' else ''},"
            f" in {self.seconds:.1f} s."
        )
