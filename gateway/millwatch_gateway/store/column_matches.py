"""The columns that people have matched to ours, remembered for later files."""

from collections.abc import Iterable

from sqlalchemy import Connection, delete, insert, select

from millwatch_gateway.store.schema import column_matches
from millwatch_planner.plant.tables.account import ColumnMatch


def every(connection: Connection) -> list[ColumnMatch]:
    return sorted(ColumnMatch(*row) for row in connection.execute(select(column_matches)))


def replace_all(connection: Connection, matches: Iterable[ColumnMatch]) -> None:
    connection.execute(delete(column_matches))
    if rows := [each._asdict() for each in matches]:
        connection.execute(insert(column_matches), rows)
