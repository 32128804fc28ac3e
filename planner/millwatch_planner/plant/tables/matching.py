"""Decides which of a user's columns fills each of ours, and in what unit."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from millwatch_planner.common.names import name_key, without_brackets
from millwatch_planner.plant.tables.account import ColumnMatch
from millwatch_planner.plant.tables.heading import Heading
from millwatch_planner.plant.tables.other_names import other_names
from millwatch_planner.plant.tables.schema import LAYOUT
from millwatch_planner.plant.tables.units import factor_in, without_unit
from millwatch_planner.tabular.tables import Column, Table

# `Lead time (working days)` and `Cycle time (min/100)` are in none of our units.
_ODD_UNIT = re.compile(r"\d|work|business|month|shift", re.IGNORECASE)
_REPEATS = {"opens_again": "opens", "closes_again": "closes"}
"""The fields that a second column of the same name fills."""


class Source(NamedTuple):
    """The column that fills a heading."""

    column: Column
    factor: float | None
    """What turns its unit into the heading's, if it states one."""
    is_guess: bool = False
    """Whether version 1 of the tables passed it over, and no `ColumnMatch` asks for it."""


class Matching:
    """A table's columns, matched to ours: by the user's matches, then by the names of version 1,
    whose tables so keep their meaning, and then by the names that came later."""

    def __init__(self, name: str, table: Table, matches: Iterable[ColumnMatch]) -> None:
        self._name, self._table = name, table
        self.sources: dict[str, Source] = {}
        self.free = list(table.columns)
        self.decided: list[Column] = []
        """The columns that a `ColumnMatch` names."""
        self.twins: dict[str, Table] = {}
        """For each field found by a name of version 1, the columns among which it was found."""
        for match in matches:
            if match.table == name:
                self._obey(match)
        self._by_repeated_names()
        self._by_first_names()
        self._by_later_names()

    def _obey(self, match: ColumnMatch) -> None:
        key = header_key(match.their_name)
        column = next((each for each in self.free if header_key(each.name) == key), None)
        column = column or next((each for each in self.free if _bare_key(each.name) == key), None)
        heading = heading_named(self._name, match.our_name)
        if column is None or (match.our_name and (not heading or heading.field in self.sources)):
            return
        self.free.remove(column)
        self.decided.append(column)
        if heading:
            is_ours = header_key(match.our_name) == header_key(heading.title)
            factor = None if is_ours else factor_in(match.our_name, heading.unit)
            factor = factor or factor_in(column.name, heading.unit) or 1.0
            self.sources[heading.field] = Source(column, factor)

    def _by_repeated_names(self) -> None:
        for heading in (each for each in self._open() if each.field in _REPEATS):
            same = [each for each in self.free if name_key(each.name) == _REPEATS[heading.field]]
            if len(same) == 2:
                self._take(heading, same[1], is_guess=False)

    def _by_first_names(self) -> None:
        for heading in self._open():
            rest = replace(self._table, columns=list(self.free))
            if not heading.is_new and (column := rest.find(*heading.names)):
                self.twins[heading.field] = rest
                self._take(heading, column, is_guess=False)

    def _by_later_names(self) -> None:
        names = [
            (rank, heading, name)
            for heading in self._open()
            for rank, name in enumerate([heading.title, *other_names(self._name, heading.field)])
        ]
        names.sort(key=lambda each: each[0])
        for is_like in _is_spelt_as, _is_bare, _is_in_another_unit:
            for _, heading, name in names:
                if heading.field not in self.sources:
                    self._take_first(heading, partial(is_like, name, heading.unit))

    def _take_first(self, heading: Heading, fits: Callable[[str], bool]) -> None:
        for column in self.free:
            if fits(column.name) and _can_fill(heading, column.name):
                self._take(heading, column, is_guess=True)
                return

    def _take(self, heading: Heading, column: Column, *, is_guess: bool) -> None:
        self.free.remove(column)
        self.sources[heading.field] = Source(column, factor_in(column.name, heading.unit), is_guess)

    def _open(self) -> Sequence[Heading]:
        return [each for each in LAYOUT[self._name] if each.field not in self.sources]


def header_key(header: str) -> str:
    """A header in any case and spacing. `% Delivered` is not `Delivered`."""
    return name_key(header) + "%" * ("%" in header)


def heading_named(table: str, name: str) -> Heading | None:
    """Our column of this name, which may state another unit."""
    for is_like in _is_spelt_as, _is_bare, _is_in_another_unit:
        for heading in LAYOUT[table]:
            names = (*heading.names, *other_names(table, heading.field))
            if name and any(is_like(each, heading.unit, name) for each in names):
                return heading
    return None


def _bare_key(header: str) -> str:
    return header_key(without_brackets(header))


def _is_spelt_as(name: str, unit: str, header: str) -> bool:
    return name_key(header) == name_key(name)


def _is_bare(name: str, unit: str, header: str) -> bool:
    return name_key(without_brackets(header)) == name_key(name)


def _is_in_another_unit(name: str, unit: str, header: str) -> bool:
    if factor_in(header, unit) is None:
        return False
    rest = without_unit(name, unit)
    # Only a column that is itself named after its unit is found by a unit alone.
    return rest == without_unit(header, unit) and bool(rest or " " not in name)


def _can_fill(heading: Heading, header: str) -> bool:
    if heading.unit in ("%", "share"):
        return True
    is_odd = heading.unit and _ODD_UNIT.search(header)
    return "%" not in header and not is_odd
