"""The account of a reading: what was read, as what, and what was not."""

from dataclasses import dataclass
from typing import NamedTuple

from millwatch_planner.errors import InputError
from millwatch_planner.plant.model import Plant


class ColumnMatch(NamedTuple):
    """A row of the `columns` table. With an empty `our_name`, the column is switched off."""

    table: str
    their_name: str
    our_name: str = ""


@dataclass(frozen=True, kw_only=True)
class ColumnRead:
    """A column of a user's table."""

    name: str
    read_as: str | None
    """The title of our column, or None if it is not read."""
    samples: tuple[str, ...] = ()
    """Its first few different cells that are not empty."""
    is_matched: bool = False
    """Whether a `ColumnMatch` decided on it, to read it or to switch it off."""


@dataclass(frozen=True, kw_only=True)
class TableRead:
    """A user's file or sheet."""

    source: str
    """What messages call it, such as `orders.csv`."""
    title: str
    """The name of the sheet, or of the file without its ending, by which it is matched."""
    table: str | None
    """The name of our table, or None if it is not read."""
    rows: int = 0
    columns: tuple[ColumnRead, ...] = ()
    open_columns: tuple[str, ...] = ()
    """The titles of our columns that none of its own fills, and so could be matched."""
    missing_columns: tuple[str, ...] = ()
    """Those of `open_columns` that are required."""


@dataclass(frozen=True, kw_only=True)
class Reading:
    """A plant or else its mistakes, and in both cases the tables that were found."""

    plant: Plant | None
    tables: tuple[TableRead, ...] = ()
    notes: tuple[str, ...] = ()
    """What this reading had to say. The plant holds them too."""
    mistakes: tuple[str, ...] = ()
    """A line each. There are some exactly if there is no plant."""
    refusal: InputError | None = None
    """What `plant_from_files` would have raised."""

    def accepted(self) -> Plant:
        """The plant. Raises InputError, with a line for each mistake, if there is none."""
        if self.plant is None:
            raise self.refusal or InputError("\n".join(self.mistakes))
        return self.plant
