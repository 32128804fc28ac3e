"""The gateway without its links and its web server: frames in; history, alerts and plans out."""

import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from datetime import UTC, tzinfo
from functools import partial
from typing import Self

from sqlalchemy import URL

from millwatch_gateway.alerts.offline_detector import OfflineDetector
from millwatch_gateway.common.clock import Clock
from millwatch_gateway.common.system_clock import SystemClock
from millwatch_gateway.config.settings import KEEP_READINGS_DAYS
from millwatch_gateway.ingest.alert_commands import AlertCommands
from millwatch_gateway.ingest.burst_analysis import BurstAnalyser
from millwatch_gateway.ingest.change_feed import ChangeFeed
from millwatch_gateway.ingest.machine_commands import MachineCommands
from millwatch_gateway.ingest.registry import Registry
from millwatch_gateway.ingest.sensor_commands import SensorCommands
from millwatch_gateway.ingest.writer import Writer
from millwatch_gateway.inputs.boards.commands import BoardCommands
from millwatch_gateway.inputs.boards.keyring import Keyring
from millwatch_gateway.inputs.boards.receiver import FrameReceiver
from millwatch_gateway.inputs.catalogue import InputCatalogue
from millwatch_gateway.inputs.common.feed import Surroundings
from millwatch_gateway.model.board import Board
from millwatch_gateway.model.machine import MachineStatus
from millwatch_gateway.mqtt.own_broker import OwnBroker
from millwatch_gateway.multi_gateway.coordinator import Coordinator
from millwatch_gateway.multi_gateway.membership import Membership
from millwatch_gateway.multi_gateway.replication import Replicator
from millwatch_gateway.notifications.outbox_sender import OutboxSender
from millwatch_gateway.planning.products import PlannedProducts
from millwatch_gateway.planning.service import Planning
from millwatch_gateway.self_monitoring import checks
from millwatch_gateway.self_monitoring.monitor import SelfMonitor
from millwatch_gateway.store import Store
from millwatch_gateway.store.retention import Retention


class Gateway:
    """Wires the gateway's parts together, runs them inside a `with` block and shows their state.

    Any thread may call the parts' commands, which return after their commit.
    A sensor is offline when it has been silent for `offline_after_s` by `clock` and for
    `offline_grace_s` of real time. `timezone` serves until a plant brings its own. `name` tells it
    from the other gateways on a PostgreSQL database.
    """

    def __init__(
        self,
        database_url: str | URL,
        clock: Clock = time.time,
        *,
        offline_after_s: float = 300.0,
        offline_grace_s: float = 120.0,
        timezone: tzinfo = UTC,
        name: str | None = None,
        keep_readings_days: int = KEEP_READINGS_DAYS,
        make_planning: Callable[..., Planning] = Planning,
    ) -> None:
        self.clock = clock
        self.own_timezone = timezone
        self.store = store = Store(database_url)
        self.changes = changes = ChangeFeed()
        membership = Membership(store, name or "gateway", clock) if store.is_shared else None
        leads = membership.leads if membership else lambda _: True
        steady = clock.steady if isinstance(clock, SystemClock) else clock
        offline = OfflineDetector(steady, offline_after_s, offline_grace_s)
        with store.opening(), store.read() as connection:
            self.planning = planning = make_planning(store, clock, leads=leads)
            registry = Registry(
                connection,
                offline,
                lambda: membership.others if membership else {},
                PlannedProducts(planning.queue).timelines,
            )
        self._registry = registry
        replicator = None
        self.coordinator: Coordinator | None = None
        if membership:
            replicator = Replicator(store, membership, registry, changes, planning.needs_changed)
        self.writer = writer = Writer(store, registry, clock, changes, replicator)
        if replicator:
            self.coordinator = Coordinator(store, replicator, writer, planning.follow)
        self.retention = Retention(store, clock, keep_readings_days)
        self.keyring = Keyring(store)
        ownership = self.coordinator.ownership if self.coordinator else None
        self.receiver = FrameReceiver(writer, registry, self.keyring, clock, ownership)
        self._burst_analyser = BurstAnalyser(store, registry, writer)
        self._outbox_sender = OutboxSender(store, clock, lambda: self.timezone, leads)

        self.machine_commands = MachineCommands(
            writer,
            registry,
            self.retention,
            planning.needs_changed,
            planning.floor.finish_maintenance,
        )
        surroundings = Surroundings(
            clock, self.machine_commands.submit_readings, lambda: self.timezone, registry.board_of
        )
        self.inputs = InputCatalogue(store, surroundings)
        self.sensor_commands = SensorCommands(
            writer, registry, self.retention, planning.needs_changed
        )
        self.alert_commands = AlertCommands(writer, planning.floor.withdraw_stoppages)
        self.board_commands = BoardCommands(writer, registry, self.keyring)

        self.own_broker: OwnBroker | None = None  # set by whoever runs one for it
        self.self_monitor = monitor = SelfMonitor(store, clock, membership)
        monitor.add(
            lambda: checks.of_warning("storage", "Readings are not being stored", self.fault),
            lambda: checks.of_warning("disk", "The disk is nearly full", self.retention.warning),
            lambda: checks.of_warning("clock", "The clock may be wrong", self.clock_warning),
            partial(checks.silent_boards, registry),
            checks.SilentInputs(self.inputs, registry, monitor.is_told),
            checks.UnjudgedReadings(lambda: writer.counts, registry),
            partial(checks.failed_plan, store),
        )

        changes.on_commit(self._burst_analyser.follow)
        changes.on_commit(self.receiver.downlink.remind)
        changes.on_alert(lambda _: self._outbox_sender.wake())
        changes.on_alert(lambda _: planning.needs_changed())

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self.store)
            if self.coordinator:
                stack.enter_context(self.coordinator.membership)
            self.planning.start()
            stack.callback(self.planning.stop)
            stack.enter_context(self._outbox_sender)
            stack.enter_context(self.keyring)
            self.writer.start()
            stack.callback(self.writer.stop)
            stack.enter_context(self._burst_analyser)
            stack.enter_context(self.retention)
            if self.coordinator:
                stack.enter_context(self.coordinator)
            stack.enter_context(self.self_monitor)
            self._running = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()

    def machine(self, machine: str) -> MachineStatus | None:
        return self.machines.get(machine)

    @property
    def machines(self) -> Mapping[str, MachineStatus]:
        """By id, as of the last commit. A status that has not changed is the same object."""
        return self._registry.statuses

    @property
    def boards(self) -> Mapping[str, Board]:
        """By id, as of the last commit."""
        return self._registry.boards

    @property
    def timezone(self) -> tzinfo:
        """The zone of times that name none."""
        plant = self.planning.plant
        return plant.zone if plant.machines else self.own_timezone

    @property
    def fault(self) -> str | None:
        """Why readings are not being stored, or None if they are."""
        taken_name = self.coordinator.membership.fault if self.coordinator else None
        return taken_name or self.writer.trouble

    @property
    def clock_warning(self) -> str | None:
        """That the computer's clock is wrong, or has lately jumped."""
        return self.clock.notice if isinstance(self.clock, SystemClock) else None

    @property
    def counts(self) -> dict[str, int]:
        """What has become of readings and frames since the start."""
        names = ("stored", "repeated", "unjudged", "bursts")
        return {name: self.writer.counts[name] for name in names} | self.receiver.counts
