import pytest

from millwatch_gateway.ingest.burst_analysis import examine_latest, offer_reference
from millwatch_gateway.store import bursts
from tests.gateway.api.client import connect
from tests.gateway.api.monitoring.test_boards import RATE_HZ, deliver, pieces
from tests.gateway.rig import Board, minute, open_gateway
from tests.support import wait_until


@pytest.fixture
def board(tmp_path):
    with open_gateway(tmp_path) as gateway:
        board = Board(gateway)
        board.send_status()
        board.send(*range(1, 60), sample_rate_hz=RATE_HZ)
        yield board


def examined(board):
    return examine_latest(board.gateway.store, board.gateway.machine("Press").sensors[0])


def reference_after(board, sequence, mm_s=1.0):
    """The time of the reference, once that reading's burst has been offered as one."""
    deliver(board, *pieces(board, sequence, 1024, mm_s))
    found = examined(board)
    board.gateway.writer.call(lambda batch: offer_reference("Press", "main", found, batch))
    reference = examined(board).reference
    return reference and reference.time


def test_the_first_healthy_burst_outlasts_the_others_and_is_shown(board, monkeypatch):
    monkeypatch.setattr(bursts, "KEPT_BURSTS", 1)
    deliver(board, *pieces(board, 57, 2048, mm_s=1.0))
    wait_until(lambda: examined(board).reference)
    assert reference_after(board, 58) == minute(57)
    deliver(board, *pieces(board, 59, mm_s=3.0))
    report = connect(board.gateway).get("/machines/Press/bursts/latest").json()
    assert report["reference"]["time"] == "2026-03-01T08:57:00Z"
    assert max(report["reference"]["spectrum"]["velocity_mm_s"]) == pytest.approx(1, rel=0.2)
    assert [finding["fault"] for finding in report["findings"]] == ["imbalance"]


def test_no_reference_is_taken_from_a_stop_a_rough_spell_or_under_an_alert(board):
    assert reference_after(board, 57, mm_s=0.05) is None
    assert reference_after(board, 58, mm_s=4.0) is None
    board.send(*range(60, 70), velocity_mm_s=0.05, sample_rate_hz=RATE_HZ)
    assert reference_after(board, 60) is None
    board.gateway.machine_commands.configure("Press", {"temperature_limit_c": 50})
    board.send(*range(70, 90), temperature_c=60.0, sample_rate_hz=RATE_HZ)
    assert board.gateway.machine("Press").sensors[0].state == "running"
    assert reference_after(board, 89) is None


@pytest.mark.parametrize("route", ["maintenance", "sensors/main/new-baseline"])
def test_the_reference_is_renewed_with_the_baseline(board, route):
    assert reference_after(board, 58) == minute(58)
    assert connect(board.gateway).post(f"/machines/Press/{route}").is_success
    board.send(60, 61, sample_rate_hz=RATE_HZ)
    assert reference_after(board, 61) is None  # still learning
    board.send(*range(62, 120), sample_rate_hz=RATE_HZ)
    assert reference_after(board, 119) == minute(119)
