"""Prints figures beside their targets."""

from collections.abc import Sequence


def percentile(values: Sequence[float], share: float) -> float:
    return sorted(values)[min(len(values) - 1, int(share * len(values)))]


class Report:
    def __init__(self) -> None:
        self.missed: list[str] = []

    def heading(self, text: str) -> None:
        print(f"\n{text}", flush=True)

    def note(self, what: str, figure: str) -> None:
        print(f"  {what:<42}{figure}", flush=True)

    def check(self, what: str, figure: str, target: str, is_met: bool) -> None:
        self.note(what, f"{figure}  [{target}: {'met' if is_met else 'MISSED'}]")
        if not is_met:
            self.missed.append(what)
