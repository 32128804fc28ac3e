"""What users do to alerts."""

from collections.abc import Callable, Collection

from millwatch_gateway.alerts.standing import Shelf
from millwatch_gateway.common.current_user import current_user
from millwatch_gateway.common.errors import ConflictError
from millwatch_gateway.ingest import outcomes
from millwatch_gateway.ingest.batch import Batch
from millwatch_gateway.ingest.writer import Writer
from millwatch_gateway.model.alert import Alert, Outcome
from millwatch_gateway.store import alerts


class AlertCommands:
    """Acknowledges, shelves and judges alerts. Each returns the alert, or None if there is none."""

    def __init__(
        self, writer: Writer, on_false_alerts: Callable[[str, Collection[int]], object]
    ) -> None:
        self._writer, self._on_false_alerts = writer, on_false_alerts

    def acknowledge(self, alert_id: int, note: str | None = None) -> Alert | None:
        by = current_user.get()

        def apply(batch: Batch) -> Alert | None:
            if (alert := batch.settled_alert(alert_id)) is None:
                return None
            standing = batch.standing(alert)
            event = standing.acknowledge(batch.connection, alert, note, batch.now, by)
            return batch.note_change(alert, event)

        return self._writer.call(apply)

    def shelve(self, alert_id: int, seconds: float | None, note: str | None = None) -> Alert | None:
        """Silence an alert for a time, or with None bring it back. A cleared one stays as it is."""
        by = current_user.get()

        def apply(batch: Batch) -> Alert | None:
            if (alert := batch.settled_alert(alert_id)) is None or alert.cleared_at is not None:
                return alert
            shelf = None if seconds is None else Shelf(batch.now, batch.now + seconds, by)
            standing = batch.standing(alert)
            return batch.note_change(alert, standing.shelve(batch.connection, alert, shelf, note))

        return self._writer.call(apply)

    def record_outcome(self, alert_id: int, outcome: Outcome) -> Alert | None:
        """Say that the fault was real ("confirmed") or that nothing was wrong ("normal").

        "normal" clears a standing rise or drop, whose level the model learns, and gives a machine
        that the alert had stopped back to the plan. It changes no limit, so a limit's alert stands.
        Raises ConflictError for an alert about a sensor.
        """
        return self._judge(alert_id, outcome, must_clear=False)

    def accept_as_normal(self, alert_id: int) -> Alert | None:
        """Like the outcome "normal", but raises ConflictError where the alert would still stand."""
        return self._judge(alert_id, "normal", must_clear=True)

    def _judge(self, alert_id: int, outcome: Outcome, *, must_clear: bool) -> Alert | None:
        by = current_user.get()

        def apply(batch: Batch) -> list[Alert] | ConflictError:
            if (alert := batch.settled_alert(alert_id)) is None:
                return []
            last = alerts.chain_of(batch.connection, alert)[-1]
            if not last.is_about_machine:
                return ConflictError(
                    f"Alert {alert_id} is about a sensor and not its machine, so it has no "
                    "outcome. It clears once the sensor works. Shelve it until then."
                )
            if must_clear and last.cleared_at is None and last.kind == "limit":
                return ConflictError(
                    f"Alert {alert_id} comes from a limit or an ISO class that was set by hand, "
                    "and those are never raised by themselves. If this level is safe, change the "
                    "limit or class in the settings of the machine or its sensor."
                )
            return outcomes.record_outcome(batch, alert, outcome, by)

        chain = self._writer.call(apply)
        if isinstance(chain, ConflictError):  # raised here, as it would spoil the whole batch there
            raise chain
        if chain and outcome == "normal" and chain[-1].cleared_at is not None:
            self._on_false_alerts(chain[-1].machine, [each.id for each in chain])
        return next((each for each in chain if each.id == alert_id), None)
