"""Writes each request that changes something to the audit log."""

import json
import logging
from typing import Any

from fastapi.concurrency import run_in_threadpool
from sqlalchemy.exc import DBAPIError
from starlette.requests import HTTPConnection
from starlette.types import Message, Receive, Send

from millwatch_gateway.api.access.authentication import Caller, address_of
from millwatch_gateway.api.access.rules import brings_readings
from millwatch_gateway.common.clock import Clock
from millwatch_gateway.common.errors import OperationError
from millwatch_gateway.common.redaction import HIDDEN, censor
from millwatch_gateway.common.retry import Throttle
from millwatch_gateway.store import Store, audit_log
from millwatch_planner.common.names import printable

log = logging.getLogger(__name__)

REPEAT_SECONDS = 3600  # for posts of readings and for refusals, which a program makes by thousands
LONGEST_BODY_BYTES = 16_384
LONGEST_TEXT = 200
MOST_DETAILS = 16

# Text in any other field is hidden, so a route's new secret is safe without anyone's thought.
SHOWN_FIELDS = {
    *("name", "machine", "earlier_machine", "board", "sensor", "source", "profile", "place"),
    *("order", "product", "customer", "site", "item", "filename"),
    *("start", "end", "time", "due", "release", "step", "note", "reason", "role", "severity"),
    "outcome",
}
_QUESTIONS = ("/api/v1/what-if/", "/api/v1/input-trials")
_YES = ("true", "1", "yes", "on", "t", "y")


class Recorder:
    """Writes audit log entries. A route may add to its own by setting `request.state.details`."""

    def __init__(self, store: Store, clock: Clock) -> None:
        self._store, self._clock = store, clock
        self._repeats = Throttle(REPEAT_SECONDS)

    def watch(
        self, caller: Caller, request: HTTPConnection, receive: Receive, send: Send
    ) -> tuple[Receive, Send]:
        """The two channels of a request, which then is recorded just before it is answered."""
        body = bytearray()

        async def receiving() -> Message:
            message = await receive()
            body.extend(message.get("body", b"")[: max(0, LONGEST_BODY_BYTES - len(body))])
            return message

        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                await self.note(caller, request, message["status"], bytes(body))
            await send(message)

        return receiving, sending

    async def note(
        self, caller: Caller, request: HTTPConnection, status: int, body: bytes = b""
    ) -> None:
        method, path = request.scope["method"], request.scope["path"]
        is_done = status < 400
        # A route that takes no `dry_run` refuses it, so the parameter cannot hide a change.
        is_trial = request.query_params.get("dry_run", "").lower() in _YES
        if is_done and (is_trial or path.startswith(_QUESTIONS)):
            return
        action = getattr(request.scope.get("route"), "name", "refused")
        is_repetitive = not is_done or brings_readings(method, path)
        if is_repetitive and not self._repeats.is_due((caller.name, action, status)):
            return
        fields = {**request.query_params, **_fields(body), **getattr(request.state, "details", {})}
        entry = {
            "time": self._clock(),
            "actor": caller.name,
            "address": address_of(request),
            "action": action,
            "request": _shown(f"{method} {path}"),
            "status": status,
            "details": _details(fields) if is_done else {},
        }
        await run_in_threadpool(self._store_entry, entry)

    def _store_entry(self, entry: dict[str, Any]) -> None:
        """The change is made by now, so its answer must go out whatever happens here."""
        try:
            with self._store.write() as connection:
                audit_log.add(connection, **entry)
        except (DBAPIError, OperationError):
            log.warning("The record of actions cannot be written. It lacks %s", json.dumps(entry))


def _fields(body: bytes) -> dict[str, Any]:
    try:
        document = json.loads(body, parse_constant=str)
    except (ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}


def _details(fields: dict[str, Any]) -> dict[str, Any]:
    details: dict[str, Any] = {}
    for name, value in fields.items():
        if isinstance(value, str):
            details[_shown(name)] = _shown(value) if name in SHOWN_FIELDS else HIDDEN
        elif isinstance(value, int | float) and abs(value) < 1e15:
            details[_shown(name)] = value
    return dict(list(details.items())[:MOST_DETAILS])


def _shown(text: str) -> str:
    """Short, and storable in any database."""
    return printable(censor(text)[:LONGEST_TEXT])
