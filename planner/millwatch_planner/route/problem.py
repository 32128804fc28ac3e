"""Stocks to keep supplied, and the vehicles that do it.

Days count from 0. Distances, times, quantities and money are in units of your choice. Times are
on the clock of one day, such as hours after midnight.
"""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Literal

from millwatch_planner.common.limits import MAX_DAYS
from millwatch_planner.common.validation import freeze, require_name
from millwatch_planner.errors import InputError
from millwatch_planner.route.consistency import checked_matrix, require_consistent
from millwatch_planner.route.solution import Plan
from millwatch_planner.route.values import (
    Daily,
    Location,
    Matrix,
    checked_daily,
    checked_days,
    require_count,
    require_number,
    require_positive,
    require_span,
)
from millwatch_planner.route.vehicle import Vehicle

GOODS = "goods"
"""The product of a problem that names none."""


@dataclass(frozen=True, kw_only=True)
class Supply:
    """What the depot has of a product.

    A day's closing stock is the last one (at first `opening`), plus that day's `production`, less
    what that day's routes carry. It may not be negative, so a day's production can leave on that
    day. Each unit of it costs `holding_cost`, on every day.
    """

    opening: float = 0.0
    production: Daily = 0.0
    holding_cost: float = 0.0

    def __post_init__(self) -> None:
        require_number(self.opening, "A supply's opening stock")
        object.__setattr__(self, "production", checked_daily(self.production, "Production"))
        require_number(self.holding_cost, "A supply's holding cost")


@dataclass(frozen=True)
class Product:
    """A kind of goods, one unit of which takes `size` of a vehicle and weighs `weight`.

    No `supply` means no limit. A trip that carries any of it leaves no earlier than `ready`.
    """

    name: str = GOODS
    _: KW_ONLY
    size: float = 1.0
    supply: Supply | None = None
    weight: float = 0.0
    ready: Daily = 0.0
    grade: str | None = None
    """Products of one grade may share a compartment, as two orders of diesel can. Compartments
    and their fillings then name the grade in the product's place."""

    def __post_init__(self) -> None:
        require_name(self.name, "a product")
        of = f'of product "{self.name}"'
        require_positive(self.size, f"The size {of}")
        require_number(self.weight, f"The weight {of}")
        object.__setattr__(self, "ready", checked_daily(self.ready, f"The ready time {of}"))
        if self.grade is not None:
            require_name(self.grade, f"the grade {of}")

    @property
    def held_as(self) -> str:
        """The name that compartments know it by."""
        return self.grade or self.name


@dataclass(frozen=True)
class Stock:
    """One product at one site. Each day runs in this order:

    1. The day's visits add their quantities to the last closing stock (at first `opening`). If
       they add anything, the sum may not pass `maximum`.
    2. The day's `demand` is taken.
    3. Whatever is then missing to `minimum` is that day's shortage. It is written off, as lost or
       bought elsewhere, and never made up later: the day closes at `minimum`.

    Each unit short costs `shortage_cost`, such as the margin of a lost sale. With None a shortage
    is forbidden: it is avoided at any cost, and what cannot be avoided is `Measures.unmet`.

    Each unit in stock costs `holding_cost` a day; see `Problem.holding`. Each unit of `maximum`
    costs `space_cost` a day, whatever the plan.

    A one-off order is a demand on its due day alone. It may arrive earlier, at `holding_cost`.
    To tie it to the day on which it is made, give it a product and a supply of its own.
    """

    product: str = GOODS
    _: KW_ONLY
    demand: Daily = 0.0
    opening: float = 0.0
    minimum: float = 0.0
    maximum: float | None = None
    holding_cost: float = 0.0
    shortage_cost: float | None = None
    space_cost: float = 0.0
    tolerance: float = 0.0
    """The share of a day's demand that may go undelivered, free. It is brought if there is room."""

    def __post_init__(self) -> None:
        require_name(self.product, "a stock's product")
        of = f'of "{self.product}"'
        object.__setattr__(self, "demand", checked_daily(self.demand, f"The demand {of}"))
        require_number(self.opening, f"The opening stock {of}")
        require_number(self.minimum, f"The minimum stock {of}")
        require_number(self.holding_cost, f"The holding cost {of}")
        require_number(self.space_cost, f"The space cost {of}")
        require_number(self.tolerance, f"The tolerance {of}", 0, 1)
        if self.shortage_cost is not None:
            require_number(self.shortage_cost, f"The shortage cost {of}")
        if self.maximum is not None:
            require_number(self.maximum, f"The maximum stock {of}")
            if self.maximum < self.minimum:
                raise InputError(
                    f"The maximum stock {of} is {self.maximum}, below its minimum {self.minimum}."
                )
        elif self.space_cost:
            raise InputError(f"The stock {of} has a space cost, so it needs a maximum.")


@dataclass(frozen=True)
class Window:
    """A time in which service at a site may start."""

    earliest: float = 0.0
    latest: float | None = None

    def __post_init__(self) -> None:
        require_span(self.earliest, self.latest, "of a window")


@dataclass(frozen=True)
class Site:
    """A customer or a supplier, with at most one stock of each product.

    No vehicle calls on the days in `closed`. A vehicle must arrive by `latest`. If it comes before
    `earliest` it waits. It then stays for `service_time`, whatever the quantity. A site that
    opens several times a day lists `windows` instead, and a vehicle waits for the next of them.
    """

    name: str
    stocks: Sequence[Stock]
    _: KW_ONLY
    location: Location | None = None
    closed: Sequence[int] = ()
    service_time: float = 0.0
    earliest: float = 0.0
    latest: float | None = None
    windows: Sequence[Window] = ()
    vehicles: Sequence[str] | None = None
    """The only kinds of vehicle that may call. None admits all."""

    def __post_init__(self) -> None:
        require_name(self.name, "a site")
        if isinstance(self.vehicles, str):
            raise InputError(f'The vehicles of site "{self.name}" must be a list of names.')
        freeze(self, "stocks", "windows", "vehicles")
        of = f'of site "{self.name}"'
        object.__setattr__(self, "closed", checked_days(self.closed, f"A closed day {of}"))
        require_number(self.service_time, f"The service time {of}")
        require_span(self.earliest, self.latest, of)
        if self.windows and (self.earliest or self.latest is not None):
            raise InputError(
                f'Site "{self.name}" has windows, and also earliest or latest. Keep one of the two.'
            )

    @property
    def hours(self) -> list[tuple[float, float]]:
        """The earliest and latest time of each window in order, however they were given."""
        return sorted(
            (each.earliest, math.inf if each.latest is None else each.latest)
            for each in self.windows or (self,)
        )

    def admits(self, vehicle: Vehicle) -> bool:
        return self.vehicles is None or vehicle.name in self.vehicles


@dataclass(frozen=True)
class Depot:
    """Where every route starts and ends. None runs on `closed` days.

    A vehicle's working day starts at `departure`, or at any time up to `latest_departure`. Between
    two of its trips it stays for `reload_time`.
    """

    name: str = "depot"
    _: KW_ONLY
    location: Location | None = None
    departure: float = 0.0
    closed: Sequence[int] = ()
    latest_departure: float | None = None
    reload_time: float = 0.0

    def __post_init__(self) -> None:
        require_name(self.name, "the depot")
        require_number(self.departure, "The depot's departure time")
        require_number(self.reload_time, "The depot's reload time")
        if self.latest_departure is not None:
            require_number(self.latest_departure, "The depot's latest departure")
            if self.latest_departure < self.departure:
                raise InputError(
                    f"The depot's latest departure is {self.latest_departure}, before its"
                    f" departure {self.departure}."
                )
        object.__setattr__(self, "closed", checked_days(self.closed, "A closed day of the depot"))


@dataclass(frozen=True)
class Destination:
    """Where collected goods are unloaded, for `service_time`, on the way back to the depot."""

    name: str = "plant"
    _: KW_ONLY
    location: Location | None = None
    service_time: float = 0.0

    def __post_init__(self) -> None:
        require_name(self.name, "the destination")
        require_number(self.service_time, "The destination's service time")


@dataclass(frozen=True)
class Problem:
    """Sites to serve for `days` days. Building one raises InputError if its parts do not fit.

    Quantities are real numbers. They come out whole if all stocks, demands, supplies and
    capacities are whole, every size is 1 and no weight is limited.
    """

    sites: Sequence[Site]
    vehicles: Sequence[Vehicle]
    _: KW_ONLY
    days: int = 1
    depot: Depot = field(default_factory=Depot)
    products: Sequence[Product] = (Product(),)

    collect: bool = False
    """The sites are suppliers, and a site's stocks are the plant's stocks of what is collected
    there. Goods count on the day that they are collected. No rule or cost changes."""
    destination: Destination | None = None
    """With `collect`: each route runs depot, sites, destination, depot, and all its legs count."""
    split_visits: bool | Literal["by_product"] = False
    """Whether several routes may call at a site on one day. One route never calls twice. With
    "by_product" they may, but each product comes on one of them."""
    holding: Literal["closing", "mean"] = "closing"
    """What a site's holding cost is charged on: each day's closing stock, or the mean of that and
    the stock after the day's visits. The depot's is always on the closing stock."""

    distances: Matrix | None = None
    """`distances[a][b]` is from a to b, in the order of `places`. By default, from locations."""
    round_distances: bool = False
    """Round each distance that comes from locations to a whole number, halves upward."""
    durations: Matrix | None = None
    """Travel times, laid out as `distances`. By default, each distance over `speed`."""
    speed: float = 1.0

    previous: Plan | None = None
    """An earlier plan whose day 0 is this problem's; it may be shorter, longer or out of date. The
    search starts from it, and never does worse while it still keeps every rule."""
    frozen_days: int = 0
    """On this many first days the routes are exactly those of `previous`. They are facts: they
    cost and deliver as any other, but are held to no rule. If they carry more than the depot has,
    its stock closes at 0."""

    def __post_init__(self) -> None:
        freeze(self, "sites", "vehicles", "products")
        require_count(self.days, "The number of days", 1, MAX_DAYS)
        require_count(self.frozen_days, "The number of frozen days", 0, self.days)
        require_positive(self.speed, "The speed")
        for name in ("distances", "durations"):
            if (matrix := getattr(self, name)) is not None:
                object.__setattr__(self, name, checked_matrix(matrix, name, self.places))
        require_consistent(self)

    @cached_property
    def grades(self) -> dict[str, str]:
        """What each product is `held_as`."""
        return {product.name: product.held_as for product in self.products}

    @property
    def places(self) -> tuple[Depot | Site | Destination, ...]:
        """The depot, the sites, and the destination if there is one."""
        return (self.depot, *self.sites, *([self.destination] if self.destination else []))
