import json
import math
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from millwatch_gateway.health.findings import Finding
from millwatch_gateway.health.monitor import Monitor
from millwatch_gateway.model.health_settings import HealthSettings
from millwatch_gateway.model.reading import Reading
from millwatch_planner.errors import InputError
from tests.gateway.health.machines import (
    HOUR,
    STEP,
    carry_on,
    feed,
    readings,
    story,
    warming,
    wearing,
)

LIMITS = HealthSettings(velocity_limit_mm_s=4.5, temperature_limit_c=80)
DAY = 288  # readings
OVER_LIMIT = [("raise", "limit", "critical")]
ANOMALY = [("raise", "anomaly", "warning")]


def crossing(monitor, signal="velocity_mm_s"):
    forecast = monitor.forecast()[signal]
    times = [forecast[key] for key in ("earliest_at", "expected_at", "latest_at")]
    return [time and datetime.fromisoformat(time).timestamp() for time in times]


def restarted(monitor):
    return Monitor.restore(json.loads(json.dumps(monitor.snapshot(), allow_nan=False)))


@pytest.mark.parametrize("seed", range(10))
def test_wear_calls_for_maintenance_hours_before_the_limit(seed):
    monitor = Monitor(LIMITS)
    events = carry_on(monitor, 130, wearing, warming, seed=seed)
    assert story(events)[-1] == ("raise", "trend", "warning")
    condition = monitor.conditions["vibration.damage"]
    assert condition.needs_maintenance
    assert not condition.act_now
    real = (5 + 6 * math.log2(4.5 / 1.2)) * HOUR
    earliest, expected, latest = crossing(monitor)
    assert monitor.last_time < earliest < real < latest
    assert earliest <= expected <= latest
    assert condition.deadline == pytest.approx(earliest, abs=1)
    assert monitor.forecast()["velocity_mm_s"]["next"] == pytest.approx(wearing(130 / 12), rel=0.1)


@pytest.mark.parametrize("seed", range(5))
def test_a_healthy_machine_raises_nothing_and_has_no_trend(seed):
    monitor = Monitor(LIMITS)
    assert carry_on(monitor, 3 * DAY, 1.2, warming, noise=0.06, seed=seed) == []
    assert crossing(monitor) == crossing(monitor, "temperature_c") == [None] * 3


def test_there_is_no_default_temperature_limit():
    assert carry_on(Monitor(), DAY, temperature=lambda hours: 2.2 * warming(hours)) == []


def test_states_follow_a_start_a_stop_and_a_cold_start():
    monitor = Monitor()
    states = [monitor.state]
    for count, velocity, temperature in [
        (1, 1.2, 25),
        (8, 1.2, warming),
        (40, 1.2, 50),
        (100, 0.1, 25),
        (8, 1.2, warming),
        (40, 1.2, 50),
    ]:
        assert carry_on(monitor, count, velocity, temperature) == []
        states.append(monitor.state)
    assert ", ".join(states) == (
        "unknown, learning, warming_up, running, stopped, warming_up, running"
    )


def test_a_rough_start_after_a_silent_weekend_raises_nothing():
    monitor = Monitor(LIMITS)
    carry_on(monitor, 5 * DAY, 1.2, warming)
    monday = readings(DAY, lambda h: 1.2 + 0.6 * math.exp(-2 * h), warming, start=7 * 24 * HOUR)
    assert feed(monitor, monday) == []


def test_a_value_hovering_at_the_limit_gives_one_alert():
    assert story(carry_on(Monitor(LIMITS), DAY, 4.5)) == OVER_LIMIT


def test_a_value_over_the_limit_from_the_start_is_not_learned_as_normal():
    monitor = Monitor(LIMITS)
    assert story(carry_on(monitor, 3, 6)) == OVER_LIMIT
    assert carry_on(monitor, DAY, 6) == []
    assert monitor.conditions["velocity_mm_s.limit"].act_now
    assert story(carry_on(monitor, 10, 2)) == [("clear", "limit", "critical")]


def test_knocks_raise_nothing():
    assert carry_on(Monitor(LIMITS), DAY, lambda h: 9 if round(h * 12) % 25 < 2 else 1.2) == []


def test_repeated_and_late_readings_change_nothing():
    monitor, some = Monitor(LIMITS), readings(2, 6)
    feed(monitor, some)
    before = monitor.snapshot()
    assert feed(monitor, some * 3) == []
    assert monitor.snapshot() == before


def test_iso_zone_c_warns_and_zone_d_is_critical():
    monitor = Monitor(HealthSettings(machine_class="group-2-rigid"))
    assert carry_on(monitor, 5, 2.5) == []
    assert story(carry_on(monitor, 5, 3.2)) == [("raise", "limit", "warning")]
    assert story(carry_on(monitor, 5, 5)) == OVER_LIMIT


def test_a_jump_says_act_now_and_gives_no_forecast():
    monitor = Monitor(LIMITS)
    carry_on(monitor, 100)
    assert story(carry_on(monitor, 3, 3)) == [("raise", "anomaly", "critical")]
    condition = monitor.conditions["vibration.damage"]
    assert (condition.act_now, condition.deadline) == (True, monitor.last_time)
    assert crossing(monitor) == [None] * 3


@pytest.mark.parametrize("offset", range(4))
def test_a_new_load_warns_once_without_maintenance_and_is_then_known(offset):
    monitor = Monitor(LIMITS)
    carry_on(monitor, 3 * DAY + offset)
    assert story(carry_on(monitor, 100, 2.2)) == ANOMALY
    assert not monitor.conditions["vibration.damage"].needs_maintenance
    assert story(carry_on(monitor, 100)) == [("clear", "anomaly", "warning")]
    assert carry_on(monitor, 100, 2.2) == []


def test_damage_in_velocity_and_acceleration_is_one_alert():
    both = [r._replace(acceleration_g=r.velocity_mm_s / 10) for r in readings(130, wearing)]
    monitor = Monitor(LIMITS)
    assert story(feed(monitor, both)) == [("raise", "trend", "warning")]
    assert list(monitor.conditions) == ["vibration.damage"]


def test_a_repair_that_nobody_recorded_does_not_hide_the_next_failure():
    monitor = Monitor(LIMITS)
    carry_on(monitor, 130, wearing)
    carry_on(monitor, 100)
    assert not monitor.conditions
    assert story(carry_on(monitor, 130, wearing))[-1] == ("raise", "trend", "warning")


def test_slow_wear_does_not_drag_the_normal_along():
    monitor = Monitor()
    events = carry_on(monitor, 60 * DAY, lambda hours: 1.2 * (1 + 0.01 * hours / 24))
    assert story(events) == ANOMALY
    assert monitor.normals()["velocity_mm_s"][0] < 1.2 * 1.15


def test_heat_that_climbs_after_the_warm_up_is_forecast():
    monitor = Monitor(LIMITS)
    events = carry_on(monitor, 300, 1.2, lambda hours: warming(hours) + 2 * max(hours - 15, 0))
    assert story(events) == [("raise", "trend", "warning")]
    assert crossing(monitor, "temperature_c")[1] == pytest.approx(30 * HOUR, abs=HOUR)


def test_an_alert_outlasts_a_stop_and_its_forecast_moves_with_it():
    monitor = Monitor(LIMITS)
    carry_on(monitor, 126, wearing)
    assert carry_on(monitor, 2 * DAY, 0.1) == []
    assert carry_on(monitor, 12, lambda hours: wearing(hours + 10.5)) == []
    real = (48 + 5 + 6 * math.log2(4.5 / 1.2)) * HOUR
    assert crossing(monitor)[1] == pytest.approx(real, abs=3 * HOUR)


def test_maintenance_clears_the_alert_and_starts_a_new_normal():
    monitor = Monitor(LIMITS)
    carry_on(monitor, 130, wearing)
    done = monitor.last_time + 10 * STEP
    assert story(monitor.record_maintenance(done)) == [("clear", "trend", "warning")]
    assert monitor.state == "learning"
    assert carry_on(monitor, 9, 6) == []  # taken before the repair, and delivered after it
    assert feed(monitor, readings(100, 2.2, start=done)) == []
    assert monitor.normals()["velocity_mm_s"][0] == pytest.approx(2.2, rel=0.02)


def test_a_finding_explains_vibration_alerts_until_maintenance_and_raises_none():
    monitor, found = Monitor(LIMITS), [Finding("outer_race", 88.4, "")]
    carry_on(monitor, 130, wearing)
    assert [e.action for e in monitor.record_findings(found, monitor.last_time)] == ["update"]
    assert monitor.record_findings([], monitor.last_time - HOUR) == ()
    message = restarted(monitor).conditions["vibration.damage"].message
    assert "hours. Outer-race bearing damage is likely. It needs maintenance." in message
    monitor.record_maintenance(monitor.last_time)
    assert "likely" not in carry_on(monitor, 3, 6)[0].condition.message
    assert not Monitor().record_findings(found, 0)


def test_a_changed_limit_takes_effect_and_keeps_what_was_learned():
    monitor = Monitor(LIMITS)
    carry_on(monitor, 50, 5)
    normal = monitor.normals()["velocity_mm_s"][0]
    assert [e.action for e in monitor.configure(HealthSettings(4.6), 1e5)] == ["update"]
    assert [e.action for e in monitor.configure(HealthSettings(7.1), 1e5)] == ["clear"]
    assert monitor.normals()["velocity_mm_s"][0] == normal


@pytest.mark.parametrize(
    "wrong", [{"velocity_limit_mm_s": 0}, {"temperature_limit_c": math.nan}, {"machine_class": "5"}]
)
def test_wrong_settings_are_refused(wrong):
    with pytest.raises(InputError):
        HealthSettings(**wrong)


def test_a_restart_at_every_reading_changes_nothing():
    steady, interrupted = Monitor(LIMITS), Monitor(LIMITS)
    for reading in readings(220, wearing, warming):
        interrupted = restarted(interrupted)
        assert interrupted.update(reading) == steady.update(reading)
    assert steady.conditions
    assert interrupted.forecast() == steady.forecast()


def test_a_snapshot_from_a_later_version_is_refused():
    with pytest.raises(ValueError, match="version 3"):
        Monitor.restore({**Monitor().snapshot(), "version": 3})


def test_memory_stays_bounded():
    monitor = Monitor()
    carry_on(monitor, 30_000, 1.2, 50)
    assert len(json.dumps(monitor.snapshot())) < 40_000


_VALUE = st.none() | st.floats() | st.floats(0, 10) | st.floats(-50, 200)
_STRETCH = st.tuples(st.integers(1, 40), st.floats(1e-3, 1e6), _VALUE, _VALUE, _VALUE)


@settings(max_examples=150, deadline=None)
@given(st.lists(_STRETCH, max_size=10), st.sampled_from([HealthSettings(), LIMITS]))
def test_any_readings_give_events_that_add_up_to_the_conditions(stretches, limits):
    monitor, time, standing = Monitor(limits), 1.7e9, {}
    for count, interval, *values in stretches:
        for _ in range(count):
            time += interval
            for action, cause, condition, _ in monitor.update(Reading(time, *values)):
                assert (cause in standing) == (action != "raise")
                assert condition.needs_maintenance == (condition.deadline is not None)
                standing[cause] = condition
                if action == "clear":
                    del standing[cause]
        json.dumps(monitor.forecast(), allow_nan=False)
    assert standing == monitor.conditions == restarted(monitor).conditions
