"""Reads a plant from its tables, and lists every mistake in them at once."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

from millwatch_planner.common import limits
from millwatch_planner.errors import InputError
from millwatch_planner.plant.model import Plant
from millwatch_planner.plant.tables.account import ColumnMatch, Reading
from millwatch_planner.plant.tables.book import Book, matches_in
from millwatch_planner.plant.tables.conventions import read_sheets, share_decimal_marks
from millwatch_planner.plant.tables.findings import Findings, listed
from millwatch_planner.plant.tables.holidays import Holidays
from millwatch_planner.plant.tables.items import Items
from millwatch_planner.plant.tables.logistics import Logistics
from millwatch_planner.plant.tables.open_rows import prepare_rows
from millwatch_planner.plant.tables.orders import (
    Orders,
    keeping_names,
    past_orders,
    with_materials_sold,
)
from millwatch_planner.plant.tables.quantities import convert_sizes, note_units, note_unknown_units
from millwatch_planner.plant.tables.resources import Resources
from millwatch_planner.plant.tables.schema import VERSION, table_named
from millwatch_planner.plant.tables.settings import Settings
from millwatch_planner.plant.tables.sheet import Names, Sheet
from millwatch_planner.plant.tables.slips import slips
from millwatch_planner.plant.tables.sources import Found, files_at, files_of, tables_in
from millwatch_planner.tabular.mistakes import MistakesError
from millwatch_planner.tabular.workbook import is_workbook

Matches = Iterable[ColumnMatch]

_OF_ORDERS = ("orders:", "orders,")
"""How the notes on the orders table start."""


def read_plant(path: Path | str, *, timezone: str = "UTC", matches: Matches = ()) -> Plant:
    """Read a workbook, or a folder of CSV files. The InputError has a line for each mistake.

    `timezone` is the plant's if its tables name none. `matches` add to its `columns` table.
    """
    reader = _Reader(matches)
    files = files_at(Path(path), reader.findings)
    return reader.plant(files, timezone, source=Path(path).name or str(path))


def plant_from_files(
    files: Mapping[str, bytes], *, timezone: str = "UTC", matches: Matches = ()
) -> Plant:
    """Read a plant from the contents of a workbook or of CSV files, given by file name."""
    return _Reader(matches).plant(files, timezone)


def plant_from_rows(
    tables: Mapping[str, Iterable[Iterable[object]]], *, timezone: str = "UTC"
) -> Plant:
    """Read tables that are in memory as if they were files: a header and rows, or a dict a row."""
    return _Reader((), "utf-8").plant(files_of(tables), timezone, source="The plant")


def preview_plant(
    files: Mapping[str, bytes], *, timezone: str = "UTC", matches: Matches = ()
) -> Reading:
    """Read as `plant_from_files` does, and give an account of it. Mistakes raise nothing."""
    reader = _Reader(matches)
    return reader.account(partial(reader.plant, files, timezone))


def preview_orders(files: Mapping[str, bytes], plant: Plant, *, matches: Matches = ()) -> Reading:
    """Read a list of orders, such as an ERP's export, in place of a plant's own.

    A lone table of any name counts as the orders. An order keeps its name, by which progress and
    pins know it, when other lines of it come or go. Mistakes raise nothing.
    """
    reader = _Reader([*map(ColumnMatch._make, plant.column_matches), *matches])
    return reader.account(partial(reader.orders, files, plant))


class _Reader:
    """One reading, which keeps what it has found even if it fails."""

    def __init__(self, matches: Matches, encoding: str | None = None) -> None:
        self.findings = Findings()
        self._matches = [ColumnMatch(table_named(t) or t, *names) for t, *names in matches]
        self._encoding = encoding
        self._book: Book | None = None
        self._notes: tuple[str, ...] | None = None

    def account(self, read: Callable[[], Plant]) -> Reading:
        plant, refusal, mistakes = None, None, []
        try:
            plant = read()
        except InputError as error:
            refusal, mistakes = error, str(error).splitlines()
            if isinstance(error, MistakesError) and len(error.mistakes) > 1:
                del mistakes[0]  # their count
        return Reading(
            plant=plant,
            tables=self._book.account() if self._book else (),
            notes=tuple(self.findings.notes()) if self._notes is None else self._notes,
            mistakes=tuple(mistakes),
            refusal=refusal,
        )

    def plant(self, files: Mapping[str, bytes], timezone: str, source: str = "") -> Plant:
        source = source or _source_of(files)
        findings = self.findings
        found, own = self._gather(files)
        self._book = book = Book(found, findings, self._matches)
        book.require_tables(source)
        book.note_what_is_unread()
        sheets = book.sheets
        matches_in(sheets["columns"])
        share_decimal_marks(sheets.values())
        settings = Settings(sheets["settings"], timezone)
        findings.is_strict = settings.version > 1
        prepare_rows(sheets["orders"])
        prepare_rows(sheets["purchases"])
        note_units(sheets)
        convert_sizes(sheets)
        others = [sheet for name, sheet in sheets.items() if name not in ("settings", "columns")]
        read_sheets(others, ZoneInfo(settings.timezone), settings.date_order)
        plant = replace(
            _assemble(sheets, settings, findings),
            column_matches=tuple((t, theirs, ours) for t, theirs, ours in own),
        )
        _check_size(plant, sheets["orders"])
        may_be_old = settings.version < VERSION and book.fits_version_1()
        upgrade = _upgrade_notes(book, plant) if may_be_old else ()
        self._notes = (*findings.notes(), *slips(plant), *upgrade)
        return replace(plant, notes=self._notes)

    def orders(self, files: Mapping[str, bytes], plant: Plant) -> Plant:
        findings = self.findings
        found, _ = self._gather(files)
        if len(found) == 1 and table_named(found[0].title) is None:
            found = [found[0]._replace(title="orders")]
        self._book = book = Book(found, findings, self._matches, only="orders")
        sheet = book.sheets["orders"]
        if not sheet.table.columns and not findings:
            findings.add(", ".join(files) or "The upload", 'there is no table "orders".')
        book.note_what_is_unread()
        share_decimal_marks([sheet])
        prepare_rows(sheet)
        note_unknown_units(sheet)
        read_sheets([sheet], plant.zone, plant.date_order)
        items = [each.name for each in plant.materials] + [each.name for each in plant.products]
        customers = Names((each.name for each in plant.customers), "the plant", "customer")
        orders = Orders(sheet, Names(items, "the plant", "product"), customers)
        findings.raise_if_any()
        new = with_materials_sold(replace(plant, **orders.fields()), findings)
        new = replace(new, orders=keeping_names(new.orders, plant.orders))
        _check_size(new, sheet)
        outdated = set(slips(plant))
        kept = [n for n in plant.notes if n not in outdated and not n.startswith(_OF_ORDERS)]
        # A note on the export's other sheets would otherwise stay for ever.
        told = [n if n.startswith(_OF_ORDERS) else f"orders: {n}" for n in findings.notes()]
        self._notes = (*told, *slips(new))
        return replace(new, notes=(*kept, *self._notes))

    def _gather(self, files: Mapping[str, bytes]) -> tuple[list[Found], list[ColumnMatch]]:
        """The tables, and the rows of `columns`, whose names help to find the others' headers."""

        def tables(findings: Findings) -> list[Found]:
            names = [each.their_name for each in self._matches]
            return tables_in(files, findings, expect=names, encoding=self._encoding)

        found = tables(self.findings)
        table = next((e.table for e in found if table_named(e.title) == "columns"), None)
        own = matches_in(Sheet("columns", table, Findings())) if table else []
        self._matches[:0] = own
        return tables(Findings()) if own else found, own


def _source_of(files: Mapping[str, bytes]) -> str:
    source = next(iter(files)) if len(files) == 1 else "The plant"
    if len(files) == 1 and not is_workbook(files[source]) and not table_named(Path(source).stem):
        raise InputError(
            f"{source} is not a workbook. Give an .xlsx file, or all the plant's CSV files."
        )
    return source


def _assemble(sheets: Mapping[str, Sheet], settings: Settings, findings: Findings) -> Plant:
    resources = Resources(sheets, settings)
    items = Items(sheets, resources)
    logistics = Logistics(sheets, settings, items.products, items.orderable)
    orders = Orders(sheets["orders"], items.orderable, logistics.customers)
    past = past_orders(sheets["past orders"], items.products)
    holidays = Holidays(
        sheets["holidays"], resources.places, resources.members, resources.worker_names
    )
    findings.raise_if_any()
    plant = Plant(
        timezone=settings.timezone,
        date_order=settings.date_order,
        past_orders=tuple(past),
        **settings.values,
        **resources.fields(holidays),
        **items.fields(),
        **orders.fields(),
        **logistics.fields(holidays),
    )
    return with_materials_sold(plant, findings)


def _check_size(plant: Plant, orders: Sheet) -> None:
    count = sum(len(plant.steps_of(order)) for order in plant.orders)
    limits.check_limit(orders.name, count, limits.MAX_STEPS, "steps of all orders")


def _upgrade_notes(book: Book, plant: Plant) -> Sequence[str]:
    """What tables that do not state the present version may not expect."""
    notes = []
    end = f'The setting "Format version" at {VERSION} ends this note.'
    managed = {stock.product for customer in plant.customers for stock in customer.stocks}
    ordered = {order.product for order in plant.orders} - managed
    if shelved := [each.name for each in plant.products if each.stock and each.name in ordered]:
        notes.append(
            f"products: the stock of {listed(shelved)} serves orders, which it did not in "
            f"millwatch 0.1.0. {end}"
        )
    if columns := book.newly_read():
        where = "; ".join(f"{listed(names, None)} in {table}" for table, names in columns.items())
        notes.append(
            f"columns: these act on the plan, and millwatch 0.1.0 passed them over: {where}. "
            f'A row in the table "columns" with no "Our name" switches one off. {end}'
        )
    return notes
