"""The columns that say whose each row is, in a file that holds several sensors."""

import re
from collections import Counter
from itertools import compress, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from millwatch_gateway.inputs.log_files import columns
from millwatch_planner.common.names import did_you_mean, name_key, quoted
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.numbers import FloatArray, parse_number
from millwatch_planner.tabular.tables import Column, Table

MOST_SENSORS = 1000
_MOST_NUMBERED = 100  # a column of more whole numbers than this is a measurement
_SENSOR = re.compile(
    r"(machine|device|dev|sensor|channel|asset|equipment|node|logger|station|location|host|mac"
    r"|serial|entity|axis|measurement|maschine|gerat)(id|name|no|nr|number|address|eui)?"
)
_NOT_TAGS = ("", "result", "table", "_start", "_stop")  # InfluxDB's own columns
_FRACTION = re.compile(r"[-+]?\d*[.,]\d+")

Rows = NDArray[np.intp]


class Labels(NamedTuple):
    """The distinct texts of some columns, and for each row which of them it has."""

    names: list[tuple[str, ...]]
    codes: NDArray[np.int32]


def labels_of(found: list[Column]) -> Labels:
    known: dict[tuple[str, ...], int] = {}
    codes = (known.setdefault(cells, len(known)) for cells in zip(*found, strict=True))
    coded = np.fromiter(codes, np.int32)
    return Labels(list(known), coded)


def rows_by_sensor(
    table: Table, spare: list[Column], seconds: FloatArray, series: NDArray[np.int32] | None = None
) -> dict[str, Rows]:
    """Each sensor's rows by its name, or nothing if the table is of one sensor.

    A sensor's column is known by its header, as a tag of InfluxDB, or because it tells apart rows
    of the same time and `series`.
    """
    timed = ~np.isnan(seconds)
    has_tags = "_measurement" in table.header or "_field" in table.header
    found = [
        column
        for column in spare
        if (_SENSOR.fullmatch(name_key(column.name)) or (has_tags and _is_tag(column)))
        and _names_several(column, timed)
    ]
    found = found or _telling_apart(spare, seconds, series)
    if not found:
        return {}
    names, codes = labels_of(found)
    present = np.unique(codes[timed]).tolist()
    if len(present) > MOST_SENSORS:
        raise InputError(
            f"{table.name} names {len(present):,} sensors in {quoted(found[0].name)}, and the "
            f"limit is {MOST_SENSORS:,}. Export fewer, or remove that column."
        )
    sensors: dict[str, list[int]] = {}
    for code in present:  # names that differ only in their spaces are one
        name = " / ".join(" ".join(cell.split()) or "unnamed" for cell in names[code])
        sensors.setdefault(name, []).append(code)
    return {name: np.flatnonzero(np.isin(codes, own)) for name, own in sensors.items()}


def picked(file: str, names: list[str], sensor: str | None) -> str:
    """The one of a file's several sensors that a user named."""
    if sensor is not None:
        key = name_key(sensor)
        for fits in (
            [name for name in names if name == sensor],
            [name for name in names if name_key(name) == key],
            [name for name in names if key in map(name_key, name.split(" / "))],
        ):
            if len(fits) == 1:
                return fits[0]
    listed = columns.listed(list(map(quoted, names)))
    if sensor is None:
        raise InputError(f"{file} holds several sensors: {listed}. Choose one with --sensor.")
    hint = did_you_mean(sensor, names) or f" Its sensors are {listed}."
    raise InputError(f"{file} has no single sensor {quoted(sensor)}.{hint}")


def check_only_sensor(table: Table, sensor: str | None) -> None:
    """In a file of one sensor, a name that the file does not have is a mistake."""
    cells = (cell for column in table.columns for cell in islice(column, 20))
    if sensor is not None and name_key(sensor) not in map(name_key, cells):
        raise InputError(f"{table.name} holds one sensor, and does not name it {quoted(sensor)}.")


def _is_tag(column: Column) -> bool:
    return column.name not in _NOT_TAGS and (
        "_value" in column.table.header or not columns.has_numbers(column)
    )


def _names_several(column: Column, timed: NDArray[np.bool_]) -> bool:
    kinds = Counter(filter(None, compress(column, timed)))
    usual = [kind for kind, count in kinds.most_common(3) if count > 1]
    if len(usual) < 2 or any(map(_FRACTION.fullmatch, usual)):
        return False
    return len(kinds) < _MOST_NUMBERED or any(parse_number(kind) is None for kind in usual)


def _telling_apart(
    spare: list[Column], seconds: FloatArray, series: NDArray[np.int32] | None
) -> list[Column]:
    """The column, whatever its header, without which rows keep coming twice at the same time."""
    timed = ~np.isnan(seconds)
    if not spare or np.all(np.diff(seconds[timed]) > 0):
        return []
    keys = [key[timed] for key in (seconds, series) if key is not None]
    if (clashes := _clashes(keys)) < timed.sum() / 4:
        return []
    for column in spare[:50]:
        # A count within each second would tell rows apart too, so numbers must be called names.
        is_name = not columns.has_numbers(column) or re.search(
            r"\bid\b", columns.plain(column.name)
        )
        if is_name and _names_several(column, timed):
            names, codes = labels_of([column])
            if len(names) < _MOST_NUMBERED and _clashes([*keys, codes[timed]]) <= clashes / 10:
                return [column]
    return []


def _clashes(keys: list[NDArray[Any]]) -> int:
    """How many rows have all the keys of another."""
    order = np.lexsort(keys)
    return int(np.all([np.diff(key[order]) == 0 for key in keys], axis=0).sum())
