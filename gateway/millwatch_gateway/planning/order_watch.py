"""Watches a folder into which an ERP exports its orders."""

import hashlib
import logging
import stat
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sqlalchemy.exc import OperationalError

from millwatch_gateway.common import limits
from millwatch_gateway.common.background import Background
from millwatch_gateway.common.errors import ConflictError, OperationError
from millwatch_gateway.model.trouble import Trouble
from millwatch_gateway.planning.imports import Imports
from millwatch_gateway.planning.queue import PlanQueue
from millwatch_gateway.store import order_watch
from millwatch_gateway.store.order_watch import WatchState
from millwatch_planner.common.limits import check_limit
from millwatch_planner.common.names import printable
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.mistakes import MistakesError
from millwatch_planner.tabular.workbook import is_workbook

log = logging.getLogger(__name__)

# Both in real seconds.
LOOK_SECONDS = 2.0
SETTLE_SECONDS = 10.0
"""For which a file must stay as it is before it counts as written."""
NAMED = 3  # mistakes or orders in one message

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


class Sighting(NamedTuple):
    """A file as its folder lists it. The newest sorts last."""

    modified_ns: int
    path: Path
    size: int


class OrderWatch(Background):
    """Refreshes the orders from the folder's newest file, while this gateway leads.

    It only reads the folder. A file is taken once, and one that was refused is tried again when
    the tables or the matched columns change.
    """

    def __init__(self, folder: Path, queue: PlanQueue, imports: Imports) -> None:
        self._folder, self._queue, self._imports = folder, queue, imports
        self._seen: Sighting | None = None
        self._seen_since = 0.0
        self._tried: object = None  # all on which the last try's outcome depends
        super().__init__("order-watch")

    def look(self, now: float) -> None:
        """Take the newest file if it is new and has settled. `now` is by the monotonic clock."""
        with self._queue.store.read() as connection:
            if not self._queue.leads(connection):
                self._seen = self._tried = None
                return
            state = order_watch.get(connection)
        try:
            outcome = self._follow(state, now)
        except OSError as error:
            self._tried = None
            problem = f"{error.filename or self._folder} cannot be read: {error.strerror}."
            outcome = state._replace(problem=printable(problem))
        if outcome != state:
            with self._queue.store.write() as connection:
                order_watch.put(connection, outcome)

    def check(self) -> Iterator[Trouble]:
        """What people must know, on every gateway."""
        with self._queue.store.read() as connection:
            problem = order_watch.get(connection).problem
        if problem:
            yield Trouble("orders", "The orders are not being refreshed", problem, "export")
        if missing := self._imports.missing():
            names = ", ".join(missing[:NAMED] + ["..."] * (len(missing) > NAMED))
            message = f"They are still planned: {names}. Remove or keep them under Set-up."
            yield Trouble("orders", "The export lacks unfinished orders", message, "missing")

    def _run(self) -> None:
        told = None
        while not self._stopping.wait(LOOK_SECONDS):
            try:
                self.look(time.monotonic())
            except (OperationalError, OperationError):  # the writer tells of a database's outage
                self._tried = None
            except Exception as error:
                if told != (told := repr(error)):
                    log.exception("The folder of orders could not be watched.")

    def _follow(self, state: WatchState, now: float) -> WatchState:
        if (newest := self._newest()) != self._seen:
            self._seen, self._seen_since = newest, now
        if newest is None:
            self._tried = None
            return state._replace(problem=None)
        stored = self._queue.stored_plant
        attempt = (newest, stored and stored.id, self._imports.matches())
        if now - self._seen_since < SETTLE_SECONDS or attempt == self._tried:
            return state
        self._tried, name = attempt, printable(newest.path.name)
        try:
            check_limit(name, newest.size, limits.UPLOAD_BYTES, "bytes")
            data = newest.path.read_bytes()
            return self._take(name, data, state) if newest == self._newest() else state
        except (InputError, ConflictError) as error:
            return state._replace(problem=f"{name} was not taken. {_summed_up(error)}")

    def _newest(self) -> Sighting | None:
        """Hidden files, and those that a spreadsheet keeps while it is open, are passed over."""
        found = []
        for path in self._folder.iterdir():
            if path.suffix.lower() in _SUFFIXES and not path.name.startswith((".", "~$")):
                try:
                    status = path.stat()
                except FileNotFoundError:  # it was renamed meanwhile
                    continue
                if stat.S_ISREG(status.st_mode):
                    found.append(Sighting(status.st_mtime_ns, path, status.st_size))
        return max(found, default=None)

    def _take(self, name: str, data: bytes, state: WatchState) -> WatchState:
        if (digest := hashlib.sha256(data).hexdigest()) == state.digest:
            return state._replace(problem=None)
        is_text = bool(data) and not is_workbook(data)
        ends_line = is_text and data.rstrip(b"\0\x1a").endswith((b"\n", b"\r"))
        if is_text and state.ends_with_line_break and not ends_line:
            raise InputError(
                "Unlike the export before it, it stops in the middle of a line. Export it again."
            )
        outcome = self._imports.refresh_orders({name: data})
        if outcome.error:
            raise outcome.error
        log.info("Read the orders in %s.", name)
        return WatchState(name, digest, ends_line, self._queue.clock(), outcome.notes)


def _summed_up(error: Exception) -> str:
    if not isinstance(error, MistakesError) or not error.mistakes:
        return str(error)
    advice = "Upload it under Set-up to see all its mistakes, or to match a column."
    return " ".join([*map(str, error.mistakes[:NAMED]), advice])
