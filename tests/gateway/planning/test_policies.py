"""The benchmark of maintenance policies must be fair, and must keep running."""

from functools import partial

import pytest

from gateway.benchmarks.policies import policy, simulation, wear
from gateway.benchmarks.policies.__main__ import interval
from gateway.benchmarks.policies.policy import FixedInterval, Monitored, RunToFailure


@pytest.fixture
def short_lives(monkeypatch):
    """Each machine wears out after about 150 running hours, and shows it for the last 50."""
    monkeypatch.setattr(wear, "LIFE_SCALE_H", 150)
    monkeypatch.setattr(wear, "LIFE_SHAPE", 100)
    monkeypatch.setattr(wear, "WARNING_SHARES", (1 / 3, 1 / 3))
    monkeypatch.setattr(wear, "OLDEST_AT_START_H", 0)
    monkeypatch.setattr(wear, "SUDDEN_MEAN_H", 1e9)
    monkeypatch.setattr(wear, "STEPS", (20, 20))
    monkeypatch.setattr(policy, "FALSE_ALERTS_A_MONTH", 1e-3)


@pytest.mark.usefixtures("short_lives")
@pytest.mark.parametrize(
    ("rule", "failures"),
    [(RunToFailure, 2), (partial(FixedInterval, hours=80), 0), (Monitored, 0)],
)
def test_both_extruders_wear_out_in_ten_days_unless_they_are_maintained(rule, failures):
    outcome = simulation.Simulation(rule, seed=0, iterations=1).run(days=10)
    assert outcome.gradual_failures == failures
    assert outcome.gradual_failures + outcome.planned_stops + outcome.urgent_stops >= 2


@pytest.mark.usefixtures("short_lives")
def test_a_false_alert_costs_a_planned_stop(monkeypatch):
    monkeypatch.setattr(policy, "FALSE_ALERTS_A_MONTH", 5)
    outcome = simulation.Simulation(Monitored, seed=0, iterations=1).run(days=4)
    assert outcome.needless_stops == outcome.planned_stops > 0
    assert outcome.planned_hours > 0


def test_wear_adds_its_steps_to_its_smooth_share():
    life = wear.Life(100, 200, 0.2, [(100, 0.25), (160, 0.5), (200, 0.25)])
    damage = [life.damage(age) for age in (99, 100, 150, 160, 200)]
    assert damage == pytest.approx([0, 0.2, 0.3, 0.72, 1])


def test_maintenance_does_not_move_a_sudden_failure():
    def first_accident(renew_every):
        machine, hours = wear.Wear(0, "Saw"), 1
        while machine.run(1) != "sudden":
            hours += 1
            if hours % renew_every == 0:
                machine.renew()
        return hours

    assert first_accident(50) == first_accident(700)


def test_a_confidence_interval_follows_students_t():
    assert interval([10, 20, 30]) == "20.0 ± 24.8"  # 4.303 * 10 / sqrt(3)
