"""Problems and plans as versioned JSON, in which each object has the fields of its dataclass.

People write these files by hand, so nothing is converted or skipped in silence, and an error gives
the path to the field. A field at its default is left out. A mapping whose keys are pairs is an
object of objects. A field whose name is a keyword of Python gives it as the metadata `alias`.
"""

import json
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, fields, is_dataclass
from functools import cache, partial
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Generic, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from pydantic_core import ErrorDetails, SchemaValidator, ValidationError
from pydantic_core import core_schema as core

from millwatch_planner.common.names import did_you_mean, quoted
from millwatch_planner.errors import InputError

Value = TypeVar("Value")

_MOST_DIGITS = 30
_COMMENTS = ("//", "/*", "#")
_INT, _FLOAT = core.int_schema(strict=True), core.float_schema(strict=True, allow_inf_nan=False)
_WHOLE_FLOAT = core.chain_schema([_FLOAT, core.int_schema()])
_SCALARS: dict[type, core.CoreSchema] = {
    NoneType: core.none_schema(),
    bool: core.bool_schema(strict=True),
    int: core.union_schema([_INT, _WHOLE_FLOAT], custom_error_type="int_type"),
    float: core.union_schema([_INT, _FLOAT], custom_error_type="float_type"),
    str: core.str_schema(strict=True, min_length=0),  # a length makes it check the Unicode
}
_NOUNS = {
    "none_required": "null",
    "bool_type": "true or false",
    "int_type": "a whole number",
    "float_type": "a number",
    "string_type": "text in double quotes",
    "tuple_type": "a list in [ ]",
    "dict_type": "an object in { }",
}


@dataclass(frozen=True)
class Form(Generic[Value]):
    """The JSON form of one dataclass. `format` and `version` head each of its documents.

    It also reads the versions from `oldest` on, to which the later ones only added fields.
    """

    kind: Callable[..., Value]
    format: str
    version: int
    oldest: int | None = None

    def dump(self, value: Value) -> dict[str, Any]:
        body = adapter(self.kind).dump_python(
            value, by_alias=True, exclude_defaults=True, warnings=False
        )
        return {"format": self.format, "version": self.version, **_plain(body)}

    def load(self, document: object, name: str) -> Value:
        """Read a document. `name` is what errors call it, such as its file."""
        body = body_of(document, self.format, self.version, name, self.oldest)
        try:
            value: Value = _validator(self.kind).validate_python(body)
        except ValidationError as error:
            raise InputError(name + _explained(error.errors()[0])) from None
        return value


@cache
def adapter(kind: Any) -> Any:
    """Pydantic's adapter for a type, imported late because few commands write a document."""
    from pydantic import TypeAdapter

    return TypeAdapter(kind)


def body_of(
    document: object, format: str, version: int, name: str, oldest: int | None = None
) -> dict[str, Any]:
    """A document without its head, which must give this format, and this version or,
    with `oldest`, one from that on."""
    head = f'"format": "{format}", "version": {version}'
    if not isinstance(document, dict) or "format" not in document or "version" not in document:
        raise InputError(f"{name} must be an object that starts with {{{head}, ...}}.")
    body = dict(document)
    found, stated = body.pop("format"), body.pop("version")
    if found != format:
        raise InputError(f'{name}: the format is {_shown(found)}, not "{format}".')
    if not _validator(int).isinstance_python(stated):
        raise InputError(f"{name}, version: expected a whole number, found {_shown(stated)}.")
    if not (oldest or version) <= stated <= version:
        newer = stated > version
        raise InputError(
            f"{name} has version {_shown(stated)}, and this release reads version "
            f"{version}.{' Upgrade millwatch.' if newer else ''}"
        )
    return body


def is_json(text: str) -> bool:
    """Whether a text is meant as JSON, even after a comment or a code fence."""
    lines = (line.strip() for line in text[:10_000].split("\n"))
    first = next((line for line in lines if line and not line.startswith((*_COMMENTS, "```"))), "")
    return first.startswith(("{", "["))


def parse_json(text: str, name: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{name}: one object has {quoted(key)} twice. Keep one.")
        return found

    def whole(digits: str) -> float:
        return int(digits) if len(digits) <= _MOST_DIGITS else float(digits)

    if (damaged := text.find("\ufffd")) >= 0:
        line = text.count("\n", 0, damaged) + 1
        raise InputError(f"{name}, line {line}: a character is damaged. Type it again.")
    try:
        return json.loads(text, object_pairs_hook=without_repeats, parse_int=whole)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}, column {error.colno}: {_syntax_fault(error)}"
        ) from None
    except RecursionError:
        raise InputError(f"{name} has too many brackets within brackets.") from None


def _syntax_fault(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not rest or error.msg.startswith("Unterminated"):
        return "the file ends too early. Is it cut short, or a bracket or quote left open?"
    if rest.startswith(_COMMENTS):
        return "JSON has no comments. Remove this one."
    if "trailing comma" in error.msg or (before.endswith(",") and rest[0] in "]}"):
        return "JSON allows no comma after the last item. Remove it."
    if rest[0] in "'\u2018\u2019\u201c\u201d\u201e":
        return 'JSON needs plain double quotes ("). Replace these.'
    found = quoted(rest[:20].partition("\n")[0])
    return f"this is not JSON. {error.msg.removesuffix(' at')} at {found}."


def _plain(value: Any) -> Any:
    """A dumped value in JSON's own types: no tuples, no pairs as keys and no numpy numbers."""
    if isinstance(value, Mapping):
        document: dict[str, Any] = {}
        for key, item in value.items():
            if isinstance(key, tuple):
                document.setdefault(key[0], {})[key[1]] = _plain(item)
            else:
                document[key] = _plain(item)
        return document
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, float | int | Real):
        return int(value) if isinstance(value, Integral) else float(value)
    return [_plain(item) for item in value]


@cache
def _validator(hint: Any) -> SchemaValidator:
    return SchemaValidator(_schema(hint))


def _schema(hint: Any) -> core.CoreSchema:
    """Pydantic's schema for a type hint. Unlike the default, it converts no value."""
    origin, members = get_origin(hint), get_args(hint)
    if hint in _SCALARS:
        return _SCALARS[hint]
    if origin is Literal:
        return core.literal_schema(list(members))
    if origin in (Union, UnionType):
        return core.no_info_plain_validator_function(partial(_either, members))
    if is_dataclass(hint):
        hints = get_type_hints(hint)
        names = {each.metadata.get("alias", each.name): each.name for each in fields(hint)}
        given = {
            key: core.typed_dict_field(
                _schema(hints[each.name]), required=each.default is each.default_factory is MISSING
            )
            for key, each in zip(names, fields(hint), strict=True)
        }
        build = partial(_instance, hint, names)
        return core.no_info_wrap_validator_function(build, core.typed_dict_schema(given))
    if issubclass(origin, Mapping):
        is_paired = get_origin(members[0]) is tuple
        values = _schema(dict[str, members[1]] if is_paired else members[1])  # type: ignore[valid-type]
        build = partial(_mapping, is_paired)
        return core.no_info_wrap_validator_function(build, core.dict_schema(values_schema=values))
    size = len(members) if origin is tuple and members[-1] is not ... else None
    return core.tuple_variable_schema(_schema(members[0]), min_length=size, max_length=size)


def _either(members: tuple[Any, ...], item: Any) -> Any:
    """Read an item as the member of a union that fits it: of several dataclasses, the likeliest."""

    def shared_fields(hint: Any) -> int:
        return sum(each.name in item for each in fields(hint)) if is_dataclass(hint) else 0

    wanted = {}
    is_object = isinstance(item, dict)
    for member in sorted(members, key=shared_fields, reverse=True) if is_object else members:
        try:
            return _validator(member).validate_python(item)
        except ValidationError as error:
            if (first := error.errors()[0])["loc"] or first["type"] not in _NOUNS:
                raise
            wanted[first["type"]] = _NOUNS[first["type"]]
    raise InputError(f"expected {' or '.join(wanted.values())}, found {_shown(item)}.")


def _instance(kind: Any, known: dict[str, str], item: Any, validate: Callable[[Any], Any]) -> Any:
    if isinstance(item, kind):  # a part that the caller has read in a form of its own
        return item
    for key in item if isinstance(item, dict) else ():
        if key not in known:
            advice = did_you_mean(key, list(known)) or f" The fields are {', '.join(known)}."
            raise InputError(f"there is no field {quoted(key)}.{advice}")
    return kind(**{known[key]: value for key, value in validate(item).items()})


def _mapping(is_paired: bool, item: Any, validate: Callable[[Any], Any]) -> Any:
    if not isinstance(item, dict):
        return validate(item)
    # In brackets, a key differs from a field in the path of an error.
    values = validate({f"[{json.dumps(key, ensure_ascii=False)}]": item[key] for key in item})
    entries = zip(item, values.values(), strict=True)
    if is_paired:
        return {(key, second): inner[second] for key, inner in entries for second in inner}
    return dict(entries)


def _explained(error: ErrorDetails) -> str:
    """Pydantic's error as a path and a cause, to follow the name of the document."""
    place, kind, context = list(error["loc"]), error["type"], error.get("ctx", {})
    if kind == "missing":
        cause = f'the field "{place.pop()}" is missing.'
    elif kind == "string_unicode":
        cause = "the text holds half of a \\u pair. Type the character again."
    elif kind in ("too_short", "too_long"):
        size = context.get("min_length") or context["max_length"]
        cause = f"expected a list of {size}, found one of {len(error['input'])}."
    elif wanted := _NOUNS.get(kind) or context.get("expected", "").replace("'", '"'):
        cause = f"expected {wanted}, found {_shown(error['input'])}."
    else:
        cause = str(context.get("error", error["msg"]))
    path = "".join(f"[{at}]" if isinstance(at, int) else f".{at}" for at in place)
    return f", {path.replace('.[', '[').lstrip('.')}: {cause}" if path else f": {cause}"


def _shown(item: object) -> str:
    if isinstance(item, str):
        return quoted(item)
    if isinstance(item, list | dict):
        return "a list" if isinstance(item, list) else "an object"
    return json.dumps(item, default=repr)
