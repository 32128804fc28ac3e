"""Numbers whose unit is the plant's own choice: what can be converted, and notes on the rest."""

import re
from collections.abc import Mapping

from millwatch_planner.common.names import name_key, quoted
from millwatch_planner.plant.tables.cells import NUMBER_KINDS
from millwatch_planner.plant.tables.findings import listed
from millwatch_planner.plant.tables.sheet import Sheet
from millwatch_planner.plant.tables.units import bracketed, factor_in

_SCALE = re.compile(r"00|thousand|million|dozen|^k$", re.IGNORECASE)
_MEASURES = {
    *("mg", "g", "gram", "grams", "kg", "t", "ton", "tons", "tonne", "tonnes", "lb", "lbs", "oz"),
    *("mm", "cm", "m", "ft", "in", "ml", "l", "litres", "liters"),
}
_OF_MATERIALS = (
    ("recipes", "per_unit"),
    ("materials", "stock"),
    ("materials", "minimum"),
    ("materials", "minimum_order"),
    ("materials", "order_multiple"),
    ("purchases", "quantity"),
)


def note_units(sheets: Mapping[str, Sheet]) -> None:
    for sheet in sheets.values():
        note_unknown_units(sheet)
    columns = (sheets[table].columns[field] for table, field in _OF_MATERIALS)
    stated = {name_key(bracketed(each.name)): each.name for each in columns if each}
    if len(headers := [header for unit, header in stated.items() if unit in _MEASURES]) > 1:
        sheets["materials"].note(
            f"{listed(headers)} state different units, and are not converted. "
            "Give all amounts of a material in one unit."
        )


def convert_sizes(sheets: Mapping[str, Sheet]) -> None:
    """Where a size and the capacity are both headed with units of mass, use the capacity's."""
    capacity = sheets["vehicles"].columns["capacity"]
    if capacity is None or not (ours := factor_in(capacity.name, "kg")):
        return
    for sheet in sheets["products"], sheets["materials"]:
        size = sheet.matching.sources.get("size")
        if size and (theirs := factor_in(size.column.name, "kg")) and theirs != ours:
            sheet.matching.sources["size"] = size._replace(factor=theirs / ours)
            sheet.note(f"{quoted(size.column.name)} is converted to fit {quoted(capacity.name)}.")


def note_unknown_units(sheet: Sheet) -> None:
    """Such as `Quantity (1000 pcs)`, or `Minutes per order (Std)`."""
    for field, (column, _, is_guess) in sheet.matching.sources.items():
        heading, stated = sheet.heading(field), bracketed(column.name)
        if heading.kind not in NUMBER_KINDS or not stated or column in sheet.matching.decided:
            continue
        is_time = heading.unit in ("minutes", "hours", "days")
        is_unknown = is_time and not is_guess and factor_in(stated, heading.unit) is None
        is_unknown |= heading.unit == "kg" and factor_in(column.name, "kg") is None
        is_per_day = heading.unit == "an hour" and re.search("day|shift|week", stated, re.I)
        if is_unknown or is_per_day or _SCALE.search(stated):
            sheet.note(
                f"{quoted(stated)} in {quoted(column.name)} is not understood. "
                f"Its numbers are read as {quoted(heading.title)}, as they stand."
            )
