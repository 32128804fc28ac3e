"""A table's columns as a reading's fields, in millwatch's units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from millwatch_gateway.inputs.decoding.units import Unit, named_unit
from millwatch_gateway.inputs.log_files import columns
from millwatch_gateway.inputs.log_files.context import CONTEXT, context_of, is_drive_frequency
from millwatch_gateway.model.reading import ACCELERATION_AXES, VELOCITY_AXES
from millwatch_planner.common.names import quoted
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.numbers import FloatArray, is_blank
from millwatch_planner.tabular.tables import Column, Table

# In the order of a reading's fields: each quantity's signal, and the unit assumed for it.
SIGNALS = {
    "velocity": ("velocity_mm_s", "mm/s"),
    "acceleration": ("acceleration_g", "g"),
    "temperature": ("temperature_c", "°C"),
}
NO_COLUMN = "none"  # as a choice, it turns off a column that the header would give
_AXES = {"velocity": VELOCITY_AXES, "acceleration": ACCELERATION_AXES}
_LARGEST = 1e9  # instruments write 9.9E+37 for an overload
_ABSOLUTE_ZERO_C = -273.15
# No machine stays above these for long, so a column that does is in another unit. For
# acceleration, that also keeps out gravity in m/s².
_MOST_ASSUMED = {"velocity": 50, "acceleration": 8, "temperature": 2000}
_NO_READING = (9999, 32767, 32768, 65535)

Choice = str | int | None
Mask = NDArray[np.bool_]


class _UnknownUnitError(InputError):
    """A column's unit is not named, and cannot be the usual one."""


class Source(NamedTuple):
    """Where a signal came from."""

    name: str  # the header; several are joined with " + "
    position: int  # from 1
    unit: str  # as in the file

    def __str__(self) -> str:
        return f"{quoted(self.name)} ({self.unit})"


def source_of(found: list[Column], unit: str) -> Source:
    return Source(" + ".join(map(columns.label, found)), found[0].index + 1, unit)


@dataclass
class Signals:
    """A value for each row of a table, by a reading's field name. NaN where there is none."""

    judged: dict[str, FloatArray] = field(default_factory=dict)
    details: dict[str, FloatArray] = field(default_factory=dict)  # single axes, and the context
    sources: dict[str, Source] = field(default_factory=dict)
    used: list[Column] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_signals(
    table: Table,
    choices: Mapping[str, Choice],
    units: Mapping[str, str | None],
    taken: list[Column],
    timed: Mask,
) -> Signals:
    """Read the columns that were chosen, and find the others from the header.

    `choices` and `units` have the keys of `SIGNALS` and `CONTEXT`. `taken` columns are not looked
    at.
    """
    chosen = {
        key: [] if _is_none(table, choice) else columns.chosen_columns(table, choice)
        for key, choice in choices.items()
        if choice is not None
    }
    vibration = chosen.get("velocity")
    if vibration and columns.quantity_of(vibration[0]) == "acceleration":
        chosen.setdefault("acceleration", chosen.pop("velocity"))
    taken = taken + [column for found in chosen.values() for column in found]
    signals = Signals(notes=columns.empty_column_notes(table))
    doubts = []
    for quantity in SIGNALS:
        found = chosen.get(quantity)
        if found is None:
            fits = columns.measured_columns(table, quantity, taken)
            found = (quantity in _AXES and columns.three_axes(fits)) or fits[:1]
        try:
            if found:
                _add_signal(signals, found, quantity, units.get(quantity), timed)
        except _UnknownUnitError as doubt:
            if quantity in chosen:
                raise InputError(f"{table.name}: {doubt}") from None
            doubts.append(str(doubt))
    if not signals.judged:
        unnamed = (
            f"no column of numbers is named as vibration or temperature. "
            f"{table.describe_columns()} Choose them with --vibration or --temperature."
        )
        raise InputError(f"{table.name}: {' '.join(doubts) or unnamed}")
    signals.notes += doubts
    spare = [c for c in table.columns if c not in taken and c not in signals.used]
    named = [(context_of(column), column) for column in spare]
    for key in CONTEXT:
        fitting = (column for kind, column in named if kind == key and columns.has_numbers(column))
        if found := chosen.get(key, list(fitting)[:1]):
            _add_context(signals, found, key, units.get(key), timed)
    return signals


def _is_none(table: Table, choice: str | int) -> bool:
    return str(choice).lower() == NO_COLUMN and table.find(NO_COLUMN) is None


def _add_signal(
    signals: Signals, found: list[Column], quantity: str, unit_name: str | None, timed: Mask
) -> None:
    """Axes combine as the root of the sum of squares, and are also kept singly."""
    if quantity == "temperature" and len(found) > 1:
        raise InputError("Temperatures cannot be combined. Choose one column.")
    name, usual = SIGNALS[quantity]
    axes = []
    for column in found:
        if not (unit_name or _stated_unit(column, quantity)):
            _check_fits(column, quantity, usual)
    for column in found:
        unit = _unit(column, quantity, unit_name, usual, signals.notes)
        axes.append(_values(column, unit, timed, signals.notes))
    signals.judged[name] = axes[0] if len(axes) == 1 else np.sqrt(sum(map(np.square, axes)))
    signals.sources[name] = source_of(found, unit.name)
    signals.used += found
    partial = np.isnan(signals.judged[name]) & ~np.all(np.isnan(axes), axis=0) & timed
    if len(axes) > 1 and partial.any():
        signals.notes.append(
            f"Values of {quantity} that lack an axis were left out: {partial.sum():,}, the first "
            f"in row {found[0].table.row_numbers[int(partial.argmax())]}."
        )
    if 1 < len(axes) <= 3 and not any((values < 0).any() for values in axes):
        letters = [columns.axis_of(column)[0] for column in found]
        if "" in letters or len(set(letters)) < len(letters):
            letters = list("xyz"[: len(found)])
        for letter, values in zip(letters, axes, strict=True):
            signals.details[_AXES[quantity]["xyz".index(letter)]] = values


def _add_context(
    signals: Signals, found: list[Column], key: str, unit_name: str | None, timed: Mask
) -> None:
    if len(found) > 1:
        raise InputError(f"Columns cannot be combined for --{key}. Choose one.")
    context, column = CONTEXT[key], found[0]
    of_drive = key == "speed" and is_drive_frequency(column)
    usual = "Hz" if of_drive else context.unit
    unit = _unit(column, context.quantity, unit_name, usual, signals.notes)
    if of_drive and unit.name == "Hz":
        signals.notes.append(
            f"{quoted(column.name)} stands in for the speed, at 60 rpm for each Hz. That tells "
            "speeds apart, but a motor with more than two poles turns more slowly."
        )
    signals.details[context.field] = _values(column, unit, timed, signals.notes)
    signals.sources[context.field] = source_of(found, unit.name)
    signals.used.append(column)


def _stated_unit(column: Column, quantity: str) -> Unit | None:
    return columns.unit_of(column, quantity) or columns.unit_in_title(column.table, quantity)


def _check_fits(column: Column, quantity: str, usual: str) -> None:
    """Refuse to assume the usual unit against the header, or for values that cannot be in it."""
    name = quoted(columns.label(column))
    option = f"--{'vibration' if quantity == 'velocity' else quantity}-unit"
    if foreign := columns.foreign_unit_of(column):
        raise _UnknownUnitError(
            f"{name} was not read, since {foreign} is no unit of {quantity}. Convert it, or if "
            f"that is not its unit, give {option}."
        )
    values = np.abs(column.measurements(columns.unit_suffix(column)))
    values = values[(values < _LARGEST) & ~np.isin(values, _NO_READING)]
    if not len(values):
        return
    # Whole numbers are most often a register's, in hundredths or thousandths.
    is_whole = quantity in _AXES and not np.any(values % 1)
    level = np.quantile(values, 0.99 if is_whole else 0.5, method="lower")
    if level > _MOST_ASSUMED[quantity]:
        raise _UnknownUnitError(
            f"{name} was not read: it names no unit, and {level:g} is too much for {usual}. "
            f"Give {option}."
        )


def _unit(column: Column, quantity: str, given: str | None, usual: str, notes: list[str]) -> Unit:
    name = quoted(columns.label(column))
    unit = named_unit(given, quantity) if given else _stated_unit(column, quantity)
    if unit is None:
        unit = named_unit(usual, quantity)
        notes.append(f"{name} names no unit, so it was read as {unit.name}.")
    if unit.name == "counts":
        raise InputError(f"{column.table.name}: {name} holds raw counts. Use waveform for it.")
    return unit


def _values(column: Column, unit: Unit, timed: Mask, notes: list[str]) -> FloatArray:
    values = column.measurements(columns.unit_suffix(column))
    values[np.abs(values) > _LARGEST] = np.nan
    values = np.round((values - unit.zero) * unit.scale, 9)
    if unit.quantity in SIGNALS:
        values[values < _ABSOLUTE_ZERO_C] = np.nan  # such as -9999, for no reading
    if np.isnan(values).all():
        raise InputError(
            f"{column.table.name}: {quoted(columns.label(column))} holds no numbers. "
            f"{column.table.describe_columns()}"
        )
    notes.extend(_unreadable_notes(column, np.isnan(values) & timed))
    return values


def _unreadable_notes(column: Column, missing: Mask) -> list[str]:
    if not missing.any():
        return []
    bad = missing & np.fromiter((cell != "" and not is_blank(cell) for cell in column), bool)
    if not bad.any():
        return []
    first = int(bad.argmax())
    return [
        f"Cells of {quoted(columns.label(column))} that are not readings were left out: "
        f"{bad.sum():,}, the first {quoted(column.cell(first))} in row "
        f"{column.table.row_numbers[first]}."
    ]
