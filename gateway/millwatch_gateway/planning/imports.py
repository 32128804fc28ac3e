"""Imports of files: all the plant's tables, or its orders alone. Each can be previewed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from millwatch_gateway.common import limits
from millwatch_gateway.common.clock import moment
from millwatch_gateway.planning.losses import Loss, OrderChanges, compare_orders, find_losses
from millwatch_gateway.planning.order_merge import merge_orders
from millwatch_gateway.planning.queue import PlanQueue
from millwatch_gateway.planning.tables import Tables
from millwatch_gateway.store import column_matches, unlisted_orders
from millwatch_planner.common.limits import check_limit
from millwatch_planner.common.names import canonical, did_you_mean, find_name, name_key, quoted
from millwatch_planner.errors import InputError
from millwatch_planner.plant import Plant, preview_orders, preview_plant
from millwatch_planner.plant.tables.account import ColumnMatch, Reading, TableRead
from millwatch_planner.plant.tables.schema import LAYOUT, table_named

Files = Mapping[str, bytes]

WHOLE_TABLES = "tables"
"""The `table` of a match whose names are those of sheets."""


class MatchEdit(NamedTuple):
    """A column to match from now on. With None for `our_name`, its match is forgotten."""

    table: str
    their_name: str
    our_name: str | None


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What an import did, or would do. With an `error` it has no plant, and changed nothing."""

    tables: tuple[TableRead, ...] = ()
    notes: tuple[str, ...] = ()
    error: InputError | None = None
    plant: Plant | None = None
    orders: OrderChanges | None = None
    losses: list[Loss] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    plan: int | None = None


class Imports:
    """Reads files with the remembered column matches, and stores what they hold. Thread-safe."""

    def __init__(self, queue: PlanQueue, tables: Tables) -> None:
        self._queue, self._tables = queue, tables
        self.watched_folder: Path | None = None

    def replace_plant(
        self, files: Files, timezone: str, edits: Sequence[MatchEdit] = (), *, dry_run: bool = False
    ) -> Outcome:
        """Replace all tables. The `edits` are remembered if that is done."""
        reading = preview_plant(files, timezone=timezone, matches=_edited(self.matches(), edits))
        try:
            plant = reading.accepted()
        except InputError as error:
            return Outcome(tables=reading.tables, notes=reading.notes, error=error)
        with self._queue.lock:
            outcome = self._compared(reading, plant)
            if dry_run:
                return outcome
            self.edit_matches(edits)
            return replace(outcome, plan=self._tables.set_plant(plant))

    def refresh_orders(
        self,
        files: Files,
        edits: Sequence[MatchEdit] = (),
        *,
        remove_missing: bool = False,
        dry_run: bool = False,
    ) -> Outcome:
        """Merge an export into the orders, as `merge_orders` says. No change asks for no plan."""
        matches = _edited(self.matches(), edits)
        while True:  # a large file is read without the lock, and again if the tables changed
            old = self._tables.require_plant()
            reading = preview_orders(files, old, matches=matches)
            with self._queue.lock:
                if self._tables.plant is old:
                    outcome = self._merge(reading, remove_missing=remove_missing, dry_run=dry_run)
                    if not (dry_run or outcome.error):
                        self.edit_matches(edits)
                    return outcome

    def missing(self) -> list[str]:
        """The unfinished orders that have dropped out of the exports, and wait for a decision."""
        names = [name for name, why in self._tables.unlisted().items() if why == "missing"]
        return sorted(set(names) - self._finished()) if names else []

    def settle_missing(self, remove: Iterable[str], keep: Iterable[str]) -> None:
        """Remove missing orders, or keep them as if added by hand. Others are left alone."""
        with self._queue.lock:
            plant, unlisted = self._tables.require_plant(), self._tables.unlisted()
            missing = {canonical(name): name for name, why in unlisted.items() if why == "missing"}
            for name in filter(None, map(missing.get, map(canonical, keep))):
                unlisted[name] = "added"
            named = filter(None, map(missing.get, map(canonical, remove)))
            leaving = {name for name in named if unlisted[name] == "missing"}
            orders = tuple(each for each in plant.orders if each.name not in leaving)
            reason = "Orders that the export lacks were removed."
            self._store_if_changed(replace(plant, orders=orders), reason, unlisted)

    def matches(self) -> list[ColumnMatch]:
        with self._queue.store.read() as connection:
            return column_matches.every(connection)

    def edit_matches(self, edits: Sequence[MatchEdit]) -> None:
        if edits:
            with self._queue.writing() as connection:
                edited = _edited(column_matches.every(connection), edits)
                column_matches.replace_all(connection, edited)

    def _merge(self, reading: Reading, *, remove_missing: bool, dry_run: bool) -> Outcome:
        read = [each for each in reading.tables if each.table == "orders"]
        titles = {column.read_as for each in read for column in each.columns}
        try:
            exported = reading.accepted()
            if not any(each.rows for each in read):
                raise InputError("The export holds no order. Was it cut short?")
            merged = merge_orders(
                self._tables.plant,
                exported,
                {each.field for each in LAYOUT["orders"] if each.title in titles},
                unlisted=self._tables.unlisted(),
                finished=self._finished(),
                remove_missing=remove_missing,
            )
        except InputError as error:
            return Outcome(tables=reading.tables, notes=reading.notes, error=error)
        notes = tuple(each for each in reading.notes if each in merged.plant.notes)
        outcome = self._compared(replace(reading, notes=notes), merged.plant)
        outcome = replace(outcome, missing=merged.missing)
        if dry_run:
            return outcome
        changes = compare_orders(self._tables.plant, merged.plant)
        reason = (
            f"The orders were refreshed: {changes.added:,} new, {changes.changed:,} changed "
            f"and {changes.removed:,} removed."
        )
        return replace(outcome, plan=self._store_if_changed(merged.plant, reason, merged.unlisted))

    def _store_if_changed(
        self, plant: Plant, reason: str, unlisted: Mapping[str, unlisted_orders.Why]
    ) -> int | None:
        old = self._tables.plant
        if plant != old or plant.notes != old.notes:
            return self._tables.store(plant, reason, unlisted)
        with self._queue.writing() as connection:
            unlisted_orders.replace_all(connection, unlisted)
        return None

    def _compared(self, reading: Reading, plant: Plant) -> Outcome:
        old, queue = self._tables.plant, self._queue
        with queue.store.read() as connection:
            losses = find_losses(connection, old, plant, queue.plan, queue.clock())
        return Outcome(
            tables=reading.tables,
            notes=reading.notes,
            plant=plant,
            orders=compare_orders(old, plant),
            losses=losses,
        )

    def _finished(self) -> set[str]:
        plan, now = self._queue.plan, moment(self._queue.clock())
        ends = plan.orders if plan else ()
        return {each.order for each in ends if (each.delivered or each.end) <= now}


def our_names(table: str) -> list[str]:
    """What a match for this table may name."""
    return list(LAYOUT) if table == WHOLE_TABLES else [each.title for each in LAYOUT[table]]


def _edited(matches: Iterable[ColumnMatch], edits: Iterable[MatchEdit]) -> list[ColumnMatch]:
    by_column = {(each.table, name_key(each.their_name)): each for each in matches}
    for edit in edits:
        table = WHOLE_TABLES if edit.table == WHOLE_TABLES else table_named(edit.table)
        if table is None:
            hint = did_you_mean(edit.table, LAYOUT)
            raise InputError(f"table: {quoted(edit.table)} is not a table of a plant.{hint}")
        key = table, name_key(edit.their_name)
        if edit.our_name is None:
            by_column.pop(key, None)
            continue
        titles = ["", *our_names(table)]
        if (title := find_name(edit.our_name, titles)) is None:
            hint = did_you_mean(edit.our_name, titles)
            raise InputError(f"our_name: {quoted(edit.our_name)} is not in {table}.{hint}")
        by_column[key] = ColumnMatch(table, edit.their_name, title)
    check_limit("The gateway", len(by_column), limits.COLUMN_MATCHES, "matched columns")
    return list(by_column.values())
