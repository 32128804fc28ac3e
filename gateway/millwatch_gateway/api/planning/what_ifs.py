"""What-ifs: try an outage or more capacity, or quote an order, and leave the live plan alone."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, Field

from millwatch_gateway.api.common import Body, GatewayDep, Time
from millwatch_gateway.api.planning.fields import Name
from millwatch_gateway.api.planning.orders import NewOrder
from millwatch_gateway.api.planning.plan_views import (
    Difference,
    Figures,
    describe_difference,
    describe_figures,
)
from millwatch_gateway.common.clock import moment
from millwatch_gateway.planning import names
from millwatch_gateway.planning.what_ifs import Trial
from millwatch_planner.plant import Quote, with_extra_machine, with_extra_worker, with_overtime

router = APIRouter(tags=["what-ifs"])

Seconds = Annotated[float, Field(gt=0, le=20, strict=True, description="How long to search.")]


class Outage(Body):
    machine: str
    start: Time
    end: Time
    seconds: Seconds = 2


class Overtime(Body):
    """At least one of `machine`, `calendar` and `worker` says who works."""

    machine: Name | None = None
    calendar: Name | None = Field(None, description="All the machines and people on it.")
    worker: Name | None = None
    start: Time
    end: Time
    seconds: Seconds = 2


class ExtraMachine(Body):
    like: Name = Field(description="The machine of which there is one more.")
    seconds: Seconds = 2


class ExtraWorker(Body):
    """Either `like` or `skill` says what the person can do."""

    like: Name | None = Field(None, description="A worker with the same skills and shifts.")
    skill: Name | None = None
    seconds: Seconds = 2


class Enquiry(NewOrder):
    seconds: Seconds = 2


class Outcome(BaseModel):
    before: Figures
    after: Figures
    difference: Difference = Field(description="From the plan in force.")


@router.post("/what-if/outage")
def try_outage(gateway: GatewayDep, body: Outage) -> Outcome:
    """What it would do to the plan if a machine were out for this time."""
    downtime = gateway.planning.floor.checked_downtime(body.machine, body.start, body.end)
    return _describe(gateway.planning.what_ifs.outage(downtime, body.seconds))


@router.post("/what-if/overtime")
def try_overtime(gateway: GatewayDep, body: Overtime) -> Outcome:
    """What it would do to the plan if a machine, a person or a calendar also worked this time."""
    change = partial(
        with_overtime,
        start=moment(body.start),
        end=moment(body.end),
        machine=body.machine,
        calendar=body.calendar,
        worker=body.worker,
    )
    return _describe(gateway.planning.what_ifs.changed(change, body.seconds))


@router.post("/what-if/machine")
def try_extra_machine(gateway: GatewayDep, body: ExtraMachine) -> Outcome:
    """What one more machine would do to the plan."""
    change = partial(with_extra_machine, like=body.like)
    return _describe(gateway.planning.what_ifs.changed(change, body.seconds))


@router.post("/what-if/worker")
def try_extra_worker(gateway: GatewayDep, body: ExtraWorker) -> Outcome:
    """What one more worker would do to the plan."""
    change = partial(with_extra_worker, like=body.like, skill=body.skill)
    return _describe(gateway.planning.what_ifs.changed(change, body.seconds))


@router.post("/what-if/quote")
def quote_order(gateway: GatewayDep, body: Enquiry) -> Quote:
    """A new order's date, from the schedule and from the most similar past orders."""
    name = names.for_quote(gateway.planning.plant)
    return gateway.planning.what_ifs.quote(body.named(name), body.seconds)


def _describe(trial: Trial) -> Outcome:
    return Outcome(
        before=describe_figures(trial.before),
        after=describe_figures(trial.after),
        difference=describe_difference(trial.difference),
    )
