"""Rows from the sheets of an Excel workbook, with each cell as text."""

import os
import pickle
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, groupby
from pathlib import Path
from typing import Any

from millwatch_planner.common.limits import MAX_UNPACKED_BYTES, MAX_WORKBOOK_CELLS, check_limit
from millwatch_planner.errors import InputError
from millwatch_planner.tabular import archives

Rows = list[tuple[str, ...]]
Typed = dict[str, set[tuple[int, int]]]
"""By sheet, the row from 1 and the column from 0 of each number with a point that is text."""

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_READER = Path(__file__).with_name("workbook_process.py")
# The reader's memory and processor time: so much for any workbook, and more for each byte of it.
_BYTES, _BYTES_PER_BYTE = 500_000_000, 10
_SECONDS, _SECONDS_PER_BYTE = 30, 2e-6
_FILLED_CELL = re.compile(rb""" r=["']([A-Z]{1,7})(\d{1,10})["'][^<>/]{0,200}>""")
# With no cell past column I or row 1,099,999, a sheet is within the limit and needs no count.
_FAR_CELL = re.compile(rb""" r=["'](?:[J-Z]|[A-I](?:[A-Z]|\d{8}|(?!10)\d{7}))""")


def is_workbook(data: bytes) -> bool:
    return data.startswith((archives.SIGNATURE, _OLD_EXCEL))


def read_sheets(
    data: bytes, name: str, typed: Typed | None = None
) -> Iterator[tuple[str, Iterator[tuple[str, ...]]]]:
    """Each sheet's name, with every row from row 1, the empty ones too. Read them in turn.

    With `typed`, which this fills, errors and percentages come as the sheet shows them.
    """
    for sheet, batches in groupby(_batches(data, name, typed), key=lambda batch: batch[0]):
        yield sheet, chain.from_iterable(rows for _, rows in batches)


def _batches(data: bytes, name: str, typed: Typed | None) -> Iterator[tuple[str, Rows]]:
    try:
        size = _checked_size(data, name) if data.startswith(archives.SIGNATURE) else len(data)
    except InputError:
        raise
    except Exception as error:  # zipfile has a dozen kinds
        raise _damaged(name, error) from None
    characters = 0
    for kind, value in _ask_reader(data, size, as_shown=typed is not None):
        if kind == "end":
            return
        if kind == "damage":
            raise _damaged(name, value)
        if kind == "typed" and typed is not None:
            typed[value[0]] = value[1]
            continue
        if kind == "cells":
            check_limit(name, value, MAX_WORKBOOK_CELLS, "cells in a sheet")
        # A text that many cells share is stored once, so the size unpacked does not bound this.
        characters += sum(map(len, chain.from_iterable(value[1])))
        check_limit(name, characters, MAX_UNPACKED_BYTES, "characters")
        yield value
    raise InputError(
        f"{name} is too large: it takes far more memory or time than a workbook of its size. "
        "Remove any far-off cells, or save its tables as CSV."
    )


def _ask_reader(data: bytes, size: int, *, as_shown: bool) -> Iterator[tuple[str, Any]]:
    memory, seconds = _BYTES + _BYTES_PER_BYTE * size, round(_SECONDS + _SECONDS_PER_BYTE * size)
    arguments = memory, seconds, MAX_WORKBOOK_CELLS, int(as_shown)
    with subprocess.Popen(
        [sys.executable, "-SP", _READER, *map(str, arguments)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    ) as reader:
        assert reader.stdin is not None
        assert reader.stdout is not None
        try:
            with suppress(BrokenPipeError, EOFError, pickle.UnpicklingError):  # it has been ended
                with reader.stdin:
                    reader.stdin.write(data)
                while True:
                    yield pickle.load(reader.stdout)
        finally:
            reader.kill()


def _damaged(name: str, cause: object) -> InputError:
    return InputError(
        f"{name} cannot be opened as a workbook ({cause}). If it is damaged or has a password, "
        "open it in a spreadsheet and save it again as .xlsx or CSV."
    )


def _checked_size(data: bytes, name: str) -> int:
    """The reader allocates a sheet's whole rectangle, so a far-off cell is refused beforehand."""
    with archives.open_archive(data, name, MAX_UNPACKED_BYTES) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{name} is not an .xlsx workbook. Save it as .xlsx or CSV.")
        for member in archive.infolist():
            if not any(map(_FAR_CELL.search, _blocks(archive, member))):
                continue
            columns = rows = 0
            for block in _blocks(archive, member):
                if cells := _FILLED_CELL.findall(block):
                    letters, numbers = zip(*cells, strict=True)
                    columns = max(columns, *map(_column_number, set(letters)))
                    rows = max(rows, *map(int, numbers))
                check_limit(name, columns * rows, MAX_WORKBOOK_CELLS, "cells in a sheet")
        return archives.unpacked_size(archive)


def _blocks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """They overlap, so that every tag is whole in one of them."""
    overlap = b""
    with archive.open(member) as file:
        while block := file.read(1 << 20):
            yield overlap + block
            overlap = block[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
