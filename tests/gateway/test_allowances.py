import pytest

from millwatch_gateway import allowances
from millwatch_gateway.allowances import Allowances
from millwatch_gateway.limits import Rate
from tests.gateway.rig import ManualClock


def test_a_sender_gets_its_burst_and_then_its_rate_whatever_others_do():
    buckets = Allowances(Rate(10, 30), clock := ManualClock(0))

    def admitted(sender):
        return sum(buckets.spend(sender) == 0 for _ in range(100))

    assert (admitted("a"), admitted("b")) == (30, 30)
    assert buckets.spend("a") == pytest.approx(0.05)
    clock.now += 2
    assert admitted("a") == 20
    clock.now += 3600
    assert admitted("a") == 30


def test_a_crowd_of_senders_does_not_free_the_greedy_one(monkeypatch):
    monkeypatch.setattr(allowances, "MOST_SENDERS", 10)
    buckets = Allowances(Rate(1, 3), ManualClock(0))
    for sender in ["greedy"] * 3 + list(map(str, range(100))):
        assert buckets.spend(sender) == 0
    assert buckets.spend("greedy") > 0
