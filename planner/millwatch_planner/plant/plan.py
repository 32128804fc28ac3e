"""A plan in real times."""

from collections import defaultdict
from dataclasses import dataclass, field, fields
from datetime import date, datetime, timedelta
from typing import Literal

from pydantic import AwareDatetime

from millwatch_planner.plant.model import Order

StepKey = tuple[str, int]
"""An order's name and a step's number."""

MEMORY = timedelta(days=7)
"""How long a plan remembers what is over."""


@dataclass(frozen=True, kw_only=True)
class Draw:
    """What a step takes from the plant's stock when it starts, or an order when it leaves."""

    item: str
    quantity: float
    step: int | None = None
    """None for an order's own draw."""
    made_by: tuple[str, ...] = ()
    """The jobs that make it, which must end first."""
    taken: bool = False
    """Whether it had left the stock by the plan's start."""


@dataclass(frozen=True, kw_only=True)
class Job(Order):
    """One lot to make: `quantity` good units of a product, for an order or a batch.

    Operations, reports and pins name it as their `order`. An order's first lot has the order's
    name, the next are `A lot 2` and so on, and its parts are `A: Leg` and `A: Leg lot 2`. The due
    date, release, customer and priority are the order's.
    """

    order: str
    is_part: bool = False
    quantities: dict[int, float] = field(default_factory=dict, hash=False)
    """What enters each step that must make up for scrap."""
    draws: tuple[Draw, ...] = ()
    to_stock: float = 0.0
    """What goes into the plant's stock when it ends, and not straight to its order."""
    is_done: bool = False
    """Whether it had ended by the plan's start."""

    def quantity_at(self, step: int) -> float:
        """How many units the step of this number works on."""
        return self.quantities.get(step, self.quantity)

    def parts_for(self, step: int) -> list[str]:
        """The jobs that must end before the step of this number starts."""
        names = (name for draw in self.draws if draw.step == step for name in draw.made_by)
        return list(dict.fromkeys(names))


@dataclass(frozen=True, kw_only=True)
class Allocation:
    """What an order takes from stock rather than from lots of its own: goods from the shelf,
    bought goods, or the contents of a kit."""

    order: str
    product: str
    quantity: float
    """What it has yet to take."""
    draws: tuple[Draw, ...] = ()
    delivered_before: float = 0.0
    """What the customer had already got when the order was first planned."""
    sent: float = 0.0
    """What has left for the customer since, by the tables or on a trip."""
    sent_from_stock: float = 0.0
    sent_from_jobs: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Purchase:
    """An order to place with a supplier by `order_by`, so that it can be used from `arrives`.

    If `order_by` is before the plan's start, an earlier plan asked for it, and it counts as
    placed. With no `orders`, it restores a minimum stock.
    """

    material: str
    quantity: float
    order_by: AwareDatetime
    arrives: AwareDatetime
    supplier: str = ""
    orders: tuple[str, ...] = ()
    collected: float | None = None
    """How much of it the plant's vehicles had left to fetch by the plan's start. None if the
    supplier delivers."""


@dataclass(frozen=True, kw_only=True)
class Receipt:
    """A row of the plant's open purchases as the plan knew it, so that the next counts it once."""

    material: str
    quantity: float
    arrives: AwareDatetime
    name: str = ""


@dataclass(frozen=True, kw_only=True)
class MaterialWait:
    """A step that cannot start before `until` for want of a material. With no `step`, the order
    itself waits for bought goods."""

    order: str
    """The job's name, as in an operation."""
    step: int | None
    material: str
    quantity: float
    until: AwareDatetime
    source: Literal["purchase", "open purchase", "pickup"]


@dataclass(frozen=True, kw_only=True)
class Operation:
    """One unbroken stretch of work on a step, and how much of the order it makes."""

    order: str
    step: int
    machine: str
    start: AwareDatetime
    end: AwareDatetime
    product: str
    quantity: float
    pinned: bool = False
    worker: str | None = None
    """Who is at the machine from `start` on."""
    worker_until: AwareDatetime | None = None
    """When a worker who only sets up leaves, if that is before `end`."""
    tool: str | None = None


@dataclass(frozen=True, kw_only=True)
class Wait:
    """A step that takes time on the clock and no machine, such as drying.

    One that holds a worker keeps the worker's hours, and has an entry for each stretch.
    """

    order: str
    step: int
    start: AwareDatetime
    end: AwareDatetime
    product: str
    quantity: float
    worker: str | None = None
    worker_until: AwareDatetime | None = None
    tool: str | None = None

    @classmethod
    def of(cls, stretch: Operation) -> "Wait":
        """The wait that `as_operation` stands for."""
        return cls(**{each.name: getattr(stretch, each.name) for each in fields(cls)})

    def as_operation(self) -> Operation:
        """The same as work on the machine `""`."""
        return Operation(machine="", **vars(self))


@dataclass(frozen=True, kw_only=True)
class Changeover:
    """One unbroken stretch of setting a machine up for a step, which follows as soon as it can."""

    order: str
    step: int
    machine: str
    start: AwareDatetime
    end: AwareDatetime
    from_product: str
    to_product: str
    worker: str | None = None


@dataclass(frozen=True, kw_only=True)
class Maintenance:
    """The slot given to a `MaintenanceNeed`. It includes any pause in the technicians' hours."""

    machine: str
    start: AwareDatetime
    end: AwareDatetime
    deadline: AwareDatetime
    urgent: bool = False
    reason: str = ""


Cause = Literal[
    "too_short",
    "machine",
    "maintenance",
    "downtime",
    "material",
    "part",
    "worker",
    "tool",
    "transport",
]


@dataclass(frozen=True, kw_only=True)
class WhyLate:
    """Why an order is late, and a few sentences that say so and what would help.

    It is `too_short` if it would be late even alone, with sound machines and with all materials
    and people at hand. Any other cause is what cost the most time on the chain that ends in it.
    """

    cause: Cause
    message: str
    subject: str = ""
    """The machine, material, part, worker, tool or customer that the message names."""
    hours: float = 0.0
    """The working hours that the cause cost, or for `too_short` the lateness of the order alone."""


@dataclass(frozen=True, kw_only=True)
class Completion:
    """When an order's last step ends, and when it reaches its customer if a trip takes it."""

    order: str
    customer: str
    due: AwareDatetime | None
    end: AwareDatetime
    delivered: AwareDatetime | None = None
    late_minutes: float = 0.0
    """A delivery is on time at any hour of its due day."""
    why_late: WhyLate | None = None
    planned_since: AwareDatetime | None = field(default=None, compare=False)
    """The start of the first plan that held the order, from which its delays are counted."""

    @property
    def lateness(self) -> timedelta:
        return timedelta(minutes=self.late_minutes)


@dataclass(frozen=True, kw_only=True)
class Load:
    """A product or a material on a vehicle. With no `order`, it is for a stock."""

    item: str
    quantity: float
    order: str | None = None


@dataclass(frozen=True, kw_only=True)
class Call:
    """A vehicle's stop at a customer or a supplier."""

    site: str
    arrival: AwareDatetime
    loads: tuple[Load, ...]


@dataclass(frozen=True, kw_only=True)
class Rest:
    """A driver's break."""

    start: AwareDatetime
    end: AwareDatetime


@dataclass(frozen=True, kw_only=True)
class Filling:
    """What a compartment holds on a trip. In a vehicle that is not metered, it is for `site`."""

    item: str
    quantity: float
    site: str | None = None


@dataclass(frozen=True, kw_only=True)
class Trip:
    """One vehicle's route from the plant and back. `day` is on the plant's calendar."""

    day: date
    vehicle: str
    start: AwareDatetime
    end: AwareDatetime
    km: float
    cost: float
    stops: tuple[Call, ...]
    unit: int | None = None
    """Which vehicle of its kind, from 1. None for a kind that makes one trip a day."""
    number: int = 1
    """Its place among that vehicle's deliveries and pick-ups of the day."""
    reload_minutes: float = 0.0
    """What the vehicle needs at the plant after its last trip, and before this one."""
    weight: float = 0.0
    """Of all its loads, in kg."""
    rest: Rest | None = None
    """The driver's break, if it falls on this trip or at the plant just before or after it."""
    compartments: tuple[Filling | None, ...] = ()
    """In the vehicle's order, with None for an empty one."""

    @property
    def busy_from(self) -> datetime:
        """When it leaves, or when a break before that starts."""
        return min(self.start, self.rest.start) if self.rest else self.start

    @property
    def busy_until(self) -> datetime:
        """When it is back, or when a break after that ends."""
        return max(self.end, self.rest.end) if self.rest else self.end


@dataclass(frozen=True, kw_only=True)
class StockCurve:
    """A stock at a customer, or at the plant if `site` is empty.

    `opening` is its level at the plan's start, with the loads of trips that have left. `levels`
    are those at the end of each day from `first_day`.
    """

    site: str
    item: str
    first_day: date
    opening: float
    levels: tuple[float, ...]
    minimum: float = 0.0
    maximum: float | None = None
    stated: float = 0.0
    """The level in the plant's tables, by which the next plan sees that they have changed."""
    counted_at: AwareDatetime | None = None
    """The time of the last count that `opening` includes."""


@dataclass(frozen=True, kw_only=True)
class Shortage:
    """What a customer goes without on a day, or the plant if `site` is empty.

    `cause` is one of the router's, and `message` explains it.
    """

    site: str
    item: str
    day: date
    quantity: float
    cause: str
    message: str
    order: str | None = None


@dataclass(frozen=True, kw_only=True)
class Costs:
    """What the plan costs from its start on, in the plant's money."""

    lateness: float = 0.0
    changeovers: float = 0.0
    maintenance: float = 0.0
    lost_life: float = 0.0
    """The machine life thrown away by maintenance that ends before its deadline."""
    transport: float = 0.0
    holding: float = 0.0
    shortages: float = 0.0
    total: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Report:
    """A progress report: `made` units of a step in all by `at`. It replaces any earlier one."""

    order: str
    step: int
    made: float
    at: AwareDatetime


@dataclass(frozen=True, kw_only=True)
class Pin:
    """A step fixed by hand to a machine and a start, or to when that machine next works."""

    order: str
    step: int
    machine: str
    start: AwareDatetime


@dataclass(frozen=True, kw_only=True)
class DroppedPin:
    """A pin that the plan could not keep, and a sentence that says why."""

    pin: Pin
    reason: str


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What each machine and vehicle does and when. What lies before `start` is from earlier plans,
    and is forgotten a week after it is over."""

    start: AwareDatetime
    operations: tuple[Operation, ...] = ()
    maintenance: tuple[Maintenance, ...] = ()
    orders: tuple[Completion, ...] = ()
    """One for each of the plant's orders."""
    batches: tuple[Order, ...] = ()
    """The orders that the plan adds, to make goods for managed stocks."""
    jobs: tuple[Job, ...] = ()
    """All that is made for the orders and the batches, each part before the job that draws it."""
    allocations: tuple[Allocation, ...] = ()
    purchases: tuple[Purchase, ...] = ()
    receipts: tuple[Receipt, ...] = ()
    material_waits: tuple[MaterialWait, ...] = ()
    deliveries: tuple[Trip, ...] = ()
    pickups: tuple[Trip, ...] = ()
    stocks: tuple[StockCurve, ...] = ()
    shortages: tuple[Shortage, ...] = ()
    costs: Costs = field(default_factory=Costs)
    dropped_pins: tuple[DroppedPin, ...] = ()
    unplanned: tuple[Report, ...] = ()
    """Reported work for which no plan had a time, and which so has no operation."""
    waits: tuple[Wait, ...] = ()
    changeovers: tuple[Changeover, ...] = ()
    notes: tuple[str, ...] = ()
    """What the planner should know about the tables, such as a column that was not read."""

    def completion(self, order: str) -> Completion:
        """When the named order is made and delivered. Raises KeyError if the plan lacks it."""
        return {each.order: each for each in self.orders}[order]

    def steps(self, *, with_waits: bool = False) -> dict[StepKey, list[Operation]]:
        """The stretches of each step, in order of time. Those of waits have the machine `""`."""
        waits = [each.as_operation() for each in self.waits] if with_waits else []
        steps = defaultdict(list)
        for operation in sorted([*self.operations, *waits], key=lambda each: each.start):
            steps[operation.order, operation.step].append(operation)
        return dict(steps)
