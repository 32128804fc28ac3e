"""Reads a TOML file that a person may have edited. No error quotes it: it may hold a password."""

import re
import tomllib
from pathlib import Path
from typing import Any

from millwatch_planner.common.limits import read_bytes
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.text import decode_text

# A restore would also take the readings back to the backup's time.
FROM_A_BACKUP = "write it again, or copy it out of a backup, which is a ZIP file"

_NUL_RUN = bytes(4)  # longer than any in text, even in UTF-32
_COMMENT_LINE = re.compile(rb"(?m)^[ \t]*#[^\r\n]*")
_SPACE_OR_STRING = re.compile(r"""(#.*|"(?:[^"\\\n]|\\.)*"|'.*?')|\xa0""")  # a no-break space


def read_toml(file: Path) -> dict[str, Any]:
    data = read_bytes(file)
    if _NUL_RUN in data or (data and not data.strip(b"\0")):
        raise InputError(
            f"{file} is damaged: it has NUL bytes in place of text, as a power cut can leave. "
            f"To mend it, {FROM_A_BACKUP}."
        )
    bare = _COMMENT_LINE.sub(b"", data)  # the code page of a comment need not be known
    text = decode_text(bare if bare.isascii() and b"\0" not in data else data, file.name)
    try:
        return tomllib.loads(_SPACE_OR_STRING.sub(lambda found: found[1] or " ", text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{file} is not valid TOML: {error}. "
            "Write each setting as name = value, with text in straight quotes."
        ) from None
