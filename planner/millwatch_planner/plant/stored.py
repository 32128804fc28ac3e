"""Plants, plans and differences as versioned documents, ready to be stored as JSON."""

from typing import Any, TypeVar, cast

from pydantic import ValidationError

from millwatch_planner.common.documents import adapter, body_of
from millwatch_planner.errors import InputError
from millwatch_planner.plant.difference import Difference
from millwatch_planner.plant.model import Plant
from millwatch_planner.plant.plan import Plan

VERSION = 2
_OLDEST = 1
"""Later versions only added fields, whose defaults keep the meaning."""

Stored = TypeVar("Stored", Plant, Plan, Difference)


def to_document(value: Plant | Plan | Difference) -> dict[str, Any]:
    """Turn a plant, a plan or a difference into JSON data that every later release reads."""
    kind: type = type(value)
    head = {"format": _format_of(kind), "version": VERSION}
    return {**head, **adapter(kind).dump_python(value, mode="json")}


def from_document(kind: type[Stored], document: object) -> Stored:
    """Read what `to_document` gave, as in `from_document(Plant, json.loads(text))`."""
    name = f"The stored {kind.__name__.lower()}"
    body = body_of(document, _format_of(kind), VERSION, name, _OLDEST)
    try:
        return cast(Stored, adapter(cast(type, kind)).validate_python(body))
    except ValidationError as error:
        first = error.errors()[0]
        field = ".".join(map(str, first["loc"]))
        raise InputError(f"{name} is damaged at {field}: {first['msg']}.") from error


def _format_of(kind: type) -> str:
    if kind not in (Plant, Plan, Difference):
        raise InputError(f"Only a Plant, a Plan or a Difference is stored, not {kind.__name__}.")
    return f"millwatch {kind.__name__.lower()}"
