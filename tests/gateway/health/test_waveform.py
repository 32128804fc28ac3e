import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from millwatch_gateway.health.waveform.analysis import analyse_burst
from millwatch_gateway.model.health_settings import HealthSettings
from millwatch_planner.errors import InputError
from millwatch_simulator.machine import MachineModel
from tests.gateway.health.bursts import (
    BALL,
    BPFI,
    BPFO,
    CAGE,
    RATE,
    RPM,
    TIMES,
    impacts,
    sensed,
    shaft,
)

KNOWN = HealthSettings(rpm=RPM, bpfo=BPFO, bpfi=BPFI)
SMOOTH = shaft({1: 1.0, 2: 0.3})


def faults(signal, machine=KNOWN, seed=0):
    return [
        finding.fault for finding in analyse_burst(sensed(signal, seed), RATE, machine).findings
    ]


@pytest.mark.parametrize("hertz", [12.3, 24.7, 159.15, 611.3, 990.0])
def test_a_tone_on_gravity_has_the_features_that_arithmetic_gives(hertz):
    features = analyse_burst(1 + 0.5 * np.sin(math.tau * hertz * TIMES), RATE).features
    rms = 0.5 / math.sqrt(2)
    assert features.velocity_rms_mm_s == pytest.approx(rms * 9806.65 / (math.tau * hertz), rel=0.01)
    assert features.acceleration_rms_g == pytest.approx(rms, rel=0.01)
    assert features.crest_factor == pytest.approx(math.sqrt(2), rel=0.02)
    assert features.kurtosis == pytest.approx(1.5, rel=0.01)


def test_axes_combine_as_the_root_of_the_sum_of_squares():
    axes = np.column_stack([shaft({1: 3}), shaft({2: 4}), np.ones(len(TIMES))])
    assert analyse_burst(axes, RATE).features.velocity_rms_mm_s == pytest.approx(5, rel=0.01)


@pytest.mark.parametrize(
    ("orders", "expected"),
    [
        ({1: 1.5, 2: 0.3}, []),
        ({1: 0.8, 2: 1.2}, []),
        ({1: 6, 2: 0.6}, ["imbalance"]),
        ({1: 3, 2: 4.5, 3: 1}, ["misalignment"]),
        ({1: 3, 2: 2, 3: 2, 4: 1.5, 5: 1, 6: 1}, ["looseness"]),
        ({1: 4, 1.5: 2, 2: 2, 2.5: 1.5}, ["looseness"]),
        ({1: 20, 2: 7, 3: 5, 4: 5, 5: 6}, ["imbalance"]),
        ({1: 3, 2.04: 3, 3.06: 3, 4.08: 3, 5.1: 3}, []),  # of something that turns 2% faster
        ({1: 1, 7: 6}, []),  # the vanes of a pump
        ({1: 8, 2: 5}, []),  # it could be either
    ],
)
def test_shaft_faults_are_named_only_when_rough_and_plain(orders, expected):
    assert faults(shaft(orders)) == expected


def test_what_is_rough_depends_on_the_class():
    assert faults(shaft({1: 6}), HealthSettings(machine_class="group-1-flexible", rpm=RPM)) == []
    assert faults(shaft({1: 2}), HealthSettings(machine_class="class-1", rpm=RPM)) == ["imbalance"]


@pytest.mark.parametrize(
    ("mm_s", "expected"), [(5, ["outer_race", "imbalance"]), (30, ["imbalance", "outer_race"])]
)
def test_the_largest_fault_comes_first(mm_s, expected):
    assert faults(shaft({1: mm_s}) + impacts(BPFO)) == expected


def test_the_advice_on_a_bearing_follows_the_depth_of_its_impacts():
    def analysed(peak_g):
        noise = np.random.default_rng(1).normal(0, 0.01, 8 * len(TIMES))
        ringing = np.tile(impacts(3.5, peak_g, rpm=1875), 8)  # 140 whole periods
        machine = HealthSettings(rpm=1875, bpfo=3.51, bpfi=5.49)
        return analyse_burst(ringing + noise, RATE, machine)

    faint, slight, deep = map(analysed, (0.026, 0.038, 0.3))
    assert faint.findings == ()
    assert "too faint" in faint.notes[-1]
    assert [each.findings[0].severity for each in (slight, deep)] == ["slight", "severe"]
    assert ["replace" in each.findings[0].advice for each in (slight, deep)] == [False, True]


@pytest.mark.parametrize(("order", "race"), [(3.05, "outer_race"), (4.95, "inner_race")])
def test_a_race_beside_a_multiple_does_not_pull_the_speed_aside(order, race):
    signal = shaft({1: 1, order: 1.5}) + impacts(order, 1, swells_at=order > 4)
    result = analyse_burst(sensed(signal), RATE, HealthSettings(rpm=1500, bearing="6203"))
    assert result.seen_rpm == pytest.approx(RPM, rel=0.002)
    assert [finding.fault for finding in result.findings] == [race]


def test_hard_knocks_out_of_step_are_a_bearing_but_a_cam_or_a_hammer_is_not():
    assert faults(SMOOTH + impacts(2 * CAGE, 1)) == ["bearing"]
    assert faults(SMOOTH + impacts(1, 1)) == []
    assert faults(SMOOTH + impacts(2 * CAGE, 1) * (abs(TIMES - 0.6) < 0.1)) == []


def test_a_speed_that_is_found_or_doubted_is_told():
    found = analyse_burst(sensed(SMOOTH), RATE)
    assert "rpm, was found in the spectrum" in found.notes[0]
    doubted = analyse_burst(sensed(SMOOTH), RATE, HealthSettings(rpm=1000))
    assert doubted.speed == (1000 / 60, "given")
    assert "Check the speed" in doubted.notes[0]
    assert [found.seen_rpm, doubted.seen_rpm] == pytest.approx([RPM, RPM], rel=0.002)
    assert analyse_burst(sensed(shaft({1: 9, 3: 2}, rpm=3000)), RATE).seen_rpm is None  # the mains


def test_mains_hum_is_neither_misalignment_nor_a_bearing():
    whine = 0.3 * np.abs(np.sin(math.tau * 50 * TIMES)) ** 5 * np.sin(math.tau * 1000 * TIMES)
    assert faults(shaft({1: 1}, rpm=1660) + whine, HealthSettings(rpm=1660, bpfo=BPFO)) == []
    assert faults(shaft({1: 3, 100 / 49.7: 6}, rpm=2982), HealthSettings(rpm=2982)) == []


@pytest.mark.parametrize("error", [0.97, 1, 1.03])
@pytest.mark.parametrize("slip", [0.985, 1.01])
def test_a_race_is_named_despite_slip_and_a_nameplate_speed(error, slip):
    machine = HealthSettings(rpm=RPM * error, bpfo=BPFO, bpfi=BPFI)
    assert faults(SMOOTH + impacts(BPFO * slip), machine) == ["outer_race"]
    assert faults(SMOOTH + impacts(BPFI / 1.005, swells_at=1), machine) == ["inner_race"]


@pytest.mark.parametrize("ring_hz", [600, 1350])
def test_the_band_follows_the_ringing_past_a_louder_tone(ring_hz):
    whine = np.sin(math.tau * 980 * TIMES)
    result = analyse_burst(sensed(SMOOTH + whine + impacts(BPFO, ring_hz=ring_hz)), RATE, KNOWN)
    assert result.findings[0].frequency_hz == pytest.approx(BPFO * RPM / 60, rel=0.005)
    assert result.envelope.band_hz[0] < ring_hz < result.envelope.band_hz[1]


@pytest.mark.parametrize("seed", range(8))
def test_other_impacts_and_noise_name_no_race(seed):
    assert faults(SMOOTH, seed=seed) == []
    assert faults(SMOOTH + impacts(BALL, 1, swells_at=CAGE, seed=seed), seed=seed) == ["bearing"]
    for order in (1, 0.5, 4):  # a cam, a rub, a toothed coupling
        assert not {"outer_race", "inner_race"} & set(faults(SMOOTH + impacts(order, 1, seed=seed)))


@pytest.mark.parametrize(
    ("hours", "machine", "expected"),
    [
        (0, KNOWN, []),
        (1, KNOWN, ["outer_race"]),
        (1, HealthSettings(bpfo=BPFO, bpfi=BPFI), ["outer_race"]),
        (1, HealthSettings(), ["bearing"]),
    ],
)
def test_the_simulated_machine_is_diagnosed_with_whatever_is_known(hours, machine, expected):
    samples = MachineModel(wear_starts_hours=0).acceleration_g(hours * 3600, RATE, 4096)
    result = analyse_burst(samples, RATE, machine)
    assert [finding.fault for finding in result.findings] == expected
    assert result.speed.hertz == pytest.approx(RPM / 60, rel=0.002)


def test_a_run_up_and_a_run_down_are_left_out():
    running = np.tile(shaft({1: 8}, rpm=1500), 4)
    result = analyse_burst(sensed(np.pad(running, 3 * RATE)), RATE)
    assert result.features.velocity_rms_mm_s == pytest.approx(8, rel=0.02)
    assert "from 3.0 to 8.0 s" in result.notes[0]


@pytest.mark.parametrize(
    ("samples", "machine", "note"),
    [
        (np.zeros(4096), KNOWN, "Check the sensor"),
        (np.clip(sensed(shaft({1: 60})), 0, 2), KNOWN, "cut off"),
        (sensed(impacts(BPFO)), HealthSettings(bpfo=BPFO), "Give the speed"),
        (sensed(shaft({1: 9})), HealthSettings(rpm=120), "2.6 turns"),
    ],
)
def test_what_cannot_be_judged_gets_a_reason_and_no_finding(samples, machine, note):
    result = analyse_burst(samples, RATE, machine)
    assert result.findings == ()
    assert note in result.notes[0]


def test_a_thinned_spectrum_keeps_its_peak_in_place():
    spectrum = analyse_burst(shaft({4: 3}), RATE).document(lines=300)["spectrum"]
    values = spectrum["velocity_mm_s"]
    assert len(values) <= 300
    assert max(values) == pytest.approx(3, rel=0.15)
    assert abs(np.argmax(values) * spectrum["step_hz"] - 4 * RPM / 60) <= spectrum["step_hz"] / 2


@pytest.mark.parametrize("wrong", [{"rpm": 0}, {"bpfo": 107.4}, {"bpfo": BPFI, "bpfi": BPFO}])
def test_impossible_speeds_and_bearings_are_refused(wrong):
    with pytest.raises(InputError):
        HealthSettings(**wrong)


def test_noise_on_a_slow_shaft_is_no_looseness():
    noise = np.random.default_rng(612).normal(size=(612, 3))
    assert analyse_burst(noise, 50.0, HealthSettings(rpm=44.0, bpfo=BPFO)).findings == ()


@settings(max_examples=40, deadline=None)
@given(
    st.integers(256, 3000),
    st.floats(50, 1e6),
    st.none() | st.floats(1e-3, 1e9),
    st.sampled_from([0, 1e-9, 1, 1e9]),
)
def test_any_burst_gives_plain_json(count, rate, rpm, scale):
    samples = scale * np.random.default_rng(count).normal(size=(count, 3))
    result = analyse_burst(samples, rate, HealthSettings(rpm=rpm, bpfo=BPFO))
    document = json.loads(json.dumps(result.document(), allow_nan=False))
    assert document["findings"] == []
