import pytest

from tests.gateway.api.client import detail
from tests.gateway.planning.office import iso
from tests.gateway.planning.test_tables import as_json, csv_files
from tests.planner.plant.plants import at, plant

HEADER = ["Order", "Product", "Quantity"]
WANTED = {"table": "orders", "their_name": "Zum", "our_name": "Due"}


def with_orders(*rows, header=HEADER):
    return plant(orders=[header, *rows])


def refresh(api, text, **query):
    return api.put("/plant/orders", params=query, content=text.encode())


def quantities(office):
    return {each.name: each.quantity for each in office.planning.plant.orders}


def losses_of(answer):
    return {each["kind"]: each["names"] for each in answer["losses"]}


def listed(api, route):
    return [each["order"] for each in api.get(route).json()["items"]]


def test_a_preview_names_all_that_would_be_lost_and_changes_nothing(office):
    api = office.api
    office.set_up(with_orders(["A", "Lid", 100], ["B", "Tray", 100], ["C", "Lid", 100]))
    api.put("/orders/Rush", json={"product": "Lid", "quantity": 5})
    for order in "AC":
        api.post("/progress", json={"order": order, "step": 1, "quantity": 20}).raise_for_status()
    pin = {"order": "B", "step": 1, "machine": "Press", "start": iso(34)}
    api.post("/pins", json=pin).raise_for_status()
    before = office.planning.tables.stored
    files = as_json(csv_files(orders=[HEADER, ["B", "Lid", 100], ["C", "Lid", 100]]))

    preview = api.put("/plant", params={"dry_run": True}, json=files).json()

    assert office.planning.tables.stored is before
    assert preview["orders"] == {"added": 0, "changed": 1, "removed": 2, "unchanged": 1}
    assert losses_of(preview) == {
        "added_orders": ["Rush"],
        "orders": ["A"],
        "progress": ["A, step 1: 20 made"],
        "pins": ["B, step 1 on Press"],
    }
    assert api.put("/plant", json=files).json()["losses"] == preview["losses"]
    assert (listed(api, "/progress"), listed(api, "/pins")) == (["C"], [])


def test_a_column_is_matched_once_for_later_uploads_and_refreshes(idle_office):
    api, planning = idle_office.api, idle_office.planning
    files = as_json(csv_files(orders=[[*HEADER, "Zum"], ["A", "Lid", 1, "2026-03-04 12:00"]]))

    unmatched = api.put("/plant", json=files).json()
    [orders] = [each for each in unmatched["tables"] if each["table"] == "orders"]
    assert [each["read_as"] for each in orders["columns"]] == [*HEADER, None]
    assert "Zum" in str(unmatched["notes"])
    api.put("/plant", params={"dry_run": True}, json=files | {"matches": [WANTED]})
    assert api.get("/plant/columns").json()["items"] == []

    api.put("/plant", json=files | {"matches": [WANTED]}).raise_for_status()
    assert "Zum" not in str(api.put("/plant", json=files).json()["notes"])
    assert planning.plant.orders[0].due == at(60)
    refresh(api, "Order,Product,Quantity,Zum\nA,Lid,1,2026-03-05 12:00\n").raise_for_status()
    assert planning.plant.orders[0].due == at(84)

    slip = api.patch("/plant/columns", json={"matches": [WANTED | {"our_name": "Dues"}]})
    assert 'Did you mean "Due"?' in detail(slip, 422)
    forgotten = api.patch("/plant/columns", json={"matches": [WANTED | {"our_name": None}]})
    assert forgotten.json()["items"] == []


def test_a_refresh_keeps_progress_pins_added_orders_and_what_it_has_no_column_for(office):
    api = office.api
    rows = ["A", "Lid", 100, 3], ["B", "Tray", 100, 1], ["C", "Lid", 100, 1]
    office.set_up(with_orders(*rows, header=[*HEADER, "Priority"]))
    api.put("/orders/Rush", json={"product": "Lid", "quantity": 5})
    api.post("/progress", json={"order": "A", "step": 1, "quantity": 20}).raise_for_status()
    pin = {"order": "B", "step": 1, "machine": "Press", "start": iso(34)}
    api.post("/pins", json=pin).raise_for_status()
    export = ["D,Lid,7,Open", "a,Lid,150,Open", "B,Tray,100,Open", "C,Lid,100,Cancelled"]

    def send(rows):
        return refresh(api, "\n".join(["Sales order,Item code,Qty,Status", *rows])).json()

    answer = send(export)

    assert quantities(office) == {"A": 150, "B": 100, "Rush": 5, "D": 7}
    assert office.planning.plant.orders[0].priority == 3
    assert (answer["missing"], losses_of(answer)) == ([], {"orders": ["C"]})
    steps = office.done(answer["plan"])["operations"]
    assert [each["start"] for each in steps if each["pinned"]] == [iso(34)]
    assert sum(s["quantity"] for s in steps if (s["order"], s["step"]) == ("A", 1)) == 130
    assert send(export[::-1])["plan"] is None


@pytest.mark.parametrize(
    "text",
    [
        "",
        "\n",
        "Order,Product,Quantity\n",
        "Order,Product,Quantity\nA,Li",
        "Invoice,Amount\n7,100\n",
        "<html><body>Please sign in</body></html>",
        "PK\3\4 and no more of the workbook",
    ],
)
def test_an_empty_or_wrong_export_is_refused_and_loses_nothing(idle_office, text):
    idle_office.planning.tables.set_plant(with_orders(["A", "Lid", 1]))
    refused = refresh(idle_office.api, text, remove_missing=True)
    assert (refused.status_code, bool(refused.json()["mistakes"])) == (422, True)
    assert quantities(idle_office) == {"A": 1}


def test_another_spelling_of_a_customer_is_no_change(idle_office):
    header = [*HEADER, "Customer"]
    idle_office.planning.tables.set_plant(with_orders(["A", "Lid", 1, "Café"], header=header))
    answer = refresh(idle_office.api, "Order,Product,Quantity,Customer\nA,Lid,1,Cafe\u0301\n")
    assert answer.json()["orders"]["unchanged"] == 1


def test_orders_that_an_export_lacks_stay_until_a_person_decides(idle_office):
    api, export = idle_office.api, "Order,Product,Quantity\nA,Lid,1\n"
    assert "no plant yet" in detail(refresh(api, export), 409)
    idle_office.planning.tables.set_plant(with_orders(*([name, "Lid", 1] for name in "ABCD")))

    for _ in range(2):
        assert refresh(api, export).json()["missing"] == ["B", "C", "D"]
    api.post("/plant/orders/missing", json={"remove": ["A", "B"], "keep": ["C"]})
    assert list(quantities(idle_office)) == ["A", "C", "D"]
    assert api.get("/plant/orders").json()["missing"] == ["D"]

    refresh(api, export, remove_missing=True)
    assert list(quantities(idle_office)) == ["A", "C"]


def test_a_finished_order_leaves_with_the_second_export_that_lacks_it(office):
    office.set_up(with_orders(["A", "Lid", 1], ["B", "Lid", 1]))
    office.set_clock(48)
    for staying in (["A", "B"], ["A"]):
        refresh(office.api, "Order,Product,Quantity\nA,Lid,1\n").raise_for_status()
        assert list(quantities(office)) == staying
        assert office.api.get("/plant/orders").json()["missing"] == []
    assert "B" in [each.name for each in office.planning.tables.past_orders()]
