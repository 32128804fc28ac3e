"""Which columns of a logger's table hold what."""

import re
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
_MOST_LISTED = 20


def chosen_columns(table: Table, choice: str | int) -> list[Column]:
    """The column that a user chose by name or position, or several joined with `+`."""
    choice = str(choice).strip()
    if "+" in choice and choice not in table.header and table.find(choice) is None:
        return [_chosen_column(table, part.strip()) for part in choice.split("+")]
    return [_chosen_column(table, choice)]


def measured_columns(table: Table, quantity: str, taken: list[Column]) -> list[Column]:
    """The columns whose headers say that they hold this quantity, the likeliest first."""
    found = [
        column
        for column in table.columns
        if column not in taken and quantity_of(column) == quantity and has_numbers(column)
    ]
    return sorted(found, key=lambda column: bool(_SECOND_BEST.search(plain(column.name))))


def quantity_of(column: Column) -> str | None:
    text = plain(column.name)
    if _NOT_MEASURED.search(text):
        return None
    named = next((q for q, name in _NAMES.items() if re.search(rf"\b(?:{name})", text)), None)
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


def unit_in_title(table: Table, quantity: str) -> Unit | None:
    """From a line above the header, such as `Temperature unit: Fahrenheit`."""
    lines = (re.search(r"\b(?:units?|scale|einheit)\b(.{1,20})$", t, re.I) for t in table.title)
    return next(filter(None, (unit_in(line[1], quantity) for line in lines if line)), None)


def check_one_source(table: Table, used: list[Column]) -> None:
    """Rows of several machines or in several units would pass for one wild signal."""
    names = ("machine", "machine id", "device", "device id", "sensor", "sensor id", "channel")
    for column in (*map(table.find, names), *map(_unit_column, used)):
        if column is None or column in used:
            continue
        kinds = Counter(filter(None, column))
        if len(usual := [kind for kind, count in kinds.most_common(3) if count > 1]) > 1 and (
            len(kinds) < 100 and not any("." in kind for kind in usual)
        ):
            raise InputError(
                f"{table.name}: column {quoted(column.name)} has both {quoted(usual[0])} and "
                f"{quoted(usual[1])}. A log is one machine in one unit: save each on its own."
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
    ends = [re.fullmatch(r"[-+\u2212]?[\d.,]+ ?((?![eE][-+\d])[^-\d.,: ].{0,8})", c) for c in cells]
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
