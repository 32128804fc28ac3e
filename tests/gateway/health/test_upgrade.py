"""Health checkpoints as release 0.1.0 stored them."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from millwatch_gateway.health.monitor import Monitor
from tests.gateway.health.machines import carry_on

DUMP = Path(__file__).parents[2] / "releases" / "0.1.0" / "millwatch.sql"


@pytest.fixture(scope="module")
def stored():
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.executescript(DUMP.read_text("utf-8"))
        rows = connection.execute("SELECT monitor FROM checkpoints ORDER BY machine")
        return [json.loads(text) for (text,) in rows]


def test_normals_histories_and_alerts_are_kept(stored):
    assert any(watch["normal"]["level"] for old in stored for watch in old["watches"])
    for old in stored:
        monitor = Monitor.restore(old)
        new = monitor.snapshot()
        assert {name: level for name, (level, _) in monitor.normals().items()} == {
            watch["signal"]: watch["normal"]["level"]
            for watch in old["watches"]
            if watch["normal"]["level"] is not None
        }
        assert new["conditions"] == old["conditions"]
        for now, before in zip(new["watches"], old["watches"], strict=True):
            assert now["history"]["tiers"] == before["history"]["tiers"]
            assert now["normal"]["samples"] == before["normal"]["samples"]
        assert Monitor.restore(new).snapshot() == new


def test_it_judges_at_once_by_the_normal_and_the_loads_that_it_had_learned(stored):
    assert carry_on(Monitor.restore(stored[1]), 10, 2.0)[0].cause == "vibration.damage"
    old = json.loads(json.dumps(stored[1]))
    old["watches"][0]["normal"]["known_load"] = 2.0
    assert carry_on(Monitor.restore(old), 100, 2.0) == []


def test_a_damaged_one_is_refused(stored):
    with pytest.raises(ValueError, match="damaged"):
        Monitor.restore({**stored[1], "watches": [{}]})
