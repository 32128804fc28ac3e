"""Examples for the routes of tokens, sessions and actions."""

from typing import Any

_AT = "2026-03-02T09:00:00Z"
_SECRET = "mwt_" + "0" * 48
_HOLDER = {"name": "Night shift", "role": "operator"}
_TOKEN = {"id": 3, **_HOLDER, "created_at": _AT}

ACCESS: dict[str, dict[str, Any]] = {
    "SignIn": {"token": _SECRET},
    "Session": _HOLDER,
    "NewToken": _HOLDER,
    "Token": _TOKEN,
    "IssuedToken": _TOKEN | {"token": _SECRET},
    "Action": {
        "id": 212,
        "time": _AT,
        "actor": "Night shift",
        "address": "192.168.1.40",
        "action": "shelve_alert",
        "request": "POST /api/v1/alerts/7/shelve",
        "status": 200,
        "details": {"hours": 8, "note": "Bearing ordered"},
    },
}
