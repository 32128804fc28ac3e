import json
import random
import subprocess
import sys

import pytest

from millwatch_planner import route, schedule
from millwatch_planner.errors import ClusterError
from millwatch_planner.plant import example_plant, plant_csv_files
from millwatch_planner.schedule import Stop
from millwatch_planner.search.cluster.session import Cluster
from tests.commands import run_main
from tests.gateway.planning.office import open_office
from tests.planner.plant.plants import MONDAY
from tests.planner.route.oneday.days import one_day
from tests.planner.route.problems import scattered
from tests.planner.schedule.shops import closed, flow_shop, job_shop, with_every_feature
from tests.planner.search.cluster.toy import AlsoUncompiled, Uncompiled, once_under_way, search
from tests.support import free_port, wait_until

THREE_ROUNDS = Stop(iterations=17)


def dated_flow_shop():
    draw = random.Random(1)
    times = [[draw.randint(1, 99) for _ in range(10)] for _ in range(30)]
    return flow_shop(times, dues=[draw.randint(200, 2000) for _ in times])


@pytest.mark.parametrize(
    ("solve", "make_problem", "answer"),
    [
        (schedule.solve, lambda: with_every_feature(3, 0)[0], "schedule"),
        (schedule.solve, lambda: job_shop(15, 10), "schedule"),
        (schedule.solve, lambda: closed(job_shop(15, 10), 1060), "schedule"),
        (schedule.find_front, dated_flow_shop, "compromises"),
        (route.solve, lambda: scattered(25, 3), "plan"),
        (route.solve, lambda: one_day(60, 3, ("windows", "mixed")), "plan"),
    ],
    ids=["general", "job shop", "holiday", "trade-off", "routes", "one day"],
)
def test_workers_find_exactly_what_as_many_threads_do(dask, solve, make_problem, answer):
    problem = make_problem()
    here = solve(problem, THREE_ROUNDS, seed=5, workers=2)
    there = solve(problem, THREE_ROUNDS, seed=5, cluster=dask.address)
    assert there.stopped_by == here.stopped_by == "iterations"
    assert getattr(there, answer) == getattr(here, answer)


def test_dask_still_tells_each_workers_threads_and_when_it_was_last_seen(dask):
    with Cluster(dask.address) as cluster:
        assert list(cluster.connection.workers.values()) == [1, 1]


def test_more_islands_than_threads_share_them(dask):
    here, there = (search(where, THREE_ROUNDS, 5).best for where in (None, dask.address))
    assert (there.score, there.plan[0]) == (here.score, here.plan[0])


def test_against_the_clock_plans_pass_through_every_worker_and_progress_is_told(dask):
    told = []
    both = {worker.pid for worker in dask.workers}
    stop = Stop(seconds=600, when=lambda: bool(told) and told[-1].cost < -2500)
    assert search(dask.address, stop, on_progress=told.append).best.plan[1] == both
    assert [each.spent for each in told] == sorted(each.spent for each in told)
    assert search(dask.address, Stop(seconds=0.3)).stopped_by == "seconds"


def test_ctrl_c_gives_the_best_so_far(dask):
    def press():
        raise KeyboardInterrupt

    outcome = search(dask.address, Stop(seconds=600), on_progress=once_under_way(press))
    assert outcome.stopped_by == "interrupted"
    assert outcome.best.score.cost < -60


def test_compiling_on_the_workers_is_announced_and_not_counted(dask, monkeypatch):
    monkeypatch.setattr("millwatch_planner.search.cluster.ring._LAST_REPORT_SECONDS", 60)
    told = []
    outcome = search(dask.address, Stop(seconds=0.3), 1, told.append, kind=Uncompiled)
    assert [each.stage for each in told].count("compiling") == 1
    assert outcome.compiling_seconds > 0
    assert outcome.iterations > 0


def test_workers_go_on_compiling_for_a_caller_who_will_not_wait(dask):
    def attempt():
        with Cluster(dask.address, is_patient=False) as cluster:
            return search(cluster, THREE_ROUNDS, 1, kind=AlsoUncompiled)

    def succeeds():
        try:
            return attempt()
        except ClusterError:
            return None

    with pytest.raises(ClusterError, match="still compiling"):
        attempt()
    assert wait_until(succeeds).iterations == 17


def test_a_worker_that_fails_says_how(dask):
    with pytest.raises(ClusterError, match=r"failed on the worker at tcp://.*MemoryError"):
        search(dask.address, THREE_ROUNDS, problem="faulty")


@pytest.fixture
def rounds(monkeypatch):
    """The calls that have gone to workers."""
    from millwatch_planner.search.cluster.connection import Connection

    made, call = [], Connection.call
    monkeypatch.setattr(Connection, "call", lambda *given: made.append(1) or call(*given))
    return made


def test_quote_command_plans_the_example_plant_on_the_cluster(dask, rounds, tmp_path, capsys):
    plant = example_plant(MONDAY)
    for name, data in plant_csv_files(plant).items():
        (tmp_path / name).write_bytes(data)

    def quote(*flags):
        order = ["--product", plant.orders[0].product, "--quantity", "100"]
        when = ["--start", MONDAY.isoformat(), "--iterations", "1", "--workers", "2"]
        ended = run_main(capsys, "quote", tmp_path, *order, *when, "--json", *flags)
        assert ended.status == 0, ended.err
        return json.loads(ended.out)

    assert quote("--cluster", dask.address) == quote()
    assert rounds


def test_gateway_plans_on_its_cluster(dask, rounds, caplog):
    from millwatch_gateway.planning.worker.backend import SolverBackend

    shop = job_shop(15, 10)
    schedule.solve(shop, Stop(iterations=1), cluster=dask.address)  # so that none is compiling
    rounds.clear()
    assert (
        SolverBackend(1, dask.address).run(schedule.solve, shop, Stop(iterations=1)).iterations == 1
    )
    assert rounds
    assert "own cores" not in caplog.text


def test_doctor_counts_the_workers(dask):
    from millwatch_gateway.config.settings import Settings
    from millwatch_gateway.doctor.cluster import check

    found = list(check(Settings(cluster=dask.address)))
    assert found == [("ok", "Workers with this millwatch: 2. Their threads: 2.")]


def test_gateway_plans_without_its_cluster_and_says_so(tmp_path, caplog):
    from tests.planner.plant.plants import plant

    address = f"tcp://127.0.0.1:{free_port()}"
    with open_office(tmp_path, cluster=address) as office:
        assert office.set_up(plant())["operations"]
    assert f"the gateway's own cores. Cannot reach the cluster at {address}" in caplog.text


def test_dask_is_not_imported_until_a_cluster_is_named():
    modules = "sys, millwatch_planner.plant, millwatch_planner.search.cluster.ring"
    check = "sys.exit('dask' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", f"import {modules}; {check}"]).returncode == 0
