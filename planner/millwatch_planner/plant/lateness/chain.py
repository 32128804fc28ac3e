"""The time that an order loses on the chain of steps that ends in it, by cause.

Losses are working minutes of the machine concerned, so that a night or a weekend in the middle of
a wait does not decide between two causes.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.lateness.alone import Alone
from millwatch_planner.plant.lateness.network import Node, overlapped_start, overlaps, whole_minutes
from millwatch_planner.plant.lateness.timeline import Timeline, Window
from millwatch_planner.plant.lateness.usage import Usage
from millwatch_planner.plant.plan import Cause, MaterialWait


class Loss(NamedTuple):
    """So many minutes that a machine, a material or the like costs a step, or the whole order."""

    cause: Cause
    subject: str
    minutes: float
    node: Node | None = None
    material: MaterialWait | None = None


class Chain:
    """The chain of one order: from its last step back, each time to the step that it waited for."""

    def __init__(
        self, availability: Availability, usage: Usage, nodes: Sequence[Node], start: int
    ) -> None:
        self._at, self._usage, self._nodes, self._start = availability, usage, nodes, start
        own: dict[str, list[Window]] = defaultdict(list)
        for node in nodes:
            own[node.run.machine] += node.stretches
        self._own = {machine: Timeline(stretches) for machine, stretches in own.items()}

    def losses(self, alone: Alone, bought: MaterialWait | None) -> list[Loss]:
        """`bought` is what the order itself waits for, besides its jobs."""
        losses: list[Loss] = []
        end = self._start
        for node, ready in self._links():
            if wait := node.material:
                earliest = alone.runs[node].start
                losses = self._with_material(losses, wait, node, earliest, ready)
                ready = max(ready, self._at.minute(wait.until))
            losses += self._at_step(node, min(ready, node.run.start))
            end = node.run.end
        if bought:
            losses = self._with_material(losses, bought, None, alone.end, end)
        return [each for each in losses if each.minutes > 0]

    def _links(self) -> list[tuple[Node, int]]:
        """The chain from its first step on, and when the steps ahead let each start."""
        links = []
        node = max(self._nodes, key=lambda each: each.run.end, default=None)
        while node:
            times = {earlier: self._allows(earlier, node) for earlier in node.follows}
            links.append((node, max([self._start, *times.values()])))
            node = max(times, key=times.__getitem__, default=None)
        return links[::-1]

    def _allows(self, earlier: Node, node: Node) -> int:
        if not overlaps(earlier, node):
            return earlier.run.end
        return overlapped_start(earlier, earlier.run, node, node.run, self._usage.hours)

    def _with_material(
        self, losses: list[Loss], wait: MaterialWait, node: Node | None, earliest: int, ready: int
    ) -> list[Loss]:
        """Time lost ahead of a step is no loss if the step would have waited for material anyway.

        The step could start at `earliest` in the order alone, and is `ready` in the plan.
        """
        until, hours = (
            self._at.minute(wait.until),
            self._usage.hours(node.run.machine if node else ""),
        )
        if not (waited := hours.between(earliest, until)):
            return losses
        beyond, total = hours.between(until, ready), sum(each.minutes for each in losses)
        share = min(beyond / total, 1.0) if total else 0.0
        product = self._at.plant.find_product(wait.material)
        cause: Cause = "part" if product and product.steps else "material"
        kept = [each._replace(minutes=each.minutes * share) for each in losses]
        return [*kept, Loss(cause, wait.material, waited, node, wait)]

    def _at_step(self, node: Node, ready: int) -> list[Loss]:
        """What keeps a step from working, from when it is ready until it ends."""
        if not node.stretches:
            return []
        usage, machine, end = self._usage, node.run.machine, node.run.end
        own = self._own[machine].between(ready, end)
        taken = {cause: each.between(ready, end) for cause, each in usage.taken(machine).items()}
        taken["machine"] = max(taken["machine"] - own, 0)
        losses = [Loss(cause, machine, minutes, node) for cause, minutes in taken.items()]
        idle = usage.idle(machine).between(ready, end)
        if not machine:  # which counts as idle during the wait itself
            idle -= sum(until - since for since, until in node.stretches)
        for loss in self._idle_losses(node, ready, end):
            losses.append(loss._replace(minutes=min(loss.minutes, idle)))
            idle -= int(losses[-1].minutes)
        # A machine also stands so as to keep a step in one piece, or a changeover with its step.
        largest = max(losses, key=lambda each: each.minutes)
        if largest.minutes and not node.pinned:
            losses.append(largest._replace(minutes=idle))
        elif machine and (node.step.may_pause or node.pinned):
            losses.append(Loss("machine", machine, idle, node))
        return [*losses, *self._slowness(node, ready)]

    def _idle_losses(self, node: Node, start: int, end: int) -> list[Loss]:
        """The time in which its machine stands for want of a tool or a worker, largest first."""
        usage, machine, option = self._usage, node.run.machine, node.option
        losses = []
        if option.tool:  # once it has started, the step holds the tool itself
            lacking = usage.without_tool(machine, option.tool)
            losses.append(Loss("tool", option.tool, lacking.between(start, node.run.start), node))
        if node.worker:
            lacking = usage.without_worker(machine, node.worker)
            losses.append(Loss("worker", node.worker, lacking.between(start, end), node))
        return sorted(losses, key=lambda each: -each.minutes)

    def _slowness(self, node: Node, ready: int) -> Iterator[Loss]:
        """A step on a slower machine loses the difference to whatever holds the quickest one."""
        plant = self._at.plant
        lengths = {each.machine: plant.minutes(each, node.quantity) for each in node.options}
        quickest = min(lengths, key=lengths.__getitem__)
        extra = sum(end - start for start, end in node.stretches) - whole_minutes(lengths[quickest])
        if quickest and extra > 0:
            held = self._usage.taken(quickest)
            minutes = {cause: each.between(ready, node.run.end) for cause, each in held.items()}
            cause = max(reversed(minutes), key=minutes.__getitem__)
            yield Loss(cause, quickest, extra, node)
