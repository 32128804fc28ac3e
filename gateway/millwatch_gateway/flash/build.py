"""Builds the firmware's files for a given board."""

import re
import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path

import millwatch_firmware
from millwatch_gateway.common.errors import OperationError

PACKAGE = millwatch_firmware.__name__
VERSION = millwatch_firmware.__version__

_SOURCE = Path(millwatch_firmware.__file__).parent
_ARCHITECTURES = {2: "x64", 4: "armv6m", 7: "armv7emsp", 10: "xtensawin", 11: "rv32imc"}


def sources() -> dict[str, bytes]:
    """By their paths on the board."""
    return {
        f"{PACKAGE}/{file.relative_to(_SOURCE).as_posix()}": file.read_bytes()
        for file in sorted(_SOURCE.rglob("*.py"))
    }


def compiled(mpy: int) -> dict[str, bytes] | None:
    """For a board whose `sys.implementation._mpy` is `mpy`; None if mpy-cross cannot serve it."""
    architecture = _ARCHITECTURES.get(mpy >> 10 & 0xF)
    if not architecture or _emitted_version() != (mpy & 0xFF, mpy >> 8 & 3):
        return None
    files = {}
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "output.mpy")
        for name in sources():
            source = _SOURCE.parent / name
            # A board holds each module's path and its source's name, but only once if they agree.
            path = name.removesuffix(".py") + ".mpy"
            _mpy_cross(f"-march={architecture}", "-s", path, "-o", str(output), str(source))
            files[path] = output.read_bytes()
    return files


def _emitted_version() -> tuple[int, int] | None:
    if not find_spec("mpy_cross"):  # it has no wheel for some computers
        return None
    try:
        found = re.search(r"mpy v(\d+)\.(\d+)", _mpy_cross("--version"))
    except OSError:
        return None
    return (int(found[1]), int(found[2])) if found else None


def _mpy_cross(*arguments: str) -> str:
    import mpy_cross

    process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    printed = str(process.communicate()[0])
    if process.returncode:
        raise OperationError(f"mpy-cross failed. Install millwatch again. It said:\n{printed}")
    return printed
