"""What a check says."""

from typing import Literal, NamedTuple

Status = Literal["ok", "warning", "failed"]
STATUSES: tuple[Status, ...] = ("ok", "warning", "failed")


class Finding(NamedTuple):
    """Unless all is well, `message` ends in what to do."""

    status: Status
    message: str


def ok(message: str) -> Finding:
    return Finding("ok", message)


def warning(message: str) -> Finding:
    return Finding("warning", message)


def failed(message: object) -> Finding:
    return Finding("failed", str(message))
