"""The whole firmware, given frames that are not the gateway's, or not of now."""

from millwatch_firmware import protocol
from millwatch_simulator.air import Air
from millwatch_simulator.board import SimulatedBoard
from millwatch_simulator.clock import SimulatedClock
from millwatch_simulator.machine import MachineModel
from tests.firmware.bench import connected, start
from tests.firmware.peers import KEY, NOON_MS, SECRET, serial_peer
from tests.support import wait_until

KEYED = {"accelerometer": "none", "key": SECRET.hex(), "timeout_s": 2}
STRANGER = b"\x02stray"


def test_forged_and_recorded_orders_do_nothing():
    peer = {"key": KEY, "is_acknowledging": False}
    with connected(peer=peer, speed=50, settings=KEYED, max_readings=1) as (board, gateway):
        reading = gateway.readings(1)[0]
        name = (reading.board, reading.boot)
        for revision, interval_s in [(1, 30), (2, 40), (1, 30)]:
            gateway.send(protocol.Configure(*name, revision, {"interval_s": interval_s}))
        for message in (protocol.Ack(*name, 1), protocol.Configure(*name, 3, {"interval_s": 50})):
            for key in (None, protocol.Key(bytes(32))):
                gateway.reply(protocol.encode(message, key))
        gateway.send(protocol.Configure(reading.board, reading.boot ^ 1, 4, {"interval_s": 55}))
        gateway.send(protocol.Time(*name, 1, 0, 2 * NOON_MS, challenge=99))
        gateway.send(protocol.Configure(*name, 5, {"key": "00" * 32}))
        wait_until(lambda: gateway.statuses[-1].refused == 5)
        assert (gateway.statuses[-1].interval_ms, gateway.statuses[-1].pending) == (40_000, 1)
        gateway.is_acknowledging = True
        assert board.finish() == 1
    assert {status.challenge for status in gateway.statuses} == {0}
    assert SECRET.hex().encode() not in board.transcript


def test_readings_spooled_before_it_had_this_key_are_sent_under_it():
    spooled = protocol.Reading(start().board_id, 9, 1, "Säge 1", 0, NOON_MS)
    options = {"settings": KEYED, "files": {"spool/1": protocol.encode(spooled)}, "max_readings": 0}
    with connected(peer={"key": KEY}, speed=50, **options) as (_, gateway):
        assert gateway.readings(1) == [spooled]


def test_a_base_station_passes_only_sealed_frames_and_answers_only_their_board():
    air, heard = Air(), {}
    mac = bytes.fromhex("0a0b0c0d0e0f")
    for address in (mac, STRANGER):
        air.tune(address, 1, lambda _, packet, at=address: heard.setdefault(at, packet))
    status = protocol.Status(protocol.board_id(mac), 1, 1, "Saw", 0)
    plain, sealed = protocol.encode(status), protocol.encode(status, KEY)
    with_noise = sealed[:20] + b"\n~" + sealed[20:]  # which base64 passes over
    settings = {"board": "esp32", "role": "base"}
    clock = SimulatedClock(speed=100)
    with (
        SimulatedBoard("Base", MachineModel(), clock=clock, settings=settings, air=air) as base,
        serial_peer(base.port, key=KEY),
    ):
        wait_until(lambda: b"base station" in base.transcript)
        for packet in (plain, with_noise):
            air.carry(STRANGER, 1, base.mac, packet)
        wait_until(lambda: heard)
    assert base.transcript.partition(b"channel 1\r\n")[2] == sealed
    assert list(heard) == [mac]
    assert type(protocol.decode(heard[mac], KEY)) is protocol.Time
