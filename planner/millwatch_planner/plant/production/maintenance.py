"""The needs for maintenance and the technicians who meet them, in the scheduler's terms."""

import math
from collections.abc import Iterator, Mapping

from millwatch_planner import schedule
from millwatch_planner.plant.hours import MINUTE
from millwatch_planner.plant.plan import Maintenance
from millwatch_planner.plant.production.placed import Limits, Slots
from millwatch_planner.plant.production.timetable import FARTHEST, WEEK, open_ended
from millwatch_planner.plant.production.work import Work
from millwatch_planner.schedule.solver import retime


class Crew:
    """The needs that have no slot under way. Each maintenance job is named for its machine.

    An urgent need leaves nothing to choose, so the scheduler is asked for its first chance at
    once. To all else it is then a fact: one of the `stops`, and a technician who is busy.
    """

    def __init__(self, work: Work) -> None:
        self._work, self._hours = work, work.calendars.technicians()
        self._at = at = work.availability
        begun = [slot for slot in work.progress.maintenance if slot.end > at.start]
        served = {slot.machine for slot in begun}
        self._needs = {name: need for name, need in at.needs.items() if name not in served}
        self._deadlines = {name: at.minute(need.deadline) for name, need in self._needs.items()}
        self._lengths = {name: at.length_of(need) // MINUTE for name, need in self._needs.items()}
        self.waiting = [name for name, need in self._needs.items() if not need.urgent]
        """The machines whose maintenance is to be placed together with the work."""
        self.former: Slots = {
            name: schedule.Service(name, name, at.minute(slot.start), at.minute(slot.end))
            for slot in work.progress.previous.maintenance
            if slot.start >= at.start and (name := at.resolve(slot.machine)) in self.waiting
        }
        ends = sorted(at.minute(slot.end) for slot in begun)
        size = work.plant.technicians or len(self._needs) + len(ends)
        self._free_at = ([0] * len(self._needs) + ends)[-size:]
        self.stops: Slots = {}
        """The urgent slots. Their machines are out from the plan's start until they end."""
        for name in (name for name, need in self._needs.items() if need.urgent):
            self._free_at.sort()
            self.stops[name] = self._first_chance(name)
            self._free_at[0] = self.stops[name].end

    def technicians(self, horizon: int) -> list[schedule.Technician]:
        """No more than there are needs, and of those the ones who are free first."""
        return [
            self._technician(number, free, horizon)
            for number, free in enumerate(sorted(self._free_at)[: len(self.waiting)])
        ]

    def jobs(self, limits: Limits, slots: Slots) -> Iterator[schedule.Maintenance]:
        """A slot on a machine that has no work and no life to lose stays as `slots` has it."""
        for name in self.waiting:
            release = self._after_running_work(name) if limits.spares_running_work else 0
            deadline, price = min(self._deadlines[name], FARTHEST // 2), self._minute_of_life(name)
            if name in slots and not price and name not in self._work.products:
                release, deadline = slots[name].start, min(deadline, slots[name].end)
            yield schedule.Maintenance(
                name,
                name,
                self._lengths[name],
                release=release,
                deadline=deadline,
                strict=False,
                pausable=True,
                interrupts=True,
                weight=price,
            )

    @property
    def dearest_minute(self) -> float:
        """The most that a minute of life is worth, of any machine that waits."""
        return max(map(self._minute_of_life, self.waiting), default=0.0)

    def overdue(self, slots: Slots) -> Mapping[str, int]:
        """The minutes by which slots that could be chosen end too late."""
        delays = {name: slots[name].end - self._deadlines[name] for name in self.waiting}
        return {name: delay for name, delay in delays.items() if delay > 0}

    def lost_life(self, slots: Slots) -> float:
        """An early stop brings all later ones forward, by that share of a service life."""
        return sum(
            min(
                self._minute_of_life(name) * max(self._deadlines[name] - slots[name].end, 0),
                self._at.machines[name].maintenance_cost,
            )
            for name in self.waiting
        )

    def maintenance(self, slots: Slots) -> list[Maintenance]:
        return [
            Maintenance(
                machine=name,
                start=self._at.time(slots[name].start),
                end=self._at.time(slots[name].end),
                deadline=need.deadline,
                urgent=need.urgent,
                reason=need.reason,
            )
            for name, need in self._needs.items()
        ]

    def _minute_of_life(self, name: str) -> float:
        machine = self._at.machines[name]
        return machine.maintenance_cost / (machine.service_life_days * 24 * 60 or math.inf)

    def _technician(self, number: int, free: int, horizon: int) -> schedule.Technician:
        shifts = open_ended(self._hours.between(free, horizon), max(free, horizon))
        return schedule.Technician(f"technician {number + 1}", shifts=shifts)

    def _first_chance(self, name: str) -> schedule.Service:
        free, length = self._free_at[0], self._lengths[name]
        horizon = self._hours.after(free, length) + WEEK
        work = schedule.Maintenance(name, name, length, deadline=0, strict=False, pausable=True)
        technicians = [self._technician(0, free, horizon)]
        alone = schedule.Problem(
            [schedule.Machine(name)], [], maintenance=[work], technicians=technicians
        )
        return retime(alone).maintenance[0]

    def _after_running_work(self, name: str) -> int:
        """When the machine's running task is over, unless the need cannot or need not wait.

        It need not if the technicians have time for it in one of that task's pauses.
        """
        stretches = self._work.running_on(name)
        if not stretches:
            return 0
        length, deadline = self._lengths[name], self._deadlines[name]
        closes = [0, *(end for _, end in stretches)]
        for paused, (resumed, _) in zip(closes, stretches, strict=False):
            if self._hours.after(paused, length) <= min(resumed, deadline):
                return 0
        # A slot at the plan's very start would stop the task without counting as an interruption.
        chances = (closes[-1], 1)
        return next((at for at in chances if self._hours.after(at, length) <= deadline), 0)
