"""A machine's id, its settings and its present status."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from millwatch_gateway.model.alert import Alert, rank
from millwatch_gateway.model.condition import Severity
from millwatch_gateway.model.names import checked_id
from millwatch_gateway.model.reading import Reading
from millwatch_gateway.model.sensor import (
    Link,
    SensorSettings,
    SensorState,
    SensorStatus,
    deadline_of,
    severity_of,
)
from millwatch_planner.errors import InputError

MachineState = SensorState

MAX_MAINTENANCE_HOURS = 24 * 365


@lru_cache(maxsize=8192)  # every reading names its machine
def machine_id(text: str) -> str:
    """The id as it is stored. Raises InputError for one that cannot be used."""
    return checked_id(text, "machine")


@dataclass(frozen=True, slots=True)
class MachineSettings(SensorSettings):
    """A machine's length of maintenance, and the settings that its sensors have by default."""

    maintenance_hours: float | None = None  # in place of the plant's tables

    def __post_init__(self) -> None:
        SensorSettings.__post_init__(self)
        hours = self.maintenance_hours
        if hours is not None and not 0 < hours <= MAX_MAINTENANCE_HOURS:
            raise InputError(
                f"maintenance_hours is {hours:g}. "
                f"Give a number above zero and up to {MAX_MAINTENANCE_HOURS}."
            )


class MachineStatus(NamedTuple):
    """A snapshot of a machine: its sensors, and their state, alerts and values rolled up."""

    id: str
    number: int  # stands for the id in the database
    state: MachineState
    alerts: tuple[Alert, ...]  # those that stand, worst first
    link: Link | None
    last_reading_at: float | None
    last_reading: Reading | None
    forecast: Mapping[str, Mapping[str, object]]
    normals: Mapping[str, tuple[float, float]]  # by signal, the normal and the damage threshold
    settings: MachineSettings
    sensors: tuple[SensorStatus, ...] = ()  # in the order in which they were added

    @property
    def severity(self) -> Severity | None:
        """That of its worst alert that is not shelved."""
        return severity_of(self.alerts)

    @property
    def maintain_by(self) -> float | None:
        return deadline_of(self.alerts)

    @property
    def has_several_sensors(self) -> bool:
        return len(self.sensors) > 1

    @property
    def lead(self) -> SensorStatus | None:
        """The sensor that stands for the machine: the one of most concern, or else the first."""
        return next(iter(by_concern(self.sensors)), None)

    def sensor(self, sensor_id: str) -> SensorStatus | None:
        return next((each for each in self.sensors if each.id == sensor_id), None)

    def source(self, signal: str) -> SensorStatus | None:
        """The sensor whose value of a signal is shown as the machine's."""
        live = (each for each in by_concern(self.sensors) if each.current(signal) is not None)
        return next(live, None)

    def current(self, signal: str) -> float | None:
        """A signal's latest value, unless its sensors have fallen silent since."""
        source = self.source(signal)
        return source.current(signal) if source else None

    def describe(self, alert: Alert) -> str:
        """An alert's message, led by its sensor if the machine has several."""
        named = f'Sensor "{alert.sensor}": {alert.message}'
        return named if self.has_several_sensors else alert.message


def by_concern(sensors: Iterable[SensorStatus]) -> list[SensorStatus]:
    """Those that find the machine worst first, and those that no longer report last."""

    def concern(sensor: SensorStatus) -> tuple[int, float, bool]:
        of_machine = [each for each in sensor.alerts if each.is_about_machine]
        worst = rank(of_machine[0].severity) if of_machine else -1
        is_silent = sensor.link is None or sensor.state == "offline"
        return -worst, sensor.maintain_by or math.inf, is_silent

    return sorted(sensors, key=concern)
