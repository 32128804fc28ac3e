"""Which file a backup may replace, and what the gateway learns of it."""

import os
import time
import zipfile

import pytest

from millwatch_gateway.backups import archive, record
from millwatch_gateway.backups.making import back_up
from millwatch_gateway.backups.restoring import restore
from millwatch_gateway.config import data_folder, database_mark
from millwatch_gateway.config.settings import Settings
from millwatch_planner.errors import InputError
from tests.commands import run_main
from tests.gateway.backups.test_backups import fill, rewrite
from tests.gateway.rig import ManualClock, minute, open_gateway
from tests.gateway.store.ageing import run_for

pytestmark = pytest.mark.sqlite_only


@pytest.fixture
def data(tmp_path):
    fill(tmp_path / "data", 1, 2, 3)
    return tmp_path / "data"


@pytest.fixture
def monday(data, tmp_path):
    return back_up(data, Settings(), tmp_path / "1.backup").file


def troubles(data, hours=36, expects_first=True):
    found = record.check(data, hours, expects_first=expects_first)
    return " ".join(f"{each.title}. {each.message}" for each in found)


def readings_in(backup):
    return archive.read_manifest(backup).contents.readings


@pytest.mark.parametrize("lists_contents", [True, False], ids=["of today", "of 0.1.0"])
def test_an_emptier_backup_is_saved_beside_a_fuller_one_unless_asked(
    monday, tmp_path, capsys, lists_contents
):
    if not lists_contents:
        rewrite(monday, contents=None)
    good = monday.read_bytes()
    fill(new := tmp_path / "new", 1)
    assert run_main(capsys, "backup", monday, "--data", new).status == 1
    assert (monday.read_bytes(), readings_in(tmp_path / "1-emptier.backup")) == (good, 1)
    assert "(3 readings, against 1)" in troubles(new)
    assert run_main(capsys, "backup", monday, "--data", new, "--replace").status == 0
    assert (readings_in(monday), troubles(new)) == (1, "")


def test_readings_that_retention_has_folded_are_no_loss(data, monday):
    with open_gateway(data, ManualClock(minute(3)), keep_readings_days=1) as gateway:
        gateway.machine_commands.record_maintenance("Press")  # no start replays them after that
        run_for(gateway, 2)
        gateway.retention.prune()
    made = back_up(data, Settings(), monday)
    assert (made.file, made.spared) == (monday, None)
    assert made.readings < 3


def test_a_backup_that_was_cut_short_is_replaced_with_a_warning(data, monday):
    whole = monday.read_bytes()
    remnants = [whole[:size] for size in (0, 1, 35, len(whole) - 1)]
    for remnant in (*remnants, bytes(len(whole)), whole[:20] + bytes(5000)):
        monday.write_bytes(remnant)
        assert "was damaged, and is replaced" in back_up(data, Settings(), monday).warnings[0]
        assert readings_in(monday) == 3


def test_another_programs_zip_or_a_later_releases_backup_is_never_replaced(data, monday, tmp_path):
    with zipfile.ZipFile(book := tmp_path / "orders.xlsx", "w") as other:
        other.writestr("sheet.xml", "x" * 500)
    book.write_bytes(book.read_bytes()[:300])
    rewrite(monday, version=2)
    for file in (book, monday):
        with pytest.raises(InputError, match="only a backup is ever overwritten"):
            back_up(data, Settings(), file, replace=True)


def test_a_backup_disk_that_is_no_longer_mounted_is_a_trouble(data, tmp_path):
    assert "own disk" in back_up(data, Settings(), tmp_path).warnings[0]
    assert troubles(data) == ""  # it has never been another
    record.note_backup(data, None, other_disk=tmp_path)
    for _ in range(2):
        back_up(data, Settings(), tmp_path)
        assert "Mount that one again" in troubles(data)


def test_a_folder_that_went_away_with_its_disk_is_not_quietly_made_a_file(data, tmp_path):
    record.note_backup(data, None, other_disk=tmp_path / "nightly")
    back_up(data, Settings(), tmp_path / "nightly")
    assert "Mount that one again" in troubles(data)


def test_the_backup_disk_of_a_postgresql_gateway_is_missed_too(data, monday, postgresql_url):
    restore(there := data.with_name("there"), settings := Settings(database=postgresql_url), monday)
    record.note_backup(there, None, other_disk=monday.parent)
    back_up(there, settings, monday)
    assert "gateway's own disk" in troubles(there)


def test_an_overdue_backup_is_a_trouble_that_names_the_last_failure(data, tmp_path, monkeypatch):
    data_folder.mark_database(data, Settings())
    assert troubles(data) == ""
    os.utime(data / database_mark.FILE_NAME, (time.time() - 37 * 3600,) * 2)
    assert "overdue. None was made for over 36 hours" in troubles(data)
    assert troubles(data, hours=0) == troubles(data, expects_first=False) == ""
    back_up(data, Settings(), tmp_path)
    with pytest.raises(InputError):
        back_up(data, Settings(), tmp_path / "stick" / "1.backup")
    assert troubles(data) == ""
    later = time.time() + 37 * 3600
    monkeypatch.setattr(time, "time", lambda: later)
    assert "stick does not exist" in troubles(data, expects_first=False)
