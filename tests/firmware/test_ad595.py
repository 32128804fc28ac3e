"""The AD595's driver on the simulated circuits."""

import struct
from types import SimpleNamespace

import pytest

from millwatch_firmware.drivers.ad595 import AD595
from millwatch_firmware.drivers.errors import SensorError
from millwatch_firmware.settings import Settings
from millwatch_simulator.chips.ad595_circuits import resistors
from millwatch_simulator.inside.chips.ad595 import Ad595
from millwatch_simulator.sensors import type_k_millivolts
from tests.firmware.bench import Shaker, first_reading

SUPERVISED = {"ad595_circuit": "supervised"}
BIASED = {"ad595_divider": 2.122, "ad595_offset_v": 0.19}  # 82k and two of 10k


class Bench:
    """A circuit on an exact ADC with an ESP32's range."""

    floor_v, ceiling_v = 0.15, 3.05

    def __init__(self, values):
        settings = Settings({"machine": "saw", **values})
        self.broken, self.timeline = set(), SimpleNamespace(now=0)
        chip = Ad595(self, self.timeline, self.broken, list(resistors(settings)))
        self.volts = chip.output_volts
        self.driver = AD595(self, settings, chip.alarm_level if values == SUPERVISED else None)

    def ask(self, *_):
        return struct.pack("<d", type_k_millivolts(self.celsius) / 1000)

    def read(self, celsius, *faults):
        self.celsius = celsius
        self.timeline.now += 10**9
        self.broken.clear()
        self.broken.update(faults)
        try:
            return self.driver.celsius()
        except SensorError as error:
            return error.fault


@pytest.mark.parametrize("celsius", [1, 5, 14, 25, 100, 295])
def test_the_supervised_circuit_reads_right_from_the_first_reading(celsius):
    assert Bench(SUPERVISED).read(celsius) == pytest.approx(celsius, abs=0.1)


@pytest.mark.parametrize("celsius", [0, -20])
def test_frost_is_below_the_range_not_a_wrong_value(celsius):
    bench = Bench(SUPERVISED)
    bench.read(3)
    assert bench.read(celsius) == "temperature_below_range"


def test_no_driver_could_tell_0_c_from_frost():
    bench, volts = Bench(SUPERVISED), []
    for celsius in (-20, 0, 1):
        bench.read(celsius)
        volts.append(bench.volts())
    assert volts[0] == volts[1] < volts[2]


@pytest.mark.parametrize("celsius", [20, 290])
@pytest.mark.parametrize(
    ("broken", "fault"),
    [
        ("output_wire_broken", "thermocouple_missing"),
        ("thermocouple_missing", "thermocouple_missing"),
        ("probe_open", "probe_open"),
    ],
)
def test_the_supervised_circuit_names_each_fault_and_recovers(celsius, broken, fault):
    bench = Bench(SUPERVISED)
    found = [bench.read(celsius), bench.read(celsius, broken), bench.read(celsius)]
    assert found == [pytest.approx(celsius, abs=0.1), fault, pytest.approx(celsius, abs=0.1)]


@pytest.mark.parametrize("circuit", [{}, BIASED])
def test_without_an_alarm_a_jump_to_300_c_is_an_open_probe_but_a_climb_is_not(circuit):
    bench = Bench(circuit)
    assert bench.read(60, "probe_open") == "probe_open"
    bench.read(60)
    assert [bench.read(60, "probe_open") for _ in range(2)] == ["probe_open"] * 2
    climb = range(200, 291, 15)
    assert [bench.read(celsius) for celsius in climb] == pytest.approx(climb, abs=0.1)


def test_the_biased_plain_circuit_has_the_voltages_that_make_it_unfit():
    bench = Bench(BIASED)
    assert bench.read(5) > 25
    bench.read(60, "output_wire_broken")
    assert bench.volts() == pytest.approx(3.3 * 10 / 92, abs=0.001)


@pytest.mark.parametrize("board", ["rp2", "esp32"])
def test_a_whole_board_reads_a_cold_probe_and_finds_its_faults(board):
    settings = {"board": board, "accelerometer": "none", **SUPERVISED}
    cold, is_open, broken = (
        first_reading(Shaker(celsius=3), settings=settings, faults=faults)[0]
        for faults in ([], ["probe_open"], ["output_wire_broken"])
    )
    assert cold.temperature_c == pytest.approx(3, abs=0.6)
    assert (is_open.faults, broken.faults) == (("probe_open",), ("thermocouple_missing",))
