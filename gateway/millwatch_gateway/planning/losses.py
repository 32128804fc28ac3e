"""What new tables would change in the orders, and what would be lost with the old ones."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from sqlalchemy import Connection

from millwatch_gateway.store import downtime, floor, unlisted_orders
from millwatch_planner.plant import Plan, Plant
from millwatch_planner.plant.netting.jobs import jobs_of

LossKind = Literal[
    "added_orders",
    "orders",
    "progress",
    "pins",
    "downtime",
    "machines",
    "workers",
    "tools",
    "products",
    "materials",
    "customers",
    "suppliers",
    "vehicles",
]

_MESSAGES: dict[LossKind, str] = {
    "added_orders": "Orders that were added or kept by hand or through the API, and are removed:",
    "orders": "Orders that are removed:",
    "progress": "Reported progress that no longer counts:",
    "pins": "Pins that no longer hold:",
    "downtime": "Machines whose entered downtime no longer counts:",
    "machines": "Machines that are removed:",
    "workers": "Workers who are removed:",
    "tools": "Tools that are removed:",
    "products": "Products that are removed:",
    "materials": "Materials that are removed:",
    "customers": "Customers that are removed:",
    "suppliers": "Suppliers that are removed:",
    "vehicles": "Vehicles that are removed:",
}


class Loss(NamedTuple):
    kind: LossKind
    message: str
    names: list[str]


class OrderChanges(NamedTuple):
    """How many orders are new, differ, are gone and are as they were."""

    added: int
    changed: int
    removed: int
    unchanged: int


def compare_orders(old: Plant, new: Plant) -> OrderChanges:
    before, after = ({each.name: each for each in plant.orders} for plant in (old, new))
    both = before.keys() & after.keys()
    same = sum(before[name] == after[name] for name in both)
    return OrderChanges(len(after) - len(both), len(both) - same, len(before) - len(both), same)


def leaving_jobs(old: Plant, new: Plant, plan: Plan | None) -> set[str]:
    """The orders that leave the tables or change their product, with their lots and parts."""
    staying = {(each.name, each.product) for each in new.orders}
    orders = {each.name for each in old.orders if (each.name, each.product) not in staying}
    return orders | {job.name for job in (plan.jobs if plan else ()) if job.order in orders}


def find_losses(
    connection: Connection, old: Plant, new: Plant, plan: Plan | None, now: float
) -> list[Loss]:
    """`plan` is the one in force, which knows the orders' lots and parts."""
    leaving, unlisted = leaving_jobs(old, new, plan), unlisted_orders.every(connection)
    jobs = {each.name: each for each in (*(jobs_of(old, plan) if plan else ()), *old.orders)}

    def is_lost(job: str, step: int) -> bool:
        product = new.find_product(jobs[job].product) if job in jobs else None
        return job in leaving or not product or all(s.number != step for s in product.steps)

    def gone(table: str) -> list[str]:
        staying = {each.name for each in getattr(new, table)}
        return [each.name for each in getattr(old, table) if each.name not in staying]

    orders, stops = gone("orders"), downtime.newest(connection, ends_after=now)
    of_the_floor: dict[LossKind, Iterable[str]] = {
        "added_orders": (name for name in orders if unlisted.get(name) == "added"),
        "orders": (name for name in orders if unlisted.get(name) != "added"),
        "progress": (
            f"{each.order}, step {each.step}: {each.made:,.10g} made"
            for each in floor.reports(connection)
            if is_lost(each.order, each.step)
        ),
        "pins": (
            f"{each.order}, step {each.step} on {each.machine}"
            for each in floor.pins(connection)
            if is_lost(each.order, each.step) or not new.find_machine(each.machine)
        ),
        "downtime": {
            each.machine: None
            for each in stops
            if old.find_machine(each.machine) and not new.find_machine(each.machine)
        },
    }
    losses = (
        Loss(kind, message, list(of_the_floor[kind]) if kind in of_the_floor else gone(kind))
        for kind, message in _MESSAGES.items()
    )
    return [each for each in losses if each.names]
