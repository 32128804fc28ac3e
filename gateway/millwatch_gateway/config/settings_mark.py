"""The mark by which a data folder remembers which settings its file has held.

Without it, a file that a power cut has emptied would look like a wish for the defaults. Those
close the gateway to its boards, and delete readings that were to be kept for longer.
"""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from millwatch_gateway.common.errors import OperationError
from millwatch_gateway.common.private_files import write_private

FILE_NAME = "settings-in-use"


def write(data: Path, names: Iterable[str]) -> None:
    """Names only, since a value may be a password."""
    text = ", ".join(sorted(names))
    if read(data) != text:
        with suppress(OperationError):  # a full disk is told of elsewhere
            write_private(data / FILE_NAME, f"{text}\n".encode())


def read(data: Path) -> str:
    """What the file set at the gateway's last start, as in "host, timezone". Empty if nothing."""
    try:
        return (data / FILE_NAME).read_text("utf-8", "replace").strip("\0\r\n")
    except OSError:
        return ""
