"""Imports the tables of `--plant` only if they have changed, so a restart undoes no later edit."""

import json
import logging
from pathlib import Path

from millwatch_gateway.common.errors import OperationError
from millwatch_gateway.common.private_files import write_private
from millwatch_gateway.planning.service import Planning
from millwatch_planner.errors import InputError
from millwatch_planner.plant import Plant, from_document, to_document

log = logging.getLogger(__name__)

FILE_NAME = "imported-plant.json"


def import_if_changed(data: Path, planning: Planning, tables: Plant) -> None:
    file = data / FILE_NAME
    # After an upgrade the same tables may have notes, which two plants' equality leaves out.
    has_new_notes = planning.plant == tables and planning.plant.notes != tables.notes
    if planning.tables.stored and _last_import(file) == tables and not has_new_notes:
        if planning.plant != tables:
            log.info("The tables of --plant are as at their last import, so later edits stay.")
        return
    try:
        if planning.plant != tables or has_new_notes:
            planning.tables.set_plant(tables)
            log.info("Imported the tables of --plant. Orders: %d.", len(tables.orders))
        write_private(file, json.dumps(to_document(tables)).encode())
    except OperationError as error:  # a full disk must not keep the gateway from starting
        log.warning("The tables of --plant will be imported at the next start. %s", error)


def _last_import(file: Path) -> Plant | None:
    try:
        return from_document(Plant, json.loads(file.read_bytes()))
    except (OSError, ValueError, InputError):
        return None
