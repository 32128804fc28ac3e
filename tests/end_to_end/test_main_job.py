"""The main job, on real parts: MicroPython, a pty, a broker, SQLite, HTTP and the solvers."""

import csv
import time
from contextlib import ExitStack
from datetime import UTC, datetime
from itertools import pairwise

import httpx

from millwatch_gateway.config.settings import Settings
from millwatch_gateway.inputs.boards.serial_link import SerialLink
from millwatch_gateway.runtime.service import Service
from millwatch_planner.plant import plant_from_rows
from millwatch_simulator.board import SimulatedBoard
from millwatch_simulator.clock import SimulatedClock
from millwatch_simulator.machine import MachineModel
from tests.programs import require_micropython
from tests.support import wait_until

START = datetime(2026, 3, 2, 6, tzinfo=UTC)
LIMITS = {"velocity_limit_mm_s": 4.5, "temperature_limit_c": 80}
WEAR_STARTS_HOURS, DOUBLING_HOURS = 5, 6
LIMIT_REACHED_HOURS = 16.44  # 5 + 6 * log2(4.5 / 1.2)
READINGS = 12 * 12  # twelve hours of them
HEAD_START_S = 6

# From Monday 06:00 Extruder 1 has no idle minute. Bags are made an hour before Tuesday's van
# leaves, and liners start two hours before Thursday, from resin collected the day before.
TABLES = {
    "settings": [["Setting", "Value"], ["X km", 0], ["Y km", 0], ["Horizon days", 7]],
    "machines": [["Machine"], ["Extruder 1"], ["Extruder 2"]],
    "routings": [
        ["Product", "Step", "Machine", "Units per hour"],
        *([product, 1, "Extruder 1", 100] for product in ("Bag", "Sack", "Liner")),
    ],
    "orders": [
        ["Order", "Product", "Quantity", "Due", "Customer", "Priority"],
        ["A", "Bag", 2400, "2026-03-03", "Bakery", 10],
        ["B", "Sack", 4000, "2026-03-05", "Hotel", 10],
        ["C", "Liner", 1000, "2026-03-07", "Hotel", 1],
    ],
    "recipes": [["Product", "Material", "Per unit"], ["Liner", "Resin", 1]],
    "materials": [["Material", "Supplier", "Holding cost"], ["Resin", "Depot", 0.1]],
    "customers": [["Customer", "X km", "Y km"], ["Bakery", 3, 4], ["Hotel", -6, 8]],
    "suppliers": [["Supplier", "X km", "Y km"], ["Depot", 0, -10]],
    "vehicles": [
        ["Vehicle", "Use", "Capacity"],
        ["Van", "deliveries", 10_000],
        ["Lorry", "pickups", 10_000],
    ],
}


class Stopwatch:
    """The gateway's clock: it stands while the kernels compile, then follows the boards' day."""

    now = START.timestamp

    def __call__(self):
        return self.now()


def span(entry):
    return datetime.fromisoformat(entry["start"]), datetime.fromisoformat(entry["end"])


def overlap(one, other):
    (start, end), (other_start, other_end) = span(one), span(other)
    return one["machine"] == other["machine"] and start < other_end and other_start < end


def hours_in(moment):
    return (datetime.fromisoformat(moment) - START).total_seconds() / 3600


def days_at(site, trips):
    return [trip["day"] for trip in trips if any(stop["site"] == site for stop in trip["stops"])]


def test_wear_moves_maintenance_production_a_delivery_and_a_pick_up(broker, tmp_path):
    require_micropython()
    clock = Stopwatch()
    settings = Settings(port=0, broker=broker.url, plan_seconds=0.5, offline_after_s=1e6)
    with ExitStack() as stack:
        service = stack.enter_context(Service(tmp_path, settings, clock))
        api = stack.enter_context(httpx.Client(base_url=f"{service.url}/api/v1", trust_env=False))
        api.timeout = 60
        for machine in ("Extruder 1", "Extruder 2"):
            api.put(f"/machines/{machine}", json=LIMITS).raise_for_status()
        service.gateway.planning.tables.set_plant(plant_from_rows(TABLES))
        wait_until(lambda: api.get("/plans/latest").is_success, 240, "the first plan")
        before = api.get("/plans/latest").json()

        # The boards wait for the day to begin, or a slow start would cost them its healthy hours.
        dawn = START.timestamp()
        simulated = SimulatedClock(dawn, speed=3000, anchor=time.time() + HEAD_START_S)
        clock.now = lambda: min(max(simulated(), dawn), dawn + READINGS * 300)
        worn = MachineModel(wear_starts_hours=WEAR_STARTS_HOURS, wear_doubling_hours=DOUBLING_HOURS)
        boards = [
            SimulatedBoard(name, model, url, 300, simulated, settings=own, max_readings=READINGS)
            for name, model, url, own in [
                ("Extruder 1", worn, None, {}),
                ("Extruder 2", MachineModel(seed=2), broker.url, {"samples": 1024}),
            ]
        ]
        service.gateway.keyring.enrol(boards[1].board_id, "Extruder 2", boards[1].key)
        for board in boards:
            stack.enter_context(board)
        stack.enter_context(SerialLink(boards[0].port, service.gateway.receiver.receive))
        for board in boards:
            board.wait_for_readings(READINGS, 200)
        taken = [board.finish() for board in boards]

        wait_until(lambda: api.get("/plans/2").json().get("finished_at"), 120, "the second plan")
        after = api.get("/plans/2").json()
        machines = api.get("/machines").json()["items"]
        alerts = api.get("/alerts").json()["items"]
        stored = [
            list(csv.DictReader(api.get(f"/machines/{name}/readings.csv").text.splitlines()))
            for name in ("Extruder 1", "Extruder 2")
        ]

    assert [board.interpreter for board in boards] == ["micropython", "micropython"]
    assert [(each["id"], each["link"]) for each in machines] == [
        ("Extruder 1", "serial"),
        ("Extruder 2", "mqtt"),
    ]
    assert [len(rows) for rows in stored] == taken == [READINGS, READINGS]
    assert all(a["time"] != b["time"] for rows in stored for a, b in pairwise(rows))

    assert {alert["machine"] for alert in alerts} == {"Extruder 1"}
    first_call = min(hours_in(alert["raised_at"]) for alert in alerts if alert["maintain_by"])
    assert WEAR_STARTS_HOURS < first_call < LIMIT_REACHED_HOURS - 4

    [maintenance] = after["maintenance"]
    assert maintenance["machine"] == "Extruder 1"
    assert before["maintenance"] == []
    assert any(overlap(operation, maintenance) for operation in before["operations"])
    assert not any(overlap(operation, maintenance) for operation in after["operations"])
    steps = [{(op["order"], op["step"]) for op in plan["operations"]} for plan in (before, after)]
    assert steps[0] == steps[1]

    assert days_at("Bakery", before["deliveries"]) == ["2026-03-03"]
    assert days_at("Bakery", after["deliveries"]) == ["2026-03-04"]
    assert days_at("Depot", before["pickups"]) == ["2026-03-03"]
    assert days_at("Depot", after["pickups"]) == ["2026-03-04"]
    assert [each["order"] for each in after["difference"]["newly_late"]] == ["A"]
    assert [each["customer"] for each in after["difference"]["customers"]] == ["Bakery"]
