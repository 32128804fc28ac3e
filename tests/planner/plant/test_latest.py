from tests.planner.plant.plants import at, plan, plant

HEADER = ["Order", "Product", "Quantity", "Due", "Latest"]


def ends(*orders):
    found = plan(plant(orders=[HEADER, *orders]), iterations=20)
    return {each.order: each.end for each in found.orders}, found.notes


def test_a_latest_time_is_kept_at_the_cost_of_other_orders_due_dates():
    short = ["Short", "Tray", 100, at(1), ""]
    assert ends(short, ["Long", "Tray", 1000, at(8), ""])[0] == {"Short": at(1), "Long": at(11)}
    found, notes = ends(short, ["Long", "Tray", 1000, at(8), at(10)])
    assert found == {"Short": at(11), "Long": at(10)}
    assert not any("misses" in note for note in notes)


def test_a_latest_time_that_cannot_be_kept_is_told():
    _, notes = ends(["Long", "Tray", 1000, "", at(7)])
    assert 'Order "Long" misses its latest time, Mon 2 Mar at 07:00 UTC, by 3 h.' in notes
