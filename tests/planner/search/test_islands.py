import pytest

from millwatch_planner.search.control import Stop
from millwatch_planner.search.islands import Score, Scored, run_islands


class Countdown:
    def __init__(self, cost, fault=0):
        self.best, self.guests = Scored(Score(fault, cost), cost), []

    def advance(self, spent):
        fault, cost = self.best.score
        self.best = Scored(Score(fault, cost - 1), self.best.plan)

    def welcome(self, migrant):
        self.guests.append(migrant.plan)


def test_each_island_does_its_iterations_and_hears_from_its_neighbour():
    islands = [Countdown(100), Countdown(200), Countdown(300)]
    outcome = run_islands(islands, Stop(iterations=20), lower_bound=0)
    assert [island.best.score.cost for island in islands] == [80, 180, 280]
    assert [set(island.guests) for island in islands] == [{300}, {100}, {200}]
    assert outcome[:3] == (islands[0].best, 20, "iterations")


def test_only_a_plan_without_faults_stops_at_the_bound():
    outcome = run_islands([Countdown(0, fault=1), Countdown(50)], Stop(seconds=600), lower_bound=7)
    assert (outcome.best.score, outcome.stopped_by) == (Score(0, 7), "optimal")


@pytest.mark.parametrize(
    ("stop", "reason"),
    [(Stop(seconds=0.01), "seconds"), (Stop(seconds=600, when=lambda: True), "interrupted")],
)
def test_time_or_the_caller_ends_a_search(stop, reason):
    assert run_islands([Countdown(0)], stop, lower_bound=-1e18).stopped_by == reason


def test_an_islands_failure_reaches_the_caller():
    with pytest.raises(TypeError):
        run_islands([Countdown(None, fault=1)], Stop(seconds=600), lower_bound=0)
