"""A few kills of each kind. `python -m gateway.benchmarks.faults` makes 200."""

from sqlalchemy import delete, update

from gateway.benchmarks.faults.audit import Audit
from gateway.benchmarks.faults.trial import Trial
from millwatch_gateway.data_folder import open_store
from millwatch_gateway.store import schema
from tests.programs import require_micropython

KILLS = ["board", "solver", "broker", "gateway", "board", "gateway", "broker", "board", "solver"]


def test_kills_lose_nothing_and_double_nothing(tmp_path):
    require_micropython()
    with Trial(tmp_path, seed=1) as trial:
        trial.run(KILLS)

    audit = Audit(trial)
    assert audit.faults == []
    assert all(board.ledger.acknowledged for board in trial.boards)
    assert audit.counts["alerts acknowledged"] > 0
    assert audit.counts["machines with maintenance due"] > 0

    with open_store(trial.gateway.data) as store, store.write() as connection:
        connection.execute(delete(schema.readings).where(schema.readings.c.sequence == 2))
        connection.execute(update(schema.alerts).values(acknowledged_at=None, severity="critical"))
        connection.execute(update(schema.plans).values(status="running"))
    found = " ".join(Audit(trial).faults)
    for fault in ("and lost", "has lost its acknowledgement", "is still running"):
        assert fault in found
