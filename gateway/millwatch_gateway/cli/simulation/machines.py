"""The sources that simulated boards measure: a machine that may wear, a log, or a recording."""

from pathlib import Path
from typing import TYPE_CHECKING

from millwatch_gateway.cli.output import messages
from millwatch_planner.errors import InputError

if TYPE_CHECKING:
    from millwatch_simulator.machine import Machine

_RPMS = (1480, 2950, 980)


def wearing_model(index: int, seed: int, wear_hours: float | None) -> "Machine":
    from millwatch_simulator.machine import MachineModel

    rpm = _RPMS[index % len(_RPMS)]
    return MachineModel(rpm=rpm, wear_starts_hours=wear_hours, seed=seed + index)


def replay_recording(path: Path, rate_hz: float) -> "Machine":
    import numpy as np

    from millwatch_gateway.inputs.log_files.recording import read_recording
    from millwatch_simulator.replay import RecordingReplay

    recording = read_recording(path)
    for note in recording.notes:
        messages.print(note)
    missing_axes = 3 - recording.samples_g.shape[1]
    try:
        return RecordingReplay(np.pad(recording.samples_g, ((0, 0), (0, missing_axes))), rate_hz, 1)
    except ValueError as error:
        raise InputError(f"{path.name}: {error}") from error


def replay_log(
    path: Path,
    time: str | None,
    vibration: str | None,
    temperature: str | None,
    date_order: str | None,
) -> "Machine":
    from millwatch_gateway.inputs.log_files.reader import read_log
    from millwatch_simulator.replay import ROOM_C, LogReplay

    hint = "If this is a raw recording, give its --rate."
    try:
        log = read_log(
            path, time=time, vibration=vibration, temperature=temperature, date_order=date_order
        )
    except InputError as error:
        if not path.is_file():
            raise
        raise InputError(f"{error} {hint}") from error
    velocity, celsius = log.signals.get("velocity_mm_s"), log.signals.get("temperature_c")
    if velocity is None and celsius is None:
        raise InputError(f"{path.name} has no velocity and no temperature to replay. {hint}")
    for note in log.notes:
        messages.print(note)
    if velocity is None:
        messages.print(f"{path.name} has no vibration velocity, so the machine stands still.")
    if celsius is None:
        messages.print(f"{path.name} has no temperature, so the machine stays at {ROOM_C:g} C.")
    return LogReplay(log.times, velocity, celsius)
