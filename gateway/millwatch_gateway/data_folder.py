"""A gateway's data folder: making it, opening its database, private files, and its lock."""

import os
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from filelock import BaseFileLock, FileLock, Timeout
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from millwatch_gateway.errors import OperationError
from millwatch_gateway.settings import Settings, load_settings
from millwatch_gateway.store import Store, sqlite_url

DATABASE_FILE = "millwatch.db"
LOCK_FILE = "gateway.lock"
LOCK_WAIT_SECONDS = 0.25  # outlasts another program's look at the lock


class InUseError(OperationError):
    """A running gateway holds the folder, or its database."""


def make_folder(data: Path) -> None:
    """A new folder is for its owner only. One that exists keeps its permissions."""
    try:
        data.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise OperationError(
            f"Cannot make the data folder {data}: {error.strerror}. Choose another with --data."
        ) from error


def database_url(data: Path, settings: Settings) -> str | URL:
    return settings.database or sqlite_url(data / DATABASE_FILE)


def database_file(data: Path, settings: Settings) -> Path | None:
    """Where the database really is, or None if it is not an SQLite file."""
    try:
        url = make_url(database_url(data, settings))
    except (ArgumentError, ValueError):  # `Store` says what is wrong with it
        return None
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        return None
    return Path(str(url.database)).resolve()


def open_store(data: Path, settings: Settings | None = None) -> Store:
    """The folder's database, which is made if need be. A gateway may be running on it."""
    make_folder(data)
    return Store(database_url(data, settings or load_settings(data)))


def write_private(path: Path, content: bytes) -> None:
    with private_file(path) as file:
        file.write(content)


@contextmanager
def private_file(path: Path) -> Iterator[BinaryIO]:
    """A file for its owner only. It replaces `path` whole when the block ends, or not at all."""
    try:
        descriptor, name = tempfile.mkstemp(".part", f".{path.name}.", path.parent)
        try:
            with open(descriptor, "w+b") as file:
                yield file
                file.flush()
                os.fsync(descriptor)
            give_to_folders_owner(Path(name))
            os.replace(name, path)
        finally:
            Path(name).unlink(missing_ok=True)
        sync_folder(path.parent)
    except OSError as error:
        raise OperationError(f"Cannot write {path}: {error.strerror}.") from error


def give_to_folders_owner(path: Path) -> None:
    """What a command under sudo writes must stay readable by the gateway's own user."""
    if sys.platform != "win32" and os.geteuid() == 0:
        with suppress(OSError):  # FAT and network drives have no owners to set
            folder = path.parent.stat()
            os.chown(path, folder.st_uid, folder.st_gid, follow_symlinks=False)


def sync_folder(folder: Path) -> None:
    """Make a renaming survive a power cut, on the systems that let a folder be synced."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def locked(data: Path, settings: Settings) -> Iterator[None]:
    """Make the folder, and keep other gateways off it and off its SQLite file."""
    make_folder(data)
    with ExitStack() as stack:
        stack.enter_context(holding(data / LOCK_FILE, f"The data folder {data}"))
        file = database_file(data, settings)
        if file is not None and file.parent.is_dir():
            lock = file.with_name(f"{file.name}.lock")
            stack.enter_context(holding(lock, f"The database {file}"))
        yield


@contextmanager
def holding(path: Path, what: str, wait_s: float = LOCK_WAIT_SECONDS) -> Iterator[None]:
    """The system frees the lock however the process ends, and no child process inherits it."""
    lock = _lock(path)
    try:
        lock.acquire(wait_s)
    except Timeout:
        raise InUseError(
            f"{what} is in use by {_holder(path)}. Stop that first, or give this one its own."
        ) from None
    except OSError as error:
        raise OperationError(f"{what} cannot be locked: {path}: {error.strerror}.") from error
    try:
        give_to_folders_owner(path)
        with suppress(OSError):  # the disk may be full
            path.write_text(f"process {os.getpid()} on {socket.gethostname()}\n", "utf-8")
        yield
    finally:
        lock.release()


def is_held(path: Path) -> bool:
    if not path.exists():
        return False
    try:
        with _lock(path).acquire(0):
            return False
    except Timeout:
        return True
    except OSError:
        return False


def is_running(data: Path) -> bool:
    """Whether a gateway runs on the folder."""
    return is_held(data / LOCK_FILE)


def _lock(path: Path) -> BaseFileLock:
    return FileLock(
        path, mode=0o600, thread_local=False, fallback_to_soft=False, preserve_lock_file=True
    )


def _holder(path: Path) -> str:
    try:
        return f"millwatch, {path.read_text('utf-8', 'replace').splitlines()[0]}"
    except (OSError, IndexError):
        return "another millwatch"
