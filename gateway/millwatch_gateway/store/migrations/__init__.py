"""Schema versions. A released revision is never edited; a change adds one to `versions`."""

from functools import cache
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, inspect

from millwatch_gateway.errors import OperationError

FOLDER = Path(__file__).parent


def revisions() -> tuple[str, ...]:
    """Those that this release knows, oldest first."""
    return _revisions_in(FOLDER)


@cache
def _revisions_in(folder: Path) -> tuple[str, ...]:
    return tuple(sorted(each.revision for each in ScriptDirectory(folder).walk_revisions()))


def check_version(connection: Connection, name: str) -> str | None:
    """The revision, or None if there are no tables yet. Writes nothing.

    Refuses a database that this release cannot bring up to date.
    """
    found, known = MigrationContext.configure(connection).get_current_revision(), revisions()
    if found is None and inspect(connection).get_table_names():
        raise OperationError(
            f"The database {name} holds another program's tables. Give millwatch an empty one."
        )
    if found is not None and found not in known:
        raise OperationError(
            f"The database {name} was written by a newer millwatch (schema {found}; this one "
            f"knows up to {known[-1]}). It was left as it is. Upgrade millwatch to open it."
        )
    return found


def upgrade(connection: Connection, revision: str = "head") -> None:
    """Bring the schema up to date, inside the caller's transaction."""
    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, revision)


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(FOLDER).replace("%", "%%"))
    return config
