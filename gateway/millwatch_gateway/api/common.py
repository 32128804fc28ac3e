"""What the routers share: the gateway, request bodies, ids and pages."""

import base64
import json
from collections.abc import Callable, Sequence
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, Path, Query, Request
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, TypeAdapter

from millwatch_gateway.api.times import Time
from millwatch_gateway.core import Gateway
from millwatch_planner.errors import InputError

__all__ = [
    "Body",
    "Cursor",
    "GatewayDep",
    "Limit",
    "Note",
    "Page",
    "RowId",
    "RowNumber",
    "Time",
    "decode_cursor",
    "page",
]

Item = TypeVar("Item")


async def _gateway(request: Request) -> Gateway:
    gateway: Gateway = request.app.state.gateway
    return gateway


def _storable(text: str) -> str:
    if "\0" in text:
        raise ValueError("The text holds a NUL character")
    return text


GatewayDep = Annotated[Gateway, Depends(_gateway)]
RowNumber = Annotated[int, Field(ge=0, lt=2**53)]  # exact in JavaScript
RowId = Annotated[int, Path(ge=0, lt=2**53)]
Note = Annotated[str, Field(max_length=2000), AfterValidator(_storable)]
Limit = Annotated[int, Query(ge=1, le=10_000, description="The most items in the page.")]
Cursor = Annotated[str | None, Query(max_length=2000, description="`next` of the page before.")]


class Body(BaseModel):
    """A request's JSON. A misspelt field is refused, never passed over."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="The `cursor` of the next page, or null on the last.")


def page(items: Sequence[Item], limit: int, key: Callable[[Item], object]) -> Page[Item]:
    """The first `limit` items. Fetch one more than that, to show whether a page follows."""
    cursor = None
    if len(items) > limit:
        position = json.dumps(key(items[limit - 1])).encode()
        cursor = base64.urlsafe_b64encode(position).decode().rstrip("=")
    return Page(items=list(items[:limit]), next=cursor)


def decode_cursor(cursor: str | None, shape: Any) -> Any:
    """The key that `page` put in a cursor, checked against the type `shape`; None without one."""
    if not cursor:
        return None
    try:
        position = base64.urlsafe_b64decode(cursor + "==")
        return TypeAdapter(RowNumber if shape is int else shape).validate_json(position)
    except ValueError:
        raise InputError("cursor: This is not the `next` of a page of this list.") from None
