import pytest

from millwatch_firmware.settings import Settings, SettingsError, load
from tests.firmware.interpreters import run_script


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"version": 2}, "version is 2"),
        ({"version": 1.0}, "version is 1.0"),
        ({"version": True}, "version is true"),
        ({"link": "mqtt "}, 'link is "mqtt "'),
        ({"machine": ""}, "machine must be a name"),
        ({"intervall_s": 5}, "intervall_s is not a setting"),
        ({"interval_s": "5"}, "whole number from 1 to 86400"),
        ({"interval_s": True}, "whole number"),
        ({"rate_hz": 1000}, "one of 800, 1600, 3200"),
        ({"rate_hz": 800, "samples": 7168}, "at most 4800"),
        ({"pins": {"clk": 2}}, "pins has clk"),
        ({"pins": {"cs": "5"}}, "GPIO number"),
        ({"interval_s": 1}, "at least 2, to take 4096 samples"),
        ({"interval_s": 5, "accelerometer": "adxl345_i2c"}, "at least 6"),
        ({"burst_interval_s": 5}, "0, or a whole number from 60"),
        ({"broker_tls": "yes"}, "true or false"),
        ({"link": "espnow"}, "need an ESP32"),
        ({"role": "base", "board": "esp32", "link": "espnow"}, "must be serial"),
        ({"link": "mqtt"}, "needs wifi_ssid and broker_host"),
    ],
)
def test_a_wrong_setting_is_named_with_what_would_be_right(values, words):
    with pytest.raises(SettingsError, match=words):
        Settings({"machine": "punch", **values})


def test_an_error_never_shows_a_password():
    with pytest.raises(SettingsError) as caught:
        Settings({"machine": "punch", "wifi_password": 12345678})
    assert str(caught.value) == "wifi_password must be text in quotes"


def test_the_gateway_cannot_change_the_link():
    with pytest.raises(SettingsError, match="broker_host cannot be changed"):
        Settings({"machine": "punch"}).changed({"broker_host": "other"}, 1)


@pytest.mark.parametrize(
    ("content", "words"), [(None, "missing"), (b'{"machine": ', "not JSON"), (b"[]", "object")]
)
def test_an_unusable_file_says_why(tmp_path, content, words):
    if content:
        (tmp_path / "file").write_bytes(content)
    with pytest.raises(SettingsError, match=words):
        load(str(tmp_path / "file"))


def test_a_file_from_notepad_is_read_changed_and_saved_on_a_board(tmp_path):
    path = tmp_path / "millwatch.json"
    text = '{"machine": "Säge",\r\n"board": "esp32", "pins": {"cs": 4}}\r\n'
    path.write_bytes(text.encode("utf-8-sig"))
    script = """
from millwatch_firmware.settings import load
load(given).changed({"interval_s": 5}, 3).save(given)
print(json.dumps([load(given).pin("cs"), load(given).pin("adc")]))
"""
    assert run_script("micropython", script, str(path)) == [4, 34]
    saved = load(str(path))
    assert (saved.machine, saved.interval_s, saved.revision) == ("Säge", 5, 3)


def test_a_board_without_settings_says_so_and_returns_to_the_prompt(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = """
import builtins
from millwatch_firmware.main import run
show = print
builtins.print = lambda line: show(json.dumps(line))
run()
"""
    assert run_script("micropython", script).endswith("millwatch.json: the file is missing")
