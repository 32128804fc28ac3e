"""Records how alerts ended, and lets the health models learn from the false ones."""

from millwatch_gateway.health.monitor import LEARNABLE
from millwatch_gateway.ingest.batch import Batch
from millwatch_gateway.model.alert import Alert, Outcome
from millwatch_gateway.store import alerts

COOLING_S = 86_400.0  # a machine cools while it is repaired, so its alert may clear this early


def record_outcome(batch: Batch, alert: Alert, outcome: Outcome, by: str | None) -> list[Alert]:
    """Give an alert its outcome, along with those that it replaced or that replaced it.

    "normal" also teaches the model, if a learned threshold raised the alert and it still stands.
    Returns those alerts as they now are, oldest first.
    """
    chain = alerts.chain_of(batch.connection, alert)
    for each in chain:
        if each.outcome != outcome:
            event = batch.standing(each).set_outcome(batch.connection, each, outcome, batch.now, by)
            batch.note_change(each, event)
    last = chain[-1]
    if outcome == "normal" and last.cleared_at is None and last.cause in LEARNABLE:
        sensor = batch.sensor(last.machine, last.sensor)
        sensor.health.monitor.accept_as_normal(last.cause, batch.now)
        batch.save_health(sensor)
    return alerts.chain_of(batch.connection, last)


def confirm_by_repair(batch: Batch, machine: str, by: str | None) -> None:
    """A repair confirms the alerts that led to it, unless somebody has said otherwise."""
    for alert in alerts.awaiting_repair(batch.connection, machine, batch.now - COOLING_S):
        record_outcome(batch, alert, "confirmed", by)
