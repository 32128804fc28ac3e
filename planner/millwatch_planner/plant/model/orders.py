"""What has been ordered from a plant."""

from dataclasses import dataclass

from pydantic import AwareDatetime


@dataclass(frozen=True, kw_only=True)
class Order:
    """An order for a product, from `release` on. An hour's lateness counts `priority` times."""

    name: str
    """Its own in the plant. The lines of an order that has several are `A/1`, `A/2`."""
    product: str
    quantity: float
    """What is still to be supplied: the ordered quantity less `delivered`."""
    due: AwareDatetime | None = None
    release: AwareDatetime | None = None
    customer: str = ""
    priority: float = 1.0
    rank: float | None = None
    """Lower numbers go first, from 0, and orders with none go last."""
    line: str = ""
    """Its line in the customer's order, as the tables give it."""
    status: str = ""
    """As the tables give it. Every order in `Plant.orders` is open."""
    delivered: float = 0.0
    """What the customer already has. It is no part of `quantity`."""
    latest: AwareDatetime | None = None
    """When it must have been made, even if that makes many other orders late."""


@dataclass(frozen=True, kw_only=True)
class PastOrder:
    """An order from before the plan, for quotes. Planning ignores it."""

    name: str
    product: str
    quantity: float
    started: AwareDatetime
    finished: AwareDatetime
    customer: str = ""
    priority: float = 1.0
