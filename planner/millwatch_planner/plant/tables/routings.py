"""The routings table: the steps of each product.

Building `Routings` checks it. Its `steps` hold only once no table has a mistake.
"""

import math
import re
from collections import defaultdict
from collections.abc import Collection

from millwatch_planner.common.names import canonical, name_key, quoted
from millwatch_planner.plant.consistency import circle_in
from millwatch_planner.plant.model import Option, Step
from millwatch_planner.plant.tables.findings import listed
from millwatch_planner.plant.tables.resources import Resources
from millwatch_planner.plant.tables.sheet import Row, Sheet

TIMES = ("units_per_hour", "minutes_per_unit", "minutes_per_order", "minutes_per_load")
OF_AN_OPTION = (*TIMES, "units_per_load", "worker", "worker_for", "tool")
_OF_A_STEP = ("may_pause", "after", "transfer_batch", "scrap_percent")
_WORKER_FOR = {
    **dict.fromkeys(["all", "whole", "wholestep", "always"], "all"),
    **dict.fromkeys(["setup", "setuponly", "changeover"], "setup"),
}
_NO_STEP = ("none", "nothing", "start")
_ROUNDING = 0.02
"""By how much a rate and a time for one unit may differ, and still say the same."""


class Routings:
    def __init__(self, sheet: Sheet, resources: Resources) -> None:
        self._sheet, self._resources = sheet, resources
        sheet.unify("product")
        sheet.resolve("place", resources.places)
        resources.check_size(sheet)
        if sheet.columns["number"] is None and sheet.columns["operation"]:
            self._number_steps()
        sheet.require_unique("place", "product", "number", what="this step on this machine")
        self.rows: dict[str, dict[int, list[Row]]] = {p: {} for p in sheet.values("product")}
        """The rows of each step, by product and number."""
        for row in sheet.usable_rows():
            self.rows[row["product"]].setdefault(row["number"], []).append(row)
        self._take_fixed_times()
        self._check_times()
        self._note_guesses()
        for product, steps in self.rows.items():
            for number, rows in steps.items():
                for row in rows:
                    _read_words(row, number, steps)
                self._check_step(f"step {number} of {quoted(product)}", rows)
            _check_order(steps)

    def steps(self, product: str) -> tuple[Step, ...]:
        return tuple(self._step(rows) for _, rows in sorted(self.rows.get(product, {}).items()))

    def _step(self, rows: list[Row]) -> Step:
        chosen = dict(self._resources.by_machine(row for row in rows if "place" in row))
        return Step(
            number=rows[0]["number"],
            operation=next((row["operation"] for row in rows if "operation" in row), ""),
            options=tuple(
                Option(machine=name, **chosen[name].only(*OF_AN_OPTION))
                for name in sorted(chosen, key=self._resources.rank.__getitem__)
            ),
            wait=None if chosen else Option(machine="", **rows[0].only(*OF_AN_OPTION)),
            **{field: value for row in rows for field, value in row.only(*_OF_A_STEP).items()},
        )

    def _number_steps(self) -> None:
        """Number each product's operations as they come. Rows of one operation are one step."""
        self._sheet.note('there is no column "Step", so operations run in the order of the rows.')
        last: dict[str, tuple[int, str]] = defaultdict(lambda: (0, ""))
        for row in self._sheet.rows:
            number, operation = last[row.get("product", "")]
            this = canonical(row.get("operation", ""))
            row["number"] = number + (not this or this != operation)
            last[row.get("product", "")] = row["number"], this

    def _take_fixed_times(self) -> None:
        """In ERPNext, `Fixed Time` is a tick, which makes the operation's time that of the lot."""
        sheet, column = self._sheet, self._sheet.columns["minutes_per_order"]
        if not (column and sheet.columns["minutes_per_unit"]):
            return
        if name_key(column.name) != "fixedtime" or not {*column} <= {"", "0", "1"}:
            return
        sheet.note(f"{quoted(column.name)} holds ticks. With 1, a row's time is for the whole lot.")
        for row in sheet.rows:
            if row.pop("minutes_per_order", None) and "minutes_per_unit" in row:
                row["minutes_per_order"] = row.pop("minutes_per_unit")

    def _note_guesses(self) -> None:
        sheet, scrap = self._sheet, self._sheet.columns["scrap_percent"]
        loads = (r for r in sheet.usable_rows() if r.get("minutes_per_load"))
        if products := {row["product"]: None for row in loads if "units_per_load" not in row}:
            sheet.note(f'with no "Units per load", any lot of {listed(products)} is one load.')
        most = max(sheet.values("scrap_percent"), default=0)
        if scrap and 0 < most < 1 and "%" not in "".join([scrap.name, *scrap]):
            sheet.note(f"a scrap of {most:g} is read as {most:g}%, and not as {100 * most:g}%.")

    def _check_times(self) -> None:
        sheet = self._sheet
        titles = '"Units per hour", "Minutes per unit" or "Minutes per order"'
        if sheet.rows and not any(sheet.columns[field] for field in TIMES):
            sheet.table.report(f"there is no column {titles}. Add one of them.", sheet.findings)
            return
        for row in sheet.rows:
            for field in "units_per_load", "transfer_batch":
                if row.get(field) == 0:  # as an ERP says that there is none
                    del row[field]
            if "units_per_load" in row and not row.get("minutes_per_load"):
                row.report("units_per_load", 'give "Minutes per load" too.')
            if "units_per_hour" in row and row.get("minutes_per_unit"):
                _keep_the_rate(row)
            if row.is_valid and not any(map(row.get, TIMES)):
                message = f"the step takes no time. Give {titles}."
                column = sheet.columns["units_per_hour"]
                if column and not sheet.findings.is_lenient(sheet.name, column.name):
                    row.report("units_per_hour", message)
                else:
                    sheet.table.report(message, sheet.findings, index=row.index)

    def _check_step(self, step: str, rows: list[Row]) -> None:
        for field in _OF_A_STEP:
            stated = [row for row in rows if field in row]
            for row in stated:
                if row[field] != stated[0][field]:
                    other = "the opposite" if field == "may_pause" else "otherwise of this step"
                    row.report(field, f"row {stated[0].number} says {other}.")
        waits = [row for row in rows if row.is_valid and "place" not in row]
        if waits and any("place" in row for row in rows):
            waits[0].report("place", "other rows of this step name a machine. Name one here too.")
        elif waits and "units_per_hour" in waits[0] and "worker" not in waits[0]:
            self._sheet.note(f"{step} has a rate but no machine, and is planned as a wait.")
        operations = {
            canonical(row["operation"]): row["operation"] for row in rows if "operation" in row
        }
        if len(operations) > 1:
            self._sheet.note(
                f"{step} is {listed(operations.values())}. Rows of one step are alternatives, so "
                "only one of them is done. If each is needed, give each a step of its own."
            )


def _keep_the_rate(row: Row) -> None:
    if math.isclose(row["units_per_hour"] * row["minutes_per_unit"], 60, rel_tol=_ROUNDING):
        del row["minutes_per_unit"]
    else:
        row.report("minutes_per_unit", "the row's rate says otherwise, and goes first.")
        row.pop("minutes_per_unit", None)


def _read_words(row: Row, number: int, steps: Collection[int]) -> None:
    if row.is_filled("worker_for") and (text := row.get("worker_for")):
        row["worker_for"] = _WORKER_FOR.get(name_key(text))
        if row["worker_for"] is None:
            row.report("worker_for", f"{quoted(text)} is neither all nor setup.")
    if "worker" not in row or not row.is_filled("worker_for"):
        row.pop("worker_for", None)
    if (text := row.pop("after", None)) is None or not row.is_filled("after"):
        return
    after = _steps_in(text, steps)
    if after is None:
        row.report("after", f"{quoted(text)} is not a list of steps, such as 1, 2, or none.")
    elif wrong := [each for each in after if each not in steps or each == number]:
        row.report("after", f"the product has no other step {wrong[0]}.")
    else:
        row["after"] = after


def _steps_in(text: str, steps: Collection[int]) -> tuple[int, ...] | None:
    if text.casefold() in _NO_STEP or (text == "0" and 0 not in steps):
        return ()
    parts = re.findall(r"[^\s,;.+&/|]+", text.casefold().replace("and", ","))
    if not parts or not all(part.isdecimal() and len(part) < 10 for part in parts):
        return None
    numbers = list(map(int, parts))
    if re.fullmatch(r"\d+[.,]\d+", text) and numbers[1] not in steps:
        # A spreadsheet took the list for a number, and made 10.2 of 10,20, or 10.0 of 10.
        padded = (numbers[1] * scale for scale in (10, 100) if numbers[1] * scale in steps)
        numbers[1] = next(padded, numbers[1] or numbers[0])
    return tuple(sorted(set(numbers)))


def _check_order(steps: dict[int, list[Row]]) -> None:
    """Steps that wait for each other fall back on the order of their numbers."""
    stated = {n: [row for row in rows if "after" in row] for n, rows in steps.items()}
    while any(stated.values()):
        numbers = sorted(steps)
        follows = {
            number: stated[number][0]["after"] if stated[number] else numbers[:at][-1:]
            for at, number in enumerate(numbers)
        }
        if not (circle := circle_in(follows)):
            return
        first = min(circle)
        for row in stated[first]:
            members = ", ".join(map(str, sorted(circle)))
            row.report("after", f"the steps {members} wait for each other in a circle.")
        stated[first] = []
