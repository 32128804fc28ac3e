"""What the scheduling and routing benchmarks share: their tables, and timing a whole command."""

import os
import subprocess
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

CACHE = Path.home() / ".cache" / "millwatch-benchmarks"
"""Where other solvers' answers are kept by default."""


class Run(NamedTuple):
    status: int
    printed: bytes
    seconds: float
    peak_mb: int


def row(*cells: object) -> None:
    shown = (f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(shown), "|", flush=True)


def header(*names: str) -> None:
    row(*names)
    print("|---" + "|--:" * (len(names) - 1) + "|")


def run_millwatch(*arguments: str, environment: Mapping[str, str] | None = None) -> Run:
    command = [sys.executable, "-m", "millwatch_gateway", *arguments]
    started = time.monotonic()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, env={**os.environ, **(environment or {})}
    ) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(status, printed, time.monotonic() - started, round(peak / 1e6))
