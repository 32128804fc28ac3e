"""Draws the manual's screenshots and plots with the product itself, from simulated data."""

import argparse
import math
import random
import shutil
import subprocess
import sys
import time
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import sync_playwright

from millwatch_gateway.config.settings import Settings
from millwatch_gateway.core import Gateway
from millwatch_gateway.model.reading import Reading
from millwatch_gateway.runtime.service import Service
from millwatch_planner.plant import example_plant

ROOT = Path(__file__).parents[2]
IMAGES = ROOT / "docs/images"
NOW = datetime(2026, 3, 2, 9, tzinfo=UTC)  # a Monday; the gateway's clock stands still at it
INTERVAL_S = 300
HISTORY_HOURS, WEAR_HOURS, DOUBLING_HOURS = 48, 12, 12
PLAN_DEADLINE_S = 600  # a first run compiles the searches

WEARING = "Extruder 1"
BASELINES = {  # mm/s and C
    WEARING: (1.2, 51),
    "Extruder 2": (1.4, 54),
    "Cutter 1": (0.9, 38),
    "Sealer 1": (0.7, 62),
}
SCREENSHOTS = {  # the page, what shows that it is drawn, and the height to keep
    "plant": ("#/", ".card .sparkline", 600),
    "dashboard": ("#/machines/Extruder%201", ".history canvas", 800),
    "plan": ("#/plan", "[data-bar]", 1000),
}
PLOTS = {
    "trend": "analyze examples/extruder.csv --vibration-limit 4.5 --temperature-limit 80",
    "spectrum": "waveform examples/burst.csv --rate 3200 --rpm 1480 --bearing 6205",
    "gantt": "schedule examples/workshop.json --iterations 20 --workers 1",
    "routes": "route examples/deliveries.json --iterations 20 --workers 1",
}


def readings(machine: str) -> list[Reading]:
    velocity, temperature = BASELINES[machine]
    gauss = random.Random(machine).gauss
    found = []
    for age_s in range(HISTORY_HOURS * 3600, -1, -INTERVAL_S):
        worn_hours = max(0, WEAR_HOURS - age_s / 3600) if machine == WEARING else 0
        doublings = worn_hours / DOUBLING_HOURS
        level = velocity * 2**doublings * (1 + 0.02 * math.sin(age_s / 9000))
        values = level * gauss(1, 0.02), level / 4 * gauss(1, 0.02)
        heat = gauss(temperature + 4 * doublings, 0.2)
        found.append(Reading(NOW.timestamp() - age_s, *values, heat))
    return found


def fill(gateway: Gateway) -> None:
    """Store two days of readings, in which one machine wears, and plan the example plant."""
    for machine in BASELINES:
        limits = {"velocity_limit_mm_s": 4.5, "temperature_limit_c": 80.0}
        gateway.machine_commands.configure(machine, limits)
        gateway.machine_commands.add_readings((machine, each) for each in readings(machine))
    gateway.planning.tables.set_plant(example_plant(NOW))
    plan_id = gateway.planning.queue.request("The plant's tables were imported.", 1)
    deadline = time.monotonic() + PLAN_DEADLINE_S
    while (plan := gateway.planning.get(plan_id)) and plan.status != "done":
        if plan.error or time.monotonic() > deadline:
            raise SystemExit(plan.error or "No plan was made in time.")
        time.sleep(0.2)


def take_screenshots(names: list[str]) -> None:
    settings = Settings(port=0, mqtt_port=0, discover=["off"], plan_seconds=1, plan_workers=1)
    with TemporaryDirectory() as data, Service(Path(data), settings, NOW.timestamp) as service:
        fill(service.gateway)
        with sync_playwright() as playwright:
            program = shutil.which("chromium-headless-shell") or shutil.which("chromium")
            browser = playwright.chromium.launch(
                executable_path=program, args=["--disable-background-networking"]
            )
            for name in names:
                address, selector, height = SCREENSHOTS[name]
                with browser.new_page(viewport={"width": 1280, "height": height}) as page:
                    page.goto(f"{service.url}/{address}")
                    page.wait_for_selector(selector)
                    page.screenshot(path=IMAGES / f"{name}.png", animations="disabled")


def draw_plot(name: str) -> None:
    program = Path(sys.executable).with_name("millwatch")
    command = [str(program), *PLOTS[name].split(), "--plot", str(IMAGES / f"{name}.png")]
    subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.DEVNULL)


def shrink(path: Path) -> None:
    """A palette makes a chart a third of the size, and every version stays in the history."""
    with Image.open(path) as image:
        small = image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
    small.save(path, optimize=True)


def main() -> None:
    known = [*SCREENSHOTS, *PLOTS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=known, default=known)
    names = parser.parse_args().only
    if pages := [name for name in names if name in SCREENSHOTS]:
        take_screenshots(pages)
    for name in names:
        if name in PLOTS:
            draw_plot(name)
        shrink(IMAGES / f"{name}.png")


if __name__ == "__main__":
    main()
