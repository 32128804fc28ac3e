"""A machine and its sensors, as the writer keeps them in memory."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from sqlalchemy import Connection

from millwatch_gateway.alerts.rhythm import Rhythm
from millwatch_gateway.alerts.standing import StandingAlerts
from millwatch_gateway.common import limits
from millwatch_gateway.ingest.checkpointed_monitor import CheckpointedMonitor
from millwatch_gateway.ingest.forecast_log import ForecastLog
from millwatch_gateway.ingest.latest_values import LatestValues
from millwatch_gateway.model.alert import AlertEvent
from millwatch_gateway.model.machine import MachineStatus
from millwatch_gateway.model.roll_up import roll_up
from millwatch_gateway.model.sender_clock import describe_clock_error
from millwatch_gateway.model.sensor import SensorStatus
from millwatch_gateway.store import hours, machines, sensors
from millwatch_planner.common.names import canonical
from millwatch_planner.errors import InputError


class MonitoredSensor:
    """One sensor: its stored row, its standing alerts, its health and its latest values."""

    def __init__(
        self, connection: Connection, machine: "MonitoredMachine", sensor: sensors.Sensor
    ) -> None:
        self.machine, self.row = machine, sensor
        self.settings = sensor.settings.over(machine.row.settings)  # in effect
        self.alerts = StandingAlerts(connection, machine.row.id, sensor.id)
        self.health = CheckpointedMonitor(
            connection, sensor.number, str(self), self.settings.health
        )
        self.forecasts = ForecastLog(connection, sensor.number)
        self.tally = hours.Tally(sensor.number)
        self.latest = LatestValues(connection, sensor)
        self.context = self.latest.dated()  # as of the readings that have been judged
        self.newest_ms: int | None = None  # of all its readings; looked up when it is needed
        self._rhythm: Rhythm | None = None

    def __str__(self) -> str:
        return f"{self.machine.row.id} ({self.row.id})"

    @property
    def key(self) -> tuple[str, int]:
        return self.machine.row.id, self.row.number

    @property
    def interval_s(self) -> float | None:
        return self.row.interval_s or self.row.rhythm_s

    @property
    def clock_fault(self) -> str | None:
        error_s, time = self.row.clock_error_s, self.row.last_reading_at
        return None if error_s is None else describe_clock_error(error_s, time or 0.0)

    def learn_rhythm(self, times: Sequence[float], silent_s: float | None) -> None:
        """Take the times of readings that arrived together, after `silent_s` without any."""
        last = self.row.last_reading_at
        new = sorted({time for time in times if last is None or time > last})
        gaps = [b - a for a, b in pairwise(new if last is None else [last, *new])]
        if gaps:
            self._rhythm = rhythm = self._rhythm or Rhythm(self.row.rhythm_s)
            for gap_s in gaps if silent_s is None else [max(silent_s, median(gaps))]:
                rhythm.add(gap_s)
            self.row.rhythm_s = rhythm.seconds

    def follow_settings(self, now: float) -> None:
        """Take up a change to its own settings or its machine's. The caller saves its health."""
        self.settings = self.row.settings.over(self.machine.row.settings)
        self.health.configure(self.settings.health, now)

    def follow_health(self, connection: Connection, time: float, now: float) -> list[AlertEvent]:
        monitor = self.health.monitor
        events = self.alerts.follow_health(connection, monitor.conditions, time, now)
        if events or self.forecasts.is_due(time):
            self.forecasts.follow(connection, monitor)
        return events

    def status(self) -> SensorStatus:
        row, monitor = self.row, self.health.monitor
        return SensorStatus(
            row.id,
            row.number,
            "offline" if self.alerts.is_offline else monitor.state,
            self.alerts.worst_first,
            row.link,
            row.board,
            self.interval_s,
            row.last_reading_at,
            self.latest.reading,
            monitor.forecast(),
            monitor.normals(),
            self.settings,
            row.settings,
            row.unjudged,
            self.clock_fault,
            monitor.operating_point(),
        )


class MonitoredMachine:
    """One machine: its stored row, and its sensors in the order in which they were added."""

    def __init__(self, connection: Connection, machine: machines.Machine) -> None:
        self.row = machine
        self.plant_name = canonical(machine.id)  # as a plan's spelling of it compares
        self.sensors = [
            MonitoredSensor(connection, self, each)
            for each in sensors.of_machine(connection, machine.number)
        ]

    def sensor(self, sensor_id: str | None) -> MonitoredSensor | None:
        """With no id, the first."""
        return next((each for each in self.sensors if sensor_id in (None, each.row.id)), None)

    def sensor_of_board(self, board_id: str) -> MonitoredSensor | None:
        for each in self.sensors:
            if each.row.board == board_id:
                return each
        return None

    def add_sensor(self, connection: Connection, sensor_id: str) -> MonitoredSensor:
        require_room_for_sensors(self.row.id, len(self.sensors) + 1)
        row = sensors.add(connection, self.row.number, sensor_id)
        self.sensors.append(added := MonitoredSensor(connection, self, row))
        return added

    def status(self) -> MachineStatus:
        row = self.row
        return roll_up(row.id, row.number, row.settings, tuple(s.status() for s in self.sensors))


def require_room_for_sensors(machine_id: str, count: int) -> None:
    if count > limits.SENSORS_OF_MACHINE:
        raise InputError(
            f'"{machine_id}" would have {count:,} sensors, and a machine can have '
            f"{limits.SENSORS_OF_MACHINE}. Check their names, or remove one."
        )
