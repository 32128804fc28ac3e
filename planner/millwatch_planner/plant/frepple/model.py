"""A frePPLe model as rows of values, and the look-ups that the conversion shares."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from millwatch_planner.common.names import quoted
from millwatch_planner.errors import InputError
from millwatch_planner.plant.frepple.notes import Notes

END_OF_TIME = datetime.fromisoformat("2030-12-31")
"""What frePPLe fills in for an end that is left open."""

Row = dict[str, str | float | None]
"""A row of one of the plant's tables, by the titles of its columns."""


class Record(dict[str, Any]):
    """A row of frePPLe's, by field. An empty cell has no entry.

    Times are on the plant's wall clock and have no zone. Durations are in seconds.
    """

    where = ""
    """Its file and row, for messages."""

    @property
    def priority(self) -> float:
        return float(self.get("priority", 1))

    def mistake(self, message: str) -> InputError:
        return InputError(f"{self.where}: {message}")


class Model:
    """Indexing gives a sheet's rows. `now` is the model's current date."""

    def __init__(self, sheets: Mapping[str, list[Record]], now: datetime, notes: Notes) -> None:
        self._sheets, self.now, self.notes = sheets, now, notes
        self._named: dict[str, dict[str, Record]] = {}
        self._groups: dict[tuple[str, str], dict[str, list[Record]]] = {}

    def __getitem__(self, sheet: str) -> list[Record]:
        return self._sheets[sheet]

    def find(self, sheet: str, name: str | None) -> Record:
        """The row of this name, or an empty one."""
        if sheet not in self._named:
            self._named[sheet] = {row["name"]: row for row in self[sheet]}
        return self._named[sheet].get(name or "", Record())

    def having(self, sheet: str, field: str, value: str) -> list[Record]:
        """The rows with this value in a field."""
        if (sheet, field) not in self._groups:
            groups = self._groups[sheet, field] = defaultdict(list)
            for row in self[sheet]:
                groups[row.get(field, "")].append(row)
        return self._groups[sheet, field].get(value, [])

    def lineage(self, sheet: str, name: str) -> list[str]:
        """A name, then its owner, and so on up."""
        names = [name]
        while owner := (row := self.find(sheet, names[-1])).get("owner"):
            if owner in names:
                raise row.mistake(f"{quoted(owner)} is among its own owners. Clear one of them.")
            names.append(owner)
        return names

    def location_calendars(self, location: str | None) -> frozenset[str]:
        """The calendar of a location's working hours, if it has one."""
        return frozenset(filter(None, [self.find("location", location).get("available")]))

    def calendars_of(self, row: Record) -> frozenset[str]:
        """The calendars that must all be open for an operation or a resource to work."""
        own = frozenset(filter(None, [row.get("available")]))
        return own | self.location_calendars(row.get("location"))

    def effective(self, rows: Iterable[Record], field: str) -> list[Record]:
        """The rows that hold at the current date. One that starts or ends later is noted."""
        kept = []
        for row in rows:
            start, end = row.get("effective_start", self.now), row.get("effective_end", END_OF_TIME)
            if end <= self.now and end != END_OF_TIME:
                sentence = "Rows whose effective end has passed are left out"
            elif start > self.now:
                sentence = "Rows whose effective start is still to come are left out"
            else:
                kept.append(row)
                if end == END_OF_TIME:
                    continue
                sentence = "Rows whose effective end is still to come hold for good"
            self.notes.add(sentence, row[field], detail=row.where)
        return kept
