"""`millwatch route`: plans deliveries or pick-ups from a file."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from rich.table import Table

from millwatch_gateway.cli.output import JsonFlag, messages, print_json, results
from millwatch_gateway.cli.saving import check_outputs, save_figure, save_table
from millwatch_gateway.cli.searching import (
    ClusterOption,
    IterationsOption,
    SecondsOption,
    SeedOption,
    WorkersOption,
    launch_time,
    remaining,
    showing_progress,
    stop_from,
)
from millwatch_planner.common.names import printable
from millwatch_planner.errors import NoSolutionError
from millwatch_planner.route import Measures, Problem, Result, Shortage, solve
from millwatch_planner.route.formats.reading import Distances, read_plan, read_problem
from millwatch_planner.route.replay import Replay, Trip
from millwatch_planner.route.shortages import rounded
from millwatch_planner.route.stops import stop_rows, times_matter
from millwatch_planner.route.stored import result_document

_ROUTES_SHOWN = 40
_STOPS_SHOWN = 8
_SHORTAGES_SHOWN = 12


def run(
    file: Annotated[Path, typer.Argument(help="A problem in JSON, or a benchmark instance.")],
    distances: Annotated[
        Distances | None,
        typer.Option(help="How an instance's distances count.", show_default="as its format says"),
    ] = None,
    previous: Annotated[
        Path | None, typer.Option(help="An earlier plan, from --json, to start from.")
    ] = None,
    frozen_days: Annotated[
        int | None, typer.Option(help="Keep this many first days of the earlier plan as they are.")
    ] = None,
    stops: Annotated[
        Path | None, typer.Option("--csv", help="Write every stop to this file, for the drivers.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the routes and stocks in this PNG, SVG or PDF file.")
    ] = None,
    seconds: SecondsOption = None,
    iterations: IterationsOption = None,
    seed: SeedOption = 0,
    workers: WorkersOption = None,
    cluster: ClusterOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Plan on which days to serve whom, with how much, and by which routes."""
    launched, stop = launch_time(), stop_from(seconds, iterations)
    check_outputs(stops, plot, [file, previous])
    problem, numbered = read_problem(
        file, distances=distances, on_note=lambda note: messages.print(printable(note))
    )
    if previous is not None or frozen_days is not None:
        problem = replace(
            problem,
            previous=problem.previous if previous is None else read_plan(previous),
            frozen_days=problem.frozen_days if frozen_days is None else frozen_days,
        )
    stop = remaining(stop, launched)
    with showing_progress() as show:
        result = solve(problem, stop, seed=seed, workers=workers, cluster=cluster, on_progress=show)
    if as_json:
        print_json(result_document(problem, result, numbered=numbered))
    else:
        _print_report(problem, result)
    if stops is not None:
        save_table(stop_rows(problem, result.plan), stops)
    if plot is not None:
        from millwatch_planner.route.plot import plot_plan  # matplotlib is slow to import

        save_figure(plot_plan(problem, result.plan, f"{file.name}: cost {result.cost:,.2f}"), plot)
    if not result.is_feasible:
        unmet = rounded(result.measures.unmet)
        raise NoSolutionError(f"This plan is partial: {unmet} of the demand is not met.")


def _print_report(problem: Problem, result: Result) -> None:
    trips = Replay(problem, result.plan).trips
    table = Table(box=None)
    table.add_column("Day", justify="right")
    table.add_column("Vehicle", overflow="fold")
    is_timed = times_matter(problem)
    for heading in ("Full", "Distance", *("Leaves", "Back") * is_timed):
        table.add_column(heading, justify="right")
    table.add_column("Stops (quantity)", overflow="fold")
    for trip in trips[:_ROUTES_SHOWN]:
        calls = [f"{call.site.name} ({rounded(call.visit.quantity)})" for call in trip.calls]
        if len(calls) > _STOPS_SHOWN:
            calls[_STOPS_SHOWN - 1 :] = [f"and {len(calls) - _STOPS_SHOWN + 1} more"]
        table.add_row(
            str(trip.day) if trip.number == 1 else "",
            printable(_vehicle(trip)),
            f"{_fullness(trip):.0%}",
            f"{trip.distance:,.1f}",
            *(rounded(round(time, 2)) for time in (trip.departure, trip.back) * is_timed),
            printable(", ".join(calls))
            + (f"; break at {rounded(round(trip.rest.start, 2))}" if trip.rest else ""),
        )
    if trips:
        results.print(table)
    if len(trips) > _ROUTES_SHOWN:
        results.print(f"... and {len(trips) - _ROUTES_SHOWN:,} more routes; --csv lists them all.")
    for line in _shortage_lines(result.shortages):
        results.print(printable(line))
    results.print(_costs(problem, result.measures))
    results.print(result.summary())


def _vehicle(trip: Trip) -> str:
    name = trip.vehicle.name
    return f"{name} {trip.unit}, trip {trip.route.trip}" if trip.vehicle.trips > 1 else name


def _fullness(trip: Trip) -> float:
    """By size or by weight, whichever is nearer its limit."""
    vehicle = trip.vehicle
    return max(trip.load / vehicle.capacity, trip.weight / (vehicle.max_weight or math.inf))


def _shortage_lines(shortages: Sequence[Shortage]) -> Iterator[str]:
    """One for each stock and cause, with the first day's explanation."""
    groups: dict[tuple[str, str, str], list[Shortage]] = defaultdict(list)
    for each in shortages:
        groups[each.site, each.product, each.cause].append(each)
    for first, *later in list(groups.values())[:_SHORTAGES_SHOWN]:
        amount = rounded(sum(each.quantity for each in later))
        days = f"{len(later)} later day{'s' * (len(later) > 1)}"
        yield first.message + (f" Likewise {amount} on {days}." if later else "")
    if len(groups) > _SHORTAGES_SHOWN:
        yield f"... and {len(groups) - _SHORTAGES_SHOWN:,} more shortages; --json lists them all."


def _costs(problem: Problem, measures: Measures) -> str:
    parts = {
        "trips": measures.fixed_cost,
        "holding": measures.holding_cost,
        "holding at the depot": measures.depot_holding_cost,
        "space": measures.space_cost,
        "shortages": measures.shortage_cost,
    }
    listed = "".join(f", {name} {cost:,.2f}" for name, cost in parts.items() if cost)
    prices = [stock.shortage_cost for site in problem.sites for stock in site.stocks]
    has_margins = any(prices) and None not in prices
    profit = f" Profit {measures.profit:,.2f}, if shortage costs are margins." * has_margins
    return f"Travel {measures.travel_cost:,.2f}{listed}.{profit}"
