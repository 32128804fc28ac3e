"""An alert, and the event that announces a change to one."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from millwatch_gateway.model.condition import Kind, Severity

Change = Literal[
    "raised", "escalated", "updated", "acknowledged", "shelved", "unshelved", "replaced", "cleared"
]

Outcome = Literal["confirmed", "normal", "unknown"]
"""How an alert ended: the fault was real, nothing was wrong, or nobody has said."""

EQUIPMENT_KINDS: tuple[Kind, ...] = ("sensor", "offline")  # the others are about the machine
CLOCK_ROLLBACK_S = 60.0


def rank(severity: Severity) -> int:
    """Higher is worse."""
    return get_args(Severity).index(severity)


@dataclass(frozen=True, slots=True)
class Alert:
    """A sensor's warning. At most one stands for each of its causes. Times are Unix seconds."""

    id: int
    machine: str
    sensor: str
    cause: str
    kind: Kind
    severity: Severity
    message: str  # whole sentences, without the name of the machine or the sensor
    maintain_by: float | None  # None unless the alert calls for maintenance
    act_now: bool
    raised_at: float
    cleared_at: float | None = None
    acknowledged_at: float | None = None
    note: str | None = None
    shelved_until: float | None = None  # None again once it has returned
    replaced_by: int | None = None  # the alert that took over its cause
    acknowledged_by: str | None = None
    shelved_by: str | None = None
    shelved_at: float | None = None
    outcome: Outcome = "unknown"
    outcome_at: float | None = None
    outcome_by: str | None = None

    @property
    def is_about_machine(self) -> bool:
        return self.kind not in EQUIPMENT_KINDS

    @property
    def is_old_news(self) -> bool:
        """It stands in for a warning whose machine has stood still, or got no worse, for days."""
        return self.severity == "info" and self.is_about_machine

    @property
    def is_shelved(self) -> bool:
        return self.shelved_until is not None

    def is_shelved_at(self, now: float) -> bool:
        """A clock that is set back to before the shelving ends it, or it could last for years."""
        return (self.shelved_at or 0.0) - CLOCK_ROLLBACK_S <= now < (self.shelved_until or 0.0)


def worst_first(alerts: Iterable[Alert]) -> tuple[Alert, ...]:
    return tuple(sorted(alerts, key=lambda alert: (-rank(alert.severity), alert.id)))


class AlertEvent(NamedTuple):
    """A change to an alert, sent to listeners after it is committed.

    `updated` is a new message, deadline or outcome at the same severity. `replaced` ends an alert
    whose cause goes on, and the new alert's `raised` follows.
    """

    change: Change
    alert: Alert
