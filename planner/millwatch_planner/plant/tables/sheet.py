"""One table of a plant as rows of values, and the checks that every table shares."""

from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from millwatch_planner.common.names import canonical, closest, did_you_mean, quoted
from millwatch_planner.plant.tables.account import ColumnMatch
from millwatch_planner.plant.tables.cells import DATE_KINDS, NUMBER_KINDS, DateFormat, read_cells
from millwatch_planner.plant.tables.findings import Findings
from millwatch_planner.plant.tables.heading import Heading
from millwatch_planner.plant.tables.matching import Matching
from millwatch_planner.plant.tables.schema import LAYOUT
from millwatch_planner.tabular.numbers import is_ambiguous, is_blank
from millwatch_planner.tabular.tables import Column, Table
from millwatch_planner.tabular.times import settle_date_order

MOST_COMPARISONS = 200_000
"""Of wrong names with right ones, in looking for typos. Each takes some 30 microseconds."""

TYPO_LIKENESS = 0.82


class Row(dict[str, Any]):
    """Values by field. An empty or a bad cell has no entry, so that the field's default holds."""

    def __init__(self, sheet: "Sheet", index: int) -> None:
        super().__init__()
        self._sheet, self.index = sheet, index

    @property
    def number(self) -> int:
        return self._sheet.table.row_numbers[self.index]

    @property
    def is_valid(self) -> bool:
        """Whether it has no mistake so far. What follows from one need not be told."""
        required = (each.field in self for each in self._sheet.headings if each.needs_value)
        return all(required) and not self._sheet.findings.has(self._sheet.name, self.number)

    def report(self, field: str, message: str) -> None:
        """Report a mistake in a cell. If that is only a doubt, the cell counts as empty."""
        sheet = self._sheet
        column = sheet.columns[field]
        heading = column.name if column else sheet.heading(field).title
        sheet.table.report(message, sheet.findings, index=self.index, column=heading)
        if sheet.findings.is_lenient(sheet.name, heading):
            self.pop(field, None)

    def is_filled(self, field: str) -> bool:
        """Whether its cell holds anything, even what could not be used."""
        cells = self._sheet.cells(field)
        return bool(cells) and (not is_blank(cells[self.index]) or "#" in cells[self.index])

    def without(self, *fields: str) -> dict[str, Any]:
        return {field: value for field, value in self.items() if field not in fields}

    def only(self, *fields: str) -> dict[str, Any]:
        return {field: value for field, value in self.items() if field in fields}


class Names:
    """Names defined in one table, to be found from another however they are spelt."""

    def __init__(
        self, names: Iterable[str], source: str, kind: str, *, is_whole: bool = True
    ) -> None:
        """Unless `is_whole`, the source could not be read, and a name that it lacks is no news."""
        self._by_key = {canonical(name): name for name in names}
        self.source, self.kind, self.is_whole = source, kind, is_whole
        self._comparisons = 0

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_key.values())

    def find(self, name: str) -> str | None:
        return self._by_key.get(canonical(name))

    def unknown_message(self, name: str) -> str:
        self._comparisons += len(self._by_key)
        hint = did_you_mean(name, self) if self._comparisons <= MOST_COMPARISONS else ""
        return f"{self.kind} {quoted(name)} is not in {self.source}.{hint}"


class Sheet:
    """One table of a plant, with its columns matched to headings. `read` fills its `rows`."""

    def __init__(
        self, title: str, table: Table, findings: Findings, matches: Iterable[ColumnMatch] = ()
    ) -> None:
        """`title` is our name for the table, and `name` is what messages call its source."""
        self.title, self.name = title, table.name
        self.table, self.headings, self.findings = table, LAYOUT[title], findings
        self.matching = Matching(title, table, matches)
        self.columns: dict[str, Column | None] = {each.field: None for each in self.headings}
        self.rows = [Row(self, index) for index in range(len(table))]
        self._cells: dict[str, list[str]] = {}
        table.check_row_lengths(findings)
        for field, source in self.matching.sources.items():
            self.columns[field] = source.column
            if source.is_guess and not self.heading(field).required:
                findings.be_lenient(self.name, source.column.name, title)
        for field, among in self.matching.twins.items():
            among.require(*self.heading(field).names, mistakes=findings)
        # Without its first column a table defines no names, and that is one mistake, not many.
        self.is_whole = self.columns[self.headings[0].field] is not None
        self._report_missing_columns()
        self._report_misspelt_columns()

    @property
    def is_lenient(self) -> bool:
        """Whether all its faults are only doubts."""
        return self.findings.is_lenient(self.name, None)

    @property
    def missing(self) -> list[Heading]:
        """The required columns that it lacks. Named operations may stand in for step numbers."""
        excused = "number" if self.columns.get("operation") else ""
        required = (each for each in self.headings if each.required and each.field != excused)
        return [each for each in required if self.columns[each.field] is None]

    def heading(self, field: str) -> Heading:
        return next(each for each in self.headings if each.field == field)

    def cells(self, field: str) -> list[str]:
        """A column's text, or nothing if the table lacks it."""
        if field not in self._cells:
            self._cells[field] = list(self.columns[field] or ())
        return self._cells[field]

    def replace_column(self, field: str, column: Column) -> None:
        self.columns[field] = column
        self._cells.pop(field, None)

    def note(self, text: str) -> None:
        self.findings.note(self.title, text)

    def date_order(self) -> str | None:
        """The order of day and month that its dates prove, if they do."""
        dated = [self.columns[each.field] for each in self.headings if each.kind in DATE_KINDS]
        return settle_date_order(chain(*(column for column in dated if column)))

    def read(self, date_format: DateFormat) -> None:
        for heading in self.headings:
            if column := self.columns[heading.field]:
                factor = self.matching.sources[heading.field].factor or 1.0
                values = read_cells(column, heading, date_format, self.findings, factor)
                for row, value in zip(self.rows, values, strict=True):
                    if value is not None:
                        row[heading.field] = value
                if heading.kind in NUMBER_KINDS and heading.most >= 1000 and self.table.typed:
                    self._note_typed_number(column, values)

    def read_cell(self, index: int, field: str, heading: Heading, factor: float) -> Any:
        """One cell, in a column whose rows each hold their own kind of value."""
        if (column := self.columns[field]) is None:
            return None
        number = array("i", [self.table.row_numbers[index]])
        alone = replace(self.table, columns=[], row_numbers=number)
        alone.decimal_mark, alone.typed_mark = self.table.decimal_mark, self.table.typed_mark
        cell = Column(alone, column.index, column.name)
        cell.extend([column.cell(index)])
        return read_cells(cell, heading, DateFormat(), self.findings, factor)[0]

    def usable_rows(self) -> list[Row]:
        """The rows, but for those that a doubt has left without a required cell."""
        needed = [each.field for each in self.headings if each.needs_value]
        return [row for row in self.rows if all(field in row for field in needed)]

    def values(self, field: str) -> list[Any]:
        return [row[field] for row in self.rows if field in row]

    def names(self, kind: str) -> Names:
        """What its first column defines. Each name may be there once."""
        self.require_unique("name")
        return self.defines(self.values("name"), kind)

    def defines(self, names: Iterable[str], kind: str) -> Names:
        return Names(names, self.name, kind, is_whole=self.is_whole or self.is_lenient)

    def require_unique(self, *fields: str, what: str = "") -> None:
        """Report each row that repeats these cells of an earlier one. `what` describes them."""
        first: dict[object, Row] = {}
        for row in self.rows:
            key = tuple(canonical(str(row[field])) if field in row else None for field in fields)
            is_known = row.is_valid if what else None not in key
            if is_known and (other := first.setdefault(key, row)) is not row:
                subject = what or quoted(row[fields[0]])
                row.report(fields[0], f"{subject} is in row {other.number} too. Keep one of them.")

    def unify(self, field: str) -> None:
        """Spell each name in a column as it is first spelt."""
        first: dict[str, str] = {}
        for row in self.rows:
            if field in row:
                row[field] = first.setdefault(canonical(row[field]), row[field])

    def resolve(self, field: str, known: Names) -> None:
        """Spell each name in a column as its own table does, and report those that it lacks."""
        required = self.heading(field).needs_value
        for row in self.rows:
            if (text := row.pop(field, None)) is None:
                continue
            if (name := known.find(text)) is not None:
                row[field] = name
            elif known.is_whole and (required or not is_blank(text)):
                row.report(field, known.unknown_message(text))

    def _note_typed_number(self, column: Column, values: list[Any]) -> None:
        for index, cell in column.typed_cells():
            if is_ambiguous(cell) and values[index] is not None:
                self.note(
                    f"{quoted(cell)} in the column {quoted(column.name)} is text, which can have "
                    f"decimals or thousands. It is read as {values[index]:.15g}, and others alike."
                )
                return

    def _report_missing_columns(self) -> None:
        free = [each.name for each in self.matching.free]
        for each in self.missing if self.table.columns else ():
            hint = did_you_mean(each.title, free) or f" {self.table.describe_columns()}"
            end = " The table is not read." if self.is_lenient else ""
            self.table.report(f"there is no column {quoted(each.title)}.{hint}{end}", self.findings)

    def _report_misspelt_columns(self) -> None:
        """Columns of the plant's own are passed over, but a typo must not drop the due dates."""
        free = [each.name for each in self.matching.free]
        for each in self.headings:
            is_open = self.columns[each.field] is None and each not in self.missing
            if is_open and (typo := closest(each.title, free, TYPO_LIKENESS)):
                question = f"Did you mean {quoted(each.title)}?"
                if each.is_new:
                    self.note(f"the column {quoted(typo)} is not known. {question}")
                else:
                    message = f"this column is not known. {question}"
                    self.table.report(message, self.findings, column=typo)
