"""A short, seeded run of what `python -m gateway.benchmarks.fuzz` does at length."""

from itertools import islice

import pytest

from gateway.benchmarks.fuzz.mutation import mutants
from gateway.benchmarks.fuzz.targets import TARGETS, framed, packets
from millwatch_firmware import protocol
from tests.firmware.interpreters import run_script

FEWER = {"sheet": 8, "plant": 12, "recording": 10, "log": 80, "table": 80}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", TARGETS)
def test_a_damaged_file_gives_a_value_or_a_message(name, tmp_path):
    target, scratch = TARGETS[name], tmp_path / "input.txt"
    seeds = target.seeds()
    assert all(target.run(seed, scratch) for seed in seeds)
    accepted = [
        target.run(data, scratch) for data in islice(mutants(seeds, 1), FEWER.get(name, 200))
    ]
    assert any(accepted)


def test_micropython_judges_damaged_frames_as_the_gateway_does():
    def kind_of(frame):
        try:
            return protocol.decode(frame).KIND
        except protocol.FrameError:
            return None

    script = """
from millwatch_firmware import protocol
def kind_of(frame):
    protocol.Splitter().feed(frame)
    try:
        return protocol.decode(frame).KIND
    except protocol.FrameError:
        return None
print(json.dumps([kind_of(bytes.fromhex(frame)) for frame in given]))
"""
    bodies = [framed(packet) for packet in islice(mutants(packets(), 1), 1000)]
    lines = list(islice(mutants([framed(packet) for packet in packets()], 1), 300))
    found = run_script("micropython", script, [frame.hex() for frame in bodies + lines])
    # MicroPython's JSON is the more lenient, and the board checks each setting anyway.
    pairs = zip(found, map(kind_of, bodies + lines), strict=True)
    assert {pair for pair in pairs if pair[0] != pair[1]} <= {(protocol.Configure.KIND, None)}
    assert len(set(found)) == 9
