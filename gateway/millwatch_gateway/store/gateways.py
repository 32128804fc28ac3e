"""The gateways that share a PostgreSQL database, and which of them owns each machine.

A gateway runs as long as its session holds its lock. No clock is compared, and the server frees
the lock however the gateway ends.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from sqlalchemy import Connection, delete, func, insert, select, update

from millwatch_gateway.store.locks import RUNNING_LOCKS, running_gateways
from millwatch_gateway.store.schema import gateways, owners


@dataclass(frozen=True, slots=True)
class Peer:
    number: int
    name: str
    host: str
    started_at: float
    leads: bool  # until another takes over, even if it has died
    is_running: bool


def every(connection: Connection) -> list[Peer]:
    """By name. There are none in an SQLite database, unless it is the copy of a shared one."""
    rows = connection.execute(select(gateways)).all()
    held = running_gateways(connection)
    found = (Peer(**row._asdict(), is_running=row.number in held) for row in rows)
    return sorted(found, key=lambda peer: peer.name)


def get(connection: Connection, name: str) -> Peer | None:
    return next((peer for peer in every(connection) if peer.name == name), None)


def get_or_add(connection: Connection, name: str, host: str, now: float) -> Peer:
    if peer := get(connection, name):
        return peer
    new = insert(gateways).values(name=name, host=host, started_at=now, leads=False)
    return Peer(**connection.execute(new.returning(gateways)).one()._asdict(), is_running=False)


def hold(session: Connection, peer: Peer, lapse_s: float) -> bool:
    """Mark it as running until the session ends or is idle for `lapse_s`. False if it runs."""
    session.exec_driver_sql(f"SET idle_session_timeout = {lapse_s * 1000:.0f}")
    return bool(session.scalar(select(func.pg_try_advisory_lock(RUNNING_LOCKS, peer.number))))


def note_start(connection: Connection, name: str, host: str, time: float) -> None:
    connection.execute(update(gateways).filter_by(name=name).values(host=host, started_at=time))


def remove(connection: Connection, name: str) -> None:
    connection.execute(delete(gateways).filter_by(name=name))


def leader(connection: Connection) -> str | None:
    name: str | None = connection.scalar(select(gateways.c.name).filter_by(leads=True))
    return name


def set_leader(connection: Connection, name: str | None) -> None:
    connection.execute(update(gateways).values(leads=gateways.c.name.is_not_distinct_from(name)))


def all_owners(connection: Connection) -> dict[str, str]:
    """By machine, for those that have one."""
    return {row.machine: row.gateway for row in connection.execute(select(owners))}


def set_owners(connection: Connection, changes: Mapping[str, str | None]) -> None:
    if changes:
        connection.execute(delete(owners).where(owners.c.machine.in_(list(changes))))
    if rows := [{"machine": machine, "gateway": to} for machine, to in changes.items() if to]:
        connection.execute(insert(owners), rows)
