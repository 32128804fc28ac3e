"""The state in which a machine runs, as people are shown it."""

from typing import NamedTuple


class OperatingPoint(NamedTuple):
    """A product, and the ranges of speed and load that count as alike."""

    product: str | None
    speed_rpm: tuple[float, float] | None
    load: tuple[float, float] | None
    load_signal: str | None
    learning: tuple[str, ...]  # the signals whose normal in this state is not yet known
    states: int  # how many have been seen, with this one
