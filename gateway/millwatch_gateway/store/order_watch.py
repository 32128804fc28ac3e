"""The state of the watched folder of orders, which a restart or another leader goes on from."""

from typing import NamedTuple

from sqlalchemy import Connection, delete, insert, select

from millwatch_gateway.store.schema import order_watch


class WatchState(NamedTuple):
    """The last export that was read, and what keeps the newest from being read, if anything."""

    file: str | None = None
    digest: str | None = None
    ends_with_line_break: bool = False
    read_at: float | None = None
    notes: tuple[str, ...] = ()
    problem: str | None = None


def get(connection: Connection) -> WatchState:
    row = connection.execute(select(*(order_watch.c[name] for name in WatchState._fields))).first()
    return WatchState(*row)._replace(notes=tuple(row.notes)) if row else WatchState()


def put(connection: Connection, state: WatchState) -> None:
    connection.execute(delete(order_watch))
    connection.execute(insert(order_watch).values(id=1, **state._asdict()))
