"""The definition of an input that reads JSON or bare numbers from an MQTT topic."""

import asyncio
import re
from typing import Literal, Self

from pydantic import model_validator

from millwatch_gateway.common.clock import plant_zone
from millwatch_gateway.inputs.common.decoded import Decoded, Measurement
from millwatch_gateway.inputs.common.feed import Feed
from millwatch_gateway.inputs.decoding.message import MessageDefinition
from millwatch_gateway.inputs.subscriptions.definition import LARGE_BYTES, BrokerDefinition
from millwatch_gateway.inputs.subscriptions.topics import wildcard_levels
from millwatch_gateway.model.machine import machine_id
from millwatch_gateway.model.sensor import sensor_id
from millwatch_planner.common.names import quoted
from millwatch_planner.errors import InputError

_PLACEHOLDER = re.compile(r"\{([1-9])\}")


class MqttInput(MessageDefinition, BrokerDefinition):
    """Messages on a topic. In `machine` and `sensor`, `{1}` stands for what its first + matched.

    Without a `sensor`, readings go to the machine's first. For a broker with a private authority,
    give its certificate as `ca`. Client certificates are not supported. Retained messages are old,
    so they are shown but not stored.

    A message is acknowledged after its commit. An outside broker keeps what devices send at QoS 1
    while a single gateway is down. Those readings are dated on arrival unless you give `time`.

    A reading takes its time of arrival, unless `time` is the path of an ISO 8601 or Unix time. A
    time before 2022, or over five minutes ahead, is named as a fault of the sender's clock, and
    the time of arrival is used.

    Where several devices share a topic or a webhook, `machine_path` and `sensor_path` take their
    names from each message, or `only` picks one, as in `{"deviceInfo.deviceName": "Fan 2"}`.

    `nan`, `null`, an impossible value and any raw value listed in `faults` are sensor faults. A
    value listed in `absent` is no reading. A message without any of the signals counts as
    `ignored`, and anything unreadable is named as the input's last error.
    """

    source: Literal["mqtt"]

    @model_validator(mode="after")
    def _has_a_wildcard_for_each_placeholder(self) -> Self:
        for number in _PLACEHOLDER.findall(f"{self.machine} {self.sensor}"):
            if int(number) > (count := self.topic.count("+")):
                raise ValueError(f"{{{number}}} stands for a + in the topic, which has {count}")
        return self

    def decode(self, payload: bytes, topic: str, now: float) -> Decoded:
        decoded = super().decode(payload, topic, now)
        if "+" not in self.topic:
            return decoded
        levels = wildcard_levels(self.topic, topic)
        try:
            named = [
                Measurement(
                    reading,
                    machine or machine_id(_filled(self.machine, levels)),
                    sensor or (self.sensor and sensor_id(_filled(self.sensor, levels))),
                )
                for reading, machine, sensor in decoded.measurements
            ]
        except InputError as error:
            return Decoded(problems=[f"The topic {quoted(topic)} gives no name. {error}"])
        return Decoded(named, decoded.problems)

    async def run(self, feed: Feed) -> None:
        async with self.subscribe(feed) as messages:
            async for message in messages:
                feed.heard(message.payload, message.topic)
                if message.retained:
                    feed.count("retained")
                    continue
                plant_zone.set(feed.surroundings.zone())
                parts = message.payload, message.topic, message.time
                if len(message.payload) > LARGE_BYTES:
                    decoded = await asyncio.to_thread(self.decode, *parts)
                else:
                    decoded = self.decode(*parts)
                message.acknowledge_after(feed.submit(decoded, topic=message.topic))


def _filled(name: str, levels: list[str]) -> str:
    return _PLACEHOLDER.sub(lambda found: "".join(levels[int(found[1]) - 1 :][:1]), name)
