"""What a plant makes and buys: products, their routings and recipes, and materials."""

import math
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Literal

from pydantic import AwareDatetime

_DIGITS = 9
"""Kept before rounding up, so that 90 / 0.9 is 100 pieces and not 101."""


@dataclass(frozen=True, kw_only=True)
class Option:
    """A machine that can do a step, how long it takes there, and what it holds meanwhile.

    All the times that are given add up. `Plant.minutes` also knows the machine's efficiency.
    """

    machine: str
    """Empty only in a `Step.wait`."""
    units_per_hour: float | None = None
    minutes_per_order: float = 0.0
    """The setup, spent once for each lot before its first piece."""
    minutes_per_unit: float = 0.0
    units_per_load: float | None = None
    """What an oven or a bath holds. With `None`, any quantity is one load."""
    minutes_per_load: float = 0.0
    """For each load, full or not. Orders do not share a load."""
    worker: str | None = None
    """A person or a skill. One of `Plant.workers_for(worker)` is held."""
    worker_for: Literal["all", "setup"] = "all"
    """`setup` is the changeover and the minutes per order; `all` is those and the rest."""
    tool: str | None = None
    """One of this tool is held for the whole step."""

    def minutes(self, quantity: float) -> float:
        """The time for so many units that enter the step, at an efficiency of 100%."""
        running = 60 * quantity / self.units_per_hour if self.units_per_hour else 0.0
        running += self.minutes_per_unit * quantity + self.minutes_per_load * self.loads(quantity)
        return self.minutes_per_order + running

    def loads(self, quantity: float) -> int:
        """How many whole loads a quantity takes."""
        if self.units_per_load is None:
            return int(quantity > 0)
        return math.ceil(round(quantity / self.units_per_load, _DIGITS))


@dataclass(frozen=True, kw_only=True)
class Step:
    """One step of a routing. If it may pause, it stops for closed hours and goes on after them."""

    number: int
    operation: str = ""
    options: tuple[Option, ...]
    """The machines, of which one does it. A step has these or a `wait`, never both."""
    may_pause: bool = True
    wait: Option | None = None
    """The time of a step on no machine, such as drying. It runs on the clock, for any number of
    orders at once. If it names a worker or a tool, it holds that, and keeps the worker's hours."""
    after: tuple[int, ...] | None = None
    """The numbers of the steps that it follows, which may be none. `None` is the step before."""
    transfer_batch: float | None = None
    """The steps that follow may start once so many pieces of this one are done, and cannot end
    before the last pieces have reached them."""
    scrap_percent: float = 0.0
    """The share of what enters this step that is lost in it, below 100."""

    def option_on(self, machine: str) -> Option | None:
        return next((option for option in self.options if option.machine == machine), None)


@dataclass(frozen=True, kw_only=True)
class MaterialUse:
    """What one unit of a product takes. An order draws it all when the step starts."""

    material: str
    """A material, or a product that is a part of this one."""
    per_unit: float
    """For each unit that enters the step, so that scrap raises the need."""
    step: int | None = None
    """The number of the step that draws it. `None` is the first."""


@dataclass(frozen=True, kw_only=True)
class Product:
    """What is ordered, or is a part of what is. With no steps, it is a kit or is bought."""

    name: str
    steps: tuple[Step, ...]
    """In the order of their numbers."""
    materials: tuple[MaterialUse, ...] = ()
    """Its recipe. One material may be drawn at several steps."""
    stock: float = 0.0
    """Goods at the plant that belong to no order. They serve the product's managed stocks if it
    has any, and otherwise orders, earliest due first, and the products that it is a part of."""
    batch: float | None = None
    """How much is made for stock at a time; by default, what customers use in a week."""
    size: float = 1.0
    """How much of a vehicle's capacity one unit takes."""
    holding_cost: float = 0.0
    """For each unit and day at the plant."""
    largest_lot: float | None = None
    """A larger quantity is split into lots, which may run side by side."""
    smallest_lot: float | None = None
    """No less is made at a time. What is left over goes to stock."""
    lot_multiple: float | None = None
    """What is made is rounded up to a whole number of these. What is left over goes to stock."""
    family: str | None = None
    """What changeovers may name in its place."""
    unit: str = ""
    """What its quantities count, such as `kg`. It is only shown."""
    supplier: str | None = None
    """Who delivers it, if it is bought. No vehicle collects a product."""
    lead_time_days: float | None = None
    """As a material's, if it is bought. With `None` there is always enough."""
    order_multiple: float | None = None
    """As a material's, if it is bought."""
    minimum_order: float | None = None
    """As a material's, if it is bought."""
    weight: float = 0.0
    """Of one unit, in kg."""

    @property
    def is_kit(self) -> bool:
        """Whether it has a recipe and no routing, and so is ready when all of its recipe is."""
        return not self.steps and bool(self.materials)

    @property
    def is_bought(self) -> bool:
        """Whether it has neither a routing nor a recipe."""
        return not self.steps and not self.materials

    def predecessors(self) -> dict[int, tuple[int, ...]]:
        """The numbers of the steps that each step follows, by its own number."""
        before = [(), *((step.number,) for step in self.steps)]
        return {
            step.number: default if step.after is None else step.after
            for step, default in zip(self.steps, before, strict=False)
        }

    def entering(self, quantity: float) -> dict[int, float]:
        """How much must enter each step, by its number, for `quantity` good units at the end.

        Where scrap raises a whole quantity, it is rounded up to whole pieces.
        """
        entering = {step.number: quantity for step in self.steps}
        if not any(step.scrap_percent for step in self.steps):
            return entering
        leaving, predecessors = dict(entering), self.predecessors()
        yields = {step.number: 1 - step.scrap_percent / 100 for step in self.steps}
        for number in reversed(list(TopologicalSorter(predecessors).static_order())):
            needed = round(leaving[number] / yields[number], _DIGITS)
            entering[number] = float(math.ceil(needed)) if quantity % 1 == 0 else needed
            for earlier in predecessors[number]:
                leaving[earlier] = max(leaving[earlier], entering[number])
        return entering


@dataclass(frozen=True, kw_only=True)
class Material:
    """What the plant buys. With neither a supplier nor a lead time, there is always enough."""

    name: str
    supplier: str | None = None
    """A vehicle collects from a supplier that has a location. Any other delivers by itself."""
    stock: float = 0.0
    minimum: float = 0.0
    size: float = 1.0
    holding_cost: float = 0.0
    lead_time_days: float | None = None
    """Calendar days from placing a purchase, at the plan's start at the earliest, until it
    arrives or can be collected."""
    order_multiple: float | None = None
    """A purchase is rounded up to a whole number of these."""
    minimum_order: float | None = None
    """No less is bought at a time. It is applied before the multiple."""
    unit: str = ""
    """What its quantities count, such as `kg`. It is only shown."""
    weight: float = 0.0
    """Of one unit, in kg."""


@dataclass(frozen=True, kw_only=True)
class OpenPurchase:
    """A purchase that is already on its way, and needs no vehicle. It is not in the stock yet."""

    material: str
    """A material or a product."""
    quantity: float
    arrives: AwareDatetime
    name: str = ""
    """The number of the purchase order."""
