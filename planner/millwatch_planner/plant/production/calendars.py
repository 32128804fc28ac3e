"""When each machine and each worker can work, alone and together."""

from functools import cache, partial

from millwatch_planner.common.intervals import common
from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.hours import ceil_minute
from millwatch_planner.plant.model import Machine, Worker
from millwatch_planner.plant.plan import Maintenance
from millwatch_planner.plant.production.task import Way
from millwatch_planner.plant.production.timetable import WEEK, Timetable, Window

_ALWAYS = Worker(name="")
_LOOK_AHEAD = (8 * WEEK, 104 * WEEK)  # for a long shift; the second is for dated ones


class Calendars:
    """Hours in minutes from the plan's start. Those who have the same share one list.

    A name that is no machine's is a bench, and `""` is no worker. Both are always there.
    """

    def __init__(self, availability: Availability, begun: list[Maintenance]) -> None:
        self._at, self._begun = availability, begun
        self._windows = cache(self._list)
        self._timetables = cache(self._timetable)
        self._longest = cache(self._longest_window)

    def shifts(self, resource: Machine | Worker, horizon: int) -> list[Window] | None:
        """The hours up to the horizon, before any downtime. None stands for all hours."""
        if not (resource.shifts or resource.closed_days):
            return None
        return self._hours(resource, horizon)

    def timetable(self, machine: str, worker: str = "") -> Timetable:
        """The hours that both have, less the machine's downtime and maintenance under way."""
        return self._timetables(self._known(machine), worker)

    def technicians(self) -> Timetable:
        crew = Worker(name="the technicians", shifts=self._at.plant.technician_shifts)
        return Timetable(crew.name, partial(self._hours, crew))

    def has_shift_of(self, length: int, machine: str, worker: str = "") -> bool:
        """Whether the two ever work together for so long without a break."""
        machine, length = self._known(machine), min(length, WEEK)
        return any(self._longest(machine, worker, each) >= length for each in _LOOK_AHEAD)

    def stretches(self, machine: str, worker: str, way: Way, start: int) -> list[Window]:
        """The earliest stretches of a step from `start` on, if nothing else is in its way."""
        alone = self.timetable(machine)
        if not (worker and way.attended):
            return alone.fit(start, way.minutes)
        first = self.timetable(machine, worker).fit(start, way.attended)
        if way.attended == way.minutes:
            return first
        rest = alone.fit(first[-1][1], way.minutes - way.attended)
        if rest[0][0] == first[-1][1]:
            return [*first[:-1], (first[-1][0], rest[0][1]), *rest[1:]]
        return first + rest

    def _known(self, machine: str) -> str:
        return machine if machine in self._at.machines else ""

    def _hours(self, resource: Machine | Worker, horizon: int) -> list[Window]:
        anyone = Worker(name="", shifts=resource.shifts, closed_days=resource.closed_days)
        return self._windows(anyone, horizon)

    def _list(self, resource: Worker, horizon: int) -> list[Window]:
        at = self._at
        spans = at.hours_of(resource, at.start, at.time(horizon))
        return [(at.minute(start), at.minute(ceil_minute(end))) for start, end in spans]

    def _shared(self, machine: str, worker: str, horizon: int) -> list[Window]:
        hours = self._hours(self._at.machines.get(machine, _ALWAYS), horizon)
        return common(hours, self._hours(self._at.workers[worker], horizon)) if worker else hours

    def _longest_window(self, machine: str, worker: str, horizon: int) -> int:
        windows = self._shared(machine, worker, horizon)
        return max((end - start for start, end in windows), default=0)

    def _timetable(self, machine: str, worker: str) -> Timetable:
        at = self._at
        slots = [(each.start, each.end) for each in self._begun if each.machine == machine]
        blocked = [
            (max(at.minute(start), 0), at.minute(end))
            for start, end in (*at.downtime.get(machine, ()), *slots)
            if end > max(start, at.start)
        ]
        name = " with ".join(filter(None, [machine, worker])) or "a wait"
        return Timetable(name, partial(self._shared, machine, worker), blocked)
