"""`millwatch simulate`: simulated boards for a gateway of your own."""

import math
import os
import select
import signal
import socket
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from time import sleep
from typing import TYPE_CHECKING, Annotated

import typer

from millwatch_gateway.cli import enrolling
from millwatch_gateway.cli.data_option import DEFAULT_DATA
from millwatch_gateway.cli.enrolling import CertificateOption, FolderOption, GatewayOption
from millwatch_gateway.cli.output import JsonFlag, messages, print_json, results
from millwatch_gateway.errors import OperationError
from millwatch_planner.errors import InputError
from millwatch_simulator import faults
from millwatch_simulator.errors import SimulationError
from millwatch_simulator.interpreter import describe_interpreter

if TYPE_CHECKING:
    from millwatch_gateway.flash.registrars import Registrar
    from millwatch_simulator.board import SimulatedBoard
    from millwatch_simulator.machine import Machine

_RPMS = (1480, 2950, 980)
_CHECK_SECONDS = 0.2
_BASE = "base station"

_Column = Annotated[
    str | None, typer.Option(metavar="COLUMN", help="In a log: a name, or a position from 1.")
]


def run(
    boards: Annotated[int, typer.Option(min=1, max=100, help="How many boards to run.")] = 1,
    machine: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A machine's name. Repeat it for more boards."),
    ] = None,
    broker: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Report by MQTT to this broker, not on serial ports."),
    ] = None,
    espnow: Annotated[
        bool, typer.Option("--espnow", help="Report by ESP-NOW to a base station on a serial port.")
    ] = False,
    blank: Annotated[
        bool, typer.Option("--blank", help="MicroPython and no firmware, for `millwatch flash`.")
    ] = False,
    board: Annotated[
        str | None, typer.Option(metavar="KIND", help="rp2 (a Pico W, the default) or esp32.")
    ] = None,
    fit: Annotated[
        list[str] | None,
        typer.Option(metavar="CHIP", help="A chip to fit, such as max31855. Repeat it for more."),
    ] = None,
    interval: Annotated[
        int, typer.Option(min=1, max=86400, metavar="SECONDS", help="Time between readings.")
    ] = 5,
    speed: Annotated[
        float, typer.Option(help="Warm up, wear or replay this many times as fast as real time.")
    ] = 1.0,
    wear: Annotated[
        float | None,
        typer.Option(metavar="HOURS", help="The first machine starts to wear at this age."),
    ] = None,
    replay: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A log, or with --rate a raw recording, to play."),
    ] = None,
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="The sample rate of a raw recording.")
    ] = None,
    time: _Column = None,
    vibration: _Column = None,
    temperature: _Column = None,
    date_order: Annotated[
        str | None, typer.Option(help="dmy, mdy or ymd, if a log's dates leave it open.")
    ] = None,
    fault: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"Break the first board: {', '.join(faults.ALL)}."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the machines' noise.")] = 0,
    data: FolderOption = None,
    gateway: GatewayOption = None,
    gateway_certificate: CertificateOption = None,
    json: JsonFlag = False,
) -> None:
    """Run simulated boards, with the real firmware, for a gateway of your own."""
    from millwatch_simulator.air import Air
    from millwatch_simulator.board import SimulatedBoard

    _check_options(speed, wear, replay, rate)
    _check_links(blank=blank, espnow=espnow, broker=broker, machine=machine, kind=board)
    registrar = enrolling.named_registrar(data, gateway, gateway_certificate)
    names = _machine_names(machine or [], boards)
    settings = _settings(board or ("esp32" if espnow else "rp2"), fit or [], interval)
    if replay and rate:
        models = [_replay_recording(replay, rate)] * len(names)
        settings["counts_per_g"] = 256  # a recording's gravity cannot be trusted for a scale
    elif replay:
        models = [_replay_log(replay, time, vibration, temperature, date_order)] * len(names)
    else:
        models = [_model(index, seed, None if index else wear) for index in range(len(names))]
    air = Air()
    try:
        hosts = _broker_address(broker)
        fleet = [
            SimulatedBoard(
                name,
                model,
                broker,
                60 if blank else interval,
                settings={**settings, "link": "espnow"} if espnow else settings,
                faults=[] if index else fault or [],
                air=air,
                hosts=hosts,
                ageing=speed,  # a gateway keeps real time, so only the machines are sped up
                is_blank=blank,
            )
            for index, (name, model) in enumerate(zip(names, models, strict=True))
        ]
    except ValueError as error:
        raise InputError(str(error)) from error
    wireless = list(fleet) if broker or espnow else []
    if espnow:
        role = {"board": "esp32", "role": "base", "accelerometer": "none", "thermocouple": "none"}
        fleet.append(SimulatedBoard(_BASE, models[0], settings=role, air=air))

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt), ExitStack() as stack:
            if wireless:
                _enrol(wireless, broker, registrar, stack)
            for each in fleet:
                stack.enter_context(each)
            _announce(fleet, wireless, blank=blank, as_json=json)
            _watch(fleet, wireless)
    except SimulationError as error:
        raise OperationError(str(error)) from error
    taken = sum(board.readings_taken for board in fleet)
    waiting = sum(board.unacknowledged for board in fleet)
    messages.print(f"Stopped. Readings taken: {taken}; not acknowledged by a gateway: {waiting}.")


def _check_options(
    speed: float, wear: float | None, replay: Path | None, rate: float | None
) -> None:
    if not 0 < speed <= 1e6:
        raise InputError(f"--speed is {speed:g}. Give a number above 0, up to a million.")
    if rate is not None and not 100 <= rate <= 1e6:
        raise InputError(f"--rate is {rate:g}. Give the recording's samples a second, from 100.")
    if wear is not None and not 0 <= wear < math.inf:
        raise InputError(f"--wear is {wear:g}. Give the hours until wear starts: 0 or more.")
    if rate is not None and not replay:
        raise InputError("--rate belongs to a raw recording. Name one with --replay.")
    if wear is not None and replay:
        raise InputError("A replayed machine does what its file says. Leave out --wear.")


def _check_links(
    *, blank: bool, espnow: bool, broker: str | None, machine: list[str] | None, kind: str | None
) -> None:
    if blank and (espnow or broker or machine):
        raise InputError(
            "A blank board gets its machine and its link from `millwatch flash`. "
            "Leave out --machine, --broker and --espnow."
        )
    if espnow and broker:
        raise InputError("A board has one link. Give --espnow or --broker, not both.")
    if espnow and kind == "rp2":
        raise InputError("Only an ESP32 has ESP-NOW. Leave out --board rp2.")


def _settings(kind: str, chips: list[str], interval: int) -> dict[str, object]:
    from millwatch_simulator.firmware import fitting_settings

    try:
        settings = {"board": kind, **fitting_settings(chips)}
    except ValueError as error:
        raise InputError(f"--fit: {error}") from error
    return {**settings, "samples": 1024} if interval == 1 else settings  # 4096 take 1.3 s


def _broker_address(url: str | None) -> dict[str, str]:
    """The simulated Wi-Fi knows no names but those that it is given."""
    from millwatch_simulator.firmware import broker_settings

    if not url:
        return {}
    name = str(broker_settings(url)["broker_host"])
    try:
        return {name: socket.gethostbyname(name)}
    except (OSError, UnicodeError) as error:
        raise InputError(f'The broker\'s host "{name}" has no IPv4 address. Check it.') from error


def _enrol(
    boards: list["SimulatedBoard"], url: str | None, named: "Registrar | None", stack: ExitStack
) -> None:
    from millwatch_gateway.flash.registrars import Application, Folder
    from millwatch_gateway.links.broker_address import BrokerAddress

    applications = [Application(each.board_id, each.machine_name, each.key) for each in boards]
    broker = BrokerAddress.parse(url) if url else None
    if named is None and broker and enrolling.is_callable(broker):
        stack.enter_context(enrolling.enrolling_with_each_gateway(broker, applications))
        return
    registrar = named or Folder(DEFAULT_DATA)
    admission = registrar.enrol(applications)
    messages.print(f"Enrolled with {registrar.place}. {registrar.caution or ''}", soft_wrap=True)
    if broker and admission.user and not broker.user:
        for board in boards:
            board.log_in_as(admission.user, admission.password)


def _machine_names(given: list[str], boards: int) -> list[str]:
    from millwatch_gateway.machine import machine_id

    names = given + [f"simulated-{number}" for number in range(len(given) + 1, boards + 1)]
    for name in names:
        machine_id(name)
        if [*names, _BASE].count(name) > 1:
            raise InputError(f'Two machines are called "{name}". Give each its own name.')
    return names


def _model(index: int, seed: int, wear_hours: float | None) -> "Machine":
    from millwatch_simulator.machine import MachineModel

    rpm = _RPMS[index % len(_RPMS)]
    return MachineModel(rpm=rpm, wear_starts_hours=wear_hours, seed=seed + index)


def _replay_recording(path: Path, rate_hz: float) -> "Machine":
    import numpy as np

    from millwatch_gateway.logs import read_recording
    from millwatch_simulator.replay import RecordingReplay

    recording = read_recording(path)
    for note in recording.notes:
        messages.print(note)
    missing_axes = 3 - recording.samples_g.shape[1]
    try:
        return RecordingReplay(np.pad(recording.samples_g, ((0, 0), (0, missing_axes))), rate_hz, 1)
    except ValueError as error:
        raise InputError(f"{path.name}: {error}") from error


def _replay_log(
    path: Path,
    time: str | None,
    vibration: str | None,
    temperature: str | None,
    date_order: str | None,
) -> "Machine":
    from millwatch_gateway.logs import read_log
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


def _announce(
    fleet: list["SimulatedBoard"], wireless: list["SimulatedBoard"], *, blank: bool, as_json: bool
) -> None:
    from millwatch_simulator.controls import HINT

    ports = [board.port for board in fleet if board not in wireless]
    rows = [
        {
            "machine": None if blank or board.machine_name == _BASE else board.machine_name,
            "board": board.board_id,
            "port": None if board in wireless else board.port,
        }
        for board in fleet
    ]
    if as_json:
        print_json({"port": ports[0] if ports else None, "boards": rows})
    elif blank:
        results.print("\n".join(ports))
    else:
        for board, row in zip(fleet, rows, strict=True):
            place = f"on {row['port']}" if row["port"] else "by radio"
            results.print(f"{board.machine_name}: board {board.board_id} {place}")
    messages.print(describe_interpreter())
    if ports:
        command = "gateway " + " ".join(f"--serial {port}" for port in ports)
        command = f"flash --port {ports[0]} --machine NAME" if blank else command
        messages.print(f"In another terminal: millwatch {command}", soft_wrap=True)
    messages.print(f"{HINT} Press Ctrl-C to stop.")


def _watch(fleet: list["SimulatedBoard"], wireless: list["SimulatedBoard"]) -> None:
    """Run until interrupted. A board without a cable says on its console why it has no link."""
    from millwatch_simulator.controls import obey

    for line in _typed_lines():
        if line.strip():
            messages.print(obey(line, fleet))
        for board in fleet:
            board.check()
        for board in wireless:
            for said in board.read_console().splitlines():
                if said.startswith("millwatch:"):
                    messages.print(f"{board.machine_name}: {said}")


def _typed_lines() -> Iterator[str]:
    """For ever, with an empty line whenever nothing was typed for a while."""
    signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # so that a job in the background is not stopped
    rest = b""
    while True:
        typed = None
        with suppress(OSError):
            typed = os.read(0, 1024) if select.select([0], [], [], 0)[0] else None
        if not typed:
            sleep(_CHECK_SECONDS)
        *lines, rest = (rest + (typed or b"")).split(b"\n")
        yield from (line.decode(errors="replace") for line in lines or [b""])
