"""`millwatch schedule`: schedules a shop from a file."""

from collections.abc import Iterator
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, cast

import typer
from rich.table import Table

from millwatch_gateway.cli.output import JsonFlag, messages, print_json, print_table, results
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
from millwatch_planner.errors import InputError
from millwatch_planner.schedule import (
    Compromise,
    Front,
    Operation,
    Problem,
    Rule,
    Schedule,
    dispatch,
    find_front,
    measure,
    solve,
)
from millwatch_planner.schedule.formats import ShopFormat, add_downtime, read_shop
from millwatch_planner.tabular.writing import Row

_JOBS_SHOWN = 12


class Method(StrEnum):
    SEARCH = "search"
    FIFO = "fifo"
    SPT = "spt"
    EDD = "edd"
    LPT = "lpt"


def run(
    file: Annotated[Path, typer.Argument(help="A problem in JSON, or a benchmark instance.")],
    kind: Annotated[
        ShopFormat | None,
        typer.Option("--format", help="An instance's format.", show_default="found from the file"),
    ] = None,
    instance: Annotated[
        int | None, typer.Option(help="Which instance of one of Taillard's files, from 1.")
    ] = None,
    downtime: Annotated[
        Path | None, typer.Option(help="A table of machine, start and end to keep clear.")
    ] = None,
    method: Annotated[
        Method, typer.Option(help="Search, or apply a dispatch rule at once.")
    ] = Method.SEARCH,
    trade_off: Annotated[
        float | None,
        typer.Option(
            help="List a flow shop's trade-offs of makespan against due dates, and choose one with"
            " this weight on makespan, from 0 to 1."
        ),
    ] = None,
    table: Annotated[
        Path | None, typer.Option("--csv", help="Write every stretch of work to this file.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw a Gantt chart in this PNG, SVG or PDF file.")
    ] = None,
    seconds: SecondsOption = None,
    iterations: IterationsOption = None,
    seed: SeedOption = 0,
    workers: WorkersOption = None,
    cluster: ClusterOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Decide which machine does each step, and when."""
    launched, stop = launch_time(), stop_from(seconds, iterations)
    if trade_off is not None and not 0 <= trade_off <= 1:
        raise InputError(f"--trade-off must be from 0 to 1, not {trade_off}.")
    if trade_off is not None and method is not Method.SEARCH:
        raise InputError("Give --trade-off or --method, not both.")
    check_outputs(table, plot, [file, downtime])
    problem, numbered = read_shop(
        file, kind, instance=instance, on_note=lambda note: messages.print(printable(note))
    )
    if downtime is not None:
        problem = add_downtime(problem, downtime)
    stop = remaining(stop, launched)

    notes: dict[str, Any]
    with showing_progress() as show:
        if trade_off is not None:
            front = find_front(
                problem, stop, seed=seed, workers=workers, cluster=cluster, on_progress=show
            )
            chosen = front.choose(trade_off)
            schedule = front.schedule(chosen)
            measures = measure(problem, schedule)
            notes = {"stopped_by": front.stopped_by, "front": _front(front, chosen)}
            summary = f"Makespan {chosen.makespan}, deviation {chosen.deviation}."
        else:
            if method is Method.SEARCH:
                result = solve(
                    problem, stop, seed=seed, workers=workers, cluster=cluster, on_progress=show
                )
            else:
                result = dispatch(problem, cast(Rule, method.value), on_progress=show)
            schedule, measures, summary = result.schedule, result.measures, result.summary()
            notes = {"stopped_by": result.stopped_by, "lower_bound": result.lower_bound}

    if as_json:
        head = {"makespan": measures.makespan, **notes, "measures": asdict(measures)}
        print_json(head | _work(schedule, numbered))
    else:
        _print_front(notes.get("front", []))
        results.print(_loads(problem, schedule))
        for line in _remarks(problem, schedule):
            results.print(printable(line))
        results.print(summary)
    if table is not None:
        save_table(_rows(problem, schedule), table)
    if plot is not None:
        from millwatch_planner.schedule.plot import plot_schedule  # matplotlib is slow to import

        title = f"{file.name}: makespan {measures.makespan}"
        save_figure(plot_schedule(problem, schedule, title), plot)


def _front(front: Front, chosen: Compromise) -> list[dict[str, Any]]:
    return [{**asdict(each), "chosen": each is chosen} for each in front.compromises]


def _work(schedule: Schedule, numbered: bool) -> dict[str, object]:
    """In the form of a problem's `previous`; but an instance's jobs and machines are numbers.

    Operations are listed by time, which keeps the order of those that share an instant.
    """
    name = int if numbered else str
    operations = []
    for each in sorted(schedule.operations, key=lambda each: (each.start, each.end)):
        more: dict[str, object]
        more = {} if numbered else {"setup": each.setup, "pauses": list(map(vars, each.pauses))}
        if each.worker is not None:
            more["worker"] = each.worker
        where = {"job": name(each.job), "step": each.step, "machine": name(each.machine)}
        operations.append({**where, "start": each.start, "end": each.end, **more})
    return {
        "operations": operations,
        "maintenance": list(map(asdict, schedule.maintenance)),
        "waits": list(map(asdict, schedule.waits)),
    }


def _rows(problem: Problem, schedule: Schedule) -> Iterator[Row]:
    """A wait has no machine. Only a shop with workers or tools has columns for them."""
    header = ["machine", "start", "end", "job", "step", "setup", "maintenance", "technician"]
    header += ["worker"] * bool(problem.workers) + ["tool"] * bool(problem.tools)
    steps = {job.name: job.steps for job in problem.jobs}
    rows: list[dict[str, Any]] = [
        vars(each) | vars(span) | {"setup": each.setup * (span.start == each.start), "tool": tool}
        for each in schedule.operations
        for tool in [steps[each.job][each.step].choice_on(each.machine).tool]
        for span in each.stretches
    ]
    rows += [
        vars(work) | vars(span) | {"maintenance": work.name}
        for work in schedule.maintenance
        for span in work.stretches
    ]
    rows += map(vars, schedule.waits)
    yield header
    for row in sorted(rows, key=lambda row: (row["start"], row["end"])):
        yield [row.get(column) for column in header]


def _print_front(front: list[dict[str, Any]]) -> None:
    values = ("makespan", "earliness", "tardiness")
    rows = [
        ["*" * each["chosen"], *(str(each[value]) for value in values), _listed(each["order"])]
        for each in front
    ]
    print_table(["", "Makespan", "Most early", "Most late", "Jobs in order"], rows)


def _loads(problem: Problem, schedule: Schedule) -> Table:
    queues: dict[str, list[Operation]] = {machine.name: [] for machine in problem.machines}
    for operation in sorted(schedule.operations, key=lambda each: each.start):
        queues[operation.machine].append(operation)
    table = Table(box=None)
    table.add_column("Machine", overflow="fold")
    for heading in ("Steps", "Works for", "Ends"):
        table.add_column(heading, justify="right")
    table.add_column("Jobs in order", overflow="fold")
    for machine, queue in queues.items():
        time = sum(span.end - span.start for each in queue for span in each.stretches)
        ends, jobs = str(queue[-1].end) if queue else "-", _listed([each.job for each in queue])
        table.add_row(printable(machine), str(len(queue)), str(time), ends, jobs)
    return table


def _remarks(problem: Problem, schedule: Schedule) -> Iterator[str]:
    deadlines = {work.name: work.deadline for work in problem.maintenance}
    for work in schedule.maintenance:
        deadline = deadlines[work.name]
        overdue = f", past its deadline of {deadline}" * (
            deadline is not None and work.end > deadline
        )
        yield f"{work.name} on {work.machine}: from {work.start} to {work.end}{overdue}."
    for worker in problem.workers:
        tasks = [each for each in schedule.operations if each.worker == worker.name]
        jobs = [f"{o.job} on {o.machine}" for o in sorted(tasks, key=lambda each: each.start)]
        yield f"{worker.name}: {_listed(jobs) or 'no work'}."
    ends = schedule.job_ends()
    late = [
        f"{job.name} by {delay}"
        for job in problem.jobs
        if job.due is not None and (delay := ends[job.name] - job.due) > 0
    ]
    if late:
        yield f"Late: {_listed(late)}."


def _listed(names: list[str]) -> str:
    more = [f"and {len(names) - _JOBS_SHOWN} more"] * (len(names) > _JOBS_SHOWN)
    return printable(", ".join([*names[:_JOBS_SHOWN], *more]))
