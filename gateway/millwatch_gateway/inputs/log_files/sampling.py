"""A recording's rate and its gaps, from the time of each sample."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from millwatch_planner.tabular.numbers import FloatArray

_PAUSE_S = 1.0  # no logger holds samples back for longer than this
_LONGEST_FILLED = 3  # samples; a longer gap holds whole cycles that cannot be drawn in
_WORTH_FILLING = 0.005  # of the samples; closing up fewer moves no line by more than this share
_SHORTEST_BLOCK = 256  # samples; shorter runs are a chip's buffer, stamped as it was emptied

Numbers = NDArray[np.int32]  # of rows, as the file counts them
_Mask = NDArray[np.bool_]


class Sampling(NamedTuple):
    rate_hz: float | None
    notes: list[str]
    places: NDArray[np.intp] | None = None  # of each sample, if lost ones are to be filled in


def find_sampling(seconds: FloatArray, row_numbers: Numbers) -> Sampling:
    """Tell lost samples from times that are only rounded, or stamped late or in batches."""
    rows = np.flatnonzero(~np.isnan(seconds))
    if len(rows) < 2:
        return Sampling(None, [])
    seconds = np.interp(np.arange(len(seconds)), rows, seconds[rows])
    steps = np.diff(seconds)
    inside = np.zeros(len(steps), dtype=bool)
    inside[rows[0] : rows[-1]] = True
    if (steps < 0).sum() > (steps > 0).sum():
        return Sampling(None, ["The times run backward, so they give no rate."])
    if not (steps > 0).any():
        return Sampling(None, [])
    tick = float(np.median(steps[inside]))
    long = steps > 1.5 * tick
    is_steady = tick > 0 and np.mean(np.abs(steps[inside] / tick - 1) < 0.3) > 0.5
    # A late stamp is followed by early ones, and a lost sample is not.
    is_steady &= (inside & (steps >= 0) & (steps < 0.6 * tick)).sum() <= long.sum() / 4
    if not is_steady:
        forward = steps[steps > 0]
        usual = np.quantile(forward, 0.99 if len(forward) > 200 else 0.5, method="lower")
        return _by_mean(steps, inside, steps > 5 * usual, row_numbers, [])
    short = long & (steps < max(_PAUSE_S, 10 * tick))
    if short.sum() > 2 and _are_batches(steps, short, tick):
        note = "The times come in batches, so the mean rate was taken. Check it, or give --rate."
        return _by_mean(steps, inside, long & ~short, row_numbers, [note])
    if long.mean() > _WORTH_FILLING and _is_last_digit(tick, seconds[rows]):
        note = (
            "The times have too few digits to show whether samples were lost, so the mean rate "
            "was taken. Check it against the logger's."
        )
        return _by_mean(steps, inside, steps > 2.5 * tick, row_numbers, [note])
    return _with_losses(steps, inside, long, row_numbers)


def filled(samples: FloatArray, places: NDArray[np.intp]) -> FloatArray:
    """The samples at their places, with a smooth curve through those that were lost."""
    from scipy.interpolate import CubicSpline  # slow to import

    every = np.arange(places[-1] + 1)
    return np.column_stack([CubicSpline(places, axis)(every) for axis in samples.T])


def _are_batches(steps: FloatArray, waits: _Mask, tick: float) -> bool:
    """Whether the waits are a logger's, between reads of a buffer that went on filling."""
    if steps[waits].sum() - tick * waits.sum() < steps[steps < _PAUSE_S].sum() / 3:
        return False
    is_clocked = np.mean(np.abs(steps[~waits] / tick - 1) < 0.05) > 0.95
    return not is_clocked or len(steps) / waits.sum() < _SHORTEST_BLOCK


def _is_last_digit(tick: float, seconds: FloatArray) -> bool:
    """Whether the usual step is the least that the times show, so 2 may be a rounded 1.5."""
    digit = 10.0 ** round(np.log10(tick))
    counted = (seconds - seconds[0]) / digit
    return bool(abs(tick / digit - 1) < 0.01 and np.all(np.abs(counted - counted.round()) < 0.01))


def _by_mean(
    steps: FloatArray, inside: _Mask, gaps: _Mask, row_numbers: Numbers, notes: list[str]
) -> Sampling:
    """The mean rate. Rows that share the first or last stamp may not fill it, and do not count."""
    gaps = gaps | (steps < -5 * np.median(steps[steps > 0]))
    changes = np.flatnonzero(inside & (steps != 0))
    counted = inside & ~gaps
    if (steps[inside] == 0).any():
        counted[: changes[0] + 1] = counted[changes[-1] + 1 :] = False
    span = steps[counted].sum()
    rate_hz = float(counted.sum() / span) if span > 0 else None
    return Sampling(rate_hz, notes + _gap_notes(steps, gaps, row_numbers))


def _with_losses(steps: FloatArray, inside: _Mask, long: _Mask, row_numbers: Numbers) -> Sampling:
    gaps = long | (steps < 0)
    period = float(steps[inside & ~gaps].mean())
    lost = np.where(long, np.minimum(steps / period, 1e9).round() - 1, 0).astype(np.intp)
    few = (lost > 0) & (lost <= _LONGEST_FILLED)
    if lost[few].sum() <= _WORTH_FILLING * len(steps):
        return Sampling(1 / period, _gap_notes(steps, gaps, row_numbers))
    places = np.append(0, np.cumsum(1 + lost * few))
    note = (
        f"The times show that samples were lost: {lost[few].sum():,} of {places[-1] + 1:,}, the "
        f"first before row {row_numbers[int(few.argmax()) + 1]}. They were interpolated, which "
        "makes the highest frequencies less sure."
    )
    return Sampling(1 / period, [note, *_gap_notes(steps, gaps & ~few, row_numbers)], places)


def _gap_notes(steps: FloatArray, gaps: _Mask, row_numbers: Numbers) -> list[str]:
    if not gaps.any():
        return []
    first = int(gaps.argmax())
    size = f"of {steps[first]:.3g} s" if steps[first] > 0 else "where the time goes back,"
    return [
        f"The recording has gaps: {gaps.sum():,}, the first {size} before row "
        f"{row_numbers[first + 1]}. They were closed up, which blurs the spectrum; an unbroken "
        "stretch is better."
    ]
