"""The gateway's health check."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, BeforeValidator, Field

from millwatch_gateway.api.common import GatewayDep
from millwatch_gateway.common.errors import OperationError
from millwatch_gateway.core import Gateway
from millwatch_gateway.model.condition import Severity
from millwatch_gateway.model.trouble import TroubleKind

router = APIRouter(tags=["gateway"])


class Counts(BaseModel):
    """Since the gateway started."""

    stored: int = Field(description="Readings committed.")
    repeated: int = Field(description="Readings that a board sent again.")
    unjudged: int = Field(description="Readings stored, on which the health models failed.")
    bursts: int = Field(description="Raw bursts committed.")
    rejected: int = Field(description="Frames that were damaged or could not be handled.")
    refused: int = Field(description="Frames without the seal of an enrolled board.")
    dropped: int = Field(description="Frames that met a full queue or disk; boards resend them.")


class Trouble(BaseModel):
    """Something that is wrong with the gateway itself."""

    kind: TroubleKind
    severity: Severity
    title: str
    message: str = Field(description="The cause, and what to do.")


class Health(BaseModel):
    """Where a token is needed and none is sent, there is only the status."""

    status: Literal["ok"]
    disk_warning: str | None = Field(None, description="Set while the disk is nearly full.")
    clock_warning: str | None = Field(
        None, description="Set while it is wrong, or has lately jumped."
    )
    counts: Counts | None = None
    troubles: list[Trouble] | None = Field(None, description="Those present, worst first.")


def describe_troubles(gateway: Gateway) -> list[Trouble]:
    return [
        Trouble(kind=each.kind, severity=each.severity, title=each.title, message=each.message)
        for each in gateway.self_monitor.troubles
    ]


@router.get("/healthz")
async def get_health(
    gateway: GatewayDep,
    strict: Annotated[
        bool,
        BeforeValidator(lambda given: given == "" or given),  # as in /healthz?strict
        Query(description="Answer 503 for any trouble."),
    ] = False,
) -> Health:
    """Answers 503, with the cause, while readings cannot be stored.

    Otherwise it counts the readings that were `stored`, `repeated` or `unjudged` (late, undated,
    or the models failed), and the frames that were `rejected` as damaged, `refused` for their key,
    or `dropped` for lack of room. Boards resend such frames.
    """
    if fault := gateway.fault:
        raise OperationError(fault)
    troubles = describe_troubles(gateway)
    if strict and troubles:
        raise OperationError(" ".join(f"{each.title}. {each.message}" for each in troubles))
    return Health(
        status="ok",
        disk_warning=gateway.retention.warning,
        clock_warning=gateway.clock_warning,
        counts=Counts(**gateway.counts),
        troubles=troubles,
    )
