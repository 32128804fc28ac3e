"""A data folder as a power cut can leave it."""

import zipfile

import pytest

from millwatch_gateway.access.credentials import broker_login
from millwatch_gateway.backups.making import back_up
from millwatch_gateway.backups.restoring import restore
from millwatch_gateway.common.errors import OperationError
from millwatch_gateway.config import data_folder
from millwatch_gateway.config.data_folder import open_store
from millwatch_gateway.config.settings import (
    Settings,
    load_settings,
    mark_settings,
    warning_of_defaults,
    write_commented_file,
)
from millwatch_gateway.runtime.service import Service
from millwatch_gateway.store import Store, sqlite_url
from millwatch_planner.errors import InputError
from tests.commands import run_main
from tests.support import free_port

pytestmark = pytest.mark.sqlite_only


def machines_at_start(data, add=None):
    with Service(data, Settings(port=0, broker=f"mqtt://127.0.0.1:{free_port()}")) as service:
        if add:
            service.gateway.machine_commands.configure(add, {})
        return list(service.gateway.machines)


def test_a_folder_refuses_to_start_without_its_database_until_restored_or_told(tmp_path):
    (data := tmp_path / "data").mkdir()
    (data / "millwatch.toml").write_text("port = 0")
    assert machines_at_start(data, add="Press") == ["Press"]
    backup = back_up(data, Settings(), tmp_path).file
    file, log = data / "millwatch.db", data / "millwatch.db-wal"

    file.write_bytes(b"")
    log.write_bytes(b"what SQLite would delete")
    for opening in (machines_at_start, open_store):
        with pytest.raises(OperationError, match=r"missing or empty.*millwatch restore"):
            opening(data)
    assert log.exists()
    restore(data, Settings(), backup)
    assert machines_at_start(data) == ["Press"]

    file.unlink()
    with pytest.raises(OperationError, match="To start anew") as refusal:
        machines_at_start(data)
    assert not file.exists()
    for name in str(refusal.value).partition("delete ")[2].removesuffix(".").split(" and "):
        (data / name).unlink()
    assert machines_at_start(data) == []


def test_a_folder_of_the_first_release_is_known_by_its_reserve(tmp_path):
    (tmp_path / "millwatch.db.reserve").touch()
    Store(sqlite_url(tmp_path / "millwatch.db"), upgrades=False).close()  # it has no tables
    with pytest.raises(OperationError, match="missing or empty"):
        open_store(tmp_path)


def test_a_database_elsewhere_is_missed_with_its_disk_or_its_setting(tmp_path):
    first, second = (Settings(database=f"sqlite:///{tmp_path}/{name}.db") for name in "ab")
    data_folder.mark_database(tmp_path, first)
    with pytest.raises(OperationError, match="not mounted"):
        open_store(tmp_path, first)
    with pytest.raises(OperationError, match=r"The last one was .*a\.db"):
        open_store(tmp_path, Settings())
    open_store(tmp_path, second).close()


@pytest.mark.parametrize("content", [b"\0", bytes(4096), b"port = 8100\n# ho" + bytes(500)])
def test_settings_and_credentials_with_nul_bytes_for_text_are_refused(tmp_path, content):
    for name, read in (("millwatch.toml", load_settings), ("credentials.toml", broker_login)):
        (tmp_path / name).write_bytes(content)
        with pytest.raises(InputError, match=f"{name} is damaged"):
            read(tmp_path)


def test_an_emptied_settings_file_is_refused_and_never_replaces_its_backup(tmp_path, capsys):
    open_store(data := tmp_path / "data").close()
    (file := data / "millwatch.toml").write_text("version = 1\nkeep_readings_days = 3650\nport = 0")
    mark_settings(data)
    backup = back_up(data, load_settings(data), tmp_path / "1.backup").file
    file.write_bytes(b"")
    with pytest.raises(InputError, match=r"is empty.*it set keep_readings_days, port\. .*ZIP"):
        load_settings(data)
    assert run_main(capsys, "backup", backup, "--data", data).status == 2

    file.unlink()  # which asks for the defaults
    assert load_settings(data).keep_readings_days == 90
    assert "no longer sets keep_readings_days, port" in warning_of_defaults(data)
    with zipfile.ZipFile(backup) as packed:
        packed.extract(file.name, data)
    assert (load_settings(data).keep_readings_days, warning_of_defaults(data)) == (3650, None)


def test_an_empty_settings_file_that_held_nothing_known_opens_with_a_warning(tmp_path):
    assert warning_of_defaults(tmp_path) is None
    write_commented_file(tmp_path)
    for _ in range(2):  # as release 0.1.0 left it, and after a start
        (tmp_path / "millwatch.toml").write_bytes(b"")
        assert load_settings(tmp_path).keep_readings_days == 90
        assert "is empty" in warning_of_defaults(tmp_path)
        mark_settings(tmp_path)
