"""What a cluster costs: the same search of a random job shop, on threads and on Dask workers.

python planner/benchmarks/cluster.py tcp://127.0.0.1:8786 --workers 2
"""

import argparse
import random
from statistics import median

from millwatch_planner.schedule import Choice, Job, Machine, Problem, Step, Stop, solve

RUNS = 3
SIZE = 20


def job_shop() -> Problem:
    draw, names = random.Random(0), [f"m{number}" for number in range(SIZE)]
    jobs = [
        Job(f"j{n}", [Step([Choice(m, draw.randint(1, 99))]) for m in draw.sample(names, SIZE)])
        for n in range(SIZE)
    ]
    return Problem([Machine(name) for name in names], jobs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("address")
    parser.add_argument("--workers", type=int, default=2)
    options, problem = parser.parse_args(), job_shop()
    for name, cluster in ("threads", None), ("cluster", options.address):
        where = {"workers": options.workers, "cluster": cluster}
        solve(problem, Stop(iterations=1), **where)  # loads the kernels
        timed = [solve(problem, Stop(seconds=5), **where) for _ in range(RUNS)]
        counted = [solve(problem, Stop(iterations=300), **where) for _ in range(RUNS)]
        print(
            f"{name}: {median(each.iterations for each in timed)} iterations an island in 5 s;"
            f" 300 iterations in {median(each.seconds for each in counted):.2f} s,"
            f" to the makespans {sorted({each.measures.makespan for each in counted})}"
        )


if __name__ == "__main__":
    main()
