"""Lets a real gateway put a row in every table, and keeps its data and its answers."""

import json
import sqlite3
import time
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from millwatch_gateway.access import authority
from millwatch_gateway.access.credentials import broker_login
from millwatch_gateway.access.tokens import Tokens
from millwatch_gateway.backups.making import back_up
from millwatch_gateway.config.data_folder import database_url
from millwatch_gateway.config.settings import load_settings
from millwatch_gateway.core import Gateway
from millwatch_gateway.model.reading import Reading
from millwatch_gateway.model.trouble import Trouble
from millwatch_gateway.notifications import services
from millwatch_gateway.planning.order_watch import SETTLE_SECONDS, OrderWatch
from millwatch_gateway.planning.service import Planning
from millwatch_gateway.store import schema, staging
from millwatch_planner.plant import example_plant
from tests.gateway.api.client import connect
from tests.gateway.api.monitoring.test_boards import RATE_HZ, deliver, pieces
from tests.gateway.planning.office import Office
from tests.gateway.rig import START, Board, ManualClock, wearing
from tests.gateway.store.ageing import DAY, run_for
from tests.support import wait_until

SHARED_ONLY = {"gateways", "owners", "journal"}  # empty in SQLite, and cleared by a restore
TOKEN = "mwt_" + "0" * 48
INPUT_PASSWORD = "Kühl/Turm@7"
SETTINGS = """\
version = 1
host = "127.0.0.1"
port = 8100
mqtt_port = 1884
broker_program = "embedded"
host_names = ["mill.example"]
serial = ["/dev/ttyACM0"]
discover = ["off"]
keep_readings_days = 2
mqtt_output = false
discovery_prefix = "home"
timezone = "Europe/Berlin"
offline_after_s = 1e9
plan_seconds = 2
plan_approval = false
plan_workers = 1
backup_overdue_hours = 200
log_level = "warning"
"""
# Read, but not run with, as they name what is not there.
FURTHER_SETTINGS = """\
broker = "mqtts://broker.example:8883"
broker_ca = "/etc/ssl/plant.pem"
require_credentials = true
tls = true
tls_certificate = "/etc/ssl/mill.pem"
tls_key = "/etc/ssl/mill-key.pem"
database = "postgresql://millwatch@db.example/millwatch"
name = "hall-2"
cluster = "tcp://dask.example:8786"
orders_folder = "/srv/erp/orders"
heartbeat_url = "https://monitor.example/ping/mill"
"""
OF_PLANT = """machines boards enrolments inputs alerts notification-targets tokens actions trends
    alert-outcomes forecast-results
    plant plant/columns plant/orders orders
    plans plans/latest plans/latest/chart downtime progress stock pins stoppages"""
OF_MACHINE = "readings.csv hours.csv bursts history forecasts"


@contextmanager
def opened(url, now, send=lambda *_: "The service is away."):
    """`send` stands in for the notification services."""
    planning = partial(Planning, seconds=0.2, workers=1)
    options = {"keep_readings_days": 2, "offline_after_s": 1e9, "make_planning": planning}
    with (
        patch.object(services, "send", send),
        Gateway(url, ManualClock(now), **options) as gateway,
    ):
        yield gateway


def ask(api, route):
    """CSV comes as its columns, by name."""
    answer = api.get(route).raise_for_status()
    if not route.endswith(".csv"):
        return answer.json()
    header, *rows = (line.split(",") for line in answer.text.splitlines())
    return {name: [row[place] for row in rows] for place, name in enumerate(header)}


def count_rows(file):
    with closing(sqlite3.connect(file)) as connection:
        names = connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return {
            name: connection.execute(f"SELECT count(*) FROM {name}").fetchone()[0]
            for (name,) in names
            if name in schema.metadata.tables
        }


def write(folder, data):
    data.mkdir()
    (data / "millwatch.toml").write_text(SETTINGS)
    (folder / "millwatch.toml").write_text(SETTINGS + FURTHER_SETTINGS)
    settings = load_settings(data)
    login = broker_login(data)
    authority.issue(data, ["mill.example"])
    with opened(database_url(data, settings), START - 3 * DAY) as gateway:
        _live(gateway)
        api = connect(gateway)
        routes = [f"/{route}" for route in OF_PLANT.split()]
        routes += [f"/machines/{m}/{r}" for m in gateway.machines for r in OF_MACHINE.split()]
        routes.append("/machines/Extruder 1/bursts/latest")
        facts = {"schema": gateway.store.revision, "now": gateway.clock.now}
        facts["broker_login"] = [login.user, login.password]
        facts["authority"] = authority.authority(data).subject.rfc4514_string()
        facts["answers"] = {route: ask(api, route) for route in routes}
        back_up(data, settings, folder / "gateway.backup")
    facts["rows"] = count_rows(data / "millwatch.db")
    empty = {name for name, count in facts["rows"].items() if not count} - SHARED_ONLY
    assert not empty, f"Give these tables a row, in {__name__}._live: {empty}"
    (folder / "gateway.json").write_text(json.dumps(facts, separators=(",", ":")) + "\n")
    with closing(sqlite3.connect(data / "millwatch.db")) as connection:
        (folder / "millwatch.sql").write_text("\n".join(connection.iterdump()) + "\n", "utf-8")


def _refresh_orders(gateway, call):
    planning = gateway.planning
    order = planning.plant.orders[-1]
    match = {"table": "orders", "their_name": "Wanted", "our_name": "Quantity"}
    call("PATCH", "/plant/columns", matches=[match])
    with TemporaryDirectory() as folder:
        export = f"Order,Product,Wanted\n{order.name},{order.product},{order.quantity:.0f}\n"
        Path(folder, "export.csv").write_text(export)
        watch = OrderWatch(Path(folder), planning.queue, planning.imports)
        for seconds in (0, SETTLE_SECONDS):
            watch.look(seconds)


def _live(gateway):
    office, clock = Office(gateway), gateway.clock

    def call(method, route, **body):
        answer = office.api.request(method, route, json=body)
        assert answer.is_success, answer.text
        return answer.json() if answer.content else None

    def settle():
        wait_until(lambda: office.finished(office.plan_ids()[0]))
        return office.replan()

    call("PUT", "/machines/Ofen Süd", temperature_limit_c=80)
    old = (Reading(clock.now - 60 * n, temperature_c=40.0 + n % 7) for n in range(90))
    gateway.machine_commands.add_readings(("Ofen Süd", reading) for reading in old)
    call("PUT", "/machines/Ofen Süd", temperature_limit_c=85, bearing="6205-2RS")
    run_for(gateway, 3)
    assert gateway.retention.prune()

    tokens = Tokens(gateway.store, clock)
    tokens.open_session(tokens.add("Night shift", "operator", TOKEN)[0].id)
    call("POST", "/notification-targets", name="Office", url="json://127.0.0.1:9/hook")
    call("PUT", "/machines/Extruder 1", velocity_limit_mm_s=4.5, rpm=1500, bpfo=3.585)
    signals = {"temperature_c": {"path": "oven"}}
    call("PUT", "/inputs/Ofen", source="webhook", machine="Ofen Süd", signals=signals)
    login = {"url": "mqtt://127.0.0.1:9", "user": "reader", "password": INPUT_PASSWORD}
    where = {"topic": "oven/door", "machine": "Ofen Süd", "sensor": "door"}
    call("PUT", "/inputs/Door", source="mqtt", signals=signals, **where, **login)
    wired, wireless = Board(gateway, "Extruder 1"), Board(gateway, "Cutter 1", 2, "mqtt")
    for board in (wired, wireless):
        board.send_status(interval_ms=60_000)
        for first in range(1, 240, 40):
            board.send(*range(first, first + 40), temperature_c=51.5, sample_rate_hz=RATE_HZ)
    deliver(wired, *pieces(wired, 239, 1024, mm_s=1.0))
    wait_until(lambda: call("GET", "/machines/Extruder 1/bursts/latest")["reference"])
    deliver(wired, *pieces(wired, 240, 1024))
    gateway.receiver.receive(b"~noise\n", wired.origin)
    call("PATCH", f"/boards/{wireless.id}", interval_s=30)

    plant = example_plant(datetime.fromtimestamp(clock.now, UTC), timezone="Europe/Berlin")
    plan = office.set_up(plant)
    first = min(plan["orders"], key=lambda order: order["end"])
    clock.now = datetime.fromisoformat(first["end"]).timestamp() + 600
    call("DELETE", f"/orders/{first['order']}")  # it was finished, so it becomes a past order
    _refresh_orders(gateway, call)
    call("PUT", "/machines/Fan", velocity_limit_mm_s=4.5)
    worn = (Reading(clock.now - 600 * (260 - n), wearing(n)) for n in range(260))
    gateway.machine_commands.add_readings(("Fan", reading) for reading in worn)
    call("POST", "/machines/Fan/maintenance")
    call("POST", "/machines/Ofen Süd/maintenance")
    hot = (Reading(clock.now + n, temperature_c=99.0) for n in range(1, 20))
    clock.now += 60
    gateway.machine_commands.add_readings(("Ofen Süd", reading) for reading in hot)
    alert = call("GET", "/alerts")["items"][0]["id"]
    call("POST", f"/alerts/{alert}/acknowledge", note="Fan ordered")
    span = {"start": clock.now + 20 * DAY, "end": clock.now + 21 * DAY}
    call("POST", "/downtime", machine="Cutter 1", reason="Power cut", **span)
    call("POST", "/stock", item=plant.materials[0].name, quantity=900)
    step = settle()["operations"][0]
    call("POST", "/progress", order=step["order"], step=step["step"], quantity=1)
    ordered = {order.name for order in plant.orders}
    last = max((s for s in settle()["operations"] if s["order"] in ordered), key=lambda s: s["end"])
    pin = {name: last[name] for name in ("order", "step", "machine", "start")}
    call("POST", "/pins", **pin)
    assert settle()["deliveries"]
    motor = Reading(clock.now, velocity_x_mm_s=0.6, velocity_y_mm_s=0.8, speed_rpm=1480)
    with patch.object(staging, "FEWEST_SENSORS", 1):
        gateway.machine_commands.add_readings([("Cutter 1", motor, "motor, drive end")])
    gateway.self_monitor.add(lambda: [Trouble("disk", "The disk is nearly full", "Delete files.")])
    for seconds in (0, 61):
        gateway.self_monitor.look(time.monotonic() + seconds)
    gateway.retention.prune()  # as a start will
    wait_until(lambda: call("GET", "/notification-targets")["items"][0]["error"])
