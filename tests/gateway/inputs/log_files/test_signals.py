import pytest

from millwatch_gateway.inputs.log_files.reader import read_log
from millwatch_planner.errors import InputError


@pytest.mark.parametrize(
    ("header", "field", "value"),
    [
        ("speed_rpm", "speed_rpm", 50),
        ("Drehzahl [1/min]", "speed_rpm", 50),
        ("drive_hz", "speed_rpm", 3000),
        ("Motor current", "current_a", 50),
        ("Power (W)", "power_kw", 0.05),
        ("Spindle load [%]", "load_percent", 50),
        ("Mean Room Temp. / °F", "ambient_c", 10),
    ],
)
def test_a_reading_has_the_conditions_that_the_header_names(saved, header, field, value):
    [reading] = read_log(saved(f"t (s),{header},temp (C)\n0,50,70\n"))
    assert (reading.temperature_c, getattr(reading, field)) == pytest.approx((70, value))


@pytest.mark.parametrize(
    "header",
    ["Belt speed (m/min)", "Speed setpoint (rpm)", "Power factor", "Load (kN)", "Battery current"],
)
def test_a_column_that_only_sounds_like_a_condition_is_named_and_not_read(saved, header):
    log = read_log(saved(f"t (s),{header},temp (C)\n0,50,70\n"))
    assert (log.details, log.notes) == ({}, (f'Columns that were not read: 2 "{header}".',))


def test_a_condition_can_be_chosen_or_turned_off(saved):
    path = saved("t (s),n1,current (A),temp (C)\n0,1480,5,70\n")
    [reading] = read_log(path, speed="n1", current="none")
    assert (reading.speed_rpm, reading.current_a) == (1480, None)


def test_axes_are_kept_singly_under_their_own_letters(saved):
    [reading] = read_log(saved("t (s),Vel Z (mm/s),Vel X (mm/s)\n0,4,3\n"))
    axes = (reading.velocity_x_mm_s, reading.velocity_y_mm_s, reading.velocity_z_mm_s)
    assert (reading.velocity_mm_s, axes) == (5, (3, None, 4))


@pytest.mark.parametrize("choice", [None, "XRMSmg+YRMSmg+ZRMSmg"])
def test_a_unit_that_runs_into_its_header_is_converted(saved, choice):
    text = (
        "t (s),XPeakmg,XRMSmg,YRMSmg,ZRMSmg,XOAVelocity,TempHumiSenVal\n0,90,20,30,60,155,28187\n"
    )
    log = read_log(saved(text), acceleration=choice)
    assert log.signals == {"acceleration_g": pytest.approx([0.07])}
    assert "155 is too much for mm/s" in log.notes[0]
    assert "28187 is too much for °C" in log.notes[1]


@pytest.mark.parametrize(
    ("header", "value", "message"),
    [
        ("Vibration (µm)", 12.5, "µm is no unit of velocity"),
        ("Vibration (V)", 1.5, "V is no unit"),
        ("temp_mV", 1.5, "mV is no unit"),
        ("acceleration", 9807, "too much for g. Give --acceleration-unit"),
        ("acceleration", 9.81, "too much for g"),
    ],
)
def test_a_unit_that_cannot_be_told_is_refused(saved, header, value, message):
    with pytest.raises(InputError, match=message):
        read_log(saved(f"t (s),{header}\n0,{value}\n"))


def test_v_beside_h_is_a_direction_and_not_volts(saved):
    log = read_log(saved("t (s),Vibration (V),Vibration (H)\n0,1.5,2.5\n"))
    assert log.signals["velocity_mm_s"].tolist() == [1.5]


def test_a_first_column_of_unix_times_needs_no_header(saved):
    log = read_log(saved("1741953600,20.5\n1741953660,21.5\n"), temperature=2)
    assert (log.times.tolist(), log.elapsed) == ([1741953600, 1741953660], False)
