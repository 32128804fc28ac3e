"""A vehicle's compartments as one cell, such as `6000 Diesel; 2 x 4000`."""

import re
from collections.abc import Iterator, Sequence

from millwatch_planner.common.names import quoted
from millwatch_planner.errors import InputError
from millwatch_planner.plant.model import Compartment
from millwatch_planner.plant.tables.sheet import Names
from millwatch_planner.route.vehicle import MOST_COMPARTMENTS
from millwatch_planner.tabular.numbers import is_ambiguous

# A comma parts two compartments unless it could be part of a number.
_BETWEEN = re.compile(r"\s*[+/|]\s*(?=\d)|,\s+(?=\d)|(?<=\D),(?=\d)|,(?=\d{4})")
_COMPARTMENT = re.compile(
    r"(?:(\d{1,4})\s*[x\u00d7*]\s*)?(\d{1,12}(?:[.,]\d+)*)(?:[\s:]+(.+))?", re.IGNORECASE
)
_EXAMPLE = '"6000 Diesel; 2 x 4000"'


def parse_compartments(text: str, items: Names, decimal_mark: str) -> tuple[Compartment, ...]:
    """Raises InputError, with what is wrong in the cell."""
    parts = text.split(";") if ";" in text else _BETWEEN.split(text)
    found = [each for part in parts if part.strip() for each in _like(part, items, decimal_mark)]
    if len(found) > MOST_COMPARTMENTS:
        raise InputError(f"a vehicle may have {MOST_COMPARTMENTS} compartments, not {len(found)}.")
    return tuple(found)


def format_compartments(compartments: Sequence[Compartment]) -> str:
    parts = []
    for each in compartments:
        size = f"{each.capacity:.9f}".rstrip("0").removesuffix(".")
        parts.append(f"{size}{'0' * is_ambiguous(size)} {each.item or ''}".strip())
    return f"1 x {parts[0]};" if len(parts) == 1 else "; ".join(parts)


def _like(part: str, items: Names, decimal_mark: str) -> Iterator[Compartment]:
    if not (found := _COMPARTMENT.fullmatch(part.strip())):
        raise InputError(f"{quoted(part.strip())} is no compartment. Write them as {_EXAMPLE}.")
    count, size, name = int(found[1] or 1), found[2], found[3]
    marks = re.sub(r"\d", "", size)
    if is_ambiguous(size) or marks not in ("", ".", decimal_mark):
        raise InputError(
            f"{quoted(size)} can be read in two ways. Leave out marks for thousands, and part the "
            f"compartments as in {_EXAMPLE}."
        )
    if not count or not (capacity := float(size.replace(",", "."))):
        raise InputError(f"{quoted(part.strip())} holds nothing.")
    name = name and (items.find(name) or items.find(name.strip("()")) or name)
    if name and items.is_whole and not items.find(name):
        raise InputError(items.unknown_message(name))
    yield from [Compartment(capacity=capacity, item=name)] * count
