"""One sensor's standing alerts, kept equal to what is wrong with it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from sqlalchemy import Connection

from millwatch_gateway.alerts.board_faults import conditions_of
from millwatch_gateway.model.alert import Alert, AlertEvent, Change, Outcome, rank, worst_first
from millwatch_gateway.model.board import Board
from millwatch_gateway.model.condition import Condition, changes
from millwatch_gateway.store import alerts

# The causes that the gateway finds, and not the health models.
OFFLINE = "offline"
BOARD = "board."  # followed by its id, a dot and the fault

# What an alert takes over from the one that it replaces: the second only if it is a mere notice.
_OUTCOME = ("outcome", "outcome_at", "outcome_by")
_ACKNOWLEDGEMENT = ("acknowledged_at", "acknowledged_by", "note")


class Shelf(NamedTuple):
    """When an alert was shelved, until when and by whom, named as the alert's fields are."""

    shelved_at: float
    shelved_until: float
    shelved_by: str | None


def is_about_vibration(cause: str) -> bool:
    return cause.startswith(("vibration.", "velocity_mm_s.", "acceleration_g."))


class StandingAlerts:
    """One sensor's open alerts. Methods write in the caller's transaction, and return events."""

    def __init__(self, connection: Connection, machine: str, sensor: str) -> None:
        self._machine, self._sensor = machine, sensor
        self._by_cause = {each.cause: each for each in alerts.standing(connection, machine, sensor)}

    @property
    def is_offline(self) -> bool:
        return OFFLINE in self._by_cause

    @property
    def worst_first(self) -> tuple[Alert, ...]:
        return worst_first(self._by_cause.values()) if self._by_cause else ()

    def follow_health(
        self, connection: Connection, conditions: Mapping[str, Condition], time: float, now: float
    ) -> list[AlertEvent]:
        """Comparing states, where one could relay events, means that no mishap strands an alert.

        `time` is the reading's, and `now` the gateway's.
        """
        if not (conditions or self._by_cause):
            return []
        causes = [cause for cause in self._by_cause if not cause.startswith((OFFLINE, BOARD))]
        return self._follow(connection, causes, conditions, time, now)

    def follow_board(
        self, connection: Connection, before: Board, board: Board, now: float
    ) -> list[AlertEvent]:
        prefix = f"{BOARD}{board.id}."
        causes = [cause for cause in self._by_cause if cause.startswith(prefix)]
        faults = {cause.removeprefix(prefix) for cause in causes}
        found = conditions_of(before, board, faults)
        conditions = {prefix + fault: condition for fault, condition in found.items()}
        return self._follow(connection, causes, conditions, now, now)

    def forget_board(self, connection: Connection, board_id: str, now: float) -> list[AlertEvent]:
        """A board that has left takes its faults along."""
        causes = [cause for cause in self._by_cause if cause.startswith(f"{BOARD}{board_id}.")]
        return self._follow(connection, causes, {}, now, now)

    def clear_all(self, connection: Connection, now: float) -> list[AlertEvent]:
        return self._follow(connection, list(self._by_cause), {}, now, now)

    def go_offline(self, connection: Connection, message: str, now: float) -> AlertEvent:
        return self._raise(connection, OFFLINE, Condition("offline", "warning", message), now, now)

    def come_online(self, connection: Connection, now: float) -> AlertEvent:
        return self._end(connection, self._by_cause[OFFLINE], now)

    def acknowledge(
        self, connection: Connection, alert: Alert, note: str | None, now: float, by: str | None
    ) -> AlertEvent:
        """A second acknowledgement keeps the first one's time and name, and may bring a note."""
        seen = replace(alert, note=note or alert.note)
        if alert.acknowledged_at is None:
            seen = replace(seen, acknowledged_at=now, acknowledged_by=by)
        return self._save(connection, "acknowledged", seen)

    def shelve(
        self, connection: Connection, alert: Alert, shelf: Shelf | None, note: str | None = None
    ) -> AlertEvent:
        """Silence an alert, or with no `shelf` bring it back."""
        fields: dict[str, Any] = shelf._asdict() if shelf else dict.fromkeys(Shelf._fields)
        changed = replace(alert, note=note or alert.note, **fields)
        return self._save(connection, "shelved" if shelf else "unshelved", changed)

    def set_outcome(
        self, connection: Connection, alert: Alert, outcome: Outcome, now: float, by: str | None
    ) -> AlertEvent:
        judged = replace(alert, outcome=outcome, outcome_at=now, outcome_by=by)
        return self._save(connection, "updated", judged)

    def _follow(
        self,
        connection: Connection,
        causes: Iterable[str],
        conditions: Mapping[str, Condition],
        time: float,
        now: float,
    ) -> list[AlertEvent]:
        before = {cause: _condition(self._by_cause[cause]) for cause in causes}
        news = []
        for action, cause, condition, _ in changes(before, conditions, time):
            old = self._by_cause.get(cause)
            if old is None:
                news.append(self._raise(connection, cause, condition, time, now))
            elif action == "raise":  # after the "clear" that was passed over below
                ended = self._end(connection, old, time).alert
                raised = self._raise(connection, cause, condition, time, now, replacing=old)
                ended = replace(ended, replaced_by=raised.alert.id)
                alerts.save(connection, ended)
                news += [AlertEvent("replaced", ended), raised]
            elif action == "escalate":  # whoever accepted or shelved a warning has not seen this
                new = replace(old, acknowledged_at=None, shelved_until=None, **_fields(condition))
                new = replace(new, acknowledged_by=None, shelved_by=None)
                news.append(self._save(connection, "escalated", new))
            elif action == "update":
                news.append(self._save(connection, "updated", replace(old, **_fields(condition))))
            elif cause not in conditions:
                news.append(self._end(connection, old, time))
        return news

    def _raise(
        self,
        connection: Connection,
        cause: str,
        condition: Condition,
        time: float,
        now: float,
        replacing: Alert | None = None,
    ) -> AlertEvent:
        """A shelf outlasts its alert, or a cause that comes and goes could not be silenced."""
        last = alerts.last_of(connection, self._machine, self._sensor, cause)
        fields = _fields(condition) | {"raised_at": time}
        if last and last.is_shelved_at(now) and not _is_worse(condition, last):
            fields |= {name: getattr(last, name) for name in Shelf._fields}
        if replacing is not None:
            kept = _OUTCOME + (_ACKNOWLEDGEMENT if condition.severity == "info" else ())
            fields |= {name: getattr(replacing, name) for name in kept}
        alert = alerts.add(
            connection, machine=self._machine, sensor=self._sensor, cause=cause, **fields
        )
        self._by_cause[cause] = alert
        return AlertEvent("raised", alert)

    def _end(self, connection: Connection, alert: Alert, time: float) -> AlertEvent:
        del self._by_cause[alert.cause]
        ended = replace(alert, cleared_at=max(time, alert.raised_at))
        return self._save(connection, "cleared", ended)

    def _save(self, connection: Connection, change: Change, alert: Alert) -> AlertEvent:
        alerts.save(connection, alert)
        if alert.cleared_at is None:
            self._by_cause[alert.cause] = alert
        return AlertEvent(change, alert)


def _is_worse(condition: Condition, alert: Alert) -> bool:
    return rank(condition.severity) > rank(alert.severity)


def _fields(condition: Condition) -> dict[str, Any]:
    return {
        "kind": condition.kind,
        "severity": condition.severity,
        "message": condition.message,
        "maintain_by": condition.deadline if condition.needs_maintenance else None,
        "act_now": condition.act_now,
    }


def _condition(alert: Alert) -> Condition:
    return Condition(
        alert.kind,
        alert.severity,
        alert.message,
        needs_maintenance=alert.maintain_by is not None,
        act_now=alert.act_now,
        deadline=alert.maintain_by,
    )
