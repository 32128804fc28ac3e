"""Merges an export of orders into the plant, so that a short or wrong file loses none."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

from millwatch_gateway.store.unlisted_orders import Why
from millwatch_planner.common.limits import MAX_ROWS_OF_TABLE, check_limit
from millwatch_planner.common.names import canonical
from millwatch_planner.plant import Order, Plant
from millwatch_planner.plant.tables.orders import keeping_names
from millwatch_planner.plant.tables.slips import slips

_OPTIONAL = frozenset({"due", "latest", "release", "customer", "priority", "rank"})


class Merged(NamedTuple):
    plant: Plant
    unlisted: dict[str, Why]
    missing: list[str]
    """The orders that only `remove_missing` removes."""


def merge_orders(
    old: Plant,
    exported: Plant,
    given: Collection[str],
    *,
    unlisted: Mapping[str, Why],
    finished: Collection[str],
    remove_missing: bool,
) -> Merged:
    """`exported` is the plant with the export's orders, and `given` the fields that it has.

    An order leaves when the export closes it, or when it is finished and two exports in a row lack
    it. One that a person added stays. Each keeps its spelling, and the fields that are not given.
    """
    known = {canonical(each.name): each for each in old.orders}

    def refreshed(order: Order) -> Order:
        if (before := known.get(canonical(order.name))) is None:
            return order
        kept = {field: getattr(before, field) for field in _OPTIONAL.difference(given)}
        if canonical(order.customer) == canonical(before.customer):
            kept["customer"] = before.customer
        return replace(order, name=before.name, **kept)

    closed = keeping_names(exported.closed_orders, old.orders)
    listed = {canonical(each.name) for each in (*exported.orders, *closed)}
    absent = [each.name for key, each in known.items() if key not in listed]
    over = {name for name in absent if name in finished and unlisted.get(name) == "missing"}
    missing = [name for name in absent if unlisted.get(name) != "added" and name not in over]
    leaving = over.union(missing) if remove_missing else over
    staying = {name: unlisted.get(name, "missing") for name in absent if name not in leaving}

    # In the old order of rows, so that an export that is only sorted otherwise changes nothing.
    fresh = {each.name: each for each in map(refreshed, exported.orders)}
    former = [fresh.pop(o.name, o) for o in old.orders if o.name in fresh or o.name in staying]
    orders = (*former, *fresh.values())
    check_limit("The plant", len(orders), MAX_ROWS_OF_TABLE["orders"], "orders")
    plant, outdated = replace(exported, orders=orders), set(slips(exported))
    notes = (*(each for each in plant.notes if each not in outdated), *slips(plant))
    return Merged(replace(plant, notes=notes), staying, missing)
