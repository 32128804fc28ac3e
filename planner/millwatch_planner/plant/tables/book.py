"""The sheets of one plant: which of the user's tables is which of ours, and what is left over."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

from millwatch_planner.common import limits
from millwatch_planner.common.names import closest, did_you_mean, name_key, printable, quoted
from millwatch_planner.plant.tables.account import ColumnMatch, ColumnRead, TableRead
from millwatch_planner.plant.tables.cells import DateFormat
from millwatch_planner.plant.tables.findings import Findings, listed
from millwatch_planner.plant.tables.matching import heading_named
from millwatch_planner.plant.tables.other_names import OTHER_TABLE_NAMES
from millwatch_planner.plant.tables.schema import LAYOUT, NEW_TABLES, REQUIRED_TABLES, table_named
from millwatch_planner.plant.tables.sheet import TYPO_LIKENESS, Sheet
from millwatch_planner.plant.tables.sources import Found
from millwatch_planner.tabular.tables import Column, Table

_TABLES = "tables"
"""In the `columns` table, what a row names if it matches a whole table."""
_OFF = ("none", "off", "ignore", "-")
_SAMPLES, _SAMPLED_ROWS, _SAMPLE_CHARACTERS = 3, 200, 80
_BY_OTHER_NAME = {
    name_key(other).removesuffix("s"): name
    for name, others in OTHER_TABLE_NAMES.items()
    for other in others
}


class Book:
    """A `Sheet` for every table of the layout. One that is absent has no rows."""

    def __init__(
        self,
        found: Sequence[Found],
        findings: Findings,
        matches: Sequence[ColumnMatch],
        only: str | None = None,
    ) -> None:
        """With `only`, every other table counts as one of the user's own."""
        self._findings = findings
        self._titles = {name_key(m.their_name): m.our_name for m in matches if m.table == _TABLES}
        named = ((self._table_of(each, found), each) for each in found)
        self._found = [(name if only in (None, name) else None, each) for name, each in named]
        self.sheets = {name: self._sheet(name, matches) for name in LAYOUT}

    def require_tables(self, source: str) -> None:
        """Report each table that is missing or whose name is misspelt."""
        if any(each.table is None and not name for name, each in self._found):
            return  # a workbook that cannot be read may hold them all
        own = {
            each.title: each.table
            for name, each in self._found
            if not name and each.table is not None
        }
        own = {title: table for title, table in own.items() if name_key(title) not in self._titles}
        for name, sheet in self.sheets.items():
            if any(ours == name for ours, _ in self._found):
                continue
            typo = closest(name, own, TYPO_LIKENESS)
            if typo and name not in NEW_TABLES:
                self._findings.add(
                    own[typo].name, f"this table is not known. Is it {quoted(name)}?"
                )
            elif name in REQUIRED_TABLES:
                message = f"there is no table {quoted(name)}. Add it as a sheet or a file."
                self._findings.add(source, message)
            else:
                sheet.is_whole = True

    def note_what_is_unread(self) -> None:
        """Name every table and column that is not read, and each that is read as another."""
        read = [sheet.table for sheet in self.sheets.values()]
        for name, (title, table) in self._found:
            if table is not None and table not in read:
                hint = did_you_mean(title, NEW_TABLES, TYPO_LIKENESS) if not name else ""
                self._findings.note(printable(title), f"this table is not read.{hint}")
            elif name and table is not None and table_named(title) != name:
                self._findings.note(name, f"the table {quoted(title)} is read as this one.")
        for sheet in self.sheets.values():
            if not sheet.missing:
                _note_columns(sheet)

    def fits_version_1(self) -> bool:
        """Whether every required column has a name by which version 1 of the tables knew it."""
        return not any(
            source.is_guess and sheet.heading(field).required
            for sheet in self.sheets.values()
            if not sheet.is_lenient
            for field, source in sheet.matching.sources.items()
        )

    def newly_read(self) -> Mapping[str, list[str]]:
        """The columns with values, by table, that version 1 of the tables passed over."""
        found = {
            name: [
                c.name for c, _, is_guess in sheet.matching.sources.values() if is_guess and any(c)
            ]
            for name, sheet in self.sheets.items()
            if name != "columns" and not sheet.missing
        }
        return {name: columns for name, columns in found.items() if columns}

    def account(self) -> tuple[TableRead, ...]:
        read = {sheet.table: sheet for sheet in self.sheets.values()}
        tables = ((each.title, each.table) for _, each in self._found if each.table is not None)
        return tuple(_account(title, table, read.get(table)) for title, table in tables)

    def _table_of(self, found: Found, others: Iterable[Found]) -> str | None:
        if name_key(found.title) in self._titles:
            return table_named(self._titles[name_key(found.title)])
        if name := table_named(found.title):
            return name
        name = _BY_OTHER_NAME.get(name_key(found.title).removesuffix("s"))
        taken = (self._titles.get(name_key(each.title), each.title) for each in others)
        return None if name in map(table_named, taken) else name

    def _sheet(self, name: str, matches: Sequence[ColumnMatch]) -> Sheet:
        given = [
            (e.title, e.table) for ours, e in self._found if ours == name and e.table is not None
        ]
        if not given:
            return Sheet(name, Table(f"the {name} table", None), self._findings)
        title, table = given[0]
        is_guess = table_named(title) != name and name_key(title) not in self._titles
        is_lenient = name in NEW_TABLES or (is_guess and name not in REQUIRED_TABLES)
        if is_lenient:
            self._findings.be_lenient(table.name, None, name)
        most = limits.MAX_ROWS_OF_TABLE.get(name, limits.MAX_PLANT_ROWS)
        limits.check_limit(table.name, len(table), most, "rows")
        for _, twin in () if is_lenient else given[1:]:
            self._findings.add(twin.name, f"{table.name} is the same table. Remove one of them.")
        return Sheet(name, table, self._findings, matches)


def matches_in(sheet: Sheet) -> list[ColumnMatch]:
    """The rows of the `columns` table. One that names a column which is not there does nothing."""
    sheet.read(DateFormat())
    matches = []
    for row in sheet.usable_rows() if not sheet.missing else ():
        is_table = name_key(row["table"]).removesuffix("s") in ("table", "sheet")
        table = _TABLES if is_table else table_named(row["table"])
        ours = row.get("our_name", "")
        ours = "" if ours.lower() in _OFF else ours
        if table is None:
            hint = did_you_mean(row["table"], LAYOUT)
            row.report("table", f"{quoted(row['table'])} is none of our tables.{hint}")
        elif ours and not (table_named(ours) if is_table else heading_named(table, ours)):
            known = LAYOUT if is_table else [each.title for each in LAYOUT[table]]
            hint = did_you_mean(ours, known) or f" There are: {', '.join(known)}."
            row.report("our_name", f"{quoted(ours)} is not in {table}.{hint}")
        else:
            matches.append(ColumnMatch(table, row["their_name"], ours))
    return matches


def _note_columns(sheet: Sheet) -> None:
    sources = sheet.matching.sources
    taken = [each.column for each in sources.values()]
    unread = [each for each in sheet.table.columns if each not in taken]
    names = [each.name or f"number {each.index + 1}" for each in unread if each.name or any(each)]
    if names:
        many = len(names) > 1
        subject = f"the column{'s' * many} {listed(names, most=None)} {'are' if many else 'is'}"
        sheet.note(f"{subject} not read.")
    for field, (column, factor, is_guess) in sources.items():
        heading = sheet.heading(field)
        if is_guess and name_key(column.name) != name_key(heading.title):
            is_assumed = factor is None and heading.unit in ("minutes", "hours", "days")
            unit = f', in {heading.unit}. Add a unit such as "(h)" to say so' if is_assumed else ""
            unit = ", in kg" if factor is None and heading.unit == "kg" else unit
            sheet.note(f"{quoted(column.name)} is read as {quoted(heading.title)}{unit}.")


def _account(title: str, table: Table, sheet: Sheet | None) -> TableRead:
    sources = sheet.matching.sources if sheet else {}
    headings = sheet.headings if sheet else ()
    titles = {sources[each.field].column: each.title for each in headings if each.field in sources}
    return TableRead(
        source=table.name,
        title=title,
        table=sheet.title if sheet else None,
        rows=len(table),
        columns=tuple(
            ColumnRead(
                name=column.name,
                read_as=titles.get(column),
                samples=_samples(column),
                is_matched=sheet is not None and column in sheet.matching.decided,
            )
            for column in table.columns
            if column.name or any(column)
        ),
        open_columns=tuple(each.title for each in headings if each.field not in sources),
        missing_columns=tuple(each.title for each in sheet.missing) if sheet else (),
    )


def _samples(column: Column) -> tuple[str, ...]:
    cells = dict.fromkeys(cell[:_SAMPLE_CHARACTERS] for cell in islice(column, _SAMPLED_ROWS))
    return tuple(filter(None, cells))[:_SAMPLES]
