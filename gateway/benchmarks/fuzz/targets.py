"""Each reader as a function of bytes, with good files to start from.

A reader may give a value, or raise one of `REFUSALS`. Anything else is a fault.
"""

import base64
import io
import json
import re
import struct
import zipfile
import zlib
from collections.abc import Callable
from datetime import UTC, datetime
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xlsxwriter

from millwatch_firmware import protocol
from millwatch_gateway.api.uploads import unpack
from millwatch_gateway.inputs.log_files.reader import read_log
from millwatch_gateway.inputs.log_files.recording import read_recording
from millwatch_planner import plant, route, schedule
from millwatch_planner.errors import InputError, NoSolutionError
from millwatch_planner.route.formats.reading import read_problem
from millwatch_planner.schedule.formats import ShopFormat, read_shop
from millwatch_planner.tabular.tables import Mistakes, read_table

REFUSALS = (InputError, NoSolutionError, protocol.FrameError)

_EXAMPLES = Path(__file__).parents[3] / "examples"
_START = datetime(2026, 3, 2, 6, tzinfo=UTC)
_BRIEFLY = schedule.Stop(iterations=1)
_SHEET = "xl/worksheets/sheet1.xml"

_TABLES = (
    'Orders\n\nOrder;Qty;Due\nA-1;1.200,5;31.03.2026 14:00\n"B;2";7;01.04.2026\nTotal;1.207,5\n',
    "Name\tAt (UTC+1)\tPrice\nMüller\t14-Mar-2025 2:30 PM\t(12.50)\n温度\t20250314T143000\tn/a\n",
)
_LOGS = (
    "Time (min),Vibration (mm/s),Temperature (°C)\n1,1.0,35.5\n2,1.1,35.6\n3,1.2,35.4\n",
    "Time zone: UTC+1\nDate;Time;Vib X;Vib Y;Temp\n;;in/s;in/s;°F\n"
    "13.03.2026;23:59:30;0,04;0,05;90\n14.03.2026;00:00:30;0,04;0,06;91\n",
    "timestamp,accel,unit\n1772352000,0.2,g\n1772352060,0.3,g\n1772352120,-9999,g\n",
    "Elapsed,Temp\n0:00:10,20 C\n0:00:20,21 C\n25:00:20,21 C\n",
    "time,velocity\n2026-10-25T02:30:00+02:00,1\n2026-10-25T02:10:00Z,2\n",
)
_RECORDING = "t (s),x,y,z\n" + "".join(f"{n / 1000},{n % 7},-3,{250 + n % 5}\n" for n in range(300))
_DIMACS = "3 2 50 1\n0 0.0 0.0 20 9 0.30\n1 3.0 4.0 5 10 1 4 0.25\n2 -6.0 8.0 0 12 0 6 0.5\n"
_VRPLIB_HEAD = "NAME : a\nDIMENSION : 3\nCAPACITY : 10\nDEMAND_SECTION\n1 0\n2 4\n3 5\n"
_VRPLIB = (
    _VRPLIB_HEAD + "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 8\nDEPOT_SECTION\n1\n-1\nEOF\n",
    _VRPLIB_HEAD + "TYPE : VRPTW\nVEHICLES : 2\nDISTANCE : 90\nEDGE_WEIGHT_TYPE : EXPLICIT\n"
    "EDGE_WEIGHT_FORMAT : LOWER_ROW\nEDGE_WEIGHT_SECTION\n5\n9 4\nSERVICE_TIME : 2\n"
    "TIME_WINDOW_SECTION\n1 0 99\n2 5 20\n3 0 50\n",
)


class Target(NamedTuple):
    read: Callable[[Path], Any]
    seeds: Callable[[], list[bytes]]
    solve: Callable[[Any], object] | None = None  # what is done with a file that was read

    def run(self, data: bytes, scratch: Path, *, solve: bool = False) -> bool:
        """Whether the data was accepted. `scratch` is a file to use."""
        scratch.write_bytes(data)
        try:
            value = self.read(scratch)
            if solve and self.solve:
                self.solve(value)
        except REFUSALS:
            return False
        return True


def framed(packet: bytes) -> bytes:
    """With the right checksum, which damage would otherwise never get past."""
    return b"~" + base64.b64encode(packet + struct.pack("<I", zlib.crc32(packet))) + b"\n"


def packets() -> list[bytes]:
    head = ("00000000000000a1", 7, 1)
    messages = (
        protocol.Reading(*head, "Press", 5, 1_772_352_000_000, 1.5, 0.2, 0.6, 3.0, 40.0, 3200.0),
        protocol.Status(*head, "Press", 5, "1.0"),
        protocol.BurstPiece(*head, 256, 0, 256.0, bytes(120)),
        protocol.Ack(*head),
        protocol.Time(*head, 5, 1_772_352_000_000),
        protocol.Configure(*head, {"interval_s": 5, "machine": "Säge"}),
        protocol.BurstRequest(*head),
        protocol.BurstAck(*head, 20),
    )
    return [base64.b64decode(protocol.encode(each)[1:])[:-4] for each in messages]


def _frame(path: Path) -> object:
    data = path.read_bytes()
    assert all(len(each) <= protocol.MAX_FRAME_BYTES for each in protocol.Splitter().feed(data))
    return protocol.decode(data if data.startswith(b"~") else framed(data))


def _table(path: Path) -> None:
    table = read_table(path)
    for column in table.columns:
        found = column.integers(Mistakes()), column.times(Mistakes()), column.measurements()
        assert set(map(len, found)) == {len(table)}


@cache
def _workbook() -> bytes:
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        sheet, dated = book.add_worksheet(), book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        sheet.write_row(0, 0, ["Order", "Quantity", "Due", "Takes"])
        sheet.write_row(1, 0, ["A", 2.5])
        sheet.write_number(1, 2, 46085.25, dated)
        sheet.write_number(1, 3, 1.5, book.add_format({"num_format": "[h]:mm:ss"}))
    return file.getvalue()


def workbook_with(parts: dict[str, bytes]) -> bytes:
    """A small workbook, with some of the files in it replaced."""
    with zipfile.ZipFile(io.BytesIO(_workbook())) as good:
        return _zipped({name: good.read(name) for name in good.namelist()} | parts)


def _zipped(files: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def _sheet(path: Path) -> None:
    path.write_bytes(workbook_with({_SHEET: path.read_bytes()}))
    _table(path)


def _sheet_seeds() -> list[bytes]:
    xml = zipfile.ZipFile(io.BytesIO(_workbook())).read(_SHEET)
    return [re.sub(rb' xmlns\S*?="[^"]*"|<sheetViews.*</sheetViews>|<pageMargins[^>]*>', b"", xml)]


def _log(path: Path) -> None:
    log = read_log(path)
    assert np.isfinite(log.times).all()
    assert (np.diff(log.times) >= 0).all()


def _plant(path: Path) -> plant.Plant:
    """The file holds all the tables, each after a line with `@` and its name."""
    parts = (part.partition(b"\n") for part in path.read_bytes().split(b"@"))
    files = {name.decode("latin-1"): data for name, _, data in parts if name}
    found = plant.plant_from_files(files)
    assert plant.from_document(plant.Plant, plant.to_document(found)) == found
    return found


def _plant_seeds() -> list[bytes]:
    files = plant.plant_csv_files(plant.example_plant(_START))
    files["past orders.csv"] = b"\n".join(files.pop("past orders.csv", b"").split(b"\n")[:3])
    return [b"".join(b"@%b\n%b" % (name.encode(), data) for name, data in files.items())]


def _plan(found: plant.Plant) -> None:
    need = plant.MaintenanceNeed(machine="Extruder 1", deadline=_START.replace(day=4))
    situation = plant.Situation(start=_START, needs=(need,))
    plan = plant.make_plan(found, situation, _BRIEFLY, workers=1)
    json.dumps(plant.to_document(plan), allow_nan=False)


def _shop(kind: ShopFormat | None, seeds: Callable[[], list[bytes]]) -> Target:
    solve = partial(schedule.solve, stop=_BRIEFLY, workers=1)
    return Target(lambda path: read_shop(path, kind).problem, seeds, solve)


def _routing(seeds: Callable[[], list[bytes]]) -> Target:
    solve = partial(route.solve, stop=_BRIEFLY, workers=1)
    return Target(lambda path: read_problem(path).problem, seeds, solve)


def _texts(*texts: str) -> Callable[[], list[bytes]]:
    return lambda: [text.encode() for text in texts]


def _example(name: str) -> Callable[[], list[bytes]]:
    return lambda: [(_EXAMPLES / name).read_bytes()]


TARGETS = {
    "frame": Target(_frame, lambda: [*packets(), framed(packets()[0])]),
    "table": Target(_table, _texts(*_TABLES)),
    "sheet": Target(_sheet, _sheet_seeds),
    "upload": Target(
        lambda path: unpack(path.read_bytes(), "a.zip", "application/zip"),
        lambda: [_zipped({"a/orders.csv": b"Order\nA\n", "b.xlsx": _zipped({"c": b"1"})})],
    ),
    "log": Target(_log, _texts(*_LOGS)),
    "recording": Target(read_recording, _texts(_RECORDING)),
    "flowshop": _shop(ShopFormat.FLOWSHOP, _texts("3 2\n5 1 4\n2 6 3\n", "1 2\n0 3 1 5\n")),
    "jobshop": _shop(ShopFormat.JOBSHOP, _texts("# a\n2 2\n0 3 1 5\n1 4 0 6\n")),
    "fjsp": _shop(ShopFormat.FJSP, _texts("2 2 1.5\n2 2 1 3 2 4 1 2 5\n1 1 1 7\n")),
    "shop-json": _shop(None, _example("workshop.json")),
    "dimacs": _routing(_texts(_DIMACS)),
    "vrplib": _routing(_texts(*_VRPLIB)),
    "route-json": _routing(_example("deliveries.json")),
    "plant": Target(_plant, _plant_seeds, _plan),
}
