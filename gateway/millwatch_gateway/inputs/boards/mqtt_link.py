"""The link to boards on a broker.

Boards resend until the gateway acknowledges its commit, so a broker's own promises would add only
traffic.
"""

import logging
from collections.abc import Callable
from functools import lru_cache, partial

from millwatch_firmware.protocol import UP_TOPIC_FILTER, down_topic, online_topic
from millwatch_gateway.common import limits
from millwatch_gateway.inputs.boards.origin import Origin, Receiver
from millwatch_gateway.mqtt import gateway_discovery
from millwatch_gateway.mqtt.broker_address import BrokerAddress
from millwatch_gateway.mqtt.client import MqttClient

log = logging.getLogger(__name__)

_LONGEST_TOPIC = 200  # a board's has 29 characters; this bounds what is cached


class MqttLink(MqttClient):
    """Passes boards' frames to `receive`, and their connections and last wills to `note_presence`.

    With `api_url`, it answers the calls of gateway discovery.
    """

    def __init__(
        self,
        url: str | BrokerAddress,
        receive: Receiver,
        note_presence: Callable[[str, bool], None] = lambda board, connected: None,
        api_url: str | None = None,
        apply_back_pressure: Callable[[], None] = lambda: None,
    ) -> None:
        calls = [gateway_discovery.CALL_TOPIC] if api_url else []
        super().__init__(
            url,
            [UP_TOPIC_FILTER, online_topic("+"), *calls],
            self._hand_over,
            on_ready=self._greet,
            apply_back_pressure=apply_back_pressure,
        )
        self._receive, self._note_presence = receive, note_presence
        self._answer = gateway_discovery.answer_of(api_url) if api_url else None
        self._origin_of = lru_cache(limits.BOARDS)(self._find_origin)

    def _greet(self) -> None:
        log.info("Listening on %s.", self.address.name)
        self._answer_call()

    def _answer_call(self) -> None:
        if self._answer:
            self.publish(gateway_discovery.ANSWER_TOPIC, self._answer)

    def _hand_over(self, topic: str, payload: bytes) -> None:
        if topic.endswith("/up"):
            if len(topic) <= _LONGEST_TOPIC:
                self._receive(payload, self._origin_of(topic))
        elif topic == gateway_discovery.CALL_TOPIC:
            self._answer_call()
        else:
            self._note_presence(topic.split("/")[1], payload == b"1")

    def _find_origin(self, topic: str) -> Origin:
        board = topic.split("/")[1]
        return Origin("mqtt", topic, partial(self.publish, down_topic(board)), board)
