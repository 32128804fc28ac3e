"""Which rows of orders and purchases are still open, as an ERP's export tells it."""

import re
from typing import Any

from millwatch_planner.common.names import name_key
from millwatch_planner.plant.tables.cells import FLAGS, DateFormat, read_cells, respelt
from millwatch_planner.plant.tables.sheet import Names, Row, Sheet
from millwatch_planner.tabular.tables import Column, Mistakes

_ENDED = {
    *("closed", "completed", "complete", "done", "delivered", "fullydelivered"),
    *("cancelled", "canceled", "cancel"),
}
_RECEIVED = {"received", "fullyreceived", "arrived", "tobill"}
_NOT_PLACED = {"draft", "rfq", "rfqsent", "toapprove"}
_CLOSED = {"orders": _ENDED, "purchases": _ENDED | _RECEIVED | _NOT_PLACED}
# How Odoo and ERPNext head the columns of an order's lines. They fill in the rest only once.
_OF_A_LINE = re.compile(r"order.?lines?/|\(((sales|purchase) order )?items?\)", re.IGNORECASE)
_CODE_AND_NAME = re.compile(r"\[(.+?)\] (.+)")
_OF_THE_HEAD = (
    *("name", "status", "arrives"),
    *("due", "latest", "release", "customer", "priority", "rank"),
)


def prepare_rows(sheet: Sheet) -> None:
    """Fill in the lines of an ERP's export, and excuse closed rows from every check.

    Call it before the sheet is read.
    """
    item = sheet.columns.get("product") or sheet.columns.get("material")
    if item and _OF_A_LINE.search(item.name):
        _fill_down(sheet)
    delivered = sheet.columns["delivered"]
    if delivered and sheet.columns["quantity"] and any(map(_is_flag, delivered)):
        whole = iter(sheet.cells("quantity"))

        def as_quantity(cell: str) -> str:
            quantity = next(whole)
            return (quantity if FLAGS[cell.casefold()] else "") if _is_flag(cell) else cell

        sheet.replace_column("delivered", respelt(delivered, as_quantity))
    ordered, sent = (_quietly(sheet, field) for field in ("quantity", "delivered"))
    for row, status in zip(sheet.rows, _quietly(sheet, "status"), strict=True):
        if _is_closed(sheet, status, ordered[row.index], sent[row.index]):
            sheet.findings.ignore_row(sheet.name, row.number)


def spell_items(sheet: Sheet, field: str, items: Names) -> None:
    """Odoo writes an item as `[code] name`, and the plant may know it by either."""
    for row in (row for row in sheet.rows if field in row):
        both = _CODE_AND_NAME.fullmatch(row[field])
        spellings = (row[field], *(both.groups() if both else ()))
        row[field] = next(filter(None, map(items.find, spellings)), row[field])


def closed_rows(sheet: Sheet) -> set[int]:
    """Their indexes, once the sheet is read."""
    state = "status", "quantity", "delivered"
    return {row.index for row in sheet.rows if _is_closed(sheet, *map(row.get, state))}


def quantity_left(row: Row) -> float:
    return exact_sum(row["quantity"], -row.get("delivered", 0))


def exact_sum(quantity: float, change: float) -> float:
    """A sum to a spreadsheet's 15 digits, so that it reads back as it was written."""
    return float(f"{quantity + change:.15g}")


def _is_closed(
    sheet: Sheet, status: str | None, quantity: float | None, delivered: float | None
) -> bool:
    is_delivered = bool(quantity and (delivered or 0) >= quantity)
    return is_delivered or name_key(status or "") in _CLOSED[sheet.title]


def _is_flag(cell: str) -> bool:
    return cell.casefold() in FLAGS and not cell.isdecimal()


def _quietly(sheet: Sheet, field: str) -> list[Any]:
    """A column's values, with None for each mistake, which is not reported."""
    if (column := sheet.columns[field]) is None:
        return [None] * len(sheet.rows)
    return read_cells(column, sheet.heading(field), DateFormat(), Mistakes())


def _fill_down(sheet: Sheet) -> None:
    names = sheet.cells("name")
    for field in _OF_THE_HEAD if names else ():
        if (column := sheet.columns.get(field)) is None or _OF_A_LINE.search(column.name):
            continue
        cells = list(column)
        for index in range(1, len(cells)):
            if not names[index] and not cells[index]:
                cells[index] = cells[index - 1]
        filled = Column(column.table, column.index, column.name)
        filled.extend(cells)
        sheet.replace_column(field, filled)
