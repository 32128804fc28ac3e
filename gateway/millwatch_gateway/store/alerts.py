"""Alerts, standing and past."""

from dataclasses import asdict
from typing import Any

from sqlalchemy import Connection, func, insert, or_, select, update

from millwatch_gateway.model.alert import EQUIPMENT_KINDS, Alert, Outcome
from millwatch_gateway.model.condition import Kind, Severity
from millwatch_gateway.store.schema import alerts, stoppages

_STANDING_IDS = select(alerts.c.id).where(alerts.c.cleared_at.is_(None)).correlate(None)
_LAST_ABOUT_MACHINE = (alerts.c.kind.not_in(EQUIPMENT_KINDS), alerts.c.replaced_by.is_(None))


def add(connection: Connection, **fields: Any) -> Alert:
    row = connection.execute(insert(alerts).values(fields).returning(alerts)).one()
    return Alert(**row._asdict())


def save(connection: Connection, alert: Alert) -> None:
    fields = asdict(alert)
    connection.execute(update(alerts).where(alerts.c.id == fields.pop("id")).values(fields))


def get(connection: Connection, alert_id: int) -> Alert | None:
    row = connection.execute(select(alerts).where(alerts.c.id == alert_id)).first()
    return Alert(**row._asdict()) if row else None


def last_of(connection: Connection, machine: str, sensor: str, cause: str) -> Alert | None:
    query = select(alerts).filter_by(machine=machine, sensor=sensor, cause=cause)
    row = connection.execute(query.order_by(alerts.c.id.desc()).limit(1)).first()
    return Alert(**row._asdict()) if row else None


def chain_of(connection: Connection, alert: Alert) -> list[Alert]:
    """An alert as it is stored, with all that it replaced or that replaced it, oldest first."""
    chain = [get(connection, alert.id) or alert]
    while chain[-1].replaced_by and (later := get(connection, chain[-1].replaced_by)):
        chain.append(later)
    own = select(alerts).filter_by(machine=alert.machine)
    while row := connection.execute(own.filter_by(replaced_by=chain[0].id)).first():
        chain.insert(0, Alert(**row._asdict()))
    return chain


def awaiting_repair(connection: Connection, machine: str, cleared_since: float) -> list[Alert]:
    """Those with no outcome that stand, still stop the machine, or lately called for a repair."""
    is_open = or_(
        alerts.c.cleared_at.is_(None),
        alerts.c.id.in_(select(stoppages.c.alert).filter_by(machine=machine, ended_at=None)),
        alerts.c.maintain_by.is_not(None) & (alerts.c.cleared_at >= cleared_since),
    )
    query = select(alerts).filter_by(machine=machine, outcome_at=None)
    rows = connection.execute(query.where(*_LAST_ABOUT_MACHINE, is_open).order_by(alerts.c.id))
    return [Alert(**row._asdict()) for row in rows]


def count_outcomes(connection: Connection, machine: str | None = None) -> dict[Outcome, int]:
    """Of the alerts about machines that have cleared or have an outcome. A chain counts once."""
    has_ended = or_(alerts.c.cleared_at.is_not(None), alerts.c.outcome != "unknown")
    query = select(alerts.c.outcome, func.count()).where(*_LAST_ABOUT_MACHINE, has_ended)
    if machine is not None:
        query = query.where(alerts.c.machine == machine)
    return {row[0]: row[1] for row in connection.execute(query.group_by(alerts.c.outcome))}


def rename_sensor(connection: Connection, machine: str, sensor: str, name: str) -> None:
    connection.execute(update(alerts).filter_by(machine=machine, sensor=sensor).values(sensor=name))


def standing(
    connection: Connection, machine: str | None = None, sensor: str | None = None
) -> list[Alert]:
    """The alerts that have not cleared, of a sensor, a machine or all, oldest first."""
    query = select(alerts).where(alerts.c.cleared_at.is_(None))
    if machine is not None:
        query = query.where(alerts.c.machine == machine)
    if sensor is not None:
        query = query.where(alerts.c.sensor == sensor)
    rows = connection.execute(query)
    # Sorted here, because ORDER BY would tempt the database to walk the whole history.
    return sorted((Alert(**row._asdict()) for row in rows), key=lambda alert: alert.id)


def newest(
    connection: Connection,
    limit: int,
    *,
    before: int | None = None,
    machine: str | None = None,
    sensor: str | None = None,
    kind: Kind | None = None,
    severity: Severity | None = None,
    cleared: bool | None = None,
    acknowledged: bool | None = None,
    shelved: bool | None = None,
) -> list[Alert]:
    """The latest alerts with an id below `before`. A filter that is None lets all through."""
    query = select(alerts).order_by(alerts.c.id.desc()).limit(limit)
    if before is not None:
        query = query.where(alerts.c.id < before)
    for column, value in {
        "machine": machine,
        "sensor": sensor,
        "kind": kind,
        "severity": severity,
    }.items():
        if value is not None:
            query = query.where(alerts.c[column] == value)
    if cleared is False:  # by their own index, or the whole history would be walked to find a few
        query = query.where(alerts.c.id.in_(_STANDING_IDS))
    moments = {"cleared_at": cleared, "acknowledged_at": acknowledged, "shelved_until": shelved}
    for moment, happened in moments.items():
        if happened is not None:
            time = alerts.c[moment]
            query = query.where(time.is_not(None) if happened else time.is_(None))
    return [Alert(**row._asdict()) for row in connection.execute(query)]
