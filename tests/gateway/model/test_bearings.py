import pytest

from millwatch_gateway.model.bearings import NUMBERS, find_bearing
from millwatch_gateway.model.health_settings import HealthSettings
from millwatch_gateway.model.sensor import SensorSettings
from millwatch_planner.errors import InputError


@pytest.mark.parametrize(
    "text",
    [
        *("6205", "6205-2RS", "62052RS", " skf 6205-2rsh/c3 ", "6205 ZZ C3", "6205DDUCM"),
        *("6205-2RS JEM SKF", "25x52x15", "25 X 52 X 15 mm", "9/7.94/39.04", "9 / 7,94 / 39,04"),
        "9/0.3126/1.537",  # only the ratio counts, so inches will do
    ],
)
def test_a_6205_has_the_published_rates_however_it_is_written(text):
    assert find_bearing(text).races == pytest.approx((3.5848, 5.4152), abs=0.001)


def test_a_contact_angle_brings_the_rates_together():
    assert find_bearing("10/10/50/60").races == (4.5, 5.5)


@pytest.mark.parametrize(
    "text",
    [
        *("", "6999", "62205-2RS", "NU205", "6205 ETN9", "6205/22", "25x52x18", "9x7.94x39.04"),
        *("9/39.04/7.94", "20/7.94/39.04", "0/1/9", "9/0/0", "9/8/39/120", "99/1/99", "6" * 99),
    ],
)
def test_a_bearing_that_is_unknown_or_impossible_is_refused(text):
    with pytest.raises(InputError, match="bearing"):
        HealthSettings(bearing=text)


@pytest.mark.parametrize("number", NUMBERS)
def test_a_numbers_balls_fit_its_bore(number):
    bearing = find_bearing(number)
    bore_mm = 17 if number.endswith("03") else 5 * int(number[2:])
    assert find_bearing(f"{bearing.balls}/{bearing.ball_mm}/{bearing.pitch_mm}")
    assert 0.5 < bearing.ball_mm / (bearing.pitch_mm - bore_mm) < 0.7  # of the section


def test_a_sensors_bearing_replaces_its_machines_and_two_at_once_are_refused():
    by_number, by_rates = SensorSettings(bearing="6205"), SensorSettings(bpfo=3.0)
    assert by_number.over(by_rates).races == (3.585, 5.415)
    assert by_rates.over(by_number).races == (3.0, None)
    with pytest.raises(InputError, match="not both"):
        HealthSettings(bearing="6205", bpfo=3.0)
