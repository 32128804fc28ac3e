"""The one reader of users' tables: CSV, TSV and xlsx, as people and loggers save them.

    table = read_table("orders.csv", expect=["order", "quantity", "due"])
    mistakes = Mistakes()
    orders = table.require("order", mistakes=mistakes).texts(mistakes, required=True)
    quantities = table.require("quantity", "qty", mistakes=mistakes).numbers(mistakes)
    mistakes.raise_if_any()

`expect` lists column names that may occur. It finds the header where the shape alone would not.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice, zip_longest
from pathlib import Path, PurePath

from millwatch_planner.common import limits
from millwatch_planner.common.names import did_you_mean, name_key, quoted
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.delimited import find_separator, split_rows
from millwatch_planner.tabular.header import SAMPLE_ROWS, find_header, is_footer
from millwatch_planner.tabular.mistakes import Mistakes
from millwatch_planner.tabular.numbers import parse_number
from millwatch_planner.tabular.table import Column, Table
from millwatch_planner.tabular.text import decode_text
from millwatch_planner.tabular.workbook import Typed, is_workbook, read_sheets

__all__ = ["Column", "Mistakes", "Table", "read_table", "read_table_bytes", "read_tables_bytes"]

_BATCH_ROWS = 500  # few enough to be freed before the garbage collector walks them twice
_HEADING_CHARACTERS = 1000  # of a heading or a title line: each is searched with many patterns
_Row = tuple[int, list[str]]  # its number in the file, and its cells


def read_table(
    path: Path | str,
    *,
    expect: Collection[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
) -> Table:
    """The table in a file. Of a workbook: the sheet named, or else the one with most rows."""
    data, name = limits.read_bytes(path), Path(path).name
    return read_table_bytes(data, name, expect=expect, sheet=sheet, encoding=encoding)


def read_table_bytes(
    data: bytes,
    name: str,
    *,
    expect: Collection[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
) -> Table:
    tables = read_tables_bytes(data, name, expect=expect, encoding=encoding)
    if not tables:
        raise InputError(f"{name} is empty.")
    if sheet is None or not is_workbook(data):
        return max(tables.values(), key=len)
    for title, table in tables.items():
        if name_key(title) == name_key(sheet):
            return table
    hint = did_you_mean(sheet, tables) or f" Its sheets are {', '.join(map(quoted, tables))}."
    raise InputError(f"{name} has no sheet {quoted(sheet)}.{hint}")


def read_tables_bytes(
    data: bytes,
    name: str,
    *,
    expect: Collection[str] = (),
    encoding: str | None = None,
    telling: Collection[str] = (),
    most_rows: int = limits.MAX_ROWS,
    as_shown: bool = False,
) -> dict[str, Table]:
    """The non-empty sheets of a workbook by name, or a text file's table by the file's stem.

    A last row that is named Total is data if it has a number of its own, and not their sum, under
    the first of the `telling` columns. `as_shown` is slower, and tells a workbook's errors from
    empty cells, 10% from 0.1, and the text `1.500` from a number.
    """
    limits.check_limit(name, len(data), limits.MAX_FILE_BYTES, "bytes")
    fill = partial(_fill, expect=expect, telling=telling, most_rows=most_rows)
    if is_workbook(data):
        typed: Typed = {}
        sheets = read_sheets(data, name, typed if as_shown else None)
        tables = {each: fill(Table(f"{name}, sheet {each}", None), rows) for each, rows in sheets}
        for each, table in tables.items():
            table.typed = typed.get(each, set())
    else:
        text = decode_text(data, name, encoding)
        limits.check_limit(name, text.count("\n"), limits.MAX_ROWS, "rows")
        _check_lines(text, name)
        separator = find_separator(text)
        rows = split_rows(text, separator, name)
        tables = {PurePath(name).stem: fill(Table(name, separator), rows)}
    return {title: table for title, table in tables.items() if table.columns}


def _check_lines(text: str, name: str) -> None:
    """A line is split whole before its cells can be counted."""
    start, most = 0, limits.MAX_LINE_CHARACTERS
    while len(text) - start > most:
        if (end := text.rfind("\n", start, start + most + 1)) < 0:
            limits.check_limit(name, len(text) - start, most, "characters in a line")
        start = end + 1


def _fill(
    table: Table,
    cells: Iterable[Sequence[str]],
    expect: Collection[str],
    telling: Collection[str],
    most_rows: int,
) -> Table:
    rows = _filled_rows(cells, table.name)
    sample = list(islice(rows, SAMPLE_ROWS))
    if not sample:
        return table
    head = find_header([row for _, row in sample], expect)
    table.title = [_as_text(row)[:_HEADING_CHARACTERS] for _, row in sample[: head.title_rows]]
    table.columns = [
        Column(table, index, name[:_HEADING_CHARACTERS]) for index, name in enumerate(head.names)
    ]
    # Joined exports repeat their header.
    header = sample[head.title_rows][1] if len(head.names) > 1 else None
    body = (row for row in chain(sample[head.first_body_row :], rows) if row[1] != header)
    batch = list(islice(body, _BATCH_ROWS))
    while len(following := list(islice(body, _BATCH_ROWS))) == _BATCH_ROWS:
        _append(table, batch)
        limits.check_limit(table.name, len(table), most_rows, "rows")
        batch = following
    batch += following
    column = table.find(*telling)
    while batch:
        number, row = batch[-1]
        is_data = column is not None and _is_no_sum(column, [cells for _, cells in batch])
        if is_data or not is_footer(row, after_gap=len(batch) > 1 and number > batch[-2][0] + 1):
            _append(table, batch)
            break
        table.footer.insert(0, _as_text(batch.pop()[1]))
    return table


def _is_no_sum(column: Column, rows: list[list[str]]) -> bool:
    cells = ("".join(row[column.index : column.index + 1]) for row in rows)
    *above, last = (parse_number(cell.replace(",", ".")) for cell in cells)
    return last is not None and not math.isclose(last, sum(filter(None, above)), abs_tol=0.01)


def _filled_rows(rows: Iterable[Sequence[str]], name: str) -> Iterator[_Row]:
    for number, row in enumerate(rows, 1):
        if len(row) > limits.MAX_COLUMNS:
            limits.check_limit(name, len(row), limits.MAX_COLUMNS, "columns")
        cells = list(map(str.strip, row))
        if any(cells):
            yield number, cells


def _append(table: Table, batch: list[_Row]) -> None:
    numbers, rows = zip(*batch, strict=True)
    width = max(len(table.columns), *map(len, rows))
    limits.check_limit(table.name, (len(table) + len(rows)) * width, limits.MAX_CELLS, "cells")
    while len(table.columns) < width:
        table.columns.append(Column(table, len(table.columns), ""))
        if len(table):
            table.columns[-1].extend([""] * len(table))
    for column, cells in zip_longest(table.columns, zip_longest(*rows, fillvalue="")):
        column.extend(cells or [""] * len(rows))
    table.row_numbers.extend(numbers)


def _as_text(row: list[str]) -> str:
    return " ".join(cell for cell in row if cell)
