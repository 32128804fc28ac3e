"""Limits each request's body before any route sees it: its size, its pace and its JSON."""

import asyncio
import json
import re
from contextlib import suppress
from itertools import accumulate

from fastapi import HTTPException
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from millwatch_gateway.api.problems import problem
from millwatch_gateway.common import limits

_UPLOADS = ("/api/v1/readings", "/api/v1/plant", "/api/v1/plant/orders", "/history")
_SMALL_BYTES = 100_000  # always has room, so that uploads cannot keep an operator out
_LINGER_SECONDS = 2
_OPENING = re.compile(rb"(?:\xef\xbb\xbf)?\s*[\[{]")
_STEPS = dict.fromkeys(b"[{", 1) | dict.fromkeys(b"]}", -1)
_NOT_BRACKETS = bytes(set(range(256)) - set(_STEPS))


class LimitBodies:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._held_bytes = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(raw=scope.get("headers", []))
        if "content-length" not in headers and "transfer-encoding" not in headers:
            await self._app(scope, receive, send)
            return
        is_upload = scope["path"].rstrip("/").endswith(_UPLOADS)
        most_bytes = limits.UPLOAD_BYTES if is_upload else limits.BODY_BYTES
        has_caller = "caller" in scope.get("state", {})  # the guard has let somebody in
        body = _Body(receive, most_bytes if has_caller else limits.PUBLIC_BODY_BYTES)
        try:
            body.check_size(int(headers.get("content-length", 0)))
            await self._gather(body, limits.UPLOAD_SECONDS if is_upload else limits.BODY_SECONDS)
            if "json" in headers.get("content-type", "json").lower():
                _check_json(body.data)
        except HTTPException as refusal:
            await _refuse(refusal, body, send)
        except ClientDisconnect:
            pass
        else:
            await self._app(scope, body.replay, send)
        finally:
            self._held_bytes -= body.size

    async def _gather(self, body: "_Body", seconds: float) -> None:
        try:
            async with asyncio.timeout(seconds):
                while not body.is_whole:
                    part = await body.next_part()
                    body.data += part
                    body.size += len(part)
                    self._held_bytes += len(part)
                    body.check_size(body.size)
                    if self._held_bytes > limits.HELD_BODY_BYTES and body.size > _SMALL_BYTES:
                        detail = "Too many uploads are in progress. Try again."
                        raise HTTPException(503, detail, {"Retry-After": "5"})
        except TimeoutError:
            raise HTTPException(
                408,
                f"The request's body must come within {seconds:g} s, with no pause "
                f"of {limits.SILENCE_SECONDS:g} s. Is its Content-Length right?",
                {"Connection": "close"},
            ) from None


class _Body:
    def __init__(self, receive: Receive, most_bytes: int) -> None:
        self.data, self.size, self.is_whole = bytearray(), 0, False
        self._receive, self._most_bytes, self._is_replayed = receive, most_bytes, False

    def check_size(self, size: int) -> None:
        if size > self._most_bytes:
            most = f"{self._most_bytes / 1e6:g} MB"
            raise HTTPException(413, f"The body of this request may hold {most} at most.")

    async def next_part(self) -> bytes:
        async with asyncio.timeout(limits.SILENCE_SECONDS):
            message = await self._receive()
        if message["type"] == "http.disconnect":
            raise ClientDisconnect
        self.is_whole = not message.get("more_body")
        return bytes(message.get("body", b""))

    async def replay(self) -> Message:
        if self._is_replayed:
            return await self._receive()
        data, self.data, self._is_replayed = bytes(self.data), bytearray(), True
        return {"type": "http.request", "body": data}


async def _refuse(refusal: HTTPException, body: _Body, send: Send) -> None:
    """Answer at once, then discard what still comes for a moment.

    Many clients read only when they have sent all, and would see a reset in place of the answer.
    """
    answer = problem(refusal.status_code, refusal.detail, headers=refusal.headers)
    start = {"status": answer.status_code, "headers": answer.raw_headers}
    await send({"type": "http.response.start", **start})
    await send({"type": "http.response.body", "body": answer.body, "more_body": True})
    with suppress(TimeoutError, ClientDisconnect):
        async with asyncio.timeout(_LINGER_SECONDS):
            while not body.is_whole:
                await body.next_part()
    await send({"type": "http.response.body"})


def _check_json(text: bytes | bytearray) -> None:
    """Parsed, `[{},{},...]` takes twenty times its size, and `[[[...` exhausts the stack."""
    if not (encoding := json.detect_encoding(text)).startswith("utf-8"):  # the parser takes these
        text = text.decode(encoding, "replace").encode()
    if not _OPENING.match(text):
        return
    too_many = HTTPException(413, f"JSON may hold {limits.JSON_VALUES:,} values at most.")
    plain = bytes(text).replace(b"\\\\", b"").replace(b'\\"', b"")
    if plain.count(b'"') > 4 * limits.JSON_VALUES:
        raise too_many
    outside_strings = b"".join(plain.split(b'"')[::2])
    brackets = outside_strings.translate(None, _NOT_BRACKETS)
    steps = map(_STEPS.__getitem__, brackets[: 2 * limits.JSON_VALUES])
    if max(accumulate(steps)) > limits.JSON_DEPTH:
        raise HTTPException(422, f"JSON may nest {limits.JSON_DEPTH} brackets at most.")
    if outside_strings.count(b",") + len(brackets) // 2 > limits.JSON_VALUES:
        raise too_many
