"""Making a backup, whether or not a gateway is running."""

import logging
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from millwatch_gateway.backups import archive, contents, record
from millwatch_gateway.common.clock import format_time
from millwatch_gateway.common.errors import OperationError
from millwatch_gateway.common.private_files import give_to_folders_owner, sync_folder
from millwatch_gateway.config import data_folder
from millwatch_gateway.config.data_folder import DATABASE_FILE
from millwatch_gateway.config.settings import Settings
from millwatch_gateway.store import Store, copying, disk_space
from millwatch_planner.errors import InputError

log = logging.getLogger(__name__)

ROOM_PER_BYTE = 1.6  # a copy of the database, and the same packed
_PREFIX, _SUFFIX, _LOCK_FILE = ".millwatch-", ".part", "backup.lock"


class Backup(NamedTuple):
    file: Path
    made_at: str
    machines: int
    readings: int
    warnings: tuple[str, ...] = ()
    spared: Path | None = None  # the file that was asked for, if it held more and was kept


def back_up(data: Path, settings: Settings, target: Path, *, replace: bool = False) -> Backup:
    """`target` is a file, or a folder for a file named after the time.

    Only with `replace` does the backup take the place of one that holds more. Otherwise it is
    saved beside that one. The data folder keeps a record of the outcome, for the gateway.
    """
    try:
        made = _back_up(data, settings, target, replace)
    except (InputError, OperationError) as error:
        record.note_failure(data, str(error))
        raise
    folder, database = made.file.parent.absolute(), data_folder.database_file(data, settings)
    home = database or data
    is_same_disk = home.exists() and home.stat().st_dev == folder.stat().st_dev
    concerns = [made.warnings[-1]] if made.spared else []
    if is_same_disk:
        whose = "database" if database else "gateway"
        warning = f"{folder} is on the {whose}'s own disk, so both would be lost together."
        # The name of a folder that went away with its disk is taken for a file's.
        if {str(folder), str(target.absolute())} & set(record.read(data).other_disks):
            warning += " It used to be on another disk. Mount that one again."
            concerns.append(warning)
        made = made._replace(warnings=(*made.warnings, warning))
    record.note_backup(data, " ".join(concerns) or None, None if is_same_disk else folder)
    return made


def _back_up(data: Path, settings: Settings, target: Path, replace: bool) -> Backup:
    data_folder.require_same_database(data, settings)
    data_folder.require_no_restore(data)
    missing = InputError(
        f"There is no database in {data_folder.describe_database(data, settings)}. "
        "Name the gateway's folder with --data, and its database with --database if it has one."
    )
    if (file := data_folder.database_file(data, settings)) and not (
        file.exists() and file.stat().st_size
    ):
        raise missing
    if target.is_dir():
        target /= f"millwatch-{stamp()}.backup"
    _check_target(target)
    with Store(data_folder.database_url(data, settings), upgrades=False) as store:
        if store.revision is None:
            raise missing
        return _write(store, data, target, replace)


def upgrade_with_a_copy(data: Path, settings: Settings) -> None:
    """The earlier release can restore the copy, which is the way back."""
    with Store(data_folder.database_url(data, settings), upgrades=False) as store:
        if store.is_outdated:
            target = data / f"before-upgrade-{store.revision}.backup"
            log.warning("The database is upgraded. It is first copied to %s.", target)
            try:
                made = _write(store, data, target, replace=False)
            except OperationError as error:
                raise OperationError(f"The database was not upgraded. {error}") from error
            if made.spared:
                log.warning("That file holds more and is kept. The copy is %s.", made.file)
            store.upgrade()


def stamp() -> str:
    return f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}"


def _check_target(target: Path) -> None:
    if not target.parent.is_dir():
        raise InputError(f"{target}: the folder {target.parent} does not exist.")
    if target.exists():
        _earlier_manifest(target)


def _earlier_manifest(target: Path) -> archive.Manifest | None:
    """None for what is left of a damaged backup. Any other file must not be overwritten."""
    if target.is_file():
        try:
            return archive.read_manifest(target)
        except archive.NewerError:
            pass
        except InputError:
            if archive.is_remnant(target):
                return None
    raise InputError(f"{target} exists, and only a backup is ever overwritten. Name another file.")


def _choose_file(
    target: Path, held: archive.Contents, scratch: Path, replace: bool
) -> tuple[Path, list[str]]:
    """Where a backup that holds `held` may go, and the warnings that come with it."""
    if not target.exists():
        return target, []
    damage = [f"The earlier {target} was damaged, and is replaced. Check its disk."]
    if (manifest := _earlier_manifest(target)) is None:
        return target, damage
    try:
        lost = (
            None if replace else contents.loss(contents.of_backup(target, manifest, scratch), held)
        )
    except archive.DamagedError:
        return target, damage
    if lost is None:
        return target, []
    beside, warnings = _choose_file(
        target.with_stem(f"{target.stem}-emptier"), held, scratch, False
    )
    return beside, [
        *warnings,
        f"{target} holds more than the database does now ({lost}), so it is kept, and the new "
        f"backup is {beside.name}. If data was lost, restore it. If not, delete it, or back up "
        "with --replace.",
    ]


def _write(store: Store, data: Path, target: Path, replace: bool) -> Backup:
    with store.opening():
        room = disk_space.measure(store)
    try:
        with _work_folder(target.parent) as folder:
            if room:
                needed = round(ROOM_PER_BYTE * room.database_bytes)
                archive.require_room(target.parent, needed, "The backup")
            copy, packed = folder / DATABASE_FILE, folder / "packed"
            made_at = format_time(round(time.time()))
            copying.snapshot(store, copy)
            held = contents.of_database(copy)
            archive.pack(packed, {DATABASE_FILE: copy} | archive.small_files(data), made_at, held)
            copy.unlink()  # which makes room to look into the earlier backup
            file, warnings = _choose_file(target, held, folder / "earlier", replace)
            give_to_folders_owner(packed.replace(file))
            sync_folder(target.parent)
    except OSError as error:
        raise OperationError(f"Cannot write {target}: {error.strerror}.") from error
    return Backup(
        file,
        made_at,
        held.machines,
        held.readings,
        tuple(warnings),
        None if file == target else target,
    )


@contextmanager
def _work_folder(parent: Path) -> Iterator[Path]:
    """A backup that is killed leaves this behind, as large as the database. The next clears it."""
    for lock in list(parent.glob(f"{_PREFIX}*{_SUFFIX}/{_LOCK_FILE}")):
        if not data_folder.is_held(lock):
            shutil.rmtree(lock.parent, ignore_errors=True)
    with (
        tempfile.TemporaryDirectory(_SUFFIX, _PREFIX, parent) as folder,
        data_folder.holding(Path(folder, _LOCK_FILE), f"The folder {parent}"),
    ):
        yield Path(folder)
