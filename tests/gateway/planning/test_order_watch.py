import os
from itertools import count

import pytest

from millwatch_gateway.config.settings import load_settings
from millwatch_gateway.planning import order_watch, service
from millwatch_gateway.planning.order_watch import SETTLE_SECONDS, OrderWatch
from millwatch_gateway.runtime.service import Service
from tests.gateway.api.client import connect
from tests.gateway.planning.test_imports import quantities, with_orders
from tests.support import wait_until

HEAD = "Order,Product,Quantity\n"
WHOLE = HEAD + "A,Lid,1200\nB,Lid,3400\n"


class Folder:
    def __init__(self, path, planning):
        self.path, self.planning, self._times = path, planning, count(1)
        path.mkdir()
        self.restart()

    def restart(self):
        self.watch = OrderWatch(self.path, self.planning.queue, self.planning.imports)

    def write(self, text, name="export.csv"):
        (self.path / name).write_text(text)
        os.utime(self.path / name, (0, next(self._times)))

    def look(self, times=2):
        for _ in range(times):
            self.watch.look(SETTLE_SECONDS * next(self._times))
        return " ".join(f"{each.title}. {each.message}" for each in self.watch.check())


@pytest.fixture
def folder(tmp_path, idle_office):
    idle_office.planning.tables.set_plant(with_orders(["A", "Lid", 1]))
    return Folder(tmp_path / "erp", idle_office.planning)


def test_the_newest_file_is_read_when_it_has_stopped_growing_and_only_once(folder, idle_office):
    folder.write(HEAD + "Old,Lid,1\n", "yesterday.csv")
    for size in (len(HEAD) + 8, len(WHOLE)):
        folder.write(WHOLE[:size])
        folder.write("?", "~$export.csv")
        assert (folder.look(1), quantities(idle_office)) == ("", {"A": 1})
    assert (folder.look(1), quantities(idle_office)) == ("", {"A": 1200, "B": 3400})

    idle_office.api.put("/orders/A", json={"product": "Lid", "quantity": 5})
    folder.write(WHOLE, "again.csv")
    folder.restart()
    assert (folder.look(), quantities(idle_office)) == ("", {"A": 5, "B": 3400})


def test_a_file_cut_at_any_byte_changes_no_order_and_is_told_of(folder, idle_office):
    folder.write(WHOLE)
    folder.look()
    for size in range(len(WHOLE)):
        folder.write(WHOLE[:size])
        assert folder.look(), size
        assert quantities(idle_office) == {"A": 1200, "B": 3400}, size
    folder.write(WHOLE)
    assert folder.look() == ""


def test_a_refused_file_is_read_once_its_column_is_matched(folder, idle_office):
    folder.write("Order,Product,Wieviel\nA,Lid,9\n")
    assert "export.csv was not taken" in folder.look()
    match = {"table": "orders", "their_name": "Wieviel", "our_name": "Quantity"}
    idle_office.api.patch("/plant/columns", json={"matches": [match]})
    assert (folder.look(), quantities(idle_office)) == ("", {"A": 9})


def test_a_folder_that_is_gone_is_told_of_until_it_is_back(folder):
    folder.path.rmdir()
    assert "erp cannot be read" in folder.look()
    folder.path.mkdir()
    assert folder.look() == ""


def test_only_the_leader_watches(folder, idle_office, monkeypatch):
    folder.write(WHOLE)
    with monkeypatch.context() as patch:
        patch.setattr(idle_office.planning.queue, "leads", lambda _: False)
        assert (folder.look(), quantities(idle_office)) == ("", {"A": 1})
    folder.look()
    assert quantities(idle_office) == {"A": 1200, "B": 3400}


def test_the_setting_starts_the_watch_and_a_wrong_file_shows_as_a_trouble(tmp_path, monkeypatch):
    monkeypatch.setattr(service, "LOOK_SECONDS", 1e6)
    monkeypatch.setattr(order_watch, "LOOK_SECONDS", 0.02)
    monkeypatch.setattr(order_watch, "SETTLE_SECONDS", 0)
    (tmp_path / "millwatch.toml").write_text('orders_folder = "erp"\ndiscover = ["off"]\n')
    (tmp_path / "erp").mkdir()
    (tmp_path / "erp" / "export.csv").write_text(HEAD + "A,Lidd,5\n")
    with Service(tmp_path, load_settings(tmp_path, port=0, mqtt_port=0)) as running:
        gateway = running.gateway
        gateway.planning.tables.set_plant(with_orders(["A", "Lid", 1]))
        wait_until(lambda: 'Did you mean "Lid"?' in str(gateway.self_monitor.troubles))
        (tmp_path / "erp" / "export.csv").write_text(WHOLE)
        api = connect(gateway)
        wait_until(lambda: api.get("/plant/orders").json()["file"] == "export.csv")
        assert len(gateway.planning.plant.orders) == 2
