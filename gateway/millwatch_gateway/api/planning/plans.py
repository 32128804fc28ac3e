"""Asking for plans, approving them, and reading them."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Path, Request, Response
from pydantic import Field

from millwatch_gateway.api.common import (
    Body,
    Cursor,
    GatewayDep,
    Limit,
    Page,
    RowId,
    RowNumber,
    decode_cursor,
    page,
)
from millwatch_gateway.api.downloads import CALENDAR, WORKBOOK, download, returns
from millwatch_gateway.api.planning.plan_chart import Chart, describe_chart
from millwatch_gateway.api.planning.plan_views import (
    Plan,
    PlanHead,
    describe_head,
    describe_head_beside,
    describe_plan,
)
from millwatch_gateway.common.clock import moment
from millwatch_gateway.common.errors import ConflictError
from millwatch_gateway.core import Gateway
from millwatch_gateway.planning.queue import KEPT_PLANS
from millwatch_gateway.store import plans, plants
from millwatch_gateway.store.plans import StoredPlan
from millwatch_planner import plant

router = APIRouter(tags=["plans"])

PlanName = Annotated[
    RowNumber | Literal["latest", "current"],
    Path(description="An id; `latest`, the newest that is done; or `current`, the one in force."),
]


class PlanRequest(Body):
    seconds: Annotated[float, Field(gt=0, le=600, strict=True)] | None = Field(
        None, description="How long to search."
    )


def find_plan(gateway: GatewayDep, id: PlanName) -> StoredPlan:
    planning = gateway.planning
    if isinstance(id, int):
        found, missing = planning.get(id), _no_plan(id)
    elif id == "latest":
        found, missing = (
            planning.latest(),
            "No plan is finished yet. GET /api/v1/plans shows any under way; POST asks for one.",
        )
    else:
        found, missing = planning.queue.current(), "No plan is in force yet."
    if found is None:
        raise HTTPException(404, missing)
    return found


PlanDep = Annotated[StoredPlan, Depends(find_plan)]


@router.post("/plans", status_code=202)
def request_plan(
    gateway: GatewayDep, request: Request, response: Response, body: PlanRequest | None = None
) -> PlanHead:
    """Ask for a new plan. Requests that come before its search begins share one id."""
    seconds = body.seconds if body else None
    plan_id = gateway.planning.queue.request("A new plan was asked for.", seconds)
    response.headers["Location"] = f"{request.url.path}/{plan_id}"
    return describe_head(gateway.planning, find_plan(gateway, plan_id))


@router.get("/plans")
def list_plans(gateway: GatewayDep, limit: Limit = 200, cursor: Cursor = None) -> Page[PlanHead]:
    """The newest comes first."""
    in_force = gateway.planning.queue.current()  # once and first, so that the list shows it done
    with gateway.store.read() as connection:
        found = plans.newest(connection, limit + 1, before=decode_cursor(cursor, int))
    heads = [describe_head_beside(gateway.planning, each, in_force) for each in found]
    return page(heads, limit, lambda each: each.id)


@router.get("/plans/{id}")
def get_plan(gateway: GatewayDep, stored: PlanDep) -> Plan:
    return describe_plan(gateway.planning, stored)


@router.get("/plans/{id}/chart")
def get_plan_chart(gateway: GatewayDep, stored: PlanDep) -> Chart:
    """What it takes to draw a plan: closed hours, downtime, places and stock curves."""
    return describe_chart(gateway, *_plant_and_plan(gateway, stored))


@router.get("/plans/{id}/plan.xlsx", **returns(WORKBOOK))
def download_plan(gateway: GatewayDep, stored: PlanDep) -> Response:
    """A list for each machine, the maintenance list and the drivers' stops."""
    workbook = plant.plan_workbook(*_plant_and_plan(gateway, stored))
    return download(f"plan-{stored.id}.xlsx", workbook, WORKBOOK)


@router.get("/maintenance.ics", **returns(CALENDAR))
def download_maintenance(gateway: GatewayDep) -> Response:
    """The maintenance of the plan in force, for a calendar to subscribe to."""
    stored = gateway.planning.queue.current()
    made = moment(stored.finished_at if stored and stored.finished_at else gateway.clock())
    plan = stored.plan if stored and stored.plan else plant.Plan(start=made)
    calendar = plant.maintenance_calendar(
        gateway.planning.plant, plan, stamp=made, sequence=stored.id if stored else 0
    )
    return download("maintenance.ics", calendar, CALENDAR)


@router.post("/plans/{id}/approve")
def approve_plan(gateway: GatewayDep, id: RowId) -> PlanHead:
    """Put a waiting plan in force. One that has gone stale is refused with 409."""
    return _decide(gateway, id, approved=True)


@router.post("/plans/{id}/reject")
def reject_plan(gateway: GatewayDep, id: RowId) -> PlanHead:
    """Keep the plan in force. What called for the waiting plan still counts in the next."""
    return _decide(gateway, id, approved=False)


def _decide(gateway: Gateway, plan_id: int, *, approved: bool) -> PlanHead:
    if stored := gateway.planning.queue.decide(plan_id, approved=approved):
        return describe_head(gateway.planning, stored)
    raise HTTPException(404, _no_plan(plan_id))


def _plant_and_plan(gateway: Gateway, stored: StoredPlan) -> tuple[plant.Plant, plant.Plan]:
    if stored.plan is None:
        raise ConflictError(f"Plan {stored.id} is not done: its status is {stored.status}.")
    with gateway.store.read() as connection:
        return plants.of_plan(connection, stored.id), stored.plan


def _no_plan(plan_id: int) -> str:
    return f"There is no plan {plan_id}. The last {KEPT_PLANS} are kept."
