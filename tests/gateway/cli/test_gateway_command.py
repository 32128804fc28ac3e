import socket

import pytest

from millwatch_simulator.board import SimulatedBoard
from millwatch_simulator.machine import MachineModel
from tests.processes import running_gateway
from tests.support import run_millwatch, wait_until


def links_of(gateway):
    return {each["id"]: each["link"] for each in gateway.api.get("/machines").json()["items"]}


def test_boards_on_both_links_are_heard_and_remembered_after_ctrl_c(tmp_path):
    both = {"Lathe": "serial", "Press": "mqtt"}
    with (
        SimulatedBoard("Lathe", MachineModel(), interval_seconds=5) as wired,
        running_gateway(tmp_path, "--serial", wired.port) as gateway,
    ):
        board = SimulatedBoard("Press", MachineModel(), gateway.broker, interval_seconds=5)
        key = {"machine": "Press", "key": board.key.hex()}
        gateway.api.put(f"/boards/{board.board_id}/key", json=key).raise_for_status()
        with board:
            wait_until(lambda: links_of(gateway) == both)
        assert gateway.press_ctrl_c() == 0
        assert gateway.family() == []
        assert "Traceback" not in gateway.stderr.read_text()

    with running_gateway(tmp_path) as again:
        assert links_of(again) == both


@pytest.mark.parametrize(("taken", "free"), [("--port", "--mqtt-port"), ("--mqtt-port", "--port")])
def test_a_port_in_use_names_the_flag_to_change(tmp_path, taken, free):
    with socket.create_server(("127.0.0.1", 0)) as other:
        done = run_millwatch("gateway", "--data", tmp_path, taken, other.getsockname()[1], free, 0)

    assert done.returncode == 1
    assert f"another program is using it. Choose another with {taken}." in done.stderr
