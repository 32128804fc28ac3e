"""The firmware in a Pico W's heap."""

import pytest

from firmware.benchmarks import backlog, soak
from millwatch_simulator.errors import SimulationError
from tests.firmware.bench import connected, offline
from tests.firmware.interpreters import run_script
from tests.programs import require_micropython
from tests.simulator.rig import prompt
from tests.support import wait_until


@pytest.mark.parametrize("has_tls", [False, True])
def test_a_backlog_drains_after_an_outage_with_no_restart(has_tls):
    require_micropython()
    result = backlog.drain(has_tls, layout=0, spooled=100, taken=12)
    assert (result.lost, result.restarts) == (0, 0)
    assert result.sent >= 112


def test_a_short_soak_across_a_tick_wrap_loses_nothing_and_leaks_nothing():
    require_micropython()
    record = soak.soak(2, 60, 60, has_tls=False, samples=1024, burst_interval_s=900)
    assert (record.taken, record.lost, record.spoiled) == (120, 0, 0)
    assert (record.wraps, max(record.gateway.bursts.values())) == (1, 1024)
    assert record.growth_bytes <= soak.MOST_GROWTH_BYTES


def test_the_largest_piece_is_what_can_be_taken_at_once_not_the_total():
    script = """
import io
from millwatch_firmware import heap
pieces = [None] * 200
try:
    for index in range(200):
        pieces[index] = io.BytesIO(8192)
except MemoryError:
    pass
for index in range(0, index, 2):
    pieces[index].close()
print(json.dumps(heap.free_bytes()))
"""
    total, largest = run_script("micropython", script)
    assert total > 400_000
    assert 8192 - 256 <= largest < 3 * 8192


def test_an_esp32_gives_the_largest_piece_of_the_systems_heap():
    script = """
class Esp32:
    HEAP_DATA = 4
    def idf_heap_info(self, kind):  # of each region: total, free, largest free, least free
        return {4: [(24, 4, 0, 0), (113840, 70000, 20480, 61000), (86648, 40000, 31744, 900)]}[kind]
sys.modules["esp32"] = Esp32()
from millwatch_firmware import heap
print(json.dumps(heap.free_bytes()))
"""
    total, largest = run_script("micropython", script)
    assert total > 400_000
    assert largest == 31744


def test_a_status_has_the_largest_free_piece():
    require_micropython()
    with connected(max_readings=1) as (_, gateway):
        gateway.readings(1)
    assert 4096 < gateway.statuses[0].largest_free_bytes < gateway.statuses[0].free_heap_bytes


def test_a_tls_session_needs_its_two_pieces_and_gives_them_back():
    require_micropython()
    with prompt() as board:
        board.run("import socket, ssl\ncontext = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)")
        board.run("def wrap(): return context.wrap_socket(socket.socket(), False, False)")
        board.run("def free(): return gc.collect() and 0 or gc.mem_free()")
        before = board.value("free()")
        board.run("session = wrap()")
        assert before - board.value("free()") > 20 * 1024
        board.run("session.close()")
        assert before - board.value("free()") < 4 * 1024


def test_the_next_tls_session_gets_the_last_ones_piece_in_a_full_heap():
    script = """
import io
class Part:
    register = unregister = connect = setblocking = close = lambda *_: None
class Socket(Part):
    def __init__(self):
        self.state = bytearray(400)
class Poll(Part):
    def register(self, stream, events):
        self.stream = stream
class Modules:
    socket, poll, getaddrinfo = Socket, Poll, lambda *_: [[0]]
    AF_INET = SOCK_STREAM = POLLIN = POLLOUT = 1
class Tls:
    def wrap(self, plain):
        return io.BytesIO(16717)
sys.modules["socket"] = sys.modules["select"] = Modules
from millwatch_firmware.links.connection import Connection
connection = Connection(Part(), Tls())
connection.open("", 0)
kept = None
for size in (4096, 256):
    try:
        while True:
            kept = (kept, bytearray(size))
    except MemoryError:
        pass
connection.close()
connection.prepare()
print(1)
"""
    assert run_script("micropython", script) == 1


def test_what_is_made_at_the_top_lies_above_all_that_comes_later():
    script = """
import uctypes
from millwatch_firmware import heap
made = []
heap.at_the_top(lambda: made.append(bytearray(16717)), 30_000)
later = bytearray(heap.free_bytes()[0] - 100_000)
print(uctypes.addressof(made[0]) - uctypes.addressof(later) - len(later))
"""
    assert run_script("micropython", script) >= 0


def test_a_board_that_runs_out_of_memory_fails_its_test():
    require_micropython()
    greedy = {"millwatch_firmware/bursts.py": b"bytearray(224 * 1024)"}
    with pytest.raises(SimulationError, match="MemoryError"), offline(1, files=greedy) as board:
        wait_until(lambda: board.crashes)
