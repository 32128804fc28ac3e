import numpy as np
import pytest
from sqlalchemy import func, select

from millwatch_firmware import protocol
from millwatch_firmware.protocol import BurstAck, BurstRequest, Configure
from millwatch_gateway.inputs.boards import burst_assembly
from millwatch_gateway.store import bursts, schema
from tests.gateway.api.client import connect, detail
from tests.gateway.rig import Board, minute, open_gateway, stored_alerts, stored_readings
from tests.support import wait_until

RATE_HZ = 3086.0
PATH = "/boards/0000000000000001"


@pytest.fixture
def gateway(tmp_path):
    with open_gateway(tmp_path) as running:
        yield running


@pytest.fixture
def api(gateway):
    return connect(gateway)


@pytest.fixture
def board(gateway):
    board = Board(gateway)
    board.send_status()
    return board


def offers(board):
    return [(each.sequence, each.changes) for each in board.heard(Configure)]


def pieces(board, sequence, total=4096, mm_s=12.5):
    """A shaft at 1500 rpm that is out of balance by default, with gravity on z."""
    turn = 2 * np.pi * 25 * np.arange(total) / RATE_HZ
    peak_g = mm_s * 50 * np.pi / 9806.65
    g = np.column_stack([peak_g * np.sin(turn), peak_g * np.cos(turn), np.ones(total)])
    noise = np.random.default_rng(1).normal(0, 0.005, g.shape)
    counts = np.rint((g + noise) * 256).astype("<i2")
    return [
        protocol.BurstPiece(
            board.id, board.boot, sequence, total, at, 256, counts[at : at + 20].tobytes()
        )
        for at in range(0, total, 20)
    ]


def deliver(board, *sent):
    """Gives the last count that the gateway answered."""
    for piece in sent:
        board.gateway.receiver.receive(protocol.encode(piece), board.origin)
    board.gateway.writer.flush()
    return board.heard(BurstAck)[-1].count


def count_bursts(gateway):
    with gateway.store.read() as connection:
        return connection.scalar(select(func.count()).select_from(schema.bursts))


def test_a_board_shows_its_own_health_even_after_a_restart(tmp_path):
    health = {"firmware": "0.1.0", "reset_cause": "watchdog", "free_heap_bytes": 90_000}
    health |= {"pending": 4, "dropped": 2, "counts_per_g": 250.5, "faults": ["overrun"]}
    with open_gateway(tmp_path) as gateway:
        Board(gateway).send_status(uptime_ms=60_000, **health)
    with open_gateway(tmp_path) as gateway:
        [listed] = connect(gateway).get("/boards").json()["items"]
    assert (health | {"machine": "Press", "link": "serial"}).items() <= listed.items()
    assert listed["started_at"] == "2026-03-01T07:59:00Z"


def test_settings_are_kept_and_sent_until_the_board_confirms_them(tmp_path):
    with open_gateway(tmp_path) as gateway:
        board = Board(gateway)
        board.send_status(revision=4)
        response = connect(gateway).patch(PATH, json={"interval_s": 10})
        assert (response.status_code, response.json()["unconfirmed"]) == (202, {"interval_s": 10})
        board.send_status(revision=4)  # too soon to be told again
        assert offers(board) == [(5, {"interval_s": 10})]
    with open_gateway(tmp_path) as board.gateway:
        board.boot += 1
        board.send_status(revision=4)
        assert board.heard(Configure)[-1] == Configure(board.id, board.boot, 5, {"interval_s": 10})
        board.gateway.clock.now += 60
        board.send_status(revision=5)
        shown = connect(board.gateway).get(PATH).json()
    assert len(offers(board)) == 2
    assert (shown["unconfirmed"], shown["confirmed"]) == ({}, {"interval_s": 10})


def test_settings_that_a_board_refuses_are_shown_and_not_sent_again(api, board):
    api.patch(PATH, json={"interval_s": 1})
    board.gateway.clock.now += 60
    board.send_status(refused=1)
    assert api.get(PATH).json()["refused"] == {"interval_s": 1}
    api.patch(PATH, json={"interval_s": 2})
    board.send_status(refused=1)
    assert offers(board) == [(1, {"interval_s": 1}), (2, {"interval_s": 2})]
    assert api.get(PATH).json()["unconfirmed"] == {"interval_s": 2}


def test_settings_too_long_for_a_frame_follow_each_other(api, board):
    assert "up to 64 bytes" in detail(api.patch(PATH, json={"machine": "ä" * 33}), 422)
    changes = {"machine": '"' * 64, "interval_s": 30, "temperature_limit_c": 80.5}
    api.patch(PATH, json=changes)
    board.machine = changes["machine"]
    board.send_status(revision=1)
    board.send_status(revision=2)
    (first, some), (second, rest) = offers(board)
    assert (first, second, some | rest) == (1, 2, changes)
    assert api.get(PATH).json()["confirmed"] == changes


def test_a_moved_board_leaves_its_history_and_no_offline_alert_behind(api, gateway, board):
    board.send(1)
    api.patch(PATH, json={"machine": "Lathe"})
    board.machine = "Lathe"
    board.send_status(revision=1)
    board.machine = "Press"
    board.send(2)  # from its spool
    board.machine = "Lathe"
    board.send(100)
    machines = api.get("/machines").json()["items"]
    assert [(each["id"], len(each["boards"])) for each in machines] == [("Lathe", 1), ("Press", 0)]
    assert [reading.time for reading in stored_readings(gateway)] == [minute(1), minute(2)]
    assert stored_alerts(gateway) == []


@pytest.mark.parametrize("revision", [0, 3])
def test_a_board_flashed_anew_is_the_machine_it_was_flashed_for(api, gateway, revision):
    board = Board(gateway)
    board.send_status(revision=revision)
    api.patch(PATH, json={"machine": "Lathe"})
    board.machine, board.boot = "Saw", board.boot + 1
    board.send_status()
    shown = api.get(PATH).json()
    assert (shown["machine"], shown["unconfirmed"], len(offers(board))) == ("Saw", {}, 1)


def test_boards_behind_a_base_station_share_its_port_and_are_told_apart(api, gateway, board):
    relayed = Board(gateway, "Lathe", 2)
    relayed.origin = board.origin
    relayed.send_status()
    api.patch(f"/boards/{relayed.id}", json={"interval_s": 5})
    assert [each.board for each in board.heard(Configure)] == [relayed.id]
    assert [each["machine"] for each in api.get("/boards").json()["items"]] == ["Press", "Lathe"]


def test_a_failed_spool_is_one_sensor_alert_however_it_flickers(gateway, board):
    for is_failing in (1, 0, 1, 1, 0, 1, 0):
        board.send_status(faults=("spool_failed",) * is_failing)
    board.send(1)
    [alert] = stored_alerts(gateway)
    assert (alert.kind, alert.cleared_at) == ("sensor", None)
    board.send_status()
    assert stored_alerts(gateway, cleared=False) == []


def test_a_burst_survives_lost_and_repeated_pieces_and_shows_its_spectrum(api, gateway, board):
    assert "no burst yet" in detail(api.get("/machines/Press/bursts/latest"), 404)
    board.send(1, sample_rate_hz=RATE_HZ)
    sent = pieces(board, 1)
    assert deliver(board, sent[0], sent[1], sent[3], sent[0]) == 40
    assert deliver(board, *sent[2:], sent[-1]) == deliver(board, sent[7]) == 4096
    assert count_bursts(gateway) == 1
    burst = api.get("/machines/Press/bursts/latest").json()
    spectrum = burst["spectrum"]
    assert burst["time"] == "2026-03-01T08:01:00Z"
    assert np.argmax(spectrum["velocity_mm_s"]) * spectrum["step_hz"] == pytest.approx(25, abs=0.8)
    assert burst["velocity_rms_mm_s"] == pytest.approx(0.2 * 9806.65 / (50 * np.pi), rel=0.03)
    rows = api.get("/machines/Press/bursts/latest.csv").text.splitlines()
    assert (rows[0], len(rows)) == ("time_s,x_g,y_g,z_g", 4097)


def test_an_alert_asks_for_a_burst_and_then_names_what_it_shows(api, gateway, board):
    api.put("/machines/Press", json={"velocity_limit_mm_s": 4.5, "rpm": 1500})
    board.send(1, 2, 3, 4, velocity_mm_s=12.5, sample_rate_hz=RATE_HZ)
    assert len({request.sequence for request in board.heard(BurstRequest)}) == 2
    deliver(board, *pieces(board, 4))
    wait_until(lambda: "imbalance" in stored_alerts(gateway)[0].message.lower())
    assert len(stored_alerts(gateway)) == 1
    assert api.get(PATH).json()["burst_requested_at"] is None


def test_a_request_for_a_burst_is_repeated_and_at_last_made_anew(api, gateway, board):
    api.put("/machines/Lathe", json={})
    assert "has no board" in detail(api.post("/machines/Lathe/bursts"), 409)
    board.replies.clear()
    assert api.post("/machines/Press/bursts").status_code == 202
    for seconds in (60, 600):
        gateway.clock.now += seconds
        board.send_status()
    first, again, anew = (request.sequence for request in board.heard(BurstRequest))
    assert first == again != anew


def test_a_burst_is_acknowledged_whole_only_once_it_is_stored(gateway, board):
    sent = pieces(board, 1, total=300)
    assert deliver(board, *sent) == 280  # its reading has not come
    board.send(1, sample_rate_hz=RATE_HZ)
    assert (deliver(board, sent[-1]), count_bursts(gateway)) == (300, 1)


def test_a_thousand_boards_may_send_their_largest_bursts_at_once():
    assembler = burst_assembly.BurstAssembler()
    for offset in 0, 20, 40:
        sent = [
            protocol.BurstPiece(f"{number:016x}", 1, 1, 7168, offset, 256, bytes(120))
            for number in range(1000)
        ]
        assert {assembler.add(piece).count for piece in sent} == {offset + 20}


def test_bursts_take_bounded_memory_and_disk(gateway, board, monkeypatch):
    monkeypatch.setattr(bursts, "KEPT_BURSTS", 2)
    monkeypatch.setattr(burst_assembly, "MOST_SAMPLES", 2 * 4096)
    for sequence in (1, 2, 3):
        board.send(sequence, sample_rate_hz=RATE_HZ)
        deliver(board, *pieces(board, sequence, total=300))
    assert count_bursts(gateway) == 2
    assert deliver(board, pieces(board, 4, total=60_000)[0]) == 60_000  # declined
    first, second, *_ = pieces(board, 5)
    deliver(board, first)
    for other in (Board(gateway, number=2), Board(gateway, number=3)):
        deliver(other, pieces(other, 1)[0])
    assert deliver(board, second) == 0


@pytest.mark.parametrize(("largest", "metric"), [(None, []), (8000, ["8000.0"])])
def test_the_largest_free_piece_is_shown_where_a_board_reports_it(tmp_path, largest, metric):
    with open_gateway(tmp_path) as gateway:
        Board(gateway).send_status(largest_free_bytes=largest)
        client = connect(gateway)
        assert client.get("/boards").json()["items"][0]["largest_free_bytes"] == largest
        lines = client.get("http://127.0.0.1/metrics").text.splitlines()
    name = "millwatch_board_largest_free_bytes"
    assert [line.split()[-1] for line in lines if line.startswith(name)] == metric
