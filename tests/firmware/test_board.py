"""The whole firmware on simulated chips, over a pty."""

import itertools
import math
import random

import numpy as np
import pytest

from millwatch_firmware import __version__, protocol
from millwatch_simulator.interpreter import default_interpreter
from tests.firmware.bench import Shaker, connected, offline
from tests.firmware.peers import NOON_MS, serial_peer
from tests.support import wait_until

QUIET = {"accelerometer": "none"}  # readings that cost next to nothing


@pytest.mark.parametrize(
    ("interpreter", "kind"), [(default_interpreter(), "rp2"), ("cpython", "esp32")]
)
def test_a_board_reports_what_the_machine_does(interpreter, kind):
    options = {"interpreter": interpreter, "settings": {"board": kind}, "max_readings": 3}
    with connected(**options) as (board, gateway):
        readings = gateway.readings(3)
        assert board.finish() == 3
    status = gateway.statuses[0]
    assert (status.machine, status.firmware) == ("Säge 1", __version__)
    assert status.reset_cause == "power_on"
    assert np.diff([reading.uptime_ms for reading in readings]) == pytest.approx(60_000, abs=5)
    for reading in readings:
        assert (reading.board, reading.machine, reading.faults) == (board.board_id, "Säge 1", ())
        assert reading.velocity_mm_s == pytest.approx(Shaker().velocity_mm_s, rel=0.03)
        assert reading.acceleration_g == pytest.approx(0.5 / math.sqrt(2), rel=0.03)
        assert reading.temperature_c == pytest.approx(60, abs=0.5)
        assert NOON_MS - 60_000 < reading.time_ms - reading.uptime_ms <= NOON_MS


def test_a_mended_sensor_works_without_a_restart():
    with connected(speed=600, faults=["accelerometer_missing"]) as (board, gateway):
        assert gateway.readings(1)[0].velocity_mm_s is None
        board.set_faults()
        wait_until(lambda: gateway.arrivals[-1].velocity_mm_s and not gateway.arrivals[-1].faults)


def test_a_reading_is_sent_again_until_its_own_acknowledgement_comes():
    options = {"speed": 50, "settings": {"timeout_s": 2}, "max_readings": 1}
    with connected(peer={"is_acknowledging": False}, **options) as (board, gateway):
        reading = gateway.readings(1)[0]
        gateway.send(protocol.Ack(reading.board, reading.boot ^ 1, 1))
        gateway.send(protocol.Ack("00" * 8, reading.boot, 1))
        gateway.send(protocol.BurstAck(reading.board, reading.boot, 1, 1))
        seen = len(gateway.arrivals)
        wait_until(lambda: len(gateway.arrivals) >= seen + 5)
        assert board.unacknowledged == 1
        gateway.is_acknowledging = True
        assert board.finish() == 1
    assert all(arrival == reading for arrival in gateway.arrivals)


def test_the_gateway_can_move_a_board_and_a_bad_or_old_order_does_nothing():
    with connected(speed=600) as (board, gateway):
        reading = gateway.readings(1)[0]
        for revision, changes in [
            (2, {"machine": "Presse Süd"}),
            (1, {"machine": "old"}),
            (3, {"machine": "bad", "interval_s": 0}),
        ]:
            gateway.send(protocol.Configure(reading.board, reading.boot, revision, changes))
        wait_until(lambda: b"interval_s is 0" in gateway.console)
        latest = gateway.readings(board.readings_taken + 2)[-1]
    assert (latest.machine, gateway.statuses[-1].revision) == ("Presse Süd", 2)
    assert gateway.statuses[-1].refused == 3


def test_a_requested_burst_arrives_whole_over_a_lossy_line_and_matches_its_reading():
    chance = random.Random(1)
    peer = {"line": lambda data: data if chance.random() > 0.05 else b""}
    # Readings go first, so on a busy computer frequent ones would leave a burst no turn.
    options = {"speed": 200, "interval_seconds": 200, "settings": {"timeout_s": 40}}
    with connected(peer=peer, **options) as (_, gateway):
        first = gateway.readings(1)[0]
        numbers = itertools.count(1)

        def mended_bursts():
            """Asks each time, since the board gives a burst up if this computer stalls."""
            gateway.send(protocol.BurstRequest(first.board, first.boot, next(numbers)))
            return [n for n in list(gateway.bursts_with_gaps) if len(gateway.bursts[n]) == 6 * 4096]

        sequence = wait_until(mended_bursts)[0]
        wait_until(lambda: any(each.sequence == sequence for each in gateway.arrivals))
    reading = next(each for each in gateway.arrivals if each.sequence == sequence)
    counts = np.frombuffer(gateway.bursts[sequence], "<i2").reshape(-1, 3)
    scale = gateway.statuses[-1].counts_per_g
    assert counts.std(axis=0) / scale == pytest.approx(reading.axis_acceleration_g, rel=0.01)


def test_a_hung_board_is_restarted_and_says_why():
    with connected(speed=600, settings=QUIET) as (board, gateway):
        gateway.readings(1)
        board.set_faults("hang")
        wait_until(lambda: gateway.statuses[-1].reset_cause == "watchdog")


def test_an_unforeseen_error_spools_the_readings_and_restarts_the_board():
    failing = b"""
class Scale:
    left = [256, 256, 256]
    def equalise(self, samples): return self.left.pop()
"""
    options = {"files": {"millwatch_firmware/scale.py": failing}, "settings": {"samples": 1024}}
    with offline(4, may_crash=True, **options) as board:
        board.wait_for_readings(4)
        assert (len(board.resets), b"IndexError" in board.transcript) == (1, True)
        assert (board.flash / "spool/1").read_bytes().count(b"\n") >= 3


def test_a_host_that_stops_reading_stops_no_sampling_and_wakes_no_watchdog():
    with offline(30, settings=QUIET, faults=["host_not_reading"]) as board:
        with serial_peer(board.port) as gateway:
            board.wait_for_readings(30)
            assert gateway.arrivals == []
            board.set_faults()
            readings = gateway.readings(30)
        assert board.resets == []
    assert np.diff([each.uptime_ms for each in readings]) == pytest.approx(60_000, abs=600)


def test_boot_text_after_a_reset_by_opening_is_skipped_and_the_spool_is_kept():
    settings = {"board": "esp32", **QUIET}
    with offline(12, settings=settings, faults=["reset_on_open"]) as board:
        wait_until(lambda: len(board.ledger.spooled) == 12)
        with serial_peer(board.port) as gateway:
            assert len(gateway.readings(12)) == 12
        assert board.resets == ["power_on"]
    assert b"POWERON_RESET" in board.transcript


def test_ctrl_c_in_noise_stops_nothing_but_a_knock_gives_the_prompt_and_saves_the_readings():
    peer = {"is_acknowledging": False}
    with connected(peer=peer, speed=20, interval_seconds=2, settings=QUIET) as (board, gateway):
        gateway.readings(1)
        gateway.reply(b"\x03ab\x03\x03\x03\r\x03\r\x04\x01\n" + random.Random(1).randbytes(2000))
        board.wait_for_readings(board.readings_taken + 3)
        gateway.reply(b"\n\r\x03\r\x01")
        wait_until(lambda: b"raw REPL" in gateway.console)
        spooled = b"".join(path.read_bytes() for path in board.flash.glob("spool/[0-9]*"))
        assert (spooled.count(b"\n"), board.resets) == (board.readings_taken, [])
