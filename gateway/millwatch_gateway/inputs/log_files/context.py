"""The columns of a log that tell how the machine was running: speed, load, current and so on."""

import re
from typing import NamedTuple

from millwatch_gateway.inputs.log_files import columns
from millwatch_planner.tabular.tables import Column


class Context(NamedTuple):
    """One of a reading's operating conditions, and how a header names it."""

    field: str  # of a reading
    quantity: str  # of its units
    unit: str  # assumed if none is named
    names: str  # a pattern of whole words


CONTEXT = {
    "speed": Context("speed_rpm", "speed", "rpm", r"speed|rpm|\w*drehzahl|vitesse|giri"),
    "current": Context("current_a", "current", "A", r"current|amps?|\w*strom|courant|corri?ente"),
    "power": Context("power_kw", "power", "kW", r"power|kw|\w*leistung|puissance|poten[cz]i?a"),
    "load": Context("load_percent", "load", "%", r"load|auslastung|carico|carga"),
    "ambient": Context(
        "ambient_c", "temperature", "°C", r"amb|ambiente?|room|outside|umgebung\w*|raum\w*"
    ),
}
# With no unit, any other word may change the meaning, as in "current state" or "power factor".
_HARMLESS = r"sensor|motor|drive|spindle|shaft|rotor|rotation\w*|pump|fan|actual|mean|avg|rms|l?\d+"
_OF_SOMETHING_ELSE = re.compile(
    r"\b(batt\w*|cpu|loop|signal|wind|set ?point|set|target|ref|limit|alarm|rated|nominal"
    r"|min(?!$)|max|dew)\b"
)
_DRIVE = re.compile(r"\b(drive|vfd|vsd|inverter|output|uscita|ausgangs\w*|umrichter)\b")
_FREQUENCY = re.compile(r"\b(hz|\w*freq\w*)\b")


def context_of(column: Column) -> str | None:
    """The key in `CONTEXT` of what a header names, if it leaves no doubt."""
    plain, measured = columns.plain(column.name), columns.quantity_of(column)
    if _OF_SOMETHING_ELSE.search(plain):
        return None
    if measured is None and is_drive_frequency(column):
        return "speed"
    for key, context in CONTEXT.items():
        rest, named = re.subn(rf"\b(?:{context.names})\b", "", plain)
        if not named or measured not in (None, context.quantity):
            continue
        bare = "%" not in column.name and all(re.fullmatch(_HARMLESS, w) for w in rest.split())
        if bare or measured or columns.unit_of(column, context.quantity):
            return key
    return None


def is_drive_frequency(column: Column) -> bool:
    """A drive's output frequency, which the shaft's speed follows."""
    plain = columns.plain(column.name)
    return bool(_DRIVE.search(plain) and _FREQUENCY.search(plain))
