"""The parameters of the health models, each moved in turn, for the benchmarks that replay logs."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from unittest import mock

from millwatch_gateway.health import (
    activity,
    baseline,
    load_factors,
    operating_state,
    signal_monitor,
)
from millwatch_gateway.health.quantities import QUANTITIES

_MARGINS = ("first_margin", "final_margin", "spreads", "slack", "jump", "rest")
_CONSTANTS = (
    (baseline, "FEWEST_SAMPLES LEARNING_SECONDS DRIFT LARGEST_LOAD"),
    (baseline, "FEW_SAMPLES SEASON_C SEASON_C_PER_DAY"),
    (signal_monitor, "SMOOTHING READINGS_TO_DETECT PATIENCE BLOCKS_TO_RECOVER RECOVERED_SHARE"),
    (signal_monitor, "OLD_NEWS_SECONDS SEVERE_JUMPS"),
    (activity, "SETTLED_SECONDS SETTLED_RISE_C IDLE_SECONDS"),
    (load_factors, "READINGS_TO_LEARN READINGS_TO_REFINE THERMAL_SECONDS"),
    (operating_state, "BAND"),
)


def each_moved() -> Iterator[str]:
    """Yield a name once as shipped, and then while each parameter is 25% lower or higher."""
    yield "as shipped"
    for factor in (0.75, 1.25):
        for kind, proportional in (("vibration", True), ("temperature", False)):
            for name in _MARGINS:
                moved = {
                    signal: quantity._replace(**{name: getattr(quantity, name) * factor})
                    for signal, quantity in QUANTITIES.items()
                    if quantity.proportional == proportional
                }
                with mock.patch.dict(QUANTITIES, moved):
                    yield f"{kind} {name} x{factor}"
        for module, names in _CONSTANTS:
            for name in names.split():
                old = getattr(module, name)
                new = round(old * factor) if isinstance(old, int) else old * factor
                with ExitStack() as stack:
                    for path, user in list(sys.modules.items()):  # and those that imported it
                        if (
                            path.startswith(f"{baseline.__package__}.")
                            and vars(user).get(name) is old
                        ):
                            stack.enter_context(mock.patch.object(user, name, new))
                    yield f"{name.lower()} x{factor}"
