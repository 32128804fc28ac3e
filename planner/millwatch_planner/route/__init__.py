"""Plans on which days to serve which sites, with how much, and by which routes.

Importing this package does not import numba; the first solve does.

The published models are these cases of a `Problem`:

- Lappas et al., deliveries under a maximum level: the defaults, with `maximum` and `holding_cost`.
- Park et al., profit with lost sales: `shortage_cost` is the sales margin and `holding` is "mean".
  The result's `profit` is their objective.
- Moin et al., pick-ups for an assembly plant: `collect`, a `destination` and `split_visits`.
- The DIMACS challenge: a `supply` at the depot, a `count` of vehicles and `round_distances`.
"""

from millwatch_planner.route.checker import check, measure
from millwatch_planner.route.problem import (
    Depot,
    Destination,
    Problem,
    Product,
    Site,
    Stock,
    Supply,
    Window,
)
from millwatch_planner.route.solution import Filling, Measures, Plan, Result, Route, Shortage, Visit
from millwatch_planner.route.solver import precompile, solve
from millwatch_planner.route.stored import from_document, to_document
from millwatch_planner.route.values import LatLon, Point
from millwatch_planner.route.vehicle import Break, Compartment, Vehicle
from millwatch_planner.search.control import Progress, Stop

__all__ = [
    "Break",
    "Compartment",
    "Depot",
    "Destination",
    "Filling",
    "LatLon",
    "Measures",
    "Plan",
    "Point",
    "Problem",
    "Product",
    "Progress",
    "Result",
    "Route",
    "Shortage",
    "Site",
    "Stock",
    "Stop",
    "Supply",
    "Vehicle",
    "Visit",
    "Window",
    "check",
    "from_document",
    "measure",
    "precompile",
    "solve",
    "to_document",
]
