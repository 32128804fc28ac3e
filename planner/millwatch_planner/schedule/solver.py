"""Solves a scheduling problem: chooses a search, runs it, and checks the schedule it finds.

A rule that cannot bind does not cost a shop its quicker search. That holds for a tool with a copy
for each job or each machine that uses it, a price on something that the shop lacks, and a job
shop's shifts and pauses if a dispatch rule ends all work before them.

If only the makespan counts and every step may pause, the time in which no machine works is cut out
first. What is left is often a plain flow shop or job shop.

A schedule that misses a holiday by a minute must wait all of it out, which leaves a search no
slope to follow. So if only the makespan of a flow shop or job shop counts, and the work might end
before a long stop, a second search runs without that stop. Its result counts if it ends in time.
Until it does, the real shop gets one turn in nine, and all of them once that is out of reach.

A new search gets a folder beside the others, implements `Method`, and is chosen in `_method_for`.
A problem compiles only the rules and the search that it needs.
"""

import math
from typing import Any, Literal, Protocol, get_args

from millwatch_planner.errors import InputError, NoSolutionError
from millwatch_planner.schedule.bound import lower_bound
from millwatch_planner.schedule.checker import check, faults_in, with_setups
from millwatch_planner.schedule.closing import ClosingKind, closing_time, staying_open
from millwatch_planner.schedule.infeasibility import require_possible
from millwatch_planner.schedule.kinds import is_flow_shop, is_job_shop, is_makespan_alone
from millwatch_planner.schedule.measures import measure, measures_of
from millwatch_planner.schedule.problem import Problem
from millwatch_planner.schedule.solution import Measures, Result, Schedule
from millwatch_planner.schedule.values import LATEST
from millwatch_planner.schedule.view import View, mismatches
from millwatch_planner.schedule.working_time import (
    WorkingClock,
    WorkingTimeKind,
    has_common_breaks,
    in_working_time,
)
from millwatch_planner.search.cluster.session import Cluster, joined
from millwatch_planner.search.control import ProgressCallback, Stop
from millwatch_planner.search.islands import Island, Kind, Recipe, Score
from millwatch_planner.search.launch import Search
from millwatch_planner.search.stopwatch import LEAST_SECONDS

Rule = Literal["fifo", "spt", "edd", "lpt"]
"""The name of a dispatch rule; see `dispatch`."""

_FAULTS_SHOWN = 3
_FINISHING = 3.0  # checking a schedule takes about so many times as long as laying its problem out


class Method(Protocol):
    """A search laid out for one problem. Its class is a `Kind`, in a folder that compiles alone."""

    def island(self, seed: int, number: int) -> Island[Any]:
        """An island whose best plan is already as good as each dispatch rule's."""

    def schedule(self, plan: Any) -> Schedule: ...


def _narrow_method_for(problem: Problem) -> Kind | None:
    if is_flow_shop(problem):
        from millwatch_planner.schedule.flowshop.method import FlowShopMethod

        return FlowShopMethod
    if is_job_shop(problem):
        from millwatch_planner.schedule.jobshop.method import JobShopMethod

        return JobShopMethod
    return None


def _method_for(problem: Problem | None) -> Kind:
    """The quickest search that honours all that the problem uses; with None, the general one."""
    from millwatch_planner.schedule.general.method import GeneralMethod

    if problem is None:
        return GeneralMethod
    if not problem.jobs or not is_makespan_alone(problem):
        return _narrow_method_for(problem) or GeneralMethod
    if has_common_breaks(problem):
        inner = _method_for(in_working_time(problem, WorkingClock(problem)))
        if inner is not GeneralMethod:
            return WorkingTimeKind(inner)
    kind: Kind = _narrow_method_for(problem) or GeneralMethod
    closes = closing_time(problem)
    if closes is not None and (narrow := _narrow_method_for(staying_open(problem, closes))):
        return ClosingKind(narrow, kind, closes)
    return kind


def _compiled_method_for(problem: Problem | None) -> Kind:
    kind = _method_for(problem)
    kind.compile()
    return kind


def solve(
    problem: Problem,
    stop: Stop,
    *,
    seed: int = 0,
    workers: int | None = None,
    cluster: str | Cluster | None = None,
    on_progress: ProgressCallback | None = None,
) -> Result:
    """Search for the best schedule, on `workers` threads (one for each core by default).

    The result is never worse than a dispatch rule's, or than `problem.previous` if that is still
    feasible. Ctrl-C returns the best so far. `on_progress` is called on the caller's thread.
    Raises NoSolutionError, with the cause, if no schedule was found that keeps every rule.

    With `cluster`, the address of a Dask scheduler, the islands run on its workers: `workers` of
    them, or one for each thread there. Raises ClusterError if the cluster cannot take them.
    """
    search = Search(workers)
    require_possible(problem)
    if not problem.jobs and not problem.maintenance:
        return _result(problem, Schedule(()), 0.0, search)
    with joined(cluster) as cluster:
        kind = search.watch.compile(lambda: _compiled_method_for(problem), on_progress)
        with search.watch.reserving(_FINISHING):
            method: Method = kind(problem)
            bound = lower_bound(problem)
        stop = search.watch.left(stop, least=LEAST_SECONDS if cluster else 0)
        recipe = Recipe(kind, problem, (seed,), bound)
        best = search.run(method, recipe, stop, cluster, on_progress).best
    schedule = method.schedule(best.plan)
    kept = _previous_if_no_worse(problem, schedule, best.score)
    if kept is not None:
        return _result(problem, kept, bound, search)
    return _result(problem, schedule, bound, search, claimed=best.score)


def dispatch(
    problem: Problem, rule: Rule, *, on_progress: ProgressCallback | None = None
) -> Result:
    """Schedule at once by a rule: of the steps that can start first, which one goes next.

    `fifo` takes the job released first, `edd` the one due first, and `spt` and `lpt` the shortest
    and the longest step. The step goes to the machine that ends it first.
    """
    from millwatch_planner.schedule.general.method import Rules

    if rule not in get_args(Rule):
        raise InputError(f'There is no rule "{rule}". Choose from {", ".join(get_args(Rule))}.')
    search = Search(stopped_by="rule")
    require_possible(problem)
    if not problem.jobs and not problem.maintenance:
        return _result(problem, Schedule(()), 0.0, search)
    search.watch.compile(Rules.compile, on_progress)
    method = Rules(problem)
    score, plan = method.dispatch(rule)
    schedule = method.schedule(plan)
    return _result(problem, schedule, lower_bound(problem), search, claimed=score)


def retime(problem: Problem) -> Schedule:
    """Time the work in the order of `problem.previous`, without a search and without a check.

    A step keeps its machine and its worker if it still may, and starts as early as it can. Steps
    that `previous` lacks go last, by due date. Each maintenance job tries a few starts and takes
    the cheapest. Pins stay where they are, even if what they wait for ends too late.
    """
    from millwatch_planner.schedule.general.method import Rules

    if not problem.jobs and not problem.maintenance:
        return Schedule(())
    rules = Rules(problem)
    return rules.schedule(rules.retime().plan)


def precompile(problem: Problem | None = None) -> None:
    """Compile the search that problems like this one need; by default, the general search.

    It blocks until the code is in the cache on disk, where later processes find it. To compile in
    the background, call it in a process of its own, since compiling holds up other threads.
    """
    _compiled_method_for(problem)


def _previous_if_no_worse(problem: Problem, found: Schedule, claimed: Score) -> Schedule | None:
    """The previous schedule, less the work that is gone, unless there is a reason to change it."""
    if problem.previous is None:
        return None
    steps = {job.name: len(job.steps) for job in problem.jobs}
    names = {work.name for work in problem.maintenance}
    previous = Schedule(
        [each for each in problem.previous.operations if each.step < steps.get(each.job, 0)],
        [each for each in problem.previous.maintenance if each.name in names],
        [each for each in problem.previous.waits if each.step < steps.get(each.job, 0)],
    )
    if any(mismatches(problem, previous)):
        return None
    view = View(problem, previous)
    to_beat = _score(measures_of(view))
    # What a search claims is checked in the end, so a clear gain needs no check of the previous.
    is_clear = not claimed.fault and claimed < to_beat and not _is_close(claimed.cost, to_beat.cost)
    if is_clear or faults_in(view):
        return None
    is_beaten = _score(measure(problem, found)) < to_beat
    return None if is_beaten and not check(problem, found) else previous


def _is_close(cost: float, other: float) -> bool:
    return math.isclose(cost, other, rel_tol=1e-9, abs_tol=1e-6)


def _score(measures: Measures) -> Score:
    return Score(measures.overdue, measures.total)


def _result(
    problem: Problem, schedule: Schedule, bound: float, search: Search, claimed: Score | None = None
) -> Result:
    if mismatch := next(mismatches(problem, schedule), None):
        raise RuntimeError(f"The search lost track of the work, a fault in millwatch: {mismatch}")
    view = View(problem, schedule)
    faults = faults_in(view)
    if faults and claimed and claimed.fault:
        more = f" And {len(faults) - _FAULTS_SHOWN} more." if len(faults) > _FAULTS_SHOWN else ""
        raise NoSolutionError(
            "No schedule was found that keeps every rule. In the closest one: "
            + " ".join(faults[:_FAULTS_SHOWN])
            + more
        )
    if max([schedule.makespan, *(work.end for work in schedule.maintenance)]) > LATEST:
        raise InputError(f"The work would end after {LATEST:,}. Give times in a larger unit.")
    measures = measures_of(view)
    agrees = claimed is None or (
        claimed.fault == measures.overdue and _is_close(claimed.cost, measures.total)
    )
    if faults or not agrees:
        raise RuntimeError(
            f"The search and the checker disagree, which is a fault in millwatch: {claimed}"
            f" against {_score(measures)}. {' '.join(faults[:_FAULTS_SHOWN])}"
        )
    return Result(
        schedule=with_setups(view),
        measures=measures,
        lower_bound=bound,
        seconds=search.watch.seconds,
        iterations=search.iterations,
        stopped_by=search.stopped_by,
    )
