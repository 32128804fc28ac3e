"""A logger's file, uploaded as a sensor's history."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Depends, Query, Request
from pydantic import BaseModel, Field

from millwatch_gateway.api.common import Body, GatewayDep, Time
from millwatch_gateway.api.downloads import CSV, WORKBOOK
from millwatch_gateway.api.paths import MachinePath, SensorPath
from millwatch_gateway.api.uploads import read_body, unpack
from millwatch_gateway.common import limits
from millwatch_gateway.inputs.log_files.formats.opening import is_binary_format
from millwatch_gateway.inputs.log_files.history import as_history
from millwatch_gateway.inputs.log_files.log import Log
from millwatch_gateway.inputs.log_files.reader import read_log
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.archives import without_gzip

router = APIRouter(tags=["sensors"])

_FILE: dict[str, Any] = {"requestBody": {"required": True, "content": {CSV: {}, WORKBOOK: {}}}}
_NAME_CHARACTERS = 60  # at four bytes each, what any file system takes
_COLUMN = "The column's name or position from 1, if the header does not tell."
_CONTEXT = f"{_COLUMN} `none` leaves it out."

Word = Annotated[str, Field(min_length=1, max_length=255)]


class LogOptions(Body):
    filename: Word = "The upload"
    dry_run: bool = Field(False, description="Only say what would be read.")
    start: Time | None = Field(None, description="The first row's time, if the file has no dates.")
    time: Word | None = Field(None, description=_COLUMN)
    vibration: Word | None = Field(None, description=f"{_COLUMN} `x+y+z` combines axes.")
    acceleration: Word | None = Field(None, description=_COLUMN)
    temperature: Word | None = Field(None, description=_COLUMN)
    speed: Word | None = Field(None, description=_CONTEXT)
    current: Word | None = Field(None, description=_CONTEXT)
    power: Word | None = Field(None, description=_CONTEXT)
    load: Word | None = Field(None, description=_CONTEXT)
    ambient: Word | None = Field(None, description=_CONTEXT)
    pick: Word | None = Field(None, description="The file's sensor, if it holds several.")
    timezone: Word | None = Field(None, description="By default the file's, or else the plant's.")
    date_order: Word | None = Field(None, description="`dmy` or `mdy`, where dates do not tell.")
    time_unit: Word | None = None
    vibration_unit: Word | None = None
    acceleration_unit: Word | None = None
    temperature_unit: Word | None = None
    sheet: Word | None = None
    encoding: Word | None = None


class LogColumn(BaseModel):
    name: str
    position: int = Field(description="From 1.")
    unit: str = Field(description="As in the file. Of the time, how it was read.")


class LogSignal(BaseModel):
    column: LogColumn
    count: int
    lowest: float = Field(description="In the unit of the signal's name.")
    highest: float


class SkippedRows(BaseModel):
    reason: str
    count: int
    rows: list[int] = Field(description="The first few, where they are known.")


class LogReceipt(BaseModel):
    """What was read and what became of it. After a dry run, the outcome's counts are null."""

    readings: int
    first_at: Time
    last_at: Time
    time: LogColumn
    timezone: str
    signals: dict[str, LogSignal]
    skipped: list[SkippedRows]
    notes: list[str] = Field(description="What was assumed, left out or not judged, and why.")
    stored: int | None = None
    repeated: int | None = Field(default=None, description="Stored already, and left as they were.")
    judged: int | None = Field(default=None, description="Of those stored, by the health models.")


@router.post("/machines/{id}/sensors/{sensor}/history", openapi_extra=_FILE)
def upload_log(
    gateway: GatewayDep,
    request: Request,
    id: MachinePath,
    sensor: SensorPath,
    options: Annotated[LogOptions, Query()],
    body: Annotated[bytes, Depends(read_body)],
) -> LogReceipt:
    """Store a logger's file. The machine and the sensor are created if they are new.

    Sending it again changes nothing. Only a log that ends in the last hour can raise an alert.
    """
    files = unpack(body, options.filename, request.headers.get("content-type", "").lower())
    if len(files) > 1:
        raise InputError(f"The upload holds {len(files)} files. Send one log at a time.")
    [(name, data)] = files.items()
    log = _read(name, data, options, str(gateway.timezone))
    log = as_history(log, options.start, gateway.clock())
    receipt = _describe(log)
    if warning := gateway.retention.warn_of_age(log.times[0]):
        receipt.notes.append(warning)
    if not options.dry_run:
        imported = gateway.sensor_commands.import_history(id, sensor, log)
        receipt.stored, receipt.repeated = imported.stored, imported.repeated
        receipt.judged = imported.stored - imported.unjudged
        receipt.notes += imported.notes
    return receipt


def _read(name: str, data: bytes, options: LogOptions, plant_zone: str) -> Log:
    choices = options.model_dump(exclude={"filename", "dry_run", "start", "pick"})
    name, data = without_gzip(name, data, limits.UPLOAD_BYTES)
    with TemporaryDirectory() as folder:
        safe = re.sub(r"[^\w .()-]", "_", name)[-_NAME_CHARACTERS:].strip(". ")
        path = Path(folder, safe or "The upload")
        if is_binary_format(path.name, data):  # a damaged one could crash the library's process
            raise InputError(f"{name} is an instrument's own file. Export it as CSV to store it.")
        path.write_bytes(data)
        try:
            return read_log(path, sensor=options.pick, default_timezone=plant_zone, **choices)
        except InputError as error:
            raise InputError(_without_flags(str(error))) from None


def _without_flags(message: str) -> str:
    """The reader names the flags of `millwatch analyze`, which are parameters here."""
    for name in LogOptions.model_fields:
        message = re.sub(rf"--{name.replace('_', '-')}(?![\w-])", f'"{name}"', message)
    return message.replace("--sensor", '"pick"')


def _describe(log: Log) -> LogReceipt:
    columns = {name: LogColumn(**source._asdict()) for name, source in log.columns.items()}
    return LogReceipt(
        readings=len(log),
        first_at=float(log.times[0]),
        last_at=float(log.times[-1]),
        time=columns["time"],
        timezone=str(log.zone),
        signals={
            name: LogSignal(
                column=columns[name],
                count=int(np.isfinite(values).sum()),
                lowest=float(np.nanmin(values)),
                highest=float(np.nanmax(values)),
            )
            for name, values in (log.signals | log.details).items()
            if name in columns and np.isfinite(values).any()
        },
        skipped=[SkippedRows.model_validate(each, from_attributes=True) for each in log.skipped],
        notes=list(map(_without_flags, log.notes)),
    )
