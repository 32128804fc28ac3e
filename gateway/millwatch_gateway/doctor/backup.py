"""Checks the data folder's record of its last backup."""

from collections.abc import Iterator
from pathlib import Path

from millwatch_gateway.backups import record
from millwatch_gateway.common.clock import format_time
from millwatch_gateway.config.data_folder import database_file
from millwatch_gateway.config.settings import Settings
from millwatch_gateway.doctor.finding import Finding, ok, warning


def check(data: Path, settings: Settings) -> Iterator[Finding]:
    """A failed attempt counts at once, though the gateway waits until a backup is overdue."""
    is_own = database_file(data, settings) is not None
    last = record.read(data)
    trouble = next(record.check(data, settings.backup_overdue_hours, expects_first=is_own), None)
    if trouble:
        yield warning(f"{trouble.title}. {trouble.message}")
    elif last.failure:
        yield warning(f"The last attempt at a backup failed: {last.failure}")
    elif last.made_at:
        yield ok(f"The last backup was made at {format_time(round(last.made_at))}.")
