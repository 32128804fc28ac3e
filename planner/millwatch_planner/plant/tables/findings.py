"""What a reading finds: mistakes, which refuse the plant, and notes, which do not."""

from collections import Counter
from collections.abc import Iterable

from millwatch_planner.common.names import quoted
from millwatch_planner.tabular.mistakes import Mistake, Mistakes

_MOST_DOUBTS = 3
"""Of one column, that are told one by one."""
_MOST_NOTES = 200
_MOST_NAMES = 10


class Findings(Mistakes):
    """The mistakes and notes of one reading. A cell has at most one mistake.

    A fault in a table or column that version 1 of the tables passed over is only a doubt: it gives
    a note, since such a plant was accepted once. That ends with `is_strict`, for tables that state
    a later version. Each note starts with its table's name.
    """

    def __init__(self) -> None:
        super().__init__()
        self.is_strict = False
        self._notes: dict[str, None] = {}
        self._lenient: dict[tuple[str, str | None], str] = {}
        self._ignored: set[tuple[str, int | None]] = set()
        self._cells: set[tuple[str, int | None, str | None]] = set()
        self._doubts: list[tuple[Mistake, str]] = []

    def note(self, table: str, text: str) -> None:
        self._notes[f"{table}: {text}"] = None

    def be_lenient(self, source: str, column: str | None, table: str) -> None:
        """Take faults in a column, or with None in the whole source, as doubts about `table`."""
        self._lenient[source, column] = table

    def is_lenient(self, source: str, column: str | None) -> bool:
        return (source, column) in self._lenient or (source, None) in self._lenient

    def ignore_row(self, source: str, row: int) -> None:
        self._ignored.add((source, row))

    def add(
        self, table: str, message: str, *, row: int | None = None, column: str | None = None
    ) -> None:
        if (table, row) in self._ignored or (row and (table, row, column) in self._cells):
            return
        self._cells.add((table, row, column))
        if ours := self._lenient.get((table, column)) or self._lenient.get((table, None)):
            self._doubts.append((Mistake(table, row, column, message), ours))
        else:
            super().add(table, message, row=row, column=column)

    def raise_if_any(self) -> None:
        """A doubt in a row that has a mistake is listed too, since it may be the cause."""
        for doubt, _ in self._doubts:
            if self.is_strict or (doubt.row and self.has(doubt.table, doubt.row)):
                super().add(doubt.table, doubt.message, row=doubt.row, column=doubt.column)
        super().raise_if_any()

    def notes(self) -> list[str]:
        notes: list[str] = []
        counts: Counter[tuple[str, str | None]] = Counter()
        for doubt, table in () if self.is_strict else self._doubts:
            counts[table, doubt.column] += 1
            if counts[table, doubt.column] <= _MOST_DOUBTS:
                what = "This cell is not used." if doubt.row and doubt.column else ""
                notes.append(f"{doubt._replace(table=table)} {what}".rstrip())
        for (table, column), count in counts.items():
            if count > _MOST_DOUBTS:
                message = f"{counted(count - _MOST_DOUBTS, 'more cell')} cannot be used either."
                notes.append(str(Mistake(table, None, column, message)))
        notes += self._notes
        if len(notes) > _MOST_NOTES:
            notes[_MOST_NOTES:] = [f"There are {len(notes) - _MOST_NOTES:,} more notes."]
        return notes


def listed(names: Iterable[str], most: int | None = _MOST_NAMES) -> str:
    """Such as `"A", "B" and "C"`, or `"A", "B" and 12 more`."""
    shown = list(map(quoted, names))
    if most is not None and len(shown) > most + 1:
        shown[most:] = [f"{len(shown) - most:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
