"""Opens a file of readings as a table, whatever its kind and whether or not it is packed."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path, PurePath

from millwatch_gateway.inputs.log_files import columns
from millwatch_gateway.inputs.log_files.formats.channels import ChannelTable, Contents, tables_of
from millwatch_gateway.inputs.log_files.formats.labview import read_lvm, read_tdms
from millwatch_gateway.inputs.log_files.formats.matlab import read_matlab
from millwatch_gateway.inputs.log_files.formats.universal import read_universal
from millwatch_gateway.inputs.log_files.formats.wav import read_wav
from millwatch_planner.common import limits
from millwatch_planner.common.names import name_key, quoted
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.archives import without_gzip
from millwatch_planner.tabular.tables import Table, read_table_bytes

_Reader = Callable[[bytes, str], Contents]
_BY_START: dict[bytes, _Reader] = {
    rb"(RIFF|RIFX|RF64)....WAVE": read_wav,
    rb"MATLAB \d\.\d MAT-file": read_matlab,
    rb"TDSm": read_tdms,
    rb"(\xef\xbb\xbf)?LabVIEW Measurement[\t,\r\n]": read_lvm,
    rb"\xff\xfeL\x00a\x00b\x00V\x00I\x00E\x00W\x00 \x00M\x00": read_lvm,  # saved again as UTF-16
}
# These start with nothing that a column of numbers could not start with too.
_BY_ENDING: dict[str, _Reader] = {
    ".mat": read_matlab,
    **dict.fromkeys((".uff", ".unv", ".uff58"), read_universal),
}


def open_table(
    path: Path | str, choices: Iterable[str | int | None], sheet: str | None, encoding: str | None
) -> tuple[Table, list[str]]:
    """The file's table, and notes on what else it holds.

    Of an instrument's channels, it has those that go with the `choices` or the group `sheet`.
    """
    name, data = without_gzip(Path(path).name, limits.read_bytes(path), limits.MAX_FILE_BYTES)
    if (read := _reader(name, data)) is None:
        table = read_table_bytes(data, name, sheet=sheet, encoding=encoding)
        return table, [f"The footer {quoted(line)} was left out." for line in table.footer[:5]]
    try:
        contents = read_lvm(data, name, encoding) if read is read_lvm else read(data, name)
    except InputError:
        raise
    except Exception as error:  # each library has kinds of its own
        raise InputError(
            f"{name} is damaged, or of a kind that cannot be read ({str(error)[:200]}). "
            "Export it as CSV from the program that made it."
        ) from error
    tables = tables_of(contents.channels, name)
    if not tables:
        others = f" It has {columns.listed(list(map(quoted, contents.unread)))}."
        raise InputError(
            f"{name} holds no series of numbers in time.{others * any(contents.unread)}"
        )
    table = _chosen(tables, [choice for choice in choices if choice is not None], sheet)
    unread = [
        _full_name(each, c.name) for each in tables if each is not table for c in each.columns
    ]
    unread += map(quoted, contents.unread)
    left = [f"Other parts of the file were not read: {columns.listed(unread)}."] if unread else []
    return table, [*contents.notes, *left]


def is_binary_format(name: str, data: bytes) -> bool:
    """Whether the file is an instrument's, and not plain text."""
    return _reader(name, data) not in (None, read_lvm)


def _reader(name: str, data: bytes) -> _Reader | None:
    found = (read for start, read in _BY_START.items() if re.match(start, data, re.DOTALL))
    return next(found, None) or _BY_ENDING.get(PurePath(name).suffix.lower())


def _chosen(tables: list[ChannelTable], choices: list[str | int], group: str | None) -> Table:
    if group is not None and any(table.group for table in tables):
        groups = columns.listed(list(dict.fromkeys(quoted(table.group) for table in tables)))
        name = tables[0].name
        tables = [table for table in tables if name_key(table.group) == name_key(group)]
        if not tables:
            raise InputError(f"{name} has no group {quoted(group)}. Its groups are {groups}.")

    def fitness(table: Table) -> tuple[int, bool, int]:
        found = sum(columns.has_columns(table, choice) for choice in choices)
        return found, any(map(columns.quantity_of, table.columns)), len(table)

    return max(tables, key=fitness)


def _full_name(table: ChannelTable, channel: str) -> str:
    return quoted(channel) + (f" of the group {quoted(table.group)}" if table.group else "")
