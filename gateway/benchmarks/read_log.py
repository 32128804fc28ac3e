"""Time and memory for `millwatch analyze --plot` on a million rows. Needs Linux or macOS.

python gateway/benchmarks/read_log.py [--keep FOLDER] [FILE ...]

Writing the files takes longer than reading them, so `--keep` holds them for the next run.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import openpyxl

ROWS = 1_000_000
HEADER = ("Time", "Vibration (mm/s)", "Temperature (°C)")
SPELLINGS = {
    "iso.csv": ("%Y-%m-%dT%H:%M:%SZ", ",", "."),
    "local.csv": ("%m/%d/%y %I:%M:%S %p", ";", ","),
}
FILES = (*SPELLINGS, "dates.xlsx")
SHEET = "xl/worksheets/sheet1.xml"


def rows() -> Iterator[tuple[int, float, float]]:
    """A machine that wears through the last tenth of its log."""
    rng = random.Random(0)
    for row in range(ROWS):
        velocity = 1.2 * 2 ** max(15 * (row / ROWS - 0.9), 0) * rng.lognormvariate(0, 0.04)
        yield 1_743_500_000 + 10 * row, round(velocity, 3), round(rng.gauss(50, 0.3), 2)


def write_text(path: Path, spelling: str, separator: str, mark: str) -> None:
    with path.open("w", encoding="utf-8") as file:
        print(*HEADER, sep=separator, file=file)
        for moment, velocity, temperature in rows():
            values = f"{velocity}{separator}{temperature}".replace(".", mark)
            file.write(f"{datetime.fromtimestamp(moment, UTC):{spelling}}{separator}{values}\n")


def write_workbook(path: Path) -> None:
    """openpyxl would take a minute, so it only makes the frame and the date's style."""
    book, frame = openpyxl.Workbook(), path.with_name("frame.xlsx")
    book.worksheets[0].append(HEADER)
    book.worksheets[0].append([datetime(2025, 1, 1)])  # noqa: DTZ001
    book.save(frame)
    with zipfile.ZipFile(frame) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in set(old.namelist()) - {SHEET}:
            new.writestr(name, old.read(name))
        with new.open(SHEET, "w") as sheet:
            sheet.write(old.read(SHEET).partition(b'<row r="2"')[0])
            for row, (moment, velocity, temperature) in enumerate(rows(), start=2):
                sheet.write(
                    f'<row r="{row}"><c r="A{row}" s="1"><v>{25569 + moment / 86400}</v></c>'
                    f'<c r="B{row}"><v>{velocity}</v></c><c r="C{row}"><v>{temperature}</v></c>'
                    "</row>".encode()
                )
            sheet.write(b"</sheetData></worksheet>")


def measure(path: Path) -> None:
    command = [sys.executable, "-m", "millwatch_gateway", "analyze", str(path), "--json"]
    command += ["--timezone", "Europe/Berlin", "--vibration-limit", "4.5", "--plot", f"{path}.png"]
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    outcome = "FAILED" if status else f"{time.perf_counter() - start:.1f} s, {peak_mb:.0f} MB"
    print(f"{path.name}: {outcome}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", default=FILES, help=", ".join(FILES))
    parser.add_argument("--keep", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.files:
            path = Path(options.keep or scratch, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            if not path.exists() and name in SPELLINGS:
                write_text(path, *SPELLINGS[name])
            elif not path.exists():
                write_workbook(path)
            measure(path)


if __name__ == "__main__":
    main()
