"""Machines with no limit, one signal or few readings."""

import math

import pytest

from millwatch_gateway.health.monitor import Monitor
from millwatch_gateway.model.health_settings import HealthSettings
from tests.gateway.health.machines import HOUR, carry_on, feed, readings, story, wearing

WEEK = 7 * 288  # readings


def day_shift(off, running, first_hour=0):
    """Eight hours a day, with a lag of half an hour after each start and stop."""

    def level(hours):
        if hours < first_hour:
            return off
        hour = (hours - first_hour) % 24
        return off + (running - off) * (1 - math.exp(-2 * hour)) * math.exp(-2 * max(hour - 8, 0))

    return level


def test_wear_with_no_limit_is_forecast_to_four_times_its_range_and_is_then_critical():
    monitor = Monitor()
    assert story(carry_on(monitor, 130, wearing))[-1] == ("raise", "trend", "warning")
    condition = monitor.conditions["vibration.damage"]
    assert "It should reach a severe " in condition.message
    assert monitor.last_time < condition.deadline < (5 + 2 * 6) * HOUR
    assert monitor.forecast()["velocity_mm_s"]["earliest_at"] is None
    later = carry_on(monitor, 115, lambda hours: wearing(hours + 130 / 12))
    assert story(later) == [("escalate", "trend", "critical")]
    assert 4 * 1.2 < wearing(later[0].time / HOUR) < 5.5 * 1.2


def test_a_probe_alone_learns_the_running_temperature_and_not_the_nights():
    monitor = Monitor()
    assert carry_on(monitor, 2 * WEEK, None, day_shift(20, 70)) == []
    assert monitor.normals()["temperature_c"][0] == pytest.approx(70, abs=2)
    assert carry_on(monitor, 100, None, day_shift(20, 95))[0].action == "raise"


@pytest.mark.parametrize(("off", "running"), [(20, 70), (5, 24), (35, 110)])
def test_a_probe_fitted_to_a_cold_machine_takes_the_first_start_for_one(off, running):
    monitor = Monitor()
    assert carry_on(monitor, 2 * WEEK, None, day_shift(off, running, first_hour=48)) == []
    assert monitor.normals()["temperature_c"][0] == pytest.approx(running, abs=3)
    assert carry_on(monitor, 100, None, day_shift(off, running + 25))[0].action == "raise"


def test_a_cool_running_machine_that_has_been_seen_to_stop_or_heats_for_days_is_warned_of():
    stopping = Monitor()
    assert carry_on(stopping, 2 * 288, None, day_shift(15, 35)) == []
    assert carry_on(stopping, 100, None, day_shift(15, 70))[0].action == "raise"
    heating = carry_on(Monitor(), WEEK, None, lambda hours: 35 + hours / 4)
    assert heating[0].action == "raise"


def test_an_accelerometer_fitted_to_a_stopped_machine_takes_the_first_start_for_one():
    shifts = readings(WEEK, lambda hours: 0.2 if hours > 48 and hours % 24 < 8 else 0.022)
    monitor = Monitor()
    only = [r._replace(velocity_mm_s=None, acceleration_g=r.velocity_mm_s) for r in shifts]
    assert feed(monitor, only) == []
    assert monitor.normals()["acceleration_g"][0] == pytest.approx(0.2, rel=0.03)


def test_a_coarse_acceleration_is_not_frozen_while_the_velocity_moves():
    coarse = [each._replace(acceleration_g=0.1) for each in readings(600, lambda hours: 1.2)]
    assert feed(Monitor(), coarse) == []


def test_acceleration_alone_tells_a_stop_from_running():
    shifts = readings(2 * WEEK, lambda hours: 0.06 if hours % 24 < 8 else 0.022)
    monitor = Monitor()
    only = [r._replace(velocity_mm_s=None, acceleration_g=r.velocity_mm_s) for r in shifts]
    assert feed(monitor, only) == []
    assert monitor.state == "stopped"
    assert monitor.normals()["acceleration_g"][0] == pytest.approx(0.06, rel=0.03)


def test_a_reading_an_hour_is_enough_for_wear_that_takes_weeks():
    monitor = Monitor(HealthSettings(4.5))
    hourly = readings(3 * WEEK, lambda hours: wearing(hours / 48))[::12]
    assert story(feed(monitor, hourly))[-1] == ("raise", "trend", "warning")
    real = 48 * (5 + 6 * math.log2(4.5 / 1.2)) * HOUR
    assert monitor.last_time < monitor.conditions["vibration.damage"].deadline < real


def test_a_very_smooth_machine_is_judged_once_its_level_at_rest_is_given():
    monitor = Monitor(HealthSettings(stopped_below_mm_s=0.05))
    events = carry_on(monitor, 130, lambda hours: wearing(hours) / 6)
    assert story(events)[-1] == ("raise", "trend", "warning")
