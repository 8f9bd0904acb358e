"""The OpenAPI description, made from the routes themselves."""

import inspect
import re
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

import msgspec

from livescan.station.http.routing import Route

_ABOUT = (
    "On loopback no token is needed. Elsewhere, send the one that `livescan serve` prints. "
    "Corners are four [x, y] in pixels, clockwise, with pixel centres at whole numbers."
)


class Error(msgspec.Struct):
    """One line that names the cause and the cure."""

    error: str


def describe(routes: Iterable[Route]) -> dict[str, Any]:
    public = [route for route in routes if not route.internal]
    kinds = [Error, *(kind for route in public for kind in (route.body, route.reply))]
    types = [kind for kind in kinds if kind is not None and not isinstance(kind, str)]
    schemas, components = msgspec.json.schema_components(types, ref_template="#/components/schemas/{name}")

    def content(kind: Any) -> dict[str, Any]:
        return {kind: {}} if isinstance(kind, str) else {"application/json": {"schema": schemas[types.index(kind)]}}

    paths: dict[str, dict[str, Any]] = {}
    for route in public:
        summary, _, details = (inspect.getdoc(route.handler) or "").partition("\n\n")
        who = "anyone" if route.also == "anyone" else ", ".join(("owner", *route.also))
        done = {"description": "Done"}
        operation: dict[str, Any] = {
            "operationId": route.handler.__name__,
            "summary": summary,
            "description": f"{details}\n\nOpen to: {who}.".strip(),
            "parameters": _parameters(route),
            "responses": {"204": done} if route.reply is None else {"200": done | {"content": content(route.reply)}},
        }
        operation["responses"]["4XX"] = {"description": "Refused", "content": content(Error)}
        if route.body is not None:
            operation["requestBody"] = {"required": True, "content": content(route.body)}
        if route.also == "anyone":
            operation["security"] = []
        paths.setdefault(re.sub(r":[^}]*}", "}", route.path), {})[route.method.lower()] = operation
    return {
        "openapi": "3.1.0",
        "info": {"title": "livescan station", "version": version("livescan"), "description": _ABOUT},
        "security": [{"token": []}],
        "paths": paths,
        "components": {"schemas": components, "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
    }


def _parameters(route: Route) -> list[dict[str, Any]]:
    text = {"type": "string"}
    in_path = [
        {
            "name": name,
            "in": "path",
            "required": True,
            "schema": text | ({"enum": choices.split("|")} if choices else {}),
        }
        for name, choices in re.findall(r"{(\w+):?([^}]*)}", route.path)
    ]
    return in_path + [
        {"name": name, "in": "query", "description": about, "schema": text} for name, about in route.query.items()
    ]
