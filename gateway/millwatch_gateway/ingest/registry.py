"""The machines and boards as the writer keeps them in memory, read from the database."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from sqlalchemy import Connection

from millwatch_gateway.alerts.offline_detector import OfflineDetector
from millwatch_gateway.ingest.monitored import MonitoredMachine
from millwatch_gateway.model.board import Board
from millwatch_gateway.model.machine import MachineStatus
from millwatch_gateway.model.product_timeline import ProductTimeline
from millwatch_gateway.store import boards, gateways, journal, machines

Value = TypeVar("Value")


class Registry:
    """Every machine and board, and when each sensor was last heard. Only the writer changes it.

    Other threads read `statuses` and `boards` without waiting. Each commit replaces those two
    whole, so they hold only what is stored.
    """

    def __init__(
        self,
        connection: Connection,
        offline: OfflineDetector,
        other_gateways: Callable[[], Mapping[str, bool]],  # by name, whether each runs
        products: Callable[[Connection], Mapping[str, ProductTimeline]],  # by canonical name
    ) -> None:
        self.products = products
        self.offline, self.other_gateways = offline, other_gateways
        self.load(connection)

    def load(self, connection: Connection) -> None:
        seen = journal.last(connection)  # first, so that no later change is missed
        self.owners: Mapping[str, str] = gateways.all_owners(connection)
        self.machines = {
            each.id: MonitoredMachine(connection, each) for each in machines.every(connection)
        }
        self.latest_boots: dict[str, boards.Boot] = {}  # by board
        self.boards: Mapping[str, Board] = {each.id: each for each in boards.every(connection)}
        self.statuses: Mapping[str, MachineStatus] = {
            name: each.status() for name, each in self.machines.items()
        }
        self.seen = seen  # the journal's last entry that all this reflects
        for machine in self.machines.values():
            for sensor in machine.sensors:
                if sensor.row.link:
                    self.offline.hear(sensor.key)

    def advance(self, entry: int) -> None:
        """Note that the journal has been followed up to this entry."""
        self.seen = entry

    def transfer(self, owners: Mapping[str, str | None]) -> None:
        """Give machines to other gateways, or with None to no gateway."""
        self.owners = _updated(self.owners, owners)

    def find(self, connection: Connection, machine_id: str) -> MonitoredMachine | None:
        if machine_id not in self.machines and (machine := machines.get(connection, machine_id)):
            self.machines[machine_id] = MonitoredMachine(connection, machine)
        return self.machines.get(machine_id)

    def board_of(self, machine_id: str, sensor_id: str | None) -> str | None:
        """The board that measures as a sensor, or with no id as the machine's first. Any thread."""
        status = self.statuses.get(machine_id)
        sensors = status.sensors if status else ()
        sensor = next((each for each in sensors if sensor_id in (None, each.id)), None)
        board = self.boards.get(sensor.board or "") if sensor else None
        return board.id if board and board.machine == machine_id else None

    def publish(
        self, statuses: Mapping[str, MachineStatus | None], changed: Mapping[str, Board | None]
    ) -> None:
        """Show machines and boards as they now are, by id. None stands for one that is deleted."""
        deleted = [name for name, status in statuses.items() if status is None]
        self.boards = _updated(self.boards, changed)
        self.statuses = _updated(self.statuses, statuses)
        self.transfer(dict.fromkeys(deleted))


def _updated(old: Mapping[str, Value], changes: Mapping[str, Value | None]) -> Mapping[str, Value]:
    """A copy with the changes, where None deletes. Whoever is reading `old` is not disturbed."""
    return {key: new for key, new in {**old, **changes}.items() if new} if changes else old
