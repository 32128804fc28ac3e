"""Compares three maintenance policies on the example plant, for docs/background/measurements.md.

From the project's root:

    python -m gateway.benchmarks.policies [--days 90] [--seeds 16] [--processes 2]
"""

import argparse
import math
import statistics
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from scipy import stats

from .policy import FixedInterval, Monitored, RunToFailure
from .simulation import Outcome, Policy, Simulation

INTERVALS_H = (350, 500, 650, 800)
BREAKDOWN_FACTOR = 4.0  # a repair's price over that of planned maintenance
OTHER_FACTORS = (1.0, 2.0, 8.0)
MONITORING_COST_PER_DAY = 3.0


def total_cost(outcome: Outcome, factor: float = BREAKDOWN_FACTOR) -> float:
    return outcome.maintenance_cost + factor * outcome.repair_cost + outcome.lateness_cost


MEASURES: dict[str, Callable[[Outcome], float]] = {
    "Unplanned downtime, hours": lambda each: each.unplanned_hours,
    "Late orders": lambda each: each.late_orders,
    "Total cost": total_cost,
    "Cost of lateness": lambda each: each.lateness_cost,
    "Gradual failures": lambda each: each.gradual_failures,
    "Sudden failures": lambda each: each.sudden_failures,
    "Stops at once on an alert": lambda each: each.urgent_stops,
    "Planned stops": lambda each: each.planned_stops,
    "Of them, for a false alert": lambda each: each.needless_stops,
    "Looks after a warning": lambda each: each.looks,
    "Planned downtime, hours": lambda each: each.planned_hours,
}


def simulate(policy: Policy, days: float, iterations: int, seed: int) -> Outcome:
    outcome = Simulation(policy, seed, iterations).run(days)
    if policy is Monitored:
        outcome.maintenance_cost += MONITORING_COST_PER_DAY * days
    return outcome


def interval(values: Sequence[float]) -> str:
    """The mean and half the width of its 95% confidence interval, by Student's t."""
    spread = statistics.stdev(values) / math.sqrt(len(values))
    half, mean = stats.t.ppf(0.975, len(values) - 1) * spread, statistics.fmean(values)
    digits = 0 if max(abs(mean), half) >= 100 else 1
    return f"{mean:,.{digits}f} ± {half:,.{digits}f}"


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*cells: object) -> None:
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")


def best_interval(fixed: dict[int, list[Outcome]], factor: float) -> int:
    """Chosen in hindsight on the very seeds that it is judged on, which favours it."""
    return min(fixed, key=lambda hours: sum(total_cost(each, factor) for each in fixed[hours]))


def report(
    to_failure: list[Outcome], fixed: dict[int, list[Outcome]], monitored: list[Outcome]
) -> None:
    def paired(measure: Callable[[Outcome], float], others: list[Outcome]) -> str:
        return interval([measure(a) - measure(b) for a, b in zip(monitored, others, strict=True)])

    best = best_interval(fixed, BREAKDOWN_FACTOR)
    print_header("In one run", "Run to failure", f"Every {best} running hours", "millwatch")
    for name, measure in MEASURES.items():
        runs = (to_failure, fixed[best], monitored)
        print_row(name, *(interval([measure(each) for each in run]) for run in runs))
    print_header("millwatch less", "Run to failure", "The best interval")
    for name, measure in list(MEASURES.items())[:3]:
        print_row(name, paired(measure, to_failure), paired(measure, fixed[best]))
    print_header("Interval, running hours", *fixed)
    print_row("Total cost", *(interval(list(map(total_cost, run))) for run in fixed.values()))
    print_header("Price of a repair", "Best interval", "Less run to failure", "Less that interval")
    for factor in OTHER_FACTORS:
        cost, hours = partial(total_cost, factor=factor), best_interval(fixed, factor)
        print_row(f"{factor:g} times", hours, paired(cost, to_failure), paired(cost, fixed[hours]))
    plans = statistics.fmean(each.plans for each in monitored)
    print(f"\nA run has {monitored[0].orders} orders, and under millwatch {plans:.0f} plans.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=90)
    parser.add_argument("--seeds", type=int, default=16)
    parser.add_argument("--iterations", type=int, default=1, help="of each plan's search")
    parser.add_argument("--intervals", type=int, nargs="+", default=INTERVALS_H)
    parser.add_argument("--processes", type=int, default=2)
    options = parser.parse_args()
    if options.seeds < 2:
        parser.error("A confidence interval needs two seeds or more.")
    began = time.monotonic()
    simulate(
        RunToFailure, 1, options.iterations, 0
    )  # compiles the search once, not in each process
    policies: list[Policy] = [RunToFailure, Monitored]
    policies += [partial(FixedInterval, hours=hours) for hours in options.intervals]
    with ProcessPoolExecutor(options.processes) as pool:
        pending = [
            pool.map(
                partial(simulate, each, options.days, options.iterations), range(options.seeds)
            )
            for each in policies
        ]
        to_failure, monitored, *fixed = map(list, pending)
    report(to_failure, dict(zip(options.intervals, fixed, strict=True)), monitored)
    print(f"All runs took {time.monotonic() - began:.0f} s on {options.processes} processes.")


if __name__ == "__main__":
    main()
