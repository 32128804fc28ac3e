"""Gathers tables from a folder, a workbook, uploads or rows in memory."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path, PurePath
from typing import NamedTuple

from millwatch_planner.common import limits
from millwatch_planner.common.names import printable, quoted
from millwatch_planner.errors import InputError
from millwatch_planner.plant.tables.findings import Findings
from millwatch_planner.plant.tables.schema import COORDINATES, HEADINGS, NEW_TABLES, table_named
from millwatch_planner.tabular.tables import Table, read_tables_bytes
from millwatch_planner.tabular.workbook import is_workbook
from millwatch_planner.tabular.writing import csv_lines

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_OTHER_SUFFIXES = (".xls", ".xlsm", ".xlsb", ".ods", ".numbers")


class Found(NamedTuple):
    """A table, and the name of its sheet or file."""

    title: str
    table: Table | None  # None if its file cannot be read, which is a mistake already


def files_at(path: Path, findings: Findings) -> dict[str, bytes]:
    """A workbook, or the files of a folder that may hold tables, by name."""
    if not path.is_dir():
        data = limits.read_bytes(path)
        if is_workbook(data):
            return {path.name: data}
        raise InputError(f"{path} is not a workbook. Name an .xlsx file, or a folder of CSV files.")
    try:
        files = [each for each in sorted(path.iterdir()) if not each.name.startswith((".", "~$"))]
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    for each in files:
        if each.suffix.lower() in _OTHER_SUFFIXES:
            findings.note(printable(each.name), "this file is not read. Save it as .xlsx or CSV.")
    tables = [each for each in files if each.suffix.lower() in _SUFFIXES and each.is_file()]
    return {each.name: limits.read_bytes(each) for each in tables}


def tables_in(
    files: Mapping[str, bytes],
    findings: Findings,
    *,
    expect: Collection[str] = (),
    encoding: str | None = None,
) -> list[Found]:
    """A workbook's sheets go by their own titles, and a lone table by its file's name.

    `expect` holds names of columns besides ours.
    """
    found = []
    for name, data in files.items():
        stem = PurePath(name).stem
        try:
            tables = read_tables_bytes(
                data,
                name,
                expect={*HEADINGS, *expect},
                encoding=encoding,
                telling=COORDINATES,
                most_rows=limits.MAX_PLANT_ROWS,
                as_shown=True,
            )
        except InputError as error:
            rest = str(error).removeprefix(name)
            cause = f"it{rest}" if rest.startswith(" ") else rest.lstrip(",: ")
            is_needed = table_named(stem) not in (None, *NEW_TABLES)
            if is_needed or is_workbook(data) or len(files) == 1:
                findings.add(name, cause)
                found.append(Found(stem, None))
            elif ours := table_named(stem):
                findings.be_lenient(name, None, ours)
                findings.add(name, f"this file is not read: {cause}")
            else:
                findings.note(printable(name), f"this file is not read: {cause}")
            continue
        if not tables:
            findings.note(printable(name), "this file is empty.")
        for title, table in tables.items():
            by_file = len(tables) == 1 and table_named(title) in (None, *NEW_TABLES)
            is_untitled = table_named(stem) or not table_named(title)
            found.append(Found(stem if by_file and is_untitled else title, table))
    return found


def files_of(rows: Mapping[str, Iterable[Iterable[object]]]) -> dict[str, bytes]:
    """Tables in memory as CSV files in UTF-8."""
    texts = {
        name: csv_lines([_cell(cell) for cell in row] for row in _with_header(name, table))
        for name, table in rows.items()
    }
    return {name: text.encode() for name, text in texts.items() if text.strip()}


def _with_header(name: str, table: Iterable[Iterable[object]]) -> list[Iterable[object]]:
    rows = list(table)
    named = [row for row in rows if isinstance(row, Mapping)]
    if named and len(named) == len(rows):
        header = list(dict.fromkeys(key for row in named for key in row))
        return [header, *([row.get(key) for key in header] for row in named)]
    if named or any(isinstance(row, str | bytes) or not isinstance(row, Iterable) for row in rows):
        raise InputError(
            f"The table {quoted(name)} must be lists of cells under a header row, or a dict for "
            "each row."
        )
    return rows


def _cell(cell: object) -> str | float | None:
    return cell if cell is None or isinstance(cell, int | float) else str(cell)
