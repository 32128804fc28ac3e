from tests.gateway.api.client import detail
from tests.gateway.planning.office import iso, spans
from tests.planner.plant.plants import plant


def stools():
    """20 stools in lots of 10. A fifth of the legs are scrap, and wood takes a day to come."""
    return plant(
        products=[["Product", "Largest lot", "Stock"], ["Stool", 10, 0], ["Cushion", "", 5]],
        routings=[
            ["Product", "Step", "Machine", "Units per hour", "Scrap %"],
            ["Leg", 1, "Saw", 25, 20],
            ["Stool", 1, "Press", 10, 0],
            ["Cushion", 1, "Press", 10, 0],
        ],
        materials=[["Material", "Lead time days"], ["Wood", 1]],
        recipes=[["Product", "Material", "Per unit"], ["Stool", "Leg", 4], ["Leg", "Wood", 1]],
        orders=[["Order", "Product", "Quantity"], ["A", "Stool", 20], ["B", "Cushion", 5]],
    )


def test_parts_and_lots_take_progress_and_pins_which_leave_with_their_order(office):
    api, plan = office.api, office.set_up(stools())
    legs = [each for each in plan["jobs"] if each["is_part"]]
    lots = [each["name"] for each in plan["jobs"] if not each["is_part"]]
    assert (sum(each["quantity"] for each in legs), sorted(lots)) == (80, ["A", "A lot 2"])
    assert {each["order"] for each in plan["jobs"]} == {"A"}
    assert sum(each["quantity"] for each in plan["purchases"]) == 100
    assert plan["from_stock"] == [{"order": "B", "product": "Cushion", "quantity": 5}]

    def report(order, quantity):
        return api.post("/progress", json={"order": order, "step": 1, "quantity": quantity})

    office.set_clock(25)
    entering = legs[0]["quantity"] / 0.8
    assert f"is for {entering:g} in all" in detail(report(legs[0]["name"], entering + 1), 422)
    assert "is for 10 in all" in detail(report("A", 11), 422)
    assert "comes from stock" in detail(report("B", 1), 422)
    report(legs[0]["name"].lower(), entering).raise_for_status()
    pin = {"order": "a lot 2", "step": 1, "machine": "Press", "start": iso(40)}
    api.post("/pins", json=pin).raise_for_status()
    plan = office.replan()
    assert spans(plan["operations"], order="A lot 2", pinned=True) == [(40, 41)]
    assert max(end for _, end in spans(plan["operations"], order=legs[0]["name"])) <= 25

    api.delete("/orders/A")
    assert [api.get(route).json()["items"] for route in ("/progress", "/pins")] == [[], []]


def test_an_added_order_and_a_quote_wait_for_their_parts_and_purchases(office):
    api = office.api
    office.set_up(stools())
    for order in "AB":
        api.delete(f"/orders/{order}")
    office.replan()

    quote = api.post("/what-if/quote", json={"product": "Stool", "quantity": 10, "seconds": 0.2})
    assert quote.json()["scheduled_at"] == iso(24 + 2 + 1)
    api.put("/orders/Spares", json={"product": "leg", "quantity": 20}).raise_for_status()
    api.put("/orders/Timber", json={"product": "wood", "quantity": 3}).raise_for_status()
    ends = {each["order"]: each["end"] for each in office.replan()["orders"]}
    assert ends == {"Spares": iso(25), "Timber": iso(24)}
