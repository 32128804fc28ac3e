"""The workshop: a small metalworking job shop, as the tables that its owner would keep.

It welds and assembles benches and trolleys from its own parts, and turns and folds jobs for others.
Seven people share eleven machines on one day shift, and welding is the bottleneck. Steel is kept in
stock, worktops and castors are bought as needed, and galvanising is sent out. All figures are made
up.
"""

import csv
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from millwatch_planner.plant.tables.examples.bags import Rows
from millwatch_planner.plant.tables.schema import VERSION

_MACHINES = """
Machine,Count,Calendar,Efficiency %,Group,Maintenance hours,Maintenance cost
Band saw,,Day,,,2,120
Laser,,Day,,,6,900
Press brake,,Day,,,3,350
CNC lathe,,Day,,Lathes,4,500
Old lathe,,Day,60,Lathes,3,200
Mill,,Day,,,4,450
Welding bay,2,Day,,,2,150
Powder booth,,Day,,,3,250
Curing oven,,Day,,,4,300
Assembly bench,,Day,,,1,50
"""

_SHIFTS = """
Calendar,Days,Start,End
Day,Mon-Fri,07:00,12:00
Day,Mon-Thu,12:30,16:00
Mornings,Mon-Fri,07:00,12:00
"""

_WORKERS = """
Worker,Skills,Calendar
Welder 1,"Welding, Sawing",Day
Welder 2,Welding,Day
Machinist,"Machining, Sawing",Day
Sheet worker,Sheet work,Day
Coater,"Coating, Fitting",Day
Fitter,Fitting,Day
Apprentice,"Sawing, Fitting",Mornings
"""

_TOOLS = """
Tool,Count
Frame jig,1
"""

_PRODUCTS = """
Product,Stock,Family,Largest lot,Unit
Workbench,2,,,pcs
Trolley,,,,pcs
Bench frame,,Blue,12,pcs
Trolley frame,,Blue,,pcs
Drawer,10,Grey,,pcs
Shelf,,Grey,,pcs
Machine guard,,Yellow,,pcs
Wall bracket,,,,pcs
Drive shaft,,,40,pcs
Bush,30,,,pcs
"""

# The laser, the lathes and the mill run by themselves once they are set up.
_ROUTINGS = """
Product,Step,Operation,Machine,Minutes per order,Minutes per unit,Units per load,Minutes per load,\
Worker,Worker for,Tool,Scrap %,After,May pause
Workbench,10,Fit top and drawers,Assembly bench,15,25,,,Fitting,,,,,
Trolley,10,Fit shelves and castors,Assembly bench,10,12,,,Fitting,,,,,
Bench frame,10,Saw tube,Band saw,10,8,,,Sawing,,,,,
Bench frame,20,Cut foot plates,Laser,10,1.5,,,Sheet work,setup,,,none,
Bench frame,30,Weld,Welding bay,30,40,,,Welding,,Frame jig,,"10, 20",
Bench frame,40,Powder coat,Powder booth,,9,,,Coating,,,,,
Bench frame,50,Cure,Curing oven,,,6,35,,,,,,no
Trolley frame,10,Saw tube,Band saw,10,5,,,Sawing,,,,,
Trolley frame,20,Weld,Welding bay,20,28,,,Welding,,,,,
Trolley frame,30,Powder coat,Powder booth,,6,,,Coating,,,,,
Trolley frame,40,Cure,Curing oven,,,8,35,,,,,,no
Drawer,10,Cut,Laser,10,2,,,Sheet work,setup,,,,
Drawer,20,Fold,Press brake,20,4,,,Sheet work,,,4,,
Drawer,30,Powder coat,Powder booth,,2,,,Coating,,,,,
Drawer,40,Cure,Curing oven,,,30,35,,,,,,no
Shelf,10,Cut,Laser,10,1,,,Sheet work,setup,,,,
Shelf,20,Fold,Press brake,15,2,,,Sheet work,,,,,
Shelf,30,Powder coat,Powder booth,,1.5,,,Coating,,,,,
Shelf,40,Cure,Curing oven,,,40,35,,,,,,no
Machine guard,10,Cut,Laser,15,6,,,Sheet work,setup,,,,
Machine guard,20,Fold,Press brake,25,8,,,Sheet work,,,,,
Machine guard,30,Weld,Welding bay,15,35,,,Welding,,,,,
Machine guard,40,Powder coat,Powder booth,,7,,,Coating,,,,,
Machine guard,50,Cure,Curing oven,,,6,35,,,,,,no
Wall bracket,10,Cut,Laser,10,0.6,,,Sheet work,setup,,,,
Wall bracket,20,Weld,Welding bay,15,4,,,Welding,,,,,
Wall bracket,30,Galvanise (sent out),,4320,,,,,,,,,
Wall bracket,40,Check and pack,Assembly bench,10,0.5,,,Fitting,,,,,
Drive shaft,10,Saw bar,Band saw,10,2,,,Sawing,,,,,
Drive shaft,20,Turn,Lathes,45,11,,,Machining,setup,,3,,
Drive shaft,30,Mill keyway,Mill,30,6,,,Machining,setup,,,,
Bush,10,Turn,Lathes,30,3,,,Machining,setup,,,,
"""

# The booth is cleaned between colours, and longest on the way to yellow.
_CHANGEOVERS = """
Machine,From product,To product,Minutes
Powder booth,,,25
Powder booth,,Yellow,45
Powder booth,Blue,Blue,0
Powder booth,Grey,Grey,0
"""

_MATERIALS = """
Material,Supplier,Stock,Lead time days,Order multiple,Unit
Square tube,Steel stockist,420,3,6,m
Steel sheet,Steel stockist,900,3,50,kg
Round bar,Steel stockist,24,3,3,m
Bronze bar,Steel stockist,6,5,3,m
Worktop,Joinery,4,7,,pcs
Castor,Fittings wholesaler,40,4,20,pcs
Drawer runners,Fittings wholesaler,60,4,10,pairs
"""

_RECIPES = """
Product,Material,Per unit,Step
Workbench,Bench frame,1,
Workbench,Drawer,2,
Workbench,Worktop,1,
Workbench,Drawer runners,2,
Trolley,Trolley frame,1,
Trolley,Shelf,3,
Trolley,Castor,4,
Bench frame,Square tube,9,10
Bench frame,Steel sheet,1.2,20
Trolley frame,Square tube,6,
Drawer,Steel sheet,3.5,
Shelf,Steel sheet,2.8,
Machine guard,Steel sheet,11,
Machine guard,Bush,2,30
Wall bracket,Steel sheet,0.9,
Drive shaft,Round bar,0.45,
Bush,Bronze bar,0.04,
"""

# Order, line, product, quantity, working days until it is due, customer, priority, delivered.
_ORDERS: list[tuple[str, int, str, int, int, str, int, int]] = [
    ("J-2041", 1, "Drive shaft", 30, 3, "Conveyor maker", 3, 0),
    ("J-2041", 2, "Bush", 60, 3, "Conveyor maker", 3, 0),
    ("J-2043", 1, "Workbench", 10, 5, "Technical college", 1, 4),
    ("J-2044", 1, "Machine guard", 8, 5, "Bottling plant", 2, 0),
    ("J-2046", 1, "Trolley", 10, 7, "Parts warehouse", 1, 0),
    ("J-2047", 1, "Wall bracket", 120, 9, "Builder", 1, 0),
    ("J-2048", 1, "Drive shaft", 70, 10, "Farm machinery dealer", 1, 0),
    ("J-2050", 1, "Workbench", 18, 12, "Bus depot", 1, 0),
    ("J-2050", 2, "Trolley", 12, 12, "Bus depot", 1, 0),
    ("J-2051", 1, "Machine guard", 14, 13, "Sawmill", 1, 0),
    ("J-2052", 1, "Trolley", 20, 15, "Hospital stores", 1, 0),
]
_FRIDAY = 4


def workshop_tables(start: datetime, zone: ZoneInfo) -> dict[str, Rows]:
    """Its tables, with dates that count in working days from the start."""
    today = start.astimezone(zone).date()

    def day(working_days: int) -> str:
        return _working_day(today, working_days).isoformat()

    orders: Rows = [
        [order, line, product, quantity, day(days), customer, priority, delivered or ""]
        for order, line, product, quantity, days, customer, priority, delivered in _ORDERS
    ]
    return {
        "settings": [
            ["Setting", "Value"],
            ["Format version", VERSION],
            ["Name", "Metal workshop"],
            ["Time zone", zone.key],
            ["Technicians", 1],
            ["Technician calendar", "Day"],
            ["Currency", "EUR"],
        ],
        "machines": _rows(_MACHINES),
        "shifts": _rows(_SHIFTS),
        "workers": _rows(_WORKERS),
        "tools": _rows(_TOOLS),
        "products": _rows(_PRODUCTS),
        "routings": _rows(_ROUTINGS),
        "changeovers": _rows(_CHANGEOVERS),
        "materials": _rows(_MATERIALS),
        "recipes": _rows(_RECIPES),
        "purchases": [
            ["Material", "Quantity", "Arrives", "Purchase"],
            ["Worktop", 10, f"{day(3)} 10:00", "PO-318"],
        ],
        "orders": [
            ["Order", "Line", "Product", "Quantity", "Due", "Customer", "Priority", "Delivered"],
            *orders,
        ],
        "holidays": [["Date", "Until", "Worker"], [day(6), day(7), "Welder 2"]],
        "downtime": [
            ["Machine", "Start", "End", "Reason"],
            ["Laser", f"{day(4)} 07:00", f"{day(4)} 10:00", "Lens change"],
        ],
    }


def _rows(text: str) -> Rows:
    return [list(row) for row in csv.reader(text.strip().splitlines())]


def _working_day(day: date, count: int) -> date:
    while count:
        day += timedelta(days=1)
        count -= day.weekday() <= _FRIDAY
    return day
