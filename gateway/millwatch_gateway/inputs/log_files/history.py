"""A log made fit to store as a sensor's history: dated, in range, and one value to a moment."""

from dataclasses import replace

import numpy as np

from millwatch_gateway.common.clock import format_time
from millwatch_gateway.inputs.log_files.log import Log, Skipped
from millwatch_gateway.model.reading import RANGES
from millwatch_gateway.model.sender_clock import AHEAD_S, NEVER_SET_BEFORE
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.numbers import FloatArray

MOST_IMPOSSIBLE = 0.25  # of a column; half of raw samples are negative, and a logger's dropouts few


def as_history(log: Log, start: float | None, now: float) -> Log:
    """The log less what cannot be stored, which joins its `skipped` and `notes`.

    `start` is the time of its first row, for a file without dates or with a wrong clock.
    """
    if start is not None:
        note = f"The times were moved so that the first is {format_time(start)}."
        times = log.times - log.times[0] + start
        log = replace(log, times=times, elapsed=False, notes=(*log.notes, note))
    _check_dates(log, now)
    notes = list(log.notes)
    signals = {name: _storable(log, name, notes) for name in log.signals}
    keep = np.any([np.isfinite(values) for values in signals.values()], axis=0)
    details = {name: _in_range(log, name, notes) for name in log.details}
    emptied = Skipped("with no value left to store", int((~keep).sum()), ())
    return replace(
        log,
        times=log.times[keep],
        signals={name: values[keep] for name, values in signals.items()},
        details={name: values[keep] for name, values in details.items()},
        skipped=(*log.skipped, emptied) if emptied.count else log.skipped,
        notes=tuple(notes),
    )


def _check_dates(log: Log, now: float) -> None:
    advice = 'give the time of its first row as "start".'
    if log.elapsed:
        raise InputError(f"{log.name} has no dates. To store it, {advice}")
    if log.times[0] < NEVER_SET_BEFORE:
        raise InputError(
            f"{log.name} starts before 2000, so the logger's clock was not set. If it was set "
            f"later, remove the rows before that. Otherwise {advice}"
        )
    if log.times[-1] > now + AHEAD_S:
        ahead = int((log.times > now + AHEAD_S).sum())
        raise InputError(
            f"{log.name} has times in the future, in {ahead:,} of its rows. It was read in "
            f'{log.zone}. Check "timezone" and "date_order", or {advice}'
        )


def _in_range(log: Log, name: str, notes: list[str]) -> FloatArray:
    """An axis or a condition, with NaN for each value that is impossible."""
    values, (lowest, highest) = log.details[name], RANGES[name]
    impossible = (values < lowest) | (values > highest)
    if impossible.any() and name in log.columns:
        source = log.columns[name]
        notes.append(f"Values of {source} that are impossible were left out: {impossible.sum():,}.")
    return np.where(impossible, np.nan, values)


def _storable(log: Log, signal: str, notes: list[str]) -> FloatArray:
    """A signal's values, with NaN for each that is impossible or the second of its millisecond."""
    values, source = log.signals[signal].copy(), log.columns[signal]
    lowest, highest = RANGES[signal]
    impossible = (values < lowest) | (values > highest)
    if impossible.sum() > MOST_IMPOSSIBLE * np.isfinite(values).sum():
        raise InputError(
            f"{log.name}: {impossible.sum():,} values of {source} are impossible, such as "
            f"{values[impossible][0]:g}. Choose another column. If these are raw samples and not "
            "RMS levels, use millwatch waveform."
        )
    values[impossible] = np.nan
    measured = np.flatnonzero(np.isfinite(values))
    seconds = measured[1:][np.diff(np.round(log.times[measured] * 1000)) == 0]
    values[seconds] = np.nan
    for rows, why in ((np.flatnonzero(impossible), "are impossible"), (seconds, "repeat a time")):
        if len(rows):
            notes.append(
                f"Values of {source} that {why} were left out: {len(rows):,}, "
                f"the first at {format_time(log.times[rows[0]])}."
            )
    return values
