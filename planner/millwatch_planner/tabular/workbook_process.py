"""The process that reads one workbook, within the memory and time that it is given.

The reader allocates whatever a file declares, and ends its process if it cannot. This imports
nothing of millwatch, so that it starts in a few hundredths of a second.

Arguments: bytes of memory, seconds of processor time, cells in a sheet, and 1 to give errors and
percentages as the sheet shows them, or else 0. The workbook comes on standard input, and pickled
pairs of a kind and a value leave on standard output.
"""

import io
import pickle
import posixpath
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import islice, zip_longest
from typing import TYPE_CHECKING, Any

from python_calamine import CalamineWorkbook, SheetTypeEnum

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_BATCH_ROWS = 200
_NUMBER = "%.15g"  # a spreadsheet's own precision, which hides binary rounding
_PERCENT_FORMATS = ("9", "10")  # the built-in ones, 0% and 0.00%
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # in a format, what is only printed
_DOTTED = re.compile(r"[-+]?\d[\d.]*\.\d+")
_UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula that a program wrote and no spreadsheet has worked out."""


def _confine(memory_bytes: int, seconds: int) -> None:
    if sys.platform != "win32":
        import resource

        for kind, most in (
            (resource.RLIMIT_CORE, 0),
            (resource.RLIMIT_AS, memory_bytes),
            (resource.RLIMIT_CPU, seconds),
        ):
            with suppress(ValueError, OSError):  # it is lower already, or this system has none
                resource.setrlimit(kind, (most, most))


class _Shown:
    """The cells that the reader gives otherwise than a sheet shows them.

    It takes an error for an empty cell, and 10% for 0.1. Only the workbook's XML tells them.
    """

    def __init__(self, data: bytes) -> None:
        import zipfile

        self._archive = zipfile.ZipFile(io.BytesIO(data))
        links = self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        targets = {each.get("Id"): each.get("Target", "") for each in links}
        self._paths = {
            sheet.get("name"): posixpath.join("/xl", targets[link]).lstrip("/")
            for sheet in self._elements("xl/workbook.xml", "sheet")
            for key, link in sheet.attrib.items()
            if key.endswith("}id") and link in targets
        }
        formats = dict.fromkeys(_PERCENT_FORMATS, "%") | {
            each.get("numFmtId", ""): _LITERAL.sub("", each.get("formatCode", ""))
            for group in self._elements("xl/styles.xml", "numFmts")
            for each in group
        }
        self._percent_styles = {
            str(number)
            for group in self._elements("xl/styles.xml", "cellXfs")
            for number, style in enumerate(group)
            if "%" in formats.get(style.get("numFmtId", ""), "")
        }

    def cells(self, sheet: str) -> dict[int, dict[int, str]]:
        """Their text, by row and column from 0."""
        found: dict[int, dict[int, str]] = {}
        number = 0
        for row in self._elements(self._paths.get(sheet, ""), "row"):
            number, column = int(row.get("r") or number + 1), 0
            for cell in row:
                letters = cell.get("r", "").rstrip("0123456789")
                places = enumerate(reversed(letters))
                column = sum((ord(c) - 64) * 26**place for place, c in places) or column + 1
                if text := self._text(cell):
                    found.setdefault(number - 1, {})[column - 1] = text
            row.clear()
        return found

    def _text(self, cell: "Element") -> str | None:
        kind, value = cell.get("t", "n"), cell.findtext("{*}v")
        if kind == "e":
            return value or "#VALUE!"
        if kind == "n" and value and cell.get("s") in self._percent_styles:
            return f"{_NUMBER % (100 * float(value))}%"
        is_formula = kind == "n" and not value and cell.find("{*}f") is not None
        return _UNCALCULATED if is_formula else None

    def _elements(self, path: str, tag: str) -> Iterator["Element"]:
        from xml.etree.ElementTree import iterparse

        if path in self._archive.namelist():
            with self._archive.open(path) as file:
                for _, element in iterparse(file):
                    if element.tag.rpartition("}")[2] == tag:
                        yield element


def _messages(data: bytes, most_cells: int, as_shown: bool) -> Iterator[tuple[str, object]]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    shown = _Shown(data) if as_shown and data.startswith(b"PK") else None
    for sheet in book.sheets_metadata:
        if sheet.typ != SheetTypeEnum.WorkSheet:
            continue
        cells = book.get_sheet_by_name(sheet.name)
        if cells.end is None:
            continue
        if (count := (cells.end[0] + 1) * (cells.end[1] + 1)) > most_cells:
            yield "cells", count
            return
        rows = cells.iter_rows()
        if shown:
            whole = cells.to_python(skip_empty_area=False)
            yield "typed", (sheet.name, _typed_numbers(whole))
            rows = iter(_overlaid(whole, shown.cells(sheet.name)))
        while batch := list(islice(rows, _BATCH_ROWS)):
            columns = map(_texts, zip_longest(*batch, fillvalue=""))
            yield "rows", (sheet.name, list(zip(*columns, strict=True)))


def _typed_numbers(rows: list[list[Any]]) -> set[tuple[int, int]]:
    """The row from 1 and the column from 0 of each text such as `1.500`, which is no number yet."""
    return {
        (number, column)
        for number, row in enumerate(rows, 1)
        for column, cell in enumerate(row)
        if isinstance(cell, str) and _DOTTED.fullmatch(cell.strip())
    }


def _overlaid(rows: list[list[Any]], texts: dict[int, dict[int, str]]) -> list[list[Any]]:
    for number, row in enumerate(rows):
        for column, text in texts.get(number, {}).items():
            row += [""] * (column + 1 - len(row))
            row[column] = text
    return rows


def _texts(cells: tuple[object, ...]) -> list[str]:
    """A log's columns each hold one kind of cell, which is much faster to convert in one go."""
    kinds = set(map(type, cells))
    if kinds == {float}:
        return (f"{_NUMBER} " * len(cells) % cells).split()
    if not any(cells) and kinds == {str}:
        return [""] * len(cells)
    return list(map(str if kinds == {datetime} else _text, cells))


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return _NUMBER % cell
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return str(cell).replace("\x00", "")


if __name__ == "__main__":
    memory_bytes, seconds, most_cells, as_shown = map(int, sys.argv[1:])
    _confine(memory_bytes, seconds)
    try:
        for message in _messages(sys.stdin.buffer.read(), most_cells, bool(as_shown)):
            pickle.dump(message, sys.stdout.buffer)
    except MemoryError:
        sys.exit(1)
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        pickle.dump(("damage", str(error)[:200]), sys.stdout.buffer)
    pickle.dump(("end", None), sys.stdout.buffer)
