"""What vehicles carry."""

from datetime import datetime
from typing import NamedTuple

from millwatch_planner import route


class Cargo(NamedTuple):
    """What the router calls a product: an item for stock, or one order."""

    item: str
    order: str | None = None

    @property
    def name(self) -> str:
        return f"stock:{self.item}" if self.order is None else f"order:{self.order}"


class Consignment(NamedTuple):
    """Goods that can go from the day `ready` on, and should by the day `wanted`.

    What misses that day goes later. After `due`, each hour costs `price`.
    """

    site: str
    cargo: Cargo
    quantity: float
    size: float
    ready: int
    wanted: int
    holding_cost: float = 0.0
    due: datetime | None = None
    price: float = 0.0
    ready_minute: int = 0
    """On the clock of the day `ready`, if that is after the first departure."""


class Demand(NamedTuple):
    """A stock of one cargo. What a day leaves short `waits` for the next, or else is lost."""

    site: str
    cargo: Cargo
    stock: route.Stock
    waits: bool
