import json
import os
import pty
import pwd
import shutil
import socket
import sqlite3
import subprocess
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from millwatch_gateway.access import authority
from millwatch_gateway.backups import record
from millwatch_gateway.config.data_folder import locked
from millwatch_gateway.config.settings import load_settings
from millwatch_gateway.doctor import broker, clock, disk
from millwatch_gateway.doctor.checks import run_checks
from millwatch_gateway.doctor.database import Contents, Database
from millwatch_gateway.model.reading import Reading
from millwatch_gateway.model.trouble import Trouble
from millwatch_gateway.runtime.service import Service
from millwatch_gateway.store import staging
from tests.brokers import Mosquitto
from tests.commands import run_main
from tests.gateway.rig import open_gateway
from tests.gateway.store.test_full_disk import on_a_small_disk
from tests.programs import find_program
from tests.support import MILLWATCH, free_port, wait_until

pytestmark = pytest.mark.sqlite_only


@pytest.fixture
def data(tmp_path, monkeypatch):
    """Its broker is a closed port, which is quick to check, unless a test names another."""
    monkeypatch.setenv("MILLWATCH_PORT", "0")
    monkeypatch.setenv("MILLWATCH_MQTT_PORT", "0")
    monkeypatch.setenv("MILLWATCH_BROKER", f"mqtt://127.0.0.1:{free_port()}")
    (tmp_path / "data").mkdir(mode=0o700)
    return tmp_path / "data"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A database with 3,600 readings in the hour up to now."""
    folder, now = tmp_path_factory.mktemp("stored"), time.time()
    with open_gateway(folder, time.time) as gateway:
        gateway.machine_commands.add_readings(
            ("Press", Reading(now - n, temperature_c=40)) for n in range(3600)
        )
    return folder / "millwatch.db"


@pytest.fixture
def database(data, stored):
    return shutil.copy(stored, data / stored.name)


def said(data, check, **flags):
    found = (finding for name, finding in run_checks(data, **flags) if name == check)
    return "\n".join(f"{status}: {message}" for status, message in found)


def doctor(capsys, data, *flags):
    return run_main(capsys, "doctor", "--data", data, *flags)[:2]


def snapshot(folder):
    return {each: (each.stat().st_mode, each.read_bytes()) for each in folder.iterdir()}


def test_a_sound_folder_passes_and_is_left_as_it_was(data, database, capsys, monkeypatch):
    monkeypatch.delenv("MILLWATCH_BROKER")
    database.chmod(0o640)
    before = snapshot(data)
    status, printed = doctor(capsys, data, "--json")
    checks = json.loads(printed)["checks"]
    assert status == 0
    assert {each["check"] for each in checks if each["status"] == "ok"} >= {
        *("settings", "ports", "permissions", "broker", "database", "disk")
    }
    assert snapshot(data) == before


def test_a_running_gateway_is_found_on_its_own_ports_with_tls_and_a_login(data, monkeypatch):
    monkeypatch.delenv("MILLWATCH_BROKER")
    settings = load_settings(data, tls=True, require_credentials=True)
    with Service(data, settings) as service:
        monitor = service.gateway.self_monitor
        wait_until(lambda: not (service.broker_trouble() or monitor.troubles))
        found = list(run_checks(data))
        assert [each for each in found if each[1].status != "ok" and each[0] != "clock"] == []
        assert f"It answers at {service.url}" in str(found)
        assert f"A message went to {service.broker_url} and back" in str(found)

        monitor.add(lambda: [Trouble("plan", "The last plan failed", "It has.")])
        wait_until(lambda: monitor.troubles)
        assert "but has a trouble" in said(data, "ports")

        file = data / "credentials.toml"
        file.write_text(file.read_text().replace('broker_password = "', 'broker_password = "x'))
        monkeypatch.setattr(service.gateway.writer, "fault", "The disk is full.")
        found = str(list(run_checks(data)))
        assert "Check the user, the password" in found or "refuses the login" in found
        assert "it reports a fault" in found


def test_the_last_backup_is_named_and_so_is_one_that_failed_or_is_overdue(data):
    record.note_backup(data, None, None)
    assert said(data, "backup").startswith("ok: The last backup was made at 20")
    record.note_failure(data, "The stick is full.")
    assert said(data, "backup").endswith("failed: The stick is full.")
    assert "warning: A backup is overdue" in said(data, "backup", backup_overdue_hours=1e-12)


def test_an_empty_settings_file_is_a_warning(data):
    (data / "millwatch.toml").touch()
    assert said(data, "settings").startswith("warning")


def test_a_gateway_that_is_not_up_yet_is_a_warning(data):
    with locked(data, load_settings(data)):
        assert said(data, "ports").startswith("warning: The gateway is starting")


def test_a_failed_check_is_status_1_and_wrong_settings_are_2(data, capsys):
    status, printed = doctor(capsys, data)
    assert status == 1
    assert "failed   broker      Cannot reach mqtt://127.0.0.1" in printed
    (data / "millwatch.toml").write_text("prot = 80")
    status, printed = doctor(capsys, data)
    assert status == 2
    assert 'Did you mean "port"' in printed


def test_a_serial_address_that_would_end_a_start_is_a_wrong_setting(data):
    assert said(data, "settings", serial=["tcp://box:4001"]).startswith('failed: "tcp://box:4001"')


def test_a_port_that_is_taken_names_its_holder(data):
    with socket.create_server(("127.0.0.1", 0)) as other:
        found = said(data, "ports", port=other.getsockname()[1])
    assert found.startswith("failed: Cannot open port")
    assert f"(process {os.getpid()}) is using it" in found


def test_open_secrets_and_what_the_gateways_user_cannot_use(data, database):
    (data / "millwatch.toml").touch(0o644)
    (data / "millwatch.toml").chmod(0o644)
    data.chmod(0o755)
    ends = pty.openpty()
    port = os.ttyname(ends[1])
    if os.geteuid() == 0:  # the database and the port stay root's
        os.chown(data, pwd.getpwnam("nobody").pw_uid, -1)
    else:
        database.chmod(0)
        os.chmod(port, 0)
    found = said(data, "permissions", serial=[port, "/dev/no-such-board"]).splitlines()
    for end in ends:
        os.close(end)
    assert [line.split(":")[0] for line in found] == [
        "warning",
        "warning",
        "failed",
        "failed",
        "warning",
    ]
    assert found[0].endswith(f"chmod 700 {data}")
    assert found[1].endswith(f"chmod 600 {data}/millwatch.toml")
    assert f"cannot use {database}. Run: sudo chown" in found[2]
    assert f"may not use {port}" in found[3]


def test_mosquitto_is_tried_with_the_login_and_its_acl(data, tmp_path, monkeypatch):
    users, acl = tmp_path / "users", tmp_path / "acl"
    users.write_text("gateway:right-one\nreader:right-one\n")
    subprocess.run([find_program("mosquitto_passwd"), "-U", users], capture_output=True, check=True)
    acl.write_text("user gateway\ntopic readwrite millwatch/#\nuser reader\ntopic read #\n")
    mosquitto = Mosquitto(tmp_path, f"password_file {users}\nacl_file {acl}")

    def trying(login):
        return said(data, "broker", broker=f"mqtt://{login}@127.0.0.1:{mosquitto.port}")

    mosquitto.start()
    try:
        assert trying("gateway:right-one").startswith(f"ok: A message went to {mosquitto.url} and")
        assert trying("gateway:wrong-one").startswith(f"failed: {mosquitto.url} refuses the login")
        monkeypatch.setattr(broker, "ANSWER_SECONDS", 0.5)
        assert trying("reader:right-one").startswith("failed: ")
    finally:
        mosquitto.stop()


def test_a_damaged_page_is_found(data, database):
    with closing(sqlite3.connect(database)) as opened:
        (root,) = opened.execute(
            "SELECT rootpage FROM sqlite_master WHERE name = 'plants'"
        ).fetchone()
    with database.open("r+b") as file:
        file.seek(4096 * (root - 1))
        file.write(b"\xff" * 4096)
    last = said(data, "database").splitlines()[-1]
    assert last.startswith("failed: ")
    assert "millwatch restore" in last


def test_a_newer_database_and_a_file_that_is_none_are_failures(data, database):
    with closing(sqlite3.connect(database)) as opened, opened:
        opened.execute("UPDATE alembic_version SET version_num = '9999'")
    assert "written by a newer millwatch" in said(data, "database")
    database.write_text("Not a database at all.")
    assert said(data, "database").startswith("failed: Cannot read")


def test_postgresql_is_read_and_its_absence_told_without_the_password(data, postgresql_url):
    from millwatch_gateway.store import Store

    Store(postgresql_url).close()
    assert "has this release's schema" in said(data, "database", database=str(postgresql_url))
    found = said(data, "database", database=f"postgresql://me:hunter2@127.0.0.1:{free_port()}/db")
    assert found.startswith("failed: Cannot open the database")
    assert "hunter2" not in found


def test_days_left_follow_from_the_last_hours_readings(data, database):
    daily = 24 * 3600 * disk.BYTES_PER_READING
    assert f"about {daily / 1e6:.0f} MB come a day" in said(data, "disk", keep_readings_days=1)

    fleet = round(shutil.disk_usage(data).free / 10 / 24 / disk.BYTES_PER_READING)
    (found,) = disk.check(data, load_settings(data), Contents(0, 3600, last_hour=fleet))
    assert found.status == "warning"
    assert "full in 10 days" in found.message


def test_readings_that_are_still_staged_are_surveyed_too(data):
    count = staging.FEWEST_SENSORS
    with open_gateway(data) as gateway, pytest.MonkeyPatch.context() as patch:
        patch.setattr(staging, "flush", lambda *_: None)
        now = gateway.clock.now
        gateway.machine_commands.add_readings([("Saw", Reading(now - 7200, 1.0))])
        gateway.machine_commands.add_readings((f"M{n}", Reading(now, 1.0)) for n in range(count))
        with gateway.store.read() as connection:
            assert staging.used_lanes(connection)
    database = Database(data, load_settings(data))
    list(database.check())
    assert database.contents[:3] == (now - 7200, now, count)


def test_a_full_disk_and_a_clock_set_back_are_failures(data, stored):
    small = on_a_small_disk(data)
    fill = f'cp "{stored}" "$0" && head -c 23000k /dev/zero > "$0/ballast" && exec "$@"'
    start = [*small, "sh", "-c", fill, data] if small else []
    shutil.copy(stored, data)
    command = [find_program("faketime"), "-f", "-2h", *MILLWATCH, "doctor", "--data", data]
    done = subprocess.run([*start, *command], capture_output=True, text=True)
    assert done.returncode == 1
    assert "before the newest stored reading" in done.stdout
    assert not small or "failed   disk" in done.stdout or "warning  disk" in done.stdout


@pytest.mark.parametrize(("synchronised", "status"), [(True, "ok"), (False, "warning")])
def test_a_clock_with_no_time_server_is_a_warning(monkeypatch, synchronised, status):
    monkeypatch.setattr(clock, "is_synchronised", lambda: synchronised)
    assert [each.status for each in clock.check(Contents())] == [status]


@pytest.mark.parametrize(("days", "verdict"), [(-1, "failed"), (3, "warning"), (30, "ok")])
def test_a_certificate_near_or_past_its_end(data, monkeypatch, days, verdict):
    end = datetime.now(UTC) + timedelta(days=days)
    monkeypatch.setattr(authority, "VALID_UNTIL", end)
    authority.issue(data, ["localhost"])
    found = said(data, "certificate", tls=True)
    assert found.startswith(verdict)
    assert str(end.date()) in found


def test_a_cluster_that_is_away_is_a_failure(data):
    found = said(data, "cluster", cluster=f"127.0.0.1:{free_port()}")
    assert found.startswith("failed: Cannot reach the cluster")
