"""Times an order as if it had the plant to itself, with sound machines and all else at hand.

Its steps still compete for machines and tools. A few priority rules stand in for a search, and one
of them is the plan's own sequence, so the order alone never ends later than in the plan.
"""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from itertools import pairwise
from typing import NamedTuple

from millwatch_planner.plant.lateness.network import (
    Node,
    Run,
    overlapped_start,
    overlaps,
    whole_minutes,
)
from millwatch_planner.plant.lateness.usage import Usage
from millwatch_planner.plant.model import Option, Plant


class Alone(NamedTuple):
    """The times of an order alone."""

    runs: dict[Node, Run]
    end: int


class EmptyShop:
    """The plant with no other work, no stops, and people who are always there."""

    def __init__(self, plant: Plant, usage: Usage) -> None:
        self._plant, self._hours = plant, usage.hours
        self._machines = {each.name: each for each in plant.machines}
        self._tools = {each.name: each.count for each in plant.tools}

    def timings(self, nodes: Sequence[Node], start: int) -> Iterator[Alone]:
        """One timing for each rule."""
        minutes = {node: self._minutes(node) for node in nodes}
        tails = dict.fromkeys(nodes, 0)
        for node in reversed(nodes):
            tails[node] += min(minutes[node].values(), default=0)
            for earlier in node.follows:
                tails[earlier] = max(tails[earlier], tails[node])
        first = self._timed(sorted(nodes, key=lambda node: -tails[node]), start, minutes)
        yield first
        if all(node.follows == [earlier] for earlier, node in pairwise(nodes)):
            return  # in a single line of steps, the quickest machine is the best at each
        heads, ranks = dict.fromkeys(nodes, 0), {node: node.run.start for node in nodes}
        for node in nodes:
            for earlier in node.follows:
                length = min(minutes[earlier].values(), default=0)
                heads[node] = max(heads[node], heads[earlier] + length)
                ranks[node] = max(ranks[node], ranks[earlier])
        yield self._timed(sorted(nodes, key=lambda n: (heads[n], -tails[n])), start, minutes)
        as_planned = {
            node: {o: n for o, n in lengths.items() if o.machine == node.run.machine} or lengths
            for node, lengths in minutes.items()
        }
        yield self._timed(sorted(nodes, key=ranks.__getitem__), start, as_planned)

    def scarce_tool(self, alone: Alone, start: int) -> str | None:
        """The tool of which one more would end the order soonest, if any would end it sooner."""
        nodes, ends = list(alone.runs), {}
        for tool in sorted({each.tool for node in nodes for each in node.options if each.tool}):
            shop = copy(self)
            shop._tools = self._tools | {tool: self._tools.get(tool, 1) + 1}
            ends[tool] = min(each.end for each in shop.timings(nodes, start))
        return min((t for t in ends if ends[t] < alone.end), key=ends.__getitem__, default=None)

    def _minutes(self, node: Node) -> dict[Option, int]:
        if not (quantity := node.quantity):
            return {}
        return {each: whole_minutes(self._plant.minutes(each, quantity)) for each in node.options}

    def _timed(
        self, nodes: Sequence[Node], start: int, minutes: Mapping[Node, Mapping[Option, int]]
    ) -> Alone:
        """Each step in turn goes to the machine that ends it first."""
        runs: dict[Node, Run] = {}
        last: dict[str, Node] = {}
        tools: dict[str, list[int]] = {}  # when each one that has been used is free again
        for node in nodes:
            if not minutes[node]:
                ready = max((runs[each].end for each in node.follows), default=start)
                runs[node] = Run("", ready, ready)
                continue
            offers = []
            for option, length in minutes[node].items():
                free = start
                if before := last.get(option.machine):
                    free = self._set_up(option.machine, before, runs[before].end, node)
                held = tools.get(option.tool or "", [])
                if held and len(held) >= self._tools.get(option.tool or "", 1):
                    free = max(free, min(held))
                offers.append((self._run(node, option, length, free, runs), option))
            run, option = min(offers, key=lambda offer: offer[0].end)
            runs[node] = run
            if option.machine:
                last[option.machine] = node
            if option.tool:
                held = sorted([*tools.get(option.tool, []), run.end])
                tools[option.tool] = held[-self._tools.get(option.tool, 1) :]
        return Alone(runs, max((run.end for run in runs.values()), default=start))

    def _set_up(self, machine: str, before: Node, free: int, node: Node) -> int:
        products = before.job.product, node.job.product
        length = self._plant.changeover_minutes(self._machines[machine], *products)
        return self._hours(machine).after(free, whole_minutes(length))

    def _run(
        self, node: Node, option: Option, length: int, ready: int, runs: Mapping[Node, Run]
    ) -> Run:
        hours = self._hours(option.machine)
        making = max(length - whole_minutes(self._plant.minutes(option, 0)), 0)
        for earlier in node.follows:
            run = runs[earlier]
            if overlaps(earlier, node):
                sample = Run(option.machine, run.end, hours.after(run.end, length), making)
                ready = max(ready, overlapped_start(earlier, run, node, sample, self._hours))
            else:
                ready = max(ready, run.end)
        start = hours.first_fit(ready, 1 if node.step.may_pause else length)
        return Run(option.machine, start, hours.after(start, length), making)
