"""A plan as a workbook to print: lists for the machines, the workers, the buyer and the drivers."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from millwatch_planner.plant.exports.drivers import loading, vehicle_name
from millwatch_planner.plant.exports.work_lists import Rows, WorkLists
from millwatch_planner.plant.model import Plant
from millwatch_planner.plant.plan import Plan, Trip
from millwatch_planner.tabular.spreadsheet import Cell, Page, workbook_bytes

_HOUR = timedelta(hours=1)


def plan_workbook(plant: Plant, plan: Plan) -> bytes:
    """Write what is not over at a plan's start as an .xlsx file, on the plant's clock."""
    work = WorkLists(plant, plan)
    lists = [("Orders", _orders(plant, plan)), ("Maintenance", _maintenance(plan))]
    if plant.has_logistics:
        lists += [
            ("Deliveries", _trips(plant, plan, plan.deliveries)),
            ("Pick-ups", _trips(plant, plan, plan.pickups)),
        ]
    if plant.has_logistics or plan.shortages:
        lists.append(("Shortages", _shortages(plan)))
    notes: Rows = [["Note"], *([each] for each in plan.notes)]
    if_any = [
        ("Notes", notes),
        ("To make", _jobs(plan)),
        ("To buy", _purchases(plan)),
        ("Waits", work.of_machine("")),
    ]
    lists += [(title, rows) for title, rows in if_any if len(rows) > 1]
    lists += [(each.name, work.of_machine(each.name)) for each in plant.machines]
    lists += [(each.name, work.of_worker(each.name)) for each in plant.workers]
    since = f"from {plan.start.astimezone(plant.zone):%Y-%m-%d %H:%M} ({plant.timezone})"
    local = [(title, [[_local(c, plant) for c in row] for row in rows]) for title, rows in lists]
    return workbook_bytes([Page(title, rows, f"{title}, {since}") for title, rows in local])


def _local(cell: Cell, plant: Plant) -> Cell:
    return cell.astimezone(plant.zone) if isinstance(cell, datetime) else cell


def _orders(plant: Plant, plan: Plan) -> Rows:
    """A due time of midnight is shown as the day that it ends."""
    orders = {each.name: each for each in plant.orders}
    header = ["Order", "Customer", "Product", "Quantity", "Due", "Made", "Delivered", "Hours late"]
    rows: Rows = [[*header, "Why late"]]
    for each in plan.orders:
        order, due = orders.get(each.order), _local(each.due, plant)
        if isinstance(due, datetime) and (due.hour, due.minute) == (0, 0):
            due = due.date() - timedelta(days=1)
        what = (order.product, order.quantity) if order else (None, None)
        late = round(each.lateness / _HOUR, 2) or None
        why = each.why_late.message if each.why_late else None
        rows.append([each.order, each.customer, *what, due, each.end, each.delivered, late, why])
    return rows


def _maintenance(plan: Plan) -> Rows:
    rows: Rows = [["Machine", "Start", "End", "Deadline", "Urgent", "Reason"]]
    for each in plan.maintenance:
        if each.end > plan.start:
            urgent = "yes" if each.urgent else None
            rows.append([each.machine, each.start, each.end, each.deadline, urgent, each.reason])
    return rows


def _jobs(plan: Plan) -> Rows:
    """The lots and parts that are still to make. None are listed if each order is one job."""
    times: dict[str, list[datetime]] = {}
    for (name, _), stretches in plan.steps(with_waits=True).items():
        times.setdefault(name, []).extend((stretches[0].start, stretches[-1].end))
    rows: Rows = [["Job", "For order", "Product", "Quantity", "Start", "End"]]
    for job in plan.jobs if any(job.name != job.order for job in plan.jobs) else ():
        if (own := times.get(job.name)) and max(own) > plan.start:
            what = job.product, round(job.quantity, 2)
            rows.append([job.name, job.order, *what, min(own), max(own)])
    return rows


def _purchases(plan: Plan) -> Rows:
    rows: Rows = [["Order by", "Material", "Quantity", "Supplier", "Arrives", "For orders"]]
    for each in sorted(plan.purchases, key=lambda each: (each.order_by, each.material)):
        if each.arrives >= plan.start:
            what = each.material, round(each.quantity, 2), each.supplier
            rows.append([each.order_by, *what, each.arrives, ", ".join(each.orders)])
    return rows


def _trips(plant: Plant, plan: Plan, trips: Iterable[Trip]) -> Rows:
    """A row for each load. The columns after Order are there if any trip has use for them."""
    header = ["Trip", "Vehicle", "Leaves", "Stop", "Site", "Arrives", "Item", "Quantity", "Order"]
    more = ["Back", "Reload minutes", "Break", "Break ends", "Weight (kg)", "Compartments"]
    rows: Rows = [[*header, *more]]
    for number, trip in enumerate((each for each in trips if each.end > plan.start), 1):
        rest = (trip.rest.start, trip.rest.end) if trip.rest else (None, None)
        about: list[Cell] = [trip.end, trip.reload_minutes or None, *rest]
        about += [round(trip.weight, 2) or None, "; ".join(loading(trip)) or None]
        head: list[Cell] = [number, vehicle_name(plant, trip), trip.start]
        for place, stop in enumerate(trip.stops, 1):
            for each in stop.loads:
                what = each.item, round(each.quantity, 2), each.order
                rows.append([*head, place, stop.site, stop.arrival, *what, *about])
                about = [None] * len(more)
    kept = [n for n in range(len(rows[0])) if n < len(header) or any(row[n] for row in rows[1:])]
    return [[row[n] for n in kept] for row in rows]


def _shortages(plan: Plan) -> Rows:
    rows: Rows = [["Day", "Site", "Item", "Quantity", "Order", "Cause"]]
    for each in plan.shortages:
        site = each.site or "Plant"
        rows.append([each.day, site, each.item, round(each.quantity, 2), each.order, each.message])
    return rows
