"""The unit of a recording's samples: as given, as the file names it, or as gravity shows it."""

import math
import re
from typing import NamedTuple

import numpy as np

from millwatch_gateway.inputs.decoding.units import GRAVITY_M_S2, Unit, named_unit
from millwatch_gateway.inputs.log_files import columns
from millwatch_gateway.inputs.log_files.formats.channels import ChannelTable
from millwatch_planner.common.names import quoted
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.numbers import FloatArray
from millwatch_planner.tabular.tables import Column

ADXL345_COUNTS_PER_G = 256.0  # at full resolution
_ADXL345_MOST_COUNTS = 4096
# What 1 g reads in each unit, and the share by which a sensor's offsets may move that. Chips
# with 8,192 counts to 1 g must not pass for mm/s².
_GRAVITY = {
    "g": (1.0, 0.3),
    "m/s²": (GRAVITY_M_S2, 0.2),
    "counts": (ADXL345_COUNTS_PER_G, 0.3),
    "mg": (1000.0, 0.15),
    "mm/s²": (1000 * GRAVITY_M_S2, 0.1),
}
_MOST_G = 30  # RMS; a machine that shakes more is far more likely in another unit
_ALIKE = 0.5  # three equal axes each hold 0.58 of the whole
_VOLTS = {"V": 1000.0, "mV": 1.0}  # in mV


class Scale(NamedTuple):
    unit: str
    g_per_unit: float


class Given(NamedTuple):
    """What the user said of the unit."""

    unit: str | None
    counts_per_g: float | None
    sensitivity: float | None  # mV per g

    def check(self) -> None:
        for name, value in (
            ("Counts per g", self.counts_per_g),
            ("The sensitivity", self.sensitivity),
        ):
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be above 0, not {value}.")
        if self.counts_per_g and self.sensitivity:
            raise InputError("Give --counts-per-g for counts or --sensitivity for volts, not both.")


def find_scales(
    axes: list[Column], samples: FloatArray, given: Given, notes: list[str]
) -> list[Scale]:
    """A scale for each axis. `samples` may have more axes of the same sensor, to show gravity."""
    if given.sensitivity or _volts(given.unit):
        return [_of_volts(axis, given) for axis in axes]
    if given.unit or given.counts_per_g:
        unit = named_unit(given.unit or "counts", "acceleration")
        return [_scale(unit, given.counts_per_g, notes)] * len(axes)
    stated = [_stated(axis, samples) for axis in axes]
    usual = next(filter(None, stated), None)
    if usual is None or usual.name == "counts":
        usual = _told_from(samples, axes[0], notes, is_counts=usual is not None)
    elif (steady_g := _offset(samples) * usual.scale) > 2:
        notes.append(f"Gravity reads {steady_g:.3g} g in the file's {usual.name}. Check the unit.")
    scales = {unit: _scale(unit, None, notes) for unit in {found or usual for found in stated}}
    return [scales[found or usual] for found in stated]


def _scale(unit: Unit, counts_per_g: float | None, notes: list[str]) -> Scale:
    if unit.name != "counts":
        return Scale(unit.name, unit.scale)
    if counts_per_g is None:
        notes.append(f"Counts were scaled as an ADXL345's, {ADXL345_COUNTS_PER_G:g} to 1 g.")
    return Scale(unit.name, 1 / (counts_per_g or ADXL345_COUNTS_PER_G))


def _volts(text: str | None) -> str | None:
    found = columns.foreign_unit(f"({text})") if text else None
    return found if found in _VOLTS else None


def _of_volts(axis: Column, given: Given) -> Scale:
    unit = _volts(given.unit) if given.unit else columns.foreign_unit_of(axis)
    if unit not in _VOLTS:
        raise InputError(
            f"{axis.table.name}: --sensitivity is for a recording in volts. If "
            f"{quoted(columns.label(axis))} is one, give --unit V or --unit mV too."
        )
    if given.sensitivity is None:
        raise InputError(
            f"{axis.table.name}: {quoted(columns.label(axis))} is in {unit}. Give the sensor's "
            "mV for each g with --sensitivity."
        )
    return Scale(unit, _VOLTS[unit] / given.sensitivity)


def _stated(axis: Column, samples: FloatArray) -> Unit | None:
    unit = columns.unit_of(axis, "acceleration", "velocity")
    if unit and unit.name == "counts" and np.any(samples % 1):
        unit = unit if re.search("count|lsb", axis.name, re.IGNORECASE) else None  # "raw data"
    foreign = None if unit else columns.foreign_unit_of(axis)
    if foreign in _VOLTS:
        _of_volts(axis, Given(None, None, None))
    unit = unit or columns.unit_in_title(axis.table, "acceleration", "velocity")
    if foreign or (unit and unit.quantity == "velocity"):
        held = f"velocity in {unit.name}" if unit and not foreign else f"in {foreign}"
        raise InputError(
            f"{axis.table.name}: {quoted(axis.name)} is {held}, "
            "and a recording must hold acceleration."
        )
    return unit


def _offset(samples: FloatArray) -> float:
    return float(np.linalg.norm(samples.mean(axis=0)))


def _told_from(samples: FloatArray, axis: Column, notes: list[str], *, is_counts: bool) -> Unit:
    """The unit that gravity shows. Without gravity, a table's is assumed if its values fit."""
    offset, spread = _offset(samples), float(np.linalg.norm(samples.std(axis=0)))
    largest = float(np.abs(samples).max())
    is_whole = is_counts or (not np.any(samples % 1) and largest > 2)
    is_steady = offset > spread / 2
    usual = "counts" if is_whole else "g"
    is_table = not isinstance(axis.table, ChannelTable)
    # A lone channel of an instrument may have any offset, such as an amplifier's bias.
    may_be_gravity = is_table
    if samples.shape[1] == 3:  # an analogue chip's axes all rest near half of its supply
        may_be_gravity = is_counts or bool(samples.mean(axis=0).min() < _ALIKE * offset)
    if is_steady and may_be_gravity:
        for name in ["counts"] if is_counts else _GRAVITY:
            one_g, share = _GRAVITY[name]
            can_be = one_g > GRAVITY_M_S2 if is_whole else name != "counts"
            if can_be and abs(offset / one_g - 1) < share:
                if not is_counts:
                    notes.append(
                        f"The file names no unit. Gravity reads {offset:.4g}, so the values were "
                        f"read as {name}."
                    )
                return named_unit(name, "acceleration")
    one_g, share = _GRAVITY[usual]
    # One or two axes show any part of gravity, and three show all of it or none.
    most_offset = one_g * (share if samples.shape[1] == 3 else 1 + share)
    fits = largest <= _ADXL345_MOST_COUNTS if is_whole else spread <= _MOST_G
    if is_table and fits and (offset <= most_offset or not is_steady):
        if not is_counts:
            notes.append(f"The header names no unit, so the values were read as {usual}.")
        return named_unit(usual, "acceleration")
    steady = f" They rest at {offset:.4g}, which may be 1 g." if is_steady else ""
    raise InputError(
        f"{axis.table.name}: the unit of {quoted(columns.label(axis))} cannot be told from the "
        f"file or its values.{steady} Give --unit, or --counts-per-g for counts, or --unit V and "
        "--sensitivity for volts."
    )
