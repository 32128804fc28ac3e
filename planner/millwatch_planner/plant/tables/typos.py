"""Tells a name that is a typo for another from one that is merely like it."""

import re
from collections import defaultdict
from collections.abc import Iterable

from millwatch_planner.common.names import closest
from millwatch_planner.plant.tables.sheet import MOST_COMPARISONS

_LIKE_A_CUSTOMER = 0.88
_LIKE_A_PRODUCT = 0.85


class Typos:
    """Known names, among which to find the one that was meant. The work for all is bounded."""

    def __init__(self, known: Iterable[str]) -> None:
        self._alike = defaultdict(list)
        for each in known:
            self._alike[_marks(each)].append(each)
        self._meant: dict[str, str | None] = {}
        self._comparisons = 0

    def meant_by(self, name: str) -> str | None:
        if name not in self._meant and self._comparisons <= MOST_COMPARISONS:
            others = [each for each in self._alike[_marks(name)] if each != name]
            self._comparisons += len(others)
            self._meant[name] = self._closest(name, others)
        return self._meant.get(name)

    def _closest(self, name: str, others: list[str]) -> str | None:
        swapped = (each for each in others if _is_swapped(name.lower(), each.lower()))
        return closest(name, others, _LIKE_A_PRODUCT) or next(swapped, None)


class CustomerTypos(Typos):
    """Any name may order, so a customer's must be more like another's to count as a typo."""

    def _closest(self, name: str, others: list[str]) -> str | None:
        return closest(name, others, _LIKE_A_CUSTOMER)


def customer_meant(name: str, customers: Iterable[str]) -> str | None:
    """The listed customer for whom a name that is not listed is a typo, if any."""
    return CustomerTypos(customers).meant_by(name)


def _marks(name: str) -> tuple[str, ...]:
    """`Shop 12` is not a typo for `Shop 11`, nor `Shop B` for `Shop A`."""
    return tuple(re.findall(r"\d+|\b\w\b", name.lower()))


def _is_swapped(name: str, other: str) -> bool:
    """Whether two letters changed places, which leaves a short name too unlike to be found."""
    differing = [at for at, (a, b) in enumerate(zip(name, other, strict=False)) if a != b]
    is_pair = len(differing) == 2 and differing[1] == differing[0] + 1
    return is_pair and sorted(name) == sorted(other)
