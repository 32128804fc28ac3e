"""A fault that a raw burst points to, with the evidence for it."""

from dataclasses import dataclass
from typing import Literal

Fault = Literal["outer_race", "inner_race", "bearing", "imbalance", "misalignment", "looseness"]
Severity = Literal["slight", "moderate", "severe"]

MODERATE, SEVERE = 1.5, 3.0  # sizes; each ISO zone is about 1.6 to 2.5 times the one before

RACES: tuple[Fault, Fault] = ("outer_race", "inner_race")

_NAMES: dict[Fault, str] = {
    "outer_race": "Outer-race bearing damage",
    "inner_race": "Inner-race bearing damage",
    "bearing": "Bearing damage",
    "imbalance": "Imbalance",
    "misalignment": "Misalignment",
    "looseness": "Looseness",
}
_ADVICE: dict[Fault, str] = {
    "outer_race": "Plan to replace the bearing.",
    "inner_race": "Plan to replace the bearing, and check its fit on the shaft.",
    "bearing": "Listen to the bearings, and check their lubrication.",
    "imbalance": "Clean the rotor, look for missing parts, and balance it.",
    "misalignment": "Check the coupling, and align the shafts.",
    "looseness": "Check the bolts, the base and the bearing's fit.",
}


@dataclass(frozen=True, slots=True)
class Finding:
    fault: Fault
    frequency_hz: float  # of the line that gives it away; 0 if no single line does
    evidence: str  # whole sentences
    size: float = MODERATE  # times the least that would be named, so that faults can be ranked

    @property
    def severity(self) -> Severity:
        return "slight" if self.size < MODERATE else "moderate" if self.size < SEVERE else "severe"

    @property
    def name(self) -> str:
        return _NAMES[self.fault]

    @property
    def summary(self) -> str:
        return f"{self.name} is likely."

    @property
    def advice(self) -> str:
        if self.fault in RACES and self.severity == "slight":
            return "Check the bearing's lubrication, and record again in a week to see if it grows."
        return _ADVICE[self.fault]
