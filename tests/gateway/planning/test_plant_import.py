from dataclasses import replace

import pytest

from millwatch_gateway.planning import service
from millwatch_gateway.planning.plant_import import import_if_changed
from millwatch_planner.plant import example_plant
from tests.gateway.planning.office import open_office
from tests.planner.plant.plants import MONDAY


@pytest.fixture
def planning(tmp_path, monkeypatch):
    monkeypatch.setattr(service, "LOOK_SECONDS", 1e6)  # plans stay queued
    with open_office(tmp_path) as office:
        yield office.planning


def test_edits_through_the_api_stay_until_the_tables_change(planning, tmp_path):
    tables = example_plant(MONDAY, timezone="Europe/Athens")
    import_if_changed(tmp_path, planning, tables)
    assert planning.plant == tables

    planning.tables.remove_order(tables.orders[0].name)
    import_if_changed(tmp_path, planning, example_plant(MONDAY, timezone="Europe/Athens"))
    assert planning.plant.orders == tables.orders[1:]

    changed = replace(tables, orders=tables.orders[:2])
    import_if_changed(tmp_path, planning, changed)
    assert planning.plant == changed


def test_a_new_database_gets_tables_that_an_old_one_had(planning, tmp_path):
    tables = example_plant(MONDAY)
    import_if_changed(tmp_path, planning, tables)
    (tmp_path / "new").mkdir()
    with open_office(tmp_path / "new") as new:
        import_if_changed(tmp_path, new.planning, tables)
        assert new.planning.plant == tables
