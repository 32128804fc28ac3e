import json
import re

import pytest

from tests.commands import run_main
from tests.gateway.health.bursts import BPFI, BPFO, RATE, TIMES, impacts, sensed, shaft

BEARING = ("--rpm", 1450, "--bpfo", BPFO, "--bpfi", BPFI)
SAMPLES = sensed(shaft({1: 2}) + impacts(BPFO))


@pytest.fixture
def waveform(capsys, tmp_path):
    def call(text, *arguments, status=0):
        (path := tmp_path / "burst.csv").write_text(text, encoding="utf-8")
        printed = run_main(capsys, "waveform", path, *arguments)
        assert printed.status == status, printed.err
        return json.loads(printed.out) if "--json" in arguments else printed

    return call


def in_g(samples=SAMPLES):
    return "acceleration_g\n" + "".join(f"{value:.5f}\n" for value in samples)


def test_counts_with_a_time_column_give_what_g_with_a_rate_gives(waveform):
    rows = (
        f"{time:.7f};0;0;{value * 256:.0f}\n" for time, value in zip(TIMES, SAMPLES, strict=True)
    )
    timed = waveform("time (s);x;y;z\n" + "".join(rows).replace(".", ","), *BEARING, "--json")
    plain = waveform(in_g(), "--rate", RATE, *BEARING, "--json")
    assert timed["velocity_rms_mm_s"] == pytest.approx(plain["velocity_rms_mm_s"], rel=1e-3)
    assert plain["velocity_rms_mm_s"] == pytest.approx(2, rel=0.03)
    for answer in (timed, plain):
        assert [finding["fault"] for finding in answer["findings"]] == ["outer_race"]


def test_the_table_and_the_plot_show_the_finding(waveform, tmp_path):
    printed = waveform(in_g(), "--rate", RATE, *BEARING, "--plot", tmp_path / "burst.svg")
    assert int(re.search(r"(\d+) rpm, measured", printed.out)[1]) == pytest.approx(1480, abs=3)
    assert "Outer-race bearing damage is likely." in printed.out
    assert "outer race" in (tmp_path / "burst.svg").read_text(encoding="utf-8")


def test_a_bearings_number_and_a_reference_at_its_own_rate_are_used(waveform, tmp_path):
    healthy, plot = tmp_path / "healthy.csv", tmp_path / "burst.svg"
    healthy.write_text(in_g(sensed(shaft({1: 2}))[::2]), encoding="utf-8")
    options = ("--rate", RATE, "--reference", healthy, "--reference-rate", RATE / 2)
    answer = waveform(in_g(), *options, "--bearing", "6205-2RS", "--json", "--plot", plot)
    assert (answer["bpfo"], answer["findings"][0]["fault"]) == (BPFO, "outer_race")
    assert answer["reference"]["rpm"] == pytest.approx(1480, abs=3)
    assert "Makers differ" in " ".join(answer["notes"])
    assert "reference" in plot.read_text(encoding="utf-8")
    assert "Reference" in waveform(in_g(), *options).out


@pytest.mark.parametrize(
    ("count", "arguments", "message"),
    [
        (4096, (), "Give --rate"),
        (4096, ("--rate", 3.2), "samples per second"),
        (100, ("--rate", RATE), "burst.csv: A spectrum needs 256 samples"),
        (4096, ("--rate", RATE, "--bpfo", 88.4), "not in Hz"),
        (4096, ("--rate", RATE, "--bearing", 6999), "is not known"),
        (4096, ("--rate", RATE, "--reference-rate", RATE), "needs --reference"),
    ],
)
def test_wrong_input_is_explained(waveform, count, arguments, message):
    assert message in waveform(in_g(SAMPLES[:count]), *arguments, status=2).err


def test_the_iso_zone_is_that_of_the_worst_axis(waveform):
    text = "x_g,y_g,z_g\n" + "".join(f"{g:.5f},{g:.5f},{g + 1:.5f}\n" for g in shaft({1: 3}))
    printed = waveform(text, "--rate", RATE, "--machine-class", "group-2-flexible")
    assert re.search(r"5\.[12]\d mm/s, ISO zone B", printed.out)
