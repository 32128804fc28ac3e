"""frePPLe's resources as the tables of machines, workers, tools, shifts and holidays."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from millwatch_planner.common.names import quoted
from millwatch_planner.plant.frepple.calendars import ABOVE_ZERO, Calendars, Condition, Hours
from millwatch_planner.plant.frepple.durations import DAY_S
from millwatch_planner.plant.frepple.model import Model, Record, Row
from millwatch_planner.plant.frepple.needs import Need, Needs, Role
from millwatch_planner.plant.frepple.notes import Names
from millwatch_planner.plant.frepple.routing import Way
from millwatch_planner.plant.model import Shift
from millwatch_planner.plant.tables.weekdays import format_weekdays

_MOST_UNITS = 50
"""Of one resource. A greater size is a way to say that it sets no limit."""


class _Unit(NamedTuple):
    """A row of machines or of workers."""

    name: str
    resource: str
    role: Role
    conditions: frozenset[Condition]
    number: int = 1


class Resources:
    """`ways` are all that the routings use, each with how many lots may be at it at once."""

    def __init__(
        self, model: Model, needs: Needs, calendars: Calendars, ways: list[tuple[Way, int]]
    ) -> None:
        self._model, self._notes, self._needs = model, model.notes, needs
        self._calendars = calendars
        self._names = Names((row["name"] for row in model["resource"]), model.notes)
        self._units: dict[str, list[_Unit]] = {}
        self._skills: dict[tuple[str, ...], str] = {}
        self._tools: dict[frozenset[str], Row] = {}
        self._places: dict[frozenset[str], _Unit] = {}
        self._hours_kept = self._calendars_kept(way for way, _ in ways)
        for row in model["resource"]:
            if row["name"] in self._hours_kept and needs.roles[row["name"]] != "tool":
                self._units[row["name"]] = self._split(row)
            elif row["name"] not in self._hours_kept and self._is_idle(row):
                self._notes.add("Resources that no routing uses are left out", row["name"])
        self._add_places(ways)

    def machines(self, way: Way) -> list[str]:
        """What the routing's rows name for a way: machines, a group, or nothing for a wait."""
        if need := way.held.get("machine"):
            pool = {row["name"] for row in self._model.having("resource", "owner", need.pool)}
            if set(need.members) == pool and all(map(self._group, need.members)):
                return [self._names[need.pool]]
            return [name for member in need.members for name in self.names_of(member)]
        return [self._places[self._hours_of(way)].name if self._needs_place(way) else ""]

    def names_of(self, resource: str) -> list[str]:
        return [unit.name for unit in self._units.get(resource, ())]

    def only_machine(self, way: Way) -> str | None:
        """The machine that does a way, if there is no choice."""
        members = way.held["machine"].members if "machine" in way.held else ()
        units = [unit for member in members for unit in self._units[member]]
        return units[0].name if sum(unit.number for unit in units) == 1 else None

    def worker(self, need: Need | None) -> str | None:
        """A person, or a skill that just the need's members have."""
        if need is None:
            return None
        people = tuple(name for member in need.members for name in self.names_of(member))
        if len(people) == 1 and not need.skill:
            return people[0]
        if people not in self._skills:
            wanted = " ".join(re.sub(r"[,;|/]", " ", need.skill or need.pool).split())
            is_free = not need.skill and wanted == need.pool and wanted not in self._skills.values()
            self._skills[people] = wanted if is_free else self._names.new(wanted)
        return self._skills[people]

    def tool(self, need: Need | None) -> str | None:
        """Tools that stand in for each other are counted as one kind."""
        if need is None:
            return None
        peers = self._needs.peers[need.members[0]]
        rows = [self._model.find("resource", name) for name in sorted(peers)]
        if peers not in self._tools:
            count = sum(self._size(row)[0] for row in rows)
            self._tools[peers] = {"Tool": self._names[need.pool], "Count": count}
        if any("maximum_calendar" in row or self._efficiency(row) for row in rows):
            self._notes.add(
                "A tool has its greatest count at all times, and no efficiency", need.pool
            )
        if set(need.members) != peers:
            self._notes.add("Any of its tools may be taken, whatever the skill", need.pool)
        if any(row.get("subcategory") == "toolperpiece" for row in rows):
            self._notes.add("A lot takes one tool, and not one for each piece", need.pool)
        if any(row.get("subcategory", "").startswith("tool") for row in rows):
            self._notes.add("A tool is held for each step, and is free between steps", need.pool)
        return str(self._tools[peers]["Tool"])

    def tables(self) -> dict[str, list[Row]]:
        """Call it after the routings have asked for their workers and tools."""
        units = [unit for units in self._units.values() for unit in units]
        units += self._places.values()
        calendars = self._name_calendars(units)
        tables: dict[str, list[Row]] = {"machines": [], "workers": []}
        for unit in units:
            calendar = calendars.get(self._calendars.hours(unit.conditions).shifts)
            if unit.role == "machine":
                tables["machines"].append(self._machine(unit) | {"Calendar": calendar})
            else:
                skills = (skill for people, skill in self._skills.items() if unit.name in people)
                row: Row = {"Worker": unit.name, "Skills": ", ".join(skills), "Calendar": calendar}
                tables["workers"].append(row)
        return tables | {
            "tools": list(self._tools.values()),
            "shifts": [_shift(name, each) for shifts, name in calendars.items() for each in shifts],
            "holidays": self._holidays(units),
        }

    def _is_idle(self, row: Record) -> bool:
        is_pool = self._model.having("resource", "owner", row["name"])
        is_loaded = self._model.having("operationresource", "resource", row["name"])
        return not is_pool and (row["name"] in self._needs.roles or not is_loaded)

    def _hours_of(self, way: Way) -> frozenset[str]:
        """The calendars that limit a way, besides its machine's and its worker's."""
        tools = way.held["tool"].members if "tool" in way.held else ()
        own = [self._model.calendars_of(self._model.find("resource", name)) for name in tools]
        shared = frozenset.intersection(*own) if own else frozenset()
        if any(each != shared for each in own):
            self._notes.add("A tool has no hours of its own", way.held["tool"].pool)
        names = way.calendars | shared
        return frozenset(name for name in names if self._open([name]) != Hours())

    def _open(self, calendars: Iterable[str]) -> Hours:
        return self._calendars.hours(map(Condition, calendars))

    def _calendars_kept(self, ways: Iterable[Way]) -> dict[str, frozenset[str]]:
        """A resource keeps its own calendars, and those that all of its operations share."""
        ways, shared = list(ways), defaultdict(list)
        for way in ways:
            for name in (name for need in way.held.values() for name in need.members):
                shared[name].append(self._hours_of(way))
        kept = {
            name: frozenset.intersection(*calendars)
            | self._model.calendars_of(self._model.find("resource", name))
            for name, calendars in shared.items()
        }
        for way in ways:
            holders = [need.members for role, need in way.held.items() if role != "tool"]
            for calendar in sorted(self._hours_of(way)) if holders else ():
                if not any(all(calendar in kept[name] for name in each) for each in holders):
                    sentence = "These keep their machine's and worker's hours, not their own"
                    self._notes.add(sentence, way.operation, detail=quoted(calendar))
        return kept

    def _size(self, row: Record) -> tuple[int, float]:
        """How many operations a resource takes at once, and how much of it each is counted as."""
        name, quantities = row["name"], self._needs.quantities[row["name"]]
        size = row.get("maximum", 1.0)
        if "maximum_calendar" in row:
            size = self._calendars.peak(row["maximum_calendar"])
        share = max(quantities)
        count = math.floor(round(size / share, 9))
        if size and not count:
            sentence = "Operations that ask for more than a resource's size hold all of it"
            self._notes.add(sentence, name, detail=f"{share:g} of {size:g}")
            return 1, size
        if len(quantities) > 1 or share != 1:
            self._notes.add(
                "A step holds one machine or worker, so each stands for the most that an operation "
                "takes of the resource, and is never overloaded",
                name,
                detail=f"{size:g} as {count} of {share:g}",
            )
        if count > _MOST_UNITS:
            self._notes.add(f"These resources are cut to a size of {_MOST_UNITS}", name)
        return min(max(count, 1), _MOST_UNITS), share

    def _split(self, row: Record) -> list[_Unit]:
        """The second unit of a resource works while its size is at least two, and so on."""
        resource, role = row["name"], self._needs.roles[row["name"]]
        count, share = self._size(row)
        open_ = frozenset(map(Condition, self._hours_kept[resource]))
        sizes = row.get("maximum_calendar", "")
        conditions = [open_] * count
        if sizes or row.get("maximum") == 0:  # a calendar without a name is 0 at all times
            levels = (share * number - ABOVE_ZERO for number in range(1, count + 1))
            conditions = [open_ | {Condition(sizes, level)} for level in levels]
        hours = [self._calendars.hours(each) for each in conditions]
        if hours[0].is_never:
            self._notes.add("These resources never work from the current date on", resource)
        if role == "worker" and (self._efficiency(row) or "setupmatrix" in row):
            self._notes.add("A worker's efficiency and setup matrix are left out", resource)
        name = self._names[resource]
        numbered = [f"{name} {number}" for number in range(1, count + 1)]
        is_alike = len(set(hours)) == 1 and not any(map(self._names.is_taken, numbered))
        if count == 1:
            return [_Unit(name, resource, role, conditions[0])]
        numbered = list(map(self._names.new, numbered))
        if role == "machine" and is_alike:
            return [_Unit(name, resource, role, conditions[0], count)]
        pairs = zip(numbered, conditions, strict=True)
        return [_Unit(each, resource, role, condition) for each, condition in pairs]

    def _needs_place(self, way: Way) -> bool:
        """Whether work that holds no machine or worker must keep hours, which a wait cannot.

        Up to a day's drying, in a plant that works around the clock, stays a wait.
        """
        if way.held.keys() - {"tool"} or not (calendars := self._hours_of(way)):
            return False
        if not way.per_unit_s and way.fixed_s < DAY_S and self._open(calendars).has_whole_days:
            self._notes.add("These became waits, which go on through closed days", way.operation)
            return False
        return True

    def _add_places(self, ways: list[tuple[Way, int]]) -> None:
        lots: dict[frozenset[str], int] = defaultdict(int)
        for way, count in ways:
            if self._needs_place(way):
                lots[self._hours_of(way)] += count
        for calendars, count in lots.items():
            name = self._names.new(f"Workplace on {' and '.join(sorted(calendars))}")
            number = min(max(count, 1), _MOST_UNITS)
            conditions = frozenset(map(Condition, calendars))
            self._places[calendars] = _Unit(name, "", "machine", conditions, number)
            self._notes.add(
                "Operations with working hours but no resource share machines that are added for "
                "them. Raise the count if more lots must run at once",
                name,
                detail=f"count {number}",
            )

    def _group(self, resource: str) -> str | None:
        """A machine's owner, if all that it owns are machines in use."""
        owner = self._model.find("resource", resource).get("owner")
        members = self._model.having("resource", "owner", owner) if owner else []
        units = [self._units.get(row["name"]) for row in members]
        is_whole = all(each and each[0].role == "machine" for each in units)
        return self._names[owner] if owner and is_whole else None

    def _efficiency(self, row: Record) -> float | None:
        percent = row.get("efficiency")
        if "efficiency_calendar" in row:
            percent = self._calendars.value(row["efficiency_calendar"], self._model.now)
            self._notes.add("The efficiency at the current date holds for good", row["name"])
        if percent == 0:
            raise row.mistake("the efficiency is 0. Give one above 0, or leave it empty for 100.")
        return None if percent == 100 else percent

    def _machine(self, unit: _Unit) -> Row:
        return {
            "Machine": unit.name,
            "Group": self._group(unit.resource),
            "Count": unit.number if unit.number > 1 else None,
            "Efficiency %": self._efficiency(self._model.find("resource", unit.resource)),
        }

    def _name_calendars(self, units: list[_Unit]) -> Mapping[tuple[Shift, ...], str]:
        """Shifts take the name of the calendar that gives them alone, or else of all that do."""
        names, calendars = Names((), self._notes), {}
        for unit in units:
            shifts = self._calendars.hours(unit.conditions).shifts
            if shifts and shifts not in calendars:
                conditions = sorted(unit.conditions)
                alone = [e for e in conditions if self._calendars.hours([e]).shifts == shifts]
                parts = dict.fromkeys(each.calendar or "Never" for each in alone[:1] or conditions)
                calendars[shifts] = names.new(" and ".join(parts))
        return calendars

    def _holidays(self, units: list[_Unit]) -> list[Row]:
        """Days that close all who have shifts are the plant's."""
        hours = {unit: self._calendars.hours(unit.conditions) for unit in units}
        closures = [set(each.closures) for each in hours.values() if each.shifts]
        shared = set.intersection(*closures) if closures else set()
        rows: list[Row] = [{"Date": f"{one}", "Until": f"{two}"} for one, two in sorted(shared)]
        for unit, each in hours.items():
            rows += (
                {"Date": f"{first}", "Until": f"{last}", unit.role.capitalize(): unit.name}
                for first, last in each.closures
                if (first, last) not in shared
            )
        return rows


def _shift(calendar: str, shift: Shift) -> Row:
    return {
        "Calendar": calendar,
        "Days": format_weekdays(shift.weekdays),
        "Start": f"{shift.start:%H:%M}",
        "End": f"{shift.end:%H:%M}",
        "Valid from": str(shift.valid_from or ""),
        "Valid until": str(shift.valid_until or ""),
    }
