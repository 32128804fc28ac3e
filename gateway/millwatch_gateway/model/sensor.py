"""A sensor's id, its settings and its present status."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from millwatch_gateway.model.alert import Alert
from millwatch_gateway.model.condition import Severity, State
from millwatch_gateway.model.health_settings import HealthSettings
from millwatch_gateway.model.names import checked_id
from millwatch_gateway.model.operating_point import OperatingPoint
from millwatch_gateway.model.reading import Reading
from millwatch_planner.errors import InputError

Link = Literal["serial", "mqtt", "http", "webhook", "sparkplug", "modbus", "opcua"]
SensorState = Literal[State, "offline"]

FIRST_SENSOR = "main"  # the id of a machine's first sensor, if nothing names it


@lru_cache(maxsize=8192)  # a reading may name its sensor
def sensor_id(text: str) -> str:
    """The id as it is stored. Raises InputError for one that cannot be used."""
    return checked_id(text, "sensor")


@dataclass(frozen=True, slots=True)
class SensorSettings(HealthSettings):
    """A sensor's health settings and its offline delay."""

    offline_after_s: float | None = None  # in place of the wait that follows its rhythm

    def __post_init__(self) -> None:
        HealthSettings.__post_init__(self)
        if self.offline_after_s is not None and not self.offline_after_s > 0:
            raise InputError(
                f"offline_after_s is {self.offline_after_s:g}. Give a number above zero, or none."
            )

    @property
    def health(self) -> HealthSettings:
        return HealthSettings(**{f.name: getattr(self, f.name) for f in fields(HealthSettings)})

    @property
    def given(self) -> dict[str, Any]:
        """Those that are set, by name."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    def over(self, machine: "SensorSettings") -> "SensorSettings":
        """These settings, with the machine's for those that are not set."""
        own = self.given
        inherited = {each.name: getattr(machine, each.name) for each in fields(SensorSettings)}
        if own.keys() & {"bearing", "bpfo", "bpfi"}:  # they describe one bearing
            inherited |= {"bearing": None, "bpfo": None, "bpfi": None}
        if "machine_class" in own:  # which brings a limit of its own
            inherited["velocity_limit_mm_s"] = None
        return SensorSettings(**inherited | own)


class SensorStatus(NamedTuple):
    """A snapshot of a sensor: its state, alerts, latest values and forecast."""

    id: str
    number: int  # stands for the sensor in the database
    state: SensorState
    alerts: tuple[Alert, ...]  # those that stand, worst first
    link: Link | None  # None while nothing is meant to report as it
    board: str | None  # the id of the board that measures it, or last did
    interval_s: float | None  # how often it reports, as declared or learned
    last_reading_at: float | None
    last_reading: Reading | None  # with the latest value of each signal that came apart from it
    forecast: Mapping[str, Mapping[str, object]]
    normals: Mapping[str, tuple[float, float]]  # by signal, the normal and the damage threshold
    settings: SensorSettings  # in effect
    own_settings: SensorSettings
    unjudged: int  # how many of its readings are stored, but took no part in its trend
    clock_fault: str | None  # what is wrong with its sender's clock, as a sentence
    operating: OperatingPoint | None = None  # None if nothing tells its machine's states apart

    @property
    def severity(self) -> Severity | None:
        return severity_of(self.alerts)

    @property
    def maintain_by(self) -> float | None:
        return deadline_of(self.alerts)

    def current(self, signal: str) -> float | None:
        """A signal's latest value, unless the sensor has fallen silent since."""
        is_live = self.last_reading is not None and self.link and self.state != "offline"
        value: float | None = getattr(self.last_reading, signal) if is_live else None
        return value


def severity_of(worst_first: tuple[Alert, ...]) -> Severity | None:
    """That of the worst alert that is not shelved."""
    return next((alert.severity for alert in worst_first if not alert.is_shelved), None)


def deadline_of(alerts: tuple[Alert, ...]) -> float | None:
    """The earliest time by which any of them needs maintenance."""
    return min((each.maintain_by for each in alerts if each.maintain_by is not None), default=None)
