"""The definition of an input whose messages are posted over HTTP."""

import asyncio
from typing import Literal, NamedTuple

from pydantic import Field

from millwatch_gateway.inputs.common.decoded import Decoded, has_value
from millwatch_gateway.inputs.common.definition import Line
from millwatch_gateway.inputs.common.feed import Feed
from millwatch_gateway.inputs.decoding.message import MessageDefinition
from millwatch_planner.errors import InputError


class Receipt(NamedTuple):
    stored: int
    repeated: int
    problems: list[str]


class WebhookInput(MessageDefinition):
    """Messages that are posted to `/inputs/{name}/messages`.

    Its signals, times and names are read as those of an `mqtt` input are.
    """

    source: Literal["webhook"]
    topic: Line | None = Field(None, description="Its messages are read as if they came on this.")

    def decode(self, payload: bytes, topic: str, now: float) -> Decoded:
        return super().decode(payload, topic or self.topic or "", now)

    async def run(self, feed: Feed) -> None:
        feed.connected()
        await asyncio.Event().wait()  # messages come by `receive`, at any gateway

    def receive(self, feed: Feed, payload: bytes) -> Receipt:
        """Store a message and wait for the commit. Raises InputError if it has only mistakes."""
        feed.heard(payload)
        decoded = self.decode(payload, "", feed.now())
        stored = feed.submit(decoded, may_wait=False).result()
        if decoded.problems and not decoded.measurements:
            raise InputError(" ".join(decoded.problems))
        count = sum(has_value(each.reading) for each in decoded.measurements)
        return Receipt(stored, count - stored, list(decoded.problems))
