"""What does a plant's work, and when: machines, workers and tools."""

from dataclasses import dataclass
from datetime import date, time
from functools import cached_property

from pydantic import AwareDatetime

DEFAULT_MAINTENANCE_HOURS = 4.0

_Side = tuple[str | None, str | None]
"""One side of a changeover rule: its product and its family."""
_ANY: _Side = (None, None)
# Places in (product, family, any) of the last product and the next, from the most telling rule.
_PRECEDENCE = ((0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (1, 2), (2, 2))


@dataclass(frozen=True, kw_only=True)
class Shift:
    """Working hours on the plant's wall clock. An end not after the start is on the next day."""

    weekdays: tuple[int, ...]
    """The days on which it starts; Monday is 0."""
    start: time
    end: time
    valid_from: date | None = None
    """The first day on which it may start. Shifts add up: one never replaces another."""
    valid_until: date | None = None
    """The last day on which it may start."""
    on_holidays: bool = False
    """Whether it is worked on a holiday too. Only a what-if's overtime is; no table says so."""

    def starts_on(self, day: date) -> bool:
        """Whether it is worked from this day, unless that is a holiday."""
        is_valid = (self.valid_from or day) <= day <= (self.valid_until or day)
        return is_valid and day.weekday() in self.weekdays


@dataclass(frozen=True, kw_only=True)
class Changeover:
    """Time lost between two different products, even two of one family.

    Each side names a product or a family. With neither, it stands for any product.
    """

    from_product: str | None = None
    to_product: str | None = None
    minutes: float
    from_family: str | None = None
    to_family: str | None = None


@dataclass(frozen=True, kw_only=True)
class Machine:
    """One machine. With no shifts it works at all hours, the plant's holidays included."""

    name: str
    group: str | None = None
    calendar: str = ""
    """What the tables call its shifts."""
    shifts: tuple[Shift, ...] = ()
    changeovers: tuple[Changeover, ...] = ()
    maintenance_hours: float = DEFAULT_MAINTENANCE_HOURS
    maintenance_cost: float = 500.0
    service_life_days: float = 90.0
    """How long one maintenance usually lasts. An early stop wastes its share of the cost."""
    efficiency_percent: float = 100.0
    """At 50, a step takes twice its routing's time. Changeovers keep theirs."""
    closed_days: tuple[date, ...] = ()
    """Its own holidays: no shift starts, and with no shifts it stands from midnight to midnight."""
    one_of: str | None = None
    """The row with a count from which it was numbered, as `Saw` for `Saw 2`."""

    def changeover_minutes(
        self, before: str, after: str, families: tuple[str | None, str | None] = (None, None)
    ) -> float:
        """The time lost between two products, whose families `Plant.changeover_minutes` knows.

        The rule that names most wins: both sides before one, a product before a family, and the
        next product before the last.
        """
        rules = self._changeover_rules
        if before == after or not rules:
            return 0.0
        last = (before, None), (None, families[0]) if families[0] else None, _ANY
        following = (after, None), (None, families[1]) if families[1] else None, _ANY
        pairs = ((last[i], following[j]) for i, j in _PRECEDENCE)
        return next((rules[pair] for pair in pairs if pair in rules), 0.0)

    @cached_property
    def _changeover_rules(self) -> dict[tuple[_Side | None, _Side | None], float]:
        return {
            ((rule.from_product, rule.from_family), (rule.to_product, rule.to_family)): rule.minutes
            for rule in self.changeovers
        }


@dataclass(frozen=True, kw_only=True)
class Worker:
    """One person, who works on one step at a time. With no shifts, they are always there."""

    name: str
    skills: tuple[str, ...] = ()
    calendar: str = ""
    """What the tables call their shifts."""
    shifts: tuple[Shift, ...] = ()
    closed_days: tuple[date, ...] = ()
    """Their own holidays, which act as a machine's do."""


@dataclass(frozen=True, kw_only=True)
class Tool:
    """A mould, a die or a fixture, of which `count` can be in use at once."""

    name: str
    count: int = 1


@dataclass(frozen=True, kw_only=True)
class Downtime:
    """A fixed time in which a machine cannot work."""

    machine: str
    start: AwareDatetime
    end: AwareDatetime
    reason: str = ""
