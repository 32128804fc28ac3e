"""Raw bursts of acceleration: each sensor's latest few, and its healthy reference."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, delete, insert, select

from millwatch_gateway.store.schema import bursts, reference_bursts

KEPT_BURSTS = 48


class Burst(NamedTuple):
    time: float
    board: str
    rate_hz: float
    counts_per_g: float
    samples: bytes  # x, y, z counts as little-endian 16-bit integers

    @property
    def samples_g(self) -> NDArray[np.float64]:
        counts = np.frombuffer(self.samples, "<i2").reshape(-1, 3)
        return counts.astype(np.float64) / self.counts_per_g


def add(connection: Connection, sensor: int, burst: Burst) -> None:
    """A burst that is sent again replaces itself."""
    own = bursts.c.sensor == sensor
    same = (bursts.c.time == burst.time, bursts.c.board == burst.board)
    connection.execute(delete(bursts).where(own, *same))
    connection.execute(insert(bursts), {"sensor": sensor, **burst._asdict()})
    kept = select(bursts.c.id).where(own).order_by(bursts.c.id.desc()).limit(KEPT_BURSTS)
    connection.execute(delete(bursts).where(own, bursts.c.id.not_in(kept)))


def latest(connection: Connection, sensor: int) -> Burst | None:
    query = select(*(bursts.c[name] for name in Burst._fields)).where(bursts.c.sensor == sensor)
    row = connection.execute(query.order_by(bursts.c.id.desc()).limit(1)).first()
    return Burst(*row) if row else None


def kept(connection: Connection, sensor: int) -> list[tuple[float, str]]:
    """The time and board of each, latest first."""
    query = select(bursts.c.time, bursts.c.board).where(bursts.c.sensor == sensor)
    return [(row.time, row.board) for row in connection.execute(query.order_by(bursts.c.id.desc()))]


def reference(connection: Connection, sensor: int) -> Burst | None:
    columns = (reference_bursts.c[name] for name in Burst._fields)
    row = connection.execute(select(*columns).where(reference_bursts.c.sensor == sensor)).first()
    return Burst(*row) if row else None


def keep_reference(connection: Connection, sensor: int, burst: Burst) -> None:
    """The first stays until it is forgotten, so that slow wear cannot creep into it."""
    if reference(connection, sensor) is None:
        connection.execute(insert(reference_bursts), {"sensor": sensor, **burst._asdict()})


def forget_reference(connection: Connection, sensor: int) -> None:
    connection.execute(delete(reference_bursts).filter_by(sensor=sensor))
