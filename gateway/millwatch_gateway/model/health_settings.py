"""The health settings of one sensor: its limits, speed and bearing. Each is optional."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from millwatch_gateway.model.bearings import MOST_IMPACTS_PER_TURN, Races, find_bearing
from millwatch_planner.errors import InputError


class Zones(NamedTuple):
    """The boundaries between the ISO severity zones A to D, as velocity RMS in mm/s."""

    a_b: float
    b_c: float  # above: not fit for long-term running
    c_d: float  # above: severe enough to damage the machine

    def zone(self, velocity_mm_s: float) -> str:
        return "ABCD"[sum(velocity_mm_s > boundary for boundary in self)]


MACHINE_CLASSES = {
    # ISO 20816-3: group 1 is over 300 kW, group 2 is 15 to 300 kW.
    "group-1-rigid": Zones(2.3, 4.5, 7.1),
    "group-1-flexible": Zones(3.5, 7.1, 11.0),
    "group-2-rigid": Zones(1.4, 2.8, 4.5),
    "group-2-flexible": Zones(2.3, 4.5, 7.1),
    # ISO 10816-1: class 1 is up to 15 kW.
    "class-1": Zones(0.71, 1.8, 4.5),
    "class-2": Zones(1.12, 2.8, 7.1),
    "class-3": Zones(1.8, 4.5, 11.2),
    "class-4": Zones(2.8, 7.1, 18.0),
}


@dataclass(frozen=True, slots=True)
class HealthSettings:
    """The settings by which a sensor is judged. With no limits, only its baseline counts."""

    velocity_limit_mm_s: float | None = None  # the class's C/D boundary if not given
    acceleration_limit_g: float | None = None
    temperature_limit_c: float | None = None
    machine_class: str | None = None  # a key of MACHINE_CLASSES
    stopped_below_mm_s: float | None = None  # for a very quiet machine, or a shaking floor
    rpm: float | None = None  # of the shaft; the nameplate's is close enough
    bpfo: float | None = None  # impacts per turn from a flaw in the bearing's outer race
    bpfi: float | None = None  # and in its inner race
    bearing: str | None = None  # in place of those two: what `find_bearing` takes, such as 6205

    def __post_init__(self) -> None:
        for name, value in (
            ("velocity limit", self.velocity_limit_mm_s),
            ("acceleration limit", self.acceleration_limit_g),
            ("temperature limit", self.temperature_limit_c),
            ("velocity of a stopped machine", self.stopped_below_mm_s),
            ("shaft speed in rpm", self.rpm),
        ):
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"The {name} is {value:g}. Give a number above zero, or none.")
        for name, value in (("bpfo", self.bpfo), ("bpfi", self.bpfi)):
            if value is not None and not 1 < value <= MOST_IMPACTS_PER_TURN:
                raise InputError(
                    f"{name} is {value:g}. Give it as a multiple of the shaft speed, not in Hz: "
                    f"above 1 and up to {MOST_IMPACTS_PER_TURN}, such as 3.585."
                )
        if self.bpfo and self.bpfi and self.bpfo >= self.bpfi:
            raise InputError(
                f"bpfo is {self.bpfo:g} and bpfi is {self.bpfi:g}, but in a bearing "
                "bpfi is the higher. Check whether they are swapped."
            )
        if self.bearing is not None:
            find_bearing(self.bearing)
            if self.bpfo or self.bpfi:
                raise InputError("Give either the bearing or its bpfo and bpfi, not both.")
        if self.machine_class is not None and self.machine_class not in MACHINE_CLASSES:
            raise InputError(
                f'The machine class "{self.machine_class}" is unknown. '
                f"Choose one of {', '.join(MACHINE_CLASSES)}."
            )

    @property
    def zones(self) -> Zones | None:
        return None if self.machine_class is None else MACHINE_CLASSES[self.machine_class]

    @property
    def races(self) -> Races:
        return find_bearing(self.bearing).races if self.bearing else Races(self.bpfo, self.bpfi)

    def limit(self, signal: str) -> float | None:
        """The level at which a signal, named as in `Reading`, needs maintenance at once."""
        zones = self.zones
        return {
            "velocity_mm_s": self.velocity_limit_mm_s or (zones.c_d if zones else None),
            "acceleration_g": self.acceleration_limit_g,
            "temperature_c": self.temperature_limit_c,
        }[signal]
