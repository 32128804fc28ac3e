from tests.gateway.api.monitoring.test_boards import RATE_HZ, deliver, pieces
from tests.gateway.rig import Board, open_gateway
from tests.support import wait_until


def test_a_bursts_shaft_line_gives_the_state_which_outlasts_a_restart(tmp_path):
    with open_gateway(tmp_path) as gateway:
        gateway.machine_commands.configure("Press", {"rpm": 1480})
        board = Board(gateway)
        board.send_status()
        board.send(*range(1, 41), sample_rate_hz=RATE_HZ)
        assert gateway.machine("Press").sensors[0].operating is None
        assert deliver(board, *pieces(board, 40)) == 4096
        low, high = wait_until(lambda: gateway.machine("Press").sensors[0].operating).speed_rpm
        assert low < 1500 < high
        board.send(*range(41, 46), sample_rate_hz=RATE_HZ)
        before = gateway.machine("Press").sensors[0]
    with open_gateway(tmp_path) as gateway:
        after = gateway.machine("Press").sensors[0]
    assert (after.operating, after.forecast) == (before.operating, before.forecast)
