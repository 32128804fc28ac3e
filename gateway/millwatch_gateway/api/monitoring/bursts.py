"""Raw bursts: ask for one, and see what the latest shows."""

import numpy as np
from fastapi import APIRouter, HTTPException
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from millwatch_gateway.api.common import GatewayDep, Page, Time
from millwatch_gateway.api.downloads import CSV, csv_response, returns
from millwatch_gateway.api.monitoring.boards import Board, describe_boards
from millwatch_gateway.api.monitoring.machines import chosen_sensors
from millwatch_gateway.api.paths import MachinePath, SensorQuery
from millwatch_gateway.core import Gateway
from millwatch_gateway.health.findings import Fault, Severity
from millwatch_gateway.ingest.burst_analysis import examine_latest
from millwatch_gateway.model.machine import by_concern
from millwatch_gateway.model.sensor import SensorStatus
from millwatch_gateway.store import bursts

router = APIRouter(tags=["bursts"])

SPECTRUM_LINES = 2048


class BurstHead(BaseModel):
    time: Time
    board: str


class Finding(BaseModel):
    fault: Fault
    frequency_hz: float = Field(description="Of the line that gives it away, or 0 if none does.")
    size: float = Field(description="Times the least that would be named.")
    severity: Severity
    evidence: str
    summary: str
    advice: str


class Spectrum(BaseModel):
    step_hz: float = Field(description="Point i is at i times this.")
    acceleration_g: list[float]
    velocity_mm_s: list[float]


class Envelope(BaseModel):
    """The spectrum of the loudness of a band, in which a bearing's impacts show."""

    band_hz: tuple[int, int]
    step_hz: float
    depth: list[float]


class BurstOverview(BurstHead):
    velocity_rms_mm_s: float
    acceleration_rms_g: float
    peak_g: float
    crest_factor: float
    kurtosis: float
    sample_rate_hz: float
    rpm: float | None
    spectrum: Spectrum


class BurstReport(BurstOverview):
    start_s: float = Field(description="Where the steady part that was examined starts.")
    end_s: float
    rpm_source: str | None
    bpfo: float | None = Field(description="As set, or from the bearing that is set.")
    bpfi: float | None
    findings: list[Finding] = Field(description="The largest comes first.")
    reference: BurstOverview | None = Field(description="The burst kept from the baseline.")
    envelope: Envelope | None
    notes: list[str] = Field(description="What could not be judged, and why.")


@router.get("/machines/{id}/bursts")
def list_bursts(
    gateway: GatewayDep, id: MachinePath, sensor: SensorQuery = None
) -> Page[BurstHead]:
    """Those that are kept, latest first. By default, those of the board of most concern."""
    source = _source(gateway, id, sensor)
    with gateway.store.read() as connection:
        found = bursts.kept(connection, source.number) if source else []
    return Page(items=[BurstHead(time=time, board=board) for time, board in found], next=None)


@router.post("/machines/{id}/bursts", status_code=202)
def request_burst(gateway: GatewayDep, id: MachinePath, sensor: SensorQuery = None) -> Page[Board]:
    """Ask the machine's boards for the raw samples of their next reading."""
    chosen_sensors(gateway, id, sensor)
    if boards := gateway.board_commands.request_burst(id, sensor):
        return Page(items=describe_boards(gateway, boards), next=None)
    raise HTTPException(409, f'"{sensor or id}" has no board, and only a board can take a burst.')


@router.get("/machines/{id}/bursts/latest")
def get_latest_burst(
    gateway: GatewayDep, id: MachinePath, sensor: SensorQuery = None
) -> BurstReport:
    """Its `time` and `board`, with the features, spectra and findings of `millwatch waveform`."""
    source = _source(gateway, id, sensor)
    found = examine_latest(gateway.store, source) if source else None
    if found is None:
        raise _no_burst(sensor or id)
    burst, analysis, reference = found
    document = analysis.document(lines=SPECTRUM_LINES)
    if reference:
        document["reference"] |= {"time": reference.time, "board": reference.board}
    return BurstReport(time=burst.time, board=burst.board, **document)


@router.get("/machines/{id}/bursts/latest.csv", **returns(CSV))
def download_latest_burst(
    gateway: GatewayDep, id: MachinePath, sensor: SensorQuery = None
) -> StreamingResponse:
    """Its samples, gravity included."""
    source = _source(gateway, id, sensor)
    with gateway.store.read() as connection:
        burst = bursts.latest(connection, source.number) if source else None
    if burst is None:
        raise _no_burst(sensor or id)
    samples_g = burst.samples_g
    rows = np.column_stack([np.arange(len(samples_g)) / burst.rate_hz, samples_g]).round(7)
    return csv_response(f"{id} burst.csv", ("time_s", "x_g", "y_g", "z_g"), [rows.tolist()])


def _source(gateway: Gateway, machine: str, sensor: str | None) -> SensorStatus | None:
    """The sensor named, or else the one of most concern among those that boards measure."""
    ranked = by_concern(chosen_sensors(gateway, machine, sensor))
    return min(ranked, key=lambda each: each.board is None, default=None)


def _no_burst(name: str) -> HTTPException:
    return HTTPException(404, f'"{name}" has no burst yet. POST to its /bursts to ask for one.')
