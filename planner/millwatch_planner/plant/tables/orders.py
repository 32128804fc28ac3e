"""The tables of orders, open and past.

Building `Orders` checks them. Its methods hold only once no table has a mistake.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from millwatch_planner.common.names import canonical, name_key
from millwatch_planner.plant.model import Order, PastOrder, Plant, Product
from millwatch_planner.plant.tables.cells import FLAGS, DateFormat, read_cells, respelt
from millwatch_planner.plant.tables.findings import Findings, counted, listed
from millwatch_planner.plant.tables.items import OF_BOTH
from millwatch_planner.plant.tables.sheet import Names, Row, Sheet
from millwatch_planner.plant.tables.typos import CustomerTypos
from millwatch_planner.tabular.tables import Column, Mistakes

_CLOSED = (
    "closed",
    "completed",
    "complete",
    "done",
    "delivered",
    "cancelled",
    "canceled",
    "cancel",
)
# How Odoo and ERPNext head the columns of an order's lines. They fill in the rest only once.
_OF_A_LINE = re.compile(r"order.?lines?/|\((sales order )?items?\)", re.IGNORECASE)
_OF_THE_HEAD = ("name", "due", "latest", "release", "customer", "priority", "rank", "status")
_STATE = ("status", "quantity", "delivered")
_WHOLE = re.compile(r"(\d+)[.,]0+")
_CODE_AND_NAME = re.compile(r"\[(.+?)\] (.+)")


def prepare_orders(sheet: Sheet) -> None:
    """Fill in the lines of an ERP's export, and excuse closed rows from every check.

    Call it before the sheet is read.
    """
    product, delivered = sheet.columns["product"], sheet.columns["delivered"]
    if product and _OF_A_LINE.search(product.name):
        _fill_down(sheet)
    if delivered and sheet.columns["quantity"] and any(map(_is_flag, delivered)):
        whole = iter(sheet.cells("quantity"))

        def as_quantity(cell: str) -> str:
            quantity = next(whole)
            return (quantity if FLAGS[cell.casefold()] else "") if _is_flag(cell) else cell

        sheet.replace_column("delivered", respelt(delivered, as_quantity))
    ordered, sent = (_quietly(sheet, field) for field in ("quantity", "delivered"))
    for row, status in zip(sheet.rows, _quietly(sheet, "status"), strict=True):
        if _is_closed(status, ordered[row.index], sent[row.index]):
            sheet.findings.ignore_row(sheet.name, row.number)


class Orders:
    def __init__(self, sheet: Sheet, products: Names, customers: Names) -> None:
        self._sheet = sheet
        for row in sheet.rows:
            if "product" in row:
                row["product"] = _product_meant(row["product"], products)
            if whole := _WHOLE.fullmatch(row.get("line", "")):
                row["line"] = whole[1]
        self._name_lines()
        closed = {row.index for row in sheet.rows if _is_closed(*map(row.get, _STATE))}
        self._closed = [row for row in sheet.usable_rows() if row.index in closed]
        sheet.rows = [row for row in sheet.rows if row.index not in closed]
        sheet.require_unique("name")
        sheet.resolve("product", products)
        _match_customers(sheet, customers)
        if closed:
            verb = "is" if len(closed) == 1 else "are"
            sheet.note(f"{counted(len(closed), 'row')} {verb} closed or delivered, and not made.")
        if statuses := sorted({*sheet.values("status")} - {"open", "Open"}):
            sheet.note(f"rows with the status {listed(statuses)} count as open.")

    def fields(self) -> dict[str, Any]:
        """Its part of a `Plant`."""
        return {
            "orders": tuple(
                Order(**row | {"quantity": exact_sum(row["quantity"], -row.get("delivered", 0))})
                for row in self._sheet.rows
            ),
            "closed_orders": tuple(Order(**row) for row in self._closed),
        }

    def _name_lines(self) -> None:
        """Name each row of an order that has several. Without a line, its product tells it."""
        orders = defaultdict(list)
        for row in self._sheet.rows:
            if "name" in row:
                orders[canonical(row["name"])].append(row)
        unnumbered = []
        for rows in (rows for rows in orders.values() if len(rows) > 1):
            lines = [row.get("line") or row.get("product", "") for row in rows]
            if not any("line" in row for row in rows):
                lines = _told_apart(rows, lines)
                unnumbered.append(rows[0]["name"])
            if len(set(lines)) > 1:
                name = rows[0]["name"]
                for row, line in zip(rows, lines, strict=True):
                    row["name"], row["line"] = f"{name}/{line}", line
        if unnumbered:
            self._sheet.note(f"the rows of {listed(unnumbered)} are taken as lines of one order.")


def exact_sum(quantity: float, change: float) -> float:
    """A sum to a spreadsheet's 15 digits, so that it reads back as it was written."""
    return float(f"{quantity + change:.15g}")


def order_number(order: Order) -> str:
    """What the customer's order is called, without the line."""
    return order.name.removesuffix(f"/{order.line}") if order.line else order.name


def past_orders(sheet: Sheet, products: Names) -> Iterable[PastOrder]:
    """Check the past orders now. They can be taken once no table has a mistake."""
    for row in sheet.rows:
        if "product" in row:
            row["product"] = products.find(row["product"]) or row["product"]
        if row.is_valid and row["finished"] <= row["started"]:
            row.report("finished", "it must be after the start. Within one day, give times too.")
    return (PastOrder(**row) for row in sheet.rows)


def with_materials_sold(plant: Plant, findings: Findings) -> Plant:
    """The plant, with each material that is ordered as a product that is bought."""
    ordered = {order.product for order in plant.orders}
    if not (sold := [each for each in plant.materials if each.name in ordered]):
        return plant
    collected = {each.name for each in plant.suppliers if each.location}
    if changed := [each.name for each in sold if each.minimum or each.supplier in collected]:
        text = "a material that is also ordered has no minimum, and no vehicle collects it"
        findings.note("materials", f"{text}: {listed(changed)}.")
    products = (
        Product(name=each.name, steps=(), **{field: getattr(each, field) for field in OF_BOTH})
        for each in sold
    )
    materials = tuple(each for each in plant.materials if each.name not in ordered)
    return replace(plant, products=(*plant.products, *products), materials=materials)


def keeping_names(orders: Iterable[Order], former: Iterable[Order]) -> tuple[Order, ...]:
    """New orders under the names that they had, though other lines have come or gone since."""
    known = defaultdict(list)
    for each in former:
        known[canonical(order_number(each)), each.product].append(each)
    renamed = list(orders)
    names = {canonical(each.name) for each in renamed}
    for at, order in enumerate(renamed):
        mates = known[canonical(order_number(order)), order.product]
        same = [each for each in mates if each.line == order.line]
        if not same and len(mates) == 1 and {mates[0].line, order.line} <= {"", order.product}:
            same = mates
        name = canonical(same[0].name) if same else ""
        if same and (name not in names or name == canonical(order.name)):
            names.add(name)
            renamed[at] = replace(order, name=same[0].name, line=same[0].line)
    return tuple(renamed)


def _is_closed(status: str | None, quantity: float | None, delivered: float | None) -> bool:
    return name_key(status or "") in _CLOSED or bool(quantity and (delivered or 0) >= quantity)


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
        if (column := sheet.columns[field]) is None or _OF_A_LINE.search(column.name):
            continue
        cells = list(column)
        for index in range(1, len(cells)):
            if not names[index] and not cells[index]:
                cells[index] = cells[index - 1]
        filled = Column(column.table, column.index, column.name)
        filled.extend(cells)
        sheet.replace_column(field, filled)


def _told_apart(rows: list[Row], products: list[str]) -> list[str]:
    """Lines for one product differ by their due dates, or else the row is there twice."""
    counts = Counter(products)
    return [
        f"{product} {_due_day(row)}" if counts[product] > 1 and "due" in row else product
        for row, product in zip(rows, products, strict=True)
    ]


def _due_day(row: Row) -> date:
    """The day of a due time. A date alone ends at its midnight, in whatever zone that is."""
    day: date = (row["due"] - timedelta(hours=12)).date()
    return day


def _product_meant(text: str, products: Names) -> str:
    """Odoo writes a product as `[code] name`, and the plant may know it by either."""
    both = _CODE_AND_NAME.fullmatch(text)
    spellings = (text, *(both.groups() if both else ()))
    return next(filter(None, map(products.find, spellings)), text)


def _match_customers(orders: Sheet, customers: Names) -> None:
    """Any name may order. But one that a typo keeps from the table would get no delivery."""
    typos = CustomerTypos(customers)
    for row in orders.rows:
        if (text := row.get("customer")) is None:
            continue
        row["customer"] = (known := customers.find(text)) or text
        if known is None and typos.meant_by(text):
            row.report("customer", customers.unknown_message(text))
