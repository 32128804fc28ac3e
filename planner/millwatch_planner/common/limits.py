"""How much the readers and the searches accept; docs/reference/limits.md gives the main limits.

Each limit is checked before the memory is spent.

A routing benchmark's text file takes about 27 times its size in memory.
"""

from pathlib import Path

from millwatch_planner.errors import InputError

MAX_FILE_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 300_000_000
MAX_ROWS = 5_000_000
MAX_LINE_CHARACTERS = 1_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 50_000_000
MAX_WORKBOOK_CELLS = 10_000_000
MAX_ARCHIVE_FILES = 10_000

MAX_PROBLEM_BYTES = 100_000_000
MAX_INSTANCE_NUMBERS = 3_000_000  # in a shop's benchmark file
MAX_MACHINES = 10_000
MAX_STEPS = 200_000
MAX_CHOICES = 1_000_000
MAX_CHANGEOVERS = 10_000_000  # the search keeps a machine's for every two of its families
MAX_SITES = 5_000  # the search keeps the distance and the time between every two
MAX_DAYS = 366
MAX_STOCK_DAYS = 1_000_000
MAX_SEARCH_CELLS = 50_000_000  # in any one array of the routing search

MAX_PLANT_ROWS = 250_000
MAX_ROWS_OF_TABLE = {
    "settings": 100,
    "shifts": 1_000,
    "vehicles": 1_000,
    "machines": MAX_MACHINES,
    "customers": MAX_SITES,
    "suppliers": MAX_SITES,
    "orders": 50_000,
}


def check_limit(name: str, found: int, limit: int, what: str) -> None:
    if found > limit:
        raise InputError(
            f"{name} is too large: the limit is {limit:,} {what}. "
            "Split it, or remove the rows and columns that are not needed."
        )


def check_size(found: int, limit: int, what: str) -> None:
    if found > limit:
        raise InputError(f"There are {found:,} {what}, and the limit is {limit:,}. Split the work.")


def read_bytes(path: Path | str, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        check_limit(path.name, path.stat().st_size, max_bytes, "bytes")
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)  # a pipe has no size to ask for
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    check_limit(path.name, len(data), max_bytes, "bytes")
    return data
