"""A polyethylene bag plant, as the tables that its planner would keep.

Film is blown on the extruders, cut, sealed, and for carrier bags punched. The extruders run round
the clock and are the bottleneck, with some five days of orders, so any stop of one moves the plan.
Sizes, materials and capacities are in kg. All figures are made up.
"""

from datetime import datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from millwatch_planner.plant.tables.schema import PLANT, VERSION

Rows = list[list[str | float]]


class _Product(NamedTuple):
    """Rates are in bags an hour."""

    name: str
    film: str
    kg: float
    extruder_1: int
    extruder_2: int | None  # its die is too narrow for the wide sacks
    cutting: int
    sealing: int
    punching: int | None


_PRODUCTS = [
    _Product("Bread bag 25x45", "clear", 0.004, 6000, 5000, 14000, 13000, None),
    _Product("Freezer bag 30x40", "clear", 0.006, 5000, 4200, 12000, 11000, None),
    _Product("Carrier bag 30x50", "white", 0.008, 4000, 3400, 10000, 9000, 14000),
    _Product("Carrier bag 45x60", "white", 0.012, 3000, 2400, 8000, 7500, 11000),
    _Product("Bin liner 60x80", "black", 0.018, 2400, 2000, 6000, 6000, None),
    _Product("Refuse sack 80x110", "black", 0.03, 1500, None, 4000, 4000, None),
]

# The shares of each film's materials, from the lightest film to the darkest.
_FILMS = {
    "clear": {"LDPE": 1.0},
    "white": {"HDPE": 0.95, "White masterbatch": 0.05},
    "black": {"Recycled LDPE": 1.0},
}

# Product, bags, hours from the start until they are due, customer, priority.
_ORDERS = [
    ("Bread bag 25x45", 42000, 46, "Bakery", 3),
    ("Carrier bag 30x50", 24000, 46, "Supermarket", 2),
    ("Freezer bag 30x40", 30000, 46, "Fish market", 1),
    ("Refuse sack 80x110", 9000, 46, "Hospital", 3),
    ("Carrier bag 45x60", 18000, 52, "Clothes shop", 1),
    ("Bin liner 60x80", 14000, 58, "Hotel", 1),
    ("Bread bag 25x45", 48000, 64, "Supermarket", 2),
    ("Carrier bag 30x50", 32000, 64, "Pharmacy", 1),
    ("Refuse sack 80x110", 12000, 70, "Town depot", 2),
    ("Freezer bag 30x40", 35000, 70, "Supermarket", 2),
    ("Carrier bag 45x60", 21000, 76, "Hardware store", 1),
    ("Bin liner 60x80", 17000, 82, "Hospital", 3),
    ("Bread bag 25x45", 54000, 88, "Bakery", 3),
    ("Carrier bag 30x50", 28000, 88, "Wholesaler", 1),
    ("Freezer bag 30x40", 40000, 94, "Wholesaler", 1),
    ("Refuse sack 80x110", 10500, 96, "Wholesaler", 1),
    ("Carrier bag 45x60", 24000, 102, "Supermarket", 2),
    ("Bin liner 60x80", 19000, 108, "Town depot", 1),
    ("Carrier bag 30x50", 36000, 108, "Supermarket", 2),
    ("Bread bag 25x45", 45000, 114, "Wholesaler", 1),
    ("Freezer bag 30x40", 25000, 120, "Fish market", 1),
    ("Refuse sack 80x110", 7500, 126, "Hospital", 3),
    ("Carrier bag 30x50", 20000, 126, "Pharmacy", 1),
    ("Bin liner 60x80", 12000, 132, "Hotel", 1),
    ("Bread bag 25x45", 36000, 138, "Bakery", 3),
    ("Carrier bag 45x60", 15000, 138, "Clothes shop", 1),
]

# Product, bags, days ago on which they were released, hours until they were made, customer.
_PAST_ORDERS = [
    ("Bread bag 25x45", 40000, 58, 52, "Bakery"),
    ("Carrier bag 30x50", 30000, 55, 70, "Supermarket"),
    ("Refuse sack 80x110", 10000, 51, 64, "Town depot"),
    ("Freezer bag 30x40", 32000, 47, 58, "Fish market"),
    ("Carrier bag 45x60", 20000, 44, 76, "Clothes shop"),
    ("Bin liner 60x80", 15000, 40, 62, "Hotel"),
    ("Bread bag 25x45", 60000, 33, 80, "Wholesaler"),
    ("Carrier bag 30x50", 15000, 29, 46, "Pharmacy"),
    ("Refuse sack 80x110", 5000, 24, 38, "Hospital"),
    ("Freezer bag 30x40", 50000, 19, 86, "Supermarket"),
    ("Carrier bag 45x60", 36000, 15, 98, "Hardware store"),
    ("Bread bag 25x45", 20000, 9, 34, "Bakery"),
]


def bag_tables(start: datetime, zone: ZoneInfo) -> dict[str, Rows]:
    """Its tables, with orders that fall due in the days after `start`, which is in UTC."""
    return {
        "settings": [
            ["Setting", "Value"],
            ["Format version", VERSION],
            ["Name", "Polyethylene bag plant"],
            ["Time zone", zone.key],
            ["Technicians", 1],
            ["Technician calendar", "Technicians"],
            ["X km", 0],
            ["Y km", 0],
            ["Departure", "08:00"],
            ["Speed km/h", 40],
            ["Horizon days", 9],
        ],
        "machines": [
            ["Machine", "Group", "Calendar", "Maintenance hours", "Maintenance cost"],
            ["Extruder 1", "Extruders", "", 4, 600],
            ["Extruder 2", "Extruders", "", 4, 600],
            ["Cutter 1", "Cutters", "Two shifts", 2, 250],
            ["Cutter 2", "Cutters", "Two shifts", 2, 250],
            ["Sealer 1", "Sealers", "Two shifts", 2, 250],
            ["Sealer 2", "Sealers", "Two shifts", 2, 250],
            ["Punch 1", "", "Two shifts", 1, 150],
        ],
        "shifts": [
            ["Calendar", "Days", "Start", "End"],
            ["Two shifts", "Mon-Sun", "06:00", "14:00"],
            ["Two shifts", "Mon-Sun", "14:00", "22:00"],
            ["Technicians", "Mon-Sun", "05:00", "23:00"],
        ],
        "products": _products(),
        "routings": _routings(),
        "changeovers": _changeovers(),
        "recipes": _recipes(),
        "orders": _orders(start, zone),
        "past orders": _past_orders(start, zone),
        "holidays": [
            ["Date", "Site"],
            [f"{start.astimezone(zone).year + 1}-01-01", "Clothes shop"],
        ],
        **_logistics(),
    }


def _logistics() -> dict[str, Rows]:
    visits: list[str | float] = ["X km", "Y km", "Closed on", "Opens", "Closes", "Service minutes"]
    return {
        "materials": [
            ["Material", "Supplier", "Stock", "Minimum", "Holding cost"],
            ["LDPE", "Resin depot", 1500, 1400, 0.03],
            ["HDPE", "Resin depot", 1500, 1400, 0.03],
            ["Recycled LDPE", "Recycler", 1700, 1600, 0.03],
            ["White masterbatch", "Colour works", 120, 100, 0.2],
        ],
        "customers": [
            ["Customer", *visits],
            ["Bakery", 4, 7, "", "06:00", "13:00", 10],
            ["Supermarket", 12, 3, "", "07:00", "18:00", 20],
            ["Fish market", 19, -6, "", "05:00", "12:00", 10],
            ["Hospital", -6, 11, "", "", "", 15],
            ["Clothes shop", 7, 10, "", "09:00", "18:00", 10],
            ["Hotel", 15, 14, "", "", "", 10],
            ["Pharmacy", 2, 13, "", "08:00", "18:00", 10],
            ["Town depot", -11, -4, "", "07:00", "16:00", 15],
            ["Hardware store", -3, -12, "Sun", "08:00", "18:00", 10],
            ["Wholesaler", 9, -17, "", "06:00", "17:00", 25],
        ],
        "managed stock": [
            ["Customer", "Product", "Daily use", "Stock", "Minimum", "Maximum", "Shortage cost"],
            ["Bakery", "Bread bag 25x45", 3000, 12000, 3000, 24000, 0.03],
            ["Supermarket", "Carrier bag 30x50", 2500, 10000, 2500, 20000, 0.05],
            ["Hospital", "Bin liner 60x80", 800, 4000, 1600, 8000, 0.4],
            ["Hotel", "Bin liner 60x80", 300, 1200, 300, 3000, 0.1],
        ],
        "suppliers": [
            ["Supplier", *visits],
            ["Resin depot", -9, 3, "", "06:00", "18:00", 30],
            ["Recycler", -7, -5, "", "07:00", "16:00", 30],
            ["Colour works", -11, -1, "Sun", "08:00", "16:00", 15],
        ],
        "vehicles": [
            ["Vehicle", "Use", "Count", "Capacity", "Max hours", "Cost per trip", "Cost per km"],
            ["Van", "deliveries", 2, 1200, 8, 30, 0.6],
            ["Lorry", "pickups", 1, 3500, 8, 0, 0.7],
        ],
        "roads": [
            ["From", "To", "Km", "Minutes"],
            [PLANT, "Fish market", 27, 45],
            ["Supermarket", "Fish market", 16, 30],
        ],
    }


def _products() -> Rows:
    """With less in stock, the first batches crowd out the orders that are due first."""
    stocks = {"Bread bag 25x45": 12000, "Carrier bag 30x50": 10000, "Bin liner 60x80": 4000}
    rows: Rows = [["Product", "Stock", "Size", "Holding cost"]]
    for each in _PRODUCTS:
        rows.append([each.name, stocks.get(each.name, 0), each.kg, round(each.kg * 0.03, 6)])
    return rows


def _routings() -> Rows:
    rows: Rows = [["Product", "Step", "Operation", "Machine", "Units per hour", "May pause"]]
    for product in _PRODUCTS:
        for step, operation, machine, rate, may_pause in [
            (1, "Extrude", "Extruder 1", product.extruder_1, "no"),
            (1, "Extrude", "Extruder 2", product.extruder_2, "no"),
            (2, "Cut", "Cutters", product.cutting, "yes"),
            (3, "Seal", "Sealers", product.sealing, "yes"),
            (4, "Punch", "Punch 1", product.punching, "yes"),
        ]:
            if rate is not None:
                rows.append([product.name, step, operation, machine, rate, may_pause])
    return rows


def _changeovers() -> Rows:
    """Going to a lighter film takes longest, because the darker one must be purged."""
    rows: Rows = [
        ["Machine", "From product", "To product", "Minutes"],
        ["Extruders", "", "", 20],
        ["Cutters", "", "", 15],
        ["Sealers", "", "", 10],
    ]
    films = list(_FILMS)
    for before in _PRODUCTS:
        for after in _PRODUCTS:
            if (shades := films.index(before.film) - films.index(after.film)) > 0:
                rows.append(["Extruders", before.name, after.name, 20 + 25 * shades])
    return rows


def _recipes() -> Rows:
    rows: Rows = [["Product", "Material", "Per unit"]]
    for product in _PRODUCTS:
        for material, share in _FILMS[product.film].items():
            rows.append([product.name, material, round(product.kg * share, 6)])
    return rows


def _orders(start: datetime, zone: ZoneInfo) -> Rows:
    """Due days count from the start's hour, so that the plan is about as tight at any start."""
    rows: Rows = [["Order", "Product", "Quantity", "Due", "Customer", "Priority"]]
    for number, (product, bags, hours, customer, priority) in enumerate(_ORDERS, start=1001):
        due = (start + timedelta(hours=hours)).astimezone(zone).date()
        rows.append([f"SO-{number}", product, bags, due.isoformat(), customer, priority])
    return rows


def _past_orders(start: datetime, zone: ZoneInfo) -> Rows:
    rows: Rows = [["Order", "Product", "Quantity", "Started", "Finished", "Customer"]]
    morning = start.astimezone(zone).replace(hour=8, minute=0)
    for number, (product, bags, days, hours, customer) in enumerate(_PAST_ORDERS, start=901):
        started = morning - timedelta(days=days)
        times = [f"{each:%Y-%m-%d %H:%M}" for each in (started, started + timedelta(hours=hours))]
        rows.append([f"SO-{number}", product, bags, *times, customer])
    return rows
