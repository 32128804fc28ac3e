"""Reads frePPLe's sheets as values, and lists every mistake in them at once."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from millwatch_planner.common.names import canonical, closest, did_you_mean, name_key, quoted
from millwatch_planner.plant.frepple.durations import DAY_S, parse_duration
from millwatch_planner.plant.frepple.layout import SHEETS, Field, field_named
from millwatch_planner.plant.frepple.model import Model, Record
from millwatch_planner.plant.frepple.notes import Notes
from millwatch_planner.plant.frepple.sources import find_tables
from millwatch_planner.plant.tables.cells import CELL_ERROR, FLAGS, respelt, without_serial
from millwatch_planner.tabular.numbers import is_blank, parse_number
from millwatch_planner.tabular.tables import Column, Mistakes, Table
from millwatch_planner.tabular.times import parse_clock, settle_date_order

_DATE_ORDERS = {"month-day-year": "mdy", "day-month-year": "dmy"}
_DATE_ADVICE = 'The parameter "date_format" takes day-month-year or month-day-year.'
_TYPO_LIKENESS = 0.85
_BRIEF_LEAD_S = 3600
_MOST_HINTS = 20  # each compares a wrong name with all the right ones


def read_model(source: Path, zone: ZoneInfo, in_days: bool | None) -> Model:
    """`in_days` says whether a duration that is a bare number is days or seconds, if known."""
    notes = Notes()
    reader = _Reader(find_tables(source, notes), zone, in_days, notes)
    return Model(reader.sheets, reader.now, notes)


class _Reader:
    def __init__(
        self,
        tables: Sequence[tuple[str, Table]],
        zone: ZoneInfo,
        in_days: bool | None,
        notes: Notes,
    ) -> None:
        self._zone, self._in_days, self._notes = zone, in_days, notes
        self._mistakes = Mistakes()
        self._references: list[tuple[Field, Column, list[Record]]] = []
        self._current_date: Column | None = None
        self.sheets: dict[str, list[Record]] = {name: [] for name in SHEETS}
        self._date_order = settle_date_order(_dated_cells(tables))
        for name, table in tables:
            if name == "parameter":
                self._read_parameters(table)
        parameters = {row.get("name"): row.get("value", "") for row in self.sheets["parameter"]}
        self._date_order = self._date_order or _DATE_ORDERS.get(parameters.get("date_format", ""))
        self._workbook_in_days = parameters.get("excel_duration_in_days", "").lower() == "true"
        self.now = self._now()
        for name, table in tables:
            if name != "parameter":
                self.sheets[name] += self._read(name, table)
        self._resolve_references()
        self._mistakes.raise_if_any()
        for name in SHEETS:
            self._drop_replaced(name)
        self._note_idle_calendars()

    def _read_parameters(self, table: Table) -> None:
        rows = self._read("parameter", table)
        self.sheets["parameter"] += rows
        if values := table.find("value"):
            cells = [
                row.get("value", "") if row.get("name") == "currentdate" else "" for row in rows
            ]
            column = Column(table, values.index, values.name)
            column.extend(cells)
            self._current_date = column if any(cells) else self._current_date

    def _now(self) -> datetime:
        now = datetime.now(self._zone).replace(tzinfo=None, second=0, microsecond=0)
        word = "".join(self._current_date or ()).lower()
        if self._current_date is None or word in ("now", "today"):
            return now.replace(hour=0, minute=0) if word == "today" else now
        return next(filter(None, self._times(self._current_date)), now)

    def _read(self, sheet: str, table: Table) -> list[Record]:
        rows = [Record() for _ in table.row_numbers]
        for row, number in zip(rows, table.row_numbers, strict=True):
            row.where = f"{table.name}, row {number}"
        table.check_row_lengths(self._mistakes)
        if remarks := table.title + table.footer:
            self._notes.add(f"These lines of {table.name} are not read as rows", *remarks)
        columns = self._columns(sheet, table)
        for field, column in columns.items():
            if field.kind == "left out":
                continue
            for row, value in zip(rows, self._values(field, column), strict=True):
                if value is not None:
                    row[field.names[0]] = value
            if field.refers_to:
                self._references.append((field, column, rows))
        for field, column in columns.items():
            if field.kind == "left out":
                self._note_loss(field, column, rows)
        return rows

    def _columns(self, sheet: str, table: Table) -> dict[Field, Column]:
        columns: dict[Field, Column] = {}
        for column in table.columns:
            if (field := field_named(sheet, column.name)) is None:
                if any(column):
                    known = (each.names[0] for each in SHEETS[sheet].fields)
                    meant = closest(column.name, known, _TYPO_LIKENESS)
                    sentence = f"These columns of {table.name} are not read"
                    hint = f"is it {quoted(meant)}?" if meant else ""
                    self._notes.add_unread(sentence, column.name, detail=hint)
            elif (first := columns.setdefault(field, column)) is not column:
                message = f"{quoted(first.name)} is the same column. Keep one."
                table.report(message, self._mistakes, column=column.name)
        for field in SHEETS[sheet].fields:
            if field.required and field not in columns:
                table.require(*field.names, mistakes=self._mistakes)
        return columns

    def _note_loss(self, field: Field, column: Column, rows: list[Record]) -> None:
        """A zero changes nothing, except as the most lateness that a customer accepts."""
        sentence = f"{quoted(column.name)} in {column.table.name} is left out ({field.loss})"
        for cell, row in zip(column, rows, strict=True):
            number = parse_number(cell)
            is_zero = 0 in (number, parse_duration(cell)) and field.names[0] != "maxlateness"
            word = name_key(cell) if number is None else f"{number:g}"
            is_planned = row.get("status", "open") in ("open", "quote")
            if is_planned and not (is_blank(cell) or is_zero or word in field.choices):
                subject = (row.get(each) for each in ("operation", "name", "item", "setupmatrix"))
                name = row.get("name") if "due" in row else next(filter(None, subject), None)
                self._notes.add_unread(sentence, name or row.where)

    def _values(self, field: Field, column: Column) -> list[Any]:
        for index, cell in enumerate(column):
            if CELL_ERROR.fullmatch(cell) and (field.kind == "text" or is_blank(cell)):
                message = f"the cell holds the error {cell}. Mend its formula, or empty it."
                column.report(index, message, self._mistakes)
        if field.kind in ("number", "signed"):
            return self._numbers(field, column)
        if field.kind == "duration":
            return self._seconds(field, column)
        if field.kind == "time":
            return self._times(column, required=field.required)
        texts = column.texts(self._mistakes, required=field.required)
        return [self._word(field, column, *each) for each in enumerate(texts)]

    def _word(self, field: Field, column: Column, index: int, text: str) -> Any:
        if "\ufffd" in text:
            message = f"a character of {quoted(text)} is damaged. Type it again."
            column.report(index, message, self._mistakes)
        if field.kind == "text" or not text:
            return text or None
        value: object
        if field.kind == "flag":
            value, fault = FLAGS.get(text.casefold()), "is neither true nor false."
        elif field.kind == "clock":
            value, fault = parse_clock(text), "is not a time of day, such as 08:00:00."
        else:
            word = name_key(text)
            value = word if word in (field.choices or [word]) else None
            fault = f"is not known. frePPLe has: {', '.join(field.choices)}."
        if value is None:
            column.report(index, f"{quoted(text)} {fault}", self._mistakes)
        return value

    def _numbers(self, field: Field, column: Column) -> list[float | None]:
        values = column.numbers(self._mistakes, required=field.required)
        for index, (cell, value) in enumerate(zip(column, values, strict=True)):
            if value is not None and value < 0 and field.kind == "number":
                column.report(index, f"{quoted(cell)} must be 0 or more.", self._mistakes)
        return values

    def _seconds(self, field: Field, column: Column) -> list[float | None]:
        """frePPLe reads a bare number as seconds or, in a workbook and on request, as days."""
        usual = self._workbook_in_days and column.table.separator is None
        unit = "days" if (usual if self._in_days is None else self._in_days) else "seconds"
        bare = respelt(column, lambda cell: "" if parse_number(cell) is None else cell)
        values = []
        for index, (cell, number) in enumerate(
            zip(column, bare.numbers(self._mistakes), strict=True)
        ):
            seconds = parse_duration(cell)
            if number is not None:
                seconds = round(number * (DAY_S if unit == "days" else 1), 3)
            if number and self._in_days is None:
                sentence = f"Durations that are bare numbers are read as {unit}, as frePPLe does"
                self._notes.add(f"{sentence}. The option --durations changes that")
                if unit == "seconds" and field.names[0] == "leadtime" and number < _BRIEF_LEAD_S:
                    sentence = "These lead times are under an hour. If they are days, give"
                    self._notes.add(f"{sentence} --durations days", cell, detail=column.table.name)
            is_text = parse_number(cell) is None and not is_blank(cell)
            if seconds is None and is_text:
                message = f'{quoted(cell)} is not a duration such as 3600, 01:00:00 or "2 d".'
                column.report(index, message, self._mistakes)
            elif seconds is not None and seconds < 0 and field.names[0] != "offset":
                column.report(index, f"{quoted(cell)} must be 0 or more.", self._mistakes)
            values.append(seconds)
        return values

    def _times(self, column: Column, *, required: bool = False) -> list[datetime | None]:
        moments = respelt(column, without_serial).times(
            self._mistakes,
            required=required,
            timezone=self._zone,
            date_order=self._date_order,
            order_advice=_DATE_ADVICE,
        )
        return [each and each.astimezone(self._zone).replace(tzinfo=None) for each in moments]

    def _resolve_references(self) -> None:
        """Names need no sheet of their own, unless it holds what they stand for."""
        for field, column, rows in self._references:
            known = {row["name"] for row in self.sheets[field.refers_to] if "name" in row}
            if field.refers_to == "calendar" and not known:
                names = [row.get("calendar", "") for row in self.sheets["calendarbucket"]]
                known = set({canonical(name): name for name in reversed(names)}.values())
            if not known and field.refers_to in ("item", "location", "skill"):
                continue
            spellings = {canonical(name): name for name in sorted(known)}
            for index, row in enumerate(rows):
                if (name := row.get(field.names[0])) is None or name in known:
                    continue
                row[field.names[0]] = spellings.get(canonical(name))
                if row[field.names[0]] is None:
                    hint = did_you_mean(name, known) if len(self._mistakes) < _MOST_HINTS else ""
                    message = f"{quoted(name)} is not in the sheet {quoted(field.refers_to)}."
                    column.report(index, message + hint, self._mistakes)

    def _note_idle_calendars(self) -> None:
        used = {
            row.get(field.names[0])
            for field, _, rows in self._references
            if field.refers_to == "calendar" and field.names[0] != "calendar"
            for row in rows
        }
        for row in self.sheets["calendarbucket"]:
            if row["calendar"] not in used:
                self._notes.add("Calendars that nothing uses are left out", row["calendar"])

    def _drop_replaced(self, sheet: str) -> None:
        if not (key := SHEETS[sheet].key):
            return
        rows: dict[tuple[object, ...], Record] = {}
        for row in self.sheets[sheet]:
            identity = tuple(row.get(each) for each in key)
            if earlier := rows.get(identity):
                sentence = "These rows are replaced by a later one of their name, as in frePPLe"
                self._notes.add(sentence, str(identity[0]), detail=earlier.where)
            rows[identity] = row
        self.sheets[sheet] = list(rows.values())


def _dated_cells(tables: Sequence[tuple[str, Table]]) -> Iterator[str]:
    return chain.from_iterable(
        column
        for sheet, table in tables
        for column in table.columns
        if (field := field_named(sheet, column.name)) and field.kind == "time"
    )
