"""Zip archives, workbooks and gzip files, opened without trusting what they say of themselves."""

import gzip
import io
import re
import zipfile
import zlib

from millwatch_planner.common.limits import MAX_ARCHIVE_FILES, check_limit
from millwatch_planner.errors import InputError

SIGNATURE = b"PK\x03\x04"

_GZIP = b"\x1f\x8b"
_DIRECTORY_ENTRY = b"PK\x01\x02"
_BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # zipfile unpacks the others all at once


def open_archive(data: bytes, name: str, most_bytes: int) -> zipfile.ZipFile:
    """Read a member with `open(member).read(size)`, which stops at the size that it declares."""
    check_limit(name, data.count(_DIRECTORY_ENTRY), MAX_ARCHIVE_FILES, "files in an archive")
    archive = zipfile.ZipFile(io.BytesIO(data))
    if any(member.compress_type not in _BOUNDED for member in archive.infolist()):
        raise InputError(f"{name} is packed in an unusual way. Save it as a plain zip archive.")
    check_limit(name, unpacked_size(archive), most_bytes, "bytes when unpacked")
    return archive


def without_gzip(name: str, data: bytes, most_bytes: int) -> tuple[str, bytes]:
    """The name and content of a file, unpacked if it is gzip. Its size is counted first."""
    if not data.startswith(_GZIP):
        return name, data
    try:
        with gzip.open(io.BytesIO(data)) as file:
            size = 0
            while piece := file.read(1 << 20):
                size += len(piece)
                check_limit(name, size, most_bytes, "bytes when unpacked")
            file.seek(0)
            data = file.read(size)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{name} is damaged or cut short. Copy it again.") from None
    if data.startswith(_GZIP) or data[257:262] == b"ustar":
        raise InputError(f"{name} holds another archive. Unpack it, and give one of its files.")
    return re.sub(r"(?<=.)\.gz$", "", name, flags=re.IGNORECASE), data


def unpacked_size(archive: zipfile.ZipFile) -> int:
    return sum(member.file_size for member in archive.infolist())
