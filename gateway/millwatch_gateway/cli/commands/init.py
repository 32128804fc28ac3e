"""`millwatch init`: writes an example plant to edit."""

import shlex
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from millwatch_gateway.cli.output import JsonFlag, print_json, results
from millwatch_gateway.cli.plant_folder import WORKBOOK, write_plant_files
from millwatch_gateway.cli.plant_options import StartOption, parse_start
from millwatch_planner.plant.hours import zone_name
from millwatch_planner.plant.tables.examples import Example, example_plant, example_tables
from millwatch_planner.plant.tables.writing import (
    Tables,
    plant_tables,
    tables_csv_files,
    tables_workbook,
)


def run(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is made if it is not there.")],
    example: Annotated[
        Example,
        typer.Option(
            help="A bag plant with deliveries, a job shop with assembly, operators and purchases,"
            " or the three smallest tables that work."
        ),
    ] = "bags",
    xlsx: Annotated[
        bool, typer.Option("--xlsx", help=f"Write one workbook, {WORKBOOK}, and no CSV files.")
    ] = False,
    timezone: Annotated[str, typer.Option(help="The plant's zone, such as Europe/Berlin.")] = "UTC",
    start: StartOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Write an example plant to edit: CSV tables, or one workbook."""
    now = parse_start(start, ZoneInfo(zone_name(timezone)))
    tables: Tables
    if example == "minimal":
        tables = example_tables(now, timezone=timezone, example=example)
    else:  # with every table and column, the empty ones too, to be filled in
        tables = plant_tables(example_plant(now, timezone=timezone, example=example))
    files = {WORKBOOK: tables_workbook(tables)} if xlsx else tables_csv_files(tables)
    write_plant_files(folder, files)
    if as_json:
        print_json({"files": [str(folder / name) for name in files]})
    else:
        results.print(f"Wrote {', '.join(files)} in {folder}.")
        results.print("Only machines, routings and orders are required. To plan it:\n")
        results.print(f"    millwatch plan {shlex.quote(str(folder))}", soft_wrap=True)
