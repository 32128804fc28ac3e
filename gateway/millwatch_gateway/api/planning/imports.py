"""Uploads of the plant's tables or of its orders alone, and the columns matched for them."""

import json
from collections.abc import Callable
from functools import partial
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import BaseModel, Field

from millwatch_gateway.api.common import Body, GatewayDep, Page, Time
from millwatch_gateway.api.downloads import WORKBOOK, ZIP
from millwatch_gateway.api.planning.fields import Name, Text
from millwatch_gateway.api.planning.import_views import Import, RefusedImport, describe_import
from millwatch_gateway.api.problems import MEDIA_TYPE
from millwatch_gateway.api.uploads import Files, files_in, parse_files, read_body, unpack
from millwatch_gateway.common import limits
from millwatch_gateway.planning.imports import MatchEdit, Outcome
from millwatch_gateway.store import order_watch
from millwatch_planner.errors import InputError

router = APIRouter(tags=["plant"])

Upload = Annotated[bytes, Depends(read_body)]
FileName = Annotated[str, Query(min_length=1, max_length=255)]
DryRun = Annotated[bool, Query(description="Only preview, and answer 200 either way.")]


class ColumnMatch(Body):
    table: Name = Field(description="Such as `orders`; or `tables`, to match a whole sheet.")
    their_name: Name
    our_name: Text | None = Field(description="Empty to leave it unread; null to forget the match.")


class ColumnMatches(Body):
    matches: list[ColumnMatch] = Field([], max_length=limits.COLUMN_MATCHES)

    def edits(self) -> list[MatchEdit]:
        return [MatchEdit(**dict(each)) for each in self.matches]


class MatchedFiles(Files, ColumnMatches):
    """Files in JSON, with the columns to match in them."""


class OrderExports(BaseModel):
    folder: str | None = Field(description="The one that is watched.")
    file: str | None = Field(description="The last that was read from it.")
    read_at: Time | None
    notes: list[str] = Field(description="On that file.")
    problem: str | None = Field(description="Why the newest file there is not read.")
    missing: list[str] = Field(description="Unfinished orders that the last export lacked.")


class MissingOrders(Body):
    remove: list[Name] = Field([])
    keep: list[Name] = Field([], description="They then count as added by hand.")


_UPLOADING: dict[str, Any] = {
    "response_model": Import,
    "responses": {422: {"model": RefusedImport}},
    "openapi_extra": {
        "requestBody": {
            "required": True,
            "content": {
                WORKBOOK: {},
                ZIP: {},
                "application/json": {
                    "schema": {"type": "object"},
                    "example": {
                        "files": [{"name": "orders.csv", "base64": "T3JkZXIs..."}],
                        "matches": [{"table": "orders", "their_name": "Wanted", "our_name": "Due"}],
                    },
                },
            },
        }
    },
}


@router.put("/plant", **_UPLOADING)
def import_plant(
    gateway: GatewayDep,
    request: Request,
    body: Upload,
    filename: FileName = "The upload",
    dry_run: DryRun = False,
) -> Import | Response:
    """Replace all tables with a workbook, or with CSV files in a zip archive or in JSON.

    If there is any mistake, nothing changes. Otherwise the JSON's `matches` are remembered.
    """
    take = partial(
        gateway.planning.imports.replace_plant, timezone=str(gateway.own_timezone), dry_run=dry_run
    )
    return _answer(take, request, body, filename, dry_run=dry_run)


@router.put("/plant/orders", **_UPLOADING)
def refresh_orders(
    gateway: GatewayDep,
    request: Request,
    body: Upload,
    filename: FileName = "The upload",
    dry_run: DryRun = False,
    remove_missing: Annotated[
        bool, Query(description="Remove the orders that it lacks, except those added by hand.")
    ] = False,
) -> Import | Response:
    """Refresh the orders from an export, a CSV file or a workbook. Progress and pins stay."""
    take = partial(
        gateway.planning.imports.refresh_orders, remove_missing=remove_missing, dry_run=dry_run
    )
    return _answer(take, request, body, filename, dry_run=dry_run)


@router.get("/plant/orders")
def get_order_exports(gateway: GatewayDep) -> OrderExports:
    """How the watched folder stands, and the orders that have dropped out of the exports."""
    imports, state = gateway.planning.imports, order_watch.WatchState()
    if folder := imports.watched_folder:
        with gateway.store.read() as connection:
            state = order_watch.get(connection)
    return OrderExports(
        **state._asdict(), folder=str(folder) if folder else None, missing=imports.missing()
    )


@router.post("/plant/orders/missing", status_code=204)
def settle_missing_orders(gateway: GatewayDep, body: MissingOrders) -> None:
    """Remove or keep orders that the last export lacked. One that is no longer missing stays."""
    gateway.planning.imports.settle_missing(body.remove, body.keep)


@router.get("/plant/columns")
def list_column_matches(gateway: GatewayDep) -> Page[ColumnMatch]:
    """The matches that every upload and refresh uses. A file's own `columns` table wins."""
    matches = gateway.planning.imports.matches()
    return Page(items=[ColumnMatch(**each._asdict()) for each in matches], next=None)


@router.patch("/plant/columns")
def match_columns(gateway: GatewayDep, body: ColumnMatches) -> Page[ColumnMatch]:
    """Add, change or forget matches. They act from the next file on."""
    gateway.planning.imports.edit_matches(body.edits())
    return list_column_matches(gateway)


def _answer(
    take: Callable[..., Outcome], request: Request, body: bytes, filename: str, *, dry_run: bool
) -> Import | Response:
    media_type = request.headers.get("content-type", "").lower()
    try:
        if body and media_type.startswith("application/json"):
            sent = parse_files(body, MatchedFiles)
            outcome = take(files_in(sent), edits=sent.edits())
        else:
            outcome = take(unpack(body, filename, media_type))
    except InputError as error:
        outcome = Outcome(error=error)
    account = describe_import(outcome, filename)
    if dry_run or not outcome.error:
        return account
    refusal = RefusedImport(
        title=HTTPStatus(422).phrase,
        status=422,
        detail=str(outcome.error),
        errors=None,
        mistakes=account.mistakes,
        notes=account.notes,
    )
    return Response(json.dumps(refusal.model_dump(exclude={"errors"})), 422, None, MEDIA_TYPE)
