"""The plant's track record: how its alerts ended, and what became of its forecasts."""

from dataclasses import asdict
from typing import get_args

from fastapi import APIRouter
from pydantic import BaseModel, Field

from millwatch_gateway.api.common import Cursor, GatewayDep, Limit, Page, Time, decode_cursor, page
from millwatch_gateway.api.monitoring.machines import chosen_sensors, find_machine
from millwatch_gateway.api.paths import MachineId, MachinePath, SensorId
from millwatch_gateway.model.alert import Outcome
from millwatch_gateway.model.forecast_record import Result
from millwatch_gateway.store import alerts, forecasts

router = APIRouter(tags=["alerts"])


class AlertOutcomes(BaseModel):
    """Of alerts about machines that have cleared or have an outcome. A replaced one counts once."""

    confirmed: int
    normal: int
    unknown: int
    precision: float | None = Field(description="The confirmed share of confirmed and normal.")


class ForecastResults(BaseModel):
    """How many recorded forecasts have each result. One failure has several forecasts."""

    before: int
    inside: int
    after: int
    not_crossed: int
    repaired: int
    withdrawn: int
    open: int


class PastForecast(BaseModel):
    id: int
    sensor: str
    signal: str
    limit: float
    made_at: Time
    earliest_at: Time
    expected_at: Time
    latest_at: Time
    result: Result | None = Field(
        description="The limit was crossed `before`, `inside` or `after` the range. `not_crossed`: "
        "the range passed, and no crossing was seen. `repaired`: maintenance came first. "
        "`withdrawn`: the limit, the baseline or the clock was changed first. Null while open."
    )
    settled_at: Time | None = Field(description="When that happened.")


@router.get("/alert-outcomes")
def count_alert_outcomes(gateway: GatewayDep, machine: MachineId | None = None) -> AlertOutcomes:
    """How many alerts were right, of the plant or of one machine."""
    name = machine and find_machine(gateway, machine).id
    with gateway.store.read() as connection:
        counts = dict.fromkeys(get_args(Outcome), 0) | alerts.count_outcomes(connection, name)
    checked = counts["confirmed"] + counts["normal"]
    return AlertOutcomes(**counts, precision=counts["confirmed"] / checked if checked else None)


@router.get("/forecast-results")
def count_forecast_results(gateway: GatewayDep) -> ForecastResults:
    """How many of the plant's forecasts came true."""
    with gateway.store.read() as connection:
        counts = forecasts.count_results(connection)
    return ForecastResults(**dict.fromkeys(ForecastResults.model_fields, 0) | counts)


@router.get("/machines/{id}/forecasts")
def list_forecasts(
    gateway: GatewayDep,
    id: MachinePath,
    sensor: SensorId | None = None,
    limit: Limit = 1000,
    cursor: Cursor = None,
) -> Page[PastForecast]:
    """The recorded forecasts, newest first, each with what then happened."""
    names = {each.number: each.id for each in chosen_sensors(gateway, id, sensor)}
    with gateway.store.read() as connection:
        found = forecasts.newest(connection, list(names), limit + 1, decode_cursor(cursor, int))
    items = [PastForecast(**asdict(each) | {"sensor": names[each.sensor]}) for each in found]
    return page(items, limit, lambda each: each.id)
