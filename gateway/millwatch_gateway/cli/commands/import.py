"""`millwatch import`: writes a plant's tables from another planning system's model."""

import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from millwatch_gateway.cli.output import JsonFlag, print_json, results
from millwatch_gateway.cli.plant_folder import WORKBOOK, write_plant_files
from millwatch_gateway.common.clock import format_time
from millwatch_planner.common.names import printable
from millwatch_planner.plant import plant_workbook
from millwatch_planner.plant.frepple.conversion import import_frepple


class System(StrEnum):
    FREPPLE = "frepple"


class Unit(StrEnum):
    DAYS = "days"
    SECONDS = "seconds"


def run(
    _system: Annotated[System, typer.Argument(metavar="frepple", help="Whose model it is.")],
    source: Annotated[
        Path, typer.Argument(metavar="SOURCE", help="Its workbook, or a folder of its CSV files.")
    ],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is made if it is not there.")],
    xlsx: Annotated[
        bool, typer.Option("--xlsx", help=f"Write one workbook, {WORKBOOK}, and no CSV files.")
    ] = False,
    timezone: Annotated[str, typer.Option(help="The plant's zone, such as Europe/Berlin.")] = "UTC",
    durations: Annotated[
        Unit | None,
        typer.Option(metavar="UNIT", help="Of durations that are bare numbers: days or seconds."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a plant's tables from a frePPLe model, and name what is left out."""
    in_days = None if durations is None else durations is Unit.DAYS
    imported = import_frepple(source, timezone=timezone, in_days=in_days)
    files = {WORKBOOK: plant_workbook(imported.plant)} if xlsx else imported.files
    write_plant_files(folder, files)
    if as_json:
        paths = [str(folder / name) for name in files]
        start = format_time(imported.start.timestamp())
        print_json({"notes": imported.notes, "files": paths, "start": start})
        return
    for note in imported.notes:
        results.print(f"- {printable(note)}", soft_wrap=True)
    results.print(f"\nWrote {', '.join(files)} in {folder}.", soft_wrap=True)
    results.print("To plan it from the model's current date:\n")
    command = f"millwatch plan {shlex.quote(str(folder))} --start {imported.start:%Y-%m-%dT%H:%M}"
    results.print(f"    {command}", soft_wrap=True)
