"""The plant, its plans, and what the floor reports."""

from millwatch_gateway.api.examples.monitoring import Json

_MACHINE, _PRODUCT, _CUSTOMER, _DAY = "Extruder 1", "Bag 30x40", "Customer A", "2026-03-03"
_AT_9, _AT_10, _AT_14, _AT_18 = (f"2026-03-02T{hour:02}:00:00Z" for hour in (9, 10, 14, 18))

_STEP: Json = {"order": "SO-101", "step": 1}
_PIN: Json = {**_STEP, "machine": _MACHINE, "start": _AT_10}
_OUTAGE: Json = {"machine": _MACHINE, "start": _AT_14, "end": _AT_18}
_NEW_ORDER: Json = {"product": _PRODUCT, "quantity": 20_000, "customer": _CUSTOMER}
_COUNTS: Json = {"machines": 1, "products": 1, "orders": 1, "customers": 1}
_COUNTS |= {"materials": 0, "suppliers": 0, "vehicles": 1}
_FIGURES: Json = {"late_orders": 0, "late_hours": 0, "end": _AT_14, "shortage": 0, "cost": 310}
_DEARER: Json = _FIGURES | {"end": _AT_18, "cost": 340}
_SUMMARY = ["1 step of 1 order moves, none to another machine.", "No order becomes late."]
_MISTAKE: Json = {
    "sheet": "orders.csv",
    "row": 14,
    "column": "Product",
    "message": 'product "Bag 30x41" is not in routings.csv. Did you mean "Bag 30x40"?',
}
_MATCH: Json = {"table": "orders", "their_name": "Wanted", "our_name": "Due"}
_HEAD: Json = {
    "id": 12,
    "status": "done",
    "reason": "A new plan was asked for.",
    "requested_at": _AT_9,
    "finished_at": "2026-03-02T09:00:06Z",
    "error": None,
    "in_force": True,
    "approval": None,
    "approve_by": None,
    "requested_by": None,
    "decided_by": None,
    "progress": None,
}
_DIFFERENCE: Json = {
    "summary": _SUMMARY,
    "moved": [
        _STEP
        | {"from_machine": _MACHINE, "from_start": _AT_10, "from_end": _AT_14}
        | {"to_machine": _MACHINE, "to_start": _AT_14, "to_end": _AT_18}
    ],
    **{name: [] for name in ("newly_late", "later", "back_on_time")},
    **{name: [] for name in ("deliveries", "pickups", "customers")},
    "cost_before": 310,
    "cost_after": 340,
}

PLANNING: dict[str, Json] = {
    "PlantSummary": {
        "is_set": True,
        "name": "Bag plant",
        "timezone": "Europe/Berlin",
        "imported_at": _AT_9,
        "plan_approval": False,
        "counts": _COUNTS,
        "machines": [{"name": _MACHINE, "group": "Extruders", "monitored_as": _MACHINE}],
        "products": [_PRODUCT],
        "customers": [_CUSTOMER],
        "materials": [],
        "workers": ["Setter"],
        "skills": ["Setting up"],
        "calendars": ["Two shifts"],
    },
    "Import": {
        "accepted": True,
        "mistakes": [],
        "notes": ['orders.csv: the column "Colour" is not read.'],
        "tables": [
            {"sheet": "orders.csv", "title": "orders", "table": "orders", "rows": 1}
            | {"choices": ["Order", "Due"]}
            | {"columns": [{"name": "Colour", "read_as": None, "samples": ["Blue"]}]}
        ],
        "counts": _COUNTS,
        "orders": {"added": 1, "changed": 0, "removed": 1, "unchanged": 0},
        "losses": [{"kind": "orders", "message": "Orders that are removed:", "names": ["SO-87"]}],
        "plan": 12,
    },
    "ColumnMatch": _MATCH,
    "ColumnMatches": {"matches": [_MATCH]},
    "OrderExports": {"folder": "/srv/erp/orders", "file": "orders.csv", "read_at": _AT_9}
    | {"notes": [], "problem": None, "missing": ["SO-87"]},
    "MissingOrders": {"remove": ["SO-87"]},
    "RefusedImport": {
        "title": "Unprocessable Content",
        "status": 422,
        "detail": f'orders.csv, row 14, column "Product": {_MISTAKE["message"]}',
        "mistakes": [_MISTAKE],
        "notes": [],
    },
    "NewOrder": _NEW_ORDER | {"due": _AT_18},
    "OrderRow": {"order": "SO-101", **_NEW_ORDER, "due": _AT_18, "release": None, "priority": 1}
    | {"rank": None, "line": "", "status": "", "delivered": 0},
    "PlanRequest": {"seconds": 5},
    "PlanHead": _HEAD,
    "Plan": {
        **_HEAD,
        "start": _AT_9,
        "figures": _FIGURES,
        "costs": {"maintenance": 240, "transport": 70, "total": 310},
        "operations": [
            {**_PIN, "end": _AT_14, "product": _PRODUCT, "quantity": 20_000, "pinned": False}
        ],
        "maintenance": [{**_OUTAGE, "deadline": _AT_18, "urgent": False}],
        "orders": [
            {"order": "SO-101", "customer": _CUSTOMER, "due": f"{_DAY}T22:59:00Z", "end": _AT_14}
            | {"delivered": f"{_DAY}T07:30:00Z", "late_hours": 0}
        ],
        "deliveries": [
            {
                "day": _DAY,
                "vehicle": "Van 1",
                "start": f"{_DAY}T07:00:00Z",
                "end": f"{_DAY}T08:15:00Z",
                "km": 44,
                "cost": 70,
                "unit": 1,
                "number": 1,
                "weight": 240,
                "stops": [
                    {
                        "site": _CUSTOMER,
                        "arrival": f"{_DAY}T07:30:00Z",
                        "loads": [{"item": _PRODUCT, "quantity": 20_000, "order": "SO-101"}],
                    }
                ],
            }
        ],
        "pickups": [],
        "shortages": [],
        "difference": None,
    },
    "Chart": {
        "start": _AT_9,
        "end": _AT_18,
        "timezone": "Europe/Berlin",
        "machines": [
            {"name": _MACHINE, "group": "Extruders", "downtime": [], "downtime_in_tables": []}
            | {"closed": [["2026-03-02T21:00:00Z", f"{_DAY}T05:00:00Z"]]}
        ],
        "workers": [{"name": "Setter", "closed": []}],
        "tools": [],
        "units": {_PRODUCT: "pcs"},
        "currency": "EUR",
        "steps": {_PRODUCT: {"1": {"operation": "Extrude", "machines": [_MACHINE]}}},
        "depot": {"x": 0, "y": 0},
        "sites": [{"name": _CUSTOMER, "kind": "customer", "x": 18, "y": -12.5}],
        "is_geographic": False,
        "stocks": [
            {"site": "", "item": _PRODUCT, "kind": "plant", "lowest": 0, "highest": None}
            | {"opening": 0, "days": ["2026-03-02", _DAY], "levels": [20_000, 0]}
        ],
    },
    "NewDowntime": _OUTAGE | {"reason": "Power cut"},
    "Downtime": {"id": 3, **_OUTAGE, "reason": "Power cut"},
    "ProgressReport": _STEP | {"quantity": 8000},
    "StockCount": {"site": _CUSTOMER, "item": _PRODUCT, "quantity": 5500},
    "Stoppage": {
        "machine": _MACHINE,
        "since": _AT_9,
        "reason": "Vibration reached 4.6 mm/s, and its limit is 4.5 mm/s.",
        "alert": 7,
    },
    "NewPin": _PIN,
    "Pin": _PIN,
    "PinTrial": {"possible": True, "before": _FIGURES, "after": _DEARER, "summary": _SUMMARY},
    "Outage": _OUTAGE,
    "Overtime": {"calendar": "Two shifts", "start": "2026-03-07T06:00", "end": "2026-03-07T14:00"},
    "ExtraMachine": {"like": _MACHINE},
    "ExtraWorker": {"skill": "Setting up"},
    "Outcome": {"before": _FIGURES, "after": _DEARER, "difference": _DIFFERENCE},
    "Enquiry": _NEW_ORDER,
    "Quote": {
        "order": {"name": "Quote", **_NEW_ORDER},
        "start": _AT_9,
        "scheduled_at": _AT_18,
        "delivered_at": f"{_DAY}T07:30:00Z",
        "late_hours": 0,
        "estimated_at": _AT_14,
        "similar": [
            {
                "order": "SO-87",
                **_NEW_ORDER,
                "similarity": 1,
                "lead_time_hours": 5,
                "estimate_hours": 5,
            }
        ],
        "delayed": [],
    },
}
