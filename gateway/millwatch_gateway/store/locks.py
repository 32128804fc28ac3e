"""PostgreSQL's advisory locks, by which gateways take turns and show that they run."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, Engine

# A lock is a pair of numbers. The first is "mill" in ASCII.
LOCKS = 0x6D696C6C
WRITING, PLANNING = 1, 2
RUNNING_LOCKS = LOCKS + 1  # with a gateway's number


@contextmanager
def holding(engine: Engine, lock: int) -> Iterator[Connection]:
    """A transaction that waits for the lock, and holds it to its end."""
    with engine.begin() as connection:
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({LOCKS}, {lock})")
        yield connection


def running_gateways(connection: Connection) -> set[int]:
    """The numbers of those whose sessions hold their locks. On SQLite there are none."""
    if connection.dialect.name != "postgresql":
        return set()
    held = connection.exec_driver_sql(
        f"SELECT objid FROM pg_locks WHERE locktype = 'advisory' AND classid = {RUNNING_LOCKS} "
        "AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
    )
    return set(held.scalars())
