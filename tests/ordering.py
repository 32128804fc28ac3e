"""Starts the long tests first, so that no process is left to finish alone. A pytest plugin."""

import os
from pathlib import Path

import pytest

LONG = Path(__file__).parent / "end_to_end"


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """xdist gives each process an equal run of the list, and idle ones take from the runs' ends."""
    processes = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1))
    long = [item for item in items if item.path.is_relative_to(LONG)]
    short = [item for item in items if not item.path.is_relative_to(LONG)]
    ordered = []
    for index in range(processes):
        length = (len(items) - len(ordered)) // (processes - index)
        head = long[index::processes]
        rest = max(length - len(head), 0)
        ordered += head + short[:rest]
        del short[:rest]
    items[:] = ordered + short
