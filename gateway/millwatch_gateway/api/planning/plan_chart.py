"""The rows, sites and stocks that a chart of a plan needs besides the plan."""

from datetime import date, datetime, timedelta
from typing import Literal

from pydantic import BaseModel, Field

from millwatch_gateway.api.planning.downtime import Downtime
from millwatch_gateway.api.planning.plan_views import work_of
from millwatch_gateway.core import Gateway
from millwatch_gateway.store import downtime
from millwatch_planner.common.intervals import without
from millwatch_planner.common.names import canonical
from millwatch_planner.plant import Plan, Plant
from millwatch_planner.plant.availability import hours_of, working_hours
from millwatch_planner.plant.hours import Span
from millwatch_planner.plant.plan import StockCurve
from millwatch_planner.route import LatLon, Point

MARGIN = timedelta(days=1)
"""Closed hours are given this far beyond the plan's two ends."""


class TableDowntime(BaseModel):
    start: datetime
    end: datetime
    reason: str


class ChartRow(BaseModel):
    name: str
    group: str | None
    closed: list[Span]
    downtime: list[Downtime] = Field(description="What was entered, and so can be removed.")
    downtime_in_tables: list[TableDowntime]


class ChartWorker(BaseModel):
    name: str
    closed: list[Span]


class ChartStep(BaseModel):
    operation: str
    machines: list[str] = Field(description="Those that can do it; none for a wait.")


class Place(BaseModel):
    x: float
    y: float


class ChartSite(Place):
    name: str
    kind: Literal["customer", "supplier"]


class ChartStock(BaseModel):
    site: str = Field(description="Empty for the plant.")
    item: str
    kind: Literal["customer", "plant", "material"]
    lowest: float
    highest: float | None
    opening: float
    days: list[date]
    levels: list[float] = Field(description="At the end of each day.")


class Chart(BaseModel):
    start: datetime
    end: datetime
    timezone: str
    machines: list[ChartRow]
    workers: list[ChartWorker]
    tools: list[str]
    steps: dict[str, dict[int, ChartStep]] = Field(description="By product and step.")
    units: dict[str, str] = Field(description="Of the products and materials that have one.")
    currency: str
    depot: Place | None
    sites: list[ChartSite]
    is_geographic: bool = Field(description="Whether x and y are longitude and latitude, or km.")
    stocks: list[ChartStock]


def describe_chart(gateway: Gateway, plant: Plant, plan: Plan) -> Chart:
    spans = [(each.start, each.end) for each in work_of(plan)]
    spans += [(each.start, each.end) for each in plan.maintenance]
    times = [plan.start, *(time for span in spans for time in span)]
    start, end = min(times), max(times)
    shown = (start - MARGIN, end + MARGIN)
    materials = {each.name for each in plant.materials}
    return Chart(
        start=start,
        end=end,
        timezone=plant.timezone if plant.machines else str(gateway.timezone),
        machines=_rows(gateway, plant, plan, shown),
        workers=[
            ChartWorker(name=w.name, closed=without([shown], hours_of(plant, w, *shown)))
            for w in plant.workers
        ],
        tools=[each.name for each in plant.tools],
        steps={
            product.name: {
                step.number: ChartStep(
                    operation=step.operation, machines=[each.machine for each in step.options]
                )
                for step in product.steps
            }
            for product in plant.products
        },
        units={p.name: p.unit for p in plant.products if p.unit}
        | {m.name: m.unit for m in plant.materials if m.unit},
        currency=plant.currency,
        depot=Place(**_place(plant.location)) if plant.location else None,
        sites=[
            *(
                ChartSite(name=c.name, kind="customer", **_place(c.location))
                for c in plant.customers
                if c.location
            ),
            *(
                ChartSite(name=s.name, kind="supplier", **_place(s.location))
                for s in plant.suppliers
                if s.location
            ),
        ],
        is_geographic=isinstance(plant.location, LatLon),
        stocks=[_stock(curve, curve.item in materials) for curve in plan.stocks],
    )


def _rows(gateway: Gateway, plant: Plant, plan: Plan, span: Span) -> list[ChartRow]:
    """The plant's machines, then any other that has maintenance or work in the plan."""
    with gateway.store.read() as connection:
        stops = downtime.newest(connection, ends_after=span[0].timestamp())[::-1]
    machines = {each.name: each for each in plant.machines}
    others = [*(each.machine for each in plan.maintenance), *(o.machine for o in plan.operations)]
    rows = []
    for name in dict.fromkeys([*machines, *others]):
        machine = machines.get(name)
        own = (each for each in stops if canonical(each.machine) == canonical(name))
        rows.append(
            ChartRow(
                name=name,
                group=machine.group if machine else None,
                closed=without([span], working_hours(plant, name, *span)) if machine else [],
                downtime=[Downtime.model_validate(each) for each in own],
                downtime_in_tables=[
                    TableDowntime(**vars(each))
                    for each in plant.downtime
                    if each.machine == name and each.end > span[0]
                ],
            )
        )
    return rows


def _place(location: LatLon | Point) -> dict[str, float]:
    if isinstance(location, LatLon):
        return {"x": location.longitude, "y": location.latitude}
    return {"x": location.x, "y": location.y}


def _stock(curve: StockCurve, is_material: bool) -> ChartStock:
    return ChartStock(
        site=curve.site,
        item=curve.item,
        kind="customer" if curve.site else "material" if is_material else "plant",
        lowest=curve.minimum,
        highest=curve.maximum,
        opening=curve.opening,
        days=[curve.first_day + timedelta(days=day) for day in range(len(curve.levels))],
        levels=list(curve.levels),
    )
