from playwright.sync_api import expect

from tests.gateway.rig import calm, feed, wearing
from tests.gateway.web.browser import PHONE, button


def test_alerts_are_judged_and_the_track_record_is_shown(page, gateway):
    for machine in ("Press", "Fan"):
        gateway.machine_commands.configure(machine, {"offline_after_s": 1e9})
    gateway.machine_commands.configure("Press", {"velocity_limit_mm_s": 4.5})
    feed(gateway, range(400), wearing, speed_rpm=1480)
    feed(gateway, range(400), lambda n: calm(n) * (1 if n < 370 else 2), "Fan")
    page.set_viewport_size(PHONE)
    page.goto("/#/alerts")
    precision = page.locator(".precision")
    expect(precision).to_contain_text("No alert has a known outcome yet.")
    button(page.locator(".alert", has_text="Fan"), "This is normal").click()
    expect(precision).to_contain_text("0 of the 1 with a known outcome")

    button(page.locator(".alert", has_text="Over a limit"), "This is normal…").click()
    expect(page.get_by_role("dialog")).to_contain_text("change the limit or class")
    button(page, "Cancel").click()
    page.goto("/#/machines/Press")
    expect(page.locator(".forecasts")).to_contain_text("Crossed in the range")
    expect(page.locator(".forecasts tbody tr").first).to_contain_text("4.50 mm/s")
    expect(page.get_by_label("Operating state")).to_contain_text("1,330 to 1,580")

    page.goto("/#/alerts?view=history&machine=Fan")
    button(page, "Change outcome…").click()
    page.get_by_label("Outcome").select_option("confirmed")
    button(page, "Save").click()
    expect(precision).to_contain_text("1 of the 1 with a known outcome")
