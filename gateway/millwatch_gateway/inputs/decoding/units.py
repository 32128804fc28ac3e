"""Units as loggers and users write them, and their values in millwatch's own."""

import math
import re
import unicodedata
from typing import NamedTuple

from millwatch_planner.common.names import quoted
from millwatch_planner.errors import InputError

GRAVITY_M_S2 = 9.80665


class Unit(NamedTuple):
    name: str
    quantity: str
    spelling: str  # a pattern, matched as a whole word of a lower-case header
    scale: float = 1.0
    zero: float = 0.0  # (value - zero) * scale is in the quantity's unit whose scale is 1


_PER_S = r"(?: ?/ ?| per | )s(?:ec(?:ond)?)?"
_SQUARED = r"(?:\^?2|/s| 2)"
_DEGREES = r"(?:deg(?:rees?)?\.? ?|grad ?|o)?"
# The first that matches is taken, so m/s² stands before m/s, and both before s.
UNITS = (
    Unit("mm/s²", "acceleration", f"mm{_PER_S}{_SQUARED}", 0.001 / GRAVITY_M_S2),
    Unit("in/s²", "acceleration", f"in(?:ch)?{_PER_S}{_SQUARED}", 0.0254 / GRAVITY_M_S2),
    Unit("ft/s²", "acceleration", f"ft{_PER_S}{_SQUARED}", 0.3048 / GRAVITY_M_S2),
    Unit("m/s²", "acceleration", rf"m{_PER_S}{_SQUARED}|m ?s\^?-?2|mps2", 1 / GRAVITY_M_S2),
    Unit("mm/s", "velocity", rf"mm{_PER_S}|mmps|mms"),
    Unit("cm/s", "velocity", f"cm{_PER_S}", 10),
    Unit("µm/s", "velocity", f"[u\u03bc]m{_PER_S}", 0.001),
    Unit("in/s", "velocity", f"in(?:ch(?:es)?)?{_PER_S}|ips", 25.4),
    Unit("m/s", "velocity", f"m{_PER_S}", 1000),
    Unit("mg", "acceleration", "mg|milli-?g", 0.001),
    Unit("g", "acceleration", "g|gs|gn|grms"),
    Unit("counts", "acceleration", "counts?|lsb|raw|adc"),
    Unit("millidegrees", "temperature", "milli-?deg(?:rees?)?", 0.001),
    Unit("°F", "temperature", f"{_DEGREES}f|fahrenheit|tempf", 5 / 9, 32),
    Unit("°C", "temperature", f"{_DEGREES}c|celsius|centigrade|tempc"),
    Unit("K", "temperature", f"{_DEGREES}k|kelvin", 1, 273.15),
    Unit("ns", "time", "ns|nanos(?:ec(?:ond)?s?)?", 1e-9),
    Unit("µs", "time", "[u\u03bc]s(?:ec)?|micros(?:ec(?:ond)?s?)?", 1e-6),
    Unit("ms", "time", "ms|msecs?|millis(?:ec(?:ond)?s?)?", 1e-3),
    Unit("s", "time", "s|secs?|seconds?|sek(?:unden)?"),
    Unit("min", "time", "mins?|minut[eo][sn]?", 60),
    Unit("h", "time", "h|hrs?|hours?|stunden", 3600),
    Unit("days", "time", "d|days?|tage", 86_400),
    Unit("rpm", "speed", r"rpm|(?:1|r|u|rev)?/min|min\^?-1"),
    Unit("Hz", "speed", f"hz|rps|rev{_PER_S}", 60),
    Unit("rad/s", "speed", f"rad{_PER_S}", 30 / math.pi),
    Unit("A", "current", "a|amps?|amperes?"),
    Unit("mA", "current", "ma", 0.001),
    Unit("kW", "power", "kw|kilowatts?"),
    Unit("W", "power", "w|watts?", 0.001),
    Unit("hp", "power", "hp", 0.7457),
    Unit("%", "load", "%|percent"),
)
_CHANNEL = (
    r"\b(?:type|typ|probe|ch|channel|sensor|zone|motor|bearing|line)[ -]?[cfgk]\b|\bk[ -]type"
)


def unit_in(header: str, *quantities: str) -> Unit | None:
    """The unit of one of these quantities that a header names. One in brackets goes first."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header.replace("º", "°"))
    text = unicodedata.normalize("NFKC", text).lower().replace("_", " ")
    text = re.sub(rf"{_CHANNEL}|s/n", " ", text)
    for part in (*re.findall(r"°\s?[cfk]", text), *re.findall(r"[(\[]([^()\[\]]*)", text), text):
        for unit in UNITS:
            whole_word = rf"(?<![^\W\d])(?:{unit.spelling})(?!\w)"
            if unit.quantity in quantities and re.search(whole_word, part):
                return unit
    return None


def named_unit(name: str, *quantities: str) -> Unit:
    """The unit that a user named."""
    if unit := unit_in(name, *quantities):
        return unit
    known = ", ".join(unit.name for unit in UNITS if unit.quantity in quantities)
    raise InputError(f"{quoted(name)} is not a unit of {quantities[0]}. Use one of {known}.")


def exact_unit(name: str, quantity: str) -> Unit | None:
    """The unit that is all of `name`, so that no word which changes its meaning is passed over."""
    text = unicodedata.normalize("NFKC", name.replace("º", "°")).lower().replace("°", "").strip()
    fitting = (unit for unit in UNITS if unit.quantity == quantity)
    return next((unit for unit in fitting if re.fullmatch(unit.spelling, text)), None)
