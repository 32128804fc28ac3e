"""What a board keeps and sends, and the files that people give the planner."""

import json
import shutil
from pathlib import Path

from millwatch_firmware import protocol
from millwatch_firmware.dating import Dating
from millwatch_firmware.settings import Settings
from millwatch_firmware.spool import Spool
from millwatch_planner import plant, schedule
from millwatch_planner.plant import example_plant, plant_csv_files, plant_workbook
from tests.firmware.peers import KEY, SECRET
from tests.firmware.test_protocol import MESSAGES
from tests.planner.plant.plants import MONDAY
from tests.planner.schedule.shops import with_every_feature

EXAMPLES = Path(__file__).parents[2] / "examples"
BOARD_SETTINGS = {
    "machine": "Ofen Süd",
    "board": "esp32",
    "pins": {"cs": 15},
    "interval_s": 30,
    "temperature_limit_c": 80.0,
    "link": "mqtt",
    "key": SECRET.hex(),
    "wifi_ssid": "Hall",
    "wifi_password": "sample-only",
    "broker_host": "mill.example",
}


def fields_of(thing):
    """As JSON would give them back."""
    public = {name: value for name, value in vars(thing).items() if not name.startswith("_")}
    return json.loads(json.dumps(public, default=lambda value: bytes(value).hex()))


def write(folder):
    _write_board(folder / "board")
    _write_problems(folder / "problems")


def _write_board(folder):
    folder.mkdir()
    settings = Settings(BOARD_SETTINGS)
    settings.save(str(folder / "millwatch.json"))
    spool = Spool(str(folder / "spool"))
    Dating(spool, 7).enrol(1_800_000_000_000)  # a clock chip knows when boot 7 began
    undated = [protocol.Reading("00" * 8, 7, n, "Ofen Süd", 60_000 * n) for n in (1, 2, 3)]
    spool.append([protocol.encode(reading) for reading in undated])
    frames = [
        {
            "kind": type(message).__name__,
            "plain": protocol.encode(message).decode(),
            "sealed": protocol.encode(message, KEY).decode(),
            "fields": fields_of(message),
        }
        for message in MESSAGES
    ]
    _write_json(folder / "meaning.json", {"settings": fields_of(settings), "frames": frames})


def _write_problems(folder):
    (folder / "plant").mkdir(parents=True)
    shutil.copyfile(EXAMPLES / "deliveries.json", folder / "route.json")
    _write_json(folder / "schedule.json", schedule.to_document(with_every_feature(1, 0)[-1]))
    example = example_plant(MONDAY, timezone="Europe/Berlin")
    _write_json(folder / "plant.json", plant.to_document(example))
    (folder / "plant.xlsx").write_bytes(plant_workbook(example))
    for name, content in plant_csv_files(example).items():
        (folder / "plant" / name).write_bytes(content)
    workshop = example_plant(MONDAY, timezone="Europe/Berlin", example="workshop")
    _write_json(folder / "workshop.json", plant.to_document(workshop))
    (folder / "workshop.xlsx").write_bytes(plant_workbook(workshop))


def _write_json(path, document):
    path.write_text(json.dumps(document, separators=(",", ":")) + "\n")
