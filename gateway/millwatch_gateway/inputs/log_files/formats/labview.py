"""LabVIEW's files: measurements as text (.lvm) and as binary streams (.tdms)."""

import io
import re
from typing import Any

import numpy as np

from millwatch_gateway.inputs.log_files.formats.channels import (
    Channel,
    Contents,
    extra_library,
    rate_of,
)
from millwatch_planner.common import limits
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.text import decode_text

_TIME = "X_Value"
_NEVER_SET = np.datetime64("1971-01-01")  # a start that was not set is written as 1904


def read_lvm(data: bytes, name: str, encoding: str | None = None) -> Contents:
    """The columns in the file's own order, with its segments joined."""
    import lvm_read

    text = re.sub(r"(?<! ) +\n", "\n", decode_text(data, name, encoding))
    separator = "," if text.startswith("LabVIEW Measurement,") else "\t"
    limits.check_limit(name, text.count(separator), limits.MAX_WORKBOOK_CELLS, "cells")
    # The library takes exactly one empty line for the start of a segment.
    text = re.sub(rf"\n[{separator}\n]*\n", "\n\n", text)
    file = lvm_read.read_str(text, separator)
    segments = [file[number] for number in range(file["Segments"])]
    first = segments[0]
    if any(each["Channel names"] != first["Channel names"] for each in segments):
        raise InputError(f"{name} has segments with different channels. Save each on its own.")
    for key, what in (("Y_Unit_Label", "units"), ("Delta_X", "time steps")):
        if len({str(each[key]) for each in segments if key in each}) > 1:
            raise InputError(f"{name} has segments with different {what}. Save each on its own.")
    if (dimension := _of_column(first, "X_Dimension", 0)) not in ("", "Time"):
        raise InputError(f"{name} holds values by {dimension.lower()}, and not by time.")
    names, rows = first["Channel names"], np.vstack([s["data"] for s in segments if len(s["data"])])
    if names[0] != _TIME:  # the library leaves out an empty first column
        names, rows = [_TIME, *names], np.pad(rows, ((0, 0), (1, 0)), constant_values=np.nan)
    channels = []
    for index, (title, values) in enumerate(zip(names, rows.T, strict=False)):
        # The header's lists have no cell for the first column, and times share the next one's.
        at = index if title == _TIME else index - 1
        unit = "s" if title == _TIME else _of_column(first, "Y_Unit_Label", at)
        if title != "Comment":
            channels.append(Channel(title, values, unit, rate_of(_of_column(first, "Delta_X", at))))
    is_joined = len(segments) > 1 and np.isnan(rows[:, 0]).all()
    note = f"Its {len(segments):,} segments have no time column, and were joined with no pauses."
    return Contents(channels, [], (note,) if is_joined else ())


def _of_column(segment: dict[str, Any], key: str, index: int) -> Any:
    cells = segment.get(key, [])
    return cells[index] if index < len(cells) else ""


def read_tdms(data: bytes, name: str) -> Contents:
    file = extra_library("nptdms", name).TdmsFile.open(io.BytesIO(data))
    every = [channel for group in file.groups() for channel in group.channels()]
    limits.check_limit(name, sum(map(len, every)), limits.MAX_CELLS, "samples")
    channels, unread = [], []
    for channel in filter(len, every):
        facts = channel.properties
        if channel.dtype.kind not in "fiuM" or facts.get("wf_xunit_string", "s") not in ("s", ""):
            unread.append(channel.name)
            continue
        start = facts.get("wf_start_time")
        channels.append(
            Channel(
                channel.name,
                channel[:],
                str(facts.get("unit_string") or facts.get("NI_UnitDescription") or ""),
                rate_of(facts.get("wf_increment")),
                start if isinstance(start, np.datetime64) and start > _NEVER_SET else None,
                channel.group_name,
            )
        )
    cut = file.file_status.incomplete_final_segment
    return Contents(channels, unread, ("The file is cut short, and was read to its end.",) * cut)
