"""The table of vehicles, and the kinds of them that a site admits."""

import re

from millwatch_planner.common.names import name_key, quoted
from millwatch_planner.errors import InputError
from millwatch_planner.plant.model import Compartment, Vehicle
from millwatch_planner.plant.tables.compartments import parse_compartments
from millwatch_planner.plant.tables.findings import listed
from millwatch_planner.plant.tables.sheet import Names, Row, Sheet
from millwatch_planner.route.vehicle import MOST_COMPARTMENTS
from millwatch_planner.tabular.numbers import is_blank

_USES = {
    **dict.fromkeys(["deliveries", "delivery", "deliver"], "deliveries"),
    **dict.fromkeys(["pickups", "pickup", "collections", "collection", "collect"], "pickups"),
    **dict.fromkeys(["both", "deliveriesandpickups", "deliveriespickups"], "both"),
}
_ANY = ("all", "any")


def check_vehicles(sheet: Sheet, items: Names) -> None:
    """Leaves each row with the fields of a `Vehicle`."""
    sheet.require_unique("name")
    untimed = []
    for row in sheet.rows:
        text = row.get("use", "deliveries")
        row["use"] = _USES.get(name_key(text))
        if row["use"] is None:
            row.report("use", f"{quoted(text)} is neither deliveries nor pickups, nor both.")
        elif row["use"] == "both":
            row.setdefault("trips", 2)
        if row.get("max_weight") == 0:  # as an ERP writes no limit
            del row["max_weight"]
        if row.get("break_minutes") and not row.only("break_from", "break_until"):
            untimed.append(row.get("name", ""))
        _check_break(row)
        _check_compartments(sheet, row, items)
    if untimed:
        sheet.note(
            f"the break of {listed(untimed)} starts from {Vehicle.break_from:%H:%M} to "
            f'{Vehicle.break_until:%H:%M}. "Break from" and "Break until" set other times.'
        )


def check_admitted(sites: Sheet, vehicles: Sheet, use: str) -> None:
    """Turns each site's list of vehicles into their names."""
    known = vehicles.defines(vehicles.values("name"), "vehicle")
    useful = {row.get("name") for row in vehicles.rows if row["use"] in (use, "both", None)}
    for row in sites.rows:
        text = row.pop("vehicles", "")
        if not known.find(text) and (is_blank(text) or text.lower() in _ANY):
            continue
        parts = [text] if known.find(text) else re.split(";" if ";" in text else "[,+/|]", text)
        names = {part.strip(): known.find(part) for part in parts if part.strip()}
        if unknown := next((part for part, name in names.items() if name is None), None):
            if known.is_whole:
                row.report("vehicles", known.unknown_message(unknown))
        elif useful.isdisjoint(names.values()):
            row.report("vehicles", f'none of these has the "Use" {use} or both.')
        else:
            row["vehicles"] = tuple(dict.fromkeys(names.values()))


def _check_break(row: Row) -> None:
    if not row.get("break_minutes"):
        for field in row.only("break_from", "break_until"):
            row.report(field, 'give the minutes of the break too, in "Break".')
    elif "break_from" not in row:
        row["break_from"] = min(Vehicle.break_from, row.get("break_until", Vehicle.break_from))
    elif row.get("break_until", row["break_from"]) < row["break_from"]:
        row.report("break_until", 'it is before "Break from".')
    if "break_from" in row:
        row.setdefault("break_until", max(Vehicle.break_until, row["break_from"]))


def _check_compartments(sheet: Sheet, row: Row, items: Names) -> None:
    text, capacity = row.pop("compartments", ""), row.get("capacity", 0)
    if re.fullmatch(r"\d\d?", text) and int(text) <= MOST_COMPARTMENTS:
        if (count := int(text)) and capacity:
            row["compartments"] = (Compartment(capacity=capacity / count),) * count
            sheet.note("a lone number of compartments is read as so many of equal size.")
    elif not is_blank(text):
        try:
            row["compartments"] = parse_compartments(text, items, sheet.table.decimal_mark or ".")
        except InputError as error:
            row.report("compartments", str(error))
    if not row.get("compartments"):
        row.pop("metered", None)
