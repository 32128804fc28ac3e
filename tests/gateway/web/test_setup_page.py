import re

from playwright.sync_api import expect

from millwatch_planner.plant import Order, plant_from_files
from tests.gateway.notifications.servers import SECRET, Webhook
from tests.gateway.rig import Board
from tests.gateway.web.browser import button

TABLES = {
    "machines.csv": "Machine\nSäge\n",
    "routings.csv": "Product;Step;Machine;Units per hour\nBeam;1;Säge;2,5\n",
    "orders.csv": "Order,Product,Quantity\nA1,Beam,10\n",
}


def upload(page, tables, panel="Workbook"):
    files = [
        {"name": name, "mimeType": "text/csv", "buffer": text.encode("cp1252")}
        for name, text in tables.items()
    ]
    page.get_by_role("region", name=panel).locator("input[type=file]").set_input_files(files)


def test_loose_csv_files_show_their_mistakes_and_are_then_imported(page, gateway):
    page.goto("/#/setup")
    upload(page, TABLES | {"orders.csv": "Order,Product,Quantity\nA1,Beem,10\nA2,Beam,many\n"})
    expect(page.get_by_role("alert")).to_contain_text("There are 2 mistakes.")
    expect(page.locator(".mistakes td[data-name=Row]")).to_have_text(["2", "3"])
    expect(page.locator(".mistakes")).to_contain_text('Did you mean "Beam"?')
    assert gateway.planning.plant.machines == ()
    expect(button(page, "Import")).to_be_disabled()
    button(page, "Cancel").click()
    upload(page, TABLES)
    button(page, "Import").click()
    expect(page.get_by_text("1 machine, 1 product, 1 order")).to_be_visible()
    assert [machine.name for machine in gateway.planning.plant.machines] == ["Säge"]


def test_a_column_is_matched_in_the_preview_and_is_known_to_a_later_refresh(page, gateway):
    orders = "Order,Product,Quantity,Zum\nA1,Beam,10,2026-03-04 12:00\nA2,Beam,5,2026-03-05 12:00\n"
    planning, preview = gateway.planning, page.get_by_role("region", name="Preview")
    planning.tables.set_plant(plant_from_files({n: t.encode() for n, t in TABLES.items()}))
    planning.tables.put_order(Order(name="Rush", product="Beam", quantity=1))
    page.goto("/#/setup")

    upload(page, TABLES | {"orders.csv": orders})
    lost = preview.get_by_role("region", name="What would be lost")
    expect(lost).to_contain_text(re.compile("through the API.*Rush"))
    expect(preview.get_by_role("region", name="Notes")).to_contain_text("Zum")
    preview.get_by_label("Read Zum as").select_option("Due")
    expect(preview.get_by_text("is not read")).to_have_count(0)
    assert planning.tables.find_order("Rush")
    button(page, "Import").click()
    expect(page.get_by_text("Matched columns: 1")).to_be_visible()
    assert [each.due.day for each in planning.plant.orders] == [4, 5]

    export = "Order,Product,Quantity,Zum\nA1,Beam,10,2026-03-09 12:00\n"
    upload(page, {"export.csv": export}, "Orders from an ERP")
    expect(preview.get_by_role("region", name="the file lacks")).to_contain_text("A2")
    button(page, "Refresh the orders").click()
    expect(page.get_by_role("region", name="Missing orders")).to_contain_text("A2")
    assert [each.due.day for each in planning.plant.orders] == [9, 5]
    button(page, "Remove them").click()
    expect(page.get_by_text("1 product, 1 order.")).to_be_visible()


def test_the_example_workbook_can_be_downloaded_and_uploaded(page, gateway, tmp_path):
    page.goto("/#/setup")
    with page.expect_download() as download:
        button(page, "An example").click()
    download.value.save_as(file := tmp_path / download.value.suggested_filename)
    page.locator("input[type=file]").set_input_files(file)
    button(page, "Import").click()
    expect(page.get_by_text("Imported example plant.xlsx")).to_be_visible()
    assert gateway.planning.plant.find_machine("Extruder 1")


def test_a_board_is_moved_to_another_machine(page, gateway):
    board = Board(gateway)
    board.send_status()
    page.goto("/#/setup")
    button(page, "Move or edit…").click()
    page.get_by_role("dialog").get_by_label("Machine").fill("Lathe")
    button(page, "Save").click()
    expect(page.get_by_text("Moving to Lathe")).to_be_visible()
    assert gateway.boards[board.id].unconfirmed == {"machine": "Lathe"}
    board.machine = "Lathe"
    board.send_status(revision=1)
    expect(page.get_by_role("row", name=board.id)).to_contain_text(f"Lathe{board.id}Healthy")


def test_a_removed_board_is_shown_as_refused_with_what_to_do(page, gateway):
    board = Board(gateway, "<b>Press", link="mqtt")
    board.send_status()
    unheard = Board(gateway, "Lathe", number=2, link="mqtt")
    page.goto("/#/setup")
    for name in ("Enrolled, but not heard yet", "Boards"):
        button(page.get_by_role("region", name=name, exact=True), "Remove…").click()
        button(page, "Remove").click()
        expect(page.get_by_text(unheard.id)).to_have_count(0)
    expect(page.get_by_text("No board yet")).to_be_visible()
    assert gateway.keyring.every() == []
    board.send_status()
    page.reload()
    row = page.get_by_role("row", name="Not enrolled")
    expect(row).to_contain_text(f"{board.id}<b>Press")
    expect(row).to_contain_text("millwatch flash")


def test_a_target_is_added_tested_and_removed_and_its_url_is_never_shown(page):
    with Webhook() as webhook:
        page.goto("/#/setup")
        button(page, "Add a target…").click()
        page.get_by_label("Name").fill("Lead")
        page.get_by_label("Apprise URL").fill(webhook.url)
        button(page, "Save").click()
        button(page, "Send a test").click()
        expect(page.get_by_text("Lead took the test message.")).to_be_visible()
        assert len(webhook.messages) == 1
    assert SECRET not in page.content()
    button(page, "Remove…").click()
    button(page, "Remove").click()
    expect(page.get_by_text("Nobody is told yet")).to_be_visible()


def test_the_api_reference_works_with_no_other_host(page, gateway):
    gateway.machine_commands.configure("Lathe", {})
    page.goto("/docs")
    route = page.locator("#operations-machines-list_machines")
    route.get_by_role("button").first.click()
    expect(route).to_contain_text("Extruder 1")  # the example
    button(route, "Try it out").click()
    button(route, "Execute").click()
    expect(route.locator(".live-responses-table")).to_contain_text("Lathe")
