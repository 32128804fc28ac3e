"""Boards, and which readings of each of their boots have arrived."""

from collections.abc import Collection
from dataclasses import asdict, dataclass

from sqlalchemy import Connection, delete, insert, select

from millwatch_gateway.board import Board
from millwatch_gateway.store import bulk
from millwatch_gateway.store.schema import boards, boots


@dataclass(slots=True)
class Boot:
    """One run of a board, from power-on to power-off."""

    number: int
    board: str
    boot: int
    started_at: float | None
    received: list[list[int]]


def every(connection: Connection) -> list[Board]:
    return [Board(**details) for details in connection.scalars(select(boards.c.details))]


def save(connection: Connection, changed: Collection[Board]) -> None:
    if changed:
        rows = [{"id": board.id, "details": asdict(board)} for board in changed]
        connection.execute(delete(boards).where(boards.c.id.in_([row["id"] for row in rows])))
        connection.execute(insert(boards), rows)


def remove(connection: Connection, board: str) -> None:
    """Its boots stay, since they number its readings and tell a repeat."""
    connection.execute(delete(boards).where(boards.c.id == board))


def get_or_add_boot(connection: Connection, board: str, boot: int) -> Boot:
    query = select(boots).where(boots.c.board == board, boots.c.boot == boot)
    row = connection.execute(query).first()
    if row is None:
        new = insert(boots).values(board=board, boot=boot, received=[])
        row = connection.execute(new.returning(boots)).one()
    return Boot(**row._asdict())


def save_boots(connection: Connection, changed: Collection[Boot]) -> None:
    # Lists of whole numbers print as JSON.
    rows = [(boot.number, boot.started_at, str(boot.received)) for boot in changed]
    bulk.update(connection, boots.c.number, ("started_at", "received"), rows)
