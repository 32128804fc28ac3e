"""Reads files uploaded as a request's body: one file, a zip archive of them, or several in JSON."""

import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import TypeVar

from fastapi import Request
from pydantic import Base64Bytes, Field, ValidationError

from millwatch_gateway.api.common import Body
from millwatch_gateway.common import limits
from millwatch_planner.common.limits import check_limit
from millwatch_planner.common.names import quoted
from millwatch_planner.errors import InputError
from millwatch_planner.tabular import archives

_TABLES = (".csv", ".tsv", ".xlsx")


class File(Body):
    name: str = Field(min_length=1, max_length=255)
    base64: Base64Bytes


class Files(Body):
    files: list[File] = Field(min_length=1, max_length=limits.UPLOAD_FILES)


Sent = TypeVar("Sent", bound=Files)


async def read_body(request: Request) -> bytes:
    return await request.body()


def unpack(body: bytes, name: str, media_type: str) -> dict[str, bytes]:
    """The files by name. `name` is that of the body, if it is one file."""
    if not body:
        raise InputError("The upload is empty. Send the file as the request's body.")
    if media_type.startswith("multipart/"):
        raise InputError("Send the file itself as the body, not a form: curl -T FILE does.")
    if not media_type.startswith("application/json"):
        return _by_name(_opened(name, body))
    return files_in(parse_files(body, Files))


def parse_files(body: bytes, kind: type[Sent]) -> Sent:
    try:
        return kind.model_validate_json(body)
    except ValidationError as error:
        place = quoted(".".join(map(str, error.errors()[0]["loc"])) or "its text")
        form = '{"files": [{"name": ..., "base64": ...}]}'
        raise InputError(f"JSON must be as in {form}. The mistake is in {place}.") from None


def files_in(sent: Files) -> dict[str, bytes]:
    return _by_name(each for file in sent.files for each in _opened(file.name, file.base64))


def _by_name(files: Iterable[tuple[str, bytes]]) -> dict[str, bytes]:
    found: dict[str, bytes] = {}
    unpacked = 0
    for name, data in files:
        if name in found:
            raise InputError(f"Two files are called {quoted(name)}. Remove one.")
        found[name] = data
        _check_tables(len(found), sum(map(len, found.values())))
        if data.startswith(archives.SIGNATURE):
            with _archive(name, data) as workbook:
                unpacked += archives.unpacked_size(workbook)
            check_limit("The upload", unpacked, limits.UNPACKED_UPLOAD_BYTES, "bytes when unpacked")
    return found


def _opened(name: str, data: bytes) -> list[tuple[str, bytes]]:
    """A workbook is a zip archive too, but holds no tables as files."""
    if not data.startswith(archives.SIGNATURE):
        return [(name, data)]
    with _archive(name, data) as archive:
        members = [each for each in archive.infolist() if _is_table(each.filename)]
        if not members or "[Content_Types].xml" in archive.namelist():
            return [(name, data)]
        _check_tables(len(members), sum(each.file_size for each in members))
        return [
            (PurePosixPath(each.filename).name, archive.open(each).read(each.file_size))
            for each in members
        ]


@contextmanager
def _archive(name: str, data: bytes) -> Iterator[zipfile.ZipFile]:
    try:
        with archives.open_archive(data, name, limits.UNPACKED_UPLOAD_BYTES) as archive:
            yield archive
    except InputError:
        raise
    except Exception as error:  # zipfile has a dozen kinds
        raise InputError(f"{name} is damaged or has a password. Save it again.") from error


def _check_tables(count: int, size: int) -> None:
    if count > limits.UPLOAD_FILES or size > limits.UPLOAD_BYTES:
        raise InputError(
            f"An upload may hold {limits.UPLOAD_FILES} tables and "
            f"{limits.UPLOAD_BYTES / 1e6:g} MB at most, unpacked."
        )


def _is_table(path: str) -> bool:
    """Passes over the hidden files and lock files that systems and spreadsheets leave."""
    file = PurePosixPath(path)
    return file.suffix.lower() in _TABLES and not file.name.startswith((".", "~$"))
