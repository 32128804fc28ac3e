"""One transaction of the writer: what its jobs have changed, and how that is stored."""

from collections import Counter
from dataclasses import replace

from sqlalchemy import Connection

from millwatch_gateway.alerts.offline_detector import SensorKey
from millwatch_gateway.alerts.standing import StandingAlerts, is_about_vibration
from millwatch_gateway.common import limits
from millwatch_gateway.ingest.monitored import MonitoredMachine, MonitoredSensor
from millwatch_gateway.ingest.pending_readings import PendingReadings
from millwatch_gateway.ingest.registry import Registry
from millwatch_gateway.model.alert import Alert, AlertEvent
from millwatch_gateway.model.board import Board, second_probe_of
from millwatch_gateway.model.machine import MachineStatus
from millwatch_gateway.model.sensor import FIRST_SENSOR, Link
from millwatch_gateway.notifications.notices import post_notices
from millwatch_gateway.store import (
    alerts,
    boards,
    bursts,
    machines,
    pruning,
    rejected,
    sensors,
    stoppages,
)


class Batch:
    """The changes of one transaction. After the commit call `publish`, or else `forget`."""

    def __init__(self, connection: Connection, registry: Registry, now: float) -> None:
        self.connection = connection
        self.now = now
        self.events: list[AlertEvent] = []
        self.counts: Counter[str] = Counter()
        self.readings = PendingReadings(
            connection, now, self.events, self.counts, registry.products(connection)
        )
        self.changed_boards: dict[str, Board] = {}
        self.removed_boards: set[str] = set()
        self.to_analyse: set[str] = set()  # machines with a new burst or new settings
        self.removed: set[str] = set()  # machines
        self.heard: set[SensorKey] = set()  # the sensors that gave a sign of life
        self.statuses: list[MachineStatus] = []  # of the machines that changed, once finished
        self._registry = registry
        self._machines: dict[str, MonitoredMachine] = {}
        self._boots: dict[tuple[str, int], boards.Boot] = {}
        self._rejected: list[rejected.Rejected] = []

    def settled_machine(self, machine_id: str) -> MonitoredMachine | None:
        """A machine that is about to change, with all its readings judged. None if it is new."""
        self.readings.settle()
        return self._registry.find(self.connection, machine_id) and self.machine(machine_id)

    def settled_sensor(self, machine_id: str, sensor_id: str) -> MonitoredSensor | None:
        """Like `settled_machine`, for one of its sensors."""
        machine = self.settled_machine(machine_id)
        return machine.sensor(sensor_id) if machine else None

    def standing(self, alert: Alert) -> StandingAlerts:
        """Those that an alert is or was among. Its sensor may have been removed since."""
        if sensor := self.machine(alert.machine).sensor(alert.sensor):
            return sensor.alerts
        return StandingAlerts(self.connection, alert.machine, alert.sensor)

    def settled_alert(self, alert_id: int) -> Alert | None:
        """An alert as it stands once all readings are judged."""
        self.readings.settle()
        return alerts.get(self.connection, alert_id)

    def note_change(self, before: Alert, event: AlertEvent) -> Alert:
        """Announce a change to an alert after the commit, unless it has changed nothing."""
        if event.alert != before:
            self.events.append(event)
        return event.alert

    def machine(self, machine_id: str) -> MonitoredMachine:
        """A machine that is about to change. It is created if it is new."""
        monitored = self._registry.find(self.connection, machine_id)
        if monitored is None:
            monitored = MonitoredMachine(
                self.connection, machines.add(self.connection, machine_id, self.now)
            )
        self._machines[machine_id] = self._registry.machines[machine_id] = monitored
        return monitored

    def sensor(self, machine_id: str, sensor_id: str | None) -> MonitoredSensor:
        """A sensor that is about to change, or with no id the first. It is created if it is new."""
        machine = self.machine(machine_id)
        found = machine.sensor(sensor_id)
        return found or machine.add_sensor(self.connection, sensor_id or FIRST_SENSOR)

    def hear(self, sensor: MonitoredSensor, link: Link) -> float | None:
        """Note a sign of life from a sensor, and give the seconds since its last, if any."""
        sensor.row.link = link
        self.heard.add(key := sensor.key)
        self._end_offline(sensor)
        return self._registry.offline.hear(key)

    def stop_expecting(self, machine_id: str, board_id: str) -> None:
        """A sensor whose board has left is not offline: nothing is meant to report."""
        machine = self.machine(machine_id)
        for sensor in filter(
            None, map(machine.sensor_of_board, (board_id, second_probe_of(board_id)))
        ):
            self.events += sensor.alerts.forget_board(self.connection, board_id, self.now)
            if sensor.row.link in ("serial", "mqtt"):
                sensor.row.link = sensor.row.interval_s = None
                self._end_offline(sensor)

    def follow_settings(self, sensor: MonitoredSensor) -> None:
        """Judge a settled sensor by settings that have just changed, its own or its machine's."""
        sensor.follow_settings(self.now)
        self.save_health(sensor)
        self.to_analyse.add(sensor.machine.row.id)

    def restart_baseline(self, sensor: MonitoredSensor, time: float) -> None:
        """A settled sensor was moved or replaced at `time`, so what it had learned is void."""
        sensor.forecasts.withdraw(self.connection, time)
        sensor.health.restart(time)
        bursts.forget_reference(self.connection, sensor.row.number)
        self.save_health(sensor)

    def rename_sensor(self, sensor: MonitoredSensor, name: str) -> None:
        machine_id, old = sensor.machine.row.id, sensor.row.id
        sensor.row.id = name
        sensors.save_setup(self.connection, sensor.row)
        alerts.rename_sensor(self.connection, machine_id, old, name)
        sensor.alerts = StandingAlerts(self.connection, machine_id, name)
        for place, (change, alert) in enumerate(self.events):
            if (alert.machine, alert.sensor) == (machine_id, old):
                self.events[place] = AlertEvent(change, replace(alert, sensor=name))
        self.events += [AlertEvent("updated", alert) for alert in sensor.alerts.worst_first]

    def remove_sensor(self, sensor: MonitoredSensor) -> None:
        """Delete a settled sensor, and clear its alerts."""
        self.events += sensor.alerts.clear_all(self.connection, self.now)
        sensor.machine.sensors.remove(sensor)
        self.heard.discard(sensor.key)
        pruning.remove_sensor(self.connection, sensor.row.number)

    def remove_machine(self, monitored: MonitoredMachine) -> None:
        """Delete a machine, and all that this batch holds of it."""
        name = monitored.row.id
        self.removed.add(name)
        del self._registry.machines[name], self._machines[name]
        self.heard -= {each.key for each in monitored.sensors}
        self.to_analyse.discard(name)
        self.events[:] = [each for each in self.events if each.alert.machine != name]
        pruning.remove_machine(self.connection, monitored.row.number, name)

    def boot(self, board: str, boot: int) -> boards.Boot:
        found = self._boots.get((board, boot)) or self._registry.latest_boots.get(board)
        if found is None or found.boot != boot:
            found = boards.get_or_add_boot(self.connection, board, boot)
        self._boots[board, boot] = self._registry.latest_boots[board] = found
        return found

    def board(self, board_id: str) -> Board | None:
        stored = None if board_id in self.removed_boards else self._registry.boards.get(board_id)
        return self.changed_boards.get(board_id) or stored

    def boards_of(self, machine_id: str) -> list[Board]:
        every = {**self._registry.boards, **self.changed_boards}
        fitted = [board for board in every.values() if board.machine == machine_id]
        return [board for board in fitted if self.board(board.id)]

    def keep_board(self, board: Board) -> Board:
        if self.board(board.id) is None:
            known = self._registry.boards
            count = len(known) + sum(each not in known for each in self.changed_boards)
            limits.require_room(count, limits.BOARDS, "boards")
        self.machine(board.machine)  # its status is published anew, as it shows its boards
        self.changed_boards[board.id] = board
        return board

    def remove_board(self, board_id: str) -> None:
        self.removed_boards.add(board_id)
        self.changed_boards.pop(board_id, None)
        boards.remove(self.connection, board_id)

    def request_burst(self, machine_id: str, sensor_id: str | None = None) -> list[Board]:
        """Ask one sensor's board, or with no id all the machine's boards."""
        fitted = self.boards_of(machine_id)
        if fitted and sensor_id is not None:
            sensor = self.machine(machine_id).sensor(sensor_id)
            fitted = [board for board in fitted if sensor and board.id == sensor.row.board]
        return [self.keep_board(board.asked_for_burst(self.now)) for board in fitted]

    def set_aside(self, frame: bytes, address: str, reason: str) -> None:
        self._rejected.append(rejected.Rejected(self.now, address, reason, frame))

    def save_health(self, sensor: MonitoredSensor) -> None:
        """Store a change to a sensor's monitor that no reading made, and let its alerts follow."""
        sensor.health.save(self.connection)
        self.events += sensor.follow_health(self.connection, self.now, self.now)
        sensor.forecasts.follow(self.connection, sensor.health.monitor)

    @property
    def boards_booted(self) -> list[str]:
        """The boards of which a boot has changed."""
        return [board for board, _ in self._boots]

    def finish(self) -> None:
        """Write what was gathered. The caller commits."""
        self.readings.settle()
        worse = [alert for change, alert in self.events if change in ("raised", "escalated")]
        for where in {(a.machine, a.sensor) for a in worse if is_about_vibration(a.cause)}:
            self.request_burst(*where)  # its spectrum may name the cause
        boards.save(self.connection, self.changed_boards.values())
        boards.save_boots(self.connection, self._boots.values())
        touched = [sensor for machine in self._machines.values() for sensor in machine.sensors]
        sensors.save_contact(self.connection, [each.row for each in touched])
        for sensor in touched:
            sensor.health.save_if_due(self.connection, self.now)
        rejected.add(self.connection, self._rejected)
        self.statuses = [monitored.status() for monitored in self._machines.values()]
        if self.events:
            self._tell_events()

    def _tell_events(self) -> None:
        """Notices and stoppages hold only a message, so it names the sensor where that helps."""
        machines = {status.id: status for status in self.statuses}
        told = [
            AlertEvent(change, replace(alert, message=machines[alert.machine].describe(alert)))
            for change, alert in self.events
        ]
        post_notices(self.connection, told, self.now)
        stoppages.follow(self.connection, told, self.now)

    def publish(self) -> None:
        self._registry.publish(
            dict.fromkeys(self.removed) | {status.id: status for status in self.statuses},
            dict.fromkeys(self.removed_boards) | self.changed_boards,
        )

    def forget(self) -> None:
        """Drop from memory all that this batch touched, so that it is read again as stored."""
        for machine_id in self._machines:
            self._registry.machines.pop(machine_id, None)
        for board, _ in self._boots:
            self._registry.latest_boots.pop(board, None)

    def _end_offline(self, sensor: MonitoredSensor) -> None:
        if sensor.alerts.is_offline:
            self.events.append(sensor.alerts.come_online(self.connection, self.now))
