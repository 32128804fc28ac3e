"""What other people and their ERPs call our tables and columns. The likeliest name comes first.

Names of ERPNext and Odoo are here both as labels and as fields. A name that could mean two things
is left out, as is `Rate`, a price in ERPNext, and `Duration`, which may be for a unit or an order.
"""

_PRODUCT = "Item code|Product code|Part|Part number|Part no|SKU|Product ID|Product template"
_PLACE = "Workstation|Work center|Work centre|Workcenter ID|Resource"
_MATERIAL = "Item code|Item|Product|Part|Part number|Product ID"
_STOCK = "On hand|Quantity on hand|Qty on hand|In stock|Stock qty|Actual qty|Qty available"
_BOUGHT = {
    "stock": _STOCK,
    "supplier": "Vendor|Default supplier",
    "lead_time_days": "Lead time|Delivery lead time|Purchase lead time",
    "order_multiple": "Pack size|Purchase multiple",
    "minimum_order": "Minimum order qty|Minimum order quantity|Min order qty|MOQ",
    "unit": "UOM|Unit of measure|Stock UOM|Default unit of measure|UOM ID",
    "weight": "Weight per unit|Unit weight|Gross weight|Net weight|Mass",
}
_SITE = {
    "address": "Street|Delivery address",
    "phone": "Telephone|Tel|Phone number|Mobile",
    "opens_again": "Opens 2|Second opens|Reopens|Opens afternoon|Opens PM",
    "closes_again": "Closes 2|Second closes|Closes afternoon|Closes PM",
    "vehicles": "Allowed vehicles|Vehicles allowed|Vehicle types|Vehicle type|Vehicle",
}
_ORDER = {
    "name": "Sales order|Sales order no|Sales order number|Order reference|Order ref|Work order"
    "|Manufacturing order|Job|Job number|Job no|Reference|ID|Name|Number",
    "product": f"{_PRODUCT}|Order lines/Product|Order line/Product ID|Item to manufacture"
    "|Production item|Item name",
    "quantity": "Order qty|Order quantity|Ordered|Ordered qty|Ordered quantity|Qty ordered"
    "|Quantity ordered|Order lines/Quantity|Order line/Product UOM qty|Product UOM qty"
    "|Product qty|Qty to manufacture|Quantity to produce|Pieces",
    "customer": "Customer name|Client|Partner|Partner ID",
}
_COLUMNS: dict[str, dict[str, str]] = {
    "machines": {
        "name": f"{_PLACE}|Workstation name|Machine name",
        "group": "Machine group|Workstation type",
        "calendar": "Shift|Shifts|Shift pattern|Working hours|Resource calendar ID",
        "count": "Number of machines|Machine count",
        "efficiency_percent": "Time efficiency|Efficiency percent",
    },
    "shifts": {
        "calendar": "Shift|Shift pattern|Name",
        "weekdays": "Weekday|Day of week",
        "start": "Start time|Work from",
        "end": "End time|Work to",
        "valid_from": "Start date|Starting date|Date from",
        "valid_until": "Valid to|End date|Date to",
    },
    "products": {
        **_BOUGHT,
        "name": _PRODUCT,
        "family": "Product family|Setup family|Setup group",
        "largest_lot": "Max lot|Maximum lot|Max lot size|Maximum lot size",
        "smallest_lot": "Min lot|Minimum lot|Min lot size|Minimum lot size",
    },
    "routings": {
        "product": _PRODUCT,
        "number": "Sequence|Seq|Sequence ID|Step no|Step number|Operation no|Op no|Idx",
        "operation": "Operation name|Step name|Name",
        "place": _PLACE,
        "units_per_hour": "Pieces per hour|Parts per hour|Pcs per hour|Qty per hour"
        "|Output per hour|Pcs/h|Units/h|Rate (pcs/h)|Rate (units/h)",
        "minutes_per_order": "Setup time|Setup minutes|Setup|Minutes per lot|Fixed time",
        "minutes_per_unit": "Cycle time|Minutes per piece|Minutes per part|Time per unit"
        "|Time per piece|Run time per unit|Duration per unit|Operation time|Time in mins"
        "|Time cycle|Time cycle manual|Default duration|Manual duration",
        "units_per_load": "Load size|Pieces per load|Parts per load",
        "after": "Predecessor|Predecessors|Follows|Depends on",
        "scrap_percent": "Scrap rate|Scrap percent|Reject %|Process loss %",
        "worker": "Operator|Skill",
        "worker_for": "Operator for",
        "tool": "Tooling|Mould|Mold|Fixture",
    },
    "changeovers": {
        "place": _PLACE,
        "from_product": "From family|From item",
        "to_product": "To family|To item",
        "minutes": "Setup time|Changeover time|Duration|Time",
    },
    "materials": {**_BOUGHT, "name": _MATERIAL, "minimum": "Safety stock"},
    "recipes": {
        "product": f"Parent|Parent item|Assembly|BOM ID|Product tmpl ID|{_PRODUCT}",
        "material": "Component|Item code|Product ID|Part|Child|Raw material|BoM lines/Component",
        "per_unit": "Qty per|Quantity per|Qty per unit|Quantity per unit|Product qty",
        "step": "Step no|Step number",
    },
    "purchases": {
        "material": f"{_MATERIAL}|Order lines/Product|Order line/Product ID",
        "quantity": "Qty|Product qty|Ordered|Ordered qty|Order qty|Order lines/Quantity"
        "|Order line/Product qty",
        "status": "State|Order status|Receipt status",
        "delivered": "Received qty|Received quantity|Qty received|Quantity received|Delivered"
        "|Delivered qty|Order lines/Received|Order lines/Received qty|Order line/Qty received",
        "arrives": "Required by (Items)|Order lines/Expected arrival|Arrival|Expected arrival"
        "|Expected delivery date|Delivery date|Receipt date"
        "|Required by|Schedule date|Date planned|Due|Due date|ETA",
        "name": "Purchase order|PO|Order|Order reference|Reference|ID",
    },
    "orders": {
        **_ORDER,
        "due": "Delivery date (Items)|Delivery date|Expected delivery date|Deadline|Date deadline"
        "|Commitment date|Promised date|Required date|Required by|Expected date|Ship date|Due by",
        "release": "Earliest start|Not before",
        "line": "Line no|Line number|Order line|Position|Pos|Idx",
        "status": "State|Order status",
        "delivered": "Delivered qty|Delivered quantity|Qty delivered|Quantity delivered"
        "|Order lines/Delivered|Order lines/Delivered quantity|Order lines/Delivery quantity"
        "|Order line/Qty delivered|Shipped qty|Qty shipped",
    },
    "past orders": _ORDER,
    "workers": {"name": "Name|Operator|Employee|Person", "skills": "Skill", "calendar": "Shift"},
    "tools": {"name": "Name|Mould|Mold|Fixture", "count": "Quantity|Qty"},
    "downtime": {"place": _PLACE, "start": "From|From time", "end": "To|Until|To time"},
    "holidays": {"day": "From|Start", "until": "To|End", "place": _PLACE, "worker": "Operator"},
    "customers": {**_SITE, "name": "Customer name"},
    "suppliers": {**_SITE, "name": "Supplier name|Vendor"},
    "managed stock": {"tolerance": "Delivery tolerance|Under delivery tolerance"},
    "vehicles": {
        "trips": "Trips|Trips per day|Max trips|Max trips per day|Runs per day",
        "max_weight": "Maximum weight|Payload|Max payload|Weight limit|Weight capacity",
        "break_minutes": "Break minutes|Break duration|Break length|Lunch break|Lunch",
        "break_from": "Break earliest|Earliest break|Break start",
        "break_until": "Break latest|Latest break|Break by",
        "compartments": "Compartment sizes|Tanks|Chambers",
        "metered": "Meter|Flow meter",
    },
}

OTHER_TABLE_NAMES = {
    "machines": ("Workstations", "Work centers", "Work centres", "mrp.workcenter"),
    "routings": ("BOM operations", "mrp.routing.workcenter"),
    "orders": ("Sales orders", "Open orders", "sale.order"),
    "recipes": ("BOM items", "BOM lines", "mrp.bom.line"),
    "purchases": ("Purchase orders", "Open purchases"),
    "workers": ("Operators",),
}
"""Each is read only where the table is not there under its own name."""


def other_names(table: str, field: str) -> list[str]:
    names = _COLUMNS.get(table, {}).get(field)
    return names.split("|") if names else []
