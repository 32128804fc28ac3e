"""A plan as the API gives it."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Literal

from pydantic import BaseModel, Field

from millwatch_gateway.api.common import Time
from millwatch_gateway.planning.service import Planning
from millwatch_gateway.store.plans import Approval, Status, StoredPlan
from millwatch_planner import plant
from millwatch_planner.plant.difference import AffectedCustomer, LoadChange, Move
from millwatch_planner.plant.plan import (
    Changeover,
    Completion,
    Costs,
    DroppedPin,
    Maintenance,
    Operation,
    Purchase,
    Shortage,
    Trip,
    Wait,
    WhyLate,
)


class SearchProgress(BaseModel):
    stage: Literal["compiling", "searching"]
    share: float = Field(description="Of the search that is done, from 0 to 1.")


class PlanHead(BaseModel):
    id: int
    status: Status
    reason: str
    requested_at: Time
    requested_by: str | None = Field(description="Who first asked; null if only the gateway did.")
    finished_at: Time | None
    error: str | None = Field(description="Why the plan failed.")
    in_force: bool
    approval: Approval | None = Field(description="Null unless plans wait for approval.")
    approve_by: Time | None = Field(description="When a waiting plan goes stale at the latest.")
    decided_by: str | None = Field(description="Who approved or rejected it.")
    progress: SearchProgress | None


class Figures(BaseModel):
    late_orders: int
    late_hours: float
    end: datetime | None = Field(description="Of the last operation or wait.")
    shortage: float = Field(description="The units that customers go without.")
    cost: float


class OrderEnd(BaseModel):
    order: str
    customer: str
    due: datetime | None
    end: datetime = Field(description="Of its last step.")
    delivered: datetime | None
    late_hours: float
    why_late: WhyLate | None = Field(None, description="Null for an order that is on time.")


class Batch(BaseModel):
    """An order that the plan adds, to make goods for customers' managed stock."""

    order: str
    product: str
    quantity: float


class Job(BaseModel):
    """One lot to make."""

    name: str = Field(description="The `order` of its operations, reports and pins.")
    order: str = Field(description="The order or the batch that it is made for.")
    product: str
    quantity: float = Field(description="Of good units.")
    is_part: bool
    start: datetime | None = Field(description="Null if the plan no longer holds its work.")
    end: datetime | None


class FromStock(BaseModel):
    """What an order gets without a lot of its own: from the shelf, bought, or as a kit."""

    order: str
    product: str
    quantity: float


class Difference(BaseModel):
    summary: list[str]
    moved: list[Move]
    newly_late: list[OrderEnd]
    later: list[OrderEnd]
    back_on_time: list[OrderEnd]
    deliveries: list[LoadChange]
    pickups: list[LoadChange]
    customers: list[AffectedCustomer]
    cost_before: float
    cost_after: float


class Plan(PlanHead):
    """The lists are empty until the status is `done`."""

    start: datetime | None = Field(None, description="What lies before it is from earlier plans.")
    figures: Figures | None = None
    costs: Costs | None = None
    operations: list[Operation] = []
    waits: list[Wait] = []
    changeovers: list[Changeover] = []
    maintenance: list[Maintenance] = []
    orders: list[OrderEnd] = []
    batches: list[Batch] = []
    jobs: list[Job] = []
    from_stock: list[FromStock] = []
    purchases: list[Purchase] = []
    deliveries: list[Trip] = []
    pickups: list[Trip] = []
    shortages: list[Shortage] = []
    dropped_pins: list[DroppedPin] = []
    notes: list[str] = Field([], description="What was not read, and what looks like a slip.")
    difference: Difference | None = Field(None, description="From the plan in force before.")


def describe_head(planning: Planning, stored: StoredPlan) -> PlanHead:
    return describe_head_beside(planning, stored, planning.queue.current())


def describe_head_beside(
    planning: Planning, stored: StoredPlan, in_force: StoredPlan | None
) -> PlanHead:
    progress = planning.progress_of(stored)
    return PlanHead(
        id=stored.id,
        status=stored.status,
        reason=stored.reason,
        requested_at=stored.requested_at,
        requested_by=stored.requested_by,
        finished_at=stored.finished_at,
        error=stored.error,
        in_force=in_force is not None and in_force.id == stored.id,
        approval=stored.approval,
        approve_by=stored.approve_by,
        decided_by=stored.decided_by,
        progress=(
            SearchProgress(stage=progress.stage, share=round(progress.spent, 2))
            if progress
            else None
        ),
    )


def describe_plan(planning: Planning, stored: StoredPlan) -> Plan:
    head = describe_head(planning, stored)
    if stored.plan is None:
        return Plan(**dict(head))
    return describe_contents(head, stored.plan, stored.difference)


def describe_contents(head: PlanHead, plan: plant.Plan, change: plant.Difference | None) -> Plan:
    return Plan(
        **dict(head),
        start=plan.start,
        figures=describe_figures(plan),
        costs=plan.costs,
        operations=list(plan.operations),
        waits=list(plan.waits),
        changeovers=list(plan.changeovers),
        maintenance=list(plan.maintenance),
        orders=_ends(plan.orders),
        batches=[Batch(order=b.name, product=b.product, quantity=b.quantity) for b in plan.batches],
        jobs=_jobs(plan),
        from_stock=[FromStock(**vars(each)) for each in plan.allocations if each.quantity],
        purchases=list(plan.purchases),
        deliveries=list(plan.deliveries),
        pickups=list(plan.pickups),
        shortages=list(plan.shortages),
        dropped_pins=list(plan.dropped_pins),
        notes=list(plan.notes),
        difference=describe_difference(change) if change else None,
    )


def describe_figures(plan: plant.Plan) -> Figures:
    late = [each.lateness for each in plan.orders if each.lateness]
    return Figures(
        late_orders=len(late),
        late_hours=_hours(sum(late, timedelta())),
        end=max((each.end for each in work_of(plan)), default=None),
        shortage=round(sum(each.quantity for each in plan.shortages if each.site), 2),
        cost=round(plan.costs.total, 2),
    )


def describe_difference(difference: plant.Difference) -> Difference:
    late = ("newly_late", "later", "back_on_time")
    ends = {name: _ends(getattr(difference, name)) for name in late}
    return Difference.model_validate(vars(difference) | ends)


def work_of(plan: plant.Plan) -> tuple[Operation | Wait, ...]:
    return (*plan.operations, *plan.waits)


def _jobs(plan: plant.Plan) -> list[Job]:
    starts: dict[str, datetime] = {}
    ends: dict[str, datetime] = {}
    for each in work_of(plan):
        starts[each.order] = min(each.start, starts.get(each.order, each.start))
        ends[each.order] = max(each.end, ends.get(each.order, each.end))
    return [
        Job(**vars(job), start=starts.get(job.name), end=ends.get(job.name)) for job in plan.jobs
    ]


def _ends(orders: Iterable[Completion]) -> list[OrderEnd]:
    return [OrderEnd(**vars(each), late_hours=_hours(each.lateness)) for each in orders]


def _hours(length: timedelta) -> float:
    return round(length / timedelta(hours=1), 2)
