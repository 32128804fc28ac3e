"""A table's cells, and its columns read as text, numbers or times."""

import math
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from functools import cached_property
from itertools import chain, islice

import numpy as np

from millwatch_planner.common.names import did_you_mean, name_key, quoted, without_brackets
from millwatch_planner.tabular import numbers, times
from millwatch_planner.tabular.mistakes import Mistakes
from millwatch_planner.tabular.numbers import FloatArray
from millwatch_planner.tabular.zones import parse_zone, zone_named_in

_JOINT = "\x00"  # never in a cell


@dataclass(eq=False)
class Table:
    name: str  # for messages: "orders.csv" or "plant.xlsx, sheet Orders"
    separator: str | None  # None in a workbook
    title: list[str] = field(default_factory=list)  # the rows above the header
    footer: list[str] = field(default_factory=list)  # totals and remarks that were set aside
    columns: list["Column"] = field(default_factory=list)
    row_numbers: "array[int]" = field(default_factory=lambda: array("i"))  # as in a spreadsheet
    # In a workbook, the row number and column index of each number with a point that is text.
    typed: set[tuple[int, int]] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.row_numbers)

    @property
    def header(self) -> list[str]:
        return [column.name for column in self.columns]

    def find(self, *names: str) -> "Column | None":
        """The column with the first of these names, in any case and spacing.

        Failing that, a unit or remark in brackets is ignored: `Due (UTC)` is found as `due`.
        """
        return next(iter(self._named(names)), None)

    def require(self, *names: str, mistakes: Mistakes | None = None) -> "Column":
        """Like `find`. A missing column is a mistake, and reads as empty cells."""
        found = self._named(names)
        if len(found) == 1:
            return found[0]
        if found:
            self.report(f"{len(found)} columns are named {quoted(names[0])}. Keep one.", mistakes)
            return found[0]
        hint = did_you_mean(names[0], self.header) or f" {self.describe_columns()}"
        self.report(f"there is no column {quoted(names[0])}.{hint}", mistakes)
        return Column(self, -1, names[0], [_JOINT * (len(self) - 1)] if len(self) else [])

    def describe_columns(self) -> str:
        listed = ", ".join(f"{c.index + 1} {quoted(c.name)}" for c in self.columns[:20] if c.name)
        return f"The columns are {listed}." if listed else "The table has no header row."

    def columns_past_header(self) -> list["Column"]:
        """Where a row spills to when one of its cells holds an unquoted separator."""
        last = max((column.index for column in self.columns if column.name), default=None)
        return [] if last is None or self.separator is None else self.columns[last + 1 :]

    def check_row_lengths(self, mistakes: Mistakes | None = None) -> None:
        past = self.columns_past_header()
        for index in sorted({at for column in past for at, cell in enumerate(column) if cell}):
            message = (
                "the row has more cells than the header. Name every column, and put quotes "
                f"around a cell that holds {quoted(self.separator or '')}."
            )
            self.report(message, mistakes, index=index)

    def report(
        self,
        message: str,
        mistakes: Mistakes | None = None,
        *,
        index: int | None = None,
        column: str | None = None,
    ) -> None:
        """Add a mistake in the row at `index` to `mistakes`, or without them raise it now."""
        found = Mistakes() if mistakes is None else mistakes
        row = None if index is None else self.row_numbers[index]
        found.add(self.name, message, row=row, column=column)
        if mistakes is None:
            found.raise_if_any()

    @cached_property
    def decimal_mark(self) -> str | None:
        """The mark that the table as a whole shows, if it does."""
        return numbers.decimal_mark_shown(chain(*(islice(c, 500) for c in self.columns[:50])))

    @cached_property
    def typed_mark(self) -> str | None:
        """The mark that a workbook's text shows. Its own numbers always have a point."""
        cells = (cell for column in self.columns[:50] for _, cell in column.typed_cells())
        return numbers.decimal_mark_shown(islice(cells, 20_000))

    def _named(self, names: Sequence[str]) -> list["Column"]:
        for spelling in (str, without_brackets):
            keys = [name_key(spelling(column.name)) for column in self.columns]
            for key in map(name_key, names):
                if found := [c for c, k in zip(self.columns, keys, strict=True) if k == key]:
                    return found
        return []


@dataclass(eq=False)
class Column:
    """One column's cells. Iterating gives trimmed text; typed readers give None for an empty cell.

    They add each bad cell to `mistakes` and give None for it; without `mistakes`, they raise.
    """

    table: Table = field(repr=False)
    index: int
    name: str
    # Thousands of cells are joined in each string, since a million small ones take 60 MB.
    _packed: list[str] = field(default_factory=list, repr=False)

    def extend(self, cells: Iterable[str]) -> None:
        self._packed.append(_JOINT.join(cells))

    def batches(self) -> Iterator[list[str]]:
        return (packed.split(_JOINT) for packed in self._packed)

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(self.batches())

    def cell(self, index: int) -> str:
        return next(islice(self, index, None))

    def report(self, index: int, message: str, mistakes: Mistakes | None = None) -> None:
        if self.index >= 0:  # a missing column has been reported once already
            self.table.report(message, mistakes, index=index, column=self.name)

    def texts(self, mistakes: Mistakes | None = None, *, required: bool = False) -> list[str]:
        cells = list(self)
        for index, cell in enumerate(cells):
            if required and not cell:
                self.report(index, "the cell is empty. Fill it in.", mistakes)
        return cells

    def typed_cells(self) -> Iterator[tuple[int, str]]:
        """The index and text of a workbook's cells that have a comma, or are text with a point."""
        for index, cell in enumerate(self if self.table.separator is None else ()):
            if "," in cell or (self.table.row_numbers[index], self.index) in self.table.typed:
                yield index, cell

    def numbers(
        self, mistakes: Mistakes | None = None, *, required: bool = False
    ) -> list[float | None]:
        mark = self._decimal_mark
        typed = dict(self.typed_cells()) if self.table.typed else {}
        values: list[float | None] = []
        for index, cell in enumerate(self.texts(mistakes, required=required)):
            shown = self.table.typed_mark if index in typed else None
            if shown and numbers.is_ambiguous(cell):
                values.append(numbers.parse_number(cell, shown))
                continue
            # A workbook's own numbers always have a point, whatever its text cells have.
            native = self.table.separator is None and "," not in cell
            value = numbers.parse_number(cell, "." if native else mark or self._usual_mark)
            if value is None and cell and (required or not numbers.is_blank(cell)):
                self.report(index, f"{quoted(cell)} is not a number.", mistakes)
            elif mark is None and numbers.is_ambiguous(cell) and self._usual_mark not in cell:
                value = None
                message = (
                    f"{quoted(cell)} can have decimals or thousands. Write "
                    f"{cell[:-4]}{cell[-3:]} for thousands, or {cell}0 for decimals."
                )
                self.report(index, message, mistakes)
            values.append(value)
        return values

    def integers(
        self, mistakes: Mistakes | None = None, *, required: bool = False
    ) -> list[int | None]:
        values = self.numbers(mistakes, required=required)
        for index, (cell, value) in enumerate(zip(self, values, strict=True)):
            if value is not None and not value.is_integer():
                self.report(index, f"{quoted(cell)} is not a whole number.", mistakes)
                values[index] = None
        return [None if value is None else int(value) for value in values]

    def measurements(self, unit: str = "") -> FloatArray:
        """The numbers of a long column, with NaN for any other cell. Each may end in `unit`.

        Instruments do not group thousands, so `1,234` has decimals unless the table shows not.
        """
        mark = self._decimal_mark or ("," if any("," in p for p in self._packed) else ".")
        if self.table.separator is None and any("." in packed for packed in self._packed):
            mark = "."
        batches = (
            numbers.parse_numbers([c.removesuffix(unit) for c in cells] if unit else cells, mark)
            for cells in self.batches()
        )
        return np.concatenate([np.empty(0), *batches])

    def times(
        self,
        mistakes: Mistakes | None = None,
        *,
        required: bool = False,
        timezone: str | tzinfo | None = None,
        date_order: str | None = None,
        end_of_day: bool = False,
        order_advice: str = "",
    ) -> list[datetime | None]:
        """Times in UTC. A zone in the cell goes before one in the header, then `timezone`.

        A date alone is the midnight that starts it or, with `end_of_day`, ends it.
        `order_advice` tells where to give the date order, if that is in doubt.
        """
        cells = self.texts(mistakes, required=required)
        zone = zone_named_in(self.name) or parse_zone(timezone)
        try:
            unix, skipped = times.parse_times(
                cells,
                zone,
                date_order=date_order or times.settle_date_order(self._dates_nearby()),
                default_clock_s=86_400 * end_of_day,
            )
        except times.AmbiguousDatesError as doubt:
            self.report(doubt.index, f"{doubt} {order_advice}".strip(), mistakes)
            return [None] * len(cells)
        for index in np.flatnonzero(np.isnan(unix)).tolist():
            cell = cells[index]
            if index in skipped:
                reason = f"does not exist in {zone}: the clocks went forward then."
            elif cell and (required or not numbers.is_blank(cell)):
                reason = "is not a date like the others. Write it as 2025-03-31 14:00."
            else:
                continue
            self.report(index, f"{quoted(cell)} {reason}", mistakes)
        return [None if math.isnan(t) else datetime.fromtimestamp(t, UTC) for t in unix.tolist()]

    def _dates_nearby(self) -> Iterable[str]:
        """This column's cells or, if they do not settle the date order, the whole table's."""
        return self if times.settle_date_order(self) else chain(*self.table.columns)

    @cached_property
    def _decimal_mark(self) -> str | None:
        shown = numbers.decimal_mark_shown(islice(self, 20_000))
        return shown or (self.table.decimal_mark if self.table.separator else None)

    @property
    def _usual_mark(self) -> str:
        """Spreadsheets separate with semicolons where the comma is the decimal mark."""
        return "," if self.table.separator == ";" else "."
