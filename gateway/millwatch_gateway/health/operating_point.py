"""Describes the state in which a machine runs, and whether its normal there is known."""

import math
from collections.abc import Iterable

from millwatch_gateway.health.load_factors import READINGS_TO_LEARN, THERMAL_SECONDS
from millwatch_gateway.health.operating_state import BAND, Banded, OperatingState
from millwatch_gateway.health.signal_monitor import SignalMonitor
from millwatch_gateway.model.operating_point import OperatingPoint

_LOAD_SIGNALS = ("load_percent", "power_kw", "current_a")  # by `OperatingState.load_rank`


def operating_point_of(
    state: OperatingState, monitors: Iterable[SignalMonitor]
) -> OperatingPoint | None:
    """None if no product, speed or load is known."""
    speed, load = _range_of(state.speed), _range_of(state.load)
    if not (state.product or speed or load):
        return None
    measured = [each for each in monitors if each.level is not None]
    return OperatingPoint(
        state.product,
        speed,
        load,
        _LOAD_SIGNALS[state.load_rank] if load else None,
        tuple(each.signal for each in measured if _is_learning(each, state)),
        1 + max((len(each.load.others) for each in measured), default=0),
    )


def _is_learning(monitor: SignalMonitor, state: OperatingState) -> bool:
    load = monitor.load
    if load.key != state.key:  # it enters the state with its next reading
        seen = load.others[state.key][1] if state.key in load.others else 0.0
    elif load.others:
        seen = load.seen
    else:
        return monitor.normal.level is None
    return seen < (3 * THERMAL_SECONDS if monitor.signal == "temperature_c" else READINGS_TO_LEARN)


def _range_of(value: Banded | None) -> tuple[float, float] | None:
    """It is as wide as a value may stray before its band is left."""
    if value is None or value.band is None:
        return None
    return math.exp((value.band - 0.6) * BAND), math.exp((value.band + 0.6) * BAND)
