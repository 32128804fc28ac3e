"""The tables of a plant and their columns. Reading and writing both follow this one layout."""

from millwatch_planner.common.names import name_key
from millwatch_planner.plant.tables.heading import Heading, column, reference
from millwatch_planner.plant.tables.other_names import other_names
from millwatch_planner.route.vehicle import MOST_TRIPS

VERSION = 2
PLANT = "Plant"
"""What the tables call the plant's own site."""

_YEAR_H = 8760
_YEAR_MIN = 60 * _YEAR_H

_PRODUCT = reference("*Product|Item|Article", "product", "products", "What is made or sold.")
_PLACE = reference("*Machine|Group", "place", "machines", "A machine, or a group of machines.")
_ORDER = column("*Order|Order number|Order no|Order ID", "name", "text", "Each only once.")
_QUANTITY = column("*Quantity|Qty", "quantity", "amount", "Units of the product.")
_PRIORITY = column("Priority", "priority", "priority", "How often lateness counts.", most=1000)
_SIZE = column("Size", "size", "amount", "How much of a vehicle's capacity one unit takes.")
_WEIGHT = column("+Weight", "weight", "number", "Of one unit, in kg.", "kg")
_HOLDING = column("Holding cost", "holding_cost", "number", "For each unit and day in stock.")
_STOCK = column("Stock|Opening stock", "stock", "number", "Units that are there now.")
_MINIMUM = column("Minimum|Min|Minimum stock", "minimum", "number", "The lowest stock wanted.")
_LOCATION = (
    column("Latitude|Lat", "latitude", "number", "Degrees north.", least=-90, most=90),
    column("Longitude|Lon|Lng", "longitude", "number", "Degrees east.", least=-180, most=180),
    column("X km|X", "x", "number", "Km to the east, on a map of your own.", least=-1e5, most=1e5),
    column("Y km|Y", "y", "number", "Km to the north, on the same map.", least=-1e5, most=1e5),
)
_VISITS = (
    column("Closed on|Closed", "closed_weekdays", "weekdays", "Such as Sat, Sun."),
    column("Opens", "opens", "clock", "The earliest arrival."),
    column("Closes", "closes", "clock", "The latest arrival."),
    column("+Opens again", "opens_again", "clock", "If it takes calls twice a day."),
    column("+Closes again", "closes_again", "clock", ""),
    column("+Vehicles", "vehicles", "text", "The only kinds that may call. Empty for all."),
    column("Service minutes", "service_minutes", "number", "For a call.", "minutes", most=1440),
    column("+Address", "address", "text", "For the driver."),
    column("+Phone", "phone", "text", ""),
)
_BUYING = (
    column("+Lead time days", "lead_time_days", "number", "Calendar days.", "days", most=3650),
    column("+Minimum order", "minimum_order", "number", "No less is bought at a time."),
    column("+Order multiple", "order_multiple", "number", "A purchase is rounded up to these."),
    column("+Unit", "unit", "text", "Such as kg. It is only shown."),
)


def _minutes(titles: str, field: str, hint: str) -> Heading:
    return column(titles, field, "number", hint, "minutes", most=_YEAR_MIN)


SETTINGS = (
    column("Format version|Version", "version", "count", "", least=1),
    column("Name", "name", "text", ""),
    column("Time zone", "timezone", "text", ""),
    column("Date order", "date_order", "text", ""),
    column("Technicians", "technicians", "count", "", least=1, most=1000),
    column("Technician calendar|Technicians calendar", "technician_calendar", "text", ""),
    *_LOCATION,
    column("Departure", "departure", "clock", ""),
    column("+Latest departure", "latest_departure", "clock", ""),
    column("+Reload minutes", "reload_minutes", "number", "", "minutes", most=1440),
    column("Speed km/h|Speed", "speed_km_h", "amount", "", "km/h", most=200),
    column("Horizon days|Horizon", "horizon_days", "count", "", "days", least=1, most=90),
    column("Late cost per hour", "late_cost_per_hour", "amount", ""),
    column("Changeover cost per hour", "changeover_cost_per_hour", "number", ""),
    column("+Start at most days early", "most_days_early", "number", "", "days", most=3650),
    column("+Currency", "currency", "text", ""),
)

LAYOUT: dict[str, tuple[Heading, ...]] = {
    "settings": (
        column("*Setting", "setting", "text", "A setting that is left out has its default."),
        column("*Value", "value", "text", ""),
    ),
    "machines": (
        column("*Machine|Name", "name", "text", "As its board is named."),
        column("Group", "group", "text", "Lets one row of routings name several machines."),
        reference("Calendar", "calendar", "shifts", "Leave it empty for all hours."),
        column(
            "Maintenance hours", "maintenance_hours", "amount", "One stop.", "hours", most=_YEAR_H
        ),
        column("Maintenance cost", "maintenance_cost", "number", "For one stop."),
        column("Service life days", "service_life_days", "amount", "Between stops.", most=36500),
        column("+Count", "count", "count", "So many like machines, numbered.", least=1, most=1000),
        column(
            "+Efficiency %", "efficiency_percent", "amount", "At 50, half as fast.", "%", most=1000
        ),
    ),
    "shifts": (
        column("*Calendar", "calendar", "text", "Give a calendar one row for each shift."),
        column("*Days|Day|Weekdays", "weekdays", "weekdays", "Such as Mon-Fri, or daily."),
        column("*Start|From", "start", "clock", "On the plant's clock."),
        column("*End|To", "end", "clock", "If not after the start, it is on the next day."),
        column("+Valid from", "valid_from", "day", "The first day. Empty for always."),
        column("+Valid until", "valid_until", "day", "The last day. Empty for ever."),
    ),
    "workers": (
        column("*+Worker", "name", "text", "One person."),
        column("+Skills", "skills", "text", "Such as Welder, Setter. Routings may name these."),
        reference("+Calendar", "calendar", "shifts", "Leave it empty for all hours."),
    ),
    "tools": (
        column("*+Tool", "name", "text", "A mould, a die or a fixture."),
        column("+Count", "count", "count", "How many there are.", least=1, most=1000),
    ),
    "products": (
        column("*Product|Name|Item|Article", "name", "text", "With no routing, a kit or bought."),
        _STOCK,
        column("Batch", "batch", "amount", "How many are made for stock at a time."),
        _SIZE,
        _WEIGHT,
        _HOLDING,
        column("+Family", "family", "text", "Changeovers may name it in place of the product."),
        column("+Largest lot", "largest_lot", "number", "A larger order is split."),
        column("+Smallest lot", "smallest_lot", "number", "No less is made at a time."),
        column("+Lot multiple", "lot_multiple", "number", "What is made is rounded up to these."),
        reference("+Supplier", "supplier", "suppliers", "If it is bought."),
        *_BUYING,
    ),
    "routings": (
        _PRODUCT,
        column("*Step", "number", "count", "Steps run in the order of these numbers."),
        column("Operation", "operation", "text", "What the step is called."),
        _PLACE._replace(may_be_empty=True, hint="A machine or a group. Empty for a wait."),
        column("Units per hour", "units_per_hour", "amount", "On this machine.", "an hour"),
        _minutes("+Minutes per unit", "minutes_per_unit", "In place of a rate."),
        _minutes("Minutes per order", "minutes_per_order", "The setup, or the length of a wait."),
        column("+Units per load", "units_per_load", "number", "What an oven or a bath holds."),
        _minutes("+Minutes per load", "minutes_per_load", "For each load, full or not."),
        column("May pause", "may_pause", "flag", "Write no if it must be done in one stretch."),
        column("+After", "after", "text", "Steps such as 1, 2, or none. Empty for the one before."),
        column(
            "+Transfer batch", "transfer_batch", "number", "The next step may start on so many."
        ),
        column("+Scrap %", "scrap_percent", "number", "Of what enters this step.", "%", most=99),
        column("+Worker", "worker", "text", "A person or a skill."),
        column("+Worker for", "worker_for", "text", "All of the step, or its setup."),
        column("+Tool", "tool", "text", "Held for the whole step."),
    ),
    "changeovers": (
        _PLACE,
        column("From product|From", "from_product", "text", "Or a family. Empty for any."),
        column("To product|To", "to_product", "text", "Or a family. Empty for any."),
        _minutes("*Minutes", "minutes", "Lost between the two."),
    ),
    "materials": (
        column("*Material|Name", "name", "text", "Each only once."),
        reference("Supplier", "supplier", "suppliers", "With no lead time either, never short."),
        _STOCK,
        _MINIMUM,
        _SIZE,
        _WEIGHT,
        _HOLDING,
        *_BUYING,
    ),
    "recipes": (
        _PRODUCT,
        column("*Material", "material", "text", "A material, or a product that is a part of it."),
        column("*Per unit|Quantity|Qty", "per_unit", "amount", "For one unit of the product."),
        column("+Step", "step", "count", "The step that draws it. Empty for the first."),
    ),
    "purchases": (
        column("*+Material", "material", "text", "What is already on its way."),
        column("*+Quantity", "quantity", "amount", "What was ordered."),
        column("*+Arrives", "arrives", "moment", "A date alone is the start of that day."),
        column("+Purchase", "name", "text", "Its number."),
        column("+Status", "status", "text", "A row that is received or cancelled does not come."),
        column("+Received", "delivered", "number", "Only the rest is still to come."),
    ),
    "orders": (
        _ORDER,
        column("+Line", "line", "text", "Where one order has several rows."),
        _PRODUCT,
        _QUANTITY,
        column("Due|Due date", "due", "deadline", "A date alone is the end of that day."),
        column("Release|Release date", "release", "moment", "No work starts before it."),
        reference("Customer", "customer", "customers", "Delivered if it is in customers."),
        _PRIORITY,
        column("+Rank", "rank", "number", "Lower numbers go first, from 0."),
        column("+Status", "status", "text", "A row that is closed or cancelled is not made."),
        column("+Delivered", "delivered", "number", "Only the rest is made."),
        column("+Latest", "latest", "deadline", "It must be made by then, at others' cost."),
    ),
    "customers": (column("*Customer|Name", "name", "text", "Once each."), *_LOCATION, *_VISITS),
    "managed stock": (
        reference("*Customer", "customer", "customers", "Whose stock the plant keeps up."),
        _PRODUCT,
        column("*Daily use", "daily_use", "number", "On each day on which it is open."),
        _STOCK,
        _MINIMUM,
        column("Maximum|Max|Maximum stock", "maximum", "number", "What there is room for."),
        _HOLDING,
        column("Shortage cost", "shortage_cost", "number", "For each unit. Empty: never short."),
        column("+Tolerance", "tolerance", "number", "Of a day's use, such as 5%.", "share", most=1),
    ),
    "suppliers": (column("*Supplier|Name", "name", "text", "Once each."), *_LOCATION, *_VISITS),
    "vehicles": (
        column("*Vehicle|Name", "name", "text", "A kind of vehicle."),
        column("Use", "use", "text", "Deliveries, pickups, or both."),
        column("Count", "count", "count", "How many there are.", least=1, most=1000),
        column("*Capacity", "capacity", "amount", "In the unit of the sizes, such as kg."),
        column("Days|Weekdays", "weekdays", "weekdays", "Empty for every day."),
        column("Max hours", "max_hours", "amount", "The longest day.", "hours", most=24),
        column("Cost per trip", "cost_per_trip", "number", ""),
        column("Cost per km", "cost_per_km", "number", ""),
        column("+Trips a day", "trips", "count", "Of each, at most.", least=1, most=MOST_TRIPS),
        column("+Max weight", "max_weight", "number", "Of a load, in kg.", "kg"),
        column("+Break", "break_minutes", "number", "The driver's minutes.", "minutes", most=720),
        column("+Break from", "break_from", "clock", "Its earliest start."),
        column("+Break until", "break_until", "clock", "Its latest start."),
        column("+Compartments", "compartments", "text", "Such as 6000 Diesel; 2 x 4000."),
        column("+Metered", "metered", "flag", "Write no if each compartment serves one stop."),
    ),
    "roads": (
        column("From", "origin", "text", "A customer, a supplier, or Plant."),
        column("To", "destination", "text", "It serves both ways, unless the way back has a row."),
        column("*Km|Distance", "km", "number", "In place of the straight line.", "km", most=1e5),
        _minutes("Minutes", "minutes", "Empty for the plant's speed."),
    ),
    "holidays": (
        column("*Date|Day", "day", "day", "A day on which the site is closed."),
        column("+Until", "until", "day", "The last day of a range."),
        column("Site", "site", "text", "A customer, a supplier, or Plant."),
        reference("+Machine", "place", "machines", "If only this machine or group stands."),
        reference("+Worker", "worker", "workers", "If only this person is away."),
    ),
    "downtime": (
        _PLACE._replace(is_new=True),
        column("*+Start", "start", "moment", "A date alone is the start of that day."),
        column("*+End", "end", "deadline", "A date alone is the end of that day."),
        column("+Reason", "reason", "text", ""),
    ),
    "past orders": (
        _ORDER,
        _PRODUCT._replace(hint="It need not be made any more."),
        _QUANTITY,
        column("*Started|Start", "started", "moment", "When the order was released."),
        column("*Finished|Finish|End", "finished", "moment", "When its last step ended."),
        column("Customer", "customer", "text", ""),
        _PRIORITY,
    ),
    "columns": (
        column("*+Table", "table", "text", "Such as orders. Write tables to name a whole table."),
        column("*+Their name", "their_name", "text", "The column's name in your table."),
        column("*+Our name", "our_name", "text", "Empty to switch it off.")._replace(
            may_be_empty=True
        ),
    ),
}
COORDINATES = {name for each in _LOCATION for name in each.names}
REQUIRED_TABLES = ("machines", "routings", "orders")
NEW_TABLES = tuple(name for name, headings in LAYOUT.items() if headings[0].is_new)
HEADINGS = {
    name
    for table, headings in LAYOUT.items()
    for each in headings
    for name in (*each.names, *other_names(table, each.field))
} - {
    "Closed",
    "Delivered",
    "Received",
    "Ordered",
    "Setup",
    "Operator",
    "Assembly",
    "Break",
    "Lunch",
}
"""The names by which a header row is found. Those left out are common in cells too."""

_TITLES = {name_key(name).removesuffix("s"): name for name in LAYOUT} | {
    "billofmaterial": "recipes",
    "billsofmaterial": "recipes",
    "bom": "recipes",
}


def table_named(title: str) -> str | None:
    """The table that a sheet or a file of this name holds, as `Past_Orders` holds past orders."""
    return _TITLES.get(name_key(title).removesuffix("s"))
