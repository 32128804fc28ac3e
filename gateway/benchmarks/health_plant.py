"""False warnings in a simulated healthy plant.

python gateway/benchmarks/health_plant.py [--machines 20] [--sensors all hourly ...]
"""

import argparse
import math
import random
from collections.abc import Iterator

from millwatch_gateway.health.monitor import Monitor
from millwatch_gateway.model.health_settings import HealthSettings
from millwatch_gateway.model.reading import Reading

INTERVAL = 300
YEAR = 365 * 86400
FITTINGS = ("all", "hourly", "velocity_mm_s", "acceleration_g", "temperature_c")


def healthy_year(seed: int) -> Iterator[Reading]:
    """One to three weekday shifts, four loads, rough cold starts, knocks, days and seasons."""
    rng = random.Random(seed)
    base, heat, noise = rng.uniform(0.9, 2.2), rng.uniform(20, 60), rng.uniform(0.02, 0.08)
    shift_hours, season = rng.choice([8, 16, 24]), rng.uniform(0, math.tau)
    load, warmth, rise = 1.0, 0.0, 0.0
    for now in range(0, YEAR, INTERVAL):
        day, second = divmod(now, 86400)
        running = day % 7 < 5 and second < shift_hours * 3600
        if rng.random() < INTERVAL / (4 * 3600):
            load = rng.choice([0.8, 1.0, 1.15, 1.3])
        warmth += (running - warmth) * INTERVAL / 2400
        rise += (running * heat * (0.6 + 0.4 * load) - rise) * INTERVAL / 2400
        room = 20 + 7 * math.sin(season + math.tau * now / YEAR)
        room += 3 * math.sin(math.tau * second / 86400)
        velocity = base * load * (1.25 - 0.25 * warmth) if running else 0.2
        if running and rng.random() < 0.003:
            velocity *= rng.uniform(2, 5)
        yield Reading(
            now,
            velocity * rng.lognormvariate(0, noise),
            math.hypot(0.02, 0.05 * velocity) * rng.lognormvariate(0, noise),
            room + rise + rng.gauss(0, 0.3),
        )


def sensed_by(fitting: str, readings: list[Reading]) -> list[Reading]:
    """The same year as poorer sensors would report it."""
    if fitting == "hourly":
        return readings[:: 3600 // INTERVAL]
    if fitting == "all":
        return readings
    return [Reading(each.time)._replace(**{fitting: getattr(each, fitting)}) for each in readings]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machines", type=int, default=20)
    parser.add_argument("--sensors", choices=FITTINGS, nargs="+", default=FITTINGS)
    options = parser.parse_args()
    warnings = dict.fromkeys(options.sensors, 0)
    for seed in range(options.machines):
        year = list(healthy_year(seed))
        for fitting in warnings:
            monitor = Monitor(HealthSettings(velocity_limit_mm_s=7.1, temperature_limit_c=120))
            for reading in sensed_by(fitting, year):
                for action, _, condition, time in monitor.update(reading):
                    if action == "raise" and condition.severity != "info":
                        warnings[fitting] += 1
                        print(f"{fitting} {seed}, day {time / 86400:.1f}: {condition.message}")
    for fitting, count in warnings.items():
        print(f"{fitting}: {count / options.machines:.2f} false warnings per machine-year")


if __name__ == "__main__":
    main()
