"""The plant's orders, one at a time."""

from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, HTTPException, Response
from pydantic import BaseModel, BeforeValidator, Field

from millwatch_gateway.api.common import (
    Body,
    Cursor,
    GatewayDep,
    Limit,
    Page,
    Time,
    page_by_name,
)
from millwatch_gateway.api.planning.fields import Name, OrderPath, Text
from millwatch_gateway.common.clock import moment
from millwatch_planner import plant
from millwatch_planner.common.names import quoted

router = APIRouter(tags=["orders"])


def _end_of_day(value: object) -> object:
    with suppress(ValueError, OverflowError):
        if isinstance(value, str):
            return (date.fromisoformat(value.strip()) + timedelta(days=1)).isoformat()
    return value


class NewOrder(Body):
    product: Name
    quantity: float = Field(gt=0, le=1e12, strict=True)
    due: Annotated[Time, BeforeValidator(_end_of_day)] | None = Field(
        None, description="A date alone is the end of that day."
    )
    release: Time | None = Field(None, description="No work starts before it.")
    customer: Text = ""
    priority: float = Field(1, gt=0, le=1000, strict=True)

    def named(self, name: str) -> plant.Order:
        return plant.Order(
            name=name,
            product=self.product,
            quantity=self.quantity,
            due=None if self.due is None else moment(self.due),
            release=None if self.release is None else moment(self.release),
            customer=self.customer,
            priority=self.priority,
        )


class OrderRow(BaseModel):
    order: str
    product: str
    quantity: float
    due: datetime | None
    release: datetime | None
    customer: str
    priority: float
    rank: float | None
    line: str
    status: str
    delivered: float = Field(description="What the customer has already, besides `quantity`.")


@router.get("/orders")
def list_orders(gateway: GatewayDep, limit: Limit = 1000, cursor: Cursor = None) -> Page[OrderRow]:
    """In the order of their names."""
    orders = {each.name: each for each in gateway.planning.plant.orders}
    return page_by_name(orders, limit, cursor, lambda chosen: map(_describe, chosen))


@router.get("/orders/{name}")
def get_order(gateway: GatewayDep, name: OrderPath) -> OrderRow:
    if order := gateway.planning.tables.find_order(name):
        return _describe(order)
    raise _no_order(name)


@router.put("/orders/{name}", responses={201: {"model": OrderRow, "description": "Added."}})
def put_order(gateway: GatewayDep, name: OrderPath, body: NewOrder, response: Response) -> OrderRow:
    """Add an order or replace it, which triggers a new plan unless nothing changes."""
    order, is_new = gateway.planning.tables.put_order(body.named(name))
    if is_new:
        response.status_code = 201
    return _describe(order)


@router.delete("/orders/{name}", status_code=204)
def remove_order(gateway: GatewayDep, name: OrderPath) -> None:
    """Remove an order, which triggers a new plan. A finished one is kept as a case for quotes."""
    if not gateway.planning.tables.remove_order(name):
        raise _no_order(name)


def _describe(order: plant.Order) -> OrderRow:
    return OrderRow(order=order.name, **vars(order))


def _no_order(name: str) -> HTTPException:
    return HTTPException(404, f"There is no order {quoted(name)}. GET /api/v1/orders lists them.")
