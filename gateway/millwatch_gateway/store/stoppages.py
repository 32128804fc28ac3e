"""Machines that had to stop at once. A stoppage outlasts its alert. Times are Unix seconds."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, insert, select, update

from millwatch_gateway.model.alert import Alert, AlertEvent
from millwatch_gateway.store.schema import stoppages

HISTORY_SECONDS = 86_400.0  # an alert that cleared so long ago stops no machine


@dataclass(frozen=True, slots=True)
class Stoppage:
    alert: int
    machine: str
    since: float
    reason: str


def follow(connection: Connection, events: Sequence[AlertEvent], now: float) -> None:
    """In the alerts' own transaction: late readings may raise one and clear it in the same."""
    cleared_at = {alert.id: alert.cleared_at for _, alert in events}
    for change, alert in events:
        is_history = now - (cleared_at[alert.id] or now) > HISTORY_SECONDS
        if alert.act_now and change in ("raised", "escalated", "updated") and not is_history:
            begin(connection, alert, now)


def begin(connection: Connection, alert: Alert, now: float) -> None:
    """An alert stops its machine once only, so it cannot overrule whoever says that it is back."""
    if not connection.execute(select(stoppages.c.alert).filter_by(alert=alert.id)).first():
        row = {"alert": alert.id, "machine": alert.machine, "since": now, "reason": alert.message}
        connection.execute(insert(stoppages).values(row))


def end(connection: Connection, machine: str, now: float) -> bool:
    """False if the machine was not out."""
    ended = update(stoppages).filter_by(machine=machine, ended_at=None).values(ended_at=now)
    return connection.execute(ended).rowcount > 0


def withdraw(connection: Connection, alerts: Collection[int], now: float) -> bool:
    """End those that these alerts began. False if none stood."""
    own = update(stoppages).where(stoppages.c.alert.in_(alerts)).filter_by(ended_at=None)
    return connection.execute(own.values(ended_at=now)).rowcount > 0


def standing(connection: Connection) -> list[Stoppage]:
    """The first stoppage of each machine that is out, in the order of their alerts."""
    columns = (stoppages.c[name] for name in ("alert", "machine", "since", "reason"))
    query = select(*columns).filter_by(ended_at=None).order_by(stoppages.c.alert)
    first: dict[str, Stoppage] = {}
    for row in connection.execute(query):
        first.setdefault(row.machine, Stoppage(*row))
    return list(first.values())
