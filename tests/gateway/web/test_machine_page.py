import re

import pytest
from playwright.sync_api import expect

from millwatch_firmware.protocol import BurstRequest
from millwatch_gateway.ingest.burst_analysis import examine_latest
from millwatch_gateway.model.reading import Reading
from tests.gateway.api.monitoring.test_boards import RATE_HZ, deliver, pieces
from tests.gateway.rig import START, Board, stored_alerts
from tests.gateway.web.browser import PHONE, button
from tests.support import wait_until

HIGHEST_INK = """canvas => {
  const { width, height } = canvas;
  const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
  const isInk = (at) => data[at + 3] > 100 && data[at + 2] - data[at] > 45;
  let at = 0;
  while (at < data.length && !isInk(at)) at += 4;
  return at / 4 / width / height;
}"""


@pytest.mark.parametrize("viewport", [PHONE, {"width": 1920, "height": 1080}])
def test_a_years_chart_draws_a_spike_of_one_reading(page, gateway, viewport):
    times = [START - 6 * 3600 * n for n in range(1400)]
    gateway.machine_commands.add_readings(
        ("Press", Reading(at, 9.0 if at == times[700] else 1.0)) for at in times
    )
    page.set_viewport_size(viewport)
    page.goto("/#/machines/Press?range=year")
    figure = page.locator("[data-signal=velocity_mm_s]")
    expect(figure).to_contain_text("Highest 9.00 mm/s")
    # The axis ends at 10.8, so 9 is in its top quarter and 1 near its foot.
    wait_until(lambda: figure.locator("canvas").evaluate(HIGHEST_INK) < 0.25, what="the spike")
    figure.get_by_role("group").press("End")
    expect(figure.locator(".readout")).to_contain_text("1.00 mm/s")


def test_settings_keep_what_is_typed_through_updates_and_a_refusal(page, gateway):
    board = Board(gateway, "Line 1/Press?#")
    board.send(1)
    page.goto("/")
    page.get_by_role("link", name=board.machine).click()
    button(page, "Edit…").click()
    page.get_by_label("ISO class").select_option("class-2")
    page.get_by_label(re.compile("^BPFO")).fill("88")
    board.send(2, velocity_mm_s=1.75)
    expect(page.locator(".figures")).to_contain_text("1.75")
    button(page, "Save").click()
    expect(page.get_by_role("alert")).to_contain_text("not in Hz")
    page.get_by_label(re.compile("^BPFO")).fill("3.585")
    button(page, "Save").click()
    expect(page.locator(".figures")).to_contain_text("limit 7.1")
    expect(button(page, "Edit…")).to_be_focused()
    assert gateway.machine(board.machine).settings.bpfo == 3.585
    button(page, "Edit…").click()
    page.get_by_label(re.compile("^BPFO")).fill("")
    page.get_by_label("Bearing").fill("6205")
    button(page, "Save").click()
    wait_until(lambda: gateway.machine(board.machine).settings.races == (3.585, 5.415))


def test_a_burst_is_taken_and_shows_its_fault_frequencies(page, gateway):
    gateway.machine_commands.configure("Press", {"rpm": 1500, "bpfo": 3.6})
    board = Board(gateway)
    board.send_status()
    board.send(*range(1, 60), sample_rate_hz=RATE_HZ)
    deliver(board, *pieces(board, 58, mm_s=1.0))
    wait_until(lambda: examine_latest(gateway.store, gateway.machine("Press").sensors[0]).reference)
    deliver(board, *pieces(board, 59))
    page.goto("/#/machines/Press")
    spectrum = page.get_by_role("region", name="Spectrum")
    expect(spectrum).to_contain_text(re.compile(r"shaft\) 25.0 Hz.*outer race\) (89.9|90.[01]) Hz"))
    expect(spectrum).to_contain_text("Imbalance is likely. It is severe.")
    expect(spectrum).to_contain_text("reference of Sun 1 Mar, 09:58")
    board.replies.clear()
    button(page, "Take a burst now").click()
    expect(spectrum).to_contain_text("Waiting for the burst")
    assert board.heard(BurstRequest)
    board.send(60, sample_rate_hz=RATE_HZ)
    deliver(board, *pieces(board, 60))
    expect(spectrum).to_contain_text("Burst of Sun 1 Mar, 10:00")


def test_maintenance_done_clears_the_alert(page, gateway):
    gateway.machine_commands.configure("Press", {"velocity_limit_mm_s": 4.5})
    Board(gateway).send_loud(1, 2, 3)
    page.goto("/#/machines/Press")
    expect(page.locator(".figures")).to_contain_text("MaintenanceNow")
    button(page, "Maintenance done…").click()
    button(page, "Maintenance is done").click()
    expect(page.locator(".figures")).to_contain_text("None due")
    assert stored_alerts(gateway, cleared=False) == []
