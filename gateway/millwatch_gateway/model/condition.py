"""A machine's fault conditions, and the events that turn a change in them into alerts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

Kind = Literal["limit", "trend", "anomaly", "drop", "sensor", "offline"]
State = Literal["unknown", "learning", "stopped", "warming_up", "running"]
Severity = Literal["info", "warning", "critical"]
Action = Literal["raise", "escalate", "update", "clear"]


@dataclass(frozen=True, slots=True)
class Condition:
    """A fault of a machine or its sensor that has outlasted its delay, and deserves an alert."""

    kind: Kind
    severity: Severity
    message: str  # whole sentences, without the machine's name
    needs_maintenance: bool = False
    act_now: bool = False
    deadline: float | None = None  # Unix seconds, cautious; set whenever it needs maintenance


class Event(NamedTuple):
    """A step in the life of the one alert that a cause has.

    "update" brings a new message or deadline, and is not worth announcing.
    "clear" carries the condition as it last stood.
    """

    action: Action
    cause: str
    condition: Condition
    time: float


def changes(
    before: Mapping[str, Condition], after: Mapping[str, Condition], time: float
) -> list[Event]:
    """The events, in order, that turn the alerts of `before` into those of `after`.

    An alert keeps its kind for life, and its severity can only go from warning to critical.
    Any other change clears it and raises a new one.
    """
    events = [
        Event("clear", cause, old, time) for cause, old in before.items() if cause not in after
    ]
    for cause, new in after.items():
        old = before.get(cause)
        if old is None:
            events.append(Event("raise", cause, new, time))
        elif (old.kind, old.severity) == (new.kind, new.severity):
            if old != new:
                events.append(Event("update", cause, new, time))
        elif (old.kind, old.severity, new.severity) == (new.kind, "warning", "critical"):
            events.append(Event("escalate", cause, new, time))
        else:
            events += [Event("clear", cause, old, time), Event("raise", cause, new, time)]
    return events
