"""The link to boards on a broker.

Boards resend until the gateway acknowledges its commit, so a broker's own promises would add only
traffic.
"""

import logging
from collections.abc import Callable
from functools import lru_cache, partial

from millwatch_firmware.protocol import UP_TOPIC_FILTER, down_topic, online_topic
from millwatch_gateway import limits
from millwatch_gateway.links import roll_call
from millwatch_gateway.links.broker_address import BrokerAddress
from millwatch_gateway.links.mqtt_client import MqttClient
from millwatch_gateway.links.origin import Origin, Receiver

log = logging.getLogger(__name__)

_LONGEST_TOPIC = 200  # a board's has 29 characters; this bounds what is cached


class MqttLink(MqttClient):
    """`note_presence` hears, with a board's id, that it has connected or left its last will.

    With `api_url`, it answers the roll call.
    """

    def __init__(
        self,
        url: str | BrokerAddress,
        receive: Receiver,
        note_presence: Callable[[str, bool], None] = lambda board, connected: None,
        api_url: str | None = None,
        give_way: Callable[[], None] = lambda: None,
    ) -> None:
        super().__init__(
            url,
            (UP_TOPIC_FILTER, online_topic("+"), *([roll_call.CALL_TOPIC] if api_url else [])),
            self._hand_over,
            on_ready=self._greet,
            give_way=give_way,
        )
        self._receive, self._note_presence = receive, note_presence
        self._answer = roll_call.answer_of(api_url) if api_url else None
        self._origin_of = lru_cache(limits.BOARDS)(self._find_origin)

    def _greet(self) -> None:
        log.info("Listening on %s.", self.address)
        self._answer_call()

    def _answer_call(self) -> None:
        if self._answer:
            self.publish(roll_call.ANSWER_TOPIC, self._answer)

    def _hand_over(self, topic: str, payload: bytes) -> None:
        if topic.endswith("/up"):
            if len(topic) <= _LONGEST_TOPIC:
                self._receive(payload, self._origin_of(topic))
        elif topic == roll_call.CALL_TOPIC:
            self._answer_call()
        else:
            self._note_presence(topic.split("/")[1], payload == b"1")

    def _find_origin(self, topic: str) -> Origin:
        board = topic.split("/")[1]
        return Origin("mqtt", topic, partial(self.publish, down_topic(board)), board)
