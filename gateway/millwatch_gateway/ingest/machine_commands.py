"""What users, and inputs other than boards, do to machines."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future
from functools import partial
from typing import Any

from millwatch_gateway.common.current_user import current_user
from millwatch_gateway.common.errors import ConflictError
from millwatch_gateway.ingest.batch import Batch
from millwatch_gateway.ingest.outcomes import confirm_by_repair
from millwatch_gateway.ingest.posting import Posted, add_chunk, in_chunks
from millwatch_gateway.ingest.registry import Registry
from millwatch_gateway.ingest.writer import Writer
from millwatch_gateway.model.board import Board
from millwatch_gateway.model.machine import MachineSettings, MachineStatus, machine_id
from millwatch_gateway.model.sensor import Link
from millwatch_gateway.store import bursts, machines, pruning
from millwatch_gateway.store.retention import STEP_ROWS, Retention


class MachineCommands:
    """Configures, maintains and removes machines, and stores the readings posted for them."""

    def __init__(
        self,
        writer: Writer,
        registry: Registry,
        retention: Retention,
        on_needs_changed: Callable[[], None],
        on_maintained: Callable[[str], object],
    ) -> None:
        self._writer, self._registry, self._retention = writer, registry, retention
        self._on_needs_changed, self._on_maintained = on_needs_changed, on_maintained

    def add_readings(
        self, readings: Iterable[Posted], link: Link = "http", interval_s: float | None = None
    ) -> int:
        """Store readings that come from no board, and wait. Returns how many were new.

        `interval_s` is how often their sensors report. Without it, their rhythm is learned.
        """
        return sum(
            self._writer.call(partial(add_chunk, part, link=link, interval_s=interval_s))
            for part in in_chunks(readings, self._registry.statuses)
        )

    def submit_readings(
        self, readings: Iterable[Posted], link: Link = "http", interval_s: float | None = None
    ) -> Future[int]:
        """Like `add_readings`, but it never blocks. All of them go into one transaction."""
        posted = list(readings)

        def apply(batch: Batch) -> int:
            chunks = in_chunks(posted, self._registry.statuses)
            return sum(add_chunk(part, batch, link, interval_s) for part in chunks)

        return self._writer.submit(apply)

    def configure(self, machine: str, settings: Mapping[str, Any]) -> bool:
        """Replace all of a machine's `MachineSettings`. True if that created the machine."""
        name, checked = machine_id(machine), MachineSettings(**settings)

        def apply(batch: Batch) -> bool:
            is_new = batch.settled_machine(name) is None
            monitored = batch.machine(name)
            monitored.row.settings = checked
            machines.save_settings(batch.connection, monitored.row)
            for sensor in monitored.sensors:
                batch.follow_settings(sensor)
            batch.to_analyse.add(name)
            return is_new

        created = self._writer.call(apply)
        self._on_needs_changed()  # maintenance may now take more or less time
        return created

    def record_maintenance(self, machine: str) -> bool:
        """Clear a machine's wear, learn its normals anew and give it work. False if unknown.

        That confirms the alerts that led to it.
        """
        by = current_user.get()

        def apply(batch: Batch) -> bool:
            monitored = batch.settled_machine(machine)
            confirm_by_repair(batch, machine, by)
            for sensor in monitored.sensors if monitored else ():
                sensor.forecasts.note_repair(batch.connection, batch.now)
                sensor.health.monitor.record_maintenance(batch.now)
                bursts.forget_reference(batch.connection, sensor.row.number)
                batch.save_health(sensor)
            return monitored is not None

        if exists := self._writer.call(apply):
            self._on_maintained(machine)
        return exists

    def remove(self, machine: MachineStatus) -> None:
        """Delete it with its history and its alerts. Raises ConflictError while it has a board."""

        def require_no_board(boards: Iterable[Board]) -> None:
            if fitted := sorted(board.id for board in boards if board.machine == machine.id):
                raise ConflictError(
                    f'Board {fitted[0]} reports as "{machine.id}", and would bring it back. '
                    "Flash the board with the right name, or remove the board first."
                )

        def apply(batch: Batch) -> list[Board]:
            fitted = batch.boards_of(machine.id)
            if not fitted and (monitored := batch.settled_machine(machine.id)):
                batch.remove_machine(monitored)
            return fitted

        require_no_board(self._registry.boards.values())
        for sensor in machine.sensors:
            self._retention.in_steps(
                partial(pruning.remove_some_history, sensor=sensor.number, most=STEP_ROWS)
            )
        require_no_board(self._writer.call(apply))
        self._on_needs_changed()
