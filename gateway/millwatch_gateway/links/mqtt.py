"""The link to boards on a broker.

Boards resend until the gateway acknowledges its commit, so a broker's own promises would add only
traffic.
"""

import logging
from collections.abc import Callable
from functools import partial

from millwatch_firmware.protocol import UP_TOPIC_FILTER, down_topic, online_topic
from millwatch_gateway.links import roll_call
from millwatch_gateway.links.broker_address import BrokerAddress
from millwatch_gateway.links.mqtt_client import MqttClient
from millwatch_gateway.links.origin import Origin, Receiver

log = logging.getLogger(__name__)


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
    ) -> None:
        super().__init__(
            url,
            (UP_TOPIC_FILTER, online_topic("+"), *([roll_call.CALL_TOPIC] if api_url else [])),
            self._hand_over,
            on_ready=self._greet,
        )
        self._receive, self._note_presence = receive, note_presence
        self._answer = roll_call.answer_of(api_url) if api_url else None

    def _greet(self) -> None:
        log.info("Listening on %s.", self.address)
        self._answer_call()

    def _answer_call(self) -> None:
        if self._answer:
            self.publish(roll_call.ANSWER_TOPIC, self._answer)

    def _hand_over(self, topic: str, payload: bytes) -> None:
        board = topic.split("/")[1]
        if topic == online_topic(board):
            self._note_presence(board, payload == b"1")
        elif topic == roll_call.CALL_TOPIC:
            self._answer_call()
        else:
            reply = partial(self.publish, down_topic(board))
            self._receive(payload, Origin("mqtt", topic, reply, board))
