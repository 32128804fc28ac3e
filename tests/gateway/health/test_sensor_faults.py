import math

import pytest

from millwatch_firmware.protocol import FAULTS
from millwatch_gateway.alerts.board_faults import STATUS_FAULTS
from millwatch_gateway.health.monitor import Monitor
from millwatch_gateway.model.health_settings import HealthSettings
from millwatch_gateway.model.reading import Reading
from tests.gateway.health.machines import STEP, carry_on, feed, readings, story

FAULT = [("raise", "sensor", "warning")]
LIMITS = HealthSettings(4.5, 2, 80)


@pytest.mark.parametrize("fault", [each for each in FAULTS if each not in STATUS_FAULTS])
def test_every_fault_of_a_reading_has_its_own_alert_that_clears(fault):
    monitor = Monitor()
    raised = feed(monitor, [reading._replace(faults=(fault,)) for reading in readings(20)])
    assert [event.cause for event in raised] == [f"sensor.{fault}"]
    assert "does not know" not in raised[0].condition.message
    assert story(carry_on(monitor, 10)) == [("clear", "sensor", "warning")]


@pytest.mark.parametrize(
    "values",
    [
        {"temperature_c": 500, "faults": ("probe_open",)},
        {"temperature_c": 2047.75},
        {"temperature_c": -127},
        {"velocity_mm_s": 50, "faults": ("clipping",)},
        {"velocity_mm_s": 0, "acceleration_g": 0},
        {"velocity_mm_s": -1},
        {"velocity_mm_s": math.nan},
        {"faults": ("from_a_newer_board",)},
    ],
)
def test_a_spoiled_value_is_a_sensor_fault_and_never_damage(values):
    monitor = Monitor(LIMITS)
    some = readings(100, temperature=50)
    assert story(feed(monitor, some[:60] + [r._replace(**values) for r in some[60:]])) == FAULT
    assert monitor.state == "running"


def test_a_probe_that_jumps_and_returns_is_not_an_overheated_machine():
    values = [50] * 300 + [300] * 10 + [50] * 20
    events = feed(Monitor(LIMITS), [Reading(10 * i, temperature_c=v) for i, v in enumerate(values)])
    assert story(events) == [*FAULT, ("clear", "sensor", "warning")]


def test_a_frozen_vibration_is_a_fault_but_a_still_machine_is_not():
    assert story(carry_on(Monitor(), 300, noise=0)) == FAULT
    assert carry_on(Monitor(), 300, velocity=0) == []


def test_a_temperature_may_hold_for_a_day_but_not_for_three():
    monitor = Monitor()
    assert carry_on(monitor, 288, None, 51, noise=0) == []
    assert story(carry_on(monitor, 576, None, 51, noise=0)) == FAULT


@pytest.mark.parametrize("stuck_c", [0, 1023.75])
def test_a_converter_stuck_at_an_end_of_its_range_is_never_believed(stuck_c):
    monitor = Monitor(LIMITS)
    carry_on(monitor, 100, temperature=50)
    stuck = [r._replace(temperature_c=stuck_c) for r in readings(300, start=100 * STEP)]
    assert story(feed(monitor, stuck)) == FAULT
    assert story(carry_on(monitor, 20, temperature=50)) == [("clear", "sensor", "warning")]
    assert monitor.normals()["temperature_c"][0] == pytest.approx(50, abs=1)


def test_a_probe_that_was_moved_to_a_hotter_place_is_believed_in_the_end():
    monitor = Monitor()
    carry_on(monitor, 100, temperature=50)
    moved = carry_on(monitor, 100, temperature=300)
    assert story(moved) == [*FAULT, ("clear", "sensor", "warning")]
    assert monitor.normals()["temperature_c"][0] == pytest.approx(300, abs=1)


def test_a_probe_may_cool_through_zero():
    frost = [Reading(STEP * i, temperature_c=max(12 - i // 8, -3)) for i in range(150)]
    assert feed(Monitor(), frost) == []


def test_a_loose_lead_ends_as_one_standing_alert():
    monitor = Monitor()
    loose = [
        each._replace(faults=("probe_open",) if index % 30 < 5 else ())
        for index, each in enumerate(readings(900))
    ]
    assert [event.action for event in feed(monitor, loose)] == [*["raise", "clear"] * 2, "raise"]


@pytest.mark.parametrize(("resting_mm_s", "stopped_below"), [((0.02, 0), None), ((0, 0), 0.3)])
def test_a_logger_that_rounds_a_stopped_machine_to_zero_has_no_fault(resting_mm_s, stopped_below):
    monitor = Monitor(HealthSettings(stopped_below_mm_s=stopped_below))
    running = [each._replace(acceleration_g=0.07) for each in readings(60)]
    resting = [Reading(STEP * i, resting_mm_s[i > 60], 0) for i in range(60, 120)]
    assert feed(monitor, running + resting) == []
    assert monitor.state == "stopped"


@pytest.mark.parametrize(
    ("code", "good"), [(888.8, 0), (888.8, 60), (999.9, 0), (850, 60), (-99.9, 60), (476.0, 60)]
)
def test_an_open_probe_in_an_hourly_log_is_a_fault_and_is_never_learned(code, good):
    monitor, log = Monitor(LIMITS), readings(12 * (good + 80), None, 50)[::12]
    log[good : good + 40] = [each._replace(temperature_c=code) for each in log[good : good + 40]]
    assert story(feed(monitor, log)) == [*FAULT, ("clear", "sensor", "warning")]
    assert monitor.normals()["temperature_c"][0] == pytest.approx(50, abs=1)


def test_a_kiln_may_pass_through_the_value_of_an_open_probe():
    kiln = [Reading(STEP * i, temperature_c=888.0 + (i + 3) // 4 % 2) for i in range(1, 60)]
    assert feed(Monitor(), kiln) == []
