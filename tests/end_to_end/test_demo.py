"""The demo, followed in the terminal and in Chromium as a person would follow it."""

import re

import httpx
import openpyxl
from playwright.sync_api import expect

from tests.gateway.web.browser import button, chromium, drag, go_to, watched_page
from tests.processes import Running
from tests.support import wait_until

STORY_MS = 240_000


def test_the_demo_from_its_story_to_a_pinned_operation_a_broken_workbook_and_ctrl_c(tmp_path):
    with chromium() as browser, Running(tmp_path, "demo", "--port", 0, "--no-browser") as demo:
        url = re.search(r"http://[\d.:]+", demo.wait_for_output("http://"))[0]
        with watched_page(browser, url) as page:
            page.goto("/")
            see_the_alert_arrive_and_acknowledge_it(page)
            check_the_story(demo.wait_for_output("Ctrl-C", 240))  # from here on the clock is slower
            check_the_machines(url)
            assert len(demo.family()) >= 7  # itself, four boards, the broker and the solver
            replan(page)
            pin_the_last_operation_later(page)
            upload_a_broken_workbook(page, tmp_path / "broken.xlsx")

        assert demo.press_ctrl_c() == 0
        assert demo.family() == []
    assert demo.stderr.read_text() == ""


def test_a_killed_demo_leaves_no_process_and_spares_a_real_gateways_files(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))  # its boards' folders outlast the kill
    precious = [tmp_path / name for name in ("millwatch.db", "demo.db.backup")]
    for file in precious:
        file.write_text("years of readings")

    with Running(tmp_path, "demo", "--port", 0, "--no-browser", "--data", tmp_path) as demo:
        wait_until(lambda: len(demo.family()) >= 7)
        demo.process.kill()
        wait_until(lambda: not demo.family(), what="its children to end")

    assert (tmp_path / "demo.db").exists()
    assert [file.read_text() for file in precious] == ["years of readings"] * 2


def check_the_story(story):
    scenes = ["PLAN 1", "starts to fail", "ALERT .* Extruder 1", "PLAN 2", "stops for maintenance"]
    scenes += ["steps of .* orders move"]
    assert re.search(".*".join(scenes), story, re.DOTALL), story
    assert "Outer-race bearing damage is likely." in " ".join(story.split()), story


def check_the_machines(url):
    machines = httpx.get(f"{url}/api/v1/machines", trust_env=False, timeout=60).json()["items"]
    assert {machine["link"] for machine in machines} == {"serial", "mqtt"}
    assert [machine["id"] for machine in machines if machine["severity"]] == ["Extruder 1"]


def see_the_alert_arrive_and_acknowledge_it(page):
    expect(page.get_by_text("None needs attention.")).to_be_visible()
    worst = page.locator(".card").first
    expect(worst).to_contain_text(re.compile("Extruder 1.*It needs maintenance"), timeout=STORY_MS)
    worst.get_by_role("link").click()
    expect(page.locator("[data-signal=velocity_mm_s] canvas")).to_be_visible()
    go_to(page, "Alerts")
    alert = page.locator(".alert", has_text="It needs maintenance")
    button(alert, "Acknowledge").click()
    expect(alert).to_contain_text("Acknowledged")


def replan(page):
    go_to(page, "Plan")
    expect(page.get_by_role("img", name="Maintenance of Extruder 1").first).to_be_attached()
    button(page, "Replan").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.get_by_role("region", name="What changed")).to_contain_text("asked for")
    expect(page.get_by_role("region", name="Deliveries")).to_contain_text(re.compile(r"\d km"))


def pin_the_last_operation_later(page):
    button(page, "All").click()
    row = page.locator(".gantt [data-machine]", has=page.locator("[data-bar]")).last
    drag(page, row.locator("[data-bar]").last, row.get_attribute("data-machine"), 25)
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text(re.compile("Late orders|cannot go there"))
    step, start = (
        dialog.get_by_role("heading").inner_text(),
        dialog.locator("p b").nth(1).inner_text(),
    )
    assert "cannot go there" not in dialog.inner_text()
    button(dialog, "Pin it there").click()
    pinned = page.locator(".gantt .pinned").first
    expect(pinned).to_have_accessible_name(re.compile(f"{step} on .*, {start} to"))


def upload_a_broken_workbook(page, file):
    go_to(page, "Set-up")
    with page.expect_download() as download:
        button(page, "This workbook").click()
    download.value.save_as(file)
    workbook = openpyxl.load_workbook(file)
    orders = next(sheet for sheet in workbook if sheet.title.lower() == "orders")
    column = [cell.value for cell in orders[1]].index("Quantity") + 1
    orders.cell(3, column, "lots")
    workbook.save(file)
    page.get_by_role("region", name="Workbook").locator("input[type=file]").set_input_files(file)
    expect(page.get_by_role("alert")).to_contain_text("There is 1 mistake.")
    expect(page.locator(".mistakes tbody tr")).to_contain_text(re.compile("3Quantity.*lots"))
