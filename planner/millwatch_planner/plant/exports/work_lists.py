"""What each machine and each worker has to do, as rows in order of time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime

from millwatch_planner.plant.model import Plant
from millwatch_planner.plant.plan import Plan
from millwatch_planner.tabular.spreadsheet import Cell

Rows = list[Sequence[Cell]]
Entry = tuple[datetime, datetime, dict[str, Cell]]
"""A start, an end, and the other cells by their column."""

_STEP = ("Order", "Product", "Step", "Operation", "Quantity")


class WorkLists:
    """The work that is not over at a plan's start. Waits are on the list of the machine `""`."""

    def __init__(self, plant: Plant, plan: Plan) -> None:
        self._tool = ["Tool"] if plant.tools else []
        self._worker = ["Worker"] if plant.workers else []
        self._machines: dict[Cell, list[Entry]] = defaultdict(list)
        self._workers: dict[Cell, list[Entry]] = defaultdict(list)
        self._start = plan.start
        for start, end, cells in sorted(_entries(plant, plan), key=lambda entry: entry[0]):
            leaves = cells.get("Leaves")
            self._machines[cells["Machine"]].append((start, end, cells))
            if isinstance(leaves, datetime):
                end = leaves
                cells = cells | {"Operation": f"Set up {cells['Operation'] or ''}".strip()}
            self._workers[cells.get("Worker")].append((start, end, cells))

    def of_machine(self, name: str) -> Rows:
        return self._rows(self._machines[name], [*_STEP, *self._worker, *self._tool])

    def of_worker(self, name: str) -> Rows:
        return self._rows(self._workers[name], ["Machine", *_STEP, *self._tool])

    def _rows(self, entries: list[Entry], columns: list[str]) -> Rows:
        rows: Rows = [["Start", "End", *columns]]
        for start, end, cells in entries:
            if end > self._start:
                rows.append([start, end, *map(cells.get, columns)])
        return rows


def _entries(plant: Plant, plan: Plan) -> Iterator[Entry]:
    names = {
        (p.name, step.number): step.operation or None for p in plant.products for step in p.steps
    }
    cells: dict[str, Cell]
    for each in (*plan.operations, *(wait.as_operation() for wait in plan.waits)):
        operation = names.get((each.product, each.step))
        step = each.order, each.product, each.step, operation, round(each.quantity, 2)
        cells = dict(zip(_STEP, step, strict=True))
        cells |= {"Machine": each.machine, "Worker": each.worker, "Tool": each.tool}
        yield each.start, each.end, cells | {"Leaves": each.worker_until}
    for change in plan.changeovers:
        cells = {"Order": change.order, "Product": change.to_product, "Step": change.step}
        cells |= {"Operation": f"Changeover from {change.from_product}", "Worker": change.worker}
        yield change.start, change.end, cells | {"Machine": change.machine}
    for slot in plan.maintenance:
        yield slot.start, slot.end, {"Machine": slot.machine, "Operation": "Maintenance"}
