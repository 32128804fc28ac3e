"""A forecast as it was made, and what then happened."""

from dataclasses import dataclass
from typing import Literal

Result = Literal["before", "inside", "after", "not_crossed", "repaired", "withdrawn"]
"""The limit was crossed before, inside or after the range, or not at all. The last two test
nothing: the machine was repaired first, or its limit, baseline or clock was changed."""


@dataclass(frozen=True, slots=True)
class ForecastRecord:
    """A range of times in which a signal was to reach its limit. Times are Unix seconds."""

    id: int
    sensor: int  # its number
    signal: str
    limit: float
    made_at: float
    earliest_at: float
    expected_at: float
    latest_at: float
    result: Result | None = None  # None while it is open
    settled_at: float | None = None  # of the crossing or the repair, if there was one

    @property
    def lapses_at(self) -> float:
        """A crossing is waited for twice as long as the range allowed."""
        return self.latest_at + (self.latest_at - self.made_at)

    def result_of_crossing(self, time: float) -> Result:
        if time < self.earliest_at:
            return "before"
        return "inside" if time <= self.latest_at else "after"

    def result_of_repair(self, time: float) -> Result:
        """A repair does not excuse a range that had passed by then."""
        return "repaired" if time <= self.latest_at else "not_crossed"
