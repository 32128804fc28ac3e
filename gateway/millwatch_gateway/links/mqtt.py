"""The link to boards on a broker.

Boards resend until the gateway acknowledges its commit, so a broker's own promises would add only
traffic.
"""

import logging
from collections.abc import Callable
from functools import partial

from millwatch_firmware.protocol import UP_TOPIC_FILTER, down_topic, online_topic
from millwatch_gateway.links.broker_address import BrokerAddress
from millwatch_gateway.links.mqtt_client import MqttClient
from millwatch_gateway.links.origin import Origin, Receiver

log = logging.getLogger(__name__)


class MqttLink(MqttClient):
    """`note_presence` hears, with a board's id, that it has connected or left its last will."""

    def __init__(
        self,
        url: str | BrokerAddress,
        receive: Receiver,
        note_presence: Callable[[str, bool], None] = lambda board, connected: None,
    ) -> None:
        super().__init__(
            url,
            (UP_TOPIC_FILTER, online_topic("+")),
            self._hand_over,
            on_ready=lambda: log.info("Listening on %s.", self.address),
        )
        self._receive, self._note_presence = receive, note_presence

    def _hand_over(self, topic: str, payload: bytes) -> None:
        board = topic.split("/")[1]
        if topic == online_topic(board):
            self._note_presence(board, payload == b"1")
        else:
            reply = partial(self.publish, down_topic(board))
            self._receive(payload, Origin("mqtt", topic, reply, board))
