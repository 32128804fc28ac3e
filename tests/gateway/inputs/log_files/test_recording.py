import numpy as np
import pytest

from millwatch_gateway.health.waveform.analysis import analyse_burst
from millwatch_gateway.inputs.log_files.recording import read_recording
from millwatch_planner.errors import InputError

RATE = 3200
SAMPLES = np.arange(2 * RATE)
TIMES = SAMPLES / RATE
WAVE = 0.2 * np.sin(2 * np.pi * 50 * TIMES)
VELOCITY_MM_S = 0.2 * 9806.65 / (2 * np.pi * 50) / np.sqrt(2)
AXES = np.column_stack([WAVE, 0.6 + WAVE, 0.8 + WAVE])[:640]


def text(header, *columns, digits="%.7f"):
    rows = np.column_stack(columns)
    return header + "".join(",".join(digits % value for value in row) + "\n" for row in rows)


def timed(times, values=WAVE):
    return text("time (s),a (g)\n", times, values)


def test_a_gap_is_named_and_leaves_the_rate_right(saved):
    kept = (TIMES < 1) | (TIMES >= 1.3)
    recording = read_recording(saved(timed(TIMES[kept], WAVE[kept])))
    assert recording.rate_hz == pytest.approx(RATE)
    assert "0.3 s before row 3202" in recording.notes[0]


def test_losing_every_tenth_sample_leaves_the_velocity_right_and_is_named(saved):
    kept = SAMPLES % 10 != 5
    recording = read_recording(saved(timed(TIMES[kept], WAVE[kept])))
    features = analyse_burst(recording.samples_g, recording.rate_hz).features
    assert features.velocity_rms_mm_s == pytest.approx(VELOCITY_MM_S, rel=0.01)
    assert "lost: 640 of 6,400" in recording.notes[0]


JITTER = np.random.default_rng(1).exponential(0.3 / RATE, len(TIMES))
STAMPS = {
    "rounded to milliseconds": TIMES.round(3),
    "cut to tenths of a second": np.floor(TIMES * 10 + 0.35) / 10,
    "late by chance": np.maximum.accumulate(TIMES + JITTER),
    "one for each buffer": SAMPLES // 32 / 100,
    "as a buffer is emptied": SAMPLES // 16 / 200 + SAMPLES % 16 * 5e-5,
}


@pytest.mark.parametrize("kind", STAMPS)
def test_rough_times_are_not_taken_for_lost_samples(saved, kind):
    recording = read_recording(saved(timed(STAMPS[kind])))
    assert (recording.rate_hz, len(recording)) == (pytest.approx(RATE, rel=0.003), len(TIMES))
    assert not any("gaps" in note for note in recording.notes)


def test_times_too_coarse_to_show_a_loss_say_so(saved):
    recording = read_recording(saved(timed((SAMPLES / 800).round(3))))
    assert recording.rate_hz == pytest.approx(800, rel=0.001)
    assert "too few digits" in recording.notes[0]


def test_a_time_column_needs_no_header_but_milliseconds_need_their_unit(saved):
    assert read_recording(saved(text("", TIMES[:640], AXES))).rate_hz == pytest.approx(RATE)
    path = saved(text("", 1000 * TIMES[:640], AXES))
    assert read_recording(path).rate_hz is None
    assert read_recording(path, time_unit="ms").rate_hz == pytest.approx(RATE)


@pytest.mark.parametrize(
    ("one_g", "digits", "unit"),
    [
        (1, "%.4f", "g"),
        (9.80665, "%.3f", "m/s²"),
        (256, "%.0f", "counts"),
        (1000, "%.0f", "mg"),
        (9806.65, "%.1f", "mm/s²"),
        (9806.65, "%.0f", "mm/s²"),
    ],
)
def test_gravity_shows_the_unit_even_of_an_axis_that_has_none_of_it(saved, one_g, digits, unit):
    recording = read_recording(saved(text("x,y,z\n", one_g * AXES, digits=digits)), columns="x")
    assert recording.samples_g[:, 0] == pytest.approx(AXES[:, 0], abs=0.003)
    assert any("Gravity reads" in note and f"as {unit}." in note for note in recording.notes)


def test_a_title_gives_the_unit(saved):
    recording = read_recording(saved(text("Unit: m/s^2\nsignal\n", 9.80665 * WAVE[:64])))
    assert recording.samples_g[:, 0] == pytest.approx(WAVE[:64], abs=1e-6)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text("x,y,z\n", 16384 * AXES, digits="%.0f"), "rest at 1.638e"),
        (text("x,y,z\n", 8192 * AXES, digits="%.0f"), "--counts-per-g"),
        (text("raw x,raw y,raw z\n", 1024 * AXES, digits="%.0f"), "--counts-per-g"),
        (text("x,y,z\n", 0.9 + 0.08 * AXES), "cannot be told"),  # an analogue chip's volts
        (text("x,y,z\n", 512 + 102 * AXES, digits="%.0f"), "cannot be told"),  # and its counts
        (text("a\n", 1000 * WAVE[:640]), "cannot be told"),
        (text("Voltage\n", WAVE[:64]), "--sensitivity"),
        (text("Units: Volts\nsignal\n", WAVE[:64]), "--sensitivity"),
        (text("probe (µm)\n", WAVE[:64]), "is in µm"),
        ("t (s),sensor,a (g)\n0,A,1\n0,B,2\n1,A,1\n1,B,2\n", "Choose one with --sensor"),
    ],
    ids=range(10),
)
def test_a_recording_that_would_be_misread_is_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_recording(saved(content))


@pytest.mark.parametrize(("header", "unit"), [("ch1 (mV)", None), ("ch1", "mV")])
def test_volts_are_scaled_by_the_sensitivity(saved, header, unit):
    path = saved(text(f"{header}\n", 100 * WAVE[:64]))
    recording = read_recording(path, unit=unit, sensitivity=100)
    assert recording.samples_g[:, 0] == pytest.approx(WAVE[:64], abs=1e-6)


def test_a_group_of_thousands_is_not_taken_for_a_unit(saved):
    recording = read_recording(saved("n;a (mg)\n1;1\xa0000,5\n2;2\xa0000,5\n3;1\xa0500,5\n"))
    assert recording.samples_g[:, 0] == pytest.approx([1.0005, 2.0005, 1.5005])
