"""What a board's messages mean for the database.

A `Status` gives the largest free piece of the heap beside the total, because MicroPython never
moves an object. An ESP32 gives that of the system's heap, on which its radio and TLS live.
"""

from dataclasses import replace

from millwatch_firmware import protocol
from millwatch_gateway.health.waveform.analysis import RATES_HZ
from millwatch_gateway.ingest.batch import Batch
from millwatch_gateway.inputs.boards.authentication import Sender
from millwatch_gateway.inputs.boards.fitting import fit, name_sensor, second_sensor_of, sensor_of
from millwatch_gateway.model.board import Board, fallback_machine, machine_of, second_probe_of
from millwatch_gateway.model.enrolment import Enrolment
from millwatch_gateway.model.reading import CONTEXT, TIME_ESTIMATED, Reading
from millwatch_gateway.store import boards, bursts, enrolments, readings

LATEST_TIME_MS = 7 * 10**12  # in the year 2191
FRESH_MS = 120_000  # an older sealed reading may be a recording, and is no sign of life
_NO_CONTEXT = (None,) * len(CONTEXT)


def take_status(batch: Batch, status: protocol.Status, sender: Sender, received_at: float) -> None:
    """Store a board's status. Its machine is the one that it names, so flashing anew moves it."""
    before, origin = batch.board(status.board), sender.origin
    if before and before.boot == status.boot and status.sequence < before.sequence:
        return
    started_at = max(0.0, received_at - status.uptime_ms / 1000)
    batch.boot(status.board, status.boot).started_at = started_at
    board = Board(
        id=status.board,
        machine=machine_of(status),
        link=origin.link,
        address=origin.address,
        heard_at=received_at,
        boot=status.boot,
        sequence=status.sequence,
        started_at=started_at,
        firmware=status.firmware,
        reset_cause=status.reset_cause,
        interval_s=status.interval_ms / 1000,
        free_heap_bytes=status.free_heap_bytes,
        largest_free_bytes=status.largest_free_bytes,
        pending=status.pending,
        dropped=status.dropped,
        strays=status.strays,
        faults=list(status.faults),
        revision=status.revision,
        counts_per_g=status.counts_per_g,
        is_alarm_on=status.is_alarm_on,
        connected=True if origin.link == "mqtt" else None,
    )
    board = board.following(before, status.refused) if before else board.asked_for_burst(batch.now)
    batch.keep_board(board)
    _settle_enrolment(batch, board, sender)
    has_moved = before is not None and before.machine != board.machine
    known = batch.machine(board.machine).sensor_of_board(board.id)
    if has_moved and known and known.row.link is None:  # it is back, and was mounted anew
        fit(batch, known, board.id)
    _name_as_enrolled(batch, board.machine, sender)
    sensor = sensor_of(batch, board.machine, board.id, is_there=True)
    batch.hear(sensor, origin.link)
    sensor.row.interval_s = board.interval_s
    if status.has_second_probe:
        second = second_sensor_of(batch, sensor)
        batch.hear(second, origin.link)
        second.row.interval_s = board.interval_s
    else:
        batch.stop_expecting(board.machine, second_probe_of(board.id))
    if before is not None:
        batch.events += sensor.alerts.follow_board(batch.connection, before, board, batch.now)
        if has_moved:
            batch.stop_expecting(before.machine, board.id)


def _settle_enrolment(batch: Batch, board: Board, sender: Sender) -> None:
    """End the keys and the machines that a board has shown itself to have left behind."""
    known, secret = sender.enrolment, sender.secret
    if known is None or secret is None:
        return

    def settled(enrolment: Enrolment) -> Enrolment:
        has_arrived = board.machine == enrolment.machine and "machine" not in board.unconfirmed
        return (enrolment.arrived(batch.now) if has_arrived else enrolment).proved(secret)

    if settled(known) != known:
        enrolments.change(batch.connection, board.id, settled)


def _name_as_enrolled(batch: Batch, machine: str, sender: Sender) -> None:
    """Give a board's sensor the name from its enrolment. Only once, so that it can be renamed."""
    known = sender.enrolment
    if known is None or known.sensor is None:
        return
    stored = enrolments.get(batch.connection, known.board)  # the keyring may be a second behind
    if stored and stored.sensor and stored.machine == machine:
        name_sensor(batch, machine, known.board, stored.sensor)
        enrolments.change(batch.connection, known.board, lambda each: replace(each, sensor=None))


def take_presence(batch: Batch, board_id: str, connected: bool) -> None:
    board = batch.board(board_id)
    if board and board.link == "mqtt" and board.connected != connected:
        batch.keep_board(replace(board, connected=connected))


def has_burst(board: Board, piece: protocol.BurstPiece) -> bool:
    return piece.boot == board.boot and piece.sequence <= board.last_burst


def take_burst(batch: Batch, piece: protocol.BurstPiece, samples: bytes) -> bool:
    """Store a burst. False if it must wait for its reading, which holds its time and rate."""
    board, boot = batch.board(piece.board), batch.boot(piece.board, piece.boot)
    if board is None:
        return False
    if has_burst(board, piece):
        return True
    batch.readings.settle()
    sensor = batch.machine(board.machine).sensor_of_board(board.id)
    number = sensor.row.number if sensor else 0
    reading = readings.numbered(batch.connection, number, boot.number, piece.sequence)
    if reading is None:  # if it has arrived, it is of the machine that the board has since left
        return boot.has(piece.sequence)
    if (rate_hz := reading.sample_rate_hz) is not None and RATES_HZ[0] <= rate_hz <= RATES_HZ[1]:
        burst = bursts.Burst(reading.time, board.id, rate_hz, piece.counts_per_g, samples)
        bursts.add(batch.connection, number, burst)
        last_burst = piece.sequence if piece.boot == board.boot else board.last_burst
        batch.keep_board(replace(board, burst_requested_at=None, last_burst=last_burst))
        batch.to_analyse.add(board.machine)
        batch.counts["bursts"] += 1
    return True


def take_reading(batch: Batch, message: protocol.Reading, sender: Sender) -> None:
    """Store a reading. A repeat is known by its number, as its time or machine may differ."""
    boot = batch.boot(message.board, message.boot)
    is_new = boot.add(message.sequence)
    name, board, enrolment = machine_of(message), batch.board(message.board), sender.enrolment
    # What a board kept from its last machine belongs there, but is no sign of life from it.
    is_alive = board is None or board.machine == name
    if enrolment is not None:
        time_ms = message.time_ms or 0
        is_alive = is_alive and is_new and abs(batch.now * 1000 - time_ms) <= FRESH_MS
        if name != enrolment.machine:
            is_alive = is_alive and enrolment.may_be_on(name)
            # Refusing it would hold up the board's other readings for ever.
            if not enrolment.may_have_been_on(name, time_ms / 1000 or batch.now):
                name = fallback_machine(message.board)
    if not (is_alive or is_new):
        batch.counts["repeated"] += 1
        return
    _name_as_enrolled(batch, name, sender)
    sensor = sensor_of(batch, name, message.board, is_there=is_alive)
    if is_alive:
        batch.hear(sensor, sender.origin.link)
    if not is_new:
        batch.counts["repeated"] += 1
        return
    if message.time_ms is not None and message.time_ms < LATEST_TIME_MS:
        time, is_estimated = message.time_ms / 1000, message.is_time_estimated
    else:
        time = _estimate_time(message, boot, sensor.row.last_reading_at, batch.now)
        is_estimated = True
    faults = (*message.faults, TIME_ESTIMATED) if is_estimated else message.faults
    reading = Reading._make(
        (
            *(time, message.velocity_mm_s, message.acceleration_g, message.temperature_c),
            *(message.peak_g, message.kurtosis, faults),
            *message.axis_velocity_mm_s,
            *message.axis_acceleration_g,
            None if message.velocity_mm_s is None else message.band_hz,
            message.sample_rate_hz,
            *_NO_CONTEXT,
        )
    )
    batch.readings.add(sensor, readings.board_key(reading, boot.number, message.sequence), reading)
    if message.temperature_2_c is not None or message.faults_2:
        faults = (*message.faults_2, TIME_ESTIMATED) if is_estimated else message.faults_2
        reading = Reading(time, temperature_c=message.temperature_2_c, faults=faults)
        key = readings.board_key(reading, boot.number, message.sequence)
        second = second_sensor_of(batch, sensor)
        if is_alive and second.row.link:  # only a status says that it is still fitted
            batch.hear(second, sender.origin.link)
        batch.readings.add(second, key, reading)


def _estimate_time(
    message: protocol.Reading, boot: boards.Boot, last_reading_at: float | None, now: float
) -> float:
    """A boot that never met the gateway is taken to follow the sensor's last reading."""
    uptime_s = message.uptime_ms / 1000
    if boot.started_at is None:
        boot.started_at = max(0.0, min(last_reading_at or now, now - uptime_s))
    return round(min(boot.started_at + uptime_s, now), 3)
