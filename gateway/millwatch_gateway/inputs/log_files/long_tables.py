"""Long tables, which have a row for each quantity, as InfluxDB and Home Assistant export.

Each sensor's rows become a table with a column for each quantity, which is read like any other.
"""

import re
from array import array
from collections.abc import Iterator, Mapping
from itertools import compress, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from millwatch_gateway.inputs.log_files import columns
from millwatch_gateway.inputs.log_files.context import context_of
from millwatch_gateway.inputs.log_files.formats.channels import ArrayColumn
from millwatch_gateway.inputs.log_files.labels import Rows, labels_of, rows_by_sensor
from millwatch_gateway.inputs.log_files.signals import NO_COLUMN, SIGNALS, Choice, Mask
from millwatch_planner.common import limits
from millwatch_planner.common.names import name_key, quoted, without_brackets
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.numbers import FloatArray
from millwatch_planner.tabular.tables import Column, Table

_VALUE = re.compile(
    r"(sensor|field|double|numeric|measured|mess)?(value|val|wert)|state|reading|mean|valeur|valore?"
)
_FIELD = re.compile(r"(field|parameter|metric|variable|quantity|property|key|axis|signal)(name)?")
_ENTITY = re.compile(r"(entity|statistic|tag|item|point|datapoint)(id|name)?")
_UNIT = re.compile(r"units?|einheit|uom|unitofmeasurement")
# What is left of an entity's name without these words is the name of its sensor.
_OF_QUANTITY = re.compile(
    r"sensor|temp\w*|vib\w*|vel\w*|acc\w*|rms|peak|axis|speed|rpm|current|power|load"
    r"|[xyzcfgsa]|mm|mg|kw|value"
)
_SAME_MOMENT_S = 1.0  # a device's entities are stamped one after the other


class Part(NamedTuple):
    """One sensor's quantities, side by side."""

    table: Table
    seconds: FloatArray
    choices: dict[str, Choice]


class LongTable:
    """A long table's series: the rows that have the same quantity's name."""

    def __init__(self, value: Column, naming: list[Column], seconds: FloatArray) -> None:
        self._value, self._naming, self._seconds = value, naming, seconds
        table = self._table = value.table
        labels, self._codes = labels_of(naming)
        present = np.unique(self._codes[~np.isnan(seconds)]).tolist()
        limits.check_limit(table.name, len(present), limits.MAX_COLUMNS, "quantities")
        suffix = columns.unit_suffix(value) if len(present) == 1 else ""
        unit = "".join(re.findall(r"[(\[].*", value.name)) or suffix
        self._values = value.measurements(suffix)
        self._header = Table(table.name, None)  # only to find series by their names
        self._series: dict[int, Column] = {}
        for index, code in enumerate(present):
            name = " ".join(filter(None, (*labels[code], unit)))[:1000]
            self._series[code] = Column(self._header, index, name)
        self._header.columns = list(self._series.values())

    def split(
        self, choices: Mapping[str, Choice], clock: list[Column], usable: Mask
    ) -> tuple[dict[str, Part], Mask, list[str]]:
        """The part of each sensor, the rows that lack a value, and notes on what is not read."""
        chosen = {key: self._chosen(key, choice) for key, choice in choices.items()}
        named = [column for found in chosen.values() for column in found or ()]
        wanted = {
            code: column
            for code, column in self._series.items()
            if column in named or columns.quantity_of(column) or context_of(column)
        }
        if not any(c in named or columns.quantity_of(c) for c in wanted.values()):
            raise self._none_named("vibration or temperature", "--vibration or --temperature")
        names: dict[str, Choice] = {
            key: found if found is None else "+".join(c.name for c in found) or NO_COLUMN
            for key, found in chosen.items()
        }
        taken = [self._value, *self._naming, *clock]
        spare = [column for column in self._table.columns if column not in taken]
        sensors = rows_by_sensor(self._table, spare, self._seconds, self._codes)
        is_wanted = np.isin(self._codes, list(wanted))
        usable = usable & is_wanted & ~np.isnan(self._values)
        entities = {} if any(map(chosen.get, SIGNALS)) else self._entities(wanted)
        parts = {}
        for sensor, rows in (sensors or {"": np.arange(len(self._table))}).items():
            for entity, codes in (entities or {"": list(wanted)}).items():
                if len(own := rows[usable[rows] & np.isin(self._codes[rows], codes)]):
                    parts[" / ".join(filter(None, (sensor, entity)))] = self._pivot(own, names)
        others = [quoted(c.name) for code, c in self._series.items() if code not in wanted]
        notes = [f"Rows of other quantities were not read: {columns.listed(others)}."]
        notes = (notes if others else []) + ([] if entities else self._mixed(wanted))
        return parts, is_wanted & np.isnan(self._values), notes

    def _mixed(self, wanted: dict[int, Column]) -> list[str]:
        """A note, if series that are read together are named as if of different machines."""
        named = [each for each in wanted.values() if context_of(each) != "ambient"]
        is_of_entities = any(_ENTITY.fullmatch(_key(each)) for each in self._naming)
        if not is_of_entities or len({_stem(each.name) for each in named}) < 2:
            return []
        names = columns.listed([quoted(each.name) for each in named])
        return [
            f"These were taken to be of one machine, though their names differ: {names}. If they "
            "are not, choose each quantity by its name, or leave it out with none."
        ]

    def _chosen(self, key: str, choice: Choice) -> list[Column] | None:
        """The series that a choice names. The column of values names whichever fits."""
        if choice is None:
            return None
        if str(choice).lower() == NO_COLUMN:
            return []
        if not _is_choice(self._value, choice):
            if str(choice).isdigit() and choice not in self._header.header:
                raise self._none_named(quoted(str(choice)), "its name")
            return columns.chosen_columns(self._header, choice)
        fitting = ("velocity", "acceleration") if key == "velocity" else (key,)
        if any(columns.quantity_of(column) in fitting for column in self._header.columns):
            return None
        if len(self._series) > 1:
            raise self._none_named(key, "its name")
        return self._header.columns

    def _none_named(self, what: str, means: str) -> InputError:
        names = columns.listed(list(map(quoted, self._header.header)))
        return InputError(
            f"{self._table.name} has a row for each quantity, and none is named as {what}. "
            f"They are {names}. Choose one by {means}."
        )

    def _entities(self, wanted: dict[int, Column]) -> dict[str, list[int]]:
        """The series of each sensor, where their names tell of several: `pump_1_temperature`."""
        if any(_FIELD.fullmatch(_key(c)) and _names_quantities(c) for c in self._naming):
            return {}
        stems = {code: _stem(column.name) for code, column in wanted.items()}
        judged = {
            (columns.quantity_of(column), stems[code]): column.name
            for code, column in wanted.items()
            if columns.quantity_of(column) and not columns.is_second_best(column)
        }
        if len(judged) == len({quantity for quantity, _ in judged}):
            return {}
        own = {
            stem: stem if re.search(r"\D\D", stem) else name for (_, stem), name in judged.items()
        }
        rooms = [code for code, column in wanted.items() if context_of(column) == "ambient"]
        strays = [c for c, stem in stems.items() if stem not in own and c not in rooms]
        entities = {name: [c for c in wanted if stems[c] == stem] for stem, name in own.items()}
        for codes in entities.values():
            if any(columns.quantity_of(wanted[code]) == "temperature" for code in codes):
                codes += rooms
        return entities | {wanted[code].name: [code] for code in strays}

    def _pivot(self, rows: Rows, choices: dict[str, Choice]) -> Part:
        rows = rows[np.argsort(self._seconds[rows], kind="stable")]
        seconds, codes = self._seconds[rows], self._codes[rows]
        _, firsts, places = np.unique(
            _moments(seconds, codes), return_index=True, return_inverse=True
        )
        present = np.unique(codes).tolist()
        source = self._table
        limits.check_limit(source.name, len(firsts) * len(present), limits.MAX_CELLS, "cells")
        numbers = array("i", np.asarray(source.row_numbers)[rows[firsts]].tobytes())
        table = Table(source.name, None, source.title, row_numbers=numbers)
        for code in present:
            values = np.full(len(firsts), np.nan)
            values[places[codes == code]] = self._values[rows[codes == code]]
            name = self._series[code].name
            table.columns.append(ArrayColumn(table, self._value.index, name, values=values))
        return Part(table, seconds[firsts], choices)


def as_long_table(
    table: Table, clock: list[Column], choices: Mapping[str, Choice], seconds: FloatArray
) -> LongTable | None:
    """The table as a long one, if one column holds all values and others say of what."""
    spare = [column for column in table.columns if column not in clock]
    if any(columns.named_quantity(c.name) and columns.has_numbers(c) for c in spare):
        return None
    given = [choice for key in SIGNALS if (choice := choices[key]) is not None]
    values = [c for c in spare if _VALUE.fullmatch(_key(c)) and columns.has_numbers(c)]
    values = [c for c in spare if any(_is_choice(c, choice) for choice in given)] or values
    if not values:
        return None
    value, timed = values[0], ~np.isnan(seconds)
    if "_value" in table.header and "_value" in value:
        raise InputError(
            f"{table.name} joins tables with different columns. Export one measurement at a time."
        )
    texts = [c for c in spare if c is not value and _is_label(c)]
    units = [c for c in texts if _UNIT.fullmatch(_key(c))]
    texts = [column for column in texts if column not in units]
    titled = [c for c in texts if _FIELD.fullmatch(_key(c)) or _ENTITY.fullmatch(_key(c))]
    telling = [c for c in titled if _names_quantities(c)] or list(filter(_names_quantities, texts))
    if not any(map(columns.unit_of_series, _sample(telling))):
        units += [c for c in texts if c.name == "_measurement" and _names_quantities(c)]
    varying = [c for c in (*titled, *telling, *units) if len(set(compress(c, timed))) > 1]
    naming = [c for c in texts if c in telling or (c in varying and c not in units)] or titled
    if not naming and not (texts and varying):
        return None
    if not varying and not _VALUE.fullmatch(_key(value)):
        return None
    return LongTable(value, list(dict.fromkeys(naming + units)), seconds)


def _moments(seconds: FloatArray, codes: NDArray[np.int32]) -> NDArray[np.int64]:
    """A rising number for each row. Rows of different series that came together share one."""
    order = np.argsort(codes, kind="stable")
    same_series = np.diff(codes[order]) == 0
    steps = np.diff(seconds[order])[same_series]
    near = min(_SAME_MOMENT_S, float(np.median(steps)) / 4) if len(steps) else _SAME_MOMENT_S
    moments = np.cumsum(np.diff(seconds, prepend=seconds[0]) > near)
    # A series that comes twice in a moment goes on in another row.
    again = np.append(False, same_series & (np.diff(moments[order]) == 0))
    places = np.arange(len(order))
    turns = np.empty_like(places)
    turns[order] = places - np.maximum.accumulate(np.where(again, 0, places))
    return np.asarray(moments * (turns.max() + 1) + turns)


def _key(column: Column) -> str:
    return name_key(without_brackets(column.name))


def _stem(name: str) -> str:
    words = columns.plain(without_brackets(name)).split()
    return " ".join(
        filter(None, (re.sub(r"^temp\D*", "", w) for w in words if not _is_quantity(w)))
    )


def _is_quantity(word: str) -> bool:
    return _OF_QUANTITY.fullmatch(word) is not None and not word[-1].isdigit()


def _is_choice(column: Column, choice: str | int) -> bool:
    table = column.table
    return columns.has_columns(table, choice) and columns.chosen_columns(table, choice) == [column]


def _is_label(column: Column) -> bool:
    """A remark is in few rows, and a label in nearly all."""
    cells = list(islice(column, 2000))
    if _UNIT.fullmatch(_key(column)):
        return any(cells)
    is_text = _FIELD.fullmatch(_key(column)) or not columns.has_numbers(column)
    return bool(is_text) and sum(map(bool, cells)) > 0.8 * len(cells)


def _sample(found: list[Column]) -> Iterator[str]:
    """The distinct texts of labels. A long table may be sorted by them, so all rows count."""
    for column in found:
        yield from islice(dict.fromkeys(column), limits.MAX_COLUMNS)


def _names_quantities(column: Column) -> bool:
    return any(columns.named_quantity(t) or columns.unit_of_series(t) for t in _sample([column]))
