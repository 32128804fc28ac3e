"""Maintenance needs from alerts and stoppages, and when a change in them calls for a new plan."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime

from millwatch_gateway.common.clock import moment
from millwatch_gateway.model.alert import Alert
from millwatch_gateway.model.machine import MachineSettings
from millwatch_gateway.store.stoppages import Stoppage
from millwatch_planner.common.names import canonical, did_you_mean, quoted
from millwatch_planner.plant import MaintenanceNeed, Plan, Plant
from millwatch_planner.plant.plan import Maintenance

# A forecast wobbles. Its deadline has moved only if by this much, and this share of the time left.
LEAST_MOVE_SECONDS = 1800
LEAST_MOVE_SHARE = 0.1


def needs_of(
    alerts: Iterable[Alert], stoppages: Iterable[Stoppage], settings: Mapping[str, MachineSettings]
) -> dict[int, MaintenanceNeed]:
    """The needs by the id of their alert. A call to stop now counts through its stoppage alone."""

    def need(machine: str, deadline: float, reason: str, urgent: bool) -> MaintenanceNeed:
        return MaintenanceNeed(
            machine=machine,
            deadline=moment(deadline),
            urgent=urgent,
            since=moment(deadline) if urgent else None,
            hours=settings[machine].maintenance_hours,
            reason=reason,
        )

    return {
        alert.id: need(alert.machine, alert.maintain_by, alert.message, False)
        for alert in alerts
        if alert.maintain_by is not None and not alert.act_now
    } | {each.alert: need(each.machine, each.since, each.reason, True) for each in stoppages}


def unknown_machines(needs: Iterable[MaintenanceNeed], plant: Plant) -> list[str]:
    """A warning for each machine in need that a plant lacks: its name may be misspelt."""
    names = [machine.name for machine in plant.machines]
    return [
        f"{quoted(name)} is not a machine of the plant, so no work is moved off it."
        + did_you_mean(name, names)
        for name in sorted({need.machine for need in needs})
        if names and plant.find_machine(name) is None
    ]


@dataclass
class NeedTracker:
    """Compares the maintenance needs with those for which a plan was last asked."""

    known: dict[int, MaintenanceNeed] | None = None
    overdue: dict[str, datetime] = field(default_factory=dict)  # the slot's end, once it is told

    def news(self, needs: dict[int, MaintenanceNeed], plan: Plan | None, now: float) -> list[str]:
        """Reasons to plan again. Each is given once."""
        last = {canonical(slot.machine): slot for slot in (plan.maintenance if plan else ())}
        slots = {name: slot for name, slot in last.items() if slot.end > moment(now)}
        if self.known is None:  # after a restart, the plan in force shows what was known
            self.known = {
                alert: replace(_need_of(slots[canonical(need.machine)]), hours=need.hours)
                for alert, need in needs.items()
                if canonical(need.machine) in slots
            }
            # Under ids that no alert has, so that a slot whose alert has cleared is noticed.
            self.known.update({-i: _need_of(slot) for i, slot in enumerate(slots.values(), 1)})

        reasons = []
        for alert, need in needs.items():
            name, known = canonical(need.machine), self.known.get(alert)
            if reason := _reason(need, known, slots.get(name), moment(now)):
                reasons.append(reason)
                self.known[alert] = need
            if need.urgent and name in last and name not in slots:
                is_told = reason or self.overdue.get(name) == last[name].end
                if not is_told and _is_waited_for(last[name], plan):
                    reasons.append(f"{need.machine} is not back from its maintenance.")
                self.overdue[name] = last[name].end
        in_need = {canonical(need.machine) for need in needs.values()}
        for alert in self.known.keys() - needs.keys():
            machine = canonical(self.known.pop(alert).machine)
            slot = slots.get(machine)
            if slot and slot.start >= moment(now) and machine not in in_need:
                reasons.append(f"{slot.machine} no longer needs maintenance.")
        return list(dict.fromkeys(reasons))

    def reset(self) -> None:
        """Take what is known from the plan in force, as after a restart."""
        self.known = None

    def forget(self, machine: str) -> None:
        """The machine is back, and a plan has been asked for on that account."""
        known, name = self.known or {}, canonical(machine)
        for alert in [alert for alert, need in known.items() if canonical(need.machine) == name]:
            del known[alert]


def _is_waited_for(slot: Maintenance, plan: Plan | None) -> bool:
    """A machine that has no work after its slot may stand for weeks without a new plan."""
    name, operations = canonical(slot.machine), plan.operations if plan else ()
    return any(each.end > slot.end and canonical(each.machine) == name for each in operations)


def _need_of(slot: Maintenance) -> MaintenanceNeed:
    return MaintenanceNeed(machine=slot.machine, deadline=slot.deadline, urgent=slot.urgent)


def _reason(
    need: MaintenanceNeed, known: MaintenanceNeed | None, slot: Maintenance | None, now: datetime
) -> str | None:
    stop_now = f"{need.machine} must stop for maintenance now."
    if known is None:
        return stop_now if need.urgent else f"{need.machine} needs maintenance."
    if slot and slot.start < now:
        return None
    if need.hours != known.hours:
        return f"The length of maintenance changed for {need.machine}."
    if need.urgent:
        return None if known.urgent else stop_now
    margin = max(LEAST_MOVE_SECONDS, LEAST_MOVE_SHARE * (need.deadline - now).total_seconds())
    allowed = min(known.deadline, slot.end) if slot else known.deadline
    if (allowed - need.deadline).total_seconds() > margin:
        return f"{need.machine} needs maintenance sooner than planned."
    return None
