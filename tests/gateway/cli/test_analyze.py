import json
from pathlib import Path

import pytest

from millwatch_gateway.common.clock import format_time
from tests.commands import run_main
from tests.gateway.health.machines import readings, warming, wearing

EXTRUDER = Path(__file__).parents[3] / "examples" / "extruder.csv"
LIMITS = ("--vibration-limit", "4.5", "--temperature-limit", "80")


@pytest.fixture
def analyze(capsys):
    def call(*arguments, status=0):
        printed = run_main(capsys, "analyze", *arguments)
        assert printed.status == status, printed.err
        return json.loads(printed.out) if "--json" in arguments else printed

    return call


def write_log(path, count):
    rows = [
        f"{format_time(r.time)},{r.velocity_mm_s:.3f},{r.temperature_c:.2f}\n"
        for r in readings(count, wearing, warming, start=1_772_352_000)
    ]
    path.write_text("time,velocity_mm_s,temperature_c\n" + "".join(rows))
    return path


def test_the_extruder_gives_the_values_computed_from_the_papers_table(analyze):
    answer = analyze(EXTRUDER, *LIMITS, "--json")
    assert [round(pair["r"], 4) for pair in answer["correlations"]] == [0.8401, 0.9166, 0.7465]
    growth, line = answer["fits"]["velocity_mm_s"][1], answer["fits"]["temperature_c"][0]
    assert (round(growth["a"], 3), round(growth["b"], 5)) == (0.927, 0.00301)
    assert round(growth["r_squared"], 3) == 0.734
    assert (round(line["a"], 2), round(line["b"], 4)) == (39.59, 0.097)


def test_the_extruders_warm_up_is_no_alert_and_no_trend(analyze):
    answer = analyze(EXTRUDER, *LIMITS, "--json")
    assert answer["alerts"] == []
    assert answer["signals"]["temperature_c"]["count"] == 150
    assert answer["forecast"]["temperature_c"] == {
        "next": 51,
        "limit": 80,
        "earliest_at": None,
        "expected_at": None,
        "latest_at": None,
    }
    printed = analyze(EXTRUDER, *LIMITS).out
    assert all(text in printed for text in ("0.8401", "e^(0.00301 t)", "no trend", "No alerts."))


def test_wear_is_reported_and_later_rows_do_not_move_its_alert(analyze, tmp_path):
    short, long = (
        analyze(write_log(tmp_path / "press.csv", count), *LIMITS, "--json") for count in (130, 230)
    )
    assert [alert["kind"] for alert in long["alerts"]] == ["trend", "limit"]
    assert [alert["raised_at"] for alert in short["alerts"]] == [long["alerts"][0]["raised_at"]]
    forecast = short["forecast"]["velocity_mm_s"]
    assert forecast["earliest_at"] < long["alerts"][1]["raised_at"] < forecast["latest_at"]


def test_skipped_rows_and_unused_limits_are_shown(analyze, tmp_path):
    log = write_log(tmp_path / "press.csv", 50)
    log.write_text(log.read_text().replace("2026-03-01T09:00:00Z", "rebooted"))
    said = analyze(log, "--acceleration-limit", "2").err
    assert "Skipped 1 row" in said
    assert "row 14" in said
    assert "limit was not used" in said


def test_the_report_is_in_the_zone_given_and_a_misspelt_one_is_refused(analyze, tmp_path):
    log, plot = write_log(tmp_path / "press.csv", 50), tmp_path / "plot.svg"
    log.write_text(log.read_text().replace("time,", "time (UTC),"))
    printed = analyze(log, "--timezone", "Africa/Lagos", "--plot", plot)
    assert "2026-03-01 09:00:00" in printed.out
    assert "Times are in Africa/Lagos." in printed.out
    assert "Time (Africa/Lagos)" in plot.read_text()
    assert "not a time zone" in analyze(log, "--timezone", "Africa/Lagoss", status=2).err


def test_the_plot_shows_the_band_the_alert_and_the_forecast(analyze, tmp_path):
    analyze(write_log(tmp_path / "a $b_$.csv", 130), *LIMITS, "--plot", tmp_path / "plot.svg")
    drawing = (tmp_path / "plot.svg").read_text()
    assert all(label in drawing for label in ("normal band", "warning", "forecast", "limit"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--vibration-limit", "-1"], "velocity limit"),
        (["--machine-class", "big"], "group-2-rigid"),
        (["--temperature", "humidity"], "humidity"),
        (["--plot", "plot.doc"], ".png"),
        (["--plot", "no-such-folder/plot.png"], "does not exist"),
        (["--acceleration-unit", "gee"], "not a unit of acceleration"),
    ],
)
def test_a_wrong_option_is_named(analyze, options, cause):
    assert cause in analyze(EXTRUDER, *options, status=2).err


def test_each_sensor_of_a_file_is_judged_alone_and_named(analyze, tmp_path):
    log = write_log(tmp_path / "press.csv", 230)
    alone = analyze(log, *LIMITS, "--json")
    header, *rows = log.read_text().splitlines()
    both = (f"worn,{row}\nsound,{row.split(',')[0]},1.0,40\n" for row in rows)
    log.write_text(f"sensor,{header}\n" + "".join(both))
    answer = analyze(log, *LIMITS, "--json")
    assert answer["sensors"]["worn"]["alerts"] == alone["alerts"] != []
    assert [a["sensor"] for a in answer["alerts"] if a["kind"] == "limit"] == ["worn"]
    assert answer["signals"]["velocity_mm_s"]["count"] == 460
    assert analyze(log, *LIMITS, "--sensor", "worn", "--json").keys() == alone.keys()
    assert 'Sensor "sound"' in analyze(log).out
    assert "--sensor" in analyze(log, "--plot", tmp_path / "plot.png", status=2).err
