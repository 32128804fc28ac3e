"""What production is judged by, in the plant's money."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from millwatch_planner import schedule
from millwatch_planner.plant.production.placed import Timing
from millwatch_planner.plant.production.work import Work

# Nobody pays these, but they choose between plans that cost the same, and keep a replan from
# shuffling work for a gain that the floor would not notice. Each is in hours of lateness.
MAKESPAN_HOUR = 0.02
FLOW_HOUR = 0.005
MOVE = 0.2
PAUSED_HOUR = MOVE / 16  # so that a machine left in pieces overnight counts as a move
# An hour in pieces also counts as so many hours of machine life, if that is more. One piece is
# then worth some days of waiting for a technician, and the Friday before a deadline on a Monday.
_LIFE_FOR_A_PAUSE = 4
# The scheduler counts a run of steps that move together as one move, and the floor counts each.
_STEPS_IN_A_MOVE = 3
# An order's lateness counts so many times that of the next rank, but within a spread that leaves
# the lowest ranks a say. The tie-break on its end rises too, to a quarter of an hour's lateness.
_RANK_RATIO = 100.0
_RANK_SPREAD = 1e4
_FIRST_RANK_FLOW = 50.0
# A minute past an order's latest time counts as much as some 17 hours past its due date.
_PAST_LATEST = 1000.0


@dataclass(frozen=True)
class PlantObjective:
    """The cost of a timing, from each order's due minute and its price for an hour's lateness."""

    work: Work
    dues: Mapping[str, int]
    prices: Mapping[str, float]

    @property
    def hour(self) -> float:
        """The price of an hour's lateness, by which the tie-breaks are scaled."""
        return self.work.plant.late_cost_per_hour or 1.0

    @cached_property
    def hurry(self) -> dict[str, float]:
        """What its rank adds to the price of each hour until an order ends, if anything."""
        top = max(self._levels.values(), default=0)
        return {
            name: FLOW_HOUR * self.hour * (math.pow(_FIRST_RANK_FLOW, up / top) - 1)
            for name, up in self._levels.items()
            if up
        }

    def weight(self, order: str) -> float:
        """An order's price for an hour's lateness, raised by its rank."""
        return self.prices[order] * self._ratio ** self._levels[order]

    def price_past_latest(self, order: str) -> float:
        """The price of each hour by which an order misses its latest time."""
        return _PAST_LATEST * self.weight(order)

    def weights(self, minute_of_life: float, prices_moves: bool) -> schedule.Objective:
        """The same for the scheduler, with the prices that only maintenance has."""
        minute, move = self.hour / 60, MOVE * self.hour
        return schedule.Objective(
            tardiness=1 / 60,
            setup_time=self.work.plant.changeover_cost_per_hour / 60,
            makespan=MAKESPAN_HOUR * minute,
            flow_time=FLOW_HOUR * minute,
            moved_machine=_STEPS_IN_A_MOVE * move * prices_moves,
            moved_place=_STEPS_IN_A_MOVE * move * prices_moves,
            early_maintenance=1.0,
            paused_maintenance=max(PAUSED_HOUR * minute, _LIFE_FOR_A_PAUSE * minute_of_life),
            interruptions=move,
        )

    def cost(self, timing: Timing) -> float:
        ends = timing.order_ends()
        late = sum(self.prices[name] * max(ends[name] - due, 0) for name, due in self.dues.items())
        return late / 60 + self.changeovers(timing) + self.flow_cost(timing)

    def changeovers(self, timing: Timing) -> float:
        minutes = sum(placed.changeover for placed in timing.tasks.values())
        return self.work.plant.changeover_cost_per_hour * minutes / 60

    def flow_cost(self, timing: Timing) -> float:
        """What nobody pays: the tie-breaks, and what ranks and latest times add to lateness."""
        ends = timing.order_ends()
        cost = MAKESPAN_HOUR * max(ends.values(), default=0) + FLOW_HOUR * sum(ends.values())
        cost *= self.hour
        for name, price in self.hurry.items():
            late = max(ends[name] - self.dues.get(name, ends[name]), 0)
            cost += price * ends[name] + (self.weight(name) - self.prices[name]) * late
        for name, latest in self.work.latest.items():
            cost += self.price_past_latest(name) * max(ends[name] - latest, 0)
        return cost / 60

    def stability_penalty(self, timing: Timing) -> float:
        """The price of the fewest tasks that must be moved to get this order from the last."""
        rising: dict[str, list[int]] = defaultdict(list)  # a longest increasing subsequence each
        for task, (_, machine, _) in sorted(self.work.former.items(), key=lambda item: item[1]):
            if (placed := timing.tasks[task]).machine == machine:
                index = bisect_left(rising[machine], placed.start)
                rising[machine][index : index + 1] = [placed.start]
        return self.hour * MOVE * (len(self.work.former) - sum(map(len, rising.values())))

    @cached_property
    def _levels(self) -> dict[str, int]:
        """How many ranks come after each order's. Orders without a rank are the last."""
        ranks = self.work.ranks
        levels = {rank: up for up, rank in enumerate(sorted(set(ranks.values()), reverse=True))}
        return {name: levels[rank] for name, rank in ranks.items()}

    @cached_property
    def _ratio(self) -> float:
        return min(_RANK_RATIO, math.pow(_RANK_SPREAD, 1 / max([1, *self._levels.values()])))
