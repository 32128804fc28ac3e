"""Times a gateway with its default settings from an alert to the checked plan that answers it.

Both plants have 30 machines and 300 orders. `deliveries` has 100 customers over 14 days, and
`assembly` has 20 workers and a bill of materials four deep. From the project's root:

    python -m gateway.benchmarks.alert_to_plan deliveries
    python -m gateway.benchmarks.alert_to_plan assembly --orders 3000 --runs 1
"""

import argparse
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from millwatch_gateway.core import Gateway
from millwatch_gateway.model.reading import Reading
from millwatch_gateway.store import sqlite_url
from millwatch_planner.plant import Plan, Plant
from planner.benchmarks.assembly import assembly_plant
from planner.benchmarks.replanning import HOUR, MONDAY, large_plant
from planner.benchmarks.reporting import header, row

MACHINE = "Machine A1"
LONGEST_WAIT_SECONDS = 300


def wait_for_plan(gateway: Gateway, is_wanted: Callable[[Plan], bool]) -> Plan:
    deadline = time.monotonic() + LONGEST_WAIT_SECONDS
    while not ((plan := gateway.planning.queue.plan) and is_wanted(plan)):
        if time.monotonic() > deadline:
            raise SystemExit("No plan came.")
        time.sleep(0.1)
    return plan


def plan_after_alert(plant: Plant, database: Path) -> tuple[Plan, float, float]:
    """The plan, the seconds from the tables to the first plan, and those from the alert to this."""
    offset = (MONDAY + 8 * HOUR).timestamp() - time.time()  # so that work is under way
    with Gateway(sqlite_url(database), lambda: time.time() + offset) as gateway:
        gateway.machine_commands.configure(MACHINE, {"velocity_limit_mm_s": 4.5})
        started = time.perf_counter()
        gateway.planning.tables.set_plant(plant)
        wait_for_plan(gateway, lambda plan: bool(plan.operations))
        now, alerted = gateway.clock(), time.perf_counter()
        gateway.machine_commands.add_readings(
            (MACHINE, Reading(now - 60 * n, 9 + n / 100)) for n in range(20)
        )
        plan = wait_for_plan(gateway, lambda plan: bool(plan.maintenance))
        return plan, alerted - started, time.perf_counter() - alerted


def peak_mb(who: int) -> int:
    return round(
        resource.getrusage(who).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "plant", choices=["deliveries", "assembly"], nargs="?", default="deliveries"
    )
    parser.add_argument("--orders", type=int, default=300, help="of the assembly plant")
    parser.add_argument("--runs", type=int, default=3, help="each with a plant of its own")
    arguments = parser.parse_args()
    header("Plant", "Steps", "Late orders", "First plan, s", "From the alert, s")
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(arguments.runs):
            is_assembly = arguments.plant == "assembly"
            made = (
                assembly_plant(seed, MONDAY, arguments.orders) if is_assembly else large_plant(seed)
            )
            answer, *seconds = plan_after_alert(made, Path(scratch) / f"{seed}.db")
            late = sum(each.late_minutes > 0 for each in answer.orders)
            row(seed, len(answer.steps()), late, *seconds)
    print(
        f"At most {peak_mb(resource.RUSAGE_SELF)} MB in the gateway, "
        f"and {peak_mb(resource.RUSAGE_CHILDREN)} MB in the planner's process."
    )
