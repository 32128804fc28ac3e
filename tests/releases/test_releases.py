"""What each released version stored opens, whole, in this one."""

import base64
import json
import shutil
import sqlite3
import tomllib
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import select

from millwatch_firmware import protocol
from millwatch_firmware import settings as board_settings
from millwatch_firmware.dating import Dating
from millwatch_firmware.spool import Spool
from millwatch_gateway.access import authority
from millwatch_gateway.access.credentials import broker_login
from millwatch_gateway.access.tokens import Tokens
from millwatch_gateway.backups.making import back_up, upgrade_with_a_copy
from millwatch_gateway.backups.restoring import restore
from millwatch_gateway.config.data_folder import database_url, open_store
from millwatch_gateway.config.settings import Settings, load_settings
from millwatch_gateway.model.reading import Reading
from millwatch_gateway.store import migrations, schema
from millwatch_planner import plant, route, schedule
from tests.gateway.api.client import connect
from tests.gateway.planning.office import Office
from tests.gateway.rig import Board
from tests.releases.sample_files import fields_of
from tests.releases.sample_gateway import (
    INPUT_PASSWORD,
    SHARED_ONLY,
    TOKEN,
    ask,
    count_rows,
    opened,
)
from tests.support import wait_until

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/gateway.json"))
REMAKE = "A stored format has changed. Run: python -m tests.releases.make"


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def read_json(path):
    return json.loads(path.read_text("utf-8"))


def assert_holds(new, old, place="it"):
    """A later release may add fields, and nothing else."""
    if isinstance(old, dict):
        for name, value in old.items():
            assert name in new, f"{place} has lost {name}"
            if name == "threshold" and isinstance(value, float):  # computed, so it may change
                assert isinstance(new[name], float), f"{place}.{name}"
            else:
                assert_holds(new[name], value, f"{place}.{name}")
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for index, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{place}[{index}]")
    else:
        assert new == (pytest.approx(old) if isinstance(old, float) else old), place


def assert_same_answers(gateway, answers):
    api = connect(gateway)
    for path, answer in answers.items():
        assert_holds(ask(api, path), answer, path)


def load_database(release, data):
    with closing(sqlite3.connect(data / "millwatch.db")) as connection:
        connection.executescript((release / "millwatch.sql").read_text("utf-8"))


def test_the_newest_schema_has_a_sample_with_a_row_in_every_table(tmp_path):
    by_schema = {read_json(each / "gateway.json")["schema"]: each for each in RELEASES}
    assert migrations.revisions()[-1] in by_schema, REMAKE
    load_database(by_schema[migrations.revisions()[-1]], tmp_path)
    filled = {name for name, count in count_rows(tmp_path / "millwatch.db").items() if count}
    assert filled == schema.metadata.tables.keys() - SHARED_ONLY, REMAKE


def test_this_version_has_a_sample_with_every_setting():
    file = Path(__file__).parent / version("millwatch") / "millwatch.toml"
    assert tomllib.loads(file.read_text()).keys() == Settings.model_fields.keys(), REMAKE


def test_a_stored_gateway_answers_the_same_and_goes_on(release, tmp_path, caplog):
    facts, sent = read_json(release / "gateway.json"), []
    load_database(release, tmp_path)
    upgrade_with_a_copy(tmp_path, Settings())
    assert_holds(count_rows(tmp_path / "millwatch.db"), facts["rows"])
    url = database_url(tmp_path, Settings())
    with opened(url, facts["now"], lambda _, message: sent.append(message)) as gateway:
        with gateway.store.read() as connection:
            apart = compare_metadata(MigrationContext.configure(connection), schema.metadata)
        assert apart == [], "A released revision is never edited. Add one."
        assert_same_answers(gateway, facts["answers"])
        assert Tokens(gateway.store).find(TOKEN).name == "Night shift"
        assert gateway.planning.tables.past_orders()
        if "inputs" in facts["rows"]:  # since 0.2.0
            door = gateway.inputs.by_name["Door"].definition
            assert door.password.get_secret_value() == INPUT_PASSWORD
            assert INPUT_PASSWORD not in str(facts["answers"])

        board = Board(gateway, "Extruder 1")
        board.send(240)
        assert (board.acknowledged, gateway.counts["stored"]) == ([240], 0)
        wireless = Board(gateway, "Cutter 1", 2)  # on a wire, or it would be enrolled anew
        wireless.secret = (2).to_bytes(protocol.KEY_BYTES)
        wireless.origin = wireless.origin._replace(link="mqtt")
        wireless.send(240)
        assert wireless.acknowledged == [240]
        assert gateway.machine("Extruder 1").normals
        gateway.clock.now += 600
        loud = (Reading(gateway.clock.now - 60 * n, velocity_mm_s=3.5) for n in range(10))
        gateway.machine_commands.add_readings(("Extruder 1", reading) for reading in loud)
        kinds = {alert.kind for alert in gateway.machine("Extruder 1").alerts}
        assert "anomaly" in kinds, "only the normal that it had learned makes this one"

        plan = Office(gateway).replan()
        assert plan["difference"]
        assert any(step["pinned"] for step in plan["operations"])
        wait_until(lambda: "Ofen Süd" in str(sent))
    assert not [each.message for each in caplog.records if each.levelname == "ERROR"]


def test_a_stored_backup_brings_back_the_secrets_that_boards_hold(release, tmp_path):
    facts = read_json(release / "gateway.json")
    done = restore(tmp_path, Settings(), release / "gateway.backup")
    assert done.readings == facts["rows"]["readings"] + facts["rows"].get("staged_readings", 0)
    login = broker_login(tmp_path)
    assert [login.user, login.password] == facts["broker_login"]
    authority.issue(tmp_path, ["renamed.example"])  # which takes the authority's key
    assert authority.authority(tmp_path).subject.rfc4514_string() == facts["authority"]


def test_a_stored_backup_moves_to_postgresql_and_back_whole(release, tmp_path, postgresql_url):
    def rows(data):
        with open_store(data, Settings()) as store, store.read() as connection:
            return {
                name: sorted(map(repr, connection.execute(select(table))))
                for name, table in schema.metadata.tables.items()
                if name != "actions"  # each restore is one
            }

    facts, there = read_json(release / "gateway.json"), Settings(database=postgresql_url)
    restore(tmp_path / "first", Settings(), release / "gateway.backup")
    restore(tmp_path / "there", there, release / "gateway.backup")
    restore(tmp_path / "back", Settings(), back_up(tmp_path / "there", there, tmp_path).file)
    assert rows(tmp_path / "back") == rows(tmp_path / "first")
    del facts["answers"]["/actions"]
    with opened(postgresql_url, facts["now"]) as gateway:
        assert_same_answers(gateway, facts["answers"])


def test_a_stored_settings_file_means_the_same(release):
    written = tomllib.loads((release / "millwatch.toml").read_text())
    assert_holds(load_settings(release).model_dump(mode="json"), written)


def test_a_boards_settings_spool_and_frames_mean_the_same(release, tmp_path):
    folder = shutil.copytree(release / "board", tmp_path / "board")
    meaning = read_json(folder / "meaning.json")
    settings = board_settings.load(str(folder / "millwatch.json"))
    assert_holds(fields_of(settings), meaning["settings"])
    for frame in meaning["frames"]:
        for form, key in (("plain", None), ("sealed", protocol.Key(settings.secret()))):
            message = protocol.decode(frame[form].encode(), key)
            assert type(message).__name__ == frame["kind"]
            assert_holds(fields_of(message), frame["fields"], frame["kind"])
        if not protocol.Packet(old := frame["plain"].encode()).is_from_board:
            new, old = (base64.b64decode(each[1:])[:-4] for each in (protocol.encode(message), old))
            assert new.startswith(old), "a board that was never flashed again must still read it"
    spool = Spool(str(folder / "spool"))
    spool.open_oldest()
    dating, readings = (
        Dating(spool, 8),
        [protocol.decode(spool.next_frame()) for _ in range(len(spool))],
    )
    for reading in readings:
        dating.stamp(reading)
    assert [each.time_ms for each in readings] == [18 * 10**11 + 60_000 * n for n in (1, 2, 3)]


def test_stored_problems_mean_the_same(release):
    folder = release / "problems"
    for name, part in (("schedule.json", schedule), ("route.json", route)):
        document = read_json(folder / name)
        assert_holds(part.to_document(part.from_document(document)), document, name)
    stored = plant.from_document(plant.Plant, read_json(folder / "plant.json"))
    assert plant.read_plant(folder / "plant") == plant.read_plant(folder / "plant.xlsx") == stored
    assert plant.read_plant(folder / "plant").notes == ()
    if release.name != "0.1.0":
        workshop = plant.from_document(plant.Plant, read_json(folder / "workshop.json"))
        assert plant.read_plant(folder / "workshop.xlsx") == workshop
