"""Which columns of a logger's table hold what."""

import re
import unicodedata
from collections import Counter
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from millwatch_gateway.inputs.decoding.units import Unit, unit_in
from millwatch_planner.common.names import did_you_mean, quoted, without_brackets, words
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.numbers import parse_number
from millwatch_planner.tabular.tables import Column, Table

_QUANTITIES = ("acceleration", "velocity", "temperature")
_NAMES = {
    "temperature": r"temp(?!o\b|s\b)|thermo|tc\b|温度|темп",
    "acceleration": r"acc\b|acc?el|acc[xyz]|a[xyz]\b|beschleun",
    "velocity": r"vib|vel\b|veloc|v ?rms|schwing|振动|вибр",
}
# A column that measures the room or the logger, or another statistic, is a last resort.
_SECOND_BEST = re.compile(
    r"\b(ambient|amb|room|dew|internal|board|cpu|hk|junction|cj|umgebung|peak|pk|min|max"
    r"|high freq\w*)\b"
)
_NOT_MEASURED = re.compile(
    r"\b(alarm|limit|threshold|set ?point|status|units?|(?<!high )freq\w*|hz|crest|kurtosis"
    r"|displacement|event|range$|skewness)\b"
)
_FOREIGN = {
    "V": "v|volts?",
    "mV": "mv|millivolts?",
    "mA": "ma",
    "µm": "[u\u03bc]m|microns?",
    "mm": "mm",
    "mils": "mils?",
    "dB": "dba?",
    "Pa": "k?pa",
    "ohms": "ohms?|\u03c9",
    "%": "%",
}
# Neither an exponent nor a group of thousands is a unit.
_SUFFIXED = re.compile(r"[-+\u2212]?[\d.,]+ ?((?![eE][-+\d]|[\s'\u2019]\d)[^-\d.,: ].{0,8})")
_MOST_LISTED = 20


def chosen_columns(table: Table, choice: str | int) -> list[Column]:
    """The column that a user chose by name or position, or several joined with `+`."""
    choice = str(choice).strip()
    if "+" in choice and choice not in table.header and table.find(choice) is None:
        return [_chosen_column(table, part.strip()) for part in choice.split("+")]
    return [_chosen_column(table, choice)]


def has_columns(table: Table, choice: str | int) -> bool:
    try:
        return bool(chosen_columns(table, choice))
    except InputError:
        return False


def measured_columns(table: Table, quantity: str, taken: list[Column]) -> list[Column]:
    """The columns whose headers say that they hold this quantity, the likeliest first."""
    found = [
        column
        for column in table.columns
        if column not in taken and quantity_of(column) == quantity and has_numbers(column)
    ]
    return sorted(found, key=is_second_best)


def is_second_best(column: Column) -> bool:
    return _SECOND_BEST.search(plain(column.name)) is not None


def named_quantity(name: str) -> str | None:
    """The quantity that the words of a name tell, whatever its unit."""
    text = plain(name)
    return next((q for q, start in _NAMES.items() if re.search(rf"\b(?:{start})", text)), None)


def unit_of_series(name: str) -> Unit | None:
    """The unit in a label. A bare letter is more likely a name, as in `Pump C`."""
    return unit_in(name, *_QUANTITIES) if re.search(r"°|/s\b|/s[²^2]", name) else None


def quantity_of(column: Column) -> str | None:
    text = plain(column.name)
    if _NOT_MEASURED.search(text):
        return None
    named = named_quantity(column.name)
    if named == "temperature":
        return named
    unit = unit_of(column, *(_QUANTITIES[:2] if named else _QUANTITIES))
    if unit is None or named:
        return unit.quantity if unit else named
    # A belt's speed in m/s is not vibration, nor a weight in grams acceleration.
    others = r"\b(speed|wind|flow|feed|weight|mass)"
    bare_letter = unit.name == "K" and not re.search(r"[(\[]K[)\]]", column.name)
    doubtful = unit.name in ("m/s", "counts") or bare_letter or re.search(others, text)
    return None if doubtful else unit.quantity


def unit_of(column: Column, *quantities: str) -> Unit | None:
    """From the cells (`23.5 °C`), the header, or a `Unit` column."""
    for text in (unit_suffix(column), _spaced(column.name)):
        if unit := unit_in(text, *quantities):
            return unit
    beside = _unit_column(column)
    return unit_in(next(filter(None, beside or ()), ""), *quantities)


def unit_in_title(table: Table, *quantities: str) -> Unit | None:
    """From a line above the header, such as `Temperature unit: Fahrenheit`."""
    return next(filter(None, (unit_in(text, *quantities) for text in _title_units(table))), None)


def _title_units(table: Table) -> list[str]:
    pattern = r"(?:\b|_)(?:units?|scale|einheit)(?:\b|_label)(.{1,40})$"
    return [line[1] for title in table.title if (line := re.search(pattern, title, re.I))]


def foreign_unit(header: str) -> str | None:
    """A unit in a header that is none of vibration or temperature, such as volts."""
    text = unicodedata.normalize("NFKC", header).lower()
    last = re.findall(r"(?:[(\[]|[_/,] ?)([^\s()\[\]_/,]+)(?: ?(?:rms|pk|p-p))?[)\]]?\s*$", text)
    for name, spelling in _FOREIGN.items():
        if any(re.fullmatch(spelling, each) for each in last):
            return name
    return "V" if re.search(r"\bvolt(s|age)?\b", plain(header)) else None


def foreign_unit_of(column: Column) -> str | None:
    """From the cells, the header or a title. Beside an H, a V is the vertical direction."""
    if re.sub(r"\b[Vv](?=\W*$)|(?<=_)[Vv]$", "h", column.name).lower() in (
        name.lower() for name in column.table.header if name != column.name
    ):
        return None
    titles = (f"({word})" for text in _title_units(column.table) for word in words(text)[:1])
    texts = (f"({unit_suffix(column)})", column.name, *titles)
    return next(filter(None, map(foreign_unit, texts)), None)


def check_one_unit(used: list[Column]) -> None:
    """Rows in several units would pass for one wild signal."""
    for column in filter(None, map(_unit_column, used)):
        kinds = Counter(filter(None, column))
        if len(usual := [kind for kind, count in kinds.most_common(2) if count > 1]) > 1:
            raise InputError(
                f"{column.table.name}: column {quoted(column.name)} has both {quoted(usual[0])} "
                f"and {quoted(usual[1])}. Save the rows of each unit on their own."
            )


def spilled_rows(table: Table) -> NDArray[np.bool_]:
    """Rows whose values stand under the wrong headers, as unquoted decimal commas put them."""
    spilled = np.zeros(len(table), dtype=bool)
    if table.separator == ",":
        for column in table.columns_past_header():
            spilled |= np.fromiter(map(str.isdigit, column), bool)
    if spilled.mean() > 0.5:
        table.report(
            "the row has more cells than the header. If its numbers have decimal commas, save "
            "the file with semicolons between the cells; otherwise name every column.",
            index=int(spilled.argmax()),
        )
    return spilled


def _unit_column(column: Column) -> Column | None:
    """Some loggers put the unit in a column beside the value: after each, or before the one."""
    row = column.table.columns
    units = [other for other in row if plain(other.name) in ("unit", "units", "einheit")]
    after = [other for other in units if other.index == column.index + 1]
    before = [other for other in units if other.index == column.index - 1]
    if after or column in units:
        return next(iter(after), None)
    return before[0] if before and plain(column.name) in ("value", "reading", "wert") else None


def unit_suffix(column: Column) -> str:
    """The text that follows the number in most of a column's first cells, if any does."""
    cells = list(islice(filter(None, islice(column, 2000)), 9))
    ends = map(_SUFFIXED.fullmatch, cells)
    found = [end[1] for end in ends if end]
    return max(found, key=found.count) if len(found) > len(cells) / 2 else ""


def has_numbers(column: Column) -> bool:
    suffix = unit_suffix(column)
    cells = islice(filter(None, column), 5000)
    return any(parse_number(cell.removesuffix(suffix)) is not None for cell in cells)


def empty_column_notes(table: Table) -> list[str]:
    """A sensor that gave nothing must not go unnoticed."""
    named = [c for c in table.columns if quantity_of(c) or plain(c.name) in ("x", "y", "z")]
    return [f"{quoted(c.name)} holds no numbers." for c in named[:20] if not has_numbers(c)]


def three_axes(columns: list[Column]) -> list[Column]:
    """The first two or three columns whose names differ only in x, y and z; else nothing."""
    groups: dict[str, dict[str, Column]] = {}
    for column in columns:
        letter, rest = axis_of(column)
        if letter:
            groups.setdefault(rest, {}).setdefault(letter, column)
    return next(([g[a] for a in sorted(g)] for g in groups.values() if len(g) > 1), [])


def axis_of(column: Column) -> tuple[str, str]:
    """The x, y or z in a header, if it has one, and the rest of its words."""
    text = plain(without_brackets(column.name))
    if axis := re.search(r"\b(?:[agv]|acc|accel|vib|vel|g ?f)?([xyz])\b", text):
        return axis[1], text[: axis.start(1)] + text[axis.end(1) :]
    return "", text


def unread_notes(table: Table, used: list[Column]) -> list[str]:
    """Name the columns with numbers that were passed over, those of a signal first."""
    spare = [column for column in table.columns if column not in used and has_numbers(column)]
    spare.sort(key=lambda column: quantity_of(column) is None)
    names = [f"{column.index + 1} {quoted(column.name)}".removesuffix(' ""') for column in spare]
    return [f"Columns that were not read: {listed(names)}."] if spare else []


def listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more


def label(column: Column) -> str:
    return column.name or f"column {column.index + 1}"


def _chosen_column(table: Table, choice: str) -> Column:
    if re.fullmatch(r"[0-9]{1,6}", choice) and 1 <= int(choice) <= len(table.columns):
        return table.columns[int(choice) - 1]
    same = [column for column in table.columns if column.name == choice]
    if column := (same[0] if same else table.find(choice)):
        return column
    partly = [column for column in table.columns if f" {plain(choice)}" in f" {plain(column.name)}"]
    if len(partly) == 1 and not choice.isdigit():
        return partly[0]
    raise InputError(
        f"{table.name} has no single column {quoted(choice)}.{did_you_mean(choice, table.header)} "
        f"{table.describe_columns()} Give a name, or a position from 1."
    )


def plain(name: str) -> str:
    """A header's words in lower case, with a space between them."""
    return " ".join(words(_spaced(name)))


def _spaced(name: str) -> str:
    """Part the words that a sensor's maker ran together, as in `XRMSmg`."""
    name = re.sub(r"(?<!ALA)RMS|Rms|Peak", r" \g<0> ", name)
    name = re.sub(r"\b([xyz]?)(rms|peak)(m?g)\b", r"\1 \2 \3", name)
    return re.sub(r"\b[XYZ](?=[A-Z][a-z]|OA)|\B[A-Z](?=[A-Z][a-z]{3})", r"\g<0> ", name)
