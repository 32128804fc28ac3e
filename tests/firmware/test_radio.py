"""Boards that reach the gateway by ESP-NOW, through a base station."""

from millwatch_firmware import protocol
from millwatch_simulator.air import Air
from millwatch_simulator.board import SimulatedBoard
from millwatch_simulator.clock import SimulatedClock
from millwatch_simulator.machine import MachineModel
from tests.firmware.peers import KEY, SECRET, serial_peer
from tests.support import wait_until


def test_a_base_station_relays_both_ways_and_its_restart_loses_nothing():
    air, clock = Air(), SimulatedClock(speed=100)

    def esp32(name, **settings):
        settings = {"board": "esp32", "accelerometer": "none", "timeout_s": 30, **settings}
        settings["key"] = SECRET.hex()
        return SimulatedBoard(name, MachineModel(), None, 10, clock, settings=settings, air=air)

    with (
        esp32("base", role="base") as base,
        esp32("saw", link="espnow") as saw,
        esp32("drill", link="espnow") as drill,
        serial_peer(base.port, key=KEY) as gateway,
    ):
        wait_until(lambda: {each.machine for each in gateway.arrivals[:]} == {"saw", "drill"})
        base.cut_power(off_seconds=60)
        boot = next(each.boot for each in gateway.statuses if each.machine == "saw")

        def is_moved():
            gateway.send(protocol.Configure(saw.board_id, boot, 1, {"machine": "lathe"}))
            return any(each.machine == "lathe" for each in gateway.arrivals[:])

        wait_until(is_moved)
        taken = saw.finish() + drill.finish()
        assert len(gateway.readings(taken)) == taken
    assert {each.board for each in gateway.statuses} == {saw.board_id, drill.board_id}
    assert {each.machine for each in gateway.arrivals if each.board == drill.board_id} == {"drill"}
