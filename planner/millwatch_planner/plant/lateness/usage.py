"""How each machine, worker and tool spends its time in a plan, in minutes from its start."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import accumulate, pairwise

from millwatch_planner.common.intervals import common, merge, without
from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.hours import Span
from millwatch_planner.plant.lateness.timeline import FOREVER, Timeline, Window
from millwatch_planner.plant.plan import Cause, Operation, Plan


class Usage:
    """Each minute of a machine's shifts is maintenance, downtime, work or idle, and only one.

    The machine `""`, on which waits run, is always open and idle. Every machine counts as open
    after the end of `span`, which must hold the whole plan.
    """

    def __init__(self, availability: Availability, plan: Plan, span: Window) -> None:
        self._at, self._plan = availability, plan
        self._span, self._end = (availability.time(span[0]), availability.time(span[1])), span[1]
        self._work: dict[str, list[Window]] = defaultdict(list)
        self._workers: dict[str, list[Window]] = defaultdict(list)
        self._tools: dict[str, list[Window]] = defaultdict(list)
        self._collect()
        self.hours = cache(self._hours)
        self.taken = cache(self._taken)
        self.idle = cache(self._idle)
        self.without_worker = cache(self._without_worker)
        self.without_tool = cache(self._without_tool)
        self._gone = cache(self._times_gone)
        self._all_in_use = cache(self._times_all_in_use)

    def _collect(self) -> None:
        minute = self._at.minute
        for change in self._plan.changeovers:
            self._work[change.machine].append(window := (minute(change.start), minute(change.end)))
            if change.worker:
                self._workers[change.worker].append(window)
        for stretches in self._plan.steps(with_waits=True).values():
            self._hold_through_pauses(stretches)

    def _hold_through_pauses(self, stretches: list[Operation]) -> None:
        minute = self._at.minute
        for each in (each for each in stretches if each.machine):
            self._work[each.machine].append((minute(each.start), minute(each.end)))
        if attended := [each for each in stretches if each.worker]:
            first, last = attended[0], attended[-1]
            window = (minute(first.start), minute(last.worker_until or last.end))
            self._workers[last.worker or ""].append(window)
        if tool := stretches[-1].tool:
            self._tools[tool].append((minute(stretches[0].start), minute(stretches[-1].end)))

    def _windows(self, spans: Iterable[Span]) -> list[Window]:
        return [(self._at.minute(start), self._at.minute(end)) for start, end in spans]

    def _hours(self, machine: str) -> Timeline:
        """A machine's shifts."""
        spans = self._at.open_spans(machine, *self._span) if machine else [self._span]
        return Timeline([*self._windows(spans), (self._end, FOREVER)])

    def _taken(self, machine: str) -> dict[Cause, Timeline]:
        """The minutes of its shifts that go to each cause. `machine` is all of its work."""
        slots = [each for each in self._plan.maintenance if each.machine == machine]
        serviced = [(each.start, each.end) for each in slots]
        need = self._at.needs.get(machine)
        if need and need.urgent:  # it stands from the alert on
            ends = (each.end for each in slots if each.end > self._at.start)
            serviced += [(min(need.since or self._at.start, self._at.start), end) for end in ends]
        claims: dict[Cause, list[Window]] = {
            "maintenance": self._windows(serviced),
            "downtime": self._windows(self._at.downtime.get(machine, ())),
            "machine": self._work.get(machine, []),
        }
        left, taken = self.hours(machine).windows, {}
        for cause, windows in claims.items():
            taken[cause], left = Timeline(common(windows, left)), without(left, windows)
        return taken

    def _idle(self, machine: str) -> Timeline:
        taken = (window for each in self.taken(machine).values() for window in each.windows)
        return Timeline(without(self.hours(machine).windows, taken))

    def _times_gone(self, worker: str) -> list[Window]:
        known = self._at.workers.get(worker)
        shifts = self._at.hours_of(known, *self._span) if known else [self._span]
        return merge([*self._windows(without([self._span], shifts)), *self._workers[worker]])

    def _without_worker(self, machine: str, worker: str) -> Timeline:
        """The machine's idle minutes in which the worker is away or busy."""
        return Timeline(common(self.idle(machine).windows, self._gone(worker)))

    def _without_tool(self, machine: str, tool: str) -> Timeline:
        """The machine's idle minutes in which no such tool is free."""
        return Timeline(common(self._all_in_use(tool), self.idle(machine).windows))

    def _times_all_in_use(self, tool: str) -> list[Window]:
        count = next((each.count for each in self._at.plant.tools if each.name == tool), 1)
        changes: Counter[int] = Counter()
        for start, end in self._tools.get(tool, ()):
            changes[start] += 1
            changes[end] -= 1
        times = sorted(changes)
        in_use = accumulate(changes[time] for time in times)
        windows = zip(pairwise(times), in_use, strict=False)
        return merge(window for window, number in windows if number >= count)
