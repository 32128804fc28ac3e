"""Finds frePPLe's sheets in a workbook, or in a folder of CSV files and workbooks."""

import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path

from millwatch_planner.common import limits
from millwatch_planner.errors import InputError
from millwatch_planner.plant.frepple.layout import HEADINGS, sheet_named
from millwatch_planner.plant.frepple.notes import Notes
from millwatch_planner.tabular.tables import Table, read_tables_bytes
from millwatch_planner.tabular.workbook import is_workbook

_UNREAD = "These sheets and files are not read"


def find_tables(source: Path, notes: Notes) -> list[tuple[str, Table]]:
    """Each table with the sheet that it is, or is a part of."""
    found = []
    for name, data in _files(source, notes):
        tables = read_tables_bytes(data, name, expect=HEADINGS, most_rows=limits.MAX_PLANT_ROWS)
        if not tables:
            notes.add("These files are empty", name)
        for title, table in tables.items():
            if sheet := sheet_named(title) or (sheet_named(name) if len(tables) == 1 else None):
                found.append((sheet, table))
            elif len(table):
                notes.add_unread(_UNREAD, table.name)
    if not any(sheet in ("demand", "operation") for sheet, _ in found):
        raise InputError(
            f'{source} has neither a sheet "sales order" nor a sheet "operation". Name a workbook '
            "or a folder that frePPLe exported, with its language set to English."
        )
    return found


def _files(source: Path, notes: Notes) -> Iterator[tuple[str, bytes]]:
    if not source.is_dir():
        if not is_workbook(data := limits.read_bytes(source)):
            raise InputError(
                f"{source} is not a workbook. Name an .xlsx file, or a folder of CSV files."
            )
        yield source.name, data
        return
    try:
        paths = sorted(source.iterdir())
    except OSError as error:
        raise InputError(f"{source} cannot be read: {error.strerror}.") from None
    for path in paths:
        name = path.name.lower()
        if name.startswith((".", "~$")):
            continue
        is_text = name.endswith((".csv", ".tsv", ".txt", ".csv.gz")) and sheet_named(path.name)
        if not path.is_file() or not (is_text or name.endswith(".xlsx")):
            notes.add_unread(_UNREAD, path.name)
        elif name.endswith(".gz"):
            yield path.stem, _unpacked(path)
        else:
            yield path.name, limits.read_bytes(path)


def _unpacked(path: Path) -> bytes:
    """One byte past the limit is enough for the reader to refuse it."""
    try:
        with gzip.open(io.BytesIO(limits.read_bytes(path))) as file:
            return file.read(limits.MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path.name} cannot be unpacked ({error}). Export it again.") from None
