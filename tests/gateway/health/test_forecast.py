"""The range of times in which a rising signal meets its limit."""

import math

import pytest

from millwatch_gateway.health import adeyeri
from millwatch_gateway.health.monitor import Monitor
from millwatch_gateway.health.quantities import QUANTITIES
from millwatch_gateway.health.remaining_life import remaining_life
from millwatch_gateway.model.health_settings import HealthSettings
from tests.gateway.health.machines import HOUR, carry_on, wearing
from tests.gateway.health.test_monitor import DAY, crossing

HEAT = QUANTITIES["temperature_c"]
LIMIT = HealthSettings(velocity_limit_mm_s=7.1)


def test_the_ends_of_a_range_are_where_the_walk_meets_the_limit():
    """16 C in four equal steps over 4 s is a pace of 4 and a roughness of 4, with 56 C to go."""
    rise = [(second, 40 + 4 * second) for second in range(5)]
    earliest, expected, latest = remaining_life(HEAT, rise, 112, None, 0)
    assert expected == 14
    assert 3 * 4 * earliest + 4 * math.sqrt(earliest) == pytest.approx(56)
    assert 4 * latest - 4 * math.sqrt(latest) == pytest.approx(56)


def test_a_rise_in_one_step_has_a_wider_range_than_a_smooth_one():
    smooth = remaining_life(HEAT, [(t, 40 + t) for t in range(21)], 80, None, 0)
    stepped = remaining_life(HEAT, [(t, 40 + 20 * (t > 9)) for t in range(21)], 80, None, 0)
    assert stepped.earliest < smooth.earliest < 20 < smooth.latest < stepped.latest


def test_a_level_at_the_limit_may_cross_now_and_one_back_at_normal_has_no_range():
    assert remaining_life(HEAT, [(0, 40), (10, 81)], 80, None, 0) == pytest.approx((0, 0, 10))
    assert remaining_life(HEAT, [(0, 40), (5, 60), (10, 40)], 80, None, 0) is None


def test_a_step_gets_a_range_that_holds_the_next_step_and_asks_for_no_maintenance():
    monitor = Monitor(LIMIT)
    carry_on(monitor, 3 * DAY)
    carry_on(monitor, 60, 2.2)
    earliest, _, latest = crossing(monitor)
    assert earliest < monitor.last_time + 5 * HOUR < latest
    condition = monitor.conditions["vibration.damage"]
    assert "If it goes on rising, it should reach the 7.1 mm/s limit in " in condition.message
    assert not condition.needs_maintenance


def test_a_step_that_stays_for_a_week_loses_its_range():
    monitor = Monitor(LIMIT)
    carry_on(monitor, DAY)
    carry_on(monitor, 9 * DAY, 2.2, noise=0.005)
    assert monitor.conditions
    assert crossing(monitor) == [None] * 3


def test_the_range_of_a_long_smooth_rise_allows_for_an_abrupt_end():
    monitor = Monitor(LIMIT)
    carry_on(monitor, 10 * DAY, lambda hours: 1.2 * 2 ** (max(hours - 48, 0) / 160))
    earliest, _, latest = crossing(monitor)
    assert earliest - monitor.last_time <= 0.02 * 240 * HOUR
    assert earliest < (48 + 160 * math.log2(7.1 / 1.2)) * HOUR < latest


def test_asking_for_a_forecast_fits_nothing(monkeypatch):
    monitor = Monitor(LIMIT)
    carry_on(monitor, 150, wearing)
    monkeypatch.delattr(adeyeri, "fit_vibration_model")
    assert monitor.forecast()["velocity_mm_s"]["next"] > monitor.levels()["velocity_mm_s"]
