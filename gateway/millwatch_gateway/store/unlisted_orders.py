"""The plant's orders that the last file of orders did not list."""

from collections.abc import Mapping
from typing import Literal

from sqlalchemy import Connection, delete, insert, select

from millwatch_gateway.store.schema import unlisted_orders

Why = Literal["added", "missing"]
"""A person added or kept the order, or it has dropped out of the exports."""


def every(connection: Connection) -> dict[str, Why]:
    return {row.order: row.why for row in connection.execute(select(unlisted_orders))}


def replace_all(connection: Connection, orders: Mapping[str, Why]) -> None:
    if orders != every(connection):
        connection.execute(delete(unlisted_orders))
        if rows := [{"order": order, "why": why} for order, why in orders.items()]:
            connection.execute(insert(unlisted_orders), rows)
