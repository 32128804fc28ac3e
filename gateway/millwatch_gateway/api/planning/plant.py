"""A summary of the plant, and downloads of its tables."""

import io
import zipfile

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from millwatch_gateway.api.common import GatewayDep, Time
from millwatch_gateway.api.downloads import WORKBOOK, ZIP, download, returns
from millwatch_gateway.common.clock import moment
from millwatch_planner.common.names import canonical
from millwatch_planner.plant import (
    Plant,
    example_plant,
    plant_csv_files,
    plant_workbook,
)

router = APIRouter(tags=["plant"])


class TableSizes(BaseModel):
    machines: int
    products: int
    orders: int
    customers: int
    materials: int
    suppliers: int
    vehicles: int


class PlantMachine(BaseModel):
    name: str
    group: str | None
    monitored_as: str | None = Field(description="The id under which its readings come.")


class PlantSummary(BaseModel):
    is_set: bool
    name: str
    timezone: str
    imported_at: Time | None = Field(description="When its tables last changed.")
    plan_approval: bool = Field(description="Whether new plans wait for approval.")
    counts: TableSizes
    machines: list[PlantMachine]
    products: list[str]
    customers: list[str]
    materials: list[str]
    workers: list[str]
    skills: list[str]
    calendars: list[str] = Field(description="Those that a machine or a worker follows.")


@router.get("/plant")
def get_plant(gateway: GatewayDep) -> PlantSummary:
    """What the gateway knows of the plant. Before an import, `is_set` is false."""
    stored = gateway.planning.tables.stored
    plant = stored.plant if stored else Plant()
    monitored = {canonical(name): name for name in gateway.machines}
    calendars = {m.calendar for m in plant.machines} | {w.calendar for w in plant.workers}
    return PlantSummary(
        is_set=stored is not None,
        name=plant.name,
        timezone=str(gateway.timezone),
        imported_at=stored.stored_at if stored else None,
        plan_approval=gateway.planning.queue.needs_approval,
        counts=count_rows(plant),
        machines=[
            PlantMachine(name=m.name, group=m.group, monitored_as=monitored.get(canonical(m.name)))
            for m in plant.machines
        ],
        products=[each.name for each in plant.products],
        customers=[each.name for each in plant.customers],
        materials=[each.name for each in plant.materials],
        workers=[each.name for each in plant.workers],
        skills=sorted({skill for each in plant.workers for skill in each.skills}),
        calendars=sorted(calendars - {""}),
    )


@router.get("/plant.xlsx", **returns(WORKBOOK))
def download_plant_workbook(gateway: GatewayDep) -> Response:
    """The tables as they stand, to edit and import again."""
    return download("plant.xlsx", plant_workbook(gateway.planning.tables.require_plant()), WORKBOOK)


@router.get("/plant.zip", **returns(ZIP))
def download_plant_files(gateway: GatewayDep) -> Response:
    """The same tables as CSV files."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in plant_csv_files(gateway.planning.tables.require_plant()).items():
            archive.writestr(name, data)
    return download("plant.zip", packed.getvalue(), ZIP)


@router.get("/plant/example.xlsx", **returns(WORKBOOK))
def download_example_plant(gateway: GatewayDep) -> Response:
    """A bag plant with every table, and with orders due in the coming days."""
    plant = example_plant(moment(gateway.clock()), timezone=str(gateway.timezone))
    return download("example-plant.xlsx", plant_workbook(plant), WORKBOOK)


def count_rows(plant: Plant) -> TableSizes:
    return TableSizes(**{table: len(getattr(plant, table)) for table in TableSizes.model_fields})
