"""A board with no gateway: its display, its alarm, its clock chip and its spool."""

from datetime import UTC, datetime

import numpy as np
import pytest

from millwatch_firmware import calendar
from tests.firmware.bench import Shaker, connected, offline, start
from tests.firmware.peers import NOON_MS, serial_peer
from tests.support import wait_until

QUIET = {"accelerometer": "none"}


@pytest.mark.parametrize("display", ["hd44780", "ssd1306"])
def test_the_display_shows_the_values_and_which_is_too_high(display):
    settings = {"display": display, "thermocouple": "max31855", "velocity_limit_mm_s": 4.5}
    with offline(1, settings=settings | {"samples": 1024}) as board:
        wait_until(lambda: any("no link" in line for line in board.display.lines))
        shaking, heat = [line.split() for line in board.display.lines if line.strip()][:2]
        assert board.alarm == 1
    assert float(shaking[0]) == pytest.approx(Shaker().velocity_mm_s, rel=0.03)
    assert float(heat[0]) == pytest.approx(60, abs=0.3)
    assert (shaking[1:], heat[1:]) == (["mm/s", "HIGH"], ["C", "no", "link"])


def test_the_alarm_does_not_chatter_and_a_failing_probe_does_not_silence_it():
    shaker = Shaker(celsius=70)
    settings = {"temperature_limit_c": 80, "alarm_active": "low", **QUIET}
    with start(shaker, speed=3000, settings=settings) as board:

        def level_at(celsius, *faults):
            shaker.celsius = celsius
            board.set_faults(*faults)
            board.wait_for_readings(board.readings_taken + 4)
            return board.alarm

        levels = [level_at(79), level_at(81), level_at(78), level_at(20, "probe_open")]
        assert [*levels, level_at(76), level_at(79)] == [1, 0, 0, 0, 1, 1]


def test_a_stuck_bus_stops_no_sensor_and_its_parts_come_back():
    settings = {"clock": "ds1307", "display": "hd44780", **QUIET}
    with connected(speed=3000, settings=settings, faults=["bus_stuck"]) as (board, gateway):
        reading = gateway.readings(1)[0]
        assert (reading.faults, round(reading.temperature_c)) == ((), 60)
        assert gateway.statuses[0].faults == ("clock_failed", "display_failed")
        board.set_faults()
        wait_until(lambda: " C" in board.display.lines[1])


@pytest.mark.parametrize("part", ["clock", "display"])
def test_a_missing_clock_or_display_is_named_and_stops_nothing_else(part):
    settings = {"clock": "ds3231", "display": "hd44780", "timeout_s": 600, **QUIET}
    with connected(speed=3000, settings=settings, faults=[f"{part}_missing"]) as (board, gateway):
        reading = gateway.readings(2)[1]
        wait_until(lambda: gateway.statuses[-1].faults == (f"{part}_failed",))
        assert (reading.faults, round(reading.temperature_c)) == ((), 60)
        assert any(" C" in line for line in board.display.lines) == (part == "clock")


def test_a_day_of_readings_with_no_time_and_no_gateway_gets_its_right_times():
    settings = {"machine": "x" * 64, "thermocouple": "none", "timeout_s": 600, **QUIET}
    with offline(1440, settings=settings) as board:
        board.wait_for_readings(1440)
        with serial_peer(board.port) as gateway:
            readings = gateway.readings(1440)
            board.finish()
        assert list(board.flash.glob("spool/[0-9]*")) == []
    assert [each.sequence for each in readings] == list(range(1, 1441))
    assert np.diff([each.time_ms for each in readings]) == pytest.approx(60_000, abs=100)
    assert len({each.time_ms - each.uptime_ms for each in readings}) == 1
    assert not any(each.is_time_estimated for each in readings)


@pytest.mark.parametrize(("chip", "kind"), [("ds3231", "rp2"), ("ds1307", "esp32")])
def test_a_clock_chip_dates_a_boot_that_never_met_the_gateway(chip, kind):
    settings = {"clock": chip, "board": kind, "timeout_s": 600, **QUIET}
    with start(speed=1200, settings=settings) as board:
        with serial_peer(board.port, board=board) as gateway:
            wait_until(lambda: any(each.time_ms for each in list(gateway.arrivals)))
            board.wait_for_readings(board.readings_taken + 2)  # one of them sets the chip
        known = {gateway.arrivals[0].boot}
        before_s = board.clock_chip.unix_time(board.now_ns)
        board.cut_power(off_seconds=600)
        wait_until(lambda: any(boot not in known for boot, _ in list(board.ledger.spooled)))
        boot = list(board.ledger.taken)[-1][0]
        after_s = board.clock_chip.unix_time(board.now_ns)
        board.cut_power(off_seconds=4800)  # a slow answer dates the next boot that much too early
        with serial_peer(board.port, board=board) as gateway:
            first = wait_until(lambda: [each for each in gateway.arrivals if each.boot == boot])[0]
    assert not first.is_time_estimated
    assert before_s == pytest.approx(NOON_MS / 1000, abs=86_400)
    assert before_s + 598 < first.time_ms / 1000 < after_s - 298  # it was spooled after 300 s


def test_a_power_cut_in_mid_write_costs_nothing_that_was_spooled():
    with start(speed=3000, settings={"timeout_s": 600, **QUIET}) as board:
        wait_until(lambda: board.ledger.spooled)
        board.tear_next_write(0.5)
        wait_until(lambda: len({boot for boot, _ in list(board.ledger.spooled)}) == 2)
        with serial_peer(board.port, board=board) as gateway:
            board.finish()
    first_boot = next(iter(board.ledger.taken))[0]
    assert board.ledger.spooled <= {(each.boot, each.sequence) for each in gateway.arrivals}
    assert all(each.is_time_estimated == (each.boot == first_boot) for each in gateway.arrivals)


def test_a_full_flash_is_reported_and_readings_still_arrive():
    with offline(15, settings=QUIET, faults=["flash_full"]) as board:
        board.wait_for_readings(15)
        with serial_peer(board.port) as gateway:
            assert len(gateway.readings(15)) == 15
    assert "spool_failed" in gateway.statuses[0].faults


def test_the_calendar_agrees_with_pythons_on_every_day_to_2099():
    for seconds in range(0, 4_102_444_800, 86_399):
        date = datetime.fromtimestamp(seconds, UTC).timetuple()
        assert calendar.fields(seconds) == date[:7]
        assert calendar.unix_s(*date[:6]) == seconds
