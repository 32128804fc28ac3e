"""The system's Chromium, and pages that must stay quiet and on their own host."""

import re
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

from tests.programs import find_program

PATIENCE_MS = 120_000
FLAGS = ["--disable-background-networking", "--disable-component-update", "--no-proxy-server"]
DESKTOP = {"width": 1440, "height": 900}
PHONE = {"width": 390, "height": 844}

expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def chromium():
    """The headless shell is the same engine without a browser's windows, and much lighter."""
    program = shutil.which("chromium-headless-shell") or find_program("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@contextmanager
def watched_page(browser, url, tolerated=(), **options):
    """Fails on a console error not `tolerated`, a script's pop-up, or a request to another host."""
    context = browser.new_context(**{"base_url": url, "viewport": DESKTOP, **options})
    context.set_default_timeout(PATIENCE_MS)
    page, faults = context.new_page(), []

    def check_message(message):
        if message.type == "error" and not any(text in message.text for text in tolerated):
            faults.append(f"{message.text} at {message.location['url']}")

    def check_request(request):
        if urlsplit(request.url).netloc not in ("", urlsplit(url).netloc):
            faults.append(f"a request to {request.url}")

    page.on("console", check_message)
    page.on("request", check_request)
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("dialog", lambda dialog: (faults.append("a pop-up"), dialog.dismiss()))
    try:
        yield page
    finally:
        context.close()
        assert not faults, "\n".join(faults)


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def go_to(page, tab):
    page.get_by_role("navigation").get_by_role("link", name=re.compile(rf"{tab}\b")).click()


def drag(page, bar, machine, across):
    """Drag a bar of the Gantt chart into a machine's row, and sideways by some pixels."""
    bar.hover(position={"x": 3, "y": 8})
    start = bar.bounding_box()
    row = page.locator(".gantt [data-machine]", has_text=machine).bounding_box()
    page.mouse.down()
    page.mouse.move(start["x"] + 3 + across, row["y"] + row["height"] / 2, steps=4)
    page.mouse.up()
