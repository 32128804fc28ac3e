"""A trouble: something wrong with the gateway itself, as an alert is with a machine."""

from typing import Literal, NamedTuple

from millwatch_gateway.model.condition import Severity

TroubleKind = Literal[
    "storage",
    "broker",
    "boards",
    "input",
    "unjudged",
    "plan",
    "orders",
    "backup",
    "disk",
    "clock",
    "heartbeat",
]
TroubleKey = tuple[TroubleKind, str | None]

_CRITICAL = ("storage", "broker", "boards")  # many machines are then not watched


class Trouble(NamedTuple):
    """What a check of the gateway has found. Its kind and subject identify it."""

    kind: TroubleKind
    title: str  # a sentence without its full stop
    message: str  # the cause, and what to do
    subject: str | None = None  # what other gateways may see fail too; None for this one's own

    @property
    def key(self) -> TroubleKey:
        return self.kind, self.subject

    @property
    def severity(self) -> Severity:
        return "critical" if self.kind in _CRITICAL else "warning"
