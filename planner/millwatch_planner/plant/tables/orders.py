"""The tables of orders, open and past.

Building `Orders` checks them. Its methods hold only once no table has a mistake.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from millwatch_planner.common.names import canonical
from millwatch_planner.plant.model import Order, PastOrder, Plant, Product
from millwatch_planner.plant.tables.findings import Findings, counted, listed
from millwatch_planner.plant.tables.items import OF_BOTH
from millwatch_planner.plant.tables.open_rows import closed_rows, quantity_left, spell_items
from millwatch_planner.plant.tables.sheet import Names, Row, Sheet
from millwatch_planner.plant.tables.typos import CustomerTypos

_WHOLE = re.compile(r"(\d+)[.,]0+")


class Orders:
    def __init__(self, sheet: Sheet, products: Names, customers: Names) -> None:
        self._sheet = sheet
        spell_items(sheet, "product", products)
        for row in sheet.rows:
            if whole := _WHOLE.fullmatch(row.get("line", "")):
                row["line"] = whole[1]
        self._name_lines()
        closed = closed_rows(sheet)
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
                Order(**row | {"quantity": quantity_left(row)}) for row in self._sheet.rows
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


def _match_customers(orders: Sheet, customers: Names) -> None:
    """Any name may order. But one that a typo keeps from the table would get no delivery."""
    typos = CustomerTypos(customers)
    for row in orders.rows:
        if (text := row.get("customer")) is None:
            continue
        row["customer"] = (known := customers.find(text)) or text
        if known is None and typos.meant_by(text):
            row.report("customer", customers.unknown_message(text))
