"""The causes of lateness in plain words, with what would help."""

from collections import defaultdict
from collections.abc import Sequence

from millwatch_planner.plant.availability import Availability
from millwatch_planner.plant.hours import MINUTE
from millwatch_planner.plant.lateness.alone import Alone
from millwatch_planner.plant.lateness.chain import Loss
from millwatch_planner.plant.lateness.network import Node
from millwatch_planner.plant.model import Order
from millwatch_planner.plant.plan import Cause, MaterialWait, Shortage, WhyLate
from millwatch_planner.plant.wording import say_length, say_time

_SUPPLY_ADVICE = {
    "purchase": "A shorter lead time, or keeping it in stock, would help.",
    "open purchase": "An earlier delivery of the open purchase would help.",
    "pickup": "An earlier pick-up, or keeping it in stock, would help.",
}
_OTHERS = {
    "machine": "queues at other machines",
    "maintenance": "the maintenance of other machines",
    "downtime": "the downtime of other machines",
    "material": "other materials",
    "part": "other parts",
    "worker": "waits for other people",
    "tool": "waits for other tools",
}


class Advice:
    """Writes a `WhyLate` for each kind of cause."""

    def __init__(self, availability: Availability) -> None:
        self._at, self._plant = availability, availability.plant

    def overdue(self, late: int) -> WhyLate:
        message = (
            f"It was due {_length(late)} before it could first be started. "
            "Only a later due date would help."
        )
        return _why("too_short", "", late, message)

    def stranded(self, shortage: Shortage, late: float) -> WhyLate:
        message = f"{shortage.message} Only a vehicle that can take it there would help."
        return _why("transport", shortage.site, late, message)

    def too_short(self, alone: Alone, late: int, tool: str | None) -> WhyLate:
        """`tool` is one for which the order's own steps wait."""
        node, run = max(alone.runs.items(), key=lambda item: item[1].end - item[1].start)
        option = node.step.option_on(run.machine) or node.option
        length = _length(self._plant.minutes(option, node.quantity))
        step = f"step {node.step.number}" + f" of its part {node.job.product}" * node.job.is_part
        work = f"{length} on {run.machine}" if run.machine else f"a wait of {length}"
        remedies = ["A later due date"]
        if run.machine:
            has_shifts = bool(self._at.machines[run.machine].shifts)
            remedies += [f"overtime on {run.machine}"] * has_shifts
            remedies.append("a smaller quantity")
        if node.job.is_part:
            remedies.append(f"keeping {node.job.product} in stock")
        remedies += [f"one more {tool}"] * bool(tool)
        turns = f" Its own steps take turns with the tool {tool}." * bool(tool)
        message = (
            f"Even alone, with all materials and people at hand, it would be made on "
            f"{self._time(alone.end)} and be {_length(late)} late. The longest step is {step}, "
            f"with {work}.{turns} {_either(remedies)} would help."
        )
        return _why("too_short", run.machine, late, message)

    def out_of_reach(self, order: Order, alone: Alone, late: int) -> WhyLate:
        message = (
            f"Even alone it would be ready on {self._time(alone.end)}, and the vehicles could not "
            f"take it all to {order.customer} until {_length(late)} after it is due. "
            "A later due date or an extra trip would help."
        )
        return _why("too_short", order.customer, late, message)

    def largest(self, losses: Sequence[Loss]) -> WhyLate:
        """The cause that costs the most in all, told by the subject that costs the most."""
        by_cause: dict[Cause, dict[str, list[Loss]]] = defaultdict(lambda: defaultdict(list))
        totals: dict[Cause, float] = defaultdict(float)
        for loss in losses:
            by_cause[loss.cause][loss.subject].append(loss)
            totals[loss.cause] += loss.minutes
        cause = max(totals, key=totals.__getitem__)
        worst = max(by_cause[cause].values(), key=_minutes)
        loss = max(worst, key=lambda each: each.minutes)._replace(minutes=_minutes(worst))
        node = loss.node
        is_one_part = node and all(each.node and each.node.job is node.job for each in worst)
        who = f"Its part {node.job.product}" if node and node.job.is_part and is_one_part else "It"
        fact, remedy = self._sentences(loss, who)
        if totals[cause] - loss.minutes >= 1:
            fact += f" With {_OTHERS[cause]}, that makes {_length(totals[cause])}."
        return _why(cause, loss.subject, totals[cause], f"{fact} {remedy}")

    def _sentences(self, loss: Loss, who: str) -> tuple[str, str]:
        name, length, node = loss.subject, _length(loss.minutes), loss.node
        if loss.material:
            return self._supply(loss.material, who, length)
        match loss.cause:
            case "maintenance" | "downtime":
                state = "down" if loss.cause == "downtime" else "stopped for maintenance"
                return (
                    f"{who} loses {length} while {name} is {state}.",
                    self._capacity("A shorter stop", name, node),
                )
            case "worker":
                need = node.option.worker if node else None
                other = f"with the skill {need}" if need not in (None, name) else "for that work"
                has_shifts = any(each.shifts for each in self._plant.workers if each.name == name)
                remedies = [f"One more person {other}", *[f"overtime for {name}"] * has_shifts]
                return (
                    f"{who} waits {length} for {name}, who is busy{' or away' * has_shifts}.",
                    f"{_either(remedies)} would help.",
                )
            case "tool":
                return (
                    f"{who} waits {length} for the tool {name}, which is in use.",
                    f"One more {name}, or a higher priority for the order, would help.",
                )
            case "part":
                return (
                    f"It loses {length} making {name}, as the stock of that goes to other orders.",
                    f"A larger stock of {name} would help.",
                )
            case "transport":
                return (
                    f"It waits {length} for room on a vehicle to {name}.",
                    "One more vehicle or trip would help.",
                )
        if node and node.pinned:
            return (
                f"{who} loses {length} on {name}, where step {node.step.number} is pinned.",
                "Moving or removing the pin would help.",
            )
        return (
            f"{who} loses {length} in the queue for {name}.",
            self._capacity("A higher priority for the order", name, node),
        )

    def _supply(self, wait: MaterialWait, who: str, length: str) -> tuple[str, str]:
        when = say_time(wait.until, self._plant.zone)
        fact = f"{who} loses {length} waiting for {wait.material}, which is there from {when}."
        return fact, _SUPPLY_ADVICE[wait.source]

    def _capacity(self, first: str, machine: str, node: Node | None) -> str:
        known = self._at.machines.get(machine)
        overtime = ["overtime"] if known and known.shifts else []
        manned = " with someone to work it" if node and node.option.worker else ""
        return (
            f"{_either([first, *overtime, f'one more machine like {machine}{manned}'])} would help."
        )

    def _time(self, minute: int) -> str:
        return say_time(self._at.time(minute), self._plant.zone)


def _why(cause: Cause, subject: str, minutes: float, message: str) -> WhyLate:
    return WhyLate(cause=cause, subject=subject, hours=round(minutes / 60, 2), message=message)


def _minutes(losses: Sequence[Loss]) -> float:
    return sum(each.minutes for each in losses)


def _length(minutes: float) -> str:
    return say_length(minutes * MINUTE)


def _either(choices: Sequence[str]) -> str:
    *others, last = choices
    return f"{', '.join(others)} or {last}" if others else last
