"""A plant as its tables describe it."""

from millwatch_planner.plant.model.orders import Order, PastOrder
from millwatch_planner.plant.model.plant import Plant
from millwatch_planner.plant.model.products import (
    Material,
    MaterialUse,
    OpenPurchase,
    Option,
    Product,
    Step,
)
from millwatch_planner.plant.model.resources import (
    DEFAULT_MAINTENANCE_HOURS,
    Changeover,
    Downtime,
    Machine,
    Shift,
    Tool,
    Worker,
)
from millwatch_planner.plant.model.transport import (
    Compartment,
    Customer,
    ManagedStock,
    Road,
    Site,
    Use,
    Vehicle,
)

__all__ = [
    "DEFAULT_MAINTENANCE_HOURS",
    "Changeover",
    "Compartment",
    "Customer",
    "Downtime",
    "Machine",
    "ManagedStock",
    "Material",
    "MaterialUse",
    "OpenPurchase",
    "Option",
    "Order",
    "PastOrder",
    "Plant",
    "Product",
    "Road",
    "Shift",
    "Site",
    "Step",
    "Tool",
    "Use",
    "Vehicle",
    "Worker",
]
