"""The alert rules: turn what the signal monitors found into conditions, with their messages."""

import math
from dataclasses import replace

from millwatch_gateway.health.damage import Damage
from millwatch_gateway.health.drop import Drop
from millwatch_gateway.health.findings import Finding
from millwatch_gateway.health.quantities import QUANTITIES
from millwatch_gateway.health.signal_monitor import NEVER, SignalMonitor
from millwatch_gateway.model.condition import Condition, Severity

_UNITS = (("days", 86400, 3 * 86400), ("hours", 3600, 3600), ("minutes", 60, 0))


def conditions_of(
    velocity: SignalMonitor,
    acceleration: SignalMonitor,
    temperature: SignalMonitor,
    finding: Finding | None,
    *,
    idle: bool,
) -> dict[str, Condition]:
    """Damage that shows in both velocity and acceleration is one cause, with one alert."""
    found: dict[str, Condition] = {}
    for cause, monitors, diagnosis in (
        ("vibration", (velocity, acceleration), finding),
        ("temperature", (temperature,), None),
    ):
        why = [diagnosis.summary] if diagnosis else []
        damages = []
        for monitor in monitors:
            if monitor.boundaries:
                found |= _boundaries(monitor, why, idle)
            if monitor.drop is not None and monitor.drop.stands:
                found.setdefault("vibration.drop", _drop(monitor, monitor.drop))
            if monitor.damage is not None:
                damages.append(_damage(monitor, monitor.damage, why))
        if damages:
            found[f"{cause}.damage"] = _most_telling(damages)
    return found


def _most_telling(damages: list[Condition]) -> Condition:
    """A jump outranks a forecast, and a forecast outranks a guess from the level alone."""
    chosen = min(
        damages,
        key=lambda each: (
            each.severity == "info",
            not each.act_now,
            each.kind != "trend",
            each.deadline or NEVER,
        ),
    )
    trending = any(each.kind == "trend" for each in damages)
    return replace(chosen, kind="trend") if trending else chosen


def _boundaries(monitor: SignalMonitor, why: list[str], idle: bool) -> dict[str, Condition]:
    quantity = QUANTITIES[monitor.signal]
    found = {}
    for name, boundary in monitor.boundaries.items():
        if not boundary.latch.on:
            continue
        measured = f"{quantity.noun} reached {quantity.show(boundary.value)} {quantity.unit}"
        if boundary.by_axis and monitor.axis_share < 1:
            measured += " on its worst axis"
        level = f"{boundary.level:g} {quantity.unit}"
        if name == "limit":
            fact = f"{measured}, and its limit is {level}."
            message = " ".join([fact, *why, "Stop the machine and inspect it."])
            condition = Condition("limit", "critical", message, True, True, boundary.crossed_at)
        else:
            fact = (
                f"{measured}. ISO zone C starts at {level} for this class of machine, "
                "and is not fit for long-term running."
            )
            message = " ".join([fact, *why, "Find the cause at the next stop."])
            condition = Condition("limit", "info" if idle else "warning", message)
        found[f"{monitor.signal}.{name}"] = condition
    return found


def _damage(monitor: SignalMonitor, damage: Damage, why: list[str]) -> Condition:
    quantity, ahead = QUANTITIES[monitor.signal], monitor.level_ahead(damage)
    if quantity.proportional:
        excess = f"{damage.level / damage.normal:.1f} times"
    else:
        excess = f"{damage.level - damage.normal:.0f} C above"
    level, normal = (quantity.above(each, damage.offset) for each in (damage.level, damage.normal))
    state = " for this speed, load or product" if monitor.load.others else ""
    sentences = [
        f"{quantity.noun} is {quantity.show(level)} {quantity.unit}, "
        f"{excess} its normal {quantity.show(normal)}{state}."
    ]
    severity: Severity = "critical" if damage.jumped or damage.severe else "warning"
    if damage.quiet_below is not None and severity == "warning":
        severity = "info"
    if damage.jumped:
        sentences += ["It jumped, so it may fail at any time.", *why]
        sentences.append("Act now: stop and inspect it.")
    else:
        if ahead is not None and damage.level < ahead:
            if monitor.unlimited:
                severe = quantity.above(ahead, damage.offset)
                goal = f"a severe {quantity.show(severe)} {quantity.unit}"
            else:
                goal = f"the {monitor.limit:g} {quantity.unit} limit"
            if damage.crossing:
                earliest, _, latest = (moment - damage.assessed_at for moment in damage.crossing)
                start = "It should" if damage.trending else "If it goes on rising, it should"
                sentences.append(f"{start} reach {goal} in {_span(earliest, latest)}.")
            elif not monitor.unlimited:
                sentences.append(f"It shows no steady trend toward {goal}.")
        sentences += why
        if severity == "info":
            sentences.append("It has got no worse for days, and will warn again if it does.")
        elif damage.deadline is None:
            sentences.append("Check its load, mounting and lubrication at the next stop.")
        if damage.deadline is not None:
            sentences.append("It needs maintenance.")
    return Condition(
        kind="trend" if damage.trending else "anomaly",
        severity=severity,
        message=" ".join(sentences),
        needs_maintenance=damage.deadline is not None,
        act_now=damage.jumped,
        deadline=damage.deadline,
    )


def _drop(monitor: SignalMonitor, drop: Drop) -> Condition:
    quantity = QUANTITIES[monitor.signal]
    share = drop.level / (monitor.normal.level or drop.level)
    level = quantity.show(quantity.above(drop.level, drop.offset))
    return Condition(
        "drop",
        "info" if drop.quiet else "warning",
        f"{quantity.noun} fell to {level} {quantity.unit}, {share:.0%} of its normal, while the "
        "machine runs. Look for a broken belt or coupling, a lost load, or a loose sensor.",
    )


def _span(earliest: float, latest: float) -> str:
    """Such as "9 to 20 hours" or "40 minutes to 2 days", rounded outward."""
    (low_name, low_size), (high_name, high_size) = (
        next((name, size) for name, size, least in _UNITS if seconds >= least)
        for seconds in (earliest, latest)
    )
    first, last = int(earliest // low_size), max(math.ceil(latest / high_size), 2)
    if low_name == high_name:
        return f"{first} to {max(last, first + 1)} {low_name}"
    return f"{first} {low_name.removesuffix('s' * (first == 1))} to {last} {high_name}"
