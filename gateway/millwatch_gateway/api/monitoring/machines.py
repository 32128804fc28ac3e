"""Machines: how they stand, and their settings."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Response
from pydantic import BaseModel, Field

from millwatch_gateway.api.common import (
    Body,
    Cursor,
    GatewayDep,
    Limit,
    Page,
    Time,
    page_by_name,
)
from millwatch_gateway.api.monitoring.boards import Board, describe_boards
from millwatch_gateway.api.paths import MachinePath
from millwatch_gateway.core import Gateway
from millwatch_gateway.model.condition import Severity
from millwatch_gateway.model.health_settings import MACHINE_CLASSES
from millwatch_gateway.model.machine import MAX_MAINTENANCE_HOURS, MachineState, MachineStatus
from millwatch_gateway.model.sensor import Link, SensorState, SensorStatus
from millwatch_planner.common.names import did_you_mean, quoted

router = APIRouter(tags=["machines"])

Positive = Annotated[float, Field(gt=0, le=1e9, strict=True)]


class SensorSettings(Body):
    machine_class: str | None = Field(None, description=f"One of {', '.join(MACHINE_CLASSES)}.")
    velocity_limit_mm_s: Positive | None = Field(None, description="By default, the class's.")
    acceleration_limit_g: Positive | None = None
    temperature_limit_c: Positive | None = None
    stopped_below_mm_s: Positive | None = None
    rpm: Positive | None = Field(None, description="Of the shaft.")
    bpfo: Positive | None = Field(None, description="Outer-race impacts per turn of the shaft.")
    bpfi: Positive | None = Field(None, description="Inner-race impacts per turn of the shaft.")
    bearing: str | None = Field(
        None,
        description="In place of bpfo and bpfi: a number (6205-2RS), bore x outside diameter x "
        "width in mm (25x52x15), or balls/ball diameter/pitch diameter (9/7.94/39.04), "
        "with /contact angle if it has one.",
    )
    offline_after_s: Positive | None = None


class Settings(SensorSettings):
    maintenance_hours: float | None = Field(None, gt=0, le=MAX_MAINTENANCE_HOURS, strict=True)


class Values(BaseModel):
    """What was not measured is null."""

    velocity_mm_s: float | None
    acceleration_g: float | None
    temperature_c: float | None
    peak_g: float | None
    kurtosis: float | None
    velocity_x_mm_s: float | None
    velocity_y_mm_s: float | None
    velocity_z_mm_s: float | None
    acceleration_x_g: float | None
    acceleration_y_g: float | None
    acceleration_z_g: float | None
    band_hz: int | None = Field(description="The top of the velocity's band; 1000 at best.")
    sample_rate_hz: float | None
    faults: list[str]
    speed_rpm: float | None
    current_a: float | None
    power_kw: float | None
    load_percent: float | None
    ambient_c: float | None = Field(description="The room's temperature.")


class Forecast(BaseModel):
    next: float | None = Field(description="The prediction for the next reading.")
    limit: float | None
    earliest_at: str | None
    expected_at: str | None = Field(description="When the signal should reach the limit.")
    latest_at: str | None


class Band(BaseModel):
    normal: float
    threshold: float = Field(description="A level above this is taken for damage.")


class OperatingPoint(BaseModel, from_attributes=True):
    """The state whose earlier readings a sensor's are judged against."""

    product: str | None = Field(description="By the reported progress, or else the plan.")
    speed_rpm: tuple[float, float] | None = Field(description="The range that counts as alike.")
    load: tuple[float, float] | None = Field(description="The same, of `load_signal`.")
    load_signal: str | None = Field(description="`load_percent`, `power_kw` or `current_a`.")
    learning: list[str] = Field(description="The signals that only limits judge in it, as yet.")
    states: int = Field(description="How many states the sensor has seen, with this one.")


class SensorHead(BaseModel, from_attributes=True):
    id: str
    state: SensorState
    severity: Severity | None = Field(description="That of its worst alert that is not shelved.")
    link: Link | None = Field(description="Null while nothing is meant to report as it.")
    board: str | None = Field(description="The board that measures it, or last did.")
    interval_s: float | None = Field(description="How often it reports, as declared or learned.")
    last_reading_at: Time | None
    unjudged: int = Field(description="Its readings that are stored, but took no part in a trend.")
    clock_fault: str | None = Field(description="What is wrong with its sender's clock.")
    operating: OperatingPoint | None = Field(description="Null with no product, speed or load.")


class Machine(BaseModel):
    id: str
    state: MachineState
    severity: Severity | None = Field(description="That of its worst alert that is not shelved.")
    maintain_by: Time | None = Field(description="The earliest deadline among its alerts.")
    link: Link | None
    gateway: str | None = Field(description="Its owner, of gateways that share a database.")
    last_reading_at: Time | None
    last_reading: Values | None
    forecast: dict[str, Forecast] = Field(description="By signal, such as `velocity_mm_s`.")
    normal: dict[str, Band] = Field(description="By signal, once it is learned.")
    settings: Settings
    boards: list[Board]
    sensors: list[SensorHead]


class MachineClass(BaseModel):
    """Where the ISO zones of velocity RMS meet."""

    id: str
    a_b_mm_s: float
    b_c_mm_s: float = Field(description="A warning is raised above this.")
    c_d_mm_s: float = Field(description="The default velocity limit.")


@router.get("/machine-classes")
def list_machine_classes() -> Page[MachineClass]:
    """What `machine_class` can be."""
    items = [
        MachineClass(id=name, a_b_mm_s=zones.a_b, b_c_mm_s=zones.b_c, c_d_mm_s=zones.c_d)
        for name, zones in MACHINE_CLASSES.items()
    ]
    return Page(items=items, next=None)


@router.get("/machines")
def list_machines(gateway: GatewayDep, limit: Limit = 1000, cursor: Cursor = None) -> Page[Machine]:
    """In the order of their ids."""
    return page_by_name(gateway.machines, limit, cursor, partial(describe_machines, gateway))


@router.get("/machines/{id}")
def get_machine(gateway: GatewayDep, id: MachinePath) -> Machine:
    return next(describe_machines(gateway, [find_machine(gateway, id)]))


@router.put("/machines/{id}", responses={201: {"model": Machine, "description": "Created."}})
def put_machine(
    gateway: GatewayDep, id: MachinePath, settings: Settings, response: Response
) -> Machine:
    """Create a machine or replace its settings. A setting left out returns to its default."""
    if gateway.machine_commands.configure(id, settings.model_dump()):
        response.status_code = 201
    return get_machine(gateway, id)


@router.delete("/machines/{id}", status_code=204)
def remove_machine(gateway: GatewayDep, id: MachinePath) -> None:
    """Delete a machine with its readings and alerts, for good. 409 while anything feeds it."""
    gateway.inputs.require_none_for(id)
    gateway.machine_commands.remove(find_machine(gateway, id))


@router.post("/machines/{id}/maintenance")
def record_maintenance(gateway: GatewayDep, id: MachinePath) -> Machine:
    """Say that maintenance is done: alerts about wear clear as confirmed, and it learns anew."""
    gateway.machine_commands.record_maintenance(id)
    return get_machine(gateway, id)


def find_machine(gateway: Gateway, name: str) -> MachineStatus:
    if status := gateway.machine(name):
        return status
    raise HTTPException(404, f'There is no machine "{name}". GET /api/v1/machines lists them.')


def find_sensor(machine: MachineStatus, name: str) -> SensorStatus:
    if status := machine.sensor(name):
        return status
    hint = did_you_mean(name, [each.id for each in machine.sensors]) or " Its /sensors lists them."
    raise HTTPException(404, f"{quoted(machine.id)} has no sensor {quoted(name)}.{hint}")


def chosen_sensors(gateway: Gateway, machine: str, sensor: str | None) -> list[SensorStatus]:
    """The sensor that a request names, or else all of the machine's."""
    status = find_machine(gateway, machine)
    return list(status.sensors) if sensor is None else [find_sensor(status, sensor)]


def describe_values(status: MachineStatus | SensorStatus) -> dict[str, Any]:
    """The fields that a machine's view and a sensor's both derive from a status."""
    return {
        "severity": status.severity,
        "maintain_by": status.maintain_by,
        "last_reading": status.last_reading and status.last_reading._asdict(),
        "normal": {
            signal: Band(normal=normal, threshold=threshold)
            for signal, (normal, threshold) in status.normals.items()
        },
    }


def describe_machines(gateway: Gateway, statuses: Iterable[MachineStatus]) -> Iterator[Machine]:
    """One at a time, since a thousand at once take much memory."""
    boards_of = defaultdict(list)
    for _, board in sorted(gateway.boards.items()):
        boards_of[board.machine].append(board)
    for status in statuses:
        parts = {
            "gateway": gateway.coordinator and gateway.coordinator.owner(status.id),
            "settings": Settings.model_validate(status.settings, from_attributes=True),
            "boards": describe_boards(gateway, boards_of[status.id]),
            "sensors": [SensorHead.model_validate(each) for each in status.sensors],
        }
        yield Machine.model_validate(status._asdict() | describe_values(status) | parts)
