"""The gateway's MQTT client."""

import logging
import secrets
import socket
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Self

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from millwatch_gateway.common.tls import client_context
from millwatch_gateway.mqtt.broker_address import BrokerAddress
from millwatch_gateway.mqtt.buffered_client import BufferedClient

log = logging.getLogger(__name__)

KEEP_ALIVE_SECONDS = 30
LONGEST_RECONNECT_SECONDS = 5


class MqttClient:
    """A connection to a broker that reconnects by itself, at QoS 0 and in a clean session.

    It is ready once it may read the first of its `topics`. `will` is a topic and a message, which
    the broker retains when the connection ends in any way. Of several clients of one broker, only
    one `logs_outages`.
    """

    def __init__(
        self,
        url: str | BrokerAddress,
        topics: Sequence[str],
        on_message: Callable[[str, bytes], None],
        *,
        on_ready: Callable[[], object],
        will: tuple[str, str] | None = None,
        logs_outages: bool = True,
        apply_back_pressure: Callable[[], None] = lambda: None,
    ) -> None:
        self.address = BrokerAddress.parse(url)
        self.is_subscribed = threading.Event()
        self._topics, self._take, self._on_ready, self._will = topics, on_message, on_ready, will
        self._told: str | None = None
        self._outage = "has not answered yet."
        self._logs_outages = logs_outages
        self._is_closing = self._is_greeted = False
        client = BufferedClient(f"millwatch-{secrets.token_hex(6)}", apply_back_pressure)
        if self.address.user:
            client.username_pw_set(self.address.user, self.address.password)
        if self.address.tls:
            client.tls_set_context(client_context(self.address.ca))
        if will:
            client.will_set(*will, retain=True)
        client.reconnect_delay_set(1, LONGEST_RECONNECT_SECONDS)
        client.on_socket_open = _send_without_delay
        client.on_connect = self._on_connect
        client.on_connect_fail = self._on_connect_fail
        client.on_subscribe = self._on_subscribe
        client.on_disconnect = self._on_disconnect
        client.on_message = self._on_message
        self._client = client

    def __enter__(self) -> Self:
        self._client.connect_async(self.address.host, self.address.port, KEEP_ALIVE_SECONDS)
        self._client.loop_start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_closing = True
        if self._will and self.is_subscribed.is_set():  # a broker drops the will at a goodbye
            with suppress(RuntimeError):  # the connection has just gone, so the will is sent
                self._client.publish(*self._will, qos=1, retain=True).wait_for_publish(2)
        self._client.disconnect()
        self._client.loop_stop()

    @property
    def trouble(self) -> str | None:
        """Why it is not subscribed, as a sentence. None while it is."""
        if self.is_subscribed.is_set():
            return None
        return f"The broker {self.address.name} {self._outage}"

    def publish(self, topic: str, payload: bytes | str, *, retain: bool = False) -> None:
        """Send a message without blocking. While the broker is away, it is dropped."""
        data = payload.encode() if isinstance(payload, str) else payload
        self._client.post(topic, data, retain=retain)

    def _on_connect(
        self, client: Client, _: object, __: object, reason: ReasonCode, ___: object
    ) -> None:
        self._is_greeted = True
        if reason.is_failure:
            self._note_outage(f"refuses the gateway ({reason}). Check the user and the password.")
        else:  # each time: the broker forgets when it restarts
            client.subscribe([(topic, 0) for topic in self._topics])

    def _on_connect_fail(self, *_: object) -> None:
        # paho calls this while it handles the error, and does not pass the error on.
        self._note_outage(f"cannot be reached: {sys.exception()}.")

    def _on_subscribe(
        self, _: Client, __: object, ___: int, reasons: list[ReasonCode], ____: object
    ) -> None:
        self._told = None
        for topic, reason in zip(self._topics, reasons, strict=False):
            if reason.is_failure:
                self._outage = f"does not let the gateway read {topic}. Check its ACL."
                self._warn_once(self._outage)
        if not reasons[0].is_failure:
            self._on_ready()
            self.is_subscribed.set()

    def _on_disconnect(self, *_: object) -> None:
        if self.is_subscribed.is_set():
            self._note_outage("has gone away.")
        elif not self._is_greeted:
            self._note_outage("hangs up. Check the port, the login, and whether it wants mqtts://.")
        self._is_greeted = False
        self.is_subscribed.clear()

    def _on_message(self, _: Client, __: object, message: MQTTMessage) -> None:
        try:
            self._take(message.topic, bytes(message.payload))
        except Exception:  # it would end paho's thread, and with it the connection
            log.exception("A message from %s could not be handled.", self.address.name)

    def _note_outage(self, trouble: str) -> None:
        self._outage = trouble
        if self._logs_outages and not self._is_closing:
            self._warn_once(trouble)

    def _warn_once(self, trouble: str) -> None:
        if trouble != self._told:
            log.warning("The broker %s %s The gateway keeps trying.", self.address.name, trouble)
            self._told = trouble


def _send_without_delay(_: Client, __: object, connection: object) -> None:
    """Nagle's algorithm would hold an acknowledgement back for up to 40 ms."""
    if isinstance(connection, socket.socket):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
