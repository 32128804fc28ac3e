from playwright.sync_api import expect

from millwatch_gateway.model.trouble import Trouble
from tests.gateway.web.browser import PHONE


def test_critical_troubles_stay_in_sight_and_the_rest_make_way_and_stay_text(page, gateway):
    found = [
        Trouble("disk", "The disk is nearly full", "Delete files."),
        Trouble("backup", "A backup is overdue", "Run `millwatch backup`."),
        Trouble("plan", "The last plan failed", "<i>Order `7`</i> has no machine. " * 60),
        Trouble("boards", "No board reports", "All 3 boards are offline."),
        Trouble("storage", "Readings are not being stored", "The disk is full."),
    ]
    gateway.self_monitor.add(found.copy)
    page.set_viewport_size(PHONE)
    page.goto("/")
    expect(page.locator(".banner:visible b")).to_have_text(
        ["Readings are not being stored.", "No board reports.", "The last plan failed."]
    )
    expect(page.get_by_text("<i>Order `7`</i> has no machine.")).to_be_visible()
    page.get_by_text("2 more troubles").click()
    expect(page.locator(".banner code")).to_have_text("millwatch backup")
    page.evaluate("scrollTo(0, document.body.scrollHeight)")
    expect(page.get_by_text("The last plan failed.")).not_to_be_in_viewport()
    expect(page.get_by_text("No board reports.")).to_be_in_viewport()
    assert page.locator(".top").bounding_box()["height"] < PHONE["height"] / 2
    found.clear()
    expect(page.locator(".banner")).to_have_count(0)
