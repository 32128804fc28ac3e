"""The state in which a machine runs: its product, speed and load, and the room around it."""

import math
from dataclasses import dataclass

from millwatch_gateway.model.reading import Reading

BAND = 0.14  # speeds or loads are alike within 15%; this is its logarithm
IDLE_SHARE = 0.05  # of the highest seen; under it, a speed or load is only its sensor's noise


@dataclass(slots=True)
class Banded:
    """A speed or a load, as the band that it lies in."""

    band: int | None = None  # None while idle or unknown
    highest: float = 0.0

    def follow(self, value: float) -> bool:
        """True if the band changed. It is left a little late, so that noise does not flip it."""
        before, value = self.band, abs(value)
        if not value < math.inf:
            return False
        if value <= IDLE_SHARE * self.highest:
            self.band = None
        else:
            if not self.holds(value):
                self.band = round(math.log(value) / BAND)
            # A single wild value must not make every later one look idle.
            self.highest = max(self.highest, min(value, 1.05 * self.highest or value))
        return self.band != before

    def holds(self, value: float) -> bool:
        """Whether the value would leave the band as it is."""
        if self.band is None or value <= 0:
            return False
        return abs(math.log(value) / BAND - self.band) <= 0.6


@dataclass(slots=True)
class OperatingState:
    """What is known of how a machine runs now. Each value holds until the next is given."""

    key: str = ""  # equal for like states
    product: str | None = None
    speed: Banded | None = None
    load: Banded | None = None
    load_rank: int = 3  # of the best measure of load seen: per cent, then power, then current
    has_tachometer: bool = False
    room_c: float | None = None

    def follow(self, reading: Reading) -> None:
        if reading.speed_rpm is not None:
            self.has_tachometer = True
            self.set_speed(reading.speed_rpm)
        for rank, load in enumerate((reading.load_percent, reading.power_kw, reading.current_a)):
            if load is not None and rank <= self.load_rank:
                if self.load is None or rank < self.load_rank:
                    self.load, self.load_rank = Banded(), rank
                if self.load.follow(load):
                    self._rename()
                break
        if reading.ambient_c is not None and -60 < reading.ambient_c < 80:  # else a broken probe
            self.room_c = reading.ambient_c

    def set_speed(self, rpm: float) -> bool:
        self.speed = self.speed or Banded()
        if has_changed := self.speed.follow(rpm):
            self._rename()
        return has_changed

    def set_product(self, product: str | None) -> bool:
        if has_changed := product != self.product:
            self.product = product
            self._rename()
        return has_changed

    def _rename(self) -> None:
        speed, load = (
            "" if each is None or each.band is None else each.band
            for each in (self.speed, self.load)
        )
        self.key = f"{speed}/{self.load_rank}:{load}/{self.product or ''}"
