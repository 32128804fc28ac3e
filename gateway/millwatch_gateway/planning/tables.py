"""The plant's tables: replaced whole, or an order at a time."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from millwatch_gateway.common.clock import moment
from millwatch_gateway.common.errors import ConflictError
from millwatch_gateway.common.limits import require_room
from millwatch_gateway.planning import names
from millwatch_gateway.planning.losses import leaving_jobs
from millwatch_gateway.planning.queue import PlanQueue
from millwatch_gateway.store import floor, past_orders, plants, unlisted_orders
from millwatch_gateway.store.unlisted_orders import Why
from millwatch_planner.common.limits import MAX_ROWS_OF_TABLE
from millwatch_planner.common.names import canonical, find_name
from millwatch_planner.plant import Order, Plan, Plant
from millwatch_planner.plant.model import PastOrder
from millwatch_planner.plant.netting.jobs import jobs_of
from millwatch_planner.plant.tables.findings import Findings
from millwatch_planner.plant.tables.orders import with_materials_sold
from millwatch_planner.plant.tables.typos import customer_meant


class Tables:
    """Reads and edits the plant's tables. Each change asks for a plan. Thread-safe."""

    def __init__(self, queue: PlanQueue) -> None:
        self._queue = queue

    @property
    def stored(self) -> plants.StoredPlant | None:
        return self._queue.stored_plant

    @property
    def plant(self) -> Plant:
        """An empty plant until one is set."""
        stored = self.stored
        return stored.plant if stored else Plant()

    def require_plant(self) -> Plant:
        if stored := self.stored:
            return stored.plant
        raise ConflictError("There is no plant yet. Import its tables with PUT /api/v1/plant.")

    def set_plant(self, plant: Plant) -> int:
        """Store the plant and ask for a plan of it. Gives the plan's id."""
        with self._queue.lock:
            reason = "The plant's tables changed." if self.stored else "The plant was set up."
            return self.store(plant, reason, {})

    def find_order(self, name: str) -> Order | None:
        orders = {each.name: each for each in self.plant.orders}
        return orders.get(find_name(name, orders) or "")

    def checked(self, order: Order) -> Order:
        """The order with its product and customer as the tables spell them."""
        plant = self.require_plant()
        products = [*(p.name for p in plant.products), *(m.name for m in plant.materials)]
        listed = [each.name for each in plant.customers]
        if customer_meant(order.customer, listed):  # a slip would get no delivery
            names.require("customer", order.customer, listed, "a customer")
        customers = [*listed, *(o.customer for o in plant.orders)]
        return replace(
            order,
            product=names.require("product", order.product, products, "a product"),
            customer=find_name(order.customer, customers) or order.customer,
        )

    def put_order(self, order: Order) -> tuple[Order, bool]:
        """Add or replace an order. Gives it as stored, and whether it is new."""
        with self._queue.lock:
            plant, old, order = self.plant, self.find_order(order.name), self.checked(order)
            if old is None:
                require_room(len(plant.orders), MAX_ROWS_OF_TABLE["orders"], "orders")
                key = canonical(order.name)
                closed = tuple(o for o in plant.closed_orders if canonical(o.name) != key)
                larger = replace(plant, orders=(*plant.orders, order), closed_orders=closed)
                unlisted: dict[str, Why] = {**self.unlisted(), order.name: "added"}
                self.store(larger, f"Order {order.name} was added.", unlisted)
            elif (order := _in_place_of(old, order)) != old:
                orders = tuple(order if each is old else each for each in plant.orders)
                self.store(replace(plant, orders=orders), f"Order {order.name} changed.")
            return order, old is None

    def remove_order(self, name: str) -> bool:
        """False if there is no such order."""
        with self._queue.lock:
            if old := self.find_order(name):
                orders = tuple(each for each in self.plant.orders if each is not old)
                self.store(replace(self.plant, orders=orders), f"Order {old.name} was removed.")
            return old is not None

    def past_orders(self) -> tuple[PastOrder, ...]:
        """The orders that this gateway saw finished, whether or not the tables still hold them."""
        with self._queue.lock, self._queue.store.read() as connection:
            return (*past_orders.every(connection), *self._finished())

    def unlisted(self) -> dict[str, Why]:
        """The orders that the last file did not list."""
        with self._queue.store.read() as connection:
            return unlisted_orders.every(connection)

    def _finished(self) -> list[PastOrder]:
        return finished_orders(self.plant, self._queue.plan, self._queue.clock())

    def store(self, plant: Plant, reason: str, unlisted: Mapping[str, Why] | None = None) -> int:
        """Store the plant and ask for a plan, with the queue's lock held. Gives the plan's id.

        An order that leaves the tables, or changes its product, takes its reports and pins along.
        `unlisted` replaces what is known of the orders that no file lists.
        """
        plant = selling(plant, plant.orders)
        leaving = leaving_jobs(self.plant, plant, self._queue.plan)
        marks = self.unlisted() if unlisted is None else unlisted
        staying = {each.name: marks[each.name] for each in plant.orders if each.name in marks}
        with self._queue.writing() as connection:
            unlisted_orders.replace_all(connection, staying)
            past_orders.add(connection, [o for o in self._finished() if o.name in leaving])
            floor.forget_orders(connection, leaving)
            stored = plants.add(connection, plant, self._queue.clock())
            plan_id = self._queue.enqueue(connection, reason)
        self._queue.use_plant(stored)
        return plan_id


def selling(plant: Plant, orders: tuple[Order, ...]) -> Plant:
    """The plant, with each material that one of these orders is for as a bought product."""
    if all(plant.find_product(each.product) for each in orders):
        return plant
    seller = with_materials_sold(replace(plant, orders=orders), findings := Findings())
    return replace(seller, orders=plant.orders, notes=(*plant.notes, *findings.notes()))


def _in_place_of(old: Order, new: Order) -> Order:
    """The new order, with what only the tables can say of the old one."""
    delivered = old.delivered if new.product == old.product else 0.0
    kept = {field: getattr(old, field) for field in ("name", "latest", "rank", "line", "status")}
    return replace(new, delivered=delivered, **kept)


def finished_orders(plant: Plant, plan: Plan | None, now: float) -> list[PastOrder]:
    if plan is None:
        return []
    ends = {each.order: each.end for each in plan.orders if each.end <= moment(now)}
    owners = {job.name: job.order for job in jobs_of(plant, plan)}
    starts: dict[str | None, datetime] = {}  # of an order's first part or lot
    for each in sorted(plan.operations, key=lambda each: each.start):
        starts.setdefault(owners.get(each.order), each.start)
    made = {(owners.get(each.order), each.product) for each in plan.operations}
    return [
        PastOrder(
            name=order.name,
            product=order.product,
            quantity=order.quantity,
            started=starts[order.name],
            finished=ends[order.name],
            customer=order.customer,
            priority=order.priority,
        )
        for order in plant.orders
        if order.name in ends and (order.name, order.product) in made
    ]
