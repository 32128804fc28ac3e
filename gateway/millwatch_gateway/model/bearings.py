"""Rolling bearings by their number or dimensions, and the rates at which their races are struck.

ISO 15 fixes only a bearing's bore, outside diameter and width. Its balls are the maker's choice, so
the table holds the usual ones. The 6203 and 6205 are SKF's, as published by the Case Western
Reserve University Bearing Data Center. The rest come from secondary tables. The balls' size of the
6208, 6307 and 6308 is derived from listed rates or load ratings, and the pitch diameter of the 6311
and 6313 is the mean of bore and outside diameter.
"""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from millwatch_planner.errors import InputError

MOST_IMPACTS_PER_TURN = 40


class Races(NamedTuple):
    """The impacts per turn of the shaft from a flaw in the outer and in the inner race."""

    bpfo: float | None
    bpfi: float | None

    @property
    def fastest(self) -> float | None:
        return self.bpfi or self.bpfo


class Bearing(NamedTuple):
    """A bearing whose inner ring turns with the shaft."""

    balls: int  # or rollers, in one row
    ball_mm: float
    pitch_mm: float  # the diameter of the circle through the balls' centres
    contact_degrees: float = 0.0
    number: str | None = None  # if it is from the table

    @property
    def races(self) -> Races:
        ratio = self.ball_mm / self.pitch_mm * math.cos(math.radians(self.contact_degrees))
        return Races(*(round(self.balls / 2 * (1 + sign * ratio), 3) for sign in (-1, 1)))

    def describe(self) -> str:
        rates = f"BPFO {self.races.bpfo:g} and BPFI {self.races.bpfi:g}"
        if self.number is None:
            return f"The bearing's dimensions give {rates}."
        return (
            f"The bearing is taken for a {self.number} with {self.balls} balls, which gives "
            f"{rates}. Makers differ, so prefer your maker's figures."
        )


# Deep groove ball bearings: bore, outside diameter and width; balls, their size and their circle.
_TABLE = {
    "6203": ((17, 40, 12), (8, 6.746, 28.5)),
    "6204": ((20, 47, 14), (8, 7.938, 33.5)),
    "6205": ((25, 52, 15), (9, 7.94, 39.04)),
    "6206": ((30, 62, 16), (9, 9.525, 46.0)),
    "6207": ((35, 72, 17), (9, 11.112, 53.5)),
    "6208": ((40, 80, 18), (9, 12.0, 60.0)),
    "6306": ((30, 72, 19), (8, 11.906, 51.0)),
    "6307": ((35, 80, 21), (8, 13.494, 57.5)),
    "6308": ((40, 90, 23), (8, 15.081, 65.0)),
    "6309": ((45, 100, 25), (8, 17.462, 72.5)),
    "6310": ((50, 110, 27), (8, 19.05, 80.0)),
    "6311": ((55, 120, 29), (8, 20.638, 87.5)),
    "6312": ((60, 130, 31), (8, 22.225, 95.0)),
    "6313": ((65, 140, 33), (8, 23.812, 102.5)),
    "6314": ((70, 150, 35), (8, 25.4, 110.0)),
}
NUMBERS = tuple(_TABLE)

_MAKER = r"(?:SKF|FAG|NSK|NTN|SNR|KOYO|NACHI|TIMKEN|ZKL)"
# Seals, shields, snap rings, clearance and precision. Others, such as E, may mean other balls.
_SUFFIX = (
    r"(?:2?(?:RS[1HLR]?|RZ|ZR?|HRS|BRS|NSE|NKE)|DDU?|DU|VV?|L?L[UBH]|NR?|C[2-5MN]|C|P[56]|JEM)"
)
_NUMBER = re.compile(rf"(?:{_MAKER}[ -]?)?(\d{{4}})(?:[-/. ]*{_SUFFIX}){{0,6}}(?: {_MAKER})?")
_DECIMAL = r" ?(\d{1,4}(?:[.,]\d{1,6})?) ?"
_OUTSIDE = re.compile(rf"{_DECIMAL}[X×*]{_DECIMAL}[X×*]{_DECIMAL}(?:MM)?")  # noqa: RUF001
_INSIDE = re.compile(rf"(\d{{1,3}}) ?/{_DECIMAL}/{_DECIMAL}(?:/{_DECIMAL})?")
_LONGEST = 40
_HOW = (
    "Give balls/ball diameter/pitch diameter, such as 9/7.94/39.04, or its maker's bpfo and bpfi."
)


@lru_cache(maxsize=256)
def find_bearing(text: str) -> Bearing:
    """A bearing from what a user typed. Raises InputError rather than guess.

    That is a number (`6205-2RS`), bore x outside diameter x width in mm (`25x52x15`), or
    balls/ball diameter/pitch diameter with an optional contact angle (`9/7.94/39.04/15`).
    """
    if len(text) > _LONGEST:
        raise InputError(f"A bearing's name has at most {_LONGEST} characters. {_HOW}")
    plain = " ".join(text.upper().split())
    if match := _INSIDE.fullmatch(plain):
        balls, ball_mm, pitch_mm, *angle = _decimals(match)
        return _checked(text, Bearing(int(balls), ball_mm, pitch_mm, sum(angle)))
    number = match[1] if (match := _NUMBER.fullmatch(plain)) else None
    if match := _OUTSIDE.fullmatch(plain):
        number = next((n for n, row in _TABLE.items() if row[0] == _decimals(match)), None)
    if number is None or number not in _TABLE:
        raise InputError(
            f'The bearing "{text}" is not known. {_HOW} '
            f"Known numbers, with or without seals: {', '.join(NUMBERS)}."
        )
    return Bearing(*_TABLE[number][1], number=number)


def _decimals(match: re.Match[str]) -> tuple[float, ...]:
    return tuple(float(each.replace(",", ".")) for each in match.groups() if each)


def _checked(text: str, bearing: Bearing) -> Bearing:
    balls, ball_mm, pitch_mm, contact_degrees, _ = bearing
    if balls < 3 or not 0 < ball_mm <= pitch_mm * math.sin(math.pi / balls):
        raise InputError(
            f'The bearing "{text}" cannot be built from {balls} balls of {ball_mm:g} '
            f"on a circle of {pitch_mm:g}. {_HOW}"
        )
    if contact_degrees > 90:
        raise InputError(f'The bearing "{text}" has a contact angle over 90 degrees.')
    if (bearing.races.bpfi or 0) > MOST_IMPACTS_PER_TURN:
        raise InputError(
            f'The bearing "{text}" gives over {MOST_IMPACTS_PER_TURN} impacts a turn, '
            "which is more than can be looked for."
        )
    return bearing
