"""Units in headers and cells, as in `Setup time (h)` or `90 s`."""

import re

from millwatch_planner.common.names import without_brackets, words

_MINUTES = {
    "ms": 1 / 60_000,
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1 / 60),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 1.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 60.0),
    **dict.fromkeys(["d", "day", "days"], 1440.0),
    **dict.fromkeys(["wk", "wks", "week", "weeks"], 10_080.0),
}
_KG = {
    "mg": 1e-6,
    **dict.fromkeys(["g", "gram", "grams"], 0.001),
    **dict.fromkeys(["kg", "kgs", "kilogram", "kilograms"], 1.0),
    **dict.fromkeys(["t", "tonne", "tonnes"], 1000.0),  # a ton has three sizes
    **dict.fromkeys(["lb", "lbs", "pound", "pounds"], 0.45359237),
    "oz": 0.45359237 / 16,
}
_KM_A_MILE = 1.609344
_FACTORS: dict[str, dict[str, float]] = {
    **{
        ours: {theirs: minutes / _MINUTES[ours] for theirs, minutes in _MINUTES.items()}
        for ours in ("minutes", "hours", "days")
    },
    # A day's output depends on the shifts, so it is no rate.
    "an hour": {theirs: 60 / minutes for theirs, minutes in _MINUTES.items() if minutes <= 60},
    "km": {"km": 1.0, "m": 0.001, "mi": _KM_A_MILE, "miles": _KM_A_MILE},
    "km/h": {"km": 1.0, "mph": _KM_A_MILE},
    "kg": _KG,
    "share": {"percent": 0.01},
}
_DURATIONS = ("minutes", "hours", "days")
_WITH_UNIT = re.compile(r"(.*\d)\s*([a-z]+)\.?", re.IGNORECASE)
_STOPWATCH = re.compile(r"(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d+)?)")


def bracketed(header: str) -> str:
    return " ".join(re.findall(r"[(\[]([^()\[\]]*)", header))


def factor_in(header: str, unit: str) -> float | None:
    """What turns the unit that a header states into `unit`. One in brackets goes first."""
    factors = _FACTORS.get(unit, {})
    header = header.replace("%", " percent ")
    stated = (*words(bracketed(header)), *words(without_brackets(header)))
    return next((factors[word] for word in stated if word in factors), None)


def without_unit(header: str, unit: str) -> str:
    """What a header says besides its unit: `Setup time (h)` and `Setup minutes` are `setup`."""
    dropped = {*_FACTORS.get(unit, ()), "in", "time"}
    return "".join(word for word in words(header) if word not in dropped)


def split_unit(cell: str, unit: str) -> tuple[str, float | None]:
    """A cell's number, and the factor of a unit of its own, as in `90 s`, `10%` or `1:30:00`."""
    if cell.endswith("%") and unit in ("%", "share", ""):
        return cell[:-1].strip(), 1.0 if unit == "%" else 0.01
    if unit in _DURATIONS and (time := _STOPWATCH.fullmatch(cell)):
        seconds = 3600 * int(time[1]) + 60 * int(time[2]) + float(time[3])
        return f"{seconds:.4f}", _FACTORS[unit]["s"]
    if unit in (*_DURATIONS, "km", "kg") and (found := _WITH_UNIT.fullmatch(cell)):
        factor = _FACTORS[unit].get(found[2].lower())
        return (found[1], factor) if factor else (cell, None)
    return cell, None
