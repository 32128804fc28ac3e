"""`--data`, for each command that works on a gateway's data folder."""

from pathlib import Path
from typing import Annotated

from typer import Option

DEFAULT_DATA = Path("millwatch-data")

DataOption = Annotated[
    Path,
    Option("--data", envvar="MILLWATCH_DATA", help="The folder of the database and the settings."),
]
DatabaseOption = Annotated[
    str | None,
    Option("--database", metavar="URL", help="A database, in place of the data folder's."),
]
