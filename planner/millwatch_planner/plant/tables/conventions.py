"""How a plant's tables write numbers and dates, which one table may settle for another."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import tzinfo

from millwatch_planner.plant.tables.cells import DateFormat
from millwatch_planner.plant.tables.sheet import Sheet

_NO_NUMBERS = ("after", "line", "compartments")
"""Columns whose `1,2` or `1.1` says nothing about decimals."""


def share_decimal_marks(sheets: Collection[Sheet]) -> None:
    """Files with one separator were saved alike, so `0.004` in one settles `42,000` in another."""
    tables = [sheet.table for sheet in sheets]
    for sheet in sheets:
        lists = [sheet.columns.get(field) for field in _NO_NUMBERS]
        rest = replace(sheet.table, columns=[c for c in sheet.table.columns if c not in lists])
        sheet.table.decimal_mark, sheet.table.typed_mark = rest.decimal_mark, rest.typed_mark
    typed = {each.typed_mark for each in tables} - {None}
    for table in tables if len(typed) == 1 else ():
        (table.typed_mark,) = typed
    shown = {(each.separator, each.decimal_mark) for each in tables if each.decimal_mark}
    for table in tables:
        marks = [mark for separator, mark in shown if separator == table.separator]
        if len(marks) == 1:
            table.decimal_mark = marks[0]


def read_sheets(sheets: Iterable[Sheet], zone: tzinfo, date_order: str | None) -> None:
    """Tables that agree on the order of day and month settle it for one that leaves it open."""
    proven = {sheet: sheet.date_order() for sheet in sheets}
    orders = set(proven.values()) - {None}
    agreed = orders.pop() if len(orders) == 1 else None
    for sheet, order in proven.items():
        sheet.read(DateFormat(zone, date_order or order or agreed))
