"""Server-sent events of what changes, so that a page stays live without polling."""

import asyncio
import json
import re
import time
from collections import deque
from collections.abc import AsyncIterator, Callable

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from pydantic_core import to_json

from millwatch_gateway.api.common import GatewayDep
from millwatch_gateway.api.monitoring.alerts import describe_alert
from millwatch_gateway.api.monitoring.healthz import describe_troubles
from millwatch_gateway.api.monitoring.machines import describe_machines
from millwatch_gateway.api.planning.plan_views import PlanHead, describe_head
from millwatch_gateway.common.clock import format_time
from millwatch_gateway.core import Gateway
from millwatch_gateway.model.alert import AlertEvent
from millwatch_gateway.model.status_feed import StatusFeed
from millwatch_gateway.store import plans

router = APIRouter(tags=["events"])

LOOK_SECONDS = 0.25
CLOCK_SECONDS = 1.0
MOST_WAITING_ALERTS = 1000
LAST_PLANS = 5  # a plan that waits or runs, and those queued behind it, are among them

_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")


class _Feed:
    """What one client has been sent. A machine that changes often is sent only as it last stood."""

    def __init__(self, gateway: Gateway) -> None:
        self.alerts: deque[AlertEvent] = deque(maxlen=MOST_WAITING_ALERTS)
        self._gateway = gateway
        self._machines, self._is_first = StatusFeed(), True
        self._plans: list[PlanHead] = []
        self._clock_due = 0.0

    def news(self) -> str:
        gateway = self._gateway
        events: list[tuple[str, object]] = []
        if time.monotonic() >= self._clock_due:
            self._clock_due = time.monotonic() + CLOCK_SECONDS
            now, zone = format_time(gateway.clock()), str(gateway.timezone)
            trouble = {"fault": gateway.fault, "disk_warning": gateway.retention.warning}
            trouble["clock_warning"] = gateway.clock_warning
            troubles = describe_troubles(gateway)
            events.append(
                ("clock", {"time": now, "timezone": zone, **trouble, "troubles": troubles})
            )
        removed = self._machines.removed(gateway.machines)
        changed = sorted(change.status for change in self._machines.changes(gateway.machines))
        if changed or removed or self._is_first:
            items = describe_machines(gateway, changed)
            events.append(("machines", {"items": items, "removed": removed}))
        self._is_first = False
        for _ in range(len(self.alerts)):
            change, alert = self.alerts.popleft()
            events.append(("alert", {"change": change, "alert": describe_alert(alert)}))
        with gateway.store.read() as connection:
            stored = plans.newest(connection, LAST_PLANS)[::-1]
        latest = [describe_head(gateway.planning, each) for each in stored]
        events += [("plan", p) for p in latest if p not in self._plans]
        self._plans = latest
        return "".join(f"event: {name}\ndata: {_one_line(data)}\n\n" for name, data in events)


def _one_line(data: object) -> str:
    """JSON in ASCII, since some clients end a line at Unicode's separators too."""
    text = to_json(data).decode()
    return text if text.isascii() else _NOT_ASCII.sub(lambda run: json.dumps(run[0])[1:-1], text)


@router.get(
    "/events",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/event-stream": {}}}},
)
async def stream_events(gateway: GatewayDep, request: Request) -> StreamingResponse:
    """What changes, as server-sent events. Missed events are not replayed.

    - `machines`: All `items` at first, then those that changed and the ids of those `removed`.
    - `alert`: The `change` and the `alert`.
    - `plan`: The last five plans at first, then each change of status, approval or progress.
    - `clock`: Every second, the `time`, `timezone` and `troubles`, and any `fault`, `disk_warning`
      or `clock_warning`.

    New values are sent for 100 machines a second, as on MQTT. New states and alerts go at once.
    """
    return StreamingResponse(
        _stream(gateway, request.app.state.is_closing),
        media_type="text/event-stream",
        headers={"Cache-Control": "no-store", "X-Accel-Buffering": "no"},
    )


async def _stream(gateway: Gateway, is_closing: Callable[[], bool]) -> AsyncIterator[str]:
    feed = _Feed(gateway)
    unsubscribe = gateway.changes.on_alert(feed.alerts.append)
    try:
        yield "retry: 2000\n\n"
        # A client that has fallen too far behind is let go. It connects again, and starts afresh.
        while not is_closing() and len(feed.alerts) < MOST_WAITING_ALERTS:
            if news := await run_in_threadpool(feed.news):
                yield news
            await asyncio.sleep(LOOK_SECONDS)
    finally:
        unsubscribe()
