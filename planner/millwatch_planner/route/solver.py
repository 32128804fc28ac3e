"""Solves a routing problem: runs the search, and checks the plan that it finds.

Plain vehicle routing within one day has a search of its own, in `oneday`. The general search's
limits:

- The minimum-cost flow gives the best quantities for given routes if there is one product, or if
  none is scarce. Otherwise it takes the scarce products one at a time, and the moves share out the
  room. Goods that weigh differently are also taken one at a time; a linear program then makes
  their quantities exact, up to 1,500 stocks times days.
- With compartments or tolerances, the flow keeps each compartment for its product and each day on
  which a stock runs out. The moves change those, and can miss a plan that needs several
  split visits to fill every compartment.
- A partial plan settles more slowly than a complete one, since who goes short changes the routes.
  It can stay dearer than the best plan with the same shortage.
- To save memory, a fleet of hundreds is cut to a size that the first plan does not quite fill.
  Memory grows with routes times sites times workers.
- A site gets at most 200 split visits a day. A route never calls at a site only as a shortcut.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from millwatch_planner.route.checker import audit, measure
from millwatch_planner.route.inventory import frozen_routes
from millwatch_planner.route.oneday.orders import plain_orders
from millwatch_planner.route.problem import Problem
from millwatch_planner.route.shortages import find_shortages
from millwatch_planner.route.solution import Measures, Plan, Result, without_empty
from millwatch_planner.route.values import TOLERANCE
from millwatch_planner.search.cluster.session import Cluster, joined
from millwatch_planner.search.control import Progress, ProgressCallback, Stop
from millwatch_planner.search.islands import Recipe
from millwatch_planner.search.launch import Search
from millwatch_planner.search.stopwatch import Stopwatch

if TYPE_CHECKING:
    from millwatch_planner.route.method import Method
    from millwatch_planner.route.oneday.method import DayMethod

_FAULTS_SHOWN = 3
_FINISHING = 5  # checking and writing a plan take about so many times as long as laying it out


def solve(
    problem: Problem,
    stop: Stop,
    *,
    seed: int = 0,
    workers: int | None = None,
    cluster: str | Cluster | None = None,
    on_progress: ProgressCallback | None = None,
) -> Result:
    """Search for the best plan, on `workers` threads (one for each core by default).

    If demand cannot be met, the result is the best partial plan with each shortage's cause. It is
    never worse than `problem.previous` if that still keeps every rule. Ctrl-C returns the best so
    far. `on_progress` is called on the caller's thread.

    With `cluster`, the address of a Dask scheduler, the islands run on its workers: `workers` of
    them, or one for each thread there. Raises ClusterError if the cluster cannot take them.
    """
    search = Search(workers)
    idle_plan = _padded(problem, Plan(frozen_routes(problem)))
    idle = measure(problem, idle_plan)
    if not _has_choices(problem):
        return _result(problem, idle_plan, idle, search)

    def report(progress: Progress) -> None:
        if on_progress:
            cost = progress.cost
            is_known = cost is not None and more_unmet < TOLERANCE * max(1.0, idle.unmet)
            on_progress(replace(progress, cost=(cost or 0.0) + more_cost if is_known else None))

    with joined(cluster) as cluster:
        method = _method_for(problem, search.watch, on_progress)
        stop = search.watch.left(stop)
        more_cost, more_unmet = idle.total - method.idle.cost, idle.unmet - method.idle.unmet
        recipe = Recipe(type(method), problem, (replace(stop, when=None), seed), method.lower_bound)
        outcome = search.run(method, recipe, stop, cluster, report)
    plan, claimed = method.finish(outcome.best.plan)
    faults, measures = audit(problem, plan)
    assert measures is not None, faults
    if faults or not (
        _agrees(claimed.cost + more_cost, measures.total, idle.total + abs(idle.profit))
        and _agrees(claimed.unmet + more_unmet, measures.unmet, idle.unmet)
    ):
        raise RuntimeError(
            "The search and the checker disagree, which is a fault in millwatch: cost"
            f" {claimed.cost + more_cost} against {measures.total}, unmet"
            f" {claimed.unmet + more_unmet} against {measures.unmet}."
            f" {' '.join(faults[:_FAULTS_SHOWN])}"
        )
    final_cost = None if claimed.score.fault else claimed.cost
    report(Progress(stage="searching", spent=1.0, cost=final_cost))
    for rival in _rivals(problem, plan):
        faults, theirs = audit(problem, rival)
        if theirs and not faults and _is_no_worse(theirs, measures):
            plan, measures = rival, theirs
    return _result(problem, plan, measures, search)


def precompile() -> None:
    """Compile both searches. It blocks until the code is in the cache on disk.

    To compile in the background, call it in a process of its own, since compiling holds up other
    threads.
    """
    from millwatch_planner.route.method import Method
    from millwatch_planner.route.oneday.method import DayMethod

    Method.compile()
    DayMethod.compile()


def _method_for(
    problem: Problem, watch: Stopwatch, on_progress: ProgressCallback | None
) -> "Method | DayMethod":
    """The one-day search if it can serve every site, or else the general one, compiled."""
    if plain_orders(problem):
        from millwatch_planner.route.oneday.method import DayMethod

        watch.compile(DayMethod.compile, on_progress)
        if (method := DayMethod(problem)).start:
            return method
    from millwatch_planner.route.method import Method

    watch.compile(Method.compile, on_progress)
    with watch.reserving(_FINISHING):
        return Method(problem)


def _has_choices(problem: Problem) -> bool:
    return (
        problem.frozen_days < problem.days
        and any(site.stocks for site in problem.sites)
        and any(vehicle.count != 0 for vehicle in problem.vehicles)
    )


def _padded(problem: Problem, plan: Plan) -> Plan:
    return Plan([*plan.days, *[()] * problem.days][: problem.days])


def _agrees(claimed: float, measured: float, scale: float) -> bool:
    return math.isclose(claimed, measured, rel_tol=TOLERANCE, abs_tol=10 * TOLERANCE * (1 + scale))


def _rivals(problem: Problem, plan: Plan) -> Iterator[Plan]:
    """Plans to prefer if they are no worse: without calls that bring nothing, and the old one."""
    days = list(plan.days)
    for day in range(problem.frozen_days, problem.days):
        useful = [(route, [v for v in route.visits if v.quantities]) for route in days[day]]
        days[day] = without_empty(useful)
    if (tidy := Plan(days)) != plan:
        yield tidy
    if problem.previous:
        yield _padded(problem, problem.previous)


def _is_no_worse(one: Measures, other: Measures) -> bool:
    if not math.isclose(one.unmet, other.unmet, rel_tol=1e-9):
        return one.unmet < other.unmet
    return one.total <= other.total + 1e-12 * abs(other.total)


def _result(problem: Problem, plan: Plan, measures: Measures, search: Search) -> Result:
    return Result(
        plan=plan,
        measures=measures,
        shortages=find_shortages(problem, plan),
        seconds=search.watch.seconds,
        iterations=search.iterations,
        stopped_by=search.stopped_by,
    )
