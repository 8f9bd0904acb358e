"""The routes behind their guard, as an aiohttp application."""

import logging
from collections.abc import Awaitable, Callable
from functools import partial

import msgspec
from aiohttp import web

from livescan.errors import LivescanError
from livescan.ledger.scan import ConflictError, NoSuchPageError
from livescan.sources.stills import TooLargeError
from livescan.station.http.access import host_of
from livescan.station.http.addresses import LOCAL_NAMES, is_loopback
from livescan.station.http.bodies import read_json
from livescan.station.http.openapi import describe
from livescan.station.http.refusal import Refusal
from livescan.station.http.repeats import Repeats
from livescan.station.http.routing import Route, Routes
from livescan.station.routes import (
    classroom,
    documents,
    escl,
    files,
    kiosk,
    live,
    pages,
    phone,
    review,
    scans,
    screens,
    setup,
)
from livescan.station.station import Station

Handle = Callable[[web.Request], Awaitable[web.StreamResponse]]

SAFE_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}

_FOR_MONITORS = ("/healthz", "/readyz")
_STATUSES = {NoSuchPageError: 404, ConflictError: 409, TooLargeError: 413}
_log = logging.getLogger("livescan")
_own_routes = Routes()


@_own_routes.add("GET", "/openapi.json", kiosk="too", reply="application/json")
async def read_openapi(station: Station, request: web.Request) -> web.Response:
    """This description."""
    return web.json_response(describe(routes_of(station)))


def routes_of(station: Station) -> list[Route]:
    """A kiosk does not merely hide the other routes: it has none."""
    modules = [
        screens,
        live,
        classroom,
        pages,
        review,
        documents,
        files,
        scans,
        setup,
        phone,
        kiosk,
        *([escl] if station.escl else []),
    ]
    tables = [_own_routes, *(module.routes for module in modules)]
    return [route for table in tables for route in table if route.kiosk != ("never" if station.kiosk else "only")]


def build_application(station: Station) -> web.Application:
    @web.middleware
    async def guard(request: web.Request, handler: Handle) -> web.StreamResponse:
        try:
            station.access.check_site(request)
            is_stranger = not station.access.roles_of(request)
            is_unknown = request.match_info.http_exception is not None and not request.path.startswith(escl.ROOT)
            if is_stranger and (is_unknown or request.path.startswith("/api/")):
                raise _no_token()
            if _should_be_secure(station, request):
                return web.Response(status=307, headers={"Location": f"https://{request.host}{request.rel_url}"})
            return await handler(request)
        except ConnectionError:  # the client has gone
            return web.Response(status=400)
        except Exception as error:
            return _refusal_for(station, error).response(request)

    application = web.Application(middlewares=[guard])
    application.on_response_prepare.append(_add_safe_headers)
    for route in routes_of(station):
        application.router.add_route(route.method, route.path, _handler_for(station, route))
    application.router.add_route("HEAD", "/healthz", _handler_for(station, screens.routes[0]))
    return application


def _handler_for(station: Station, route: Route) -> Handle:
    repeats = Repeats()

    async def handle(request: web.Request) -> web.StreamResponse:
        roles = station.access.roles_of(request)
        if not route.admits(roles):
            raise Refusal(403, "Your link does not allow this. Ask whoever runs the station.") if roles else _no_token()
        takes_json = route.body is not None and not isinstance(route.body, str)
        body = [await read_json(request, route.body)] if takes_json else []
        answer = partial(route.handler, station, request, *body)
        reply = await (repeats.once(request, answer) if "owner" in roles else answer())
        if request.method != "GET" and route.handler is not classroom.point:
            station.changed.set()
        if reply is None:
            return web.Response(status=204)
        if isinstance(reply, web.StreamResponse):
            return reply
        return web.Response(body=msgspec.json.encode(reply), content_type="application/json")

    return handle


def _should_be_secure(station: Station, request: web.Request) -> bool:
    is_local = host_of(request) in LOCAL_NAMES and is_loopback((request.remote or "").removeprefix("::ffff:"))
    needs_no_token = request.path in _FOR_MONITORS or (station.escl and request.path.startswith(f"{escl.ROOT}/"))
    return station.options.tls is not None and not (request.secure or is_local or needs_no_token)


def _no_token() -> Refusal:
    return Refusal(
        401, "This link has ended or is incomplete. Open the station's current link or QR code, with its token."
    )


def _refusal_for(station: Station, error: Exception) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, web.HTTPException):
        return Refusal(error.status, f"{error.reason}. /openapi.json lists what the station offers.")
    if isinstance(error, LivescanError):
        status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 400)
        return Refusal(status, str(error).replace(str(station.folder.path), "this scan"))
    _log.error("A request failed", exc_info=error)
    return Refusal(500, "The station failed at this. Its log has the details; your pages are safe.")


async def _add_safe_headers(request: web.Request, response: web.StreamResponse) -> None:
    for name, value in SAFE_HEADERS.items():
        response.headers.setdefault(name, value)
    response.headers["Server"] = "livescan"
