"""Runs every check, so that one which breaks hides none of the others."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from millwatch_gateway.common.errors import OperationError
from millwatch_gateway.common.redaction import censor
from millwatch_gateway.config.settings import (
    FILE_NAME,
    Settings,
    load_settings,
    warning_of_defaults,
)
from millwatch_gateway.doctor import (
    backup,
    broker,
    certificate,
    clock,
    cluster,
    disk,
    permissions,
    ports,
)
from millwatch_gateway.doctor.database import Database
from millwatch_gateway.doctor.finding import Finding, failed, ok, warning
from millwatch_gateway.inputs.boards.serial_link import unopened_port
from millwatch_planner.errors import ClusterError, InputError
from millwatch_planner.tabular.zones import parse_zone

SETTINGS = "settings"


def run_checks(data: Path, **flags: object) -> Iterator[tuple[str, Finding]]:
    """Run the checks, and give each finding with its check's name. Wrong settings end the run."""
    try:
        settings = _read_settings(data, flags)
    except InputError as error:
        for line in str(error).splitlines():
            yield SETTINGS, failed(censor(line))
        return
    except OSError as error:
        advice = "Run this as the gateway's user, or with sudo."
        yield "permissions", failed(f"Cannot look into {data}: {error.strerror}. {advice}")
        return
    file = data / FILE_NAME
    if doubt := warning_of_defaults(data):
        yield SETTINGS, warning(doubt)
    else:
        yield SETTINGS, ok(f"{file} is valid." if file.exists() else f"There is no {file}.")

    database = Database(data, settings)
    checks: dict[str, Callable[[], Iterable[Finding]]] = {
        "ports": lambda: ports.check(data, settings),
        "permissions": lambda: permissions.check(data, settings),
        "broker": lambda: broker.check(data, settings),
        "database": database.check,
        "disk": lambda: disk.check(data, settings, database.contents),
        "backup": lambda: backup.check(data, settings),
        "clock": lambda: clock.check(database.contents),
        "certificate": lambda: certificate.check(data, settings),
        "cluster": lambda: cluster.check(settings),
    }
    for name, check in checks.items():
        for finding in _guarded(check):
            yield name, finding._replace(message=censor(finding.message))


def _read_settings(data: Path, flags: dict[str, object]) -> Settings:
    """With what a start checks only as it goes."""
    settings = load_settings(data, **flags)
    parse_zone(settings.timezone)
    for name in settings.serial:
        unopened_port(name)
    return settings


def _guarded(check: Callable[[], Iterable[Finding]]) -> Iterator[Finding]:
    try:
        yield from check()
    except (InputError, OperationError, ClusterError) as error:
        yield failed(error)
    except OSError as error:
        yield failed(f"It could not be checked: {error}. Run this as the gateway's user.")
