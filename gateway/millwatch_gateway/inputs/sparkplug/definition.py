"""The definition of an input that reads Sparkplug B."""

import asyncio
from collections.abc import Sequence
from functools import partial
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from millwatch_gateway.inputs.common.decoded import Decoded
from millwatch_gateway.inputs.common.definition import Extra
from millwatch_gateway.inputs.common.feed import Feed
from millwatch_gateway.inputs.decoding.profiles import require_one
from millwatch_gateway.inputs.decoding.signals import check_signals
from millwatch_gateway.inputs.sparkplug.signal import MetricSignal
from millwatch_gateway.inputs.sparkplug.topics import Selection
from millwatch_gateway.inputs.subscriptions.definition import LARGE_BYTES, BrokerDefinition


class SparkplugInput(BrokerDefinition):
    """Metrics on `spBv1.0/GROUP/+/NODE/DEVICE`. With a wildcard, each sender is its own sensor.

    Leave out the device for a node's own metrics. Only a birth gives the names of aliases, so data
    before one is counted as an error, and the node is asked for a rebirth, at most once a minute.
    Set `rebirth` to `false` to forbid that. A death or a gap in the sequence shows as the input's
    last error, and a quality other than good is a sensor fault.
    """

    extra: ClassVar[Extra | None] = Extra("sparkplug", "google.protobuf")

    source: Literal["sparkplug"]
    signals: dict[str, MetricSignal] = Field(default_factory=dict)
    rebirth: bool = Field(
        True, description="Whether an edge node may be asked to send its births again."
    )

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        require_one(self.profile, self.signals, self.source)
        check_signals(self.signals)
        if Selection.parse(self.topic).has_wildcard and self.sensor:
            raise ValueError("Each sender that fits a wildcard is its own sensor. Leave out sensor")
        return self

    @property
    def filters(self) -> Sequence[str]:
        return [Selection.parse(self.topic).filter]

    def decode(self, payload: bytes, topic: str, now: float) -> Decoded:
        from millwatch_gateway.inputs.sparkplug.host import Host

        return Host(Selection.parse(self.topic), self.signals).receive(topic, payload, now)

    async def run(self, feed: Feed) -> None:
        from millwatch_gateway.inputs.sparkplug.host import Host

        async with self.subscribe(feed) as messages:
            loop = asyncio.get_running_loop()

            def publish(topic: str, payload: bytes) -> None:
                loop.call_soon_threadsafe(messages.publish, topic, payload)

            host = Host(
                Selection.parse(self.topic), self.signals, publish if self.rebirth else None
            )
            async for message in messages:
                parts = message.topic, message.payload, message.time
                receive = partial(host.receive, *parts, retained=message.retained)
                is_large = len(message.payload) > LARGE_BYTES
                decoded = await asyncio.to_thread(receive) if is_large else receive()
                if not (host.concerns(message.topic) or decoded.problems):
                    continue  # another device's, which only moves the sequence on
                feed.heard(message.payload, message.topic)
                if message.retained:
                    feed.count("retained")
                else:
                    message.acknowledge_after(feed.submit(decoded))
