"""Deletes the oldest rows of tables that are bounded by a count, and of what is removed."""

from sqlalchemy import ColumnElement, Connection, Table, delete, select

from millwatch_gateway.store import past_orders, schema
from millwatch_gateway.store.schema import alerts, downtime, outbox, stoppages

KEPT = {
    alerts: 100_000,
    downtime: 100_000,
    schema.forecasts: 100_000,
    schema.past_orders: past_orders.MOST_CASES,
}
"""The newest rows that stay. A count is a bound that no clock can upset."""

_HISTORY = (schema.readings.c.time_ms, schema.hours.c.hour, schema.folded.c.hour)


def surplus(connection: Connection, table: Table, now: float, most: int) -> list[int]:
    """The ids of up to `most` rows that are beyond the table's bound, and of no more use."""
    edge = select(table.c.id).order_by(table.c.id.desc()).offset(KEPT[table]).limit(1)
    if (last := connection.scalar(edge)) is None:
        return []
    spent: list[ColumnElement[bool]] = [table.c.id <= last]
    if table is alerts:
        spent += [
            alerts.c.cleared_at.is_not(None),
            alerts.c.id.not_in(select(outbox.c.alert).where(outbox.c.alert.is_not(None))),
            alerts.c.id.not_in(select(stoppages.c.alert).filter_by(ended_at=None)),
        ]
    elif table is downtime:
        spent.append(downtime.c.end < now)
    return list(connection.scalars(select(table.c.id).where(*spent).limit(most)))


def remove_surplus(connection: Connection, table: Table, now: float, most: int) -> int:
    ids = surplus(connection, table, now, most)
    if table is alerts:
        connection.execute(delete(stoppages).where(stoppages.c.alert.in_(ids)))
    return connection.execute(delete(table).where(table.c.id.in_(ids))).rowcount


def remove_some_history(connection: Connection, sensor: int, most: int) -> int:
    """Delete about `most` of a sensor's oldest readings, or else hours. Gives how many."""
    for time in _HISTORY:
        own = time.table.c.sensor == sensor
        last = connection.scalar(select(time).where(own).order_by(time).offset(most).limit(1))
        if last is not None:
            return connection.execute(delete(time.table).where(own, time <= last)).rowcount
    return 0


def remove_sensor(connection: Connection, number: int) -> None:
    """The sensor with its history. Its alerts stay, as the machine's."""
    _remove_row(connection, schema.sensors, number=number)


def remove_machine(connection: Connection, number: int, machine_id: str) -> None:
    """The machine, and every row that refers to it or to its sensors."""
    for sensor in connection.scalars(
        select(schema.sensors.c.number).filter_by(machine=number)
    ).all():
        remove_sensor(connection, sensor)
    connection.execute(delete(outbox).filter_by(machine=machine_id))
    _remove_row(connection, schema.machines, number=number, id=machine_id)


def _remove_row(connection: Connection, parent: Table, **keys: object) -> None:
    """`keys` has its value in each column by which other tables refer to it."""
    for table in reversed(schema.metadata.sorted_tables):
        for key in table.foreign_keys:
            if key.column.table is parent:
                connection.execute(delete(table).where(key.parent == keys[key.column.name]))
    connection.execute(delete(parent).filter_by(**keys))
