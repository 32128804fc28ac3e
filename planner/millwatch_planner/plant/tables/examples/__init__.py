"""The made-up plants that `millwatch init` writes."""

from datetime import UTC, datetime, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

from millwatch_planner.common.names import quoted
from millwatch_planner.errors import InputError
from millwatch_planner.plant.hours import zone_name
from millwatch_planner.plant.model import Plant
from millwatch_planner.plant.tables.examples.bags import Rows, bag_tables
from millwatch_planner.plant.tables.examples.workshop import workshop_tables
from millwatch_planner.plant.tables.reading import plant_from_rows

Example = Literal["bags", "workshop", "minimal"]


def example_plant(start: datetime, *, timezone: str = "UTC", example: Example = "bags") -> Plant:
    """An example, with orders that fall due in the days after `start`.

    `bags` has deliveries and managed stocks, `workshop` has assemblies, people and purchases, and
    `minimal` has only what is required.
    """
    tables = example_tables(start, timezone=timezone, example=example)
    return plant_from_rows(tables, timezone=timezone)


def example_tables(
    start: datetime, *, timezone: str = "UTC", example: Example = "bags"
) -> dict[str, Rows]:
    """An example's tables by name, each with a header row, as `plant_from_rows` reads them."""
    makers = {"bags": bag_tables, "workshop": workshop_tables, "minimal": _minimal_tables}
    if example not in makers:
        raise InputError(f"There is no example {quoted(example)}. There are: {', '.join(makers)}.")
    return makers[example](start.astimezone(UTC), ZoneInfo(zone_name(timezone)))


def _minimal_tables(start: datetime, zone: ZoneInfo) -> dict[str, Rows]:
    """The three required tables, and settings only where a time zone must be told."""
    tomorrow = (start.astimezone(zone).date() + timedelta(days=1)).isoformat()
    tables: dict[str, Rows] = {
        "machines": [["Machine"], ["Saw"], ["Lathe"]],
        "routings": [
            ["Product", "Step", "Machine", "Units per hour"],
            ["Pin", 1, "Saw", 120],
            ["Pin", 2, "Lathe", 40],
            ["Spacer", 1, "Saw", 60],
        ],
        "orders": [
            ["Order", "Product", "Quantity", "Due"],
            ["A", "Pin", 200, tomorrow],
            ["B", "Spacer", 150, tomorrow],
        ],
    }
    if zone.key != "UTC":
        tables["settings"] = [["Setting", "Value"], ["Time zone", zone.key]]
    return tables
