"""The changes in machines' status to send to a follower, such as a dashboard or Home Assistant."""

import math
import time
from collections.abc import Mapping
from typing import NamedTuple

from millwatch_gateway.model.machine import MachineStatus

ROUTINE_PER_SECOND = 100


class Change(NamedTuple):
    """A machine's new status, and the one that it replaces."""

    status: MachineStatus
    before: MachineStatus | None  # as the follower last had it


class StatusFeed:
    """Finds one follower's changes: states, alerts and settings at once, new values in turns.

    Describing a machine costs more than storing its reading, so without turns each follower of a
    large plant would take more of the computer than all its boards.
    """

    def __init__(self) -> None:
        self._told: dict[str, MachineStatus] = {}  # the longest ago first
        self._looked_at = time.monotonic()

    def removed(self, statuses: Mapping[str, MachineStatus]) -> list[str]:
        """The machines that the follower has and that are no more. Each is given once."""
        gone = sorted(self._told.keys() - statuses.keys())
        for name in gone:
            del self._told[name]
        return gone

    def changes(self, statuses: Mapping[str, MachineStatus]) -> list[Change]:
        now = time.monotonic()
        turns = math.ceil(ROUTINE_PER_SECOND * min(1.0, now - self._looked_at))
        self._looked_at = now
        changes = [Change(statuses[name], None) for name in statuses if name not in self._told]
        for name, before in list(self._told.items()):
            status = statuses.get(name, before)
            if status is not before and (turns > 0 or not _is_routine(status, before)):
                turns -= 1
                del self._told[name]
                changes.append(Change(status, before))
        self._told.update((status.id, status) for status, _ in changes)
        return changes


def _is_routine(status: MachineStatus, before: MachineStatus) -> bool:
    return (
        status.state == before.state
        and status.alerts == before.alerts
        and status.settings is before.settings
        and _outline(status) == _outline(before)
    )


def _outline(status: MachineStatus) -> list[tuple[object, ...]]:
    return [(each.id, each.state, each.board, each.own_settings) for each in status.sensors]
