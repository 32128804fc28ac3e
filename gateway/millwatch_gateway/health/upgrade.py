"""Turns a health checkpoint of release 0.1.0 into today's, with all that it had learned."""

from collections.abc import Mapping
from typing import Any

from millwatch_gateway.health.baseline import LEARNING_SECONDS, MOST_SAMPLES
from millwatch_gateway.health.quantities import QUANTITIES


def from_version_1(snapshot: Mapping[str, Any]) -> dict[str, Any]:
    """Raises ValueError if it is damaged. Thresholds must be computed anew afterwards."""
    try:
        age = snapshot["activity"]["age"]
        return {**snapshot, "watches": [_signal(each, age) for each in snapshot["watches"]]}
    except (LookupError, TypeError, ArithmeticError) as error:
        raise ValueError(f"The stored health state is damaged: {error!r}") from error


def _signal(old: Mapping[str, Any], age: float) -> dict[str, Any]:
    quantity, normal = QUANTITIES[old["signal"]], dict(old["normal"])
    level, samples, watched = normal["level"], normal["samples"], normal["watched_seconds"]
    if len(samples) >= MOST_SAMPLES:  # it kept up to 128
        samples = samples[::2]
    known_load, normal["known_load"] = normal["known_load"], 0.0
    if level is not None:
        ranked = sorted(samples)
        tenth = max(len(ranked) // 10, 1)
        normal["spread"] = max(quantity.margin(level, ranked[-1 - tenth]), 0.0)
        normal["lowest"] = min(quantity.margin(level, ranked[tenth]), 0.0)
        if known_load is not None and known_load > level:
            normal["known_load"] = quantity.margin(level, known_load)
        normal["watched_seconds"] = max(watched, age - normal["first_age"])  # it stopped counting
        if normal["watched_seconds"] >= LEARNING_SECONDS:
            normal["ceiling"] = normal["highest_level"]
        if normal["stride"] > 1 or len(samples) < len(normal["samples"]):
            normal["spacing"] = watched / len(samples)
    normal |= {"samples": samples, "sampled_age": age}
    damage = old["damage"] and {**old["damage"], "worse_age": age}
    return {**old, "normal": normal, "damage": damage}
