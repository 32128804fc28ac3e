from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from millwatch_gateway.inputs.log_files.reader import read_log
from millwatch_gateway.inputs.log_files.recording import read_recording
from millwatch_gateway.model.reading import Reading
from millwatch_planner.errors import InputError

NOON = datetime.fromisoformat("2025-03-14T12:00Z").timestamp()


def test_the_example_log_needs_no_options():
    log = read_log(Path(__file__).parents[4] / "examples" / "extruder.csv")
    assert (len(log), log.elapsed, log.skipped, log.notes) == (150, True, (), ())
    assert next(iter(log)) == Reading(60, velocity_mm_s=1, temperature_c=35.5)


# Each holds 20 C at noon and 25 C a minute later.
EXPORTS = {
    "title, zone and F": '"Plot Title: 7"\n"#","Date Time, GMT-07:00","Temp, °F (S/N: 7)"\n'
    "1,03/14/25 05:00:00 AM,68\n2,03/14/25 05:01:00 AM,77\n",
    "date and time apart": "Datum;Uhrzeit;Temperatur [°C]\n14.03.2025;12:00;20,0\n"
    "14.03.2025;12:01;25,0\n",
    "settings above, unit in a column": "Part Number: DS1921\nRate: 1\nHigh alarm, low: 30\n\n"
    "Date/Time,Unit,Value\n14/03/25 12:00:00 PM,F,68\n14/03/25 12:01:00 PM,F,77\n",
    "rows of units": '"TOA5","Shed","CR300","7"\n"TIMESTAMP","RECORD","Batt","T107"\n'
    '"TS","RN","Volts","Deg C"\n"","","Smp","Avg"\n"2025-03-14 12:00:00",0,12.1,20\n'
    '"2025-03-14 12:01:00",1,12.1,25\n',
    "pairs above": "Serial,123\nStart,2025-03-14\nSamples,2\nTime,Temp\n2025-03-14 12:00,20\n"
    "2025-03-14 12:01,25\n",
    "serial number in the first row": "Oven,Time,Celsius(°C),Dew Point(°C),Serial Number\n"
    "1,2025-03-14 12:00:00,20,3,20240101\n2,2025-03-14 12:01:00,25,3\n",
    "epoch and kelvin": "ts,temp_k\n1741953600000,293.15\n1741953660000,298.15\n",
    "spreadsheet dates": "Time,Temp\n45730.5,20\n45730.500694,25\n",
    "units in cells, newest first": "when|oven\n2025-03-14 12:01|77 °F\n2025-03-14 12:00|68 °F\n",
    "aligned with spaces": "Date        Time   Temp (C)\n2025-03-14  12:00  20.0\n"
    "2025-03-14  12:01  25.0\n",
    "single spaces": "# date time temp\n2025-03-14 12:00 20.0\n2025-03-14 12:01 25.0\n",
    "type K is not kelvin": "sep=;\nTime;Ambient temp;Thermocouple type K\n"
    "2025-03-14 12:00;5;20\n2025-03-14 12:01;5;25\nAverage;5;22,5\n",
    "two exports joined": "time,temp\n2025-03-14 12:00,20\ntime,temp\n2025-03-14 12:00,20\n"
    "2025-03-14 12:01,25\n",
    "a column for each part": "Year,Month,Day,Hour,Minute,Temp\n2025,3,14,12,0,20\n"
    "2025,3,14,12,1,25\n",
    "zone and unit above, AM apart": "Time zone: UTC+12:00\nUnits: Fahrenheit\n"
    "Date,Time,AM/PM,Temp\n3/15/2025,12:00,AM,68\n3/15/2025,12:01,AM,77\n",
    "dates at midnight, and a mark for no reading": "Date,Time,Temp\n2025-03-14 00:00:00,12:00,20\n"
    "2025-03-14 00:00:00,12:01,25\n2025-03-14 00:00:00,12:02,-9999\n",
    "clock with dots": "Date,Time,Temp\n14.03.2025,12.00.00,20\n14.03.2025,12.01.00,25\n",
    "digits only": "Date,Time,Temp\n20250314,120000,20\n20250314,120100,25\n",
    "date written once": "Date,Time,Temp\n14/03/2025,12:00,20\n,12:01,25\n",
    "summer time in the header": "Time (PST/PDT),Temp\n,F\n3/14/25 5:00,68\n3/14/25 5:01,77\n",
    "summary below": "Time,Temp\n2025-03-14 12:00,20\n2025-03-14 12:01,25\n\nMin,20\nMax,25\n",
    "fraction in its own column": "Date,Time,ms,LEVEL,TEMPERATURE\n2025/03/14,12:00:00,0,9.1,20\n"
    "2025/03/14,12:01:00,0,9.1,25\n",
}


@pytest.mark.parametrize("layout", EXPORTS)
def test_loggers_layouts_give_the_same_readings(saved, layout):
    log = read_log(saved(EXPORTS[layout]))
    assert log.times.tolist() == [NOON, NOON + 60]
    assert log.signals["temperature_c"] == pytest.approx([20, 25])


@pytest.mark.parametrize(
    ("header", "signal", "value"),
    [
        ("Vibration (in/s)", "velocity_mm_s", 50.8),
        ("velocity_mm_s", "velocity_mm_s", 2),
        ("Vibration [m/s²]", "acceleration_g", 2 / 9.80665),
        ("accel_m_s2", "acceleration_g", 2 / 9.80665),
        ("RMS (mg)", "acceleration_g", 0.002),
    ],
)
def test_the_unit_says_what_a_vibration_column_holds(saved, header, signal, value):
    log = read_log(saved(f"Time (h),{header}\n1,2\n"))
    assert (log.times[0], log.signals) == (3600, {signal: pytest.approx([value])})


def test_three_axes_combine_as_the_root_of_the_sum_of_squares(saved):
    log = read_log(saved("t (s),Vel X (mm/s),Vel Y (mm/s),Vel Z (mm/s)\n0,2,3,6\n"))
    assert log.signals["velocity_mm_s"].tolist() == [7]


def test_times_of_day_run_on_past_midnight(saved):
    log = read_log(saved("time,temp\n23:59:00,1\n00:01:00,2\n"))
    assert np.diff(log.times).tolist() == [120]


def test_columns_are_chosen_by_position_without_a_header(saved):
    log = read_log(saved("0,1.5,68\n1,1.6,77\n"), time=1, temperature="3", temperature_unit="F")
    assert log.signals["temperature_c"] == pytest.approx([20, 25])


def test_a_sensor_that_gave_nothing_is_noted(saved):
    log = read_log(saved("t (s),vibration (mm/s),temp\n0,1,OPEN\n1,1,OPEN\n"))
    assert (list(log.signals), log.notes) == (["velocity_mm_s"], ('"temp" holds no numbers.',))


def test_skipped_rows_are_counted_by_reason(saved):
    log = read_log(saved("t (s),temp (C)\n0,20\nrestart,21\n\n2,OPEN\n3,22,5\n4,23\n5,\n6,24\n"))
    assert log.times.tolist() == [0, 4, 6]
    assert [str(skipped) for skipped in log.skipped] == [
        "1 row with more cells than the header (row 6)",
        "1 row without a readable time (row 3)",
        "2 rows without a value (rows 5, 8)",
    ]
    assert '"OPEN" in row 5' in log.notes[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,temp\n01/02/2025 10:00,20\n", {}, r"row 2: .*--date-order"),
        ("time,temp\n0,20\n", {"temperature": "tmp"}, 'Did you mean "temp"'),
        ("time,pressure\n0,20\n", {}, '2 "pressure". Choose them'),
        ("time,temp\n0,20,5\n1,21,5\n", {}, "decimal commas"),
        ("t,machine,temp\n0,A,20\n0,B,90\n1,A,20\n1,B,90\n", {}, '"A", "B". Choose one'),
        ("time_gmt_04_00,temp\n2025-03-14 12:00,20\n", {}, "Give it with --timezone"),
        ("time,temp\n", {}, "no rows"),
    ],
)
def test_a_log_that_cannot_be_read_says_why(saved, text, options, message):
    with pytest.raises(InputError, match=message):
        read_log(saved(text), **options)


@pytest.mark.parametrize(
    ("text", "first_g", "rate_hz"),
    [
        ("x,y,z\n64,0,256\n0,0,256\n", [0.25, 0, 1], None),
        ("64 0 256\n0 0 250\n2 1 256\n", [0.25, 0, 1], None),
        ("#time,accel_x,accel_y,accel_z\n0,0,0,9.80665\n0.001,0.1,0,9.7\n", [0, 0, 1], 1000),
        ("Time (ms);Z (mg)\n0;500\n0,5;-500\n", [0.5], 2000),
        ("acceleration_g\n0,25\n-0,5\n", [0.25], None),
        ("sample,value\n1,0.25\n2,-0.5\n3,0.1\n", [0.25], None),
    ],
)
def test_recordings_come_out_in_g(saved, text, first_g, rate_hz):
    recording = read_recording(saved(text))
    assert recording.samples_g[0] == pytest.approx(first_g)
    assert recording.rate_hz == pytest.approx(rate_hz)


def test_a_lost_sample_does_not_shift_the_later_ones(saved):
    recording = read_recording(saved("a (g)\n" + "0.1\n" * 100 + "ERR\n" + "0.3\n" * 100))
    assert recording.samples_g[99:102, 0] == pytest.approx([0.1, 0.2, 0.3])
    assert "row 102" in recording.notes[0]


def test_a_pause_in_a_recording_is_told_and_does_not_lower_its_rate(saved):
    rows = [f"{index / 1000 + 60 * (index >= 500):.3f},0.1\n" for index in range(1000)]
    recording = read_recording(saved("time (s),a (g)\n" + "".join(rows)))
    assert recording.rate_hz == pytest.approx(1000)
    assert "row 502" in recording.notes[0]


HEADERS = ["time", "date", "temp (F)", "vib x", "vib y", "x", "t (h)", "unit", "a (g)", ""]
CELLS = ["1", "0", "-2.5", "3,5", "1e308", "nan", "12:00", "99:59", "2025-03-30", "1/2/03", "", "x"]


@settings(max_examples=200)
@given(
    st.lists(st.sampled_from(HEADERS), max_size=4),
    st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=6),
)
@pytest.mark.filterwarnings("error")
def test_any_table_gives_finite_values_or_a_message(saved, header, rows):
    path = saved("\n".join(";".join(row) for row in [header, *rows]))
    with suppress(InputError):
        log = read_log(path, timezone="Europe/Berlin")
        assert np.isfinite(log.times).all()
        assert (np.diff(log.times) >= 0).all()
    with suppress(InputError):
        assert np.isfinite(read_recording(path).samples_g).all()
