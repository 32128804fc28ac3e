"""Recognises the narrower kinds of problem, which have quicker searches of their own."""

from dataclasses import replace

from millwatch_planner.schedule.problem import Objective, Problem

LONGEST_FLOW = 2**31 - 1  # the flow shop search adds times in 32 bits


def is_job_shop(problem: Problem) -> bool:
    """Makespan alone, with a choice of machines, release dates and downtime, and no more."""
    down = {machine.name for machine in problem.machines if machine.downtime}
    return (
        not problem.permutation
        and _wants_makespan_alone(problem)
        and _is_plain(problem)
        and not any(
            step.pausable and any(choice.machine in down for choice in step.choices)
            for job in problem.jobs
            for step in job.steps
        )
    )


def is_flow_shop(problem: Problem) -> bool:
    return (
        _wants_makespan_alone(problem)
        and is_plain_permutation(problem)
        and total_flow(problem) < LONGEST_FLOW
    )


def total_flow(problem: Problem) -> int:
    return sum(step.choices[0].time for job in problem.jobs for step in job.steps)


def is_plain_permutation(problem: Problem) -> bool:
    """A permutation flow shop whose jobs are all ready together, on machines that never stop."""
    return (
        problem.permutation
        and _is_plain(problem)
        and not any(machine.downtime for machine in problem.machines)
        and len({max(job.release, problem.now) for job in problem.jobs}) == 1
    )


def _wants_makespan_alone(problem: Problem) -> bool:
    weight = problem.objective
    return weight.makespan > 0 and replace(weight, makespan=0.0) == Objective()


def _is_plain(problem: Problem) -> bool:
    return not (
        problem.maintenance
        or any(m.shifts is not None or m.setups or m.default_setup for m in problem.machines)
        or any(job.after or any(step.pin for step in job.steps) for job in problem.jobs)
    )
