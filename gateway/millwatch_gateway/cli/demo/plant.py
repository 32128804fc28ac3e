"""The demo's bag plant: a real gateway, and simulated boards on both links, on one fast clock."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

from millwatch_gateway.common.clock import moment
from millwatch_gateway.common.errors import OperationError
from millwatch_gateway.common.network import is_listening
from millwatch_gateway.config.data_folder import locked
from millwatch_gateway.config.settings import Settings
from millwatch_gateway.inputs.boards.serial_link import SerialLink
from millwatch_gateway.runtime.service import Service
from millwatch_gateway.store import sqlite_url
from millwatch_planner.plant import example_plant
from millwatch_simulator.board import SimulatedBoard
from millwatch_simulator.clock import SimulatedClock
from millwatch_simulator.errors import SimulationError
from millwatch_simulator.machine import Floats, MachineModel
from millwatch_simulator.sensors import Accelerometer

STORY_SPEED = 600
LATER_SPEED = 60
INTERVAL_SECONDS = 300
WEAR_DOUBLING_HOURS = 6.0
BEARING_CHANGE_HOURS = 8.0
LIMITS = {"velocity_limit_mm_s": 4.5, "temperature_limit_c": 80.0}
BEARING = {"bearing": "6205"}
DATABASE_FILE = "demo.db"


class Fitting(NamedTuple):
    link: str
    model: MachineModel


WEARING = "Extruder 1"
FITTINGS = {
    WEARING: Fitting("serial", MachineModel(velocity_mm_s=1.2, running_c=51, seed=1)),
    "Extruder 2": Fitting("mqtt", MachineModel(rpm=1465, velocity_mm_s=1.4, running_c=54, seed=2)),
    "Cutter 1": Fitting("mqtt", MachineModel(rpm=2920, velocity_mm_s=0.9, running_c=38, seed=3)),
    "Sealer 1": Fitting("serial", MachineModel(rpm=960, velocity_mm_s=0.7, running_c=62, seed=4)),
}


class _Machine:
    """A simulated machine whose model can be swapped, and which outlasts a change of clock."""

    def __init__(self, model: MachineModel) -> None:
        self.model = model
        self.earlier_seconds = 0.0

    def acceleration_g(self, start: float, rate_hz: float, count: int) -> Floats:
        return self.model.acceleration_g(self.earlier_seconds + start, rate_hz, count)

    def temperature_c(self, seconds: float) -> float:
        return self.model.temperature_c(self.earlier_seconds + seconds)


class DemoPlant:
    """A real gateway with simulated machines, boards and time, inside a `with` block."""

    def __init__(self, data: Path, port: int | None) -> None:
        usual = Settings()
        if port is None:
            port = 0 if is_listening(usual.host, usual.port) else usual.port
        settings = Settings(
            port=port,
            mqtt_port=0,
            database=sqlite_url(data / DATABASE_FILE).render_as_string(),
            plan_seconds=2,
            offline_after_s=6 * INTERVAL_SECONDS,
        )
        self._data = data
        self._clock = SimulatedClock(speed=1)
        self._began = self._clock.start
        self._service = Service(data, settings, self.now)
        self._machines = {name: _Machine(fitting.model) for name, fitting in FITTINGS.items()}
        self._boards: list[SimulatedBoard] = []
        self._powered = ExitStack()

    def __enter__(self) -> Self:
        _remove_last_demo(self._data)
        with ExitStack() as stack:
            self.gateway = stack.enter_context(self._service).gateway
            self.url = self._service.url
            self.gateway.planning.tables.set_plant(example_plant(moment(self.now())))
            for name, fitting in FITTINGS.items():
                hours = BEARING_CHANGE_HOURS if name == WEARING else None
                own = {"rpm": fitting.model.rpm, "maintenance_hours": hours}
                self.gateway.machine_commands.configure(name, LIMITS | BEARING | own)
            stack.enter_context(self._powered)
            self.run_at(STORY_SPEED)
            self._running = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()

    def now(self) -> float:
        return self._clock()

    def run_at(self, speed: float) -> None:
        """A board keeps the pace that it was started with, so all are started anew."""
        self._powered.close()
        self._clock = SimulatedClock(start=self.now(), speed=speed)
        self._boards = []
        for name, machine in self._machines.items():
            machine.earlier_seconds = self._clock.start - self._began
            broker = str(self._service.mqtt.address) if FITTINGS[name].link == "mqtt" else None
            board = SimulatedBoard(
                name, machine, broker, INTERVAL_SECONDS, self._clock, accelerometer=Accelerometer()
            )
            if board.key:
                self.gateway.keyring.enrol(board.board_id, name, board.key)
            self._boards.append(self._powered.enter_context(board))
            if broker is None:
                self._powered.enter_context(SerialLink(board.port, self.gateway.receiver.receive))

    def check_boards(self) -> None:
        try:
            for board in self._boards:
                board.check()
        except SimulationError as error:
            raise OperationError(str(error)) from error

    def start_wear(self) -> None:
        self._machines[WEARING].model = replace(
            FITTINGS[WEARING].model,
            wear_starts_hours=(self.now() - self._began) / 3600,
            wear_doubling_hours=WEAR_DOUBLING_HOURS,
        )

    def stop_for_maintenance(self) -> None:
        self._machines[WEARING].model = replace(FITTINGS[WEARING].model, velocity_mm_s=0)

    def finish_maintenance(self) -> None:
        self._machines[WEARING].model = FITTINGS[WEARING].model
        self.gateway.machine_commands.record_maintenance(WEARING)


def _remove_last_demo(data: Path) -> None:
    """Each demo starts afresh, in a database of its own name, so a real gateway's is safe."""
    try:
        with locked(data, Settings()):  # another demo may be running on it
            for file in (DATABASE_FILE, f"{DATABASE_FILE}-wal", f"{DATABASE_FILE}-shm"):
                (data / file).unlink(missing_ok=True)
    except OSError as error:
        raise OperationError(f"Cannot write to {data}: {error.strerror}.") from error
