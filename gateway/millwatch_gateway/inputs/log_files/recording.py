"""A recording of raw acceleration, sampled evenly on up to three axes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from millwatch_gateway.inputs.decoding.units import named_unit
from millwatch_gateway.inputs.log_files import labels
from millwatch_gateway.inputs.log_files.columns import (
    axis_of,
    chosen_columns,
    empty_column_notes,
    has_numbers,
    label,
    quantity_of,
    spilled_rows,
    three_axes,
    unit_suffix,
    unread_notes,
)
from millwatch_gateway.inputs.log_files.formats.channels import ChannelTable
from millwatch_gateway.inputs.log_files.formats.opening import open_table
from millwatch_gateway.inputs.log_files.sampling import Numbers, Sampling, filled, find_sampling
from millwatch_gateway.inputs.log_files.scaling import Given, find_scales
from millwatch_gateway.inputs.log_files.timeline import is_named_time, read_timeline, time_columns
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.numbers import FloatArray
from millwatch_planner.tabular.tables import Column, Table

_MOST_MISSING = 0.01
_RATES_AGREE = 0.01
_SLOWEST_HZ = 50  # times with no unit that give less than this as seconds are not seconds


@dataclass(frozen=True)
class Recording:
    name: str
    samples_g: FloatArray  # a row per sample, a column per axis; gravity is not removed
    axes: tuple[str, ...]  # the columns' headers
    unit: str  # as in the file: "g", "m/s²", "counts", ...
    rate_hz: float | None  # if the file gives it, or has a time column
    notes: tuple[str, ...]  # what was assumed or repaired, for the user to check

    def __len__(self) -> int:
        return len(self.samples_g)


def read_recording(
    path: Path | str,
    *,
    columns: str | int | None = None,
    sensor: str | None = None,
    unit: str | None = None,
    counts_per_g: float | None = None,
    sensitivity: float | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Recording:
    """Read a recording. `columns` is a name or a position from 1, or several as `x+y+z`.

    Raw counts are an ADXL345's unless `counts_per_g` says otherwise. Volts need the sensor's
    `sensitivity`, in mV for each g.
    """
    given = Given(unit, counts_per_g, sensitivity)
    given.check()
    if time_unit:
        named_unit(time_unit, "time")
    table, notes = open_table(path, [columns], sheet, encoding)
    if len(table) < 2:
        raise InputError(f"{table.name} has no rows of samples.")
    clock = [column for column in time_columns(table) if not _swings(column)]
    axes = _axes(table, clock) if columns is None else chosen_columns(table, columns)
    if len(axes) > 3:
        raise InputError(f"A recording has at most three axes, not {len(axes)}.")
    if any(axis in clock for axis in axes):
        raise InputError(f"{table.name}: {label(clock[0])} holds the time, and not acceleration.")
    notes += empty_column_notes(table) + unread_notes(table, clock + axes)
    samples = _samples(axes)
    samples[spilled_rows(table)] = np.nan
    seconds = _seconds(table, clock, time_unit, notes)
    rows = _rows_of_sensor(table, clock + axes, seconds, sensor)
    numbers = np.asarray(table.row_numbers)[rows]
    samples, part = _without_gaps(samples[rows], table.name, numbers, notes)

    scales = find_scales(axes, _with_other_axes(axes, clock, samples), given, notes)
    samples *= [scale.g_per_unit for scale in scales]
    sampling = _sampling(table, seconds[rows][part], numbers[part])
    if sampling.places is not None:
        samples = filled(samples, sampling.places)
    names = tuple(map(label, axes))
    notes += sampling.notes
    return Recording(table.name, samples, names, scales[0].unit, sampling.rate_hz, tuple(notes))


def _samples(axes: list[Column]) -> FloatArray:
    samples = np.column_stack([axis.measurements(unit_suffix(axis)) for axis in axes])
    samples[np.abs(samples) > 1e12] = np.nan
    return samples


def _axes(table: Table, clock: list[Column]) -> list[Column]:
    if axes := _likely_axes(table, clock):
        return axes
    raise InputError(
        f"{table.name}: cannot tell which columns hold acceleration. {table.describe_columns()} "
        "Choose one with --columns, or a sensor's axes as 2+3+4."
    )


def _likely_axes(table: Table, clock: list[Column]) -> list[Column]:
    numeric = [c for c in table.columns if c not in clock and (not is_named_time(c) or _swings(c))]
    numeric = [column for column in numeric if has_numbers(column)]
    named = [column for column in numeric if quantity_of(column) == "acceleration"]
    others = named or [c for c in numeric if quantity_of(c) != "temperature" and not _only_rises(c)]
    axes = three_axes(others) or others
    is_clear = len(axes) == 1 or three_axes(axes) or (len(axes) == 3 and not any(table.header))
    return axes if is_clear else []


def _with_other_axes(axes: list[Column], clock: list[Column], samples: FloatArray) -> FloatArray:
    """All three axes of the sensor, if fewer were chosen: only together do they show gravity."""
    if len(axes) < 3 and (axis_of(axes[0])[0] or not axes[0].name):
        every = _likely_axes(axes[0].table, clock)
        if len(every) == 3 and set(axes) <= set(every):
            whole = _samples(every)
            if len(whole := whole[~np.isnan(whole).any(axis=1)]):
                return whole
    return samples


def _rows_of_sensor(
    table: Table, used: list[Column], seconds: FloatArray, sensor: str | None
) -> labels.Rows | slice:
    spare = [column for column in table.columns if column not in used]
    times = np.arange(len(table), dtype=float) if np.isnan(seconds).all() else seconds
    if sensors := labels.rows_by_sensor(table, spare, times):
        return sensors[labels.picked(table.name, list(sensors), sensor)]
    labels.check_only_sensor(table, sensor)
    return slice(None)


def _swings(column: Column) -> bool:
    """Whether it goes down about as often as up. Samples may be named `DE_time`."""
    if not has_numbers(column):
        return False
    steps = np.diff(column.measurements())
    return bool(min((steps < 0).sum(), (steps > 0).sum()) > max(len(steps) / 10, 2))


def _only_rises(column: Column) -> bool:
    """A sample number or a time, whatever its header."""
    values = column.measurements()
    return len(values) > 2 and bool(np.all(np.diff(values[~np.isnan(values)]) > 0))


def _without_gaps(
    samples: FloatArray, name: str, row_numbers: Numbers, notes: list[str]
) -> tuple[FloatArray, slice]:
    """The samples from the first good one to the last, and which rows those are.

    Dropping a sample would shift all later ones in time, so a rare bad one is interpolated.
    """
    missing = np.isnan(samples).any(axis=1)
    good = np.flatnonzero(~missing)
    gaps = np.setdiff1d(np.arange(good[0], good[-1]), good) if len(good) else np.zeros(1, int)
    if len(gaps) > _MOST_MISSING * len(good):
        raise InputError(
            f"{name}, row {row_numbers[gaps[0]]}: too many samples are missing or are not "
            "numbers, from this row on."
        )
    if len(gaps):
        row = row_numbers[gaps[0]]
        notes.append(
            f"Unreadable samples were interpolated: {len(gaps):,}, the first in row {row}."
        )
        for axis in samples.T:
            axis[gaps] = np.interp(gaps, good, axis[good])
    if ends := int(missing.sum()) - len(gaps):
        notes.append(f"Rows without samples at the start or the end were left out: {ends:,}.")
    part = slice(good[0], good[-1] + 1)
    return samples[part], part


def _seconds(table: Table, clock: list[Column], unit: str | None, notes: list[str]) -> FloatArray:
    """The time of each row, or NaN. Only the differences matter, so any order of dates will do."""
    unknown = np.full(len(table), np.nan)
    if not clock:
        return unknown
    timeline = read_timeline(clock, date_order="dmy", unit=unit)
    if timeline.note:
        steps = np.diff(timeline.seconds[~np.isnan(timeline.seconds)])
        if not len(steps) or _typical(steps) > 1 / _SLOWEST_HZ:
            notes.append(f"The times in {label(clock[0])} have no unit, and were not used.")
            return unknown
        notes.append(f"The times in {label(clock[0])} have no unit, and were read as seconds.")
    return timeline.seconds


def _typical(steps: FloatArray) -> float:
    """The usual step. Where most are 0, the times are too coarse for any but the mean."""
    return float(np.median(steps) or steps.mean())


def _sampling(table: Table, seconds: FloatArray, row_numbers: Numbers) -> Sampling:
    """A rate that the file states has more digits than its times, if the two agree."""
    found = find_sampling(seconds, row_numbers)
    stated = table.rate_hz if isinstance(table, ChannelTable) else None
    if stated and abs((found.rate_hz or stated) / stated - 1) < _RATES_AGREE:
        return found._replace(rate_hz=stated)
    return found
