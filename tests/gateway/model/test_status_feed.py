from types import SimpleNamespace

import pytest

from millwatch_gateway.model import status_feed
from millwatch_gateway.model.machine import MachineSettings, MachineStatus
from millwatch_gateway.model.status_feed import StatusFeed

SETTINGS = MachineSettings()


def plant(time):
    return {
        f"M{n}": MachineStatus(f"M{n}", n, "running", (), "mqtt", time, None, {}, {}, SETTINGS)
        for n in range(1000)
    }


@pytest.fixture
def feed(monkeypatch):
    """A second passes between looks, and all machines have been told once."""
    seconds = iter(range(100))
    monkeypatch.setattr(status_feed, "time", SimpleNamespace(monotonic=lambda: next(seconds)))
    feed = StatusFeed()
    assert len(feed.changes(plant(0))) == 1000
    return feed


def test_machines_with_only_new_values_take_turns_and_none_is_passed_over(feed):
    turns = [[change.status.id for change in feed.changes(plant(time))] for time in range(1, 11)]
    assert [len(turn) for turn in turns] == [100] * 10
    assert len({name for turn in turns for name in turn}) == 1000


def test_a_machine_that_stops_does_not_wait_for_its_turn(feed):
    statuses = plant(1)
    statuses["M999"] = statuses["M999"]._replace(state="stopped")
    status, before = feed.changes(statuses)[-1]
    assert (status.id, before.state, status.state) == ("M999", "running", "stopped")
