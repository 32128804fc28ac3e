"""Text from bytes, whichever encoding and line ends the file was saved with."""

import codecs
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from millwatch_planner.common.limits import MAX_FILE_BYTES, read_bytes
from millwatch_planner.errors import InputError
from millwatch_planner.tabular import archives
from millwatch_planner.tabular.cyrillic import is_short_cyrillic
from millwatch_planner.tabular.double_byte import double_byte_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_PAGES = ("cp1252", "mac_roman", "cp850")
_OTHER_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256"]
_DOUBLE_BYTE_PAGES = ["cp932", "gb18030", "cp949"]
_NOT_AN_ACCENT = re.compile(rb"(?<![A-Za-z\x80-\xff])[\x80-\xff]|[\x80-\xff]{3}")
_WESTERN_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"
# Where characters beyond ASCII stand in western text: a few at a time in a word, or as a sign.
_WESTERN = re.compile(
    rf"(?<![^\x00-\x7f])(?:[{_WESTERN_LETTERS}]{{1,2}}(?![A-Z])"
    rf"|(?<![a-z])[{_WESTERN_LETTERS.upper()}]{{1,2}}[{_WESTERN_LETTERS}]?"
    r"|[°ºµ€£§·±\xd7\xa0\u2013\u2014\u2018\u2019\u201c-\u201e]|[²³](?![a-z]))(?![^\x00-\x7f])"
)
_REST_OF_LINE = re.compile(rb"[\x80-\xff][^\r\n]*")
_SIGNATURES = {
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
    archives.SIGNATURE: "a workbook or a zip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}


def read_text(path: Path | str, *, max_bytes: int = MAX_FILE_BYTES) -> str:
    return decode_text(read_bytes(path, max_bytes), Path(path).name)


def decode_text(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text, with `\\n` for line ends and no byte-order marks."""
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{name} is {kind}, not text. Unpack it, or export it as text.")
    try:
        text = data.decode(encoding, "replace") if encoding else _decode(data, name)
    except (LookupError, UnicodeError):
        raise InputError(f'"{encoding}" is not an encoding. Try utf-8 or cp1252.') from None
    # A logger that loses power leaves zeros in its file, and DOS ends one with Ctrl-Z.
    for unwanted in "\ufeff\u200b\x00\x1a":
        text = text.replace(unwanted, "")
    start = text[:4096]
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > 2 + len(start) / 50:
        raise InputError(f"{name} is not text. Export it as CSV from the program that made it.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, name: str) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) > len(data[:2000]) / 4:
        return data.decode("utf-16-be" if even > odd else "utf-16-le", "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        pass
    sample = b"\n".join(line[:500] for line in islice(_lines_beyond_ascii(data), 200))
    if is_short_cyrillic(sample):
        return data.decode("cp1251", "replace")
    if not data.startswith(codecs.BOM_UTF8) and (page := double_byte_page(sample, name)):
        return data.decode(page, "replace")
    as_utf8 = sample.decode(errors="replace")
    if data.startswith(codecs.BOM_UTF8) or _beyond_ascii(as_utf8) > 2 * as_utf8.count("\ufffd"):
        return data.decode(errors="replace")  # UTF-8 with a few damaged bytes
    return data.decode(_code_page(sample), "replace")


def _lines_beyond_ascii(data: bytes) -> Iterator[bytes]:
    """One at a time: the rows are not counted yet, and a list takes fifteen times their size."""
    end = 0
    while found := _REST_OF_LINE.search(data, end):
        start = max(data.rfind(mark, end, found.start()) for mark in b"\r\n") + 1
        end = found.end()
        yield data[start:end]


def _code_page(sample: bytes) -> str:
    """Statistics fail on a file whose only clue is one degree sign, so the usual pages go first."""
    for page in _WESTERN_PAGES:
        text = sample.decode(page, "replace")
        if _beyond_ascii(_WESTERN.sub("", text)) <= _beyond_ascii(text) / 10:
            return page
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    wide = _DOUBLE_BYTE_PAGES if _NOT_AN_ACCENT.search(sample) else []
    best = from_bytes(sample, cp_isolation=["cp1252", *_OTHER_PAGES, *wide]).best()
    return best.encoding if best else "cp1252"


def _beyond_ascii(text: str) -> int:
    return sum(not character.isascii() for character in text)
