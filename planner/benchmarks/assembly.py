"""A generated plant with people, purchases and a bill of materials four made levels deep."""

import random
from datetime import datetime, time, timedelta

from millwatch_planner.plant import Order, Plant, model

ORDERS_A_WEEK = 100  # about as many as the plant can make
GROUPS = "ABCDE"
DAY = (model.Shift(weekdays=(0, 1, 2, 3, 4), start=time(7), end=time(16)),)


def assembly_plant(seed: int, start: datetime, orders: int = 300) -> Plant:
    """30 machines in 5 groups and 20 workers with two skills each. More orders fill more weeks.

    A product takes an assembly and a part, an assembly a module and a part, and a module two
    parts, so an order has up to 7 jobs of two steps. The parts draw materials with lead times.
    """
    rng = random.Random(seed)
    groups = {group: [f"Machine {group}{number}" for number in range(1, 7)] for group in GROUPS}

    def step(number: int, group: str) -> model.Step:
        options = (
            model.Option(
                machine=name,
                units_per_hour=rng.randint(40, 70),
                minutes_per_order=10,
                worker=f"Skill {group}",
                worker_for="setup" if group == "B" else "all",
            )
            for name in rng.sample(groups[group], 3)
        )
        return model.Step(number=number, options=tuple(options), scrap_percent=2 * (group == "A"))

    def level(kind: str, count: int, route: str, *sources: list[str]) -> list[str]:
        names = [f"{kind} {number}" for number in range(count)]
        for name in names:
            items = dict.fromkeys(rng.choice(source) for source in sources)
            products.append(
                model.Product(
                    name=name,
                    steps=tuple(step(at, group) for at, group in enumerate(route, 1)),
                    materials=tuple(model.MaterialUse(material=i, per_unit=1) for i in items),
                    stock=rng.choice([0, 0, 60]),
                )
            )
        return names

    products: list[model.Product] = []
    materials = [
        model.Material(
            name=f"Material {number}",
            stock=rng.randint(600, 1200),
            lead_time_days=rng.randint(3, 10),
            order_multiple=100,
        )
        for number in range(12)
    ]
    parts = level("Part", 40, "AB", [each.name for each in materials])
    modules = level("Module", 15, "CD", parts, parts)
    assemblies = level("Assembly", 15, "CE", modules, parts)
    sold = level("Product", 20, "ED", assemblies, parts)
    return Plant(
        machines=tuple(
            model.Machine(name=name, shifts=DAY, changeovers=(model.Changeover(minutes=10),))
            for names in groups.values()
            for name in names
        ),
        workers=tuple(
            model.Worker(
                name=f"Worker {number + 1}",
                skills=tuple(f"Skill {GROUPS[(number + more) % 5]}" for more in (0, 1)),
                shifts=DAY,
            )
            for number in range(20)
        ),
        products=tuple(products),
        materials=tuple(materials),
        orders=tuple(
            Order(
                name=f"Order {number}",
                product=rng.choice(sold),
                quantity=rng.randint(10, 40),
                due=start + timedelta(days=3 + rng.randint(0, 7 * orders // ORDERS_A_WEEK)),
            )
            for number in range(orders)
        ),
        technicians=2,
        technician_shifts=DAY,
    )
