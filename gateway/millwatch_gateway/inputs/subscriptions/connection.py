"""A connection to a broker, which several inputs share. paho runs on the inputs' event loop."""

import asyncio
import hashlib
import logging
import secrets
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import NamedTuple, Self

from paho.mqtt.client import Client, MQTTMessage, topic_matches_sub
from paho.mqtt.reasoncodes import ReasonCode

from millwatch_gateway.common.retry import backoff_s
from millwatch_gateway.common.tls import client_context
from millwatch_gateway.inputs.common.failures import explain
from millwatch_gateway.inputs.subscriptions.acknowledgements import Acknowledgements
from millwatch_gateway.inputs.subscriptions.subscription import Subscription
from millwatch_gateway.mqtt.broker_address import BrokerAddress
from millwatch_gateway.mqtt.buffered_client import BufferedClient
from millwatch_planner.common.names import quoted

log = logging.getLogger(__name__)

KEEP_ALIVE_SECONDS = 30
FIRST_PAUSE_SECONDS = 1.0
LONGEST_PAUSE_SECONDS = 30.0
LOOK_SECONDS = 1.0
BLOCKED_WRITE_SECONDS = 0.05
LAST_COMMITS_SECONDS = 2.0
_HANGS_UP = "It hangs up. Check the port, the login, and whether it wants mqtts://."


class Route(NamedTuple):
    """What inputs must have in common to share a connection.

    Some brokers send a message once for each filter that matches. So plain topics share one
    connection, where no two can overlap, and each set of `wildcards` has its own.
    """

    address: BrokerAddress
    authorities: str | None  # in PEM
    wildcards: tuple[str, ...]
    owner: str | None  # of a session that the broker keeps; None for a clean one

    def client_id(self) -> str:
        """Of 23 characters, the most that every broker must take."""
        if self.owner is None:
            return f"millwatch-in-{secrets.token_hex(5)}"
        digest = hashlib.sha256(ascii((self, self.address.password)).encode())
        return f"millwatch-in-{digest.hexdigest()[:10]}"


class BrokerConnection:
    """Subscribes at QoS 1, hands each message to its readers, and reconnects with backoff."""

    def __init__(self, route: Route) -> None:
        self._route = route
        self._readers: dict[str, list[Subscription]] = {}  # by filter
        self._client: BufferedClient | None = None  # while the broker has accepted it
        self._asked: dict[int | None, tuple[str, ...]] = {}  # filters, by the request's id
        self._acknowledgements = Acknowledgements(self._acknowledge)
        self._unacknowledged: set[int] = set()  # read on the last connection, and due again
        self._has_work = asyncio.Event()
        self._refusal: str | None = None
        self._trouble: str | None = None
        self._failures = 0
        self._is_leaving = False  # the gateway stops, and will come back to its session

    @asynccontextmanager
    async def opened(self) -> AsyncIterator[Self]:
        task = asyncio.create_task(self._stay_connected())
        try:
            yield self
            with suppress(TimeoutError):
                await asyncio.wait_for(self._acknowledgements.are_sent.wait(), LAST_COMMITS_SECONDS)
        finally:
            task.cancel()
            await asyncio.wait([task])

    def add(self, reader: Subscription) -> None:
        for topic_filter in reader.filters:
            self._readers.setdefault(topic_filter, []).append(reader)
        if self._client:
            self._subscribe(self._client, reader.filters)
        elif self._trouble:
            reader.feed.disconnected(self._trouble)

    def remove(self, reader: Subscription, *, for_good: bool) -> None:
        """Unless it is `for_good`, a broker that keeps the session collects what comes."""
        for_good = for_good or self._route.owner is None
        if for_good:
            reader.discard()
        else:
            self._is_leaving = True
        for topic_filter in reader.filters:
            self._readers[topic_filter].remove(reader)
            if not self._readers[topic_filter]:
                del self._readers[topic_filter]
                if self._client and for_good:
                    self._client.unsubscribe(topic_filter)

    def publish(self, topic: str, payload: bytes) -> None:
        """At QoS 0. While the broker is away, the message is dropped."""
        if self._client:
            self._client.post(topic, payload)
            self._has_work.set()

    async def _stay_connected(self) -> None:
        while True:
            self._refusal = None
            try:
                await self._converse(await asyncio.to_thread(self._connect))
                cause = self._refusal or ("It has gone away." if self._client else _HANGS_UP)
            except Exception as error:  # paho raises all kinds on what is not MQTT
                log.debug("The connection to %s failed.", self._route.address, exc_info=True)
                cause = explain(error) or "What it sends is not MQTT. Check the port."
            self._client = None
            if unacknowledged := self._acknowledgements.abandon():
                self._unacknowledged = unacknowledged
            self._failures += 1
            self._trouble = f"The broker {self._route.address.name} cannot be read. {cause}"
            for reader in {each for readers in self._readers.values() for each in readers}:
                reader.feed.disconnected(self._trouble)
            await asyncio.sleep(
                backoff_s(self._failures, FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS)
            )

    def _connect(self) -> BufferedClient:
        """It blocks."""
        route, address = self._route, self._route.address
        client = BufferedClient(route.client_id(), lambda: None, clean_session=not route.owner)
        client.manual_ack_set(True)
        if address.user:
            client.username_pw_set(address.user, address.password or None)
        if address.tls and route.authorities:
            client.tls_set_context(ssl.create_default_context(cadata=route.authorities))
        elif address.tls:
            client.tls_set_context(client_context(address.ca))
        client.connect(address.host, address.port, KEEP_ALIVE_SECONDS)
        return client

    async def _converse(self, client: BufferedClient) -> None:
        """Read and write until the connection ends."""
        if (connection := client.socket()) is None:
            return
        loop, descriptor = asyncio.get_running_loop(), connection.fileno()
        client.on_connect = lambda _, __, ___, reason, ____: self._on_connect(client, reason)
        client.on_subscribe, client.on_message = self._on_subscribe, self._on_message
        client.on_socket_register_write = lambda *_: self._has_work.set()
        loop.add_reader(descriptor, self._has_work.set)
        try:
            while not (client.loop_read() or client.loop_write() or client.loop_misc()):
                self._has_work.clear()
                pause_s = BLOCKED_WRITE_SECONDS if client.want_write() else LOOK_SECONDS
                alarm = loop.call_later(pause_s, self._has_work.set)
                await self._has_work.wait()
                alarm.cancel()
        finally:
            loop.remove_reader(descriptor)
            with suppress(OSError):
                client.disconnect()
                client.loop_write()
            connection.close()

    def _on_connect(self, client: BufferedClient, reason: ReasonCode) -> None:
        if reason.is_failure:
            self._refusal = f"It refuses the gateway ({reason}). Check the user and the password."
            return
        self._client, self._trouble, self._asked = client, None, {}
        for topic_filter in self._readers:  # singly, as a broker limits the size of a request
            self._subscribe(client, (topic_filter,))

    def _subscribe(self, client: Client, filters: tuple[str, ...]) -> None:
        self._asked[client.subscribe([(each, 1) for each in filters])[1]] = filters

    def _on_subscribe(
        self, _: Client, __: object, request: int, reasons: list[ReasonCode], ___: object
    ) -> None:
        self._failures = 0
        for topic_filter, reason in zip(self._asked.pop(request, ()), reasons, strict=False):
            for reader in self._readers.get(topic_filter, ()):
                if reason.is_failure:
                    reader.feed.disconnected(
                        f"The broker does not let the gateway read {quoted(topic_filter)}. "
                        "Check its ACL."
                    )
                else:
                    reader.feed.connected()

    def _on_message(self, client: Client, _: object, message: MQTTMessage) -> None:
        topic, payload = message.topic, bytes(message.payload)
        readers = self._readers_of(topic)
        if not readers and self._is_leaving:
            return  # unacknowledged, so the broker keeps it for the next start
        fingerprint = hash((message.mid, topic, payload))
        pending = self._acknowledgements.expect(message.mid, fingerprint) if message.qos else None
        if not readers:  # left in the session by an input that went while the broker was away
            client.unsubscribe(topic)
        elif not (message.dup and fingerprint in self._unacknowledged):
            for reader in readers:
                reader.offer(topic, payload, message.retain, pending)
        if pending:
            pending.release()

    def _readers_of(self, topic: str) -> list[Subscription]:
        if not self._route.wildcards:
            return self._readers.get(topic, [])
        matching = (each for key, each in self._readers.items() if topic_matches_sub(key, topic))
        return list(dict.fromkeys(reader for readers in matching for reader in readers))

    def _acknowledge(self, message_id: int) -> None:
        if self._client:
            self._client.ack(message_id, 1)
