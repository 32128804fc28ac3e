"""Writes a new plant's files into a folder, and never over tables that are there."""

from collections.abc import Mapping
from pathlib import Path

from millwatch_planner.errors import InputError
from millwatch_planner.plant.tables.schema import table_named

WORKBOOK = "plant.xlsx"


def write_plant_files(folder: Path, files: Mapping[str, bytes]) -> None:
    try:
        _check_free(folder)
        folder.mkdir(parents=True, exist_ok=True)
        for name, data in files.items():
            with (folder / name).open("xb") as file:
                file.write(data)
    except OSError as error:
        raise InputError(f"{folder} cannot be written ({error.strerror}).") from error


def _check_free(folder: Path) -> None:
    """A table under any spelling counts, because the folder would then hold that table twice."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder.")
    present = sorted(folder.iterdir()) if folder.exists() else []
    taken = [
        file.name
        for file in present
        if file.name.casefold() == WORKBOOK or (file.suffix and table_named(file.stem))
    ]
    if taken:
        raise InputError(
            f"{folder} already holds {', '.join(taken)}. Nothing was written. Name another folder."
        )
