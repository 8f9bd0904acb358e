"""The kiosk's few buttons, and the link by which a visitor takes the PDF."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from typing import Any

import msgspec
from aiohttp import web

from livescan.errors import LivescanError
from livescan.ledger.scan import NoSuchPageError
from livescan.station.http.bodies import send_download
from livescan.station.http.refusal import Refusal
from livescan.station.http.routing import Routes
from livescan.station.kiosk import NO_ROOM, Kiosk
from livescan.station.readiness import REASONS
from livescan.station.routes.pages import page_id_of
from livescan.station.schemas import Look, Ready
from livescan.station.station import Station
from livescan.station.visit import Visit
from livescan.store.files import DiskFullError

LARGE_PX = 1800
FAILED = "That did not work. Try again, or ask the staff."

routes = Routes()
_log = logging.getLogger("livescan")


def _button(method: str, name: str, **details: Any) -> Callable[[Callable[..., Awaitable[Any]]], object]:
    """A route whose failures a visitor reads. Their causes name addresses and paths, and go to the log."""

    def add(handler: Callable[..., Awaitable[Any]]) -> object:
        async def in_plain_words(*given: Any) -> Any:
            try:
                return await handler(*given)
            except NoSuchPageError:
                raise Refusal(404, FAILED) from None
            except LivescanError as error:
                _log.warning("%s", error)
                raise Refusal(409, NO_ROOM if isinstance(error, DiskFullError) else FAILED) from None

        return routes.add(method, f"/api/kiosk/{name}", kiosk="only", internal=True, **details)(in_plain_words)

    return add


def _kiosk(station: Station) -> Kiosk:
    assert station.kiosk is not None  # only a kiosk has these routes
    return station.kiosk


def _visit(station: Station) -> Visit:
    if _kiosk(station).state != "scanning":
        raise Refusal(409, "Nobody is scanning. Press Start first.")
    return _kiosk(station).visit


@routes.add("GET", "/readyz", also="anyone", kiosk="only", reply=Ready)
async def check_readiness(station: Station, request: web.Request) -> web.Response:
    """Whether a visitor can be served. If not, the status is 503."""
    await station.camera.check()
    obstacles = _kiosk(station).status().obstacles
    if not station.status_channels["owner"].readers:
        obstacles.append("screen")
    body = msgspec.json.encode(Ready(not obstacles, {each: REASONS[each] for each in obstacles}))
    return web.Response(body=body, status=503 if obstacles else 200, content_type="application/json")


@_button("POST", "start")
async def start(station: Station, request: web.Request) -> None:
    await _kiosk(station).start()


@_button("POST", "stay")
async def stay(station: Station, request: web.Request) -> None:
    _kiosk(station).stay()


@_button("POST", "finish")
async def finish(station: Station, request: web.Request) -> None:
    await _kiosk(station).finish()


@_button("POST", "leave")
async def leave(station: Station, request: web.Request) -> None:
    await _kiosk(station).leave()


@_button("POST", "abandon")
async def abandon(station: Station, request: web.Request) -> None:
    await _kiosk(station).abandon()


@_button("POST", "stick")
async def save_to_stick(station: Station, request: web.Request) -> None:
    await _kiosk(station).save_to_stick()


@_button("GET", "pages/{id}")
async def read_large(station: Station, request: web.Request) -> web.Response:
    jpeg = await asyncio.to_thread(station.folder.thumbnail, page_id_of(request), LARGE_PX)
    return web.Response(body=jpeg, content_type="image/jpeg")


@_button("DELETE", "pages/{id}")
async def remove(station: Station, request: web.Request) -> None:
    await _visit(station).remove(page_id_of(request))


@_button("POST", "undo")
async def undo(station: Station, request: web.Request) -> None:
    await _visit(station).undo()


@_button("PUT", "retake/{id}")
async def start_retaking(station: Station, request: web.Request) -> None:
    _visit(station).start_retaking(page_id_of(request))


@_button("DELETE", "retake")
async def stop_retaking(station: Station, request: web.Request) -> None:
    _visit(station).stop_retaking()


@_button("POST", "capture")
async def capture(station: Station, request: web.Request) -> None:
    visit = _visit(station)
    await (asyncio.wrap_future(station.runner.capture()) if visit.retaking is None else visit.retake())


@_button("PUT", "look", body=Look)
async def choose_look(station: Station, request: web.Request, look: Look) -> None:
    await _visit(station).choose(is_colour=look.is_colour)


@routes.add("GET", "/take/{token}", also="anyone", kiosk="only", internal=True)
async def take(station: Station, request: web.Request) -> web.StreamResponse:
    """The token in the path is the only one needed, and opens nothing else."""
    download = _kiosk(station).begin_download(request.match_info["token"])
    station.changed.set()
    with download.path.open("rb") as file:
        response = await send_download(request, file, time.strftime("scan_%Y-%m-%d.pdf"), "application/pdf")
    _kiosk(station).note_fetched(download)
    return response
