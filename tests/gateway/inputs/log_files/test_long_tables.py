"""Tables with a row for each quantity, and files of several sensors."""

import pytest

from millwatch_gateway.inputs.log_files.reader import read_log, read_logs
from millwatch_planner.errors import InputError

NOON = 1_741_953_600
AT = ["2025-03-14T12:00:00Z", "2025-03-14T12:01:00Z"]
SERIES = {"humidity": [80, 81], "temperature": [20, 25], "vibration": [1.5, 2.5]}
ROWS = [(at, name, values[i]) for name, values in SERIES.items() for i, at in enumerate(AT)]
INFLUX = (
    "#group,false,false,true,true,false,false,true,true,true\n"
    "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,"
    "string,string\n#default,mean,,,,,,,,\n"
    ",result,table,_start,_stop,_time,_value,_field,_measurement,line\n"
)


def influx(line="north", rows=ROWS):
    query = "2025-03-14T06:00:00.1234567Z,2025-03-14T18:00:00Z"
    return INFLUX + "".join(f",,0,{query},{t},{v},{n},plant,{line}\n" for t, n, v in rows)


def table(header, row):
    return header + "\n" + "".join(row.format(t=t, n=n, v=v) + "\n" for t, n, v in ROWS)


LONG = {
    "InfluxDB": influx(),
    "InfluxDB, a block for each field": "\n".join(influx(rows=ROWS[i : i + 2]) for i in (0, 2, 4)),
    "Home Assistant": table("entity_id,state,last_changed", "sensor.pump_{n},{v},{t}"),
    "a historian": table("DateTime;TagName;Value;Quality", "{t};P101.{n};{v};Good"),
    "an unknown header": table("time,what,reading", "{t},{n},{v}"),
    "topics": table("time,topic,value", "{t},plant/pump/{n},{v}"),
}


@pytest.mark.parametrize("kind", LONG)
def test_each_quantity_of_a_long_table_is_read_apart(saved, kind):
    log = read_log(saved(LONG[kind]))
    assert [(r.time, r.temperature_c, r.velocity_mm_s) for r in log] == [
        (NOON, 20, 1.5),
        (NOON + 60, 25, 2.5),
    ]
    assert any("not read" in note and "humidity" in note for note in log.notes)


@pytest.mark.parametrize(
    ("choice", "values"), [("_value", [20, 25]), (7, [20, 25]), ("humidity", [80, 81])]
)
def test_a_choice_is_a_quantity_or_the_column_of_all_values(saved, choice, values):
    assert read_log(saved(influx()), temperature=choice).signals["temperature_c"].tolist() == values


def test_each_rows_unit_tells_its_quantity(saved):
    rows = [f"{at},P1,{value}\n" for at in AT for value in ("68,°F", "0.1,in/s", "40,%")]
    log = read_log(saved("time,device,value,unit\n" + "".join(rows)))
    assert [(r.temperature_c, r.velocity_mm_s) for r in log] == [(20, 2.54)] * 2


def test_axes_stamped_moments_apart_combine_and_a_speed_holds_until_it_changes(saved):
    rows = ["sensor.fan_speed,1480,2025-03-14T11:00:00Z", f"sensor.fan_vibration_x,unknown,{AT[0]}"]
    for axis, value, late in (("x", 3, ".010Z"), ("y", 4, ".025Z")):
        rows += [f"sensor.fan_vibration_{axis},{value},{at.replace('Z', late)}" for at in AT]
    log = read_log(saved("entity_id,state,last_changed\n" + "\n".join(rows)))
    assert [(r.velocity_mm_s, r.speed_rpm) for r in log] == [(5, 1480)] * 2
    assert list(map(str, log.skipped)) == ["1 row without a value (row 3)"]


def wide(header):
    rows = (f"{at},{n},{v + i}\n" for i, at in enumerate(AT) for n, v in (("a", 20), ("b", 60)))
    return f"time,{header},temp\n" + "".join(rows)


SEVERAL = {
    "a column of sensors": wide("SensorID"),
    "a column of any name": wide("kiln"),
    "tags": "".join(
        influx(line, [(at, "temp", v + i) for i, at in enumerate(AT)])
        for line, v in (("a", 20), ("b", 60))
    ),
}


@pytest.mark.parametrize("kind", SEVERAL)
def test_several_sensors_are_kept_apart_or_one_is_picked(saved, kind):
    path = saved(SEVERAL[kind])
    found = {n: log.signals["temperature_c"].tolist() for n, log in read_logs(path).sensors.items()}
    assert found == {"a": [20, 21], "b": [60, 61]}
    assert read_log(path, sensor="B").signals["temperature_c"].tolist() == [60, 61]
    with pytest.raises(InputError, match='Its sensors are "a", "b"'):
        read_log(path, sensor="oven")


def test_entities_of_several_machines_are_several_sensors(saved):
    rows = [f"sensor.{m}_{n},{v},{t}\n" for m in ("saw", "press_2") for t, n, v in ROWS]
    sensors = read_logs(saved("entity_id,state,last_changed\n" + "".join(rows))).sensors
    both = ["velocity_mm_s", "temperature_c"]
    assert {name: list(log.signals) for name, log in sensors.items()} == {
        "saw": both,
        "press 2": both,
    }


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            influx(rows=[*ROWS[:2], (AT[0], "co2", 1)]),
            {"temperature": "_value"},
            '"humidity", "co2"',
        ),
        (influx() + "\n,result,table,_start,_stop,_time,_value,_field\n", {}, "different columns"),
        (influx(), {"sensor": "south"}, 'does not name it "south"'),
        ("t,value,unit\n0,20,C\n1,20,C\n2,68,F\n3,68,F\n", {"temperature": 2}, 'both "C" and "F"'),
    ],
)
def test_what_would_mix_quantities_is_refused(saved, text, options, message):
    with pytest.raises(InputError, match=message):
        read_log(saved(text), **options)


def test_rows_of_one_time_that_nothing_tells_apart_are_noted(saved):
    log = read_log(saved("t (s),temp (C)\n0,20\n0,60\n1,21\n1,61\n"))
    assert "time of another and other values: 2." in log.notes[0]


@pytest.mark.parametrize(("heated", "is_told"), [("oven", True), ("pump", False)])
def test_entities_of_different_names_are_not_taken_for_one_machine_in_silence(
    saved, heated, is_told
):
    rows = [f"sensor.{name},2,{at}\n" for name in (f"{heated}_temp", "pump_vibration") for at in AT]
    notes = read_log(saved("entity_id,state,last_changed\n" + "".join(rows))).notes
    assert any("of one machine" in note for note in notes) == is_told
