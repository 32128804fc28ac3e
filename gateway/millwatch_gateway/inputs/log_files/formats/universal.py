"""Universal files (.uff, .unv), whose data set 58 holds one function, as text or binary."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from millwatch_gateway.inputs.decoding.units import unit_in
from millwatch_gateway.inputs.log_files.formats.channels import (
    Channel,
    Contents,
    extra_library,
    rate_of,
)
from millwatch_planner.errors import InputError

_FUNCTION = 58
_TIME_RESPONSE, _GENERAL = 1, 0  # kinds of function
_TIME = 17  # a kind of axis
_AXES = {1: " X", 2: " Y", 3: " Z"}


def read_universal(data: bytes, name: str) -> Contents:
    pyuff = extra_library("pyuff", name)
    with TemporaryDirectory() as folder:  # the library reads only from a path
        path = Path(folder, "sets.uff")
        path.write_bytes(data)
        file = pyuff.UFF(str(path))
        sets = [
            file.read_sets(n) for n, kind in enumerate(file.get_set_types()) if kind == _FUNCTION
        ]
    titles = [_label(each, "id1") for each in sets]
    contents = Contents([], [])
    for each, title in zip(sets, titles, strict=True):
        if not title or titles.count(title) > 1:
            axis = _AXES.get(abs(each["rsp_dir"]), "")
            title = f"{title} node {each['rsp_node']}{axis}".strip()
        if not _is_time_response(each):
            contents.unread.append(title)
            continue
        if len(each["data"]) < each["num_pts"]:
            raise InputError(f"{name} is cut short. Save it again.")
        seconds = unit_in(_label(each, "abscissa_axis_units_lab"), "time")
        scale = seconds.scale if seconds else 1
        values, unit = each["data"][: each["num_pts"]], _label(each, "ordinate_axis_units_lab")
        if each["abscissa_spacing"]:
            rate_hz = rate_of(each["abscissa_inc"] * scale)
            contents.channels.append(Channel(title, values, unit, rate_hz))
        else:
            times = Channel("Time", each["x"][: len(values)] * scale, "s", group=title)
            contents.channels.extend([times, Channel(title, values, unit, group=title)])
    return contents


def _is_time_response(function: dict[str, Any]) -> bool:
    kind, axis = function["func_type"], function["abscissa_spec_data_type"]
    in_time = kind == _TIME_RESPONSE or (kind == _GENERAL and axis == _TIME)
    return bool(in_time and function["data"].dtype.kind == "f")


def _label(function: dict[str, Any], key: str) -> str:
    text = str(function.get(key) or "").strip()
    return "" if text.upper() == "NONE" else text
