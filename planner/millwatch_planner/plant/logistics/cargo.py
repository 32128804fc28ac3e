"""What vehicles carry."""

from datetime import datetime
from typing import NamedTuple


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
