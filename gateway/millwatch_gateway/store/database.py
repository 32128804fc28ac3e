"""Opening the database, and its transactions."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from sqlite3 import Connection as SqliteConnection
from typing import Self

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DataError, DBAPIError, IntegrityError, ProgrammingError

from millwatch_gateway.errors import OperationError
from millwatch_gateway.store.migrations import check_version, upgrade
from millwatch_planner.errors import InputError

LOCK_WAIT_SECONDS = 30
# PostgreSQL's advisory locks are pairs of numbers. The first is "mill" in ASCII.
LOCKS = 0x6D696C6C
_WRITING, _PLANNING = 1, 2


class AwayError(OperationError):
    """The database's server does not answer, or is still starting."""


def sqlite_url(path: Path) -> URL:
    """The URL of a database file, whatever characters its path holds."""
    return URL.create("sqlite", database=str(path))


def outage(error: Exception) -> str | None:
    """What is wrong with the database itself, or None if the statement was at fault."""
    if isinstance(error, DataError | IntegrityError | ProgrammingError):
        return None
    return str(error.orig).partition("\n")[0] if isinstance(error, DBAPIError) else None


class Store:
    """A database at today's schema. Any thread may read or write.

    On either engine one transaction writes at a time, among all processes. So what it has read
    holds until it commits, and ids are committed in their order.
    """

    def __init__(self, url: str | URL) -> None:
        self._engine = _create_engine(url)
        self._is_sqlite = self._engine.dialect.name == "sqlite"
        # SQLite has one writer at a time and makes the others poll; a lock wakes them at once.
        self._turn = threading.Lock()
        try:
            self._prepare()
        except BaseException:
            self.close()
            raise

    @property
    def name(self) -> str:
        """For messages, so without the password, which a URL's query may hold too."""
        url = self._engine.url
        if self._is_sqlite:
            return str(url.database)
        return str(URL.create("postgresql", url.username, None, url.host, url.port, url.database))

    @property
    def is_shared(self) -> bool:
        """Whether several gateways may run on it."""
        return not self._is_sqlite

    def _prepare(self) -> None:
        try:
            if self._is_sqlite:
                with self.read() as connection:
                    check_version(connection, self.name)
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            with self.write() as connection:
                if self.is_shared:  # in its turn, as another gateway may be making the tables
                    check_version(connection, self.name)
                upgrade(connection)
        except DBAPIError as error:
            cause = str(error.orig).partition("\n")[0]
            kind = AwayError if self.is_shared and _is_away(self._engine) else OperationError
            raise kind(f"Cannot open the database {self.name}: {cause}.") from error

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A connection for queries. It sees what is committed and never waits for a writer."""
        with self._engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """One transaction, on disk when the block ends and undone if it raises. Do not nest."""
        if self.is_shared:
            with self._locking(_WRITING) as connection:
                yield connection
            return
        with self._turn, self._engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    @contextmanager
    def planning_turn(self) -> Iterator[Connection]:
        """On a shared database, keep other gateways out of this block. It may `write` inside."""
        with self._locking(_PLANNING) as connection:
            yield connection

    @contextmanager
    def _locking(self, lock: int) -> Iterator[Connection]:
        with self._engine.begin() as connection:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({LOCKS}, {lock})")
            yield connection

    def close(self) -> None:
        self._engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _create_engine(address: str | URL) -> Engine:
    url = _parse(address)
    if url.get_backend_name() != "sqlite":
        try:
            from millwatch_gateway.store.postgresql import make_engine
        except ImportError as error:
            raise OperationError(
                "PostgreSQL needs its driver. Install it with: pip install 'millwatch[postgresql]'"
            ) from error
        return make_engine(url, LOCK_WAIT_SECONDS)
    if url.database in (None, "", ":memory:"):
        raise InputError("The database must be a file, as in sqlite:///path/to/millwatch.db.")
    waiting = {"timeout": LOCK_WAIT_SECONDS}
    engine = create_engine(url, connect_args=waiting, max_overflow=-1, hide_parameters=True)
    event.listen(engine, "connect", _set_up_sqlite)
    return engine


def _parse(address: str | URL) -> URL:
    """No message repeats the URL, since a mistake in it may put the password anywhere."""
    try:
        url = make_url(address)
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("sqlite", "postgresql", "postgres"):
        raise InputError(
            "The database URL is not understood. Write it as "
            "postgresql://user:password@host/database or sqlite:///path/to/millwatch.db."
        )
    if url.get_backend_name() != "sqlite" and str(address).count("@") > 1:
        raise InputError("The database URL holds more than one @. In a password, write it as %40.")
    return url


def _is_away(engine: Engine) -> bool:
    from millwatch_gateway.store.postgresql import is_away

    return is_away(engine)


def _set_up_sqlite(connection: SqliteConnection, _: object) -> None:
    connection.isolation_level = None  # `Store.write` begins transactions, schema changes included
    connection.execute("PRAGMA synchronous = FULL")  # a commit survives a power cut
    connection.execute("PRAGMA fullfsync = ON")  # on macOS too
    connection.execute("PRAGMA foreign_keys = ON")
