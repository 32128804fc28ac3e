"""`millwatch init`: writes an example plant to edit."""

import shlex
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from millwatch_gateway.cli.output import JsonFlag, print_json, results
from millwatch_gateway.cli.plant_folder import WORKBOOK, write_plant_files
from millwatch_gateway.cli.plant_options import StartOption, parse_start
from millwatch_planner.plant import example_plant, plant_csv_files, plant_workbook
from millwatch_planner.plant.hours import zone_name


def run(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is made if it is not there.")],
    xlsx: Annotated[
        bool, typer.Option("--xlsx", help=f"Write one workbook, {WORKBOOK}, and no CSV files.")
    ] = False,
    timezone: Annotated[str, typer.Option(help="The plant's zone, such as Europe/Berlin.")] = "UTC",
    start: StartOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Write an example plant to edit: CSV tables, or one workbook."""
    plant = example_plant(parse_start(start, ZoneInfo(zone_name(timezone))), timezone=timezone)
    files = {WORKBOOK: plant_workbook(plant)} if xlsx else plant_csv_files(plant)
    write_plant_files(folder, files)
    if as_json:
        print_json({"files": [str(folder / name) for name in files]})
    else:
        results.print(f"Wrote {', '.join(files)} in {folder}.")
        results.print("Only machines, routings and orders are required. To plan it:\n")
        results.print(f"    millwatch plan {shlex.quote(str(folder))}", soft_wrap=True)
