"""Machines whose speed, load, product and weather change, and which stand for weeks."""

import json
import math
import random

import pytest

from millwatch_gateway.health.monitor import Monitor
from millwatch_gateway.model.health_settings import HealthSettings
from millwatch_gateway.model.reading import Reading
from tests.gateway.health.machines import HOUR, STEP, carry_on, feed, readings, story, wearing

DAY = 288  # readings
WARNING = [("raise", "anomaly", "warning")]
CLEARED = [("clear", "anomaly", "warning")]
QUIETENED = [*CLEARED, ("raise", "anomaly", "info")]
DROP = [("raise", "drop", "warning")]


def run(monitor, count, velocity=1.2, temperature=None, **context):
    start = 0 if monitor.last_time is None else monitor.last_time + STEP
    some = readings(count, velocity, temperature, start)
    return feed(monitor, [each._replace(**context) for each in some])


def hourly(days, temperature, room=None):
    """`temperature` and `room` are functions of days."""
    rng = random.Random(0)
    return [
        Reading(
            HOUR * hour,
            temperature_c=temperature(hour / 24) + rng.gauss(0, 0.3),
            ambient_c=room and room(hour / 24),
        )
        for hour in range(24 * days)
    ]


def weather(days):
    return 15 - 12 * math.cos(math.tau * days / 365) + 4 * math.sin(math.tau * days)


def normal(monitor, signal="velocity_mm_s"):
    return monitor.normals()[signal][0]


@pytest.mark.parametrize("name", ["speed_rpm", "load_percent", "power_kw", "current_a"])
def test_a_new_state_is_learned_and_each_is_judged_against_its_own_normal(name):
    monitor = Monitor()
    for velocity, value in [(1.2, 40), (3.6, 80), (1.2, 40), (3.6, 80)]:
        assert run(monitor, 100, velocity, **{name: value}) == []
        assert normal(monitor) == pytest.approx(velocity, rel=0.03)
    assert story(run(monitor, 30, 2.3, **{name: 40})) == WARNING
    assert "its normal 1.2 for this speed" in monitor.conditions["vibration.damage"].message
    assert run(monitor, 100, 3.6, **{name: 80}) == [], "another state says nothing of it"


def test_each_product_has_its_own_normal():
    monitor = Monitor()
    for product, velocity in [("Bag", 1.2), ("Sack", 3.0), ("Bag", 1.2)]:
        assert monitor.set_product(product)
        assert run(monitor, 100, velocity) == []
    assert not monitor.set_product("Bag")
    assert run(monitor, 30, 3.0)[0].action == "raise"


def test_wear_is_carried_into_a_new_state_and_not_learned_with_it():
    monitor = Monitor()
    run(monitor, 100, 1.2, speed_rpm=1000)
    assert story(run(monitor, 100, 2.2, speed_rpm=1000)) == WARNING
    assert run(monitor, 100, 4.4, speed_rpm=2000) == []
    assert normal(monitor) == pytest.approx(2.4, rel=0.05)


def test_wear_is_forecast_for_the_heaviest_state_while_the_speed_changes_at_every_reading():
    monitor, rng, events = Monitor(HealthSettings(9.0)), random.Random(1), []
    for each in readings(600, lambda hours: wearing(hours / 4.5)):
        factor = rng.choice([1, 1.4, 2])
        each = each._replace(velocity_mm_s=factor * each.velocity_mm_s, speed_rpm=900 * factor)
        events += feed(monitor, [each])
    assert events[0].time > 5 * 4.5 * HOUR
    assert story(events)[-1] == ("raise", "trend", "warning")
    real = 4.5 * (5 + 6 * math.log2(9.0 / 2.4)) * HOUR
    assert monitor.last_time < monitor.conditions["vibration.damage"].deadline < real


def test_a_burst_that_shows_another_speed_takes_back_the_alert_that_it_caused():
    monitor = Monitor()
    monitor.set_shaft_speed(1000, 1)
    run(monitor, 100)
    assert not monitor.set_shaft_speed(1010, monitor.last_time)
    assert story(run(monitor, 20, 2.2)) == WARNING
    assert not monitor.set_shaft_speed(1500, 1), "an old burst"
    assert monitor.set_shaft_speed(1500, monitor.last_time)
    assert not monitor.conditions
    assert run(monitor, 100, 2.2) == []
    assert normal(monitor) == pytest.approx(2.2, rel=0.03)


@pytest.mark.parametrize("rpm", [750, 500])
def test_a_line_at_a_fraction_of_the_speed_does_not_explain_a_rise(rpm):
    monitor = Monitor()
    monitor.set_shaft_speed(1500, 1)
    run(monitor, 100)
    assert story(run(monitor, 20, 2.2)) == WARNING
    assert not monitor.set_shaft_speed(rpm, monitor.last_time)
    assert "vibration.damage" in monitor.conditions


def test_heat_follows_its_load_with_a_lag():
    monitor, celsius = Monitor(), 50.0
    for hours, load, goal, raises in [*[(8, 40, 50, 0), (8, 90, 80, 0)] * 3, (8, 40, 80, 1)]:
        events = []
        for _ in range(12 * hours):
            celsius += (goal - celsius) * STEP / 2400
            events += run(monitor, 1, 1.2 + celsius / 1e3, celsius, load_percent=load)
        assert bool(events) == raises


def test_a_restart_at_every_reading_changes_nothing_whatever_the_state():
    steady, interrupted = Monitor(), Monitor()
    for index, each in enumerate(readings(200, wearing, 50)):
        each = each._replace(speed_rpm=1000 + 500 * (index // 20 % 2), ambient_c=index / 20)
        interrupted = Monitor.restore(json.loads(json.dumps(interrupted.snapshot())))
        assert interrupted.update(each) == steady.update(each)
    assert interrupted.snapshot() == steady.snapshot()


def test_countless_products_take_bounded_memory():
    monitor = Monitor()
    for number in range(200):
        monitor.set_product(f"Order {number}")
        run(monitor, 5)
    assert len(json.dumps(monitor.snapshot())) < 10_000


def test_with_no_context_the_levels_at_which_it_usually_runs_are_normal():
    def two_levels(hours):
        return 2.0 if hours % 8 < 3 else 0.9

    monitor = Monitor()
    assert story(carry_on(monitor, DAY, two_levels)) == [*DROP, ("clear", "drop", "warning")]
    assert carry_on(monitor, 5 * DAY, two_levels) == []
    assert normal(monitor) == pytest.approx(2.0, rel=0.03)
    assert carry_on(monitor, DAY, lambda hours: 1.8 * two_levels(hours))[0].action == "raise"


def test_the_threshold_is_as_wide_as_the_machines_own_spread():
    steady, restless = Monitor(), Monitor()
    carry_on(steady, 22 * DAY, 2.0)
    assert not carry_on(restless, 22 * DAY, lambda hours: 2.0 * 1.25 ** math.sin(hours))
    assert story(carry_on(steady, DAY, 2.9)) == WARNING
    assert carry_on(restless, DAY, 2.9) == []


def test_a_sensor_fitted_on_a_shaking_floor_takes_the_first_start_for_one():
    monitor = Monitor()
    assert carry_on(monitor, DAY, 0.5) + carry_on(monitor, DAY, 2.0) == []
    assert carry_on(monitor, 10, 0.5) == []
    assert monitor.state == "stopped"


def test_a_smooth_machine_that_has_been_seen_to_stop_is_warned_of():
    monitor = Monitor()
    assert (
        carry_on(monitor, 100, 0.6) + carry_on(monitor, 2, 0.1) + carry_on(monitor, 50, 0.6) == []
    )
    assert carry_on(monitor, 10, 2.0)[0].action == "raise"


def test_seasons_raise_nothing_and_a_summers_heat_in_winter_does():
    monitor = Monitor()
    year = hourly(372, lambda days: 45 + weather(days) + 24 * (days > 370))
    assert [event.time // 86400 for event in feed(monitor, year)][:1] == [370]


def test_heat_that_grows_by_a_degree_a_day_is_no_season():
    events = feed(Monitor(), hourly(75, lambda days: 60 + max(days - 30, 0)))
    assert events[0].action == "raise"


def test_with_the_rooms_temperature_a_heat_wave_raises_nothing_and_slow_heating_does():
    def room(days):
        return 10 + 25 * (30 < days < 35)

    log = hourly(140, lambda days: 50 + room(days) + max(days - 40, 0) / 4, room)
    assert feed(Monitor(), log)[0].time > 60 * 86400


def test_a_warning_goes_quiet_while_the_machine_stands_and_returns_only_if_it_gets_worse():
    monitor = Monitor()
    carry_on(monitor, 100)
    assert story(carry_on(monitor, 50, 2.2)) == WARNING
    assert story(carry_on(monitor, 4 * DAY, 0.1)) == QUIETENED
    assert carry_on(monitor, 50, 2.2) == []
    assert carry_on(monitor, 10, 2.8)[-1].condition.severity == "warning"


def test_maintenance_stays_due_while_the_machine_stands():
    monitor = Monitor(HealthSettings(4.5))
    carry_on(monitor, 130, wearing)
    carry_on(monitor, 4 * DAY, 0.1)
    condition = monitor.conditions["vibration.damage"]
    assert (condition.severity, condition.needs_maintenance) == ("info", True)


@pytest.mark.parametrize("weekly", [1.015, 1.025])
def test_slow_wear_keeps_its_warning_until_the_limit(weekly):
    monitor, chance, events = Monitor(HealthSettings(4.5)), random.Random(1), []
    for hour in range(24 * 300):
        level = 3.0 * weekly ** (max(hour / 24 - 21, 0) / 7)
        if level < 4.5:
            noisy = level * chance.gauss(1, 0.02)
            events += feed(monitor, [Reading(hour * HOUR, velocity_mm_s=noisy)])
    assert monitor.conditions["vibration.damage"].severity == "warning"
    assert "info" not in {event.condition.severity for event in events}


def test_a_standing_warning_does_not_mask_a_failure():
    monitor = Monitor()
    carry_on(monitor, 100)
    assert story(carry_on(monitor, 8 * DAY, 2.2)) == WARNING + QUIETENED
    assert normal(monitor) == pytest.approx(1.2, rel=0.02)
    events = carry_on(monitor, 100, lambda hours: 2.2 * 2 ** (hours / 6))
    assert next(e.condition.severity for e in events if e.action != "clear") == "warning"
    assert monitor.conditions["vibration.damage"].severity == "critical"


def test_wear_is_never_learned_however_often_its_repair_goes_unrecorded():
    monitor = Monitor(HealthSettings(4.5))
    for _ in range(4):
        assert story(carry_on(monitor, 140, wearing))[-1] == ("raise", "trend", "warning")
        carry_on(monitor, 100)


@pytest.mark.parametrize(
    ("cause", "usual", "new", "worse"),
    [
        ("vibration.damage", (1.2, 50), (3.0, 50), (5.5, 50)),
        ("temperature.damage", (1.2, 50), (1.2, 75), (1.2, 100)),
        ("vibration.drop", (4.0, 50), (1.6, 50), (0.9, 50)),
    ],
)
def test_what_an_operator_calls_normal_is_learned_and_worse_is_not(cause, usual, new, worse):
    monitor = Monitor()
    carry_on(monitor, 100, *usual)
    carry_on(monitor, 50, *new)
    assert [(e.action, e.cause) for e in monitor.accept_as_normal(cause, 0)] == [("clear", cause)]
    for levels in (new, usual, new):
        assert carry_on(monitor, 100, *levels) == []
    assert carry_on(monitor, 50, *worse)[0].cause == cause


def test_what_is_normal_for_one_product_is_not_so_for_another():
    monitor = Monitor()
    for product, velocity in [("Bag", 1.2), ("Sack", 1.2), ("Sack", 2.2)]:
        monitor.set_product(product)
        run(monitor, 100, velocity)
    assert story(monitor.accept_as_normal("vibration.damage", 0)) == CLEARED
    assert run(monitor, 100, 2.2) == []
    monitor.set_product("Bag")
    assert story(run(monitor, 20, 2.2)) == WARNING


def test_a_limit_cannot_be_called_normal():
    monitor = Monitor(HealthSettings(4.5))
    carry_on(monitor, 5, 6)
    assert monitor.accept_as_normal("velocity_mm_s.limit", 0) == []


@pytest.mark.parametrize("velocity", [1.2, 2.5, 6.0])
def test_vibration_that_falls_to_40_percent_while_running_asks_for_a_look(velocity):
    monitor = Monitor()
    carry_on(monitor, DAY, velocity)
    assert story(carry_on(monitor, DAY, 0.4 * velocity)) == DROP
    condition = monitor.conditions["vibration.drop"]
    assert "broken belt" in condition.message
    assert not condition.needs_maintenance
    assert story(carry_on(monitor, 30, velocity)) == [("clear", "drop", "warning")]


def test_a_stop_a_short_lull_and_a_lower_speed_are_no_drop():
    monitor = Monitor()
    for count, velocity, rpm in [(DAY, 3, 900), (8, 1.2, 900), (50, 3, 900), (50, 0.1, 900)]:
        assert run(monitor, count, velocity, speed_rpm=rpm) == []
    assert run(monitor, 50, 3, speed_rpm=900) + run(monitor, 100, 1.2, speed_rpm=450) == []


def axes(monitor, x, y, z):
    given = {"velocity_x_mm_s": x, "velocity_y_mm_s": y, "velocity_z_mm_s": z}
    return run(monitor, 5, None, velocity_mm_s=math.hypot(x, y, z), **given)


def test_iso_zones_judge_the_worst_axis():
    monitor = Monitor(HealthSettings(machine_class="group-1-rigid"))  # C from 4.5, D from 7.1
    assert axes(monitor, 3.8, 3.8, 3.8) == []
    (event,) = axes(monitor, 4.4, 4.6, 4.4)
    assert event.condition.severity == "warning"
    assert "4.6 mm/s on its worst axis" in event.condition.message
    assert story(axes(monitor, 1, 1, 7.2)) == [("raise", "limit", "critical")]


def test_a_limit_of_ones_own_judges_the_axes_combined():
    monitor = Monitor(HealthSettings(6.0, machine_class="group-1-rigid"))
    assert [event.cause for event in axes(monitor, 3.8, 3.8, 3.8)] == ["velocity_mm_s.limit"]
