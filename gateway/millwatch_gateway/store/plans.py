"""Requests for plans, and the plans made. Times are Unix seconds."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, delete, func, insert, or_, select, update

from millwatch_gateway.store.schema import plans, plants
from millwatch_planner.plant import Difference, Plan, from_document, to_document

Status = Literal["queued", "running", "done", "failed"]
Approval = Literal["waiting", "approved", "rejected", "stale"]


@dataclass(frozen=True, slots=True)
class StoredPlan:
    """A request for a plan, and what came of it. The first plan has no `difference`."""

    id: int
    status: Status
    reason: str
    seconds: float
    requested_at: float
    finished_at: float | None
    error: str | None
    approval: Approval | None  # None for a plan that needed none
    approve_by: float | None
    requested_by: str | None  # the first person to ask; None if the gateway alone did
    decided_by: str | None
    plan: Plan | None = None
    difference: Difference | None = None


_HEAD = [
    plans.c[name]
    for name in (
        *("id", "status", "reason", "seconds", "requested_at", "finished_at", "error"),
        *("approval", "approve_by", "requested_by", "decided_by"),
    )
]
_IS_DONE = plans.c.status == "done"
_TOOK_EFFECT = _IS_DONE & or_(plans.c.approval.is_(None), plans.c.approval == "approved")


class Marks(NamedTuple):
    """The newest id of each kind. Comparing them shows what another gateway has changed."""

    plant: int | None
    in_force: int | None
    waiting: int | None
    queued: int | None
    running: int | None


_KINDS = (
    _TOOK_EFFECT,
    plans.c.approval == "waiting",
    plans.c.status == "queued",
    plans.c.status == "running",
)
_MARKS = select(
    select(func.max(plants.c.id)).scalar_subquery(),
    *(select(func.max(plans.c.id)).where(kind).scalar_subquery() for kind in _KINDS),
)


def marks(connection: Connection) -> Marks:
    return Marks(*connection.execute(_MARKS).one())


def add(
    connection: Connection, reason: str, seconds: float, now: float, by: str | None = None
) -> int:
    added = insert(plans).values(
        status="queued", reason=reason, seconds=seconds, requested_at=now, requested_by=by
    )
    plan_id: int = connection.execute(added.returning(plans.c.id)).scalar_one()
    return plan_id


def change(connection: Connection, plan_id: int, **fields: Any) -> None:
    connection.execute(update(plans).where(plans.c.id == plan_id).values(fields))


def finish(
    connection: Connection, plan_id: int, plan: Plan, difference: Difference | None, now: float
) -> None:
    change(
        connection,
        plan_id,
        status="done",
        finished_at=now,
        document=to_document(plan),
        difference=to_document(difference) if difference else None,
    )


def requeue_running(connection: Connection) -> None:
    connection.execute(update(plans).where(plans.c.status == "running").values(status="queued"))


def queued(connection: Connection) -> list[StoredPlan]:
    """Oldest first."""
    rows = connection.execute(select(*_HEAD).where(plans.c.status == "queued").order_by(plans.c.id))
    return [StoredPlan(*row) for row in rows]


def get(connection: Connection, plan_id: int) -> StoredPlan | None:
    return _last(connection, plans.c.id == plan_id)


def latest(connection: Connection) -> StoredPlan | None:
    """The newest that is done, whether or not it took effect."""
    return _last(connection, _IS_DONE)


def in_force(connection: Connection) -> StoredPlan | None:
    return _last(connection, _TOOK_EFFECT)


def effect_times(connection: Connection) -> dict[int, float]:
    """By id, when each plan that took effect was made."""
    rows = connection.execute(select(plans.c.id, plans.c.finished_at).where(_TOOK_EFFECT))
    return {row.id: row.finished_at for row in rows}


def waiting(connection: Connection) -> StoredPlan | None:
    """At most one plan waits for approval."""
    return _last(connection, plans.c.approval == "waiting")


def newest(connection: Connection, limit: int, *, before: int | None = None) -> list[StoredPlan]:
    """The latest plans with an id below `before`, without their contents."""
    query = select(*_HEAD).order_by(plans.c.id.desc()).limit(limit)
    if before is not None:
        query = query.where(plans.c.id < before)
    return [StoredPlan(*row) for row in connection.execute(query)]


def prune(connection: Connection, keep: int) -> None:
    """Delete all but the newest `keep` that have ended, the plan in force and the latest."""
    has_ended = plans.c.status.in_(["done", "failed"])
    recent = select(plans.c.id).where(has_ended).order_by(plans.c.id.desc()).limit(keep)
    kept = list(connection.scalars(recent))
    for chosen in (_IS_DONE, _TOOK_EFFECT):
        kept.append(connection.scalar(select(func.max(plans.c.id)).where(chosen)) or 0)
    connection.execute(delete(plans).where(has_ended, plans.c.id.not_in(kept)))


def _last(connection: Connection, condition: ColumnElement[bool]) -> StoredPlan | None:
    query = select(*_HEAD, plans.c.document, plans.c.difference).where(condition)
    row = connection.execute(query.order_by(plans.c.id.desc()).limit(1)).first()
    if row is None:
        return None
    return StoredPlan(
        **{column.name: getattr(row, column.name) for column in _HEAD},
        plan=from_document(Plan, row.document) if row.document else None,
        difference=from_document(Difference, row.difference) if row.difference else None,
    )
