"""The tables of what does the work: machines, shifts, workers, tools and downtime.

Building `Resources` checks them. Its methods hold only once no table has a mistake.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from millwatch_planner.common import limits
from millwatch_planner.common.names import canonical, did_you_mean, quoted
from millwatch_planner.plant.model import Changeover, Downtime, Machine, Shift, Tool, Worker
from millwatch_planner.plant.tables.cells import FLAGS
from millwatch_planner.plant.tables.findings import listed
from millwatch_planner.plant.tables.holidays import Holidays
from millwatch_planner.plant.tables.settings import Settings
from millwatch_planner.plant.tables.sheet import Row, Sheet
from millwatch_planner.tabular.numbers import is_blank

_LARGEST_FRACTION = 2
"""No machine runs at 2% of its speed, so a smaller efficiency is a fraction of 1."""
_BETWEEN_NAMES = re.compile(r"[,;+&|/\n]| and | or ", re.IGNORECASE)
_SO_MANY = re.compile(r"[2-9] ?[x\xd7]? +(\D.*)|(.*\S) +[x\xd7] ?[2-9]", re.IGNORECASE)
_SIDES = ("from_product", "from_family", "to_product", "to_family")


class Resources:
    def __init__(self, sheets: Mapping[str, Sheet], settings: Settings) -> None:
        self._sheets, self._settings = sheets, settings
        self._shifts = self._check_calendars()
        self.members = _members(sheets["machines"])
        """The machines that each name stands for: itself, those of its count, or its group."""
        self.rank = {name: rank for rank, name in enumerate(self.members)}
        self.places = sheets["machines"].defines(self.members, "machine or group")
        _take_fractions_as_efficiency(sheets["machines"])
        self._check_downtime()
        self._workers = self._check_workers()
        self._tools = self._check_tools()
        self.worker_names = sheets["workers"].defines(self._workers, "worker")

    def fields(self, holidays: Holidays) -> dict[str, Any]:
        """Its part of a `Plant`."""
        calendar = self._settings.values.get("technician_calendar")
        return {
            "machines": self._machines(holidays),
            "technician_shifts": self._shifts.get(calendar or "", ()),
            "workers": tuple(
                Worker(
                    **row,
                    shifts=self._shifts.get(row.get("calendar", ""), ()),
                    closed_days=holidays.of("worker", name),
                )
                for name, row in self._workers.items()
            ),
            "tools": self._tools,
            "downtime": tuple(
                Downtime(machine=name, **row.without("place"))
                for row in self._sheets["downtime"].usable_rows()
                for name in self.members[row["place"]]
            ),
        }

    def by_machine(self, rows: Iterable[Row]) -> list[tuple[str, Row]]:
        """Each row for each of its machines. Those for fewer come last, to replace a group's."""

        def breadth(row: Row) -> tuple[int, bool]:
            names = self.members[row["place"]]
            return len(names), names != [row["place"]]

        ordered = sorted(rows, key=breadth, reverse=True)
        return [(name, row) for row in ordered for name in self.members[row["place"]]]

    def check_size(self, sheet: Sheet) -> None:
        """A row that names a group stands for all its machines."""
        rows = sum(len(self.members[place]) for place in sheet.values("place"))
        limits.check_limit(sheet.name, rows, limits.MAX_CHOICES, "rows, with groups spelt out")

    def _check_calendars(self) -> dict[str, tuple[Shift, ...]]:
        shifts, settings = self._sheets["shifts"], self._settings
        shifts.unify("calendar")
        calendars = shifts.defines(shifts.values("calendar"), "calendar")
        used = set()
        for sheet in self._sheets["machines"], self._sheets["workers"]:
            sheet.resolve("calendar", calendars)
            used.update(sheet.values("calendar"))
        if text := settings.values.get("technician_calendar"):
            settings.values["technician_calendar"] = name = calendars.find(text)
            used.add(name)
            if name is None and shifts.is_whole:
                settings.report("technician_calendar", calendars.unknown_message(text))
        if unused := [name for name in calendars if name not in used]:
            advice = 'Name a calendar in the column "Calendar" of machines or workers.'
            shifts.note(f"nothing works to {listed(unused)}. {advice}")
        found = defaultdict(list)
        for row in shifts.usable_rows():
            if (
                "valid_from" in row
                and row.get("valid_until", row["valid_from"]) < row["valid_from"]
            ):
                shifts.note(f"row {row.number} is never worked: it ends before it is valid.")
            found[row["calendar"]].append(Shift(**row.without("calendar")))
        return {name: tuple(each) for name, each in found.items()}

    def _check_downtime(self) -> None:
        sheet = self._sheets["downtime"]
        sheet.resolve("place", self.places)
        self.check_size(sheet)
        for row in sheet.usable_rows():
            if row["end"] <= row["start"]:
                row.report("end", "it must be after the start.")

    def _check_workers(self) -> dict[str, dict[str, Any]]:
        """Each person's values. One whom only routings name is always there."""
        sheet, routings = self._sheets["workers"], self._sheets["routings"]
        people = sheet.names("worker")
        spelt = {canonical(name): name for name in people}
        workers: dict[str, dict[str, Any]] = {}
        for row in sheet.usable_rows():
            skills = (each.strip() for each in re.split(r"[,;|\n]", row.get("skills", "")))
            named = (spelt.setdefault(canonical(s), s) for s in skills if not is_blank(s))
            workers[row["name"]] = row | {"skills": tuple(dict.fromkeys(named))}
        for row in routings.rows:
            text = row.get("worker", "")
            is_count = text.casefold() in FLAGS or (text.isdecimal() and len(text) == 1)
            if is_count and canonical(text) not in spelt:
                row.report("worker", f"{quoted(text)} is not the name of a person or a skill.")
        _keep_one(routings, "worker", spelt, "If any of them will do, give them a skill.")
        for name in _unlisted(routings, "worker", spelt):
            if sheet.rows:
                hint = did_you_mean(name, (each for each in spelt.values() if each != name))
                text = f"{quoted(name)} is no worker or skill in workers"
                routings.note(f"{text}, and is taken as one person who is always there.{hint}")
            workers[name] = {"name": name}
        return workers

    def _check_tools(self) -> tuple[Tool, ...]:
        sheet, routings = self._sheets["tools"], self._sheets["routings"]
        known = sheet.names("tool")
        spelt = {canonical(name): name for name in known}
        _keep_one(routings, "tool", spelt, "If any of them will do, give one tool a count.")
        unlisted = _unlisted(routings, "tool", spelt)
        for name in unlisted if sheet.rows else ():
            routings.note(f"{known.unknown_message(name)} There is taken to be one.")
        return (*(Tool(**row) for row in sheet.usable_rows()), *(Tool(name=n) for n in unlisted))

    def _machines(self, holidays: Holidays) -> tuple[Machine, ...]:
        rules: dict[str, dict[tuple[str, ...], Changeover]] = defaultdict(dict)
        for name, row in self.by_machine(self._sheets["changeovers"].rows):
            sides = tuple(row.get(side, "") for side in _SIDES)
            rules[name][sides] = Changeover(**row.without("place"))
        return tuple(
            Machine(
                **row.without("name", "count"),
                name=name,
                shifts=self._shifts.get(row.get("calendar", ""), ()),
                changeovers=tuple(rule for _, rule in sorted(rules[name].items())),
                closed_days=holidays.of("machine", name),
                one_of=None if name == row["name"] else row["name"],
            )
            for row in self._sheets["machines"].rows
            for name in self.members[row["name"]]
        )


def numbered(name: str, count: int) -> list[str]:
    """The machines that a row with a count stands for."""
    return [f"{name} {number + 1}" for number in range(count)] if count > 1 else [name]


def _members(sheet: Sheet) -> dict[str, list[str]]:
    machines = sheet.names("machine")
    sheet.unify("group")
    sizes = Counter(sheet.values("group"))
    taken = {canonical(name) for name in (*machines, *sizes)}
    spare = limits.MAX_MACHINES - len(sheet.rows)
    members: dict[str, list[str]] = {}
    for row in (row for row in sheet.rows if "name" in row):
        if row.get("count", 1) - 1 > spare:
            row.report("count", f"a plant has at most {limits.MAX_MACHINES:,} machines.")
        names = numbered(row["name"], row.get("count", 1))
        spare -= len(names) - 1
        if len(names) > 1 and (twin := next((n for n in names if canonical(n) in taken), None)):
            row.report("count", f"the machines would be numbered, but {quoted(twin)} is taken.")
            names = [row["name"]]
        members |= {name: [name] for name in names} | {row["name"]: names}
        if (group := row.get("group")) is None:
            continue
        if machines.find(group) is None:
            members.setdefault(group, []).extend(names)
        elif canonical(group) != canonical(row["name"]) or sizes[group] > 1:
            advice = "Give the group another."
            row.report("group", f"{quoted(group)} is also a machine's name. {advice}")
    return members


def _take_fractions_as_efficiency(sheet: Sheet) -> None:
    cells = sheet.cells("efficiency_percent")
    for row in sheet.rows:
        value = row.get("efficiency_percent", 100)
        if value < _LARGEST_FRACTION and "%" not in cells[row.index]:
            row["efficiency_percent"] = percent = float(f"{100 * value:.15g}")
            sheet.note(f"an efficiency of {value:g} is read as {percent:g}%.")


def _keep_one(routings: Sheet, field: str, stated: Mapping[str, str], advice: str) -> None:
    """Tell of each cell that lists several workers or tools, and keep the first that is known.

    If none is known, it may be one name, such as `Smith, Ann`, and stays whole.
    """
    cells = routings.values(field)
    known = {*stated, *(canonical(cell) for cell in cells if _names_in(cell) == [cell])}
    for row in routings.rows:
        if (cell := row.get(field)) is None or canonical(cell) in known:
            continue
        row[field] = next((name for name in _names_in(cell) if canonical(name) in known), cell)
        fate = (
            f"Only {quoted(row[field])} is held." if row[field] != cell else "It is taken as one."
        )
        routings.note(
            f"{quoted(cell)} seems to be several {field}s, but a step holds one. {fate} {advice}"
        )


def _names_in(cell: str) -> list[str]:
    """The names in `Ann, Bob` or in `2 x Welder`."""
    if counted := _SO_MANY.fullmatch(cell):
        return [counted[1] or counted[2]]
    names = [name.strip() for name in _BETWEEN_NAMES.split(cell) if name.strip()]
    return names if len(names) > 1 and not is_blank(cell) else [cell]


def _unlisted(routings: Sheet, field: str, spelt: dict[str, str]) -> list[str]:
    """Spell each name in a column as `spelt` has it. Gives those that it lacked, now added."""
    known = len(spelt)
    for row in routings.rows:
        text = row.pop(field, "")
        if canonical(text) in spelt or not (is_blank(text) or text.casefold() == "none"):
            row[field] = spelt.setdefault(canonical(text), text)
    return sorted(list(spelt.values())[known:])
