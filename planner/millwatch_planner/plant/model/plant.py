"""A whole plant: its machines, what they make, what has been ordered, and who is supplied."""

from dataclasses import dataclass, field
from datetime import date, time
from functools import cached_property
from zoneinfo import ZoneInfo

from millwatch_planner.common.names import canonical
from millwatch_planner.plant.model.orders import Order, PastOrder
from millwatch_planner.plant.model.products import Material, OpenPurchase, Option, Product, Step
from millwatch_planner.plant.model.resources import Downtime, Machine, Shift, Tool, Worker
from millwatch_planner.plant.model.transport import Customer, Road, Site, Use, Vehicle
from millwatch_planner.route.values import Location


@dataclass(frozen=True, kw_only=True)
class Plant:
    """A factory as its tables describe it. `Plant()` is a plant of which nothing is known.

    Money is in one currency of your choice. A `Point` is in km. No customer shares its name with a
    supplier, nor a material with a product.
    """

    name: str = ""
    timezone: str = "UTC"
    machines: tuple[Machine, ...] = ()
    products: tuple[Product, ...] = ()
    orders: tuple[Order, ...] = ()
    past_orders: tuple[PastOrder, ...] = ()
    closed_days: tuple[date, ...] = ()
    """Holidays, on which no shift starts and no vehicle leaves."""

    technicians: int | None = None
    """How many machines can be in maintenance at once; `None` for any number."""
    technician_calendar: str = ""
    technician_shifts: tuple[Shift, ...] = ()
    """With none, maintenance can be done at any hour."""

    materials: tuple[Material, ...] = ()
    customers: tuple[Customer, ...] = ()
    suppliers: tuple[Site, ...] = ()
    vehicles: tuple[Vehicle, ...] = ()
    location: Location | None = None
    """Needed with vehicles, and of the same kind as the sites'."""
    roads: tuple[Road, ...] = ()
    departure: time = time(7)
    """When vehicles leave. What is finished by then can go that day."""
    latest_departure: time | None = None
    """A driver's day may start as late as this, and so take what is finished by then."""
    reload_minutes: float = 0.0
    """How long a vehicle stays at the plant between two trips."""
    speed_km_h: float = 50.0
    horizon_days: int = 14
    """For how many days trips and stocks are planned, the first day included."""

    late_cost_per_hour: float = 50.0
    """For an order of priority 1."""
    changeover_cost_per_hour: float = 20.0
    currency: str = ""
    """What the money is called, such as `EUR`. It is only shown."""

    workers: tuple[Worker, ...] = ()
    """Everybody whom a routing can name, by name or by skill."""
    tools: tuple[Tool, ...] = ()
    """Every tool that a routing names."""
    downtime: tuple[Downtime, ...] = ()
    """The stops that the tables give. They act as those of a `Situation` do."""
    purchases: tuple[OpenPurchase, ...] = ()
    closed_orders: tuple[Order, ...] = ()
    """Rows that are closed or fully delivered. Planning ignores them, and they are written back."""
    most_days_early: float | None = None
    """No work for an order starts more than so many days before it is due. With `None`, work is
    planned as early as it can be."""

    date_order: str | None = field(default=None, compare=False)
    """The setting by which its tables were read, and by which a new list of orders is."""
    column_matches: tuple[tuple[str, str, str], ...] = field(default=(), compare=False)
    """The rows of its `columns` table, which a new list of orders obeys too."""
    notes: tuple[str, ...] = field(default=(), compare=False)
    """What reading the tables had to say, a sentence or two each. Every plan repeats them."""

    @property
    def zone(self) -> ZoneInfo:
        """The plant's time zone."""
        return ZoneInfo(self.timezone)

    @property
    def has_logistics(self) -> bool:
        """Whether its plans hold trips."""
        sites = (*self.customers, *self.suppliers)
        return bool(self.vehicles) and any(site.location for site in sites)

    def has_vehicles(self, use: Use) -> bool:
        """Whether any vehicle delivers, or collects."""
        return any(each.serves(use) for each in self.vehicles)

    def find_machine(self, name: str) -> Machine | None:
        """The machine of this name, in any case and with `-` or `_` for spaces."""
        key = canonical(name)
        return next((each for each in self.machines if canonical(each.name) == key), None)

    def product_of(self, order: Order) -> Product:
        """The product that an order is for."""
        return self._products[order.product]

    def steps_of(self, order: Order) -> tuple[Step, ...]:
        """The routing of an order's product."""
        return self.product_of(order).steps

    def find_product(self, name: str) -> Product | None:
        """The product of exactly this name, or None, as for a material."""
        return self._products.get(name)

    def workers_for(self, need: str) -> tuple[Worker, ...]:
        """Who can do a step whose `worker` is `need`: that person, and all with that skill."""
        return tuple(each for each in self.workers if need == each.name or need in each.skills)

    def minutes(self, option: Option, quantity: float) -> float:
        """An option's time for so many units that enter its step, at its machine's efficiency.

        For a quantity of 0 it is the setup alone.
        """
        return option.minutes(quantity) * self._slowness.get(option.machine, 1.0)

    def changeover_minutes(self, machine: Machine, before: str, after: str) -> float:
        """The time that a machine loses between two products, by their names or families."""
        families = self._families.get(before), self._families.get(after)
        return machine.changeover_minutes(before, after, families)

    @cached_property
    def _slowness(self) -> dict[str, float]:
        return {each.name: 100 / each.efficiency_percent for each in self.machines}

    @cached_property
    def _families(self) -> dict[str, str | None]:
        return {each.name: each.family for each in self.products}

    @cached_property
    def _products(self) -> dict[str, Product]:
        return {each.name: each for each in self.products}
