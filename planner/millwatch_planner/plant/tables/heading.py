"""What a column of a plant's tables is called, and what it may hold."""

from typing import Literal, NamedTuple

Kind = Literal[
    "text",
    "amount",  # above zero
    "number",  # from `least` up
    "count",
    "priority",  # an amount, or a word such as urgent
    "flag",
    "clock",
    "weekdays",
    "day",
    "moment",  # a date alone is the start of that day
    "deadline",  # a date alone is the end of that day
]


class Heading(NamedTuple):
    """A column or a setting. `field` is where its value goes in the plant's types."""

    title: str
    field: str
    kind: Kind
    hint: str
    also: tuple[str, ...] = ()
    required: bool = False
    least: float = 0
    most: float = 1e9
    names_of: str = ""  # the table that defines the names in this column
    unit: str = ""  # one of `units.py`, to which another in a header or a cell is converted
    is_new: bool = False  # version 1 of the tables passed over a column of this name
    may_be_empty: bool = False  # the column is required, and its cells are not

    @property
    def names(self) -> tuple[str, ...]:
        return (self.title, *self.also)

    @property
    def needs_value(self) -> bool:
        return self.required and not self.may_be_empty


def column(
    titles: str, field: str, kind: Kind, hint: str, unit: str = "", **bounds: float
) -> Heading:
    """A heading. In `titles`, a star marks it as required, a plus as new in version 2, and its
    other names in version 1 follow after bars."""
    title, *also = titles.lstrip("*+").split("|")
    least, most = bounds.get("least", 0), bounds.get("most", 1e9)
    heading = Heading(title, field, kind, hint, tuple(also), "*" in titles, least, most)
    return heading._replace(unit=unit, is_new="+" in titles)


def reference(titles: str, field: str, table: str, hint: str) -> Heading:
    """A heading whose cells name the rows of another table."""
    return column(titles, field, "text", hint)._replace(names_of=table)
