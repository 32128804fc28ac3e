"""What the OpenAPI description says of access, from the same rules that the guard applies."""

from typing import Any

from millwatch_gateway.api.access import rules

_SCHEMES = {
    "token": {
        "type": "http",
        "scheme": "bearer",
        "description": "From `millwatch token add`. A gateway on loopback needs none by default.",
    },
    "calendarToken": {
        "type": "apiKey",
        "in": "query",
        "name": "token",
        "description": "A token with the role `calendar`, for apps that cannot send a header.",
    },
}


def describe_access(document: dict[str, Any], *, needs_token: bool) -> None:
    document["components"]["securitySchemes"] = _SCHEMES
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            responses, is_public = operation["responses"], rules.is_public(method.upper(), path)
            refusals = {"403": "The Host or the Origin is foreign."}
            ways: list[dict[str, list[str]]] = [{"token": []}]
            if path == rules.CALENDAR:
                ways.append({"calendarToken": []})
            if not is_public or method == "post":
                refusals["401"] = "The token is missing, wrong or revoked."
            if not is_public:
                roles = " or ".join(rules.roles_for(method.upper(), path))
                refusals["403"] = f"The role is not {roles}, or the Host or the Origin is foreign."
            operation["security"] = [*ways, {}] if is_public or not needs_token else ways
            for status, meaning in refusals.items():
                responses[status] = responses["default"] | {"description": meaning}
