"""Tells the health models which product each machine makes, from the plan and the reports."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping

from sqlalchemy import Connection

from millwatch_gateway.model.product_timeline import ProductTimeline, Run
from millwatch_gateway.planning.queue import PlanQueue
from millwatch_gateway.store import floor
from millwatch_planner.common.names import canonical
from millwatch_planner.plant import Plan, Report
from millwatch_planner.plant.plan import Operation

log = logging.getLogger(__name__)


class PlannedProducts:
    """The machines' timelines, made anew only after a new plan or a request for one."""

    def __init__(self, queue: PlanQueue) -> None:
        self._queue = queue
        self._made_for: tuple[int, float] | None = None
        self._timelines: Mapping[str, ProductTimeline] = {}

    def timelines(self, connection: Connection) -> Mapping[str, ProductTimeline]:
        """By canonical name. Call it in a transaction that writes, so no report is half stored."""
        stored = self._queue.in_force
        if stored and (version := (stored.id, self._queue.asked_at)) != self._made_for:
            reports = floor.reports(connection)
            self._made_for = version
            try:
                self._timelines = timelines_of(stored.plan, reports) if stored.plan else {}
            except Exception:  # a fault in a plan must not cost a reading
                log.exception("The products of plan %d could not be read.", stored.id)
        return self._timelines


def timelines_of(plan: Plan, reports: Iterable[Report]) -> dict[str, ProductTimeline]:
    """A report overrules the plan from its time on. Older ones have gone into the plan."""
    runs: defaultdict[str, list[Run]] = defaultdict(list)
    for operation in plan.operations:
        runs[operation.machine].append(_run_of(operation))
    news = [report for report in reports if report.at >= plan.start and report.made > 0]
    steps = plan.steps() if news else {}
    for report in sorted(news, key=lambda each: each.at):
        if stretches := steps.get((report.order, report.step)):
            machine = next((s for s in stretches if s.end > report.at), stretches[-1]).machine
            runs[machine] = _as_reported(runs[machine], stretches, report)
    return {canonical(machine): ProductTimeline(own) for machine, own in runs.items() if own}


def _as_reported(runs: list[Run], stretches: list[Operation], report: Report) -> list[Run]:
    """The step holds its machine for the time that its rest takes, and not where it was planned."""
    planned, time = [_run_of(each) for each in stretches], report.at.timestamp()
    quantity = sum(each.quantity for each in stretches)
    share_left = max(0.0, 1 - report.made / quantity) if quantity else 0.0
    end = time + share_left * sum(run.end - run.start for run in planned)
    ahead = [run for run in runs if run.end > end and run not in planned]
    return [
        *(run._replace(end=min(run.end, time)) for run in runs if run.start < time),
        *([Run(time, end, stretches[0].product)] if share_left else []),
        *(run._replace(start=max(run.start, end)) for run in ahead),
    ]


def _run_of(operation: Operation) -> Run:
    return Run(operation.start.timestamp(), operation.end.timestamp(), operation.product)
