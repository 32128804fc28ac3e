"""The faults that show in the lines at multiples of the shaft's speed."""

from collections.abc import Callable

import numpy as np

from millwatch_gateway.health.findings import Fault, Finding
from millwatch_gateway.health.waveform.reference import GROWN
from millwatch_gateway.health.waveform.spectra import Floats, Spectrum
from millwatch_gateway.health.waveform.speed import MAINS_HZ, ORDERS, multiples

# With no class given: in ISO zone C or D for any machine up to 300 kW, however it is mounted.
ROUGH_MM_S = 4.5
DOMINANT = 2.0  # times every other multiple
NOTABLE = 0.2  # of the strongest multiple
SECOND_LINE = 0.75  # of the first, from which it is misalignment
SIGNIFICANT = 0.25  # of what is rough: a change that ISO 20816 calls significant
_HALVES = np.arange(1.5, 5)


def shaft_finding(
    velocity: Spectrum,
    speed_hz: float,
    rough_mm_s: float,
    before: Callable[[Floats], float] | None = None,
) -> Finding | None:
    """Every shaft has these lines, so they mean a fault only when they are rough or have grown.

    `before` gives the velocity that the healthy machine had at some multiples. The size is under 1
    if the machine is rough, but was so then too.
    """
    if (pattern := _pattern(velocity, speed_hz)) is None:
        return None
    fault, orders, evidence = pattern
    level = float(np.linalg.norm(multiples(velocity, speed_hz, orders)))
    size = level / rough_mm_s
    if before is not None:
        then = max(before(orders), 1e-6 * level)
        growth = (level - then) / rough_mm_s
        size = max(growth, min(level / then / GROWN, growth / SIGNIFICANT))
        evidence += f" The reference accounts for {then:.1f} mm/s."
    if size < 1 and level < rough_mm_s:
        return None
    return Finding(fault, speed_hz * (2 if fault == "misalignment" else 1), evidence, size)


def _pattern(velocity: Spectrum, speed_hz: float) -> tuple[Fault, Floats, str] | None:
    """The fault that the lines look like, the multiples that make it up, and the evidence."""
    whole, halves = multiples(velocity, speed_hz, ORDERS), multiples(velocity, speed_hz, _HALVES)
    if not whole.any():
        return None
    total = float(np.sqrt((whole**2).sum() + (halves**2).sum()))
    first, second = whole[:2]
    strong, between = whole >= NOTABLE * whole.max(), int((halves >= NOTABLE * whole.max()).sum())
    holds_half = 2 * first**2 >= velocity.rms(0.75 * speed_hz, np.inf) ** 2
    if first >= DOMINANT * whole[1:].max() and holds_half and between < 2:
        evidence = (
            f"The line at the shaft speed is {first:.1f} mm/s, "
            f"and its multiples are at most {whole[1:].max():.1f} mm/s."
        )
        return "imbalance", ORDERS[:1], evidence
    if strong[2:].sum() >= 3 or between >= 2:
        evidence = (
            f"{strong.sum()} multiples of the shaft speed"
            f"{f' and {between} half multiples' if between else ''} are strong, "
            f"{total:.1f} mm/s in all."
        )
        return "looseness", np.concatenate([ORDERS, _HALVES]), evidence
    if (
        second >= SECOND_LINE * first
        and 2 * (first**2 + second**2) >= total**2
        and not _is_hum(velocity.centre(2 * speed_hz), velocity.step_hz)
    ):
        evidence = (
            f"The line at twice the shaft speed is {second:.1f} mm/s, "
            f"against {first:.1f} mm/s at the shaft speed."
        )
        return "misalignment", ORDERS[:2], evidence
    return None


def _is_hum(hertz: float, step_hz: float) -> bool:
    """A motor hums at twice the mains frequency, just beside twice a two-pole motor's speed."""
    return any(abs(hertz - 2 * mains_hz) <= step_hz / 2 for mains_hz in MAINS_HZ)
