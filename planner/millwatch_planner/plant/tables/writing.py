"""Writes a plant back as tables that read as the same plant."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from millwatch_planner.plant.model import Plant
from millwatch_planner.plant.tables.heading import Heading
from millwatch_planner.plant.tables.matching import header_key
from millwatch_planner.plant.tables.records import coordinates, plant_records
from millwatch_planner.plant.tables.schema import LAYOUT, SETTINGS, VERSION, table_named
from millwatch_planner.plant.tables.weekdays import format_weekdays
from millwatch_planner.route.values import Point
from millwatch_planner.tabular.spreadsheet import Cell, Page, workbook_bytes
from millwatch_planner.tabular.writing import csv_lines

Tables = Mapping[str, Sequence[Sequence[Cell]]]
"""Tables by name, each with its header row."""


def plant_workbook(plant: Plant) -> bytes:
    """Write a plant as an .xlsx file with a sheet for every table, the empty ones too."""
    return tables_workbook(plant_tables(plant))


def plant_csv_files(plant: Plant) -> dict[str, bytes]:
    """Write a plant as CSV files, by name. Each has the byte order mark that Excel needs."""
    return tables_csv_files(plant_tables(plant))


def tables_workbook(tables: Tables) -> bytes:
    """A workbook in which each column has its hint, and names can be picked from their table."""
    return workbook_bytes(
        [
            Page(
                name.capitalize(),
                rows,
                hints={each.title: each.hint for each in LAYOUT[name]},
                choices={
                    each.title: each.names_of.capitalize()
                    for each in LAYOUT[name]
                    if each.names_of in tables
                },
            )
            for name, rows in tables.items()
        ]
    )


def tables_csv_files(tables: Tables) -> dict[str, bytes]:
    return {
        f"{name.replace(' ', '_')}.csv": csv_lines(
            [_csv_cell(cell) for cell in row] for row in rows
        ).encode("utf-8-sig")
        for name, rows in tables.items()
    }


def plant_tables(plant: Plant) -> dict[str, list[list[Cell]]]:
    """Each table with its header row. Times are on the plant's clock."""
    sites = (*plant.customers, *plant.suppliers)
    somewhere = plant.location or next(filter(None, (site.location for site in sites)), None)
    unused = ("x", "y") if not isinstance(somewhere, Point) else ("latitude", "longitude")
    settings = {"version": VERSION, **vars(plant), **coordinates(plant.location)}
    tables: dict[str, list[list[Cell]]] = {"settings": [["Setting", "Value"]]}
    tables["settings"] += [
        [each.title, _cell(settings.get(each.field), each, plant.zone)]
        for each in SETTINGS
        if each.field not in unused
    ]
    records = plant_records(plant)
    for name in records:
        headings = [each for each in LAYOUT[name] if each.field not in unused]
        tables[name] = [[each.title for each in headings]]
        tables[name] += [
            [_cell(record.get(each.field), each, plant.zone) for each in headings]
            for record in records[name]
        ]
    tables["columns"] = [[each.title for each in LAYOUT["columns"]]]
    tables["columns"] += [
        list(each) for each in plant.column_matches if _is_harmless(tables, *each)
    ]
    return {name: tables[name] for name in LAYOUT}


def _is_harmless(
    tables: Mapping[str, list[list[Cell]]], table: str, theirs: str, ours: str
) -> bool:
    """Whether a match, kept for the user's next export, leaves the tables as written alone."""
    if table not in tables:
        return table_named(theirs) is None
    header, *rows = tables[table]
    keys = [header_key(str(title)) for title in header]
    if header_key(theirs) not in keys:
        return True
    return not ours and all(row[keys.index(header_key(theirs))] is None for row in rows)


def _cell(value: Any, heading: Heading, zone: ZoneInfo) -> Cell:
    if value is None or value in ("", ()):
        return None
    if heading.kind == "weekdays":
        return format_weekdays(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, time):
        return f"{value:%H:%M}"
    if isinstance(value, datetime):
        return _local(value, zone, is_deadline=heading.kind == "deadline")
    cell: Cell = int(value) if isinstance(value, float) and value.is_integer() else value
    return cell


def _local(moment: datetime, zone: ZoneInfo, *, is_deadline: bool) -> Cell:
    """Text with an offset where the wall clock, or a workbook's cell, would not give it back."""
    local = moment.astimezone(UTC).astimezone(zone)
    if local.fold or local.microsecond:
        return local.isoformat(" ")
    if local.time() == time(0):
        return local.date() - timedelta(days=is_deadline)
    return local


def _csv_cell(cell: Cell) -> str | float | None:
    if isinstance(cell, datetime):
        return f"{cell:%Y-%m-%d %H:%M:%S}".removesuffix(":00")
    return cell.isoformat() if isinstance(cell, date) else cell
