"""A signal's forecast as the API and the command line give it."""

from functools import lru_cache
from typing import TypedDict

from millwatch_gateway.common.clock import format_time
from millwatch_gateway.health import adeyeri
from millwatch_gateway.health.activity import Activity
from millwatch_gateway.health.damage import Damage
from millwatch_gateway.health.quantities import QUANTITIES
from millwatch_gateway.health.signal_monitor import SignalMonitor

_LAST_TIME = 253402214400.0  # the last day that ISO 8601 writes with four digits for the year


class SignalForecast(TypedDict):
    """A signal's next value, and when it meets its limit if the machine runs on, where known."""

    next: float
    limit: float | None
    earliest_at: str | None
    expected_at: str | None
    latest_at: str | None


def forecast_of(
    monitor: SignalMonitor, level: float, activity: Activity, *, failing: bool
) -> SignalForecast:
    """A machine that is `failing`, by a jump in any signal, gets no times to take comfort from.

    This runs for every reading, so all fitting is done when damage is assessed.
    """
    damage, limit, before = monitor.damage, monitor.limit, monitor.level_before
    earliest = expected = latest = None
    if damage is not None and damage.crossing and limit and not failing:
        earliest, expected, latest = _written(damage.crossing)
    if QUANTITIES[monitor.signal].proportional:
        # Until damage is detected the model has no rise to grow, and predicts the same level.
        following = level if damage is None else _next_vibration(monitor, damage, level, activity)
    elif limit is None:  # the model with the level itself as critical, to first order
        following = level + monitor.load_factor * (level - before)
    else:
        following = adeyeri.predict_temperature(before, level, limit, b=monitor.load_factor)
    return {
        "next": round(following, 4),
        "limit": limit,
        "earliest_at": earliest,
        "expected_at": expected,
        "latest_at": latest,
    }


@lru_cache(maxsize=2048)
def _written(crossing: tuple[float, float, float]) -> tuple[str, ...]:
    return tuple(format_time(round(min(at, _LAST_TIME))) for at in crossing)


def _next_vibration(
    monitor: SignalMonitor, damage: Damage, level: float, activity: Activity
) -> float:
    # After a jump the early rise is the jump itself, which does not repeat at every reading.
    if damage.jumped or not (interval := activity.interval) or not level:
        return level
    a = damage.rise_per_second * interval
    model = adeyeri.VibrationModel(a, *damage.growth, k=monitor.load_factor)
    z = adeyeri.vibration_factor(monitor.level_before, level, monitor.limit or level)
    try:
        following = model.predict(level, (activity.age - damage.detected_age) / interval, z)
    except OverflowError:
        return 2 * level
    return min(following, 2 * level)
