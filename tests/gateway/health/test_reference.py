import numpy as np
import pytest

from millwatch_gateway.health.waveform.analysis import analyse_burst
from millwatch_gateway.model.health_settings import HealthSettings
from tests.gateway.health.bursts import BALL, BPFO, RATE, RPM, TIMES, impacts, sensed, shaft

SMOOTH = shaft({1: 1.0, 2: 0.3})
HISS = np.random.default_rng(5).normal(0, 0.05, len(TIMES))


def compared(now, then, machine=None, rate_then=RATE):
    healthy = analyse_burst(sensed(then, seed=1), rate_then, machine)
    result = analyse_burst(sensed(now), RATE, machine, healthy)
    return [finding.fault for finding in result.findings], " ".join(result.notes)


def test_a_damaged_bearing_is_named_with_no_speed_and_no_geometry():
    faults, notes = compared(impacts(BPFO), 0 * TIMES)
    assert faults == ["bearing"]
    assert "taken to be of the same speed" in notes


@pytest.mark.parametrize(
    ("now", "then", "expected"),
    [
        (SMOOTH, SMOOTH, []),
        (SMOOTH + np.sin(2 * np.pi * 977 * TIMES), SMOOTH, []),  # an inverter's whine
        (SMOOTH + HISS, SMOOTH, ["bearing"]),
        (shaft({1: 3}), SMOOTH, ["imbalance"]),  # not yet rough
        (shaft({1: 1}), shaft({1: 0.3}), []),  # three times next to nothing
        (shaft({1: 15}), shaft({1: 9}), ["imbalance"]),
        (shaft({1: 1, 2: 3}), SMOOTH, ["misalignment"]),
    ],
)
def test_only_what_has_grown_is_a_fault(now, then, expected):
    assert compared(now, then, HealthSettings(rpm=RPM))[0] == expected


@pytest.mark.parametrize("always", [shaft({1: 9}), SMOOTH + impacts(BALL, 1)])
def test_what_the_healthy_machine_had_too_is_told_but_not_named(always):
    faults, notes = compared(always, always)
    assert faults == []
    assert "as it is too like the reference" in notes


def test_a_faster_machine_may_shake_more():
    slow = shaft({1: 2}, rpm=RPM / 1.6)
    faults, notes = compared(shaft({1: 2 * 1.6**3}) + 0.7 * HISS, slow)
    assert faults == []
    assert "was taken at 92" in notes
    assert compared(shaft({1: 25}), slow)[0] == ["imbalance"]


def test_a_reference_at_another_rate_is_compared_where_both_reach():
    assert compared(SMOOTH + HISS, SMOOTH[::2] + HISS[::2] / 2**0.5, rate_then=RATE / 2)[0] == []
    assert compared(SMOOTH + 2 * HISS, SMOOTH[::2], rate_then=RATE / 2)[0] == ["bearing"]


@pytest.mark.parametrize(
    ("then", "why"),
    [
        (np.ones(4096), "never changes"),
        (np.column_stack([sensed(SMOOTH)] * 3), "axes is 3, not 1"),
        (sensed(shaft({1: 3}, rpm=600)), "too far"),
    ],
)
def test_an_unfit_reference_is_set_aside_with_the_reason(then, why):
    result = analyse_burst(sensed(shaft({1: 9})), RATE, reference=analyse_burst(then, RATE))
    assert [finding.fault for finding in result.findings] == ["imbalance"]
    assert why in result.notes[0]
