"""Each route states who may use it and what it takes and gives, for the guard and for the OpenAPI description."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from livescan.station.http.access import Role

Handler = TypeVar("Handler", bound=Callable[..., Awaitable[Any]])


@dataclass(frozen=True)
class Route:
    """The handler is called with the station, the request and the decoded `body`, if that is a type.

    A string for `body` or `reply` is the media type of raw bytes. A reply of None is 204 No Content.
    """

    method: str
    path: str
    handler: Callable[..., Awaitable[Any]]
    also: tuple[Role, ...] | Literal["anyone"] = ()  # besides the owner
    kiosk: Literal["never", "too", "only"] = "never"
    body: Any = None
    reply: Any = None
    query: Mapping[str, str] = field(default_factory=dict)  # each parameter's description
    internal: bool = False  # serves the station's own screens and may change with them

    def admits(self, roles: set[Role]) -> bool:
        return self.also == "anyone" or not roles.isdisjoint(("owner", *self.also))


class Routes(list[Route]):
    def add(self, method: str, path: str, **details: Any) -> Callable[[Handler], Handler]:
        def register(handler: Handler) -> Handler:
            self.append(Route(method, path, handler, **details))
            return handler

        return register
