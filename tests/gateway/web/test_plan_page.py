import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from millwatch_gateway.common.clock import moment
from millwatch_gateway.config.settings import Settings
from millwatch_gateway.runtime.service import Service
from millwatch_gateway.store import alerts, schema
from millwatch_planner.plant import Downtime, Order, example_plant, plant_from_rows
from tests.gateway.rig import Board, ManualClock
from tests.gateway.web.browser import PHONE, button, drag, go_to, watched_page
from tests.planner.plant.plants import at

MARKUP = "<img src=x onerror=alert(1)>"


def tables(saw="Saw", order="A1"):
    """One order: from 12:00 two hours on either saw, then an hour on the drill. It is 09:00."""
    return {
        "machines": [["Machine"], [saw], ["Spare"], ["Drill"]],
        "routings": [
            ["Product", "Step", "Machine", "Units per hour"],
            ["Beam", 1, saw, 5],
            ["Beam", 1, "Spare", 4],
            ["Beam", 2, "Drill", 10],
        ],
        "orders": [
            ["Order", "Product", "Quantity", "Customer", "Release", "Due"],
            [order, "Beam", 10, saw, "2026-03-01 12:00", "2026-03-01 16:00"],
        ],
        "settings": [["Setting", "Value"], ["Time zone", "Europe/Berlin"]],
    }


@pytest.fixture
def sawing(page, gateway):
    gateway.planning.tables.set_plant(plant_from_rows(tables()))
    page.goto("/#/plan")
    bar = page.get_by_role("button", name="A1, step 1")
    expect(bar).to_have_accessible_name("A1, step 1 on Saw, Sun 1 Mar, 12:00 to 14:00")
    return bar


def test_a_driver_sees_each_trip_with_its_break_weight_and_compartments(page, gateway):
    rows = tables()
    rows["settings"] += [["X km", 0], ["Y km", 0], ["Reload minutes", 20]]
    rows["orders"][1] = ["A1", "Beam", 20, MARKUP, "", "2026-03-01"]
    rows["products"] = [["Product", "Stock", "Weight"], ["Beam", 20, 30]]
    rows["customers"] = [["Customer", "X km", "Y km"], [MARKUP, 30, 40]]
    van = {"Vehicle": "Van", "Capacity": 12, "Trips a day": 2, "Compartments": "6; 4 Beam"}
    rows["vehicles"] = [van | {"Metered": "no", "Break": 30, "Break until": "12:00"}]
    gateway.planning.tables.set_plant(plant_from_rows(rows))
    page.goto("/#/plan")
    second = page.locator(".trips > li").nth(1)
    for text in ("trip 2", "300 kg", "Reloads for 20 min", f"4 \u00d7 Beam for {MARKUP}"):
        expect(second).to_contain_text(text)
    expect(page.locator(".trips")).to_contain_text("Break until")


def test_an_operation_is_moved_by_keyboard_with_its_cost_shown_first(page, sawing):
    sawing.focus()
    page.keyboard.press("ArrowDown")
    expect(page.get_by_role("button", name="A1, step 2")).to_be_focused()
    for key in ("ArrowUp", "Space", "ArrowDown", "Escape", "Space", "ArrowDown"):
        page.keyboard.press(key)
    for _ in range(8):
        page.keyboard.press("ArrowRight")
    shown = page.locator(".ghost").inner_text()
    page.keyboard.press("Space")
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text(f"To Spare, starting {shown}")
    expect(dialog.get_by_role("row", name="Late orders")).to_have_text("Late orders01")
    button(dialog, "Pin it there").press("Enter")
    expect(sawing).to_have_accessible_name(re.compile(f"on Spare, {shown}.*late, moved, pinned"))
    expect(sawing).to_be_focused()
    expect(page.get_by_role("region", name="Late orders")).to_contain_text("A1 New")

    page.keyboard.press("Enter")
    button(dialog, "Unpin").click()
    expect(page.get_by_text("Every order ends by its due date.")).to_be_visible()


def test_an_impossible_drag_is_explained_and_changes_nothing(page, sawing, gateway):
    drag(page, sawing, "Drill", 100)
    expect(page.get_by_role("alert")).to_contain_text(re.compile("It cannot go there.*Drill"))
    expect(button(page, "Pin it there")).to_have_count(0)
    page.keyboard.press("Escape")
    expect(page.locator(".ghost")).to_have_count(0)
    assert gateway.planning.get(2) is None


def test_downtime_is_tried_and_entered_and_progress_is_reported(page, sawing, gateway):
    button(page, "Add downtime…").click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Machine").select_option("Drill")
    dialog.get_by_label("From").fill("2026-03-01T13:00")
    dialog.get_by_label("Until").fill("2026-03-01T18:00")
    button(dialog, "Try it first").click()
    expect(dialog.get_by_role("row", name="Lateness")).to_have_text("Lateness in allNone3 h")
    assert gateway.planning.get(2) is None
    button(dialog, "Add downtime").click()
    expect(page.get_by_role("img", name="Downtime of Drill, Sun 1 Mar, 13:00")).to_be_visible()
    expect(page.get_by_role("region", name="What changed")).to_contain_text("late by 3 h")

    gateway.clock.now += 4 * 3600
    expect(page.locator(".clock")).to_contain_text("13:00")
    sawing.press("Space")
    expect(page.get_by_text("has begun, so it stays")).to_be_visible()
    sawing.click()
    button(dialog, "Report progress…").click()
    dialog.get_by_label("Made so far").fill("10")
    button(dialog, "Report").click()
    expect(page.get_by_role("heading", name="Plan 3")).to_be_visible()
    with page.expect_download() as download:
        button(page, "Download the plan").click()
    assert download.value.path().read_bytes().startswith(b"PK")


def test_a_plan_waits_for_approval_and_cannot_be_dragged_until_then(browser, tmp_path):
    settings = Settings(port=0, mqtt_port=0, plan_seconds=0.2, plan_workers=1, plan_approval=True)
    with (
        Service(tmp_path, settings, ManualClock()) as service,
        watched_page(browser, service.url) as page,
    ):
        page.goto("/#/plan")
        expect(page.get_by_text("No plan yet")).to_be_visible()
        service.gateway.planning.tables.set_plant(plant_from_rows(tables()))
        expect(page.get_by_text("This plan waits for approval.")).to_be_visible()
        page.locator("[data-bar]").first.press("Space")
        expect(page.locator(".toast")).to_contain_text("Only the plan in force")
        button(page, "Approve").click()
        expect(page.locator(".title")).to_have_text("Plan 1In force")
        assert service.gateway.planning.queue.current().id == 1


def test_a_quote_gives_a_date_and_leaves_the_plan_alone(page, sawing, gateway):
    button(page, "Quote an order…").click()
    page.get_by_label("Quantity").fill("5")
    button(page, "Find its date").click()
    expect(page.get_by_role("dialog")).to_contain_text(re.compile("by the scheduleSun 1 Mar, 1"))
    assert gateway.planning.get(2) is None


def test_markup_in_a_name_stays_text_on_every_page_and_none_is_wider_than_a_phone(page, gateway):
    gateway.machine_commands.configure(MARKUP, {"velocity_limit_mm_s": 4.5})
    board = Board(gateway, MARKUP)
    board.send_status()
    board.send_loud(1, 2, 3)
    gateway.planning.tables.set_plant(plant_from_rows(tables(MARKUP, MARKUP)))
    page.set_viewport_size(PHONE)

    def check(selector):
        expect(page.locator(selector).first).to_contain_text(MARKUP)
        expect(page.locator("img")).to_have_count(1)  # the logo
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]

    page.goto("/")
    check(".card h2")
    page.get_by_role("link", name=MARKUP).click()
    check("h1")
    go_to(page, "Alerts")
    check(".alert h2")
    go_to(page, "Set-up")
    check("td")
    page.goto("/#/plan")
    check(".gantt")
    page.locator("[data-bar]").last.press("Enter")
    check("dialog h2")


def test_late_orders_show_their_own_date_and_late_maintenance_is_marked(page, gateway):
    orders = [
        ["Order", "Product", "Quantity", "Due"],
        *([n, "Beam", 5, "2026-02-28"] for n in "AB"),
    ]
    with gateway.store.write() as connection:
        connection.execute(schema.machines.insert().values(id="Drill", created_at=0, settings={}))
        now = gateway.clock()
        fields = {"cause": "trend", "kind": "trend", "severity": "warning", "message": "It rises."}
        alerts.add(
            connection,
            machine="Drill",
            maintain_by=now + 60,
            act_now=False,
            raised_at=now,
            **fields,
        )
    gateway.planning.tables.set_plant(plant_from_rows(tables() | {"orders": orders}))
    page.goto("/#/plan")

    late = page.get_by_role("region", name="Late orders")
    expect(late).to_contain_text(re.compile("2 orders, worst first.*End of Sat 28 Feb"))
    expect(page.get_by_role("region", name="Maintenance and")).to_contain_text("Ends later")


def test_the_workshop_shows_its_people_purchases_and_why_an_order_is_late(page, gateway):
    shop = example_plant(moment(gateway.clock()), timezone="Europe/Berlin", example="workshop")
    rush = Order(name="Rush", product="Wall bracket", quantity=5, due=moment(gateway.clock()))
    stop = Downtime(machine="Mill", start=at(9), end=at(11), reason="Inspection")
    notes = ('orders: the column "Colour" is not read.',)
    shop = replace(shop, orders=(*shop.orders, rush), downtime=(stop,), notes=notes)
    gateway.planning.tables.set_plant(shop)
    page.goto("/#/plan")

    def region(name):
        return page.get_by_role("region", name=name)

    expect(region("Notes on the tables")).to_contain_text("Colour")
    why = gateway.planning.queue.plan.completion("Rush").why_late
    expect(region("Late orders")).to_contain_text(f"Cause: Too little time{why.message}")
    expect(region("What to buy").get_by_role("row", name="Worktop").first).to_contain_text("J-20")
    expect(region("What to make").get_by_role("row", name="Part").first).to_contain_text("J-20")
    expect(region("Maintenance and downtime")).to_contain_text("Downtime: Inspection")
    expect(button(page, "Remove")).to_have_count(0)
    expect(page.locator(".gantt .heading")).to_have_text(["Waits", "Workers", "Tools"])
    for name in ("Changeover of Powder booth", "Downtime of Mill"):
        expect(page.get_by_role("img", name=name).first).to_be_attached()
    expect(page.get_by_role("button", name="Rush, step 30 waits")).to_be_attached()

    dialog = page.get_by_role("dialog")
    page.get_by_role("button", name="Frame jig is in use").first.press("Enter")
    expect(dialog).to_contain_text(re.compile("WorkerWelder.*ToolFrame jigFor the orderJ-20"))
    button(dialog, "Close").click()
    button(page, "What if…").click()
    button(dialog, "Worker").click()
    dialog.get_by_label("One more worker").select_option(label="Someone with the skill Welding")
    button(dialog, "Try it").click()
    expect(dialog.get_by_role("row", name="Late orders")).to_be_visible()
    assert gateway.planning.get(2) is None
