"""Alerts: list, acknowledge and shelve them, and say how they ended."""

from dataclasses import asdict

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, Field

from millwatch_gateway.api.common import (
    Body,
    Cursor,
    GatewayDep,
    Limit,
    Note,
    Page,
    RowId,
    Time,
    decode_cursor,
    page,
)
from millwatch_gateway.api.paths import MachineId, SensorId
from millwatch_gateway.model import alert as stored
from millwatch_gateway.model.condition import Kind, Severity
from millwatch_gateway.store import alerts

router = APIRouter(tags=["alerts"])

LONGEST_SHELF_HOURS = 30 * 24


class Alert(BaseModel):
    id: int
    machine: str
    sensor: str
    kind: Kind
    severity: Severity
    message: str
    maintain_by: Time | None = Field(description="Null unless it calls for maintenance.")
    raised_at: Time
    cleared_at: Time | None
    acknowledged_at: Time | None
    acknowledged_by: str | None = Field(description="The name of the token that was used.")
    note: str | None
    shelved_until: Time | None = Field(description="Null unless it is shelved, or cleared so.")
    shelved_by: str | None
    replaced_by: int | None = Field(description="The alert that took over, if the cause went on.")
    outcome: stored.Outcome | None = Field(description="Null for an alert about a sensor.")
    outcome_at: Time | None
    outcome_by: str | None


class Verdict(Body):
    outcome: stored.Outcome


class Acknowledgement(Body):
    note: Note | None = None


class Shelving(Body):
    hours: float = Field(gt=0, le=LONGEST_SHELF_HOURS, strict=True, examples=[8])
    note: Note | None = None


@router.get("/alerts")
def list_alerts(
    gateway: GatewayDep,
    machine: MachineId | None = None,
    sensor: SensorId | None = None,
    kind: Kind | None = None,
    severity: Severity | None = None,
    cleared: bool | None = None,
    acknowledged: bool | None = None,
    shelved: bool | None = None,
    limit: Limit = 1000,
    cursor: Cursor = None,
) -> Page[Alert]:
    """Newest first. `cleared=false` gives those that stand."""
    with gateway.store.read() as connection:
        found = alerts.newest(
            connection,
            limit + 1,
            before=decode_cursor(cursor, int),
            machine=machine,
            sensor=sensor,
            kind=kind,
            severity=severity,
            cleared=cleared,
            acknowledged=acknowledged,
            shelved=shelved,
        )
    return page([describe_alert(alert) for alert in found], limit, lambda alert: alert.id)


@router.get("/alerts/{id}")
def get_alert(gateway: GatewayDep, id: RowId) -> Alert:
    with gateway.store.read() as connection:
        return _found(id, alerts.get(connection, id))


@router.post("/alerts/{id}/acknowledge")
def acknowledge_alert(gateway: GatewayDep, id: RowId, body: Acknowledgement | None = None) -> Alert:
    """Say that someone has seen the alert. It stands until its cause is gone."""
    return _found(id, gateway.alert_commands.acknowledge(id, body.note if body else None))


@router.post("/alerts/{id}/shelve")
def shelve_alert(gateway: GatewayDep, id: RowId, body: Shelving) -> Alert:
    """Silence the alert's cause for a time. It returns early if it gets worse."""
    alert = _found(id, gateway.alert_commands.shelve(id, body.hours * 3600, body.note))
    if alert.cleared_at is not None:
        raise HTTPException(409, f"Alert {id} has cleared, so there is nothing to shelve.")
    return alert


@router.post("/alerts/{id}/unshelve")
def unshelve_alert(gateway: GatewayDep, id: RowId) -> Alert:
    """Bring a shelved alert back now."""
    return _found(id, gateway.alert_commands.shelve(id, None))


@router.post("/alerts/{id}/normal")
def accept_alert_as_normal(gateway: GatewayDep, id: RowId) -> Alert:
    """Say "this is normal": the alert clears, its level is learned, and a further rise alerts.

    409 for a limit that stands, which only the settings change. A cleared alert teaches nothing.
    """
    return _found(id, gateway.alert_commands.accept_as_normal(id))


@router.put("/alerts/{id}/outcome")
def set_alert_outcome(gateway: GatewayDep, id: RowId, body: Verdict) -> Alert:
    """Set or correct how it ended. `normal` also acts as `/normal` does, but leaves a limit's
    alert standing. What was learned stays until maintenance or a new baseline.
    """
    return _found(id, gateway.alert_commands.record_outcome(id, body.outcome))


def describe_alert(alert: stored.Alert) -> Alert:
    outcome = alert.outcome if alert.is_about_machine else None
    return Alert.model_validate(asdict(alert) | {"outcome": outcome})


def _found(alert_id: int, alert: stored.Alert | None) -> Alert:
    if alert is None:
        raise HTTPException(404, f"There is no alert {alert_id}.")
    return describe_alert(alert)
