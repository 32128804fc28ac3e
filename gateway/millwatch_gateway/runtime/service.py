"""A whole running gateway: its core, its links, its broker and its web server."""

import socket
import threading
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Self

from millwatch_gateway.access.certificates import prepare_pair
from millwatch_gateway.access.credentials import BrokerAccess, broker_login
from millwatch_gateway.access.tokens import Tokens
from millwatch_gateway.api import create_app
from millwatch_gateway.api.server import serving
from millwatch_gateway.backups import record
from millwatch_gateway.backups.making import upgrade_with_a_copy
from millwatch_gateway.common.clock import Clock
from millwatch_gateway.common.network import bind, is_loopback, reachable_address
from millwatch_gateway.common.system_clock import SystemClock
from millwatch_gateway.common.tls import server_context
from millwatch_gateway.config.data_folder import (
    TLS_FOLDER,
    database_url,
    locked,
    mark_database,
    note_served_url,
    require_database_not_lost,
    require_no_restore,
)
from millwatch_gateway.config.settings import Settings
from millwatch_gateway.core import Gateway
from millwatch_gateway.inputs.boards.mqtt_link import MqttLink
from millwatch_gateway.inputs.boards.port_discovery import PortDiscovery
from millwatch_gateway.inputs.boards.serial_link import SerialLink
from millwatch_gateway.inputs.subscriptions.heard_topics import TopicListener
from millwatch_gateway.inputs.supervisor import Supervisor
from millwatch_gateway.model.trouble import Trouble
from millwatch_gateway.mqtt.broker_address import BrokerAddress
from millwatch_gateway.mqtt.choice import start_own_broker
from millwatch_gateway.mqtt.logins import accounts_of
from millwatch_gateway.mqtt.own_broker import OwnBroker
from millwatch_gateway.mqtt_output.leader_publisher import LeaderPublisher
from millwatch_gateway.mqtt_output.publisher import Publisher
from millwatch_gateway.multi_gateway.names import gateway_name
from millwatch_gateway.planning.order_watch import OrderWatch
from millwatch_gateway.planning.service import Planning
from millwatch_gateway.runtime import startup
from millwatch_gateway.runtime.watchdog import Watchdog
from millwatch_gateway.self_monitoring.checks import of_warning
from millwatch_gateway.self_monitoring.heartbeat import Heartbeat
from millwatch_planner.tabular.zones import parse_zone


class Service:
    """Runs a gateway's parts inside a `with` block, and stops them in reverse order."""

    gateway: Gateway
    url: str
    broker_url: str  # without its login
    own_broker: OwnBroker | None = None  # None with an outside one
    mqtt: MqttLink
    topic_listener: TopicListener

    def __init__(self, data: Path, settings: Settings, clock: Clock | None = None) -> None:
        """With no `clock`, it follows the computer's."""
        self._data, self.settings = data, settings
        self._clock = clock or SystemClock(data)
        self._watchdog = Watchdog()

    def __enter__(self) -> Self:
        settings = self.settings
        with ExitStack() as stack:
            stack.enter_context(locked(self._data, settings))
            require_no_restore(self._data)
            require_database_not_lost(self._data, settings)
            stack.enter_context(self._watchdog)
            if isinstance(self._clock, SystemClock):
                stack.callback(self._clock.save)
            listener = stack.enter_context(bind(settings.host, settings.port, "the API", "--port"))
            pair = prepare_pair(self._data, settings)
            tls = server_context(*pair) if pair else None
            scheme = "https" if tls else "http"
            self.url = f"{scheme}://{reachable_address(*listener.getsockname()[:2])}"
            upgrade_with_a_copy(self._data, settings)
            self.gateway = gateway = stack.enter_context(self._make_gateway())
            gateway.store.keep_reserve()
            mark_database(self._data, settings)
            startup.ensure_operator(self._data, settings, Tokens(gateway.store, self._clock))
            broker, broker_access = self._find_broker(stack, pair)
            is_open = not (settings.needs_credentials or tls) and is_loopback(broker.host)
            api_url = self.url if is_open else None
            receive, note_presence = gateway.receiver.receive, gateway.receiver.note_presence
            self.mqtt = MqttLink(
                broker, receive, note_presence, api_url, gateway.writer.apply_back_pressure
            )
            stack.enter_context(self.mqtt)
            if settings.mqtt_output:
                publisher = partial(Publisher, broker, gateway, settings.discovery_prefix)
                if coordinator := gateway.coordinator:
                    stack.enter_context(LeaderPublisher(broker, coordinator.membership, publisher))
                else:
                    stack.enter_context(publisher())
            for name in dict.fromkeys(settings.serial):
                stack.enter_context(SerialLink(name, receive))
            stack.enter_context(
                PortDiscovery(
                    settings.discover, receive, settings.serial, taken=gateway.inputs.serial_ports
                )
            )
            stack.callback(gateway.writer.stop)  # first, so that the links can still answer
            self._run_inputs(stack, broker)
            self._watch_orders(stack)
            closing = threading.Event()
            app = create_app(
                gateway,
                needs_token=settings.needs_credentials,
                host_names=settings.further_names,
                broker_access=broker_access,
                is_closing=closing.is_set,
            )
            api_pulse = stack.enter_context(serving(app, listener, tls))
            stack.callback(gateway.planning.what_ifs.close)  # so that their requests are answered
            stack.callback(closing.set)
            self._watch_itself(stack)
            note_served_url(self._data, self.url, None if settings.broker else self.broker_url)
            self._watchdog.watch("The writer", lambda: gateway.writer.moved_at)
            self._watchdog.watch("The web server", api_pulse)
            self._running = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()

    def check(self) -> None:
        """Raise OperationError if a part has died or hangs. Call it once a second."""
        self._watchdog.check()
        if isinstance(self._clock, SystemClock):
            self._clock.keep()

    def broker_trouble(self) -> str | None:
        """Why boards cannot reach the gateway through its broker now. None if they can."""
        return (self.own_broker.trouble if self.own_broker else None) or self.mqtt.trouble

    def _find_broker(
        self, stack: ExitStack, pair: tuple[Path, Path] | None
    ) -> tuple[BrokerAddress, BrokerAccess | None]:
        """The way in for the gateway, and for boards if the broker is its own."""
        settings = self.settings
        if settings.broker:
            address = startup.external_broker(settings.broker, settings.broker_ca)
            self.broker_url = str(address)
            return address, None
        login = broker_login(self._data) if settings.needs_credentials else None
        self.own_broker = self.gateway.own_broker = broker = start_own_broker(
            settings.broker_program,
            settings.host,
            settings.mqtt_port,
            login,
            pair,
            lambda: accounts_of(self.gateway.keyring.every()),
        )
        stack.callback(broker.stop)
        self.broker_url = broker.url
        return broker.own_address, startup.access_for_boards(self._data, settings, broker.port)

    def _run_inputs(self, stack: ExitStack, broker: BrokerAddress) -> None:
        gateway, surroundings = self.gateway, self.gateway.inputs.surroundings
        surroundings.broker, surroundings.is_own_broker = broker, not self.settings.broker
        surroundings.tls_folder = self._data / TLS_FOLDER
        membership = gateway.coordinator.membership if gateway.coordinator else None
        if membership is None:
            surroundings.identity = f"{socket.gethostname()} {self._data.resolve()}"
        stack.enter_context(Supervisor(gateway.inputs, membership))
        self.topic_listener = stack.enter_context(
            TopicListener(broker, gateway.inputs.heard, gateway.writer.apply_back_pressure)
        )

    def _watch_orders(self, stack: ExitStack) -> None:
        planning = self.gateway.planning
        planning.imports.watched_folder = folder = self.settings.orders_folder
        if folder:
            watch = stack.enter_context(OrderWatch(folder, planning.queue, planning.imports))
            self.gateway.self_monitor.add(watch.check)

    def _watch_itself(self, stack: ExitStack) -> None:
        gateway, settings = self.gateway, self.settings
        # Of gateways that share a database, only one needs to back it up.
        check_backups = partial(
            record.check,
            self._data,
            settings.backup_overdue_hours,
            expects_first=not gateway.store.is_shared,
        )
        gateway.self_monitor.add(self._check_broker, check_backups)
        if settings.heartbeat_url:
            heartbeat = Heartbeat(settings.heartbeat_url, lambda: not gateway.fault)
            gateway.self_monitor.add(stack.enter_context(heartbeat).check)

    def _check_broker(self) -> list[Trouble]:
        shared = self.broker_url if self.settings.broker else None
        if cause := self.broker_trouble():
            return [Trouble("broker", "The broker is away", cause, shared)]
        repeated = self.own_broker.repeated_failure if self.own_broker else None
        return of_warning("broker", "The broker keeps failing", repeated)

    def _make_gateway(self) -> Gateway:
        settings = self.settings
        return Gateway(
            database_url(self._data, settings),
            self._clock,
            offline_after_s=settings.offline_after_s,
            timezone=parse_zone(settings.timezone),
            name=gateway_name(self._data, settings),
            keep_readings_days=settings.keep_readings_days,
            make_planning=partial(
                Planning,
                seconds=settings.plan_seconds,
                workers=settings.plan_workers,
                cluster=settings.cluster,
                needs_approval=settings.plan_approval,
            ),
        )
