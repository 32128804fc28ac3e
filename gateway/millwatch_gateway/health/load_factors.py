"""How much higher or lower a signal runs in each operating state than in the first one."""

import math
from dataclasses import dataclass, field

from millwatch_gateway.health.operating_state import OperatingState

READINGS_TO_LEARN = 12  # in a new state, before it is judged
READINGS_TO_REFINE = 60
THERMAL_SECONDS = 1800.0  # a housing's time constant; it has settled after three
MOST_STATES = 32


@dataclass(slots=True)
class LoadFactors:
    """One signal's offsets by state: logarithms of factors for vibration, and degrees for heat.

    A new state is measured against the level just before it, and not against the baseline. So
    wear that has already begun is carried into it, and is not learned as part of its load.
    """

    key: str = ""  # of the present state
    offset: float = 0.0  # in force now
    # The other states, longest unused first: offset, and readings (for heat, seconds) learned from.
    others: dict[str, tuple[float, float]] = field(default_factory=dict)
    own: float = 0.0  # the present state's offset
    seen: float = 0.0
    first_room_c: float | None = None
    next_key: str = ""  # for heat: a state that has begun, and for how long
    next_seconds: float = 0.0

    def enter(self, key: str, *, is_first: bool) -> None:
        """Change state. The first in which the signal is measured is the one with no offset."""
        if not is_first:
            if not self.others:
                self.seen = max(self.seen, READINGS_TO_LEARN)
            self.others[self.key] = (round(self.own, 4), self.seen)
            self.own, self.seen = self.others.pop(key, (self.own, 0.0))
            if len(self.others) > MOST_STATES:
                del self.others[next(iter(self.others))]
        self.key = key

    def vibration(self, value: float, level: float, threshold: float) -> float | None:
        """The value without its load, or None while its state is being learned."""
        seen = self.seen
        if seen < READINGS_TO_REFINE and value > 0 and level > 0:
            rise = math.log(value / level)
            if seen < READINGS_TO_LEARN or value < threshold * math.exp(self.own):
                self.seen = seen + 1
                self.own += (rise - self.own) / self.seen
        self.offset = self.own
        return None if seen < READINGS_TO_LEARN else value * math.exp(-self.own)

    def heat(
        self, value: float, level: float, state: OperatingState, seconds: float
    ) -> float | None:
        """The same for a temperature, which follows its load and the room with a lag."""
        if state.key != self.next_key:
            self.next_key, self.next_seconds = state.key, -seconds / 2
        if state.key != self.key:  # heat evens out states that last only minutes
            self.next_seconds += seconds
            if self.next_seconds >= THERMAL_SECONDS / 6:
                self.enter(state.key, is_first=False)
        room = 0.0
        if state.room_c is not None:
            if self.first_room_c is None:
                self.first_room_c = state.room_c
            room = state.room_c - self.first_room_c
        if self.others and self.seen < 3 * THERMAL_SECONDS:
            self.seen += min(seconds, THERMAL_SECONDS)
            self.offset = value - level
            self.own = self.offset - room
            return None
        if not self.others:
            self.seen = 3 * THERMAL_SECONDS
        self.offset += (self.own + room - self.offset) * -math.expm1(-seconds / THERMAL_SECONDS)
        return value - self.offset

    def heaviest(self) -> float:
        """The offset in the state that runs highest, where a limit will be met first."""
        known = (own for own, seen in self.others.values() if seen >= READINGS_TO_LEARN)
        return self.offset + max(max(known, default=self.own) - self.own, 0.0)

    def shift(self, key: str, margin: float) -> None:
        """Take a state to run higher than was learned."""
        if key == self.key:
            self.own, self.offset = self.own + margin, self.offset + margin
        elif key in self.others:
            own, seen = self.others[key]
            self.others[key] = (own + margin, seen)
