"""When each machine and worker can work, in the plant's own names and on whole minutes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from millwatch_planner.common.intervals import merge, without
from millwatch_planner.plant.consistency import require_consistent
from millwatch_planner.plant.hours import (
    MINUTE,
    Span,
    ceil_minute,
    floor_minute,
    minutes_in,
    open_spans,
    whole_days,
)
from millwatch_planner.plant.model import Machine, Plant, Shift, Worker
from millwatch_planner.plant.situation import MaintenanceNeed, Situation


class Availability:
    """A situation made ready for planning. Times are rounded to the safe side.

    A machine that the plant does not list is added with no work, since it can need maintenance.
    """

    def __init__(self, plant: Plant, situation: Situation) -> None:
        require_consistent(plant, situation)
        self.plant = plant
        self.start = ceil_minute(situation.start)
        self.machines = {machine.name: machine for machine in plant.machines}
        self.workers = {worker.name: worker for worker in plant.workers}
        self.downtime: dict[str, list[Span]] = defaultdict(list)
        for stop in (*plant.downtime, *situation.downtime):
            span = (floor_minute(stop.start), ceil_minute(stop.end))
            self.downtime[self.resolve(stop.machine)].append(span)
        self.needs: dict[str, MaintenanceNeed] = {}
        # One stop serves all that a machine needs, so the most pressing need stands for the rest.
        for need in sorted(situation.needs, key=lambda each: (not each.urgent, each.deadline)):
            name = self.resolve(need.machine)
            deadline = floor_minute(need.deadline)
            self.needs.setdefault(name, replace(need, machine=name, deadline=deadline))
            if need.urgent and need.since and ceil_minute(need.since) < self.start:
                self.downtime[name].append((ceil_minute(need.since), self.start))

    def resolve(self, name: str) -> str:
        if name in self.machines:
            return name
        machine = self.plant.find_machine(name) or Machine(name=name, maintenance_cost=0)
        return self.machines.setdefault(machine.name, machine).name

    def length_of(self, need: MaintenanceNeed) -> timedelta:
        hours = need.hours or self.machines[need.machine].maintenance_hours
        return MINUTE * math.ceil(hours * 60)

    def open_spans(self, machine: str, start: datetime, end: datetime) -> list[Span]:
        return self.hours_of(self.machines[machine], start, end)

    def hours_of(self, resource: Machine | Worker, start: datetime, end: datetime) -> list[Span]:
        return hours_of(self.plant, resource, start, end)

    def shift_spans(self, shifts: Sequence[Shift], start: datetime, end: datetime) -> list[Span]:
        return open_spans(shifts, self.plant.zone, (start, end), self.plant.closed_days)

    def minute(self, moment: datetime) -> int:
        """Whole minutes from the plan's start, rounded down."""
        return (moment - self.start) // MINUTE

    def time(self, minute: int) -> datetime:
        return self.start + minute * MINUTE

    def working_spans(self, machine: str, start: datetime, end: datetime) -> list[Span]:
        """The part of a time that is within the machine's shifts and outside its downtime."""
        return without(self.open_spans(machine, start, end), self.downtime[machine])

    def working_minutes(self, machine: str, start: datetime, end: datetime) -> float:
        return minutes_in(self.working_spans(machine, start, end))


def working_hours(plant: Plant, machine: str, start: datetime, end: datetime) -> list[Span]:
    """The spans between two times, in UTC, that a machine's shifts cover."""
    return hours_of(plant, plant.find_machine(machine) or Machine(name=machine), start, end)


def hours_of(
    plant: Plant, resource: Machine | Worker, start: datetime, end: datetime
) -> list[Span]:
    """The spans between two times, in UTC, that the shifts and holidays of either leave to work."""
    if not resource.shifts:
        return without(merge([(start, end)]), whole_days(resource.closed_days, plant.zone))
    holidays = {*plant.closed_days, *resource.closed_days}
    return open_spans(resource.shifts, plant.zone, (start, end), holidays)
