"""MATLAB's files: those up to version 7, and those of version 7.3, which are HDF5."""

import io
import re
import struct
import zlib
from typing import Any

import numpy as np

from millwatch_gateway.inputs.log_files.formats.channels import (
    Channel,
    Contents,
    extra_library,
    rate_of,
)
from millwatch_planner.common import limits
from millwatch_planner.common.names import name_key

# A plain "rate" or "frequency" is as often the shaft's.
_RATE = re.compile(r"(fs|sr|srate|sampl(e|ing)(rate|freq(uency)?))(hz)?")
_MOST_CHANNELS = 64  # in one matrix; a wider one is a picture or a stack of recordings
_DEEPEST = 8
_HEADER_BYTES = 128
_COMPRESSED = 15  # the type of a variable that is packed with zlib
_NUMERIC = re.compile(r"double|single|u?int\d+")


def read_matlab(data: bytes, name: str) -> Contents:
    contents = Contents([], [])
    variables = _hdf5(data, name) if data.startswith(b"MATLAB 7.3") else _classic(data, name)
    _collect(variables, "", None, "", contents)
    return contents


def _collect(value: Any, path: str, rate_hz: float | None, unit: str, found: Contents) -> None:
    """Take each vector and each column of a matrix. A rate or unit holds for all of its struct."""
    if isinstance(value, dict):
        facts = {name_key(k): v for k, v in value.items() if isinstance(v, str | int | float)}
        rates = [v for k, v in facts.items() if _RATE.fullmatch(k) and rate_of(v)]
        rate_hz = float(rates[0]) if rates else rate_of(facts.get("dt")) or rate_hz
        unit = str(facts.get("unit") or facts.get("units") or unit)
        path = title if path and isinstance(title := facts.get("name"), str) else path
        for key, each in value.items():
            _collect(each, f"{path}.{key}".lstrip("."), rate_hz, unit, found)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for number, each in enumerate(value if isinstance(value, list) else value.flat, 1):
            _collect(each, f"{path}.{number}", rate_hz, unit, found)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.ndim == 1:
        if len(value) > 1:
            found.channels.append(Channel(path, value, unit, rate_hz))
    elif isinstance(value, np.ndarray) and value.ndim == 2 and min(value.shape) <= _MOST_CHANNELS:
        _collect(list(value.T if len(value) > len(value.T) else value), path, rate_hz, unit, found)
    elif not isinstance(value, str | int | float):
        found.unread.append(path)


def _classic(data: bytes, name: str) -> dict[str, Any]:
    from scipy.io import loadmat  # slow to import

    if data.startswith(b"MATLAB"):
        _check_unpacked_size(data, name)
    file: Any = io.BytesIO(data)  # the stubs know only paths
    variables = loadmat(file, simplify_cells=True)
    return {key: value for key, value in variables.items() if not key.startswith("__")}


def _check_unpacked_size(data: bytes, name: str) -> None:
    """scipy unpacks a variable whole, however large it turns out to be."""
    tag = struct.Struct("<II" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">II")
    at, total, step = _HEADER_BYTES, 0, 16_384
    while at + tag.size <= len(data):
        kind, size = tag.unpack_from(data, at)
        start, at = at + tag.size, min(at + tag.size + size, len(data))
        unpacker = zlib.decompressobj()
        for piece in range(start, at, step) if kind == _COMPRESSED else ():
            total += len(unpacker.decompress(data[piece : min(piece + step, at)]))
            limits.check_limit(name, total, limits.MAX_UNPACKED_BYTES, "bytes when unpacked")


def _hdf5(data: bytes, name: str) -> Any:
    """The variables in the shapes that scipy gives to those of the older files."""
    h5py = extra_library("h5py", name)
    total = 0

    def load(node: Any, depth: int) -> Any:
        nonlocal total
        is_group = isinstance(node, h5py.Group)
        total += 1000 + (0 if is_group else node.nbytes)  # links can repeat a node without end
        limits.check_limit(name, total, limits.MAX_UNPACKED_BYTES, "bytes when unpacked")
        kind = np.bytes_(node.attrs.get("MATLAB_class", "double")).decode()
        if depth > _DEEPEST or "MATLAB_sparse" in node.attrs:
            return None
        if is_group:
            own = (key for key in node if isinstance(node.get(key, getlink=True), h5py.HardLink))
            return {key: load(node[key], depth + 1) for key in own if not key.startswith("#")}
        if node.attrs.get("MATLAB_empty") or node.external or node.is_virtual:
            return ""
        values = np.squeeze(node[()])
        if h5py.check_ref_dtype(node.dtype):
            return [load(node.file[reference], depth + 1) for reference in values.flat]
        if kind == "char":
            return values.astype("<u2").tobytes().decode("utf-16-le", "replace")
        if not _NUMERIC.fullmatch(kind):
            return None
        return values if values.ndim else values.item()

    with h5py.File(io.BytesIO(data)) as file:
        return load(file, 0)
