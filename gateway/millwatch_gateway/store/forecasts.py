"""The record of forecasts, open and settled."""

from collections.abc import Collection
from typing import Any

from sqlalchemy import Connection, bindparam, func, insert, select, update

from millwatch_gateway.model.forecast_record import ForecastRecord, Result
from millwatch_gateway.store.schema import forecasts

_OPEN = select(forecasts).filter_by(sensor=bindparam("sensor"), result=None).order_by("id")


def add(connection: Connection, **fields: Any) -> ForecastRecord:
    row = connection.execute(insert(forecasts).values(fields).returning(forecasts)).one()
    return ForecastRecord(**row._asdict())


def settle(connection: Connection, forecast_id: int, result: Result, time: float) -> None:
    settled = update(forecasts).filter_by(id=forecast_id).values(result=result, settled_at=time)
    connection.execute(settled)


def open_of(connection: Connection, sensor: int) -> list[ForecastRecord]:
    """Oldest first."""
    rows = connection.execute(_OPEN, {"sensor": sensor})
    return [ForecastRecord(**row._asdict()) for row in rows]


def newest(
    connection: Connection, sensors: Collection[int], limit: int, before: int | None = None
) -> list[ForecastRecord]:
    """The latest of these sensors with an id below `before`."""
    query = select(forecasts).where(forecasts.c.sensor.in_(sensors))
    if before is not None:
        query = query.where(forecasts.c.id < before)
    rows = connection.execute(query.order_by(forecasts.c.id.desc()).limit(limit))
    return [ForecastRecord(**row._asdict()) for row in rows]


def count_results(connection: Connection) -> dict[str, int]:
    """By result, for those that there are. One without a result counts as "open"."""
    query = select(forecasts.c.result, func.count()).group_by(forecasts.c.result)
    return {result or "open": count for result, count in connection.execute(query)}
