"""Telling a table's header and body from the titles, units and footers around them."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from millwatch_planner.common.names import name_key, without_brackets
from millwatch_planner.tabular.numbers import is_blank, parse_number
from millwatch_planner.tabular.times import is_date

SAMPLE_ROWS = 400

_FIGURES = re.compile(r"[-+\u2212]?[.,]?\d[-+\d.,:/ '\xa0\u202feETZ]*( ?([°º][CF]|%|mm/s|[AP]M))?")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[°º]\s?[CFK]|deg\.? ?[CFK]|[CFK%Vgsh$€£]|%\s?RH|(mm|in|m|µm|um)/s(ec)?(\^?2|²)?"
    r"|ips|mg|ms|sec|min|mV|volts?|kg|km|pcs|rpm|Hz|UTC|counts|LSB"
    r"|[ymdhs]{2,4}([-/.: ][ymdhs]{2,4})+"
    r"|TS|RN|Smp|Avg|Max|Tot",  # the last five are Campbell loggers'
    re.IGNORECASE,
)
_SUMMARY = re.compile(r"((grand |sub)?totals?|sum(me)?|gesamt|average):?", re.IGNORECASE)
_REMARK = re.compile(
    r"(#|//|\*+|-{2,})( |$)|[-=_*`]{3}|end of |page \d"
    r"|(generated|exported|printed|created)( (on|by|at|from|with) |:| \d)"
    r"|(source|notes?|totals?):|\(?\d+ (rows|records)",
    re.IGNORECASE,
)


class Header(NamedTuple):
    """A table's column names, and the rows at which its titles end and its body starts."""

    title_rows: int
    names: list[str]  # empty if the table has none
    first_body_row: int


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number, a date or a time rather than a name."""
    return bool(_FIGURES.fullmatch(cell)) or parse_number(cell) is not None or _is_dated(cell)


def find_header(rows: Sequence[list[str]], expect: Collection[str]) -> Header:
    """Find the header among the first non-empty rows, by `expect`ed names or else by shape."""
    at = _row_naming_most(rows, expect) if expect else None
    if at is None:
        at, body = _header_by_shape(rows, named=bool(expect))
        if at is None:
            return Header(body, [], body)
    header, body = list(rows[at]), at + 1
    header[0] = re.sub(r"^#\s*(?=\w)", "", header[0])
    while body < len(rows) - 1 and _holds_units(rows[body]):
        for index, unit in enumerate(rows[body][: len(header)]):
            if unit:
                header[index] += f" {unit}" if unit[0] in "([" else f" ({unit})"
        body += 1
    return Header(at, header, body)


def is_footer(row: list[str], *, after_gap: bool) -> bool:
    """Whether a last row is a total or a remark. A lone short name may be data, so it stays."""
    filled = [cell for cell in row if cell]
    if _SUMMARY.fullmatch(filled[0]) and all(map(is_value, filled[1:])):
        return len(filled) > 1 or filled[0].lower().startswith("total")
    if len(filled) > 1:
        return False
    sentence = not is_value(filled[0]) and (len(filled[0].split()) > 3 or ": " in filled[0])
    return _REMARK.match(filled[0]) is not None or (after_gap and sentence)


def _is_dated(cell: str) -> bool:
    return any(map(str.isdigit, cell[:14])) and ": " not in cell and is_date(cell)


def _row_naming_most(rows: Sequence[list[str]], expect: Collection[str]) -> int | None:
    keys = {name_key(name) for name in expect}
    named = [len(keys & {name_key(without_brackets(cell)) for cell in row}) for row in rows[:50]]
    best = max(
        range(len(named)), key=lambda i: (named[i], named[i] and sum(map(bool, rows[i])) > 1)
    )
    return best if named[best] else None


def _header_by_shape(rows: Sequence[list[str]], *, named: bool) -> tuple[int | None, int]:
    """The header has words over the columns that hold values further down."""
    dated = [row for row in rows if is_value(row[0]) and any(map(_is_dated, row[:3]))]
    body = dated if len(dated) > len(rows) / 5 else rows  # a short log may have a long summary
    later = body[len(body) // 2 :][-40:]
    counts = Counter(i for row in later for i, cell in enumerate(row[:50]) if is_value(cell))
    columns = sorted(i for i, count in counts.items() if count >= max(counts.values()) / 2)
    if not columns:
        filled = [sum(map(bool, row)) for row in rows]
        return filled.index(max(filled[:20])), 0

    def is_data(row: list[str]) -> bool:
        values = [i for i in columns if i < len(row) and is_value(row[i])]
        return len(values) * 2 >= len(columns) and values[0] == columns[0]

    header, best = None, 0
    for index, row in enumerate(rows):
        if is_data(row):
            if header is not None and best == len(columns):
                return header, index
            if all(map(is_data, rows[index + 1 : index + 3])):
                return (header, index) if header is not None or not named else (0, 0)
        elif len(row) > columns[len(columns) // 2] and (header is None or not _holds_units(row)):
            cells = [row[i] for i in columns if i < len(row)]
            words = sum(not is_blank(cell) and not is_value(cell) for cell in cells)
            is_title = len(columns) > 1 and not any(row[1:])
            if words >= max(best, len(columns) / 2) and not is_title:
                header, best = index, words
    return header, 0


def _holds_units(row: list[str]) -> bool:
    filled = [cell for cell in row if not is_blank(cell)]
    units = [cell for cell in filled if _UNIT.fullmatch(cell)]
    may_be_names = row[0] and all(cell in ("C", "F", "G", "H", "K", "S", "V") for cell in units)
    if may_be_names or any(map(is_value, filled)):
        return False
    return len(units) > len(filled) / 2
