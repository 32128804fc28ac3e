"""Lays out a problem's machines, people and tools, with their changeovers and their pins."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from millwatch_planner.schedule.calendar import FOREVER, Calendar
from millwatch_planner.schedule.general.calendars import Calendars
from millwatch_planner.schedule.general.tables import Row
from millwatch_planner.schedule.precedence import StepKey
from millwatch_planner.schedule.problem import Choice, Machine, Maintenance, Pin, Problem, Step
from millwatch_planner.schedule.values import Window, between_pauses, time_worked_by
from millwatch_planner.search.kernels import IntArray

Rows = tuple[int, int]
"""A first row, and the one after the last."""


class Resources:
    """Nobody, then the machines, the workers, the technicians and the tools' copies."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.calendars = problem, Calendars(problem.now)
        self.names: list[str] = [""]
        self.rows: list[Row] = [{"free": -FOREVER}]
        self.crews: list[Row] = []
        self.pins: list[Row] = []
        self.base_setup_time = 0  # with nothing but the pins on the machines
        self.pin_rows: dict[StepKey | str, int] = {}  # of the pins that work can go before
        self.machines = {each.name: self._add(each.name) for each in problem.machines}
        self._workers = {each.name: self._add(each.name) for each in problem.workers}
        self._technicians = [self._add(each.name) for each in problem.technicians]
        self._steps = {
            (job.name, number): step
            for job in problem.jobs
            for number, step in enumerate(job.steps)
        }
        self._pinned: dict[str, list[tuple[StepKey | str, Pin]]] = defaultdict(list)
        pins: list[tuple[StepKey | str, Pin | None]] = [(k, s.pin) for k, s in self._steps.items()]
        for key, pin in pins + [(work.name, work.pin) for work in problem.maintenance]:
            if pin:
                self._pinned[pin.machine].append((key, pin))
        self._downtime = {w.name for w in problem.maintenance if w.interrupts}
        self.hours = [self.calendars.add(each) for each in self._calendars()]
        self.copies = self._add_tools()
        self._families = self._number_families()
        self._columns: dict[tuple[str, str | None], int] = {}
        self.setups = self._lay_out_setups()
        self._pools: dict[tuple[int, Sequence[int]], Rows] = {}
        self._named_pools: dict[tuple[int, Sequence[str]], Rows] = {}
        for machine in problem.machines:
            self._add_machine_pins(machine)
        self._add_holds()

    def family(self, machine: str, family: str | None) -> int:
        return self._families.get(machine, {}).get(family, 0)

    def changeovers(self, machine: str, family: str | None) -> int:
        return self._columns.get((machine, family), 0)

    def is_quiet(self, machine: int) -> bool:
        """Whether only its calendar and its queue hold a machine up."""
        row = self.rows[machine]
        return not row.get("end_stop") and row.get("first_pin") == row.get("end_pin")

    def workers(self, calendar: int, names: Sequence[str] = ()) -> Rows:
        """The crews for a step on a machine with this calendar."""
        if (rows := self._named_pools.get((calendar, names))) is None:
            people = tuple(self._workers[name] for name in names)
            rows = self._named_pools[calendar, names] = self._pool(calendar, people)
        return rows

    def technicians(self) -> Rows:
        return self._pool(self.calendars.always, tuple(self._technicians))

    def blocks(self, work: Maintenance) -> Rows:
        """The pins that maintenance must keep clear of, and does not meet in a queue."""
        first = len(self.pins)
        for key, pin in self._pinned[work.machine]:
            if isinstance(key, str) and (work.interrupts or key in self._downtime):
                self.pins.append({"start": pin.start, "end": pin.end, "since": pin.end})
            elif work.interrupts:
                self.pins += [
                    {"start": each.start, "end": each.end, "since": pin.start}
                    for each in stretches(pin)
                    if each.end > self.problem.now
                ]
        return first, len(self.pins)

    def _add(self, name: str) -> int:
        self.names.append(name)
        self.rows.append({"free": self.problem.now})
        return len(self.rows) - 1

    def _pool(self, calendar: int, people: Sequence[int]) -> Rows:
        if (calendar, people) not in self._pools:
            first = len(self.crews)
            self.crews += [
                {"worker": each, "calendar": self.calendars.common(calendar, self.hours[each])}
                for each in people or [0]
            ]
            self._pools[calendar, people] = first, len(self.crews)
        return self._pools[calendar, people]

    def _calendars(self) -> Iterator[Calendar]:
        yield Calendar(None)
        for machine in self.problem.machines:
            pins = self._pinned[machine.name]
            stops = [Window(pin.start, pin.end) for key, pin in pins if key in self._downtime]
            yield Calendar(machine.shifts, [*machine.downtime, *stops])
        yield from map(Calendar.of_worker, self.problem.workers)
        for technician in self.problem.technicians:
            yield Calendar.of_technician(technician, self.problem)

    def _choices(self) -> Iterator[tuple[Step, Choice]]:
        return ((step, choice) for step in self._steps.values() for choice in step.choices)

    def _add_tools(self) -> dict[str | None, Rows]:
        """A tool with a copy for each of its machines holds nothing up, and is left out."""
        machines: dict[str | None, set[str]] = defaultdict(set)
        for _, choice in self._choices() if self.problem.tools else ():
            machines[choice.tool].add(choice.machine)
        copies: dict[str | None, Rows] = {}
        for tool in self.problem.tools:
            if tool.count < len(machines[tool.name]):
                added = [self._add(tool.name) for _ in range(tool.count)]
                copies[tool.name] = added[0], added[-1] + 1
        return copies

    def _number_families(self) -> dict[str, dict[str | None, int]]:
        families: dict[str, dict[str | None, int]] = {
            each.name: {None: 0} if each.family is None else {None: 0, each.family: 1}
            for each in self.problem.machines
            if each.setups or each.default_setup
        }
        for step, choice in self._choices() if families else ():
            if (known := families.get(choice.machine)) is not None:
                known.setdefault(step.family, len(known))
        return families

    def _lay_out_setups(self) -> IntArray:
        """First come zeros, which are the changeovers to no family on any machine."""
        tables = [np.zeros(max(map(len, self._families.values()), default=1), np.int64)]
        size = len(tables[0])
        for machine in self.problem.machines:
            if (known := self._families.get(machine.name)) is None:
                continue
            table = _setup_table(machine, list(known))
            table[:, 0] = 0
            for family, number in list(known.items())[1:]:
                self._columns[machine.name, family] = size + number * len(known)
            tables.append(table.ravel())
            size += table.size
        return np.concatenate(tables)

    def _add_machine_pins(self, machine: Machine) -> None:
        """Pins that no work can go before become the state that the machine starts in."""
        row, now, name = self.rows[self.machines[machine.name]], self.problem.now, machine.name
        queue = [(key, pin) for key, pin in self._pinned[name] if key not in self._downtime]
        family, first = machine.family, len(self.pins)
        row["family"] = self.family(name, family)
        for key, pin in sorted(queue, key=lambda each: (each[1].start, each[1].end)):
            needed = None if isinstance(key, str) else self._steps[key].family
            self.base_setup_time += machine.setup(family, needed)
            family = family if needed is None else needed
            if pin.start < now or pin.end <= now:
                row.update(free=max(row["free"], pin.end), family=self.family(name, family))
                continue
            self.pin_rows[key], column = len(self.pins), self.changeovers(name, needed)
            self.pins.append(
                {"start": pin.start, "end": pin.end, "family": self.family(name, needed)}
                | {"changeovers": column, "next_changeovers": column}
            )
        for later, earlier in pairwise(reversed(self.pins[first:])):
            earlier["next_changeovers"] = earlier["changeovers"] or later["next_changeovers"]
        row.update(first_pin=first, end_pin=len(self.pins))

    def _add_holds(self) -> None:
        """Those of pins on workers and tools. A tool's go to its last copy that is free, since
        running steps take the first."""
        holds: dict[int, list[tuple[int, int]]] = defaultdict(list)
        pinned = [(step.pin, step) for step in self._steps.values() if step.pin and step.choices]
        for pin, step in sorted(pinned, key=lambda each: each[0].start):
            choice = step.choice_on(pin.machine)
            if pin.worker is not None:
                prepared = time_worked_by(stretches(pin), choice.preparation)
                until = pin.end if choice.attended else prepared
                holds[self._workers[pin.worker]].append((pin.start, until))
            copies = range(*self.copies.get(choice.tool, (0, 0)))
            for copy in reversed(copies) if pin.start < pin.end else ():
                if not holds[copy] or holds[copy][-1][1] <= pin.start:
                    holds[copy].append((pin.start, pin.end))
                    break
        for resource, spans in holds.items():
            row, first = self.rows[resource], len(self.pins)
            for start, end in spans:
                if start <= self.problem.now:
                    row["free"] = max(row["free"], end)
                else:
                    self.pins.append({"start": start, "end": end})
            row.update(first_pin=first, end_pin=len(self.pins))


def _setup_table(machine: Machine, families: list[str | None]) -> IntArray:
    """The changeovers by the family after and the family before."""
    groups: dict[str | None, int] = {}
    rows = [
        groups.setdefault(each and machine.groups.get(each, each), len(groups)) for each in families
    ]
    table = np.full((len(groups), len(groups)), machine.default_setup, np.int64)
    if not machine.groups:
        np.fill_diagonal(table, 0)
    for (before, after), time in machine.setups.items():
        if before in groups and after in groups:
            table[groups[after], groups[before]] = time
    if machine.groups:
        table = table[np.ix_(rows, rows)]
        np.fill_diagonal(table, 0)
    return table


def stretches(pin: Pin) -> tuple[Window, ...]:
    return between_pauses(pin.start, pin.end, pin.pauses)
